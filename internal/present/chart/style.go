package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
)

// The colours of marks. Blue and Orange are of Okabe and Ito's palette, which
// colour-blind readers can tell apart.
var (
	Ink    = rgb(0x1f2933)
	Grey   = rgb(0x8793a0)
	White  = rgb(0xffffff)
	Blue   = rgb(0x0072b2)
	Orange = rgb(0xd55e00)
	rule   = rgb(0xe4e8ec)
)

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{uint8(hex >> 16), uint8(hex >> 8), uint8(hex), 255}
}

// Faint makes a colour partly transparent.
func Faint(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = uint8(255 * opacity)
	return c
}

// A Pen draws lines.
type Pen struct {
	Color  color.NRGBA
	Width  float64
	Dashes []float64
}

// Guide is the pen for a line of reference.
var Guide = Pen{Color: Grey, Width: 1, Dashes: []float64{4, 3}}

// MostSeries is how many series differ in look.
const MostSeries = 6

// SeriesKey gives the look of the ith series. Dashes and shapes tell series apart in grey print too.
func SeriesKey(i int, text string) Key {
	i %= MostSeries
	c := []color.NRGBA{Blue, Orange, rgb(0x009e73), rgb(0xcc79a7), Ink, rgb(0xe69f00)}[i]
	dashes := [][]float64{nil, {6, 3}, {2, 2}, {8, 2, 2, 2}, {4, 4}, {11, 3}}[i]
	return Key{Text: text, Color: c, Pen: Pen{c, 1.8, dashes}, Shape: []Shape{Circle, Square, Triangle, Diamond, Ring, Circle}[i]}
}

// ramp goes from pale to dark blue (ColorBrewer's YlGnBu), so its order shows without colour.
func ramp(share float64) color.NRGBA {
	stops := []uint32{0xffffd9, 0xedf8b1, 0xc7e9b4, 0x7fcdbb, 0x41b6c4, 0x1d91c0, 0x225ea8}
	at := min(max(share, 0), 1) * float64(len(stops)-1)
	i := min(int(at), len(stops)-2)
	from, to := rgb(stops[i]), rgb(stops[i+1])
	mix := func(a, b uint8) uint8 { return uint8(math.Round(float64(a) + (at-float64(i))*(float64(b)-float64(a)))) }
	return color.NRGBA{mix(from.R, to.R), mix(from.G, to.G), mix(from.B, to.B), 255}
}

// A Shape is the outline of a mark.
type Shape int

// The shapes. A Ring is white within, and a Star has a white edge.
const (
	NoShape Shape = iota
	Circle
	Ring
	Square
	Triangle
	Diamond
	Star
)

func drawMarks(c canvas, centres []XY, shape Shape, radius float64, ink color.NRGBA) {
	var path vg.Path
	for _, centre := range centres {
		if centre.finite() {
			shape.trace(&path, centre, radius)
		}
	}
	switch shape {
	case Ring:
		c.fill(path, White)
		c.stroke(path, Pen{Color: ink, Width: 1.2})
	case Star:
		c.stroke(path, Pen{Color: White, Width: 3})
		c.fill(path, ink)
	default:
		c.fill(path, ink)
	}
}

func (s Shape) trace(path *vg.Path, centre XY, radius float64) {
	regular := func(corners int, turn float64, radii ...float64) {
		points := make([]XY, corners)
		for i := range points {
			sin, cos := math.Sincos(2 * math.Pi * (float64(i) + turn) / float64(corners))
			r := radius * radii[i%len(radii)]
			points[i] = XY{centre.X + r*sin, centre.Y - r*cos}
		}
		polyline(path, points...)
	}
	switch s {
	case Square:
		regular(4, 0.5, 1.3)
	case Triangle:
		regular(3, 0, 1.35)
	case Diamond:
		regular(4, 0, 1.3)
	case Star:
		regular(10, 0, 1.7, 0.75)
	default:
		path.Move(XY{centre.X + radius, centre.Y}.point())
		path.Arc(centre.point(), vg.Length(radius), 0, 2*math.Pi)
	}
	path.Close()
}
