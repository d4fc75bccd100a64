package design

import (
	"fmt"
	"slices"
)

// Factorial returns every combination of levels, as level indices, given each
// factor's number of levels. The first factor changes fastest. With no factors
// there is one point.
func Factorial(levels ...int) (*Design, error) {
	if len(levels) > MaxFactors {
		return nil, checkFactors(len(levels))
	}
	levels = slices.Clone(levels)
	points := 1
	for j, n := range levels {
		if n < 1 {
			return nil, fmt.Errorf("factor %d has %d levels; it needs at least 1", j+1, n)
		}
		var err error
		if points, err = size(0, points, n); err != nil {
			return nil, fmt.Errorf("%w; use fewer levels or a fraction", err)
		}
	}
	return &Design{points: points, factors: len(levels), units: Levels, point: func(i int, dst []float64) {
		for j, n := range levels {
			dst[j] = float64(i % n)
			i /= n
		}
	}}, nil
}
