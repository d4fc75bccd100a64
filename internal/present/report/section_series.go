package report

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/expgrid/expgrid/internal/present/chart"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
)

func (s *Study) seriesSections() (sections []Section) {
	for i, group := range s.SeriesGroups() {
		if i == briefSeries && s.form == briefText {
			return append(sections, Section{Remarks: []string{"--full gives the other series."}, Layout: captioned})
		}
		t := seriesTable(group)
		remarks := append(s.form.shorten(&t), group.Findings().Sentences()...)
		section := Section{Title: t.Title, Group: "Series", Layout: captioned, Tables: []Table{t}, Remarks: remarks}
		if s.form == webPage { // whose findings lie far from the table
			section.Findings = sentences(describeSeries(group)...)
		}
		sections = append(sections, section)
	}
	return sections
}

// plotsOverTime stand apart from their tables, since they say more at a glance than a metamodel's plots do.
func (s *Study) plotsOverTime() (sections []Section) {
	for _, group := range first(s.SeriesGroups(), mostPlotted) {
		sections = append(sections, Section{Group: "Series", Plots: func() []*figure { return []*figure{seriesFigure(group)} }})
	}
	return append(sections, Section{Title: "Plans", Plots: s.planFigures})
}

// seriesTable has a row for each curve: its warm-up, where it ends and how well it is fitted.
func seriesTable(g results.SeriesGroup) Table {
	header, widest := []string{"point", "last t", "n there", "mean there"}, g[0].WidestBand()
	if widest != nil {
		header = append(header, "central "+prose.Digits(widest.Percent, 6)+"%")
	}
	fitted := slices.ContainsFunc(g, func(s results.Series) bool { return s.Fit != nil })
	if header = append(header, "settles at t", "mean from then"); fitted {
		header = append(header, "R² of fit")
	}
	t := NewTable("Series "+g[0].Response, header...)
	for _, s := range g {
		name, last := "all", len(s.T)-1
		if s.Point != nil {
			name = strconv.FormatInt(*s.Point, 10)
		}
		cells := []Cell{Digits(s.T[last], 6), count(s.N[last]), Digits(s.Mean[last], 4)}
		if band := s.WidestBand(); widest != nil && band != nil && band.Lower[last].Defined() {
			cells = append(cells, span(band.Lower[last], band.Upper[last], digits))
		} else if widest != nil {
			cells = append(cells, Cell{})
		}
		if s.Warmup.Settled {
			cells = append(cells, Digits(s.Warmup.T, 4), Digits(s.Warmup.Mean, 5))
		} else {
			cells = append(cells, Cell{"never", numeric}, Cell{})
		}
		if s.Fit != nil {
			cells = append(cells, Digits(s.Fit.RSquared, 4))
		} else if fitted {
			cells = append(cells, words("no fit"))
		}
		t.Add(name, cells...)
	}
	return t
}

// describeSeries says what was fitted and sought, and then how a few curves run.
func describeSeries(group results.SeriesGroup) (sentences []string) {
	const most = 4
	if fit := group[0].Fit; fit != nil {
		sentences = append(sentences, "The curve "+fit.Expression+" is fitted to the mean.")
	}
	if best := group[0].Optimum; best != nil {
		sentences = append(sentences, "The best time is judged by "+best.Expression+".")
	}
	for _, s := range first(group, most) {
		if len(s.T) == 0 {
			continue
		}
		start := "The"
		if s.Point == nil {
			start = "Over all points together, the"
		} else if len(group) > 1 {
			start = "At " + seriesName(s) + ", the"
		}
		sentences = append(sentences, start+" mean "+describeCurve(s))
	}
	if len(group) > most {
		sentences = append(sentences, "The table of the series has "+prose.Counted(int64(len(group)-most), "more curve")+".")
	}
	return sentences
}

func describeCurve(s results.Series) string {
	last := len(s.T) - 1
	if span := chart.Range(floats(s.Mean)); span.Min == span.Max {
		return "is " + digits(s.Mean[0]) + " throughout."
	}
	text := fmt.Sprintf("goes from %s at t = %s to %s at t = %s.", digits(s.Mean[0]), digits(s.T[0]), digits(s.Mean[last]), digits(s.T[last]))
	if band := s.WidestBand(); band != nil && band.Lower[last] < band.Upper[last] {
		text += fmt.Sprintf(" There %s%% of %s lie between %s and %s.", prose.Digits(band.Percent, 6),
			prose.Counted(s.BandReplications, "replication"), digits(band.Lower[last]), digits(band.Upper[last]))
	}
	if s.Warmup.Settled && s.Warmup.Dropped > 0 {
		text += fmt.Sprintf(" It settles at t = %s, and averages %s from then.", digits(s.Warmup.T), digits(s.Warmup.Mean))
	}
	if best := s.Optimum; best != nil {
		text += fmt.Sprintf(" The best time is %s, which gives %s.", digits(best.T), digits(best.Value))
	}
	return text
}

func digits(x results.Number) string { return prose.Digits(float64(x), 4) }
