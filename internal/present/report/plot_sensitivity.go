package report

import (
	"slices"

	"github.com/expgrid/expgrid/internal/present/chart"
	"github.com/expgrid/expgrid/internal/results"
)

var whisker = chart.Pen{Color: chart.Ink, Width: 1.2}

func rankingFigure(ranking results.Ranking) *figure {
	if ranking[0].MorrisEffects != nil {
		return morrisPlane(ranking)
	}
	return sobolBars(ranking)
}

func sobolBars(ranking results.Ranking) *figure {
	shown, response := first(ranking, mostBars), ranking[0].Response
	alone, total := chart.Boxes{Color: chart.Faint(chart.Blue, 0.4)}, chart.Boxes{Color: chart.Blue}
	var limits curve
	var names []string
	for i, s := range shown {
		row := float64(i)
		alone.Add(chart.XY{Y: row - 0.38}, chart.XY{X: float64(s.FirstOrder), Y: row})
		total.Add(chart.XY{Y: row}, chart.XY{X: float64(s.Total), Y: row + 0.38})
		limits.add(row-0.19, s.FirstOrder, s.FirstOrderLower95, s.FirstOrderUpper95)
		limits.add(row+0.19, s.Total, s.TotalLower95, s.TotalUpper95)
		names = append(names, s.Factor)
	}
	x := chart.Spanning("share of the variance of "+response, limits.extent(), []float64{0})
	x.Percent = true
	p := rowsPanel(x, names, min(48, max(24, (plotHeight-74)/float64(len(names)))))
	p.Add(alone, total, level(limits.lower, limits.upper, limits.x, whisker))
	p.Legend = []chart.Key{
		{Text: "first order", Shape: chart.Square, Color: alone.Color},
		{Text: "total", Shape: chart.Square, Color: total.Color},
		{Text: "95% interval", Pen: whisker},
	}
	caption := "The upper bar is a factor's effect on its own, and the lower one adds its interactions."
	if ranking[0].Method == results.MethodMetamodel {
		caption += " They are of the metamodel " + ranking[0].Formula + "."
	}
	return newFigure("sobol "+response, "Sobol' indices of "+response, caption+largestOf(len(shown), len(ranking), "factors"), p)
}

func morrisPlane(ranking results.Ranking) *figure {
	const mostNamed = 12
	var size, spread curve
	var names []string
	for _, s := range ranking {
		size.add(float64(s.Sigma), s.MuStar, s.MuStarLower95, s.MuStarUpper95)
		spread.add(float64(s.MuStar), s.Sigma, s.SigmaLower95, s.SigmaUpper95)
		names = append(names, s.Factor)
	}
	points, response := chart.Pairs(size.value, spread.value), ranking[0].Response
	x := chart.Spanning("μ*, the mean size of an effect", size.extent(), []float64{0})
	// Without a floor, the rounding in a linear model's effects would fill the plot.
	y := chart.Spanning("σ, the spread of the effects", spread.extent(), []float64{0, slices.Max(size.value) / 4})
	pale := chart.Pen{Color: chart.Faint(chart.Blue, 0.4), Width: 1.2}
	bars := []chart.Segments{level(size.lower, size.upper, size.x, pale), upright(spread.x, spread.lower, spread.upper, pale)}
	p := newPanel(x, y, chart.Rule{Slope: 0.5, Pen: chart.Guide}, bars[0], bars[1],
		chart.Marks{Points: points, Shape: chart.Circle, Color: chart.Blue},
		chart.Labels{Points: first(points, mostNamed), Texts: names, Avoid: points, Lines: bars})
	p.Height, p.Legend = 340, []chart.Key{{Text: "95% interval", Pen: pale}, {Text: "σ = μ*/2", Pen: chart.Guide}}
	return newFigure("morris "+response, "Morris screening of "+response,
		"A factor matters the more, the farther right it lies. Above the dashed line its effect is curved, noisy or depends on others.", p)
}
