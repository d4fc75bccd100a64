package sensitivity

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/design"
)

// Screening holds the elementary effects of each factor. An effect is the
// change in the response for a step in one factor, scaled to its whole range.
type Screening struct {
	// Mu is the mean effect, and MuStar the mean of its size, which ranks the
	// factors. Sigma, the standard deviation, shows curvature, interaction or noise.
	Mu, MuStar, Sigma []Estimate
	// Used and Dropped count the trajectories without and with a failed run.
	Used, Dropped int
}

// Morris screens factors by the method of Morris (1991), with the mu-star of
// Campolongo, Cariboni and Saltelli (2007). y holds the response at each point of
// d, a [design.Morris] design, or at its first trajectories. The seed is the
// bootstrap's.
func Morris(d *design.Design, y []float64, seed uint64) (*Screening, error) {
	if err := checkResponses(d, y); err != nil {
		return nil, err
	}
	k := d.Factors()
	o, err := completeGroups(y, k+1, "trajectories")
	if err != nil {
		return nil, err
	}
	valid := true
	found := screen(o, k, seed, func(start int, effects []float64) { valid = valid && elementaryEffects(d, o, start, effects) })
	if !valid {
		return nil, errors.New("the design is not a Morris design: each trajectory must move every factor once, one at a time")
	}
	return found, nil
}

// Screen is [Morris] for elementary effects that the caller has worked out, as
// it must if rounding or listed levels make the steps differ from the design's.
// Each row is a trajectory, with an effect for each factor, or NaN if that factor
// did not move. The figures of a factor that never moved are NaN.
func Screen(effects [][]float64, seed uint64) (*Screening, error) {
	if len(effects) < 2 {
		return nil, fmt.Errorf("the analysis needs at least 2 trajectories without a failed run, and has %d", len(effects))
	}
	o := &outcomes{scale: math.SmallestNonzeroFloat64}
	for i, row := range effects {
		if len(row) != len(effects[0]) {
			return nil, fmt.Errorf("trajectory %d has %d effects, and the first has %d", i+1, len(row), len(effects[0]))
		}
		o.starts = append(o.starts, i)
		for _, e := range row {
			if !failed(e) {
				o.scale = max(o.scale, math.Abs(e))
			}
		}
	}
	return screen(o, len(effects[0]), seed, func(i int, dst []float64) {
		for j, e := range effects[i] {
			dst[j] = e / o.scale
		}
	}), nil
}

// screen sums up the effects that fill gives for each trajectory, in units of o.scale.
func screen(o *outcomes, k int, seed uint64, fill func(start int, effects []float64)) *Screening {
	// Effects are summed less a factor's first, so that sigma keeps its digits when they are all alike.
	first, effects := slices.Repeat([]float64{math.NaN()}, k), make([]float64, k)
	r := newResampler(o, 4*k, func(sums []float64, start int) {
		fill(start, effects)
		for j, e := range effects {
			if failed(e) {
				continue
			}
			if math.IsNaN(first[j]) {
				first[j] = e
			}
			sums[j] += e - first[j]
			sums[k+j] += math.Abs(e)
			sums[2*k+j] += (e - first[j]) * (e - first[j])
			sums[3*k+j]++
		}
	})
	estimates := r.estimate(seed, func(sums []float64) []float64 {
		values := make([]float64, 3*k)
		for j, n := range sums[3*k:] {
			values[j] = o.scale * (first[j] + sums[j]/n)
			values[k+j] = o.scale * (sums[k+j] / n)
			values[2*k+j] = o.scale * math.Sqrt(max(sums[2*k+j]-sums[j]*sums[j]/n, 0)/(n-1))
		}
		return values
	})
	return &Screening{
		Mu: estimates[:k:k], MuStar: estimates[k : 2*k : 2*k], Sigma: estimates[2*k:],
		Used: len(o.starts), Dropped: o.dropped,
	}
}

// elementaryEffects fills effects, and reports whether the points from start are a trajectory.
func elementaryEffects(d *design.Design, o *outcomes, start int, effects []float64) bool {
	moved := make([]bool, len(effects))
	from, to := d.Point(start, nil), []float64(nil)
	for i := start + 1; i < start+o.size; i++ {
		to = d.Point(i, to)
		moves := 0
		for j := range to {
			if to[j] == from[j] {
				continue
			}
			if moved[j] {
				return false
			}
			moved[j] = true
			moves++
			effects[j] = (o.at(i) - o.at(i-1)) / (to[j] - from[j])
		}
		if moves != 1 {
			return false
		}
		from, to = to, from
	}
	return true
}
