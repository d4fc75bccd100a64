package design

import (
	"fmt"

	"github.com/expgrid/expgrid/doe/internal/random"
)

// sampleSize checks the size of a design that has count groups of each points.
func sampleSize(factors, count, each int, what string) (int, error) {
	if err := checkFactors(factors); err != nil {
		return 0, err
	}
	if count < 1 {
		return 0, fmt.Errorf("%s must be 1 or more, not %d", what, count)
	}
	points, err := size(0, count, each)
	if err != nil {
		return 0, fmt.Errorf("%w; use at most %d %s", err, MaxPoints/each, what)
	}
	return points, nil
}

// Morris returns the random one-at-a-time trajectories of Morris (1991), each
// of factors+1 consecutive points. Every factor moves once in a trajectory, by
// half of its levels. Levels is even, or zero for the usual 4. More
// trajectories leave the earlier ones as they were.
//
// The units are [Grid]. For a factor with no bounds, take level l of p to the
// quantile (l+0.5)/p rather than to l/(p-1).
func Morris(factors, trajectories, levels int, seed uint64) (*Design, error) {
	points, err := sampleSize(factors, trajectories, factors+1, "trajectories")
	if err != nil {
		return nil, err
	}
	if levels == 0 {
		levels = 4
	}
	if levels < 2 || levels%2 != 0 {
		return nil, fmt.Errorf("a Morris design needs an even number of levels, such as 4, not %d", levels)
	}
	root := random.New(seed, random.Morris)
	return &Design{points: points, factors: factors, units: Grid, point: func(i int, dst []float64) {
		rng := root.Sub(uint64(i / (factors + 1)))
		steps := i % (factors + 1)
		for j, turn := range rng.Perm(factors) {
			level, upper := rng.Intn(levels/2), rng.Intn(2) == 1
			if moved := turn < steps; upper != moved {
				level += levels / 2
			}
			dst[j] = float64(level) / float64(levels-1)
		}
	}}, nil
}

// Saltelli returns the design of Saltelli et al. (2010) for first-order and
// total Sobol' indices. Each base sample is factors+2 consecutive points: a
// point A, then A with each coordinate in turn taken from a point B, then B.
// A and B come from a scrambled Sobol' sequence, so samples is best a power of
// 2. More samples leave the earlier ones as they were.
func Saltelli(factors, samples int, seed uint64) (*Design, error) {
	points, err := sampleSize(factors, samples, factors+2, "samples")
	if err != nil {
		return nil, err
	}
	sequence := newSobol(2*factors, seed)
	return &Design{points: points, factors: factors, units: UnitCube, point: func(i int, dst []float64) {
		sample, row := i/(factors+2), i%(factors+2)
		for j := range dst {
			dimension := 2 * j
			if row == j+1 || row == factors+1 {
				dimension++
			}
			dst[j] = sequence[dimension].at(sample)
		}
	}}, nil
}
