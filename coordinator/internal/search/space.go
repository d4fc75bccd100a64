package search

import (
	"math"
	"slices"
	"strconv"

	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/sim/numeric"
	"github.com/expgrid/expgrid/sim/random"
)

// farthest is how many of its design's widths an open bound is followed.
const farthest = 1024

// An axis is a factor that is free. Its coordinate is the setting, or the
// logarithm of that for a continuous factor on a log scale.
type axis struct {
	study.Range
	factor *study.Factor
	index  int
	log    bool
	width  float64 // of its range, or of the design's if that is open
}

// A space is the settings that an optimisation may choose among.
type space struct {
	axes   []axis
	centre []float64
}

func newSpace(factors []study.Factor, region []study.Range) *space {
	s := &space{centre: make([]float64, len(factors))}
	for j, r := range region {
		if s.centre[j] = r.Low; r.Fixed() {
			continue
		}
		a := axis{Range: r, factor: &factors[j], index: j, log: factors[j].Log && !r.Integer && r.Levels == nil}
		low, high := a.to(r.Low), a.to(r.High)
		if a.open() {
			low, high = a.designed()
		}
		if a.width = high - low; a.width == 0 {
			a.width = max(1, math.Abs(low))
		}
		s.centre[j] = a.from(low/2 + high/2)
		s.axes = append(s.axes, a)
	}
	return s
}

func (a *axis) to(x float64) float64 {
	if a.log {
		return numeric.Log(max(x, 0))
	}
	return x
}

// exactly is the inverse of to.
func (a *axis) exactly(u float64) float64 {
	if a.log {
		return numeric.Exp(u)
	}
	return u
}

// from returns the nearest setting, rounded so that the last bits of a
// calculation seldom reach the simulation.
func (a *axis) from(u float64) float64 {
	x, digits := a.exactly(u), 10
	if !a.log && x != 0 {
		digits += int(math.Ceil(numeric.Log(math.Abs(x)/a.width) / math.Ln10))
	}
	if digits < 1 {
		return a.Nearest(0)
	}
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', min(digits, 17), 64), 64)
	return a.Nearest(x)
}

func (a *axis) designed() (low, high float64) {
	low, high = a.factor.Bounds()
	return a.to(low), a.to(high)
}

func (a *axis) open() bool { return math.IsInf(a.to(a.Low), 0) || math.IsInf(a.High, 0) }

// ends returns the coordinates of the bounds, with an open one so many widths beyond the design.
func (a *axis) ends(reach float64) (low, high float64) {
	low, high = a.to(a.Low), a.to(a.High)
	from, to := a.designed()
	beyond := float64(reach * a.width)
	if a.log {
		beyond = min(beyond, 100)
	}
	if math.IsInf(low, 0) {
		low = min(from, high) - beyond
	}
	if math.IsInf(high, 0) {
		high = max(to, low) + beyond
	}
	return low, high
}

// escapes reports whether x has run as far as an open bound is followed.
func (a *axis) escapes(x, reach float64) bool {
	low, high := a.ends(reach)
	near := float64(1e-3 * (high - low))
	return math.IsInf(a.to(a.Low), 0) && a.to(x) <= low+near || math.IsInf(a.High, 0) && a.to(x) >= high-near
}

// count is the number of its settings, which may be infinite.
func (a *axis) count() float64 {
	switch {
	case a.Levels != nil:
		return float64(len(a.Levels))
	case a.Integer:
		return a.High - a.Low + 1
	}
	return math.Inf(1)
}

// settings lists those of a discrete axis.
func (a *axis) settings() []float64 {
	if a.Levels != nil {
		return a.Levels
	}
	settings := make([]float64, int(a.count()))
	for i := range settings {
		settings[i] = a.Low + float64(i)
	}
	return settings
}

// beside returns the settings next to x: the other levels, whole numbers up to
// reach away, or a twentieth of the range each way.
func (a *axis) beside(x float64, reach int) (others []float64) {
	switch {
	case a.Levels != nil:
		others = slices.Clone(a.Levels)
	case a.Integer:
		for d := -reach; d <= reach; d++ {
			others = append(others, a.Nearest(x+float64(d)))
		}
	default:
		others = []float64{a.from(a.to(x) - a.width/20), a.from(a.to(x) + a.width/20)}
	}
	return slices.DeleteFunc(slices.Compact(others), func(y float64) bool { return y == x })
}

func (s *space) where(holds func(*axis) bool) (axes []axis) {
	for _, a := range s.axes {
		if holds(&a) {
			axes = append(axes, a)
		}
	}
	return axes
}

func hasLevels(a *axis) bool { return a.Levels != nil }
func isNumeric(a *axis) bool { return a.Levels == nil }
func isInteger(a *axis) bool { return a.Levels == nil && a.Integer }

// searchable is false where a search of the simulation is too costly to choose unasked.
func (s *space) searchable() bool { return len(s.where(isNumeric)) <= 8 && len(s.axes) <= 12 }

func (s *space) escaping(setting []float64, reach float64) []axis {
	return s.where(func(a *axis) bool { return a.escapes(setting[a.index], reach) })
}

func combinations(axes []axis) float64 {
	n := 1.0
	for _, a := range axes {
		n *= a.count()
	}
	return n
}

func with(setting []float64, j int, x float64) []float64 {
	setting = slices.Clone(setting)
	setting[j] = x
	return setting
}

// grid returns the setting with every combination of the values that each axis is given.
func grid(setting []float64, axes []axis, values func(*axis) []float64) [][]float64 {
	settings := [][]float64{setting}
	for _, a := range axes {
		var longer [][]float64
		for _, x := range values(&a) {
			for _, s := range settings {
				longer = append(longer, with(s, a.index, x))
			}
		}
		settings = longer
	}
	return settings
}

// moves returns the settings that differ from one in a single axis.
func moves(setting []float64, axes []axis) (settings [][]float64) {
	for _, a := range axes {
		for _, x := range a.beside(setting[a.index], 1) {
			settings = append(settings, with(setting, a.index, x))
		}
	}
	return settings
}

// lattice returns the whole-numbered settings near one. They include those that
// trade one factor for another, as the best do along a constraint.
func (s *space) lattice(setting []float64) (settings [][]float64) {
	axes := s.where(isInteger)
	around := func(reach int) func(*axis) []float64 {
		return func(a *axis) []float64 { return append(a.beside(setting[a.index], reach), setting[a.index]) }
	}
	if reaches := []int{0, 4, 4, 3, 2, 1, 1, 1}; len(axes) < len(reaches) {
		return grid(setting, axes, around(reaches[len(axes)]))
	}
	for i := range axes {
		for _, other := range axes[:i] {
			settings = append(settings, grid(setting, []axis{axes[i], other}, around(1))...)
		}
	}
	return settings
}

// project returns the setting of the space that is nearest to one.
func (s *space) project(setting []float64) []float64 {
	projected := slices.Clone(s.centre)
	for _, a := range s.axes {
		projected[a.index] = a.Nearest(setting[a.index])
	}
	return projected
}

// scatter returns some arbitrary settings, the same ones every time.
func (s *space) scatter(n int, reach float64) [][]float64 {
	stream := random.New(random.Key{}, 0, 0)
	settings := make([][]float64, n)
	for i := range settings {
		settings[i] = slices.Clone(s.centre)
		for _, a := range s.axes {
			if low, high := a.ends(reach); a.Levels == nil {
				settings[i][a.index] = a.from(low + float64(stream.Float64()*(high-low)))
			} else {
				settings[i][a.index] = a.Levels[stream.IntN(len(a.Levels))]
			}
		}
	}
	return settings
}

// apart reports whether two settings differ by enough to be worth listing both.
func (s *space) apart(x, y []float64) bool {
	return slices.ContainsFunc(s.axes, func(a axis) bool {
		if a.Levels != nil || a.Integer {
			return x[a.index] != y[a.index]
		}
		return math.Abs(a.to(x[a.index])-a.to(y[a.index])) >= a.width/50
	})
}
