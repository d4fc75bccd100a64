package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/present/chart"
)

// mostBars keeps a chart of terms or factors within a screen.
const mostBars = 20

// largestOf says that a plot leaves some out.
func largestOf(shown, all int, things string) string {
	if shown == all {
		return ""
	}
	return fmt.Sprintf(" These are the %d largest of %d %s.", shown, all, things)
}

func (m *model) pareto() *figure {
	effects := slices.DeleteFunc(slices.Clone(first(m.effects, mostBars)), func(e analysis.Effect) bool { return !m.Share(e).Defined() })
	if len(effects) < 2 {
		return nil
	}
	standing, others := chart.Boxes{Color: chart.Blue}, chart.Boxes{Color: chart.Faint(chart.Grey, 0.55)}
	labels := chart.Labels{Right: true}
	var names []string
	for i, e := range effects {
		bars, row, share := &others, float64(i), m.share(e)
		if m.StandsOut(e) {
			bars = &standing
		}
		bars.Add(chart.XY{Y: row - 0.36}, chart.XY{X: share, Y: row + 0.36})
		names, labels.Points = append(names, e.Term), append(labels.Points, chart.XY{X: share, Y: row})
		if labels.Texts = append(labels.Texts, fmt.Sprintf("%.1f%%", 100*share)); share < 0.0005 {
			labels.Texts[i] = "<0.1%"
		}
	}
	x := chart.Axis{Label: "share of the variation of " + m.Response, Max: 1.28 * m.share(effects[0]), Percent: true}
	p := rowsPanel(x, names, min(32, max(18, (plotHeight-74)/float64(len(names)))))
	p.Add(standing, others, labels)
	if others.From != nil {
		p.Legend = []chart.Key{
			{Text: "stands out", Shape: chart.Square, Color: standing.Color},
			{Text: "does not", Shape: chart.Square, Color: others.Color},
		}
	}
	return newFigure("pareto "+m.Response, "Pareto chart of effects",
		"The share of the variation that each term explains."+largestOf(len(effects), len(m.effects), "terms"), p)
}

type effectSize struct {
	term      string
	size      float64
	standsOut bool
}

// effectSizes are comparable, the smallest first: Lenth's effects, or else t for each term of one coefficient.
func (m *model) effectSizes() (sizes []effectSize, unit string) {
	if unit = "size of the effect over its error, |t|"; m.Lenth != nil && m.Inference.Method == analysis.MethodNone {
		unit = "size of the effect on " + m.Response
		for _, e := range m.Lenth.Effects {
			standsOut := slices.ContainsFunc(m.effects, func(other analysis.Effect) bool { return other.Term == e.Term && m.StandsOut(other) })
			sizes = append(sizes, effectSize{e.Term, math.Abs(float64(e.Effect)), standsOut})
		}
	} else {
		for _, e := range m.effects {
			if e.DF == 1 && e.F.Defined() {
				sizes = append(sizes, effectSize{e.Term, math.Sqrt(float64(e.F)), m.StandsOut(e)})
			}
		}
	}
	slices.SortStableFunc(sizes, func(a, b effectSize) int { return cmp.Compare(a.size, b.size) })
	return sizes, unit
}

// halfNormal is Daniel's plot (1959). Its line is where effects would lie if all were noise.
func (m *model) halfNormal() *figure {
	const fewest, mostNamed = 6, 8
	sizes, unit := m.effectSizes()
	if len(sizes) < fewest || m.effects == nil {
		return nil
	}
	standing, others := chart.Marks{Shape: chart.Circle, Color: chart.Blue}, chart.Marks{Shape: chart.Ring, Color: chart.Grey}
	var labels chart.Labels
	for i, e := range slices.Backward(sizes) {
		at := chart.XY{X: e.size, Y: distuv.UnitNormal.Quantile(0.5 + 0.5*(float64(i)+0.5)/float64(len(sizes)))}
		if labels.Avoid = append(labels.Avoid, at); !e.standsOut {
			others.Points = append(others.Points, at)
			continue
		}
		if standing.Points = append(standing.Points, at); len(labels.Points) < mostNamed {
			labels.Points, labels.Texts = append(labels.Points, at), append(labels.Texts, e.term)
		}
	}
	noise := chart.Rule{Slope: 1, Pen: chart.Guide}
	if m.Lenth != nil && m.Inference.Method == analysis.MethodNone {
		noise.Slope = 1 / float64(m.Lenth.PSE)
	}
	largest := labels.Avoid[0]
	p := newPanel(chart.Spanning(unit, []float64{0, 1.15 * largest.X}), chart.Spanning("half-normal score", []float64{0, largest.Y}),
		noise, others, standing, labels)
	p.Legend = []chart.Key{
		{Text: "stands out", Shape: standing.Shape, Color: standing.Color},
		{Text: "does not", Shape: others.Shape, Color: others.Color},
		{Text: "noise alone", Pen: chart.Guide},
	}
	return newFigure("half-normal "+m.Response, "Half-normal plot of effects",
		"Effects that are only noise follow the dashed line. Real ones lie to its right.", p)
}
