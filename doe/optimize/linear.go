package optimize

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

const (
	// maxLinearWork bounds branch and bound: nodes times the size of the tableau.
	maxLinearWork    = 50_000_000
	maxNodes         = 200_000
	integerTolerance = 1e-9
)

var errGaveUp = errors.New("branch and bound reached its limit before it found a setting that meets the constraints; narrow the integer variables")

// A LinearConstraint holds the sum of Coefficients times the variables to AtMost.
// Negate both for a lower limit, and give the two limits for an equality.
type LinearConstraint struct {
	Coefficients []float64
	AtMost       float64
}

// A LinearProblem is a mixed-integer linear programme.
type LinearProblem struct {
	// Objective has a coefficient for each variable.
	Objective []float64
	// Variables may have infinite bounds. For a categorical one, give an Integer
	// from 0 to 1 for each level.
	Variables   []Variable
	Constraints []LinearConstraint
}

// Linear minimises the objective by branch and bound (Land and Doig, 1960) on a
// simplex method. The error is [ErrInfeasible] or [ErrUnbounded] where there is
// no optimum. If the limit on work cuts the search short, the Result is not Proven.
func Linear(ctx context.Context, p LinearProblem) (Result, error) {
	var err error
	if p.Variables, err = tighten(p.Variables); err != nil {
		return Result{}, err
	}
	if err := p.check(); err != nil {
		return Result{}, err
	}
	x, proven, err := p.branchAndBound(ctx)
	if errors.Is(err, ErrUnbounded) {
		// That was the relaxation, which may yet hold no whole-numbered point.
		if _, _, err = (LinearProblem{make([]float64, len(p.Variables)), p.Variables, p.Constraints}).branchAndBound(ctx); err == nil {
			err = ErrUnbounded
		}
	}
	if errors.Is(err, ErrInfeasible) {
		return p.leastViolation(ctx)
	}
	if err != nil {
		return Result{}, err
	}
	r := newResult(p.Variables, x, dot(p.Objective, x))
	r.Proven = proven
	return r, nil
}

func (p LinearProblem) check() error {
	if j := slices.IndexFunc(p.Variables, func(v Variable) bool { return v.Kind == Categorical }); j >= 0 {
		return fmt.Errorf("variable %d is categorical; give an integer from 0 to 1 for each of its levels", j+1)
	}
	if len(p.Objective) != len(p.Variables) || !finite(largest(p.Objective)) {
		return fmt.Errorf("the objective needs a finite coefficient for each of the %d variables", len(p.Variables))
	}
	for i, c := range p.Constraints {
		if len(c.Coefficients) != len(p.Variables) || !finite(largest(c.Coefficients)) || !finite(c.AtMost) {
			return fmt.Errorf("constraint %d needs a finite limit, and a finite coefficient for each of the %d variables", i+1, len(p.Variables))
		}
	}
	return nil
}

// leastViolation minimises a new variable by which every limit is raised, in
// proportion to the size of its row.
func (p LinearProblem) leastViolation(ctx context.Context) (Result, error) {
	n := len(p.Variables)
	eased := LinearProblem{Objective: append(make([]float64, n), 1), Variables: append(slices.Clone(p.Variables), Variable{High: math.Inf(1)})}
	units := columnUnits(p.Variables, p.Constraints)
	for _, c := range p.Constraints {
		var size float64
		for j, a := range c.Coefficients {
			size = max(size, math.Abs(a*units[j]))
		}
		size = cmp.Or(size, math.Abs(c.AtMost))
		eased.Constraints = append(eased.Constraints, LinearConstraint{append(slices.Clone(c.Coefficients), -size), c.AtMost})
	}
	x, _, err := eased.branchAndBound(ctx)
	if err != nil {
		return Result{}, err
	}
	r := newResult(p.Variables, x[:n], dot(p.Objective, x))
	for _, c := range p.Constraints {
		r.Violation = max(r.Violation, dot(c.Coefficients, x)-c.AtMost)
	}
	r.Proven = true
	return r, ErrInfeasible
}

// branchAndBound goes depth first, to the nearer whole number first.
func (p LinearProblem) branchAndBound(ctx context.Context) (best []float64, proven bool, err error) {
	nodes := min(maxNodes, 1000+maxLinearWork/((len(p.Constraints)+1)*(len(p.Variables)+len(p.Constraints)+1)))
	units := columnUnits(p.Variables, p.Constraints)
	cutoff := math.Inf(1)
	stack := [][]Variable{p.Variables}
	for ; len(stack) > 0 && nodes > 0; nodes-- {
		if err := ctx.Err(); err != nil {
			return nil, false, err
		}
		box := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		x, err := relax(p.Objective, box, p.Constraints, units)
		if errors.Is(err, ErrInfeasible) {
			continue
		}
		if err != nil {
			return nil, false, err
		}
		if dot(p.Objective, x) >= cutoff {
			continue
		}
		if j := mostFractional(box, x); j >= 0 {
			stack = append(stack, branches(box, j, x[j])...)
			continue
		}
		for j, v := range box {
			if v.Kind == Integer {
				x[j] = math.Round(x[j])
			}
		}
		value := dot(p.Objective, x)
		best, cutoff = x, value-float64(1e-12*math.Abs(value))
	}
	switch {
	case best != nil:
		return best, len(stack) == 0, nil
	case len(stack) > 0:
		return nil, false, errGaveUp
	}
	return nil, false, ErrInfeasible
}

// mostFractional returns -1 if every integer variable is whole.
func mostFractional(variables []Variable, x []float64) int {
	worst, gap := -1, integerTolerance
	for j, v := range variables {
		if off := math.Abs(x[j] - math.Round(x[j])); v.Kind == Integer && off > gap {
			worst, gap = j, off
		}
	}
	return worst
}

// branches splits a box at x in variable j, and puts the nearer part last.
func branches(box []Variable, j int, x float64) [][]Variable {
	below, above := slices.Clone(box), slices.Clone(box)
	below[j].High, above[j].Low = math.Floor(x), math.Ceil(x)
	if math.Round(x) < x {
		return [][]Variable{above, below}
	}
	return [][]Variable{below, above}
}
