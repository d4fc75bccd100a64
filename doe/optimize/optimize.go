// Package optimize has three deterministic minimisers: [Linear] for
// mixed-integer linear programmes, [Minimize] for a cheap function such as a
// fitted metamodel, and [GoldenSection] for a costly function of one variable.
// To maximise, negate the objective.
package optimize

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

var (
	// ErrInfeasible means that no setting was found that meets the constraints.
	// It comes with the Result that violates them least.
	ErrInfeasible = errors.New("no setting meets all the constraints")
	// ErrUnbounded means that the objective improves without limit.
	ErrUnbounded = errors.New("the objective improves without limit; bound the variables or add a constraint")
)

// Kind says which values a variable takes between its bounds.
type Kind int

// The kinds.
const (
	Continuous  Kind = iota
	Integer          // whole numbers
	Categorical      // whole numbers that stand for unordered levels
)

// A Variable lies between Low and High inclusive. Equal bounds hold it fixed.
type Variable struct {
	Low, High float64
	Kind      Kind
}

// A Result is the best setting found.
type Result struct {
	X     []float64
	Value float64
	// AtBound lists the variables that ended at Low or High, other than
	// categorical and fixed ones. A better setting may lie beyond.
	AtBound []int
	// Violation is the most by which a constraint is exceeded, or 0 if all are met.
	Violation float64
	// Proven tells that the search was exhaustive, so nothing better exists. With
	// [ErrInfeasible], it tells that no setting at all meets the constraints.
	Proven bool
}

// tighten checks the variables and rounds the bounds of discrete ones inwards.
func tighten(variables []Variable) ([]Variable, error) {
	variables = slices.Clone(variables)
	for j, v := range variables {
		if v.Kind < Continuous || v.Kind > Categorical {
			return nil, fmt.Errorf("variable %d has the unknown kind %d", j+1, v.Kind)
		}
		if v.Kind != Continuous {
			variables[j].Low, variables[j].High = math.Ceil(v.Low), math.Floor(v.High)
		}
		if t := variables[j]; !(t.Low <= t.High) || math.IsInf(t.Low, 1) || math.IsInf(t.High, -1) {
			return nil, fmt.Errorf("variable %d has no value from %v to %v", j+1, v.Low, v.High)
		}
	}
	return variables, nil
}

func newResult(variables []Variable, x []float64, value float64) Result {
	r := Result{X: x, Value: value}
	for j, v := range variables {
		if x[j] == 0 {
			x[j] = 0 // not -0
		}
		if v.Kind != Categorical && v.Low < v.High && (x[j] == v.Low || x[j] == v.High) {
			r.AtBound = append(r.AtBound, j)
		}
	}
	return r
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

func clamp(x, low, high float64) float64 { return min(max(x, low), high) }

// dot, like every product that is added in this package, rounds before it adds.
// A search then takes the same path on CPUs that would fuse the two.
func dot(a, b []float64) (sum float64) {
	for j := range a {
		sum += float64(a[j] * b[j])
	}
	return sum
}

// addScaled adds scale times b to a.
func addScaled(a []float64, scale float64, b []float64) {
	for j := range a {
		a[j] += float64(scale * b[j])
	}
}

func largest(a []float64) (size float64) {
	for _, v := range a {
		size = max(size, math.Abs(v))
	}
	return size
}

// between returns the point a share of the way from low to high, exact at both ends.
func between(low, high, share float64) float64 {
	return clamp(float64((1-share)*low)+float64(share*high), low, high)
}
