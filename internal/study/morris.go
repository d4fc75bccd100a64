package study

import (
	"cmp"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/design"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/sim/random"
)

// stepStreams sets the choice of steps apart from the other uses of the seed.
const stepStreams = 0x7374657073

func readMorris(f *yamlnode.Fields, in designInput) Layout {
	f.Require("trajectories")
	trajectories, seed := f.Int("trajectories", 0, 1, MaxPoints), yamlnode.Field(f, "seed", in.seed, readSeed)
	levels := f.Int("levels", 4, 2, 1000)
	grid := float64(levels)
	layout := in.factors.layOut(
		func() (*design.Design, error) { return design.Morris(len(in.factors), trajectories, levels, seed) },
		func(f *Factor, u float64) float64 {
			if even, ok := f.asRange(); ok && in.draws >= EvenDraws {
				f = &even
			}
			if len(f.Levels) > 0 || f.Distribution != nil {
				return f.Quantile((float64(u*(grid-1)) + 0.5) / grid)
			}
			return f.Natural(float64(2*u) - 1)
		})
	if onGrid := layout.scale; in.draws >= EvenDraws {
		layout.scale = func(plan *design.Design) (Design, error) {
			d, err := onGrid(plan)
			return in.factors.throughEveryLevel(d, plan, seed), err
		}
	}
	return layout
}

// asRange returns the plain range that a uniform or log-uniform distribution amounts to.
func (f *Factor) asRange() (Factor, bool) {
	if f.Distribution == nil || len(f.Levels) > 0 || f.Integer && !f.evened {
		return Factor{}, false
	}
	uniform, log := uniformScale(f.spec["distribution"])
	return Factor{Low: f.Low, High: f.High, Log: log, Integer: f.Integer}, uniform
}

// Choices returns the only settings of a factor with levels or a discrete
// distribution, in ascending order. It returns nil for any other factor.
func (f *Factor) Choices() []float64 {
	if len(f.Levels) > 0 {
		return f.ownLevels().Levels
	}
	values, _ := f.spec["values"].([]any)
	var choices []float64
	for _, value := range values {
		if x, ok := value.(float64); ok && f.Distribution.CDF(x) > f.Distribution.CDF(math.Nextafter(x, math.Inf(-1))) {
			choices = append(choices, f.whole(x))
		}
	}
	slices.Sort(choices)
	return slices.Compact(choices)
}

// Step returns the share of the factor's whole range that lies between two
// settings, with its sign. A change of category counts as the whole range.
func (f *Factor) Step(from, to float64) float64 {
	if f.Categorical {
		return float64(cmp.Compare(to, from))
	}
	if even, ok := f.asRange(); ok {
		f = &even
	}
	return math.Copysign(f.Code(to)-f.Code(from), to-from) / 2
}

// throughEveryLevel replaces the grid for each factor that has choices of its own,
// some of which a grid would miss. The plan still says when it moves, and which way.
func (fs Factors) throughEveryLevel(onGrid Design, plan *design.Design, seed uint64) Design {
	each := len(fs) + 1
	steps, replaced := make([][][2]float64, len(fs)), false
	for j := range fs {
		// Any grid takes a factor to both of two levels.
		if choices := fs[j].Choices(); len(choices) > 2 || len(choices) == 2 && len(fs[j].Levels) == 0 {
			stream := random.New(random.Key{seed, stepStreams}, 0, j)
			for replaced = true; len(steps[j]) < plan.Len()/each; {
				steps[j] = append(steps[j], roundOfSteps(choices, fs[j].Categorical, &stream)...)
			}
		}
	}
	if !replaced {
		return onGrid
	}
	d := onGrid
	d.point = func(i int, dst []float64) {
		onGrid.point(i, dst)
		for j, u := range plan.Point(i, nil) {
			if steps[j] != nil {
				dst[j] = steps[j][i/each][int(math.Round(u))]
			}
		}
	}
	return d
}

// roundOfSteps returns pairs of choices, of which the first half or so visit all.
// Numbers step over half of their choices, as on Morris's grid. Categories have no
// order, so they form a random ring, in which any two that differ show in some step.
func roundOfSteps(choices []float64, categorical bool, stream *random.Stream) (steps [][2]float64) {
	n := len(choices)
	if !categorical {
		for _, i := range shuffled(n-n/2, stream) {
			steps = append(steps, [2]float64{choices[i], choices[i+n/2]})
		}
		return steps
	}
	ring := shuffled(n, stream)
	for first := range 2 {
		for i := first; i < n; i += 2 {
			steps = append(steps, [2]float64{choices[ring[i]], choices[ring[(i+1)%n]]})
		}
	}
	return steps
}

// shuffled returns the numbers below n in random order, with the same bits in every Go version.
func shuffled(n int, stream *random.Stream) []int {
	order := make([]int, n)
	for i := range order {
		j := stream.IntN(i + 1)
		order[i] = order[j]
		order[j] = i
	}
	return order
}
