package report

import (
	"fmt"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
)

func (s *Study) sensitivitySections() (sections []Section) {
	for i, ranking := range s.Rankings() {
		t := rankingTable(ranking)
		remarks := s.form.shorten(&t)
		sections = append(sections, Section{Title: t.Title, Group: "Sensitivity", Open: true, Layout: captioned,
			Findings: ranking.Findings(), Tables: []Table{t}, Remarks: remarks,
			Plots: plotIfEarly(i, func() []*figure { return []*figure{rankingFigure(ranking)} })})
	}
	return sections
}

func rankingTable(r results.Ranking) Table {
	const interval = "95% interval"
	top := r[0]
	title := fmt.Sprintf("Sobol' indices of %s, from %s", top.Response, prose.Counted(int64(top.Used), "base sample"))
	header, cells := []string{"factor", "first order", interval, "total", interval}, indexCells
	switch top.Method {
	case results.MethodMetamodel:
		title = "Sobol' indices of the metamodel " + top.Formula
	case results.MethodMorris:
		title = fmt.Sprintf("Morris screening of %s, from %s trajectories", top.Response, prose.Whole(int64(top.Used)))
		header, cells = []string{"factor", "mu*", interval, "sigma", "mu"}, effectCells
	}
	if top.Spread != "" {
		header = append(header, "spread")
	}
	t := NewTable(title, header...)
	for _, s := range r {
		t.Add(s.Factor, append(cells(s, top), words(s.Spread))[:len(header)-1]...)
	}
	return t
}

func indexCells(s, _ results.Sensitivity) []Cell {
	return []Cell{
		{index(s.FirstOrder), numeric}, span(s.FirstOrderLower95, s.FirstOrderUpper95, index),
		{index(s.Total), numeric}, span(s.TotalLower95, s.TotalUpper95, index),
	}
}

func effectCells(s, top results.Sensitivity) []Cell {
	sigma := s.Sigma
	if sigma < 1e-12*top.MuStar { // only rounding is left
		sigma = 0
	}
	return []Cell{Digits(s.MuStar, 4), span(s.MuStarLower95, s.MuStarUpper95, digits), Digits(sigma, 4), Digits(s.Mu, 4)}
}

func index(x results.Number) string {
	if text := fmt.Sprintf("%.3f", x); text != "-0.000" {
		return text
	}
	return "0.000"
}
