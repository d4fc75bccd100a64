package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/present/chart"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
)

const (
	curveSteps       = 24
	mostMainEffects  = 12
	mostInteractions = 4
	mostLevels       = 60 // along an axis
)

// A curve is a value with its 95% limits, along a factor or over time.
type curve struct {
	x, value, lower, upper []float64
	discrete               bool
}

func (c *curve) add(x float64, value, lower, upper analysis.Number) {
	c.x, c.value = append(c.x, x), append(c.value, float64(value))
	c.lower, c.upper = append(c.lower, float64(lower)), append(c.upper, float64(upper))
}

func (c *curve) extent() []float64 { return slices.Concat(c.value, c.lower, c.upper) }

func (c *curve) layers(look chart.Key) []chart.Layer {
	if c.discrete {
		return []chart.Layer{upright(c.x, c.lower, c.upper, chart.Pen{Color: look.Color, Width: 1.4}), c.marks(look)}
	}
	return []chart.Layer{chart.Band{X: c.x, Lower: c.lower, Upper: c.upper, Color: chart.Faint(look.Color, 0.2)}, c.line(look.Pen)}
}

func (c *curve) line(pen chart.Pen) chart.Line {
	return chart.Line{Points: chart.Pairs(c.x, c.value), Pen: pen}
}

func (c *curve) marks(look chart.Key) chart.Marks {
	return chart.Marks{Points: chart.Pairs(c.x, c.value), Shape: look.Shape, Color: look.Color}
}

// along predicts as one input goes through its range, and the others keep a setting.
func (m *model) along(input int, setting []float64) *curve {
	in := m.input(input)
	c, steps := &curve{discrete: in.Choices() > 0}, curveSteps+1
	if setting = slices.Clone(setting); c.discrete {
		steps = min(in.Choices(), mostLevels)
	}
	for step := range steps {
		x := chart.Axis{Min: in.Min, Max: in.Max, Log: in.Log}.Value(float64(step) / curveSteps)
		if setting[input] = x; c.discrete {
			x, setting[input] = float64(step), in.Choice(step)
		}
		if p, err := m.Metamodel.PredictAt(setting); err == nil {
			c.add(x, p.Value, p.Lower95, p.Upper95)
		} else {
			c.add(x, undefined, undefined, undefined)
		}
	}
	return c
}

func (m *model) curveAxis(input int) chart.Axis {
	a := m.axis(m.input(input)).Padded(0.04)
	if len(a.Names) > mostLevels {
		a.Label += fmt.Sprintf(" (the first %d of %d levels)", mostLevels, len(a.Names))
		a.Names = a.Names[:mostLevels]
	}
	return a
}

// heldText says where the factors are that a plot does not show.
func (m *model) heldText(shown int) string {
	switch {
	case len(m.ranked) <= shown:
		return ""
	case slices.ContainsFunc(m.ranked, func(i int) bool { return m.input(i).Choices() > 0 }):
		return " Other factors are at their centres, or averaged over their levels."
	}
	return " Other factors are at their centres."
}

func (m *model) mainEffects(points []results.Point) *figure {
	inputs := first(m.ranked, mostMainEffects)
	f := newFigure("main-effects "+m.Response, "Main effects",
		"The metamodel's "+m.Response+" with its 95% interval."+m.heldText(1)+largestOf(len(inputs), len(m.ranked), "factors"))
	var extent []float64
	for _, input := range inputs {
		c := m.along(input, m.centre())
		p := newPanel(m.curveAxis(input), chart.Axis{}, c.layers(chart.SeriesKey(0, ""))...)
		if len(inputs) > 1 {
			p.Height = 200
		}
		if len(inputs) > 1 && namesFit(p.X.Names, chart.Small-70) {
			p.Width = chart.Small
		}
		if means := m.simulatedMeans(input, points); len(inputs) == 1 && means.x != nil {
			p.Add(means.layers(chart.Key{Color: chart.Ink, Shape: chart.Ring})...)
			p.Legend = []chart.Key{{Text: "metamodel", Pen: chart.SeriesKey(0, "").Pen}, {Text: "simulated mean", Color: chart.Ink, Shape: chart.Ring}}
			extent = means.extent()
		}
		f.panels, extent = append(f.panels, p), append(extent, c.extent()...)
	}
	shareAxis(f.panels, chart.Spanning(m.Response, extent))
	return f
}

// shareAxis gives all panels one y axis. Of small ones, only the first has room for its label.
func shareAxis(panels []*chart.Panel, y chart.Axis) {
	for i, p := range panels {
		if p.Y = y; i > 0 && p.Width == chart.Small {
			p.Y.Label = ""
		}
	}
}

func namesFit(names []string, width float64) bool {
	return !slices.ContainsFunc(names, func(name string) bool { return (chart.TextWidth(name)+6)*float64(len(names)) > width })
}

// simulatedMeans gives the points along the study's only factor, if that is numeric.
func (m *model) simulatedMeans(input int, points []results.Point) *curve {
	c, in := &curve{discrete: true}, m.input(input)
	for _, p := range points {
		x, numeric := p.Factors[in.Name].(float64)
		if s, present := p.Responses[m.Response]; present && numeric && len(p.Factors) == 1 && in.Choices() == 0 && len(points) <= 200 {
			c.add(x, s.Mean, s.Lower95, s.Upper95)
		}
	}
	return c
}

func (m *model) interactions() *figure {
	var pairs [][]int
	for _, e := range m.effects {
		pair := m.inputsOf(e)
		if len(pair) == 2 && slices.Contains(m.ranked, pair[0]) && slices.Contains(m.ranked, pair[1]) &&
			(pairs == nil || m.StandsOut(e) && m.share(e) >= 0.001) &&
			!slices.ContainsFunc(pairs, func(other []int) bool { return slices.Equal(pair, other) }) {
			pairs = append(pairs, pair)
		}
	}
	f := newFigure("interactions "+m.Response, "Interactions",
		"The strongest interactions, with 95% intervals. Lines that are not parallel show that one factor's effect depends on the other."+m.heldText(2))
	var extent []float64
	for _, pair := range first(pairs, mostInteractions) {
		across, by := pair[0], pair[1]
		if m.linesFor(by) > m.linesFor(across) {
			across, by = by, across
		}
		p, values := m.interactionPanel(across, by)
		f.panels, extent = append(f.panels, p), append(extent, values...)
	}
	shareAxis(f.panels, chart.Spanning(m.Response, extent))
	return f
}

// linesFor is how ill an input suits being shown as separate lines.
func (m *model) linesFor(input int) int {
	if n := m.input(input).Choices(); n > 0 {
		return n
	}
	return chart.MostSeries + 1
}

func (m *model) interactionPanel(across, by int) (p *chart.Panel, extent []float64) {
	in := m.input(by)
	settings, names := []float64{in.Low, in.High}, []string{prose.Digits(in.Low, 4), prose.Digits(in.High, 4)}
	if in.Choices() > 0 {
		settings, names = nil, first(choiceNames(in), chart.MostSeries)
		for i := range names {
			settings = append(settings, in.Choice(i))
		}
	}
	p = newPanel(m.curveAxis(across), chart.Axis{})
	p.Height = 260
	if p.Legend = []chart.Key{{Text: in.Name + ":"}}; in.Choices() > len(names) {
		p.Legend[0].Text = fmt.Sprintf("%s, the first %d of %d levels:", in.Name, len(names), in.Choices())
	}
	for i, name := range names {
		setting, look := m.centre(), chart.SeriesKey(i, name)
		setting[by] = settings[i]
		c := m.along(across, setting)
		if c.discrete {
			for j := range c.x { // side by side, so that no interval hides another
				c.x[j] += 0.07 * (float64(i) - float64(len(names)-1)/2)
			}
			p.Add(c.line(look.Pen))
		} else {
			look.Shape = chart.NoShape
		}
		p.Add(c.layers(look)...)
		p.Legend, extent = append(p.Legend, look), append(extent, c.extent()...)
	}
	return p, extent
}

// meansFigure compares a few points on a response that has no metamodel.
func (s *Study) meansFigure(response string) *figure {
	const most = 32
	if r := s.ranges[response]; r == nil || r.lowest.mean == r.highest.mean || s.PointCount > most || s.IsSensitivityDesign() {
		return nil
	}
	var c curve
	var names []string
	for i, p := range s.Points {
		summary, present := p.Responses[response]
		if !present {
			summary = results.Summary{Mean: undefined, Lower95: undefined, Upper95: undefined}
		}
		c.add(float64(i), summary.Mean, summary.Lower95, summary.Upper95)
		names = append(names, s.briefName(i))
	}
	p := rowsPanel(chart.Spanning(response, c.extent()), names, 18)
	for _, row := range c.x {
		p.Add(chart.Rule{Intercept: row, Pen: chart.Pen{Color: chart.Faint(chart.Grey, 0.25), Width: 1}})
	}
	p.Add(level(c.lower, c.upper, c.x, chart.Pen{Color: chart.Blue, Width: 1.4}),
		chart.Marks{Points: chart.Pairs(c.value, c.x), Shape: chart.Circle, Color: chart.Blue})
	caption := "Each point's mean with its 95% interval."
	if len(s.Factors) <= briefFactors {
		caption += " A row gives the setting of " + prose.List(s.Factors, briefFactors) + "."
	}
	return newFigure("means "+response, "Means of "+response, caption, p)
}

// briefFactors is the most whose settings can name a point in a plot.
const briefFactors = 4

func (s *Study) briefName(i int) string {
	if len(s.Factors) > briefFactors {
		return s.pointName(s.numbers[i], nil)
	}
	var settings []string
	for _, name := range s.Factors {
		settings = append(settings, results.SettingText(s.Points[i].Factors[name]))
	}
	return strings.Join(settings, ", ")
}
