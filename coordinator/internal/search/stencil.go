package search

import (
	"math"
	"slices"
)

// Interactions cost a setting for each pair of factors, or two for a better estimate.
const (
	mostCrossedTwice = 3
	mostCrossed      = 8
)

// A stencil is a small composite design about a centre: two settings along each
// axis, and corners for the pairs of axes.
type stencil struct {
	centre *trial
	axes   []axis
	arms   [][]float64 // the settings along each axis
	found  map[string]*trial
}

// radius is a share of the axis's width, in whole steps where it has them.
func (a *axis) radius(share float64) float64 {
	if a.Integer {
		return max(1, math.Round(share*a.width))
	}
	return float64(share * a.width)
}

// near returns the coordinates within the radius of x.
func (a *axis) near(x, share float64) (low, high float64) {
	low, high = a.ends(farthest)
	u, radius := a.to(x), a.radius(share)
	return max(min(low, u), u-radius), min(max(high, u), u+radius)
}

func newStencil(centre *trial, axes []axis, share float64) *stencil {
	st := &stencil{centre: centre, axes: axes, found: map[string]*trial{}}
	for _, a := range axes {
		x := centre.setting[a.index]
		low, high := a.near(x, share)
		// By a bound, both go on the side that has room.
		if u := a.to(x); 4*(u-low) < high-u {
			low = u/2 + high/2
		} else if 4*(high-u) < u-low {
			high = u/2 + low/2
		}
		arms := slices.Compact([]float64{a.from(high), a.from(low)})
		st.arms = append(st.arms, slices.DeleteFunc(arms, func(y float64) bool { return y == x }))
	}
	return st
}

func (st *stencil) arm(i, side int) []float64 {
	return with(st.centre.setting, st.axes[i].index, st.arms[i][side])
}

// eachCorner visits the pairs of arms that are crossed.
func (st *stencil) eachCorner(visit func(i, j, side int, setting []float64)) {
	sides := 0
	if len(st.axes) <= mostCrossedTwice {
		sides = 2
	} else if len(st.axes) <= mostCrossed {
		sides = 1
	}
	for i := range st.axes {
		for j := range i {
			for side := range min(sides, len(st.arms[i]), len(st.arms[j])) {
				visit(i, j, side, with(st.arm(i, side), st.axes[j].index, st.arms[j][side]))
			}
		}
	}
}

func (st *stencil) settings() (settings [][]float64) {
	for i := range st.axes {
		for side := range st.arms[i] {
			settings = append(settings, st.arm(i, side))
		}
	}
	st.eachCorner(func(_, _, _ int, setting []float64) { settings = append(settings, setting) })
	return settings
}

// rise is how much more a response is at a setting than at the centre, or NaN.
func (st *stencil) rise(setting []float64, response int) float64 {
	t := st.found[Key(setting)]
	if !t.usable() {
		return math.NaN()
	}
	return t.means[response] - st.centre.means[response]
}

func (st *stencil) offset(i int, x float64) float64 {
	a := &st.axes[i]
	return a.to(x) - a.to(st.centre.setting[a.index])
}

// A quadratic is a response about the centre of a stencil.
type quadratic struct {
	constant float64
	slopes   []float64
	products [][]float64 // the lower triangle
}

// fit passes a quadratic through the stencil, by divided differences. A term
// whose setting failed is left at 0.
func (st *stencil) fit(response int) quadratic {
	k := len(st.axes)
	q := quadratic{constant: st.centre.means[response], slopes: make([]float64, k), products: make([][]float64, k)}
	for i := range st.axes {
		q.products[i] = make([]float64, i+1)
		var offsets, chords []float64
		for side, x := range st.arms[i] {
			if rise := st.rise(st.arm(i, side), response); !math.IsNaN(rise) {
				offsets, chords = append(offsets, st.offset(i, x)), append(chords, rise/st.offset(i, x))
			}
		}
		if len(chords) == 2 {
			q.products[i][i] = (chords[0] - chords[1]) / (offsets[0] - offsets[1])
		}
		if len(chords) > 0 {
			q.slopes[i] = chords[0] - float64(q.products[i][i]*offsets[0])
		}
	}
	counts := map[[2]int]float64{}
	st.eachCorner(func(i, j, side int, setting []float64) {
		twist := st.rise(setting, response) - st.rise(st.arm(i, side), response) - st.rise(st.arm(j, side), response)
		if twist /= st.offset(i, st.arms[i][side]) * st.offset(j, st.arms[j][side]); !math.IsNaN(twist) {
			counts[[2]int{i, j}]++
			q.products[i][j] += (twist - q.products[i][j]) / counts[[2]int{i, j}]
		}
	})
	return q
}

func (q *quadratic) at(offsets []float64) float64 {
	value := q.constant
	for i, row := range q.products {
		slope := q.slopes[i]
		for j, product := range row {
			slope += float64(product * offsets[j])
		}
		value += float64(slope * offsets[i])
	}
	return value
}

// surface fits the responses that are read.
func (st *stencil) surface(reads []int) surface {
	fits, offsets := make([]quadratic, len(reads)), make([]float64, len(st.axes))
	for r, response := range reads {
		fits[r] = st.fit(response)
	}
	return func(setting []float64) []float64 {
		for i := range offsets {
			offsets[i] = st.offset(i, setting[st.axes[i].index])
		}
		means := make([]float64, len(st.centre.means))
		for r, response := range reads {
			means[response] = fits[r].at(offsets)
		}
		return means
	}
}

// through shifts a surface so that it agrees with a trial.
func (f surface) through(t *trial) surface {
	predicted := f(t.setting)
	return func(setting []float64) []float64 {
		means := f(setting)
		for i := range means {
			means[i] += t.means[i] - predicted[i]
		}
		return means
	}
}
