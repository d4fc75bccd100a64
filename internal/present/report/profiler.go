package report

import (
	"html/template"
	"math"
	"slices"
	"strconv"

	"github.com/expgrid/expgrid/internal/analysis/metamodel"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
)

// profilerAllowance bounds the metamodels that a page carries. The covariances of
// some 700 coefficients fill it.
const profilerAllowance = 1400 << 10

// A profiler has a control for each factor, and a prediction for each metamodel.
type profiler struct {
	Controls  []*control
	Responses []profiled
	From      string // where the controls start, in words
	LeftOut   string // the formulas that had no room
	Data      template.JS
}

// A control is a slider, or a menu if it has options.
type control struct {
	Name            string
	Min, Max, Start float64
	Log, Whole      bool
	Options         []option
}

type option struct {
	Value, Text string
	Selected    bool
}

type profiled struct{ Response, Label, Miss string }

// newProfiler returns nil if there is nothing to set.
func newProfiler(models []*model, optima []*results.Optimum) *profiler {
	p := &profiler{From: "in the middle of the design"}
	var start map[string]any
	if len(optima) > 0 && optima[0].Factors != nil {
		if start, p.From = optima[0].Factors, "at the optimum"; len(optima) > 1 {
			p.From = "at the first optimum"
		}
	}
	data, leftOut := []byte{'['}, []string(nil)
	for _, m := range models {
		if m.inputs == nil {
			continue
		}
		text, err := m.Metamodel.Profile() // it has no <, so no name can end the element that holds it
		if err != nil || len(data)+len(text) > profilerAllowance || len(p.Responses) == mostPlotted {
			leftOut = append(leftOut, m.Formula)
			continue
		}
		if p.Responses != nil {
			data = append(data, ',')
		}
		data = append(data, text...)
		p.addResponse(m, models)
		for i := range m.inputs {
			p.addControl(m.input(i), start, m.design)
		}
	}
	if p.Controls == nil && leftOut == nil {
		return nil
	}
	p.Data, p.LeftOut = template.JS(append(data, ']')), prose.List(leftOut, 4)
	return p
}

func (p *profiler) addResponse(m *model, models []*model) {
	response := profiled{Response: m.Response, Label: m.Response}
	if slices.ContainsFunc(models, func(other *model) bool { return other != m && other.Response == m.Response }) {
		response.Label = m.Formula
	}
	if m.Sample != nil && m.missesPoints() {
		response.Miss = prose.Digits(float64(m.Metamodel.Miss), 2)
	}
	p.Responses = append(p.Responses, response)
}

// roundWithin gives a setting the digits that the findings do, or more where that would move it visibly or out of the design.
func roundWithin(x float64, in *metamodel.Input) float64 {
	for digits := 6; digits < 15; digits++ {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
		if math.Abs(rounded-x) <= 1e-4*(in.Max-in.Min) && (rounded < in.Min) == (x < in.Min) && (rounded > in.Max) == (x > in.Max) {
			return rounded
		}
	}
	return x
}

func isWhole(x float64) bool { return x == math.Trunc(x) }

// takesWholeNumbers judges by the design, since a count such as spares is seldom declared an integer.
func takesWholeNumbers(in *metamodel.Input, design []map[string]any) bool {
	return in.Min < in.Max && isWhole(in.Min) && isWhole(in.Max) && len(design) > 0 &&
		!slices.ContainsFunc(design, func(factors map[string]any) bool { return !isWhole(numberIn(factors, in.Name)) })
}

// addControl leaves out blocks, over which predictions are averaged.
func (p *profiler) addControl(in *metamodel.Input, start map[string]any, design []map[string]any) {
	if !in.Used || in.Block && in.Levels != nil {
		return
	}
	at := slices.IndexFunc(p.Controls, func(c *control) bool { return c.Name == in.Name })
	if at < 0 {
		at, p.Controls = len(p.Controls), append(p.Controls, &control{Name: in.Name, Min: in.Min, Max: in.Max, Log: in.Log})
	}
	c := p.Controls[at]
	setting, err := in.Parse(start[in.Name])
	if err != nil && in.Choices() == 0 {
		if setting = centreOf(in); takesWholeNumbers(in, design) {
			setting = math.Round(setting)
		}
	}
	c.Whole = takesWholeNumbers(in, design) && isWhole(setting)
	c.Start, c.Min, c.Max = roundWithin(setting, in), min(c.Min, in.Min), max(c.Max, in.Max)
	for i, name := range choiceNames(in) {
		o := option{Value: name, Text: name, Selected: err == nil && setting == in.Choice(i)}
		if in.Levels == nil {
			o.Value = strconv.FormatFloat(in.Choice(i), 'g', -1, 64)
		}
		if !slices.ContainsFunc(c.Options, func(other option) bool { return other.Value == o.Value }) {
			c.Options = append(c.Options, o)
		}
	}
}
