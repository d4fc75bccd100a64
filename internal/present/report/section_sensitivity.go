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
	if top.MorrisEffects != nil {
		t := NewTable(fmt.Sprintf("Morris screening of %s, from %s trajectories", top.Response, prose.Whole(int64(top.Used))),
			"factor", "mu*", interval, "sigma", "mu")
		for _, s := range r {
			sigma := s.Sigma
			if sigma < 1e-12*top.MuStar { // only rounding is left
				sigma = 0
			}
			t.Add(s.Factor, Digits(s.MuStar, 4), span(s.MuStarLower95, s.MuStarUpper95, digits), Digits(sigma, 4), Digits(s.Mu, 4))
		}
		return t
	}
	t := NewTable(fmt.Sprintf("Sobol' indices of %s, from %s", top.Response, prose.Counted(int64(top.Used), "base sample")),
		"factor", "first order", interval, "total", interval)
	if top.Method == results.MethodMetamodel {
		t.Title = "Sobol' indices of the metamodel " + top.Formula
	}
	for _, s := range r {
		t.Add(s.Factor, Cell{index(s.FirstOrder), numeric}, span(s.FirstOrderLower95, s.FirstOrderUpper95, index),
			Cell{index(s.Total), numeric}, span(s.TotalLower95, s.TotalUpper95, index))
	}
	return t
}

func index(x results.Number) string {
	if text := fmt.Sprintf("%.3f", x); text != "-0.000" {
		return text
	}
	return "0.000"
}
