package optimize

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/internal/random"
)

const (
	maxEvaluations = 2_000_000
	// Discrete variables are enumerated up to these numbers of combinations.
	maxEnumerated      = 1 << 18 // when no variable is continuous
	maxEnumeratedMixed = 64
	surveyPoints       = 256
	starts             = 24
	// slack is how far a constraint may be exceeded, as a share of its spread.
	slack = 1e-8
)

// A Problem is an objective and constraints over a box. The functions should be
// smooth in the continuous variables, and cheap: each is called up to about two
// million times. They are called one at a time, only inside the box and with whole
// numbers for discrete variables, and must neither keep nor change x. A setting
// where one is not finite is avoided.
type Problem struct {
	Objective   func(x []float64) float64
	Variables   []Variable                  // with finite bounds; the precision is a share of their width
	Constraints []func(x []float64) float64 // each is met where it is at most 0
}

// Minimize searches for the least value of the objective that meets the constraints.
//
// With no continuous variable, up to 262,144 settings are enumerated and the
// Result is Proven. Otherwise it is the best of local searches from several
// starts. A constraint counts as met within 1e-8 of its spread over the box.
// If none of the settings tried meets them all, the error is [ErrInfeasible].
func Minimize(ctx context.Context, p Problem) (Result, error) {
	s, err := newSearch(ctx, p)
	if err != nil {
		return Result{}, err
	}
	survey := s.survey()
	proven := len(s.continuous) == 0 && s.combinations <= maxEnumerated
	switch {
	case proven:
		s.enumerate(func(x []float64) { s.assess(x) })
	case s.combinations <= maxEnumeratedMixed:
		s.solveEachCombination(survey)
	default:
		for _, start := range survey[:starts] {
			s.climb(s.solveContinuous(start.x))
		}
	}

	if err := ctx.Err(); err != nil {
		return Result{}, err
	}
	if math.IsInf(s.best.excess, 1) {
		return Result{}, errors.New("the objective or a constraint is undefined at every setting tried")
	}
	r := newResult(s.variables, s.best.x, s.best.value)
	r.Proven = proven
	if s.best.excess == 0 {
		return r, nil
	}
	for _, g := range p.Constraints {
		r.Violation = max(r.Violation, g(r.X))
	}
	return r, ErrInfeasible
}

// A candidate is a setting with its standing.
type candidate struct {
	x      []float64
	value  float64
	excess float64 // sum of squares of the scaled violations; infinite if undefined
}

func (c candidate) compare(d candidate) int {
	return slices.Compare([]float64{c.excess, c.value}, []float64{d.excess, d.value})
}

type search struct {
	ctx                  context.Context
	variables            []Variable
	continuous, discrete []int // those that are not fixed
	combinations         float64
	functions            []func([]float64) float64 // the objective, then the constraints
	spreads              []float64                 // of each function over the box
	values               []float64                 // of each function at the last setting
	evaluations          int
	best                 candidate
}

func newSearch(ctx context.Context, p Problem) (*search, error) {
	variables, err := tighten(p.Variables)
	if err != nil {
		return nil, err
	}
	functions := append([]func([]float64) float64{p.Objective}, p.Constraints...)
	if slices.ContainsFunc(functions, func(f func([]float64) float64) bool { return f == nil }) {
		return nil, errors.New("the objective or a constraint is nil")
	}
	s := &search{ctx: ctx, variables: variables, functions: functions, combinations: 1, values: make([]float64, len(functions))}
	s.best.excess = math.Inf(1)
	for j, v := range variables {
		switch {
		case !finite(v.High - v.Low):
			return nil, fmt.Errorf("variable %d runs from %v to %v; give it finite bounds", j+1, v.Low, v.High)
		case v.Low == v.High:
		case v.Kind == Continuous:
			s.continuous = append(s.continuous, j)
		case max(-v.Low, v.High) >= 1<<53:
			return nil, fmt.Errorf("variable %d runs from %v to %v, too far to count in whole numbers; make it continuous", j+1, v.Low, v.High)
		default:
			s.discrete = append(s.discrete, j)
			s.combinations *= v.High - v.Low + 1
		}
	}
	return s, nil
}

func (s *search) exhausted() bool { return s.evaluations >= maxEvaluations || s.ctx.Err() != nil }

// evaluate fills values, and reports whether all are finite. Once the context
// has ended, none is.
func (s *search) evaluate(x []float64) bool {
	if s.ctx.Err() != nil {
		return false
	}
	s.evaluations++
	for i, f := range s.functions {
		s.values[i] = f(x)
	}
	return finite(largest(s.values))
}

// assess rates x, without copying it, and remembers the best setting so far.
func (s *search) assess(x []float64) candidate {
	if !s.evaluate(x) {
		return candidate{x: x, excess: math.Inf(1)}
	}
	c := candidate{x: x, value: s.values[0]}
	for i := 1; i < len(s.values); i++ {
		if over := s.values[i] / s.spreads[i]; over > slack {
			c.excess += float64(over * over)
		}
	}
	if c.compare(s.best) < 0 {
		s.best = candidate{slices.Clone(x), c.value, c.excess}
	}
	return c
}

// survey samples the box to learn each function's spread. It returns the
// samples in the order in which to start from them: the best alternate with
// arbitrary ones, since the best tend to share a basin.
func (s *search) survey() []candidate {
	rng := random.New(0, random.Search)
	points := make([]candidate, surveyPoints)
	seen := make([][]float64, len(s.functions))
	for p := range points {
		for _, v := range s.variables {
			x := between(v.Low, v.High, rng.Float64())
			if v.Kind != Continuous {
				x = min(math.Floor(between(v.Low, v.High+1, rng.Float64())), v.High)
			}
			points[p].x = append(points[p].x, x)
		}
		if s.evaluate(points[p].x) {
			for i, value := range s.values {
				seen[i] = append(seen[i], value)
			}
		}
	}
	for _, values := range seen {
		s.spreads = append(s.spreads, spread(values))
	}
	for p := range points {
		points[p] = s.assess(points[p].x)
	}
	slices.SortStableFunc(points, candidate.compare)
	for p := 1; p < starts; p += 2 {
		q := starts + rng.Intn(surveyPoints-starts)
		if !math.IsInf(points[q].excess, 1) {
			points[p], points[q] = points[q], points[p]
		}
	}
	return points
}

// spread is the interquartile range, or failing that the range, or 1.
func spread(values []float64) float64 {
	slices.Sort(values)
	if n := len(values); n > 0 {
		for _, width := range []float64{values[3*n/4] - values[n/4], values[n-1] - values[0]} {
			if width > 0 && finite(width) {
				return width
			}
		}
	}
	return 1
}
