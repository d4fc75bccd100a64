package chart

import (
	"image/color"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

// A Grid holds a function's values at evenly spaced places on a panel, by row from the bottom.
type Grid [gridSize][gridSize]float64

const gridSize = 49

// GridOf evaluates a function over two axes.
func GridOf(x, y Axis, f func(XY) float64) *Grid {
	var g Grid
	for j := range g {
		for i := range g[j] {
			g[j][i] = f(XY{x.Value(float64(i) / (gridSize - 1)), y.Value(float64(j) / (gridSize - 1))})
		}
	}
	return &g
}

// Values returns all the grid's values.
func (g *Grid) Values() (values []float64) {
	for _, row := range g {
		values = append(values, row[:]...)
	}
	return values
}

// A node is a place of the grid, or of the ring of undefined places around it.
type node struct{ i, j int }

func (g *Grid) value(n node) float64 {
	if n.i < 0 || n.j < 0 || n.i >= gridSize || n.j >= gridSize || !finite(g[n.j][n.i]) {
		return math.NaN()
	}
	return g[n.j][n.i]
}

// A crossing is where an outline passes between two neighbouring nodes.
type crossing struct{ inside, outside node }

// A corner is a point of an outline, in shares of the axes.
type corner struct {
	XY
	border bool // where the grid ends, rather than where it has the level
}

// outlines returns the closed rings around the places that reach a level, by
// marching squares. Holes wind the other way, so any fill rule leaves them open.
func (g *Grid) outlines(level float64) (rings [][]corner) {
	next := map[crossing]crossing{}
	for j := -1; j < gridSize; j++ {
		for i := -1; i < gridSize; i++ {
			g.link(next, [4]node{{i, j}, {i + 1, j}, {i + 1, j + 1}, {i, j + 1}}, level)
		}
	}
	order := func(c crossing) []int { return []int{c.inside.i, c.inside.j, c.outside.i, c.outside.j} }
	for _, c := range slices.SortedFunc(maps.Keys(next), func(a, b crossing) int { return slices.Compare(order(a), order(b)) }) {
		var ring []corner
		for following, open := next[c]; open; following, open = next[c] {
			ring = append(ring, g.corner(c, level))
			delete(next, c)
			c = following
		}
		if ring != nil {
			rings = append(rings, ring)
		}
	}
	return rings
}

// link joins each place where a walk round the cell leaves the region to that where it next enters it.
func (g *Grid) link(next map[crossing]crossing, cell [4]node, level float64) {
	reaches := func(k int) bool { return g.value(cell[k%4]) >= level }
	for k := range cell {
		if !reaches(k) || reaches(k+1) {
			continue
		}
		last := k + 1
		for !reaches(last + 1) {
			last++
		}
		next[crossing{cell[k], cell[(k+1)%4]}] = crossing{cell[(last+1)%4], cell[last%4]}
	}
}

func (g *Grid) corner(c crossing, level float64) corner {
	share := (g.value(c.inside) - level) / (g.value(c.inside) - g.value(c.outside))
	border := !finite(share)
	if border {
		share = 0
	}
	along := func(from, to int) float64 { return (float64(from) + share*float64(to-from)) / (gridSize - 1) }
	return corner{XY{along(c.inside.i, c.outside.i), along(c.inside.j, c.outside.j)}, border}
}

// trace returns the region that reaches a level, and the contour lines that bound it.
func (g *Grid) trace(f *frame, level float64) (region, lines vg.Path) {
	for _, ring := range g.outlines(level) {
		var all, inner []XY
		for _, c := range append(ring, ring[0]) {
			p := XY{f.left + c.X*(f.right-f.left), f.bottom - c.Y*(f.bottom-f.top)}
			if n := len(all); n > 1 && (all[n-2].X == p.X && all[n-1].X == p.X || all[n-2].Y == p.Y && all[n-1].Y == p.Y) {
				all = all[:n-1]
			}
			if all = append(all, p); c.border {
				p.X = math.NaN()
			}
			inner = append(inner, p)
		}
		polyline(&region, all...)
		region.Close()
		polyline(&lines, inner...)
	}
	return region, lines
}

// Contours fills a grid in bands of colour. Its scale stands to the right of the panel.
type Contours struct {
	Grid  *Grid
	Scale Axis // the values that the colours span
}

const (
	mostBands  = 10
	scaleWidth = 12
)

func (c Contours) levels() []tick { return c.Scale.usable().round(mostBands) }

// room is the width that the colour scale takes beside the frame.
func (c Contours) room() float64 { return 18 + scaleWidth + widest(c.levels()) }

func (c Contours) draw(f *frame) {
	levels := c.levels()
	height := (f.bottom - f.top) / float64(len(levels)+1)
	for band, t := range slices.Concat([]tick{{value: -math.MaxFloat64}}, levels) {
		shade := ramp(float64(band) / float64(max(1, len(levels))))
		region, lines := c.Grid.trace(f, t.value)
		f.fill(region, shade)
		f.stroke(lines, Pen{Color: Faint(Ink, 0.25), Width: 0.6})
		swatch := box{f.right + 10, f.bottom - float64(band+1)*height, f.right + 10 + scaleWidth, f.bottom - float64(band)*height}
		var path vg.Path
		swatch.trace(&path)
		if f.fill(path, shade); t.text != "" {
			f.text(label{text: t.text, at: XY{swatch.right + 4, swatch.bottom + textMiddle}})
		}
	}
}

// A Region veils the places where a grid is 0 or more, and draws their border.
type Region struct {
	Grid *Grid
	Veil color.NRGBA
	Pen  Pen
}

func (r Region) draw(f *frame) {
	region, border := r.Grid.trace(f, 0)
	f.fill(region, r.Veil)
	f.stroke(border, r.Pen)
}
