package study

import (
	"maps"
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/study/expression"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

const (
	defaultTraces    = 200
	mostTraces       = 100_000
	mostSeries       = 100
	mostCoefficients = 10
)

var seriesKeys = []string{
	"of", "where", "until", "pool", "transform", "bands", "traces", "steady", "warmup", "fit", "minimize", "maximize", "value", "at",
}

// CurveVariables are what an expression of a series reads at each time, in the
// order of its inputs. The coefficients of a fit follow them.
var CurveVariables = []string{"t", "mean", "running_mean", "fit", "running_fit"}

// A Series says what to make of a series response.
type Series struct {
	Name, Of string
	// Where, if not nil, keeps only some of the traced replications.
	Where *Expression
	Until float64 // the last time that counts
	Pool  bool    // one curve for all points
	// Transform, if not nil, turns the mean into what is shown.
	Transform *Expression
	Bands     []float64 // central percentages
	Traces    int64     // how many of the first replications are kept whole

	// Steady and Warmup name the mean after the warm-up, and the time that it ends.
	Steady, Warmup string

	Fit          *Expression
	Coefficients []string
	// Goal is to be least, or greatest. Value and At name its best value and time.
	Goal      *Expression
	Maximize  bool
	Value, At string
}

// PlainSeries is how a series that the study does not mention is summed up.
func PlainSeries(name string) Series { return Series{Name: name, Of: name, Until: math.Inf(1)} }

// Traces says, by series response, how many of a point's first replications are kept whole.
func (s *Study) Traces() map[string]int64 {
	traces := map[string]int64{}
	for _, series := range s.Series {
		if series.Traces > 0 {
			traces[series.Of] = max(traces[series.Of], series.Traces)
		}
	}
	return traces
}

// readSeries is given the section of computed responses, which a series cannot use.
func readSeries(node, computed *Node, names *responseScope) (all []Series, err error) {
	entries := node.Entries
	if node.Kind != yamlnode.Map {
		if _, err := node.Texts(); err != nil {
			return nil, err
		}
		for _, item := range node.OneOrMore() {
			entries = append(entries, yamlnode.Entry{Key: item, Value: &Node{}})
		}
	}
	if len(entries) > mostSeries {
		return nil, node.Errorf("the study has more than the limit of %d series", mostSeries)
	}
	for _, entry := range entries {
		if slices.ContainsFunc(all, func(s Series) bool { return s.Name == entry.Key.Raw }) {
			return nil, entry.Key.Errorf("series lists %s twice; remove one", entry.Key.Describe())
		}
		series, of := PlainSeries(entry.Key.Raw), entry.Key
		if entry.Value.Kind != yamlnode.Null {
			if err := series.readOptions(entry.Value, computed, names); err != nil {
				return nil, err
			}
			if named := entry.Value.Get("of"); named != nil {
				of = named
			}
		}
		names.mentions = append(names.mentions, mention{name: series.Of, at: of.Position, series: true})
		all = append(all, series)
	}
	return all, nil
}

func (s *Series) readOptions(node, computed *Node, names *responseScope) error {
	f := node.Fields(seriesKeys...)
	s.Of, s.Until, s.Pool = f.Text("of", s.Of), f.Finite("until", s.Until), f.Bool("pool", false)
	s.Where = yamlnode.Field(f, "where", nil, func(node *Node) (*Expression, error) { return readWhere(node, computed, names) })
	s.Bands = yamlnode.Field(f, "bands", nil, readPercents)
	if s.Where != nil || s.Bands != nil {
		s.Traces = int64(f.Int("traces", defaultTraces, 1, mostTraces))
	} else if f.Get("traces") != nil {
		f.Fail(node.Key("traces").Errorf("only bands and where use traces; add bands: [50, 95], or remove it"))
	}
	f.Exclusive("minimize", "maximize")
	for _, key := range []string{"bands", "steady", "warmup", "fit", "minimize", "maximize"} {
		if s.Pool && f.Get(key) != nil {
			f.Fail(node.Key(key).Errorf("%s is worked out for each point, so it cannot go with pool; give the pooled curve an entry of its own, with of: %s", key, s.Of))
		}
	}
	f.Exclusive("transform", "bands")
	s.Transform = yamlnode.Field(f, "transform", nil, func(node *Node) (*Expression, error) {
		return curveExpression(names.scope, node, CurveVariables[:2], s.Pool)
	})
	s.Steady, s.Warmup = seriesFigure(names, f, "steady", "", node), seriesFigure(names, f, "warmup", "", node)
	s.Fit = yamlnode.Field(f, "fit", nil, within(names, s.readFit))
	s.readGoal(f, node, names)
	return f.Err()
}

func readWhere(node, computed *Node, names *responseScope) (*Expression, error) {
	e, err := names.perReplication(node)
	if err != nil {
		return nil, err
	}
	for _, v := range e.expr.Variables() {
		if computed.Key(v.Name) != nil || names.ofSeries(v.Name) {
			return nil, node.At(v.Offset).Errorf("where is tested before %q is computed; write it out from the model's own responses", v.Name)
		}
	}
	return e, nil
}

// seriesFigure declares the figure that a key names, or else the fallback, if any.
func seriesFigure(names *responseScope, f *yamlnode.Fields, key, fallback string, at *Node) string {
	name := f.Text(key, fallback)
	if named := f.Get(key); named != nil {
		if at = named; named.Kind != yamlnode.Text {
			f.Fail(named.Mismatch("a name for the new response"))
		}
	}
	if name != "" && f.Err() == nil {
		f.Fail(names.addFigure(figure{name: name, key: at, ofSeries: true, shown: true}))
	}
	return name
}

// readFit takes every name that the study does not define for a coefficient.
func (s *Series) readFit(node *Node, names *responseScope) (*Expression, error) {
	e, err := names.parse(node)
	if err != nil {
		return nil, err
	}
	for _, v := range e.expr.Variables() {
		if slices.Contains(CurveVariables[1:], v.Name) {
			return nil, node.At(v.Offset).Errorf("a fit cannot use %q; give the coefficient another name", v.Name)
		}
		if v.Name != "t" && !names.defined[splitPath(v.Name)[0]] {
			s.Coefficients = append(s.Coefficients, v.Name)
			if err := names.addFigure(figure{name: v.Name, key: node, ofSeries: true, shown: true}); err != nil {
				return nil, err
			}
		}
	}
	if n := len(s.Coefficients); n == 0 || n > mostCoefficients {
		return nil, node.Errorf("a fit needs from 1 to %d coefficients, not %d; write a curve in t, such as exp(-b0 * t^b1)", mostCoefficients, n)
	}
	return curveExpression(names.scope, node, append([]string{"t"}, s.Coefficients...), false)
}

func (s *Series) readGoal(f *yamlnode.Fields, node *Node, names *responseScope) {
	goal := f.Get("minimize")
	if s.Maximize = goal == nil; s.Maximize {
		goal = f.Get("maximize")
	}
	if goal == nil {
		if f.Get("value") != nil || f.Get("at") != nil {
			f.Fail(node.Errorf("value and at name the outcome of minimize or maximize; add one of those"))
		}
		return
	}
	variables := CurveVariables[:3]
	if s.Fit != nil {
		variables = slices.Concat(CurveVariables, s.Coefficients)
	}
	var err error
	s.Goal, err = curveExpression(names.scope, goal, variables, false)
	f.Fail(err)
	s.At, s.Value = seriesFigure(names, f, "at", s.Name+"_best_t", goal), seriesFigure(names, f, "value", s.Name+"_best", goal)
}

// curveExpression reads an expression of the variables and, unless it is for all
// points at once, of the parameters.
func curveExpression(names scope, node *Node, variables []string, pooled bool) (*Expression, error) {
	e, err := names.parse(node)
	if err != nil {
		return nil, err
	}
	known := slices.Clone(variables)
	if !pooled {
		known = slices.AppendSeq(known, maps.Keys(names.defined))
	}
	for _, v := range e.expr.Variables() {
		if !slices.Contains(known, splitPath(v.Name)[0]) {
			return nil, node.At(v.Offset).Errorf("%.60q is not known here%s", v.Name, suggest.Hint(v.Name, slices.Sorted(slices.Values(known))))
		}
	}
	return e, names.drawn.refuse(e, false)
}

// A CurveFunction is an expression of a series at one point. It takes a value for
// each of CurveVariables and then each coefficient, and gives NaN where it is
// undefined. It is for one goroutine.
type CurveFunction func(inputs []float64) float64

// BindCurve binds one of a series' expressions at a prepared point.
func (s *Study) BindCurve(series *Series, e *Expression, p Prepared) (CurveFunction, error) {
	variables := slices.Concat(CurveVariables, series.Coefficients)
	program, err := e.expr.Bind(func(name string) (any, error) {
		if i := slices.Index(variables, name); i >= 0 {
			return expression.Input(i), nil
		}
		return p.values.get(name)
	})
	if err != nil {
		return nil, e.positioned(err)
	}
	frame := &expression.Frame{}
	return func(inputs []float64) float64 {
		frame.Inputs = inputs
		if x, err := program.Run(frame); err == nil && !math.IsInf(x, 0) {
			return x
		}
		return math.NaN()
	}, nil
}

// BindAt returns the evaluator of an expression at a prepared point.
func (s *Study) BindAt(e *Expression, p Prepared) (*Evaluator, error) {
	return s.names.bind(e.String(), e, s.Responses, p)
}

// checkSummaries binds all that is evaluated after the run, so that it cannot fail then.
func (s *Study) checkSummaries(p Prepared) error {
	var perReplication []*Expression
	for _, ratio := range s.Ratios {
		perReplication = append(perReplication, ratio.Of, ratio.Per)
	}
	for i := range s.Series {
		series := &s.Series[i]
		perReplication = append(perReplication, series.Where)
		for _, e := range []*Expression{series.Transform, series.Fit, series.Goal} {
			if e != nil {
				if _, err := s.BindCurve(series, e, p); err != nil {
					return err
				}
			}
		}
	}
	for _, e := range perReplication {
		if e != nil {
			if _, err := s.BindAt(e, p); err != nil {
				return err
			}
		}
	}
	return nil
}
