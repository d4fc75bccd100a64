// Package ranking decides what a Morris or Saltelli design shows about each factor.
//
// Both designs are made of steps: pairs of points that differ in one factor. A
// factor matters only if its steps change the response by more than rounding and
// noise would. Package sensitivity supplies the figures.
package ranking

import (
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/design"
)

// A step changes one factor, and nothing else.
type step struct {
	from, to int32   // the points
	size     float64 // as a share of the factor's range, with its sign
	bend     float64 // the change in the square of the factor's distance from its centre
}

// A Design is the steps of a Morris or Saltelli design.
type Design struct {
	plan   *design.Design
	morris bool
	seed   uint64   // of the bootstrap
	each   int      // points in a group, which is a trajectory or a base sample
	steps  [][]step // by factor and group
}

// Saltelli returns the steps of a [design.Saltelli] design.
func Saltelli(plan *design.Design, seed uint64) *Design {
	k := plan.Factors()
	d := &Design{plan: plan, seed: seed, each: k + 2, steps: make([][]step, k)}
	var a, b []float64
	for start := 0; start < plan.Len(); start += d.each {
		a, b = plan.Point(start, a), plan.Point(start+k+1, b)
		for j := range k {
			d.steps[j] = append(d.steps[j], step{int32(start), int32(start + 1 + j), b[j] - a[j], (b[j] - a[j]) * (a[j] + b[j] - 1)})
		}
	}
	return d
}

// Morris returns the steps of a [design.Morris] design. The function size gives
// the share of its range by which a factor really moves on the way to a point.
func Morris(plan *design.Design, seed uint64, size func(factor, to int) float64) *Design {
	k := plan.Factors()
	d := &Design{plan: plan, morris: true, seed: seed, each: k + 1, steps: make([][]step, k)}
	var from, to []float64
	for i := range plan.Len() {
		from, to = to, plan.Point(i, from)
		for j := range k {
			if i%d.each > 0 && from[j] != to[j] {
				moved := size(j, i)
				d.steps[j] = append(d.steps[j], step{int32(i - 1), int32(i), moved, moved * (from[j] + to[j] - 1)})
			}
		}
	}
	return d
}

// A Response is what was measured at each point of a design.
type Response struct {
	Name string
	Mean []float64 // NaN where a point has no value
	// Noise is the squared standard error of each mean, or nil if it is unknown.
	// It rests on about DF degrees of freedom.
	Noise []float64
	DF    float64
	// Exact tells that the model draws no random numbers, and RoughNoise that
	// Noise is an approximation, as it is for a ratio or a percentile.
	Exact, RoughNoise bool
	// Replications is set under common streams. It passes over the replications,
	// each with a value or NaN for every point.
	Replications func(visit func([]float64) error) error
}

// A change is what one step did to the response.
type change struct {
	step
	by    float64
	noise float64 // the variance of by, if it is known
}

// changes returns, by factor, those of the groups that have a value at every point.
// What is no more than rounding error counts as no change.
func (d *Design) changes(r Response, rounding float64) [][]change {
	all := make([][]change, len(d.steps))
	for g := range d.steps[0] {
		if slices.ContainsFunc(r.Mean[g*d.each:(g+1)*d.each], func(y float64) bool { return math.IsNaN(y) || math.IsInf(y, 0) }) {
			continue
		}
		for j := range all {
			c := change{step: d.steps[j][g]}
			if c.by = r.Mean[c.to] - r.Mean[c.from]; math.Abs(c.by) <= rounding {
				c.by = 0
			}
			if r.Noise != nil {
				c.noise = r.Noise[c.from] + r.Noise[c.to]
			}
			all[j] = append(all[j], c)
		}
	}
	return all
}

// changed counts the steps that changed the response.
func changed(changes []change) (count int) {
	for _, c := range changes {
		if c.by != 0 {
			count++
		}
	}
	return count
}

// roundingShare is the error that a few hundred operations may leave in a value.
const roundingShare = 0x1p-44

// roundingOf returns the largest difference that rounding could explain, and
// whether the values differ by no more than that.
func roundingOf(values []float64) (rounding, level float64, constant bool) {
	low, high, residues := math.Inf(1), math.Inf(-1), true
	for _, y := range values {
		if !math.IsNaN(y) && !math.IsInf(y, 0) {
			low, high, residues = min(low, y), max(high, y), residues && isResidue(y)
		}
	}
	if residues {
		return 0, 0, low <= high
	}
	rounding = roundingShare * max(-low, high)
	return rounding, low/2 + high/2, high-low <= rounding
}

// isResidue reports whether a value looks like what is left when two numbers that
// should be equal are subtracted: it is tiny, and has only a few significant bits.
func isResidue(y float64) bool {
	const lastBits = 1<<40 - 1
	return math.Abs(y) < 1e-9 && math.Float64bits(y)&lastBits == 0
}
