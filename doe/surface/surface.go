// Package surface analyses a second-order response surface: its stationary
// point, canonical form and path of steepest ascent (Box and Draper 2007).
package surface

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Surface is the function b0 + x'b + x'Bx. Distances and directions depend on
// the units of x, which should be coded.
type Surface struct {
	intercept float64
	linear    []float64
	values    []float64   // the eigenvalues of B, descending
	vectors   [][]float64 // its eigenvectors
}

// New returns the surface with intercept b0, linear coefficients b and square
// matrix B, which is nil for a plane. The coefficient of x[i] x[j] is
// B[i][j] + B[j][i], so it may be given whole on one side of the diagonal.
func New(intercept float64, linear []float64, quadratic [][]float64) (*Surface, error) {
	k := len(linear)
	if k == 0 || quadratic != nil && len(quadratic) != k ||
		slices.ContainsFunc(quadratic, func(row []float64) bool { return len(row) != k }) {
		return nil, errors.New("a surface in k factors needs k linear coefficients and a k by k matrix")
	}
	b, size := mat.NewSymDense(k, nil), math.Abs(intercept)+floats.Norm(linear, 1)
	for i, row := range quadratic {
		size += floats.Norm(row, 1)
		for j := range i + 1 {
			b.SetSym(i, j, (row[j]+quadratic[j][i])/2)
		}
	}
	var eigen mat.EigenSym
	if math.IsNaN(size) || math.IsInf(size, 0) || !eigen.Factorize(b, true) {
		return nil, errors.New("the coefficients of a surface must be finite")
	}
	s := &Surface{intercept: intercept, linear: slices.Clone(linear), values: eigen.Values(nil)}
	slices.Reverse(s.values)
	var columns mat.Dense
	eigen.VectorsTo(&columns)
	for j := k - 1; j >= 0; j-- {
		v := mat.Col(nil, j, &columns)
		if floats.Max(v) < -floats.Min(v) { // the sign is arbitrary, so fix it
			floats.Scale(-1, v)
		}
		s.vectors = append(s.vectors, v)
	}
	return s, nil
}

// At returns the value at x, or NaN if x has the wrong length.
func (s *Surface) At(x []float64) float64 {
	if len(x) != len(s.linear) {
		return math.NaN()
	}
	y := s.intercept + floats.Dot(s.linear, x)
	for i, v := range s.vectors {
		w := floats.Dot(v, x)
		y += s.values[i] * w * w
	}
	return y
}

// Negated returns the surface upside down, whose ascent is this one's descent.
func (s *Surface) Negated() *Surface {
	n := &Surface{-s.intercept, slices.Clone(s.linear), slices.Clone(s.values), slices.Clone(s.vectors)}
	floats.Scale(-1, n.linear)
	floats.Scale(-1, n.values)
	slices.Reverse(n.values)
	slices.Reverse(n.vectors)
	return n
}

// Nature is the kind of a stationary point.
type Nature string

// A Ridge has a direction without curvature, and so no single stationary point.
const (
	Maximum Nature = "maximum"
	Minimum Nature = "minimum"
	Saddle  Nature = "saddle"
	Ridge   Nature = "ridge"
)

// Canonical is the surface seen from its stationary point along its own axes.
type Canonical struct {
	Nature       Nature
	Point        []float64 // nil for a Ridge
	Response     float64   // at Point; NaN for a Ridge
	Eigenvalues  []float64 // of B, descending
	Eigenvectors [][]float64
}

// Canonical returns the canonical analysis of Box and Wilson (1951).
func (s *Surface) Canonical() Canonical {
	c := Canonical{Nature: Ridge, Response: math.NaN(), Eigenvalues: slices.Clone(s.values)}
	for _, v := range s.vectors {
		c.Eigenvectors = append(c.Eigenvectors, slices.Clone(v))
	}
	flat := 1e-13 * max(floats.Norm(s.values, math.Inf(1)), floats.Norm(s.linear, math.Inf(1)))
	switch {
	case slices.ContainsFunc(s.values, func(v float64) bool { return math.Abs(v) <= flat }):
		return c
	case s.values[0] < 0:
		c.Nature = Maximum
	case s.values[len(s.values)-1] > 0:
		c.Nature = Minimum
	default:
		c.Nature = Saddle
	}
	c.Point = s.solve(func(i int) float64 { return -s.values[i] })
	c.Response = s.intercept + floats.Dot(s.linear, c.Point)/2
	return c
}

// solve returns the x with (mu - B) x = b/2, given mu less each eigenvalue.
func (s *Surface) solve(gap func(i int) float64) []float64 {
	x := make([]float64, len(s.linear))
	for i, v := range s.vectors {
		if along := floats.Dot(v, s.linear); along != 0 {
			floats.AddScaled(x, along/(2*gap(i)), v)
		}
	}
	return x
}

// SteepestAscent returns the unit gradient at the origin, or nil if it is level there.
func (s *Surface) SteepestAscent() []float64 {
	length := floats.Norm(s.linear, 2)
	if length == 0 {
		return nil
	}
	return floats.ScaleTo(make([]float64, len(s.linear)), 1/length, s.linear)
}

// Path returns the highest point at a distance from the origin: along the
// gradient for a plane, and otherwise by ridge analysis (Draper 1963). A distance
// of 0 or less gives the origin.
func (s *Surface) Path(distance float64) []float64 {
	x := make([]float64, len(s.linear))
	if !(distance > 0) {
		return x
	}
	// The point's distance falls as mu rises above the largest eigenvalue.
	low, high := 0.0, floats.Norm(s.linear, 2)/(2*distance)
	at := func(excess float64) []float64 {
		return s.solve(func(i int) float64 { return excess + (s.values[0] - s.values[i]) })
	}
	for range 100 {
		if middle := (low + high) / 2; floats.Norm(at(middle), 2) > distance {
			low = middle
		} else {
			high = middle
		}
	}
	x = at(high)
	// With no slope along the first axis that falls short, and the rest lies along it.
	if short := distance*distance - floats.Dot(x, x); short > 1e-12*distance*distance {
		along := floats.Dot(x, s.vectors[0])
		floats.AddScaled(x, math.Copysign(math.Sqrt(short+along*along), along)-along, s.vectors[0])
	}
	return x
}
