package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/analysis/metamodel"
	"github.com/expgrid/expgrid/internal/present/chart"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
)

// A model is an analysis, with what its plots have in common.
type model struct {
	*analysis.Analysis
	design  []map[string]any  // the settings of some points that have values
	inputs  []metamodel.Input // the metamodel's, but spanning only points that have values; nil if no factor changes the prediction
	effects []analysis.Effect // the largest first
	ranked  []int             // the inputs that are used and vary, the weightiest first
}

func newModel(a *analysis.Analysis, design []map[string]any) *model {
	m := &model{Analysis: a, design: design}
	m.effects = slices.SortedStableFunc(slices.Values(a.Effects), func(x, y analysis.Effect) int { return cmp.Compare(a.Share(y), a.Share(x)) })
	if len(m.effects) == 0 || !(m.share(m.effects[0]) > 0) {
		m.effects = nil
		return m
	}
	if a.Metamodel == nil || a.Metamodel.Terms() == nil {
		return m
	}
	if m.inputs = slices.Clone(a.Metamodel.Inputs); a.Data.MissingPoints > 0 {
		m.narrowInputs()
	}
	weights := make([]float64, len(m.inputs))
	for _, e := range m.effects {
		for _, i := range m.inputsOf(e) {
			weights[i] += float64(e.SS)
		}
	}
	for i, in := range m.inputs {
		if in.Used && !in.Block && (in.Choices() > 1 || in.Choices() == 0 && in.Min < in.Max) {
			m.ranked = append(m.ranked, i)
		}
	}
	slices.SortStableFunc(m.ranked, func(i, j int) int { return cmp.Compare(weights[j], weights[i]) })
	return m
}

func (m *model) figures(points []results.Point) []*figure {
	figures := []*figure{m.pareto(), m.halfNormal()}
	if m.inputs != nil {
		figures = append(figures, m.mainEffects(points), m.interactions(), m.contours())
	}
	if m.effects != nil && m.Sample != nil {
		figures = append(figures, m.predictedAgainstObserved(), m.residuals(), m.normalPlot())
	}
	return figures
}

func (m *model) share(e analysis.Effect) float64 { return float64(m.Share(e)) }

func (m *model) inputsOf(e analysis.Effect) []int {
	for _, t := range m.Metamodel.Terms() {
		if t.Name == e.Term {
			return t.Columns
		}
	}
	return nil
}

func (m *model) input(i int) *metamodel.Input { return &m.inputs[i] }

// narrowInputs keeps plots and sliders out of a region where every point failed or has yet to run.
func (m *model) narrowInputs() {
	for i := range m.inputs {
		in := m.input(i)
		var settings []float64
		for _, factors := range m.design {
			settings = append(settings, numberIn(factors, in.Name))
		}
		if span := chart.Range(settings); in.Choices() == 0 && span.Min <= span.Max {
			in.Min, in.Max = span.Min, span.Max
			in.Low, in.High = min(max(in.Low, in.Min), in.Max), min(max(in.High, in.Min), in.Max)
		}
	}
}

func centreOf(in *metamodel.Input) float64 {
	return chart.Axis{Min: in.Low, Max: in.High, Log: in.Log}.Value(0.5)
}

// centre has numeric inputs halfway, and averages over the levels of the others.
func (m *model) centre() []float64 {
	setting := make([]float64, len(m.inputs))
	for i := range setting {
		if setting[i] = math.NaN(); m.input(i).Choices() == 0 {
			setting[i] = centreOf(m.input(i))
		}
	}
	return setting
}

func choiceNames(in *metamodel.Input) []string {
	names := slices.Clone(in.Levels)
	for _, v := range in.Values {
		names = append(names, prose.Digits(v, 6))
	}
	return names
}

// axis spans an input as the design does, and marks its settings if they are few and round.
func (m *model) axis(in *metamodel.Input) chart.Axis {
	if in.Choices() > 0 {
		return chart.Axis{Label: in.Name, Names: choiceNames(in)}
	}
	a := chart.Axis{Label: in.Name, Min: in.Min, Max: in.Max, Log: in.Log}
	for _, factors := range m.design {
		if x, ok := factors[in.Name].(float64); ok && !slices.Contains(a.Marks, x) {
			if a.Marks = append(a.Marks, x); len(a.Marks) > 4 || prose.Digits(x, 3) != prose.Digits(x, 9) {
				a.Marks = nil
				break
			}
		}
	}
	slices.Sort(a.Marks)
	return a
}

var undefined = analysis.Number(math.NaN())

func floats(numbers []analysis.Number) []float64 {
	values := make([]float64, len(numbers))
	for i, n := range numbers {
		values[i] = float64(n)
	}
	return values
}

// plotHeight suits a panel of regular width.
const plotHeight = 300

func newPanel(x, y chart.Axis, layers ...chart.Layer) *chart.Panel {
	return &chart.Panel{Width: chart.Regular, Height: plotHeight, X: x, Y: y, Layers: layers}
}

// rowsPanel has a row for each name, which no number of them squeezes.
func rowsPanel(x chart.Axis, names []string, rowHeight float64) *chart.Panel {
	return &chart.Panel{Width: chart.Regular, Height: 74 + rowHeight*float64(len(names)), X: x, Y: chart.Axis{Names: names}}
}

func newFigure(name, title, caption string, panels ...*chart.Panel) *figure {
	return &figure{Name: name, Title: title, Caption: caption, panels: panels}
}

// upright returns the strokes for intervals of y.
func upright(x, lower, upper []float64, pen chart.Pen) chart.Segments {
	return chart.Segments{From: chart.Pairs(x, lower), To: chart.Pairs(x, upper), Pen: pen}
}

// level returns the strokes for intervals of x.
func level(lower, upper, y []float64, pen chart.Pen) chart.Segments {
	return chart.Segments{From: chart.Pairs(lower, y), To: chart.Pairs(upper, y), Pen: pen}
}
