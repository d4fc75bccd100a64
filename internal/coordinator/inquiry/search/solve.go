package search

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/optimize"
)

// A surface predicts the means of the responses at a setting. It is cheap.
type surface func(setting []float64) (means []float64)

// A programme is a problem on a surface.
type programme struct {
	*problem
	surface surface
	// cushions tighten each constraint, if there are any.
	cushions []float64
}

func (p programme) predict(setting []float64) *trial { return p.rate(setting, p.surface(setting)) }

// terms returns the objective, and then all that must not exceed 0.
func (p programme) terms(setting []float64) []float64 {
	means := p.surface(setting)
	terms := []float64{p.sign * p.objective(setting, means)}
	for i := range p.limits {
		l := &p.limits[i]
		x := l.quantity(setting, means)
		for _, side := range l.sides() {
			over := l.over(side, x)
			if p.cushions != nil {
				over += p.cushions[i]
			}
			terms = append(terms, over)
		}
	}
	return terms
}

// minimise returns the best setting that differs from base only along the axes,
// between their ends, or else the least infeasible. It is nil if the programme
// is undefined everywhere.
func (p programme) minimise(ctx context.Context, base []float64, axes []axis, ends func(*axis) (low, high float64)) (setting []float64, proven bool) {
	setting, proven, met := p.minimiseOnce(ctx, base, axes, ends)
	// The minimiser lets a constraint be missed by a share of its spread between
	// the ends. Where that is too much, closer ends make it less.
	for _, share := range []float64{1e-1, 1e-2, 1e-3} {
		if !met || p.predict(setting).feasible() {
			break
		}
		var closer []float64
		closer, _, met = p.minimiseOnce(ctx, setting, axes, func(a *axis) (float64, float64) {
			low, high := ends(a)
			from, to := a.near(setting[a.index], share)
			return max(low, min(from, high)), min(high, max(to, low))
		})
		if met {
			setting, proven = closer, false
		}
	}
	return setting, proven
}

func (p programme) minimiseOnce(ctx context.Context, base []float64, axes []axis, ends func(*axis) (low, high float64)) (setting []float64, proven, met bool) {
	variables := make([]optimize.Variable, len(axes))
	for i := range axes {
		switch a, v := &axes[i], &variables[i]; {
		case a.Levels != nil:
			v.Kind, v.High = optimize.Categorical, a.count()-1
		case a.Integer:
			v.Kind = optimize.Integer
			fallthrough
		default:
			v.Low, v.High = ends(a)
		}
	}
	setting = slices.Clone(base)
	place := func(x []float64, natural func(*axis, float64) float64) {
		for i := range axes {
			if a := &axes[i]; a.Levels != nil {
				setting[a.index] = a.Levels[int(x[i])]
			} else {
				setting[a.index] = natural(a, x[i])
			}
		}
	}
	var last []float64
	terms := p.terms(base)
	functions := make([]func([]float64) float64, len(terms))
	for k := range functions {
		functions[k] = func(x []float64) float64 {
			if !slices.Equal(x, last) {
				place(x, (*axis).exactly)
				last, terms = append(last[:0], x...), p.terms(setting)
			}
			return terms[k]
		}
	}
	result, err := optimize.Minimize(ctx, optimize.Problem{Objective: functions[0], Variables: variables, Constraints: functions[1:]})
	if err != nil && !errors.Is(err, optimize.ErrInfeasible) {
		return nil, false, false
	}
	place(result.X, (*axis).from)
	return setting, result.Proven, err == nil
}

// A plane is a programme that is linear. A numeric axis has one column, for its
// setting, and any other a column of 0 or 1 for each level.
type plane struct {
	space   *space
	columns []planeColumn
	origin  []float64 // the terms where all columns are 0
}

type planeColumn struct {
	axis   *axis
	level  float64
	slopes []float64 // by term
}

// flatten measures the slopes at the centre, and returns nil unless they hold all over the space.
func (p programme) flatten(s *space) *plane {
	at := p.terms(s.centre)
	flat := &plane{space: s, origin: slices.Clone(at)}
	change := func(a *axis, x, per float64) []float64 {
		slopes := p.terms(with(s.centre, a.index, x))
		for k := range slopes {
			if alike(slopes[k], at[k]) {
				slopes[k] = at[k]
			}
			slopes[k] = (slopes[k] - at[k]) / per
		}
		return slopes
	}
	for i := range s.axes {
		a := &s.axes[i]
		for _, level := range a.Levels {
			flat.columns = append(flat.columns, planeColumn{a, level, change(a, level, 1)})
		}
		if centre := s.centre[a.index]; a.Levels == nil {
			other := a.from(a.to(centre) + a.width)
			if other == centre {
				other = a.from(a.to(centre) - a.width)
			}
			slopes := change(a, other, other-centre)
			flat.columns = append(flat.columns, planeColumn{axis: a, slopes: slopes})
			for k, slope := range slopes {
				flat.origin[k] -= float64(slope * centre)
			}
		}
	}
	for _, setting := range slices.Concat(s.scatter(128, 1), s.scatter(32, farthest)) {
		if !flat.holdsAt(setting, p.terms(setting)) {
			return nil
		}
	}
	return flat
}

func (f *plane) holdsAt(setting, terms []float64) bool {
	for k, want := range terms {
		got, size := f.origin[k], math.Abs(f.origin[k])
		for _, c := range f.columns {
			part := float64(c.slopes[k] * setting[c.axis.index])
			if c.axis.Levels != nil {
				if part = 0; setting[c.axis.index] == c.level {
					part = c.slopes[k]
				}
			}
			got, size = got+part, size+math.Abs(part)
		}
		if !(math.Abs(got-want) <= 1e-8*size) {
			return false
		}
	}
	return true
}

// minimise returns the best setting, or an error of optimize.Linear.
func (f *plane) minimise(ctx context.Context) (setting []float64, proven bool, err error) {
	row := func(value func(planeColumn) float64) (row []float64) {
		for _, c := range f.columns {
			row = append(row, value(c))
		}
		return row
	}
	var variables []optimize.Variable
	for _, c := range f.columns {
		variables = append(variables, c.variable())
	}
	var constraints []optimize.LinearConstraint
	for k := 1; k < len(f.origin); k++ {
		constraints = append(constraints, optimize.LinearConstraint{Coefficients: row(func(c planeColumn) float64 { return c.slopes[k] }), AtMost: -f.origin[k]})
	}
	for _, a := range f.space.where(hasLevels) { // each takes one level
		for _, side := range []float64{1, -1} {
			constraints = append(constraints, optimize.LinearConstraint{AtMost: side, Coefficients: row(func(c planeColumn) float64 {
				if c.axis.index == a.index {
					return side
				}
				return 0
			})})
		}
	}
	objective := row(func(c planeColumn) float64 { return c.slopes[0] })
	result, err := optimize.Linear(ctx, optimize.LinearProblem{Objective: objective, Variables: variables, Constraints: constraints})
	if err != nil {
		return nil, false, err
	}
	setting = slices.Clone(f.space.centre)
	for i, c := range f.columns {
		if c.axis.Levels == nil {
			setting[c.axis.index] = c.axis.from(c.axis.to(result.X[i]))
		} else if result.X[i] > 0.5 {
			setting[c.axis.index] = c.level
		}
	}
	return setting, result.Proven, nil
}

func (c planeColumn) variable() optimize.Variable {
	switch {
	case c.axis.Levels != nil:
		return optimize.Variable{High: 1, Kind: optimize.Integer}
	case c.axis.Integer:
		return optimize.Variable{Low: c.axis.Low, High: c.axis.High, Kind: optimize.Integer}
	}
	return optimize.Variable{Low: c.axis.Low, High: c.axis.High}
}
