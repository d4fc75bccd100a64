package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/expgrid/expgrid/internal/present/chart"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
)

func seriesName(s results.Series) string {
	if s.Point == nil {
		return "all points together"
	}
	return cmp.Or(s.Setting, fmt.Sprint("point ", *s.Point))
}

func meanOf(s results.Series) *curve {
	return &curve{x: floats(s.T), value: floats(s.Mean), lower: floats(s.Lower95), upper: floats(s.Upper95), discrete: len(s.T) == 1}
}

// seriesFigure sets a few plain curves in one panel, and gives others a panel each.
func seriesFigure(group results.SeriesGroup) *figure {
	const mostPanels = 12
	response, shown := group[0].Response, first(group, mostPanels)
	f := newFigure("series "+response, response+" over time", "The mean over replications, with its 95% interval.")
	together := len(group) > 1 && len(group) <= chart.MostSeries &&
		!slices.ContainsFunc(group, func(s results.Series) bool { return s.Bands != nil || s.Fit != nil || s.Optimum != nil })
	var times, values []float64
	for i, s := range shown {
		if i == 0 || !together {
			f.panels = append(f.panels, newPanel(chart.Axis{}, chart.Axis{}))
		}
		p, mean := f.panels[len(f.panels)-1], meanOf(s)
		times, values = append(times, mean.x...), append(values, mean.extent()...)
		if look := chart.SeriesKey(i, seriesName(s)); together {
			p.Add(mean.layers(look)...)
			p.Legend = append(p.Legend, chart.Key{Text: look.Text, Pen: look.Pen})
			p.Height += 10
			continue
		}
		if values = append(values, drawSeries(p, s)...); len(group) > 1 || s.Point == nil {
			p.Title, p.Height = seriesName(s), 260
		}
	}
	for _, p := range f.panels {
		p.X = chart.Range(times).Padded(0.01)
		p.X.Label = "t"
	}
	shareAxis(f.panels, chart.Spanning(response, values))
	if group[0].Bands != nil {
		f.Caption += " The grey bands hold the central share of single replications."
	}
	if len(shown) < len(group) {
		f.Caption += fmt.Sprintf(" These are the first %d of %d curves.", len(shown), len(group))
	}
	return f
}

// drawSeries returns the values that reach beyond the mean's interval.
func drawSeries(p *chart.Panel, s results.Series) (extent []float64) {
	const opacity = 0.22
	mean, look := meanOf(s), chart.SeriesKey(0, "mean")
	p.Legend = []chart.Key{{Text: look.Text, Pen: look.Pen}}
	through := 1.0 // the share of light that the bands so far let pass
	for _, band := range slices.SortedFunc(slices.Values(s.Bands), func(a, b results.Band) int { return cmp.Compare(b.Percent, a.Percent) }) {
		lower, upper := floats(band.Lower), floats(band.Upper)
		p.Add(chart.Band{X: mean.x, Lower: lower, Upper: upper, Color: chart.Faint(chart.Grey, opacity)})
		through *= 1 - opacity
		p.Legend = append(p.Legend, chart.Key{Text: prose.Digits(band.Percent, 4) + "%", Shape: chart.Square, Color: chart.Faint(chart.Grey, 1-through)})
		extent = slices.Concat(extent, lower, upper)
	}
	p.Add(mean.layers(look)...)
	if s.Fit != nil {
		fit := chart.Line{Points: chart.Pairs(mean.x, floats(s.Fit.Fitted)), Pen: chart.SeriesKey(1, "").Pen}
		p.Add(fit)
		p.Legend, extent = append(p.Legend, chart.Key{Text: "fitted", Pen: fit.Pen}), append(extent, floats(s.Fit.Fitted)...)
	}
	if s.Optimum != nil && len(mean.x) > 0 {
		i, _ := slices.BinarySearch(mean.x, float64(s.Optimum.T))
		at := chart.XY{X: float64(s.Optimum.T), Y: mean.value[min(i, len(mean.x)-1)]}
		p.Add(chart.Marks{Points: []chart.XY{at}, Shape: chart.Star, Color: chart.Orange, Radius: 5})
		p.Legend = append(p.Legend, chart.Key{Text: "best time", Shape: chart.Star, Color: chart.Orange})
	}
	if len(p.Legend) == 1 {
		p.Legend = nil
	}
	return extent
}
