package search

import (
	"context"
	"errors"
	"slices"

	"github.com/expgrid/expgrid/doe/optimize"
)

// A surface predicts the means of the responses at a setting. It is cheap.
type surface func(setting []float64) (means []float64)

// An approximation is a problem on a surface.
type approximation struct {
	*problem
	surface surface
	// cushions tighten each constraint, if there are any.
	cushions []float64
}

func (p approximation) predict(setting []float64) *trial { return p.rate(setting, p.surface(setting)) }

// terms returns the objective, and then all that must not exceed 0.
func (p approximation) terms(setting []float64) []float64 {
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
// between their ends, or else the least infeasible. It is nil if the approximation
// is undefined everywhere.
func (p approximation) minimise(ctx context.Context, base []float64, axes []axis, ends func(*axis) (low, high float64)) (setting []float64, proven bool) {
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

func (p approximation) minimiseOnce(ctx context.Context, base []float64, axes []axis, ends func(*axis) (low, high float64)) (setting []float64, proven, met bool) {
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
