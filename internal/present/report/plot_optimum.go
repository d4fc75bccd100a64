package report

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/internal/present/chart"
	"github.com/expgrid/expgrid/internal/results"
)

// A quantity is predicted from named settings. It is NaN where it is undefined.
type quantity func(factors map[string]any) float64

// predict averages over the levels of a factor that has no usable setting.
func (m *model) predict(factors map[string]any) float64 {
	setting := m.centre()
	for i := range setting {
		if value, given := factors[m.input(i).Name]; given {
			if x, err := m.input(i).Parse(value); err == nil {
				setting[i] = x
			}
		}
	}
	return m.Metamodel.Value(setting)
}

// An optimumPlot draws an optimisation on the metamodels that bear on it.
type optimumPlot struct {
	*results.Optimum
	models  []*model
	lattice *lattice // if not nil, it is preferred to the models
	stars   []map[string]any
}

// quantityOf returns nil unless a text is arithmetic on factors and on responses that have metamodels.
func (o optimumPlot) quantityOf(text string) quantity {
	if single := o.named(text); single != nil {
		return single
	}
	parsed, err := formula.Parse("I(" + text + ") ~ 1")
	if err != nil {
		return nil
	}
	var parts []quantity
	for _, name := range parsed.Response().Names() {
		if parts = append(parts, o.named(name)); parts[len(parts)-1] == nil {
			return nil
		}
	}
	return func(factors map[string]any) float64 {
		values := make([]float64, len(parts))
		for i, part := range parts {
			values[i] = part(factors)
		}
		return parsed.Response().Eval(values)
	}
}

func (o optimumPlot) named(name string) quantity {
	if o.lattice != nil {
		if between := o.lattice.interpolation(name); between != nil {
			return between
		}
	}
	if i := slices.IndexFunc(o.models, func(m *model) bool { return m.Response == name }); i >= 0 {
		return o.models[i].predict
	}
	if _, numeric := o.Setting()[name].(float64); numeric {
		return func(factors map[string]any) float64 { return numberIn(factors, name) }
	}
	return nil
}

func numberIn(factors map[string]any, name string) float64 {
	if x, ok := factors[name].(float64); ok {
		return x
	}
	return math.NaN()
}

func (s *Study) optimumPlot(optimum *results.Optimum, models []*model) optimumPlot {
	o := optimumPlot{Optimum: optimum, stars: []map[string]any{optimum.Setting()}}
	for _, cited := range o.Analyses { // those that it used come first
		if i := slices.Index(s.Analyses, cited.Analysis); i >= 0 {
			o.models = append(o.models, models[i])
		}
	}
	o.models = slices.DeleteFunc(append(o.models, models...), func(m *model) bool { return m.inputs == nil })
	if !o.usesMetamodels() {
		o.lattice = s.lattice()
	}
	return o
}

func (o optimumPlot) usesMetamodels() bool { return o.Method == "metamodel" || o.Method == "ascent" }

// casesContours sets in one plane the optima of one factor at several values of another.
func (s *Study) casesContours(models []*model) *figure {
	held := s.caseFactors()
	if len(held) != 1 || !s.oneProblem() || slices.ContainsFunc(s.Optima, func(o *results.Optimum) bool {
		return o.Factors == nil || len(o.Varied) != 1 || o.Varied[0] != s.Optima[0].Varied[0] || o.Method != s.Optima[0].Method
	}) {
		return nil
	}
	all := *s.Optima[0]
	all.Name, all.Varied, all.Path, all.Ties = "cases", append(held, all.Varied...), nil, nil
	o := s.optimumPlot(&all, models)
	o.stars = nil
	for _, one := range s.Optima {
		o.stars, all.Ties = append(o.stars, one.Factors), append(all.Ties, one.Ties...)
	}
	f := o.contours()
	if f != nil {
		f.Title = "The best " + all.Varied[1] + " at each value of " + all.Varied[0]
	}
	return f
}

func (o optimumPlot) contours() *figure {
	if o.Setting() == nil || len(o.models) == 0 {
		return nil
	}
	m, title := o.models[0], o.Objective
	if _, isFactor := o.Setting()[title]; isFactor && len(o.Constraints) > 0 { // its contours would only repeat an axis
		title = o.Constraints[0].Quantity
	}
	surface := o.quantityOf(title)
	if surface == nil {
		title, surface = m.Response, o.named(m.Response)
	}
	f := newFigure("optimum "+o.Name, "Contours around the optimum", o.caption())
	var grids []*chart.Grid
	for _, pair := range planes(m.continuous(3, func(name string) bool { return slices.Contains(o.Varied, name) })) {
		p := m.plane(pair)
		o.overlay(p)
		f.panels, grids = append(f.panels, p), append(grids, o.grid(p, surface))
	}
	fillContours(f.panels, grids, title)
	return f
}

func (o optimumPlot) caption() string {
	caption := "Responses are as the metamodels predict."
	if o.lattice != nil {
		caption = "Responses are interpolated between the means of the design's points."
	}
	if len(o.Setting()) > 2 {
		caption += " Other factors are as at the star."
	}
	for _, c := range o.Constraints {
		if o.quantityOf(c.Quantity) == nil {
			caption += " The constraint " + c.Text + " is not drawn."
		} else if !strings.Contains(caption, "pale") && c.Relation != "==" {
			caption += " By them, a pale area breaks a constraint."
		}
	}
	if !o.usesMetamodels() {
		caption += " A star comes from the simulation itself, so trust it where the contours disagree."
	}
	return caption
}

func (o optimumPlot) grid(p *chart.Panel, q quantity) *chart.Grid {
	factors := maps.Clone(o.Setting())
	return chart.GridOf(p.X, p.Y, func(at chart.XY) float64 {
		factors[p.X.Label], factors[p.Y.Label] = at.X, at.Y
		return q(factors)
	})
}

// overlay adds the path, the ties and the optimum, widens the axes to hold them, and puts the constraints beneath.
func (o optimumPlot) overlay(p *chart.Panel) {
	place := func(factors map[string]any) chart.XY {
		at := chart.XY{X: numberIn(factors, p.X.Label), Y: numberIn(factors, p.Y.Label)}
		p.X, p.Y = widened(p.X, at.X), widened(p.Y, at.Y)
		return at
	}
	path, ties := chart.Line{Pen: chart.Pen{Color: chart.Ink, Width: 1.4}}, chart.Marks{Shape: chart.Diamond, Color: chart.Ink, Radius: 4}
	for _, step := range o.Path {
		path.Points = append(path.Points, place(step.Factors))
	}
	for _, tie := range o.Ties {
		ties.Points = append(ties.Points, place(tie.Factors))
	}
	best := chart.Marks{Shape: chart.Star, Color: chart.Orange, Radius: 5.5}
	for _, star := range o.stars {
		best.Points = append(best.Points, place(star))
	}
	p.Add(path, ties, best)
	if p.Legend = append(p.Legend, chart.Key{Text: "optimum", Shape: best.Shape, Color: best.Color}); o.Factors == nil {
		p.Legend[len(p.Legend)-1].Text = "nearest setting"
	}
	if len(path.Points) > 1 {
		p.Legend = append(p.Legend, chart.Key{Text: "path", Pen: path.Pen})
	}
	if ties.Points != nil {
		p.Legend = append(p.Legend, chart.Key{Text: "as good, or nearly", Shape: ties.Shape, Color: ties.Color})
	}
	for i, c := range first(o.Constraints, chart.MostSeries) {
		o.addConstraint(p, c, chart.Pen{Color: chart.Orange, Width: 2, Dashes: chart.SeriesKey(i, "").Pen.Dashes})
	}
}

// widened drops the marks at the design's levels once the axis reaches beyond them.
func widened(a chart.Axis, x float64) chart.Axis {
	if x < a.Min || x > a.Max {
		a.Marks = nil
	}
	return a.Holding(x)
}

func (o optimumPlot) addConstraint(p *chart.Panel, c results.Constraint, pen chart.Pen) {
	q := o.quantityOf(c.Quantity)
	if q == nil {
		return
	}
	sign, region := 1.0, chart.Region{Veil: chart.Faint(chart.White, 0.62), Pen: pen}
	if strings.HasPrefix(c.Relation, ">") {
		sign = -1
	} else if c.Relation == "==" {
		region.Veil.A = 0
	}
	region.Grid = o.grid(p, func(factors map[string]any) float64 { return sign * (q(factors) - float64(c.Limit)) })
	p.Layers, p.Legend = slices.Insert(p.Layers, 0, chart.Layer(region)), append(p.Legend, chart.Key{Text: c.Text, Pen: pen})
}

func optimumPath(o *results.Optimum) *figure {
	if len(o.Path) < 2 {
		return nil
	}
	all, feasible, infeasible := &curve{}, &curve{discrete: true}, &curve{discrete: true}
	for i, step := range o.Path {
		own := infeasible
		if step.Feasible {
			own = feasible
		}
		all.add(float64(i), step.Simulated, step.Lower95, step.Upper95)
		own.add(float64(i), step.Simulated, step.Lower95, step.Upper95)
	}
	var predicted []float64
	if o.Method == "ascent" {
		for _, step := range o.Path {
			predicted = append(predicted, float64(step.Predicted))
		}
	}
	x := chart.Spanning("step", all.x)
	x.Whole = true
	p := newPanel(x, chart.Spanning(o.Objective, append(all.extent(), predicted...)), all.line(chart.Guide))
	within, beyond := chart.Key{Text: "feasible", Shape: chart.Circle, Color: chart.Blue}, chart.Key{Text: "infeasible", Shape: chart.Ring, Color: chart.Orange}
	p.Add(slices.Concat(feasible.layers(within), infeasible.layers(beyond))...)
	if infeasible.x != nil {
		p.Legend = []chart.Key{within, beyond}
	}
	if pen := chart.SeriesKey(1, "").Pen; predicted != nil {
		p.Add(chart.Line{Points: chart.Pairs(all.x, predicted), Pen: pen})
		p.Legend = append(p.Legend, chart.Key{Text: "predicted by the metamodels", Pen: pen})
	}
	caption := "The simulated objective at each step, with its 95% interval."
	if o.Method == "search" {
		caption += " A step is a setting with which the search improved."
	}
	return newFigure("path "+o.Name, "Path to the optimum", caption, p)
}

// lossFigure ranks the cases by what each loses against the search.
func lossFigure(optima []*results.Optimum) *figure {
	var losses []float64
	for _, o := range optima {
		if o.Loss != nil && o.Loss.Relative.Defined() {
			losses = append(losses, 100*float64(o.Loss.Relative))
		}
	}
	if len(losses) < 2 {
		return nil
	}
	slices.Sort(losses)
	ranks := make([]float64, len(losses))
	for i := range ranks {
		ranks[i] = float64(i + 1)
	}
	x := chart.Spanning("cases, from the least loss to the greatest", ranks)
	x.Whole = true
	p := newPanel(x, chart.Spanning("loss (%)", append([]float64{0}, losses...)),
		chart.Marks{Points: chart.Pairs(ranks, losses), Shape: chart.Circle, Color: chart.Blue})
	return newFigure("loss", "Loss against the search", "By how much each optimum is worse than the one that a search of the simulation found.", p)
}
