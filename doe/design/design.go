// Package design lays out the points of an experiment.
//
// [Factorial] gives level indices. [TwoLevel], [PlackettBurman], [BoxBehnken]
// and [CentralComposite] give coded units, in which a factor runs from -1 to 1.
// [LatinHypercube], [QuasiRandom], [Morris] and [Saltelli] give points of the unit
// cube. [Design.Fold] and [Design.AddCenter] extend a coded design,
// and [Describe] says what a design can estimate.
//
// The same arguments give the same bits on every CPU and Go version.
package design

import (
	"fmt"
	"slices"
)

// Constructors refuse designs larger than these.
const (
	MaxFactors = 256
	MaxPoints  = 10_000_000
)

// Units say how to read a design's coordinates.
type Units int

// The units.
const (
	Coded    Units = iota // low is -1 and high is 1; axial points may lie beyond
	UnitCube              // strictly between 0 and 1, so any quantile function is finite
	Levels                // 0 for a factor's first level, 1 for its second, and so on
	Grid                  // equally spaced from 0 to 1, both ends included
)

// A Design is an ordered list of points, most often computed on demand. It
// never changes, and is safe for concurrent use.
type Design struct {
	points, factors, blocks int
	units                   Units
	minimumAberration       bool
	point                   func(i int, dst []float64) // sets all of dst
	block                   func(i int) int            // nil for a single block
}

// Len returns the number of points.
func (d *Design) Len() int { return d.points }

// Factors returns the number of coordinates of a point.
func (d *Design) Factors() int { return d.factors }

// Blocks returns the number of blocks, which is 1 unless more were asked for.
func (d *Design) Blocks() int { return max(d.blocks, 1) }

// Units returns the units of the coordinates.
func (d *Design) Units() Units { return d.units }

// MinimumAberration reports whether the design is a fraction, chosen by runs
// or resolution, that is known to have minimum aberration.
func (d *Design) MinimumAberration() bool { return d.minimumAberration }

// Point returns the coordinates of point i, counted from 0, or nil if there is
// no such point. It reuses dst if that has room.
func (d *Design) Point(i int, dst []float64) []float64 {
	if i < 0 || i >= d.points {
		return nil
	}
	dst = slices.Grow(dst[:0], d.factors)[:d.factors]
	d.point(i, dst)
	return dst
}

// Block returns the block of point i, counted from 0, or -1 if there is no
// such point.
func (d *Design) Block(i int) int {
	switch {
	case i < 0 || i >= d.points:
		return -1
	case d.block == nil:
		return 0
	}
	return d.block(i)
}

var errTooManyPoints = fmt.Errorf("the design has more than the limit of %d million points", MaxPoints/1_000_000)

func checkFactors(factors int) error {
	switch {
	case factors < 1:
		return fmt.Errorf("the design needs at least 1 factor, not %d", factors)
	case factors > MaxFactors:
		return fmt.Errorf("the design has %d factors, more than the limit of %d", factors, MaxFactors)
	}
	return nil
}

// size returns base + groups*each, without overflow, if that is within the limit.
func size(base, groups, each int) (int, error) {
	if base > MaxPoints || each > 0 && groups > (MaxPoints-base)/each {
		return 0, errTooManyPoints
	}
	return base + groups*each, nil
}
