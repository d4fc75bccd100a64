package search

import (
	"context"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/optimize"
)

// A plane is an approximation that is linear. A numeric axis has one column, for its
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
func (p approximation) flatten(s *space) *plane {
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
