package inquiry

import (
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/internal/study"
)

// A linearisation gives each replication its own part in a ratio or a percentile:
// the figure plus that replication's influence on it (Hampel, 1974). These values have
// the figure as their mean and its standard error as theirs, so whatever works on
// replications works on them, and they pair up under common streams.
type linearisation struct {
	value, slope float64
	// Of a percentile: its response, and the share of the values that are not above the cut.
	response   string
	cut, share float64
}

// A boundRatio is a ratio's two expressions at one point.
type boundRatio struct{ of, per *study.Evaluator }

// pointFigures are the responses that have one value for a whole point.
type pointFigures struct {
	figures map[string]float64
	linear  map[string]linearisation // for those whose noise is known
}

// areAll reports whether a formula's left side uses only figures.
func (p pointFigures) areAll(e *formula.Expr) bool { return hasAll(p.figures, e) }

// areLinear reports whether it uses only figures whose noise is known.
func (p pointFigures) areLinear(e *formula.Expr) bool { return hasAll(p.linear, e) }

// perPoint reports whether it has just one value for the point.
func (p pointFigures) perPoint(e *formula.Expr) bool { return p.areAll(e) && !p.areLinear(e) }

func hasAll[V any](values map[string]V, e *formula.Expr) bool {
	return len(values) > 0 && !slices.ContainsFunc(e.Names(), func(name string) bool {
		_, found := values[name]
		return !found
	})
}

// linearised returns a figure that has a linearisation by row, with NaN for a row that plays no part in it.
func (f *frame) linearised(name string) []float64 {
	l, values := f.linear[name], slices.Repeat([]float64{math.NaN()}, f.rows())
	if ratio, ok := f.ratios[name]; ok {
		tops, bottoms := f.parts(ratio)
		for row, top := range tops {
			values[row] = l.value + float64(l.slope*(top-float64(l.value*bottoms[row])))
		}
		return values
	}
	for row, x := range f.values(l.response) {
		if x <= l.cut {
			values[row] = l.value + float64(l.slope*(l.share-1))
		} else if x > l.cut {
			values[row] = l.value + float64(l.slope*l.share)
		}
	}
	return values
}

// parts returns a ratio's two expressions by row, with NaN in both where either is missing.
func (f *frame) parts(ratio boundRatio) (tops, bottoms []float64) {
	tops = slices.Clone(f.evaluate(ratio.of))
	bottoms = f.evaluate(ratio.per)
	for i := range tops {
		if math.IsNaN(tops[i]) || math.IsNaN(bottoms[i]) {
			tops[i], bottoms[i] = math.NaN(), math.NaN()
		}
	}
	return tops, bottoms
}

// linearisedSide carries the noise of figures through an expression of them, by the delta method.
func (f *frame) linearisedSide(e *formula.Expr) []float64 {
	names := e.Names()
	if e.IsColumn() {
		return f.linearised(names[0])
	}
	at := make([]float64, len(names))
	for i, name := range names {
		at[i] = f.figures[name]
	}
	values := slices.Repeat([]float64{e.Eval(at)}, f.rows())
	for i, name := range names {
		slope := derivative(e, at, i)
		for row, x := range f.linearised(name) {
			if x != at[i] { // there may be no slope where there is no noise, as for sqrt at 0
				values[row] += float64(slope * (x - at[i]))
			}
			if math.IsInf(values[row], 0) {
				values[row] = math.NaN()
			}
		}
	}
	return values
}

func derivative(e *formula.Expr, at []float64, i int) float64 {
	step := 1e-6 * math.Abs(at[i])
	if step == 0 {
		step = 1e-9
	}
	above, below := slices.Clone(at), slices.Clone(at)
	above[i], below[i] = at[i]+step, at[i]-step
	return (e.Eval(above) - e.Eval(below)) / (above[i] - below[i])
}
