package report

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/expgrid/expgrid/internal/present/chart"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
)

// mostWhiskers is the number of points above which error bars would hide them.
const mostWhiskers = 150

// withErrors gives values with two standard errors on each side.
func withErrors(x, values []float64, errs []results.Number) *curve {
	c := &curve{discrete: true}
	for i, v := range values {
		margin := undefined
		if errs != nil && len(values) <= mostWhiskers {
			margin = 2 * errs[i]
		}
		c.add(x[i], results.Number(v), results.Number(v)-margin, results.Number(v)+margin)
	}
	return c
}

func (c *curve) errorText() string {
	for i := range c.x {
		if c.upper[i] > c.lower[i] {
			return " Bars reach two standard errors each way."
		}
	}
	return ""
}

var dots = chart.Key{Shape: chart.Circle, Color: chart.Faint(chart.Blue, 0.8)}

func sampleText(shown int, all int64, noun string) string {
	if int64(shown) >= all {
		return ""
	}
	return fmt.Sprintf(" This is a sample of %d of %s.", shown, prose.Counted(all, noun))
}

// missesPoints is false if the metamodel goes through every mean, so that its misses are only rounding.
func (m *model) missesPoints() bool {
	return m.Fit.Rank < m.Data.Points && slices.ContainsFunc(m.Sample.Miss, m.beyondRounding())
}

func (m *model) beyondRounding() func(results.Number) bool {
	limit := 1e-11 * (slices.Max(m.Sample.Fitted) - slices.Min(m.Sample.Fitted))
	return func(miss results.Number) bool { return miss > limit || miss < -limit }
}

func (m *model) observedWord() string {
	if m.On == "rows" {
		return "observed"
	}
	return "simulated"
}

// againstPanel has predictions upright, on the same scale as what they predict.
func againstPanel(response, observedWord string, c *curve) *chart.Panel {
	x := chart.Spanning(observedWord+" "+response, c.x, c.extent())
	y := x
	y.Label = "predicted " + response
	return newPanel(x, y, chart.Rule{Slope: 1, Pen: chart.Guide}, level(c.lower, c.upper, c.x, chart.Pen{Color: dots.Color, Width: 1.2}),
		chart.Marks{Points: chart.Pairs(c.value, c.x), Shape: dots.Shape, Color: dots.Color})
}

func (m *model) predictedAgainstObserved() *figure {
	if !m.missesPoints() {
		return nil
	}
	fitted, means := floats(m.Sample.Fitted), floats(m.Sample.Miss)
	for i := range means {
		means[i] += fitted[i]
	}
	c := withErrors(fitted, means, m.Sample.SE)
	return newFigure("predicted "+m.Response, "Predicted against "+m.observedWord(),
		"The means of the points that the metamodel was fitted to. A perfect one puts them on the line."+
			c.errorText()+sampleText(len(means), int64(m.Data.Points), "point"),
		againstPanel(m.Response, m.observedWord(), c))
}

func validationFigure(v *results.Validation) *figure {
	if len(v.Points) == 0 {
		return nil
	}
	var predicted, simulated []float64
	var errs []results.Number
	for _, p := range first(v.Points, mostPoints) {
		predicted, simulated, errs = append(predicted, float64(p.Predicted)), append(simulated, float64(p.Simulated)), append(errs, p.SE)
	}
	c := withErrors(predicted, simulated, errs)
	return newFigure("validation "+v.Response, "Validation on fresh points",
		"Random settings that played no part in the fit."+c.errorText()+sampleText(len(errs), int64(len(v.Points)), "point"),
		againstPanel(v.Response, "simulated", c))
}

// residuals shows a study's means, whose misses would drown in the noise of single replications.
func (m *model) residuals() *figure {
	var c *curve
	var caption string
	switch s := m.Sample; {
	case m.missesPoints() && (m.On != "rows" || s.Residual == nil):
		c = withErrors(floats(s.Fitted), floats(s.Miss), s.SE)
		caption = "How far each point lies above the metamodel. A curve or a fan means that the formula or the scale is wrong." +
			c.errorText() + sampleText(len(c.x), int64(m.Data.Points), "point")
	case slices.ContainsFunc(s.Residual, m.beyondRounding()):
		c = withErrors(floats(s.ValueFitted), floats(s.Residual), nil)
		caption = "How far single values lie above the metamodel. A fan means that the variance changes with the mean." +
			sampleText(len(c.x), m.Data.Values, "value")
	default:
		return nil
	}
	p := newPanel(chart.Spanning("predicted "+m.Response, c.x), chart.Spanning("residual", c.extent(), []float64{0}), chart.Rule{Pen: chart.Guide})
	p.Add(c.layers(dots)...)
	return newFigure("residuals "+m.Response, "Residuals", caption, p)
}

// normalPlot takes Blom's scores, and draws its line through the quartiles.
func (m *model) normalPlot() *figure {
	residuals, what := m.Sample.Residual, "single values"
	sample := sampleText(len(residuals), m.Data.Values, "value")
	if residuals == nil && m.Data.Points-m.Fit.Rank >= 3 {
		residuals, what = m.Sample.Miss, "the points"
		sample = sampleText(len(residuals), int64(m.Data.Points), "point")
	}
	if len(residuals) < 5 || !slices.ContainsFunc(residuals, m.beyondRounding()) {
		return nil
	}
	sorted := slices.Sorted(slices.Values(floats(residuals)))
	scores := make([]float64, len(sorted))
	for i := range scores {
		scores[i] = distuv.UnitNormal.Quantile((float64(i) + 0.625) / (float64(len(scores)) + 0.25))
	}
	lower, upper := stat.Quantile(0.25, stat.Empirical, sorted, nil), stat.Quantile(0.75, stat.Empirical, sorted, nil)
	line := chart.Rule{Intercept: (lower + upper) / 2, Slope: (upper - lower) / (2 * distuv.UnitNormal.Quantile(0.75)), Pen: chart.Guide}
	return newFigure("normal "+m.Response, "Normal plot of residuals", "The residuals of "+what+" follow the line if they are normal."+sample,
		newPanel(chart.Spanning("normal score", scores), chart.Spanning("residual", sorted),
			line, chart.Marks{Points: chart.Pairs(scores, sorted), Shape: dots.Shape, Color: dots.Color}))
}
