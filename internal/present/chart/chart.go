// Package chart draws panels of statistical graphics as SVG, PNG and PDF.
//
// It stands on gonum/plot's paths, font metrics and PNG and PDF canvases. The
// axes are its own because importing gonum's plot package parses twelve fonts at
// the start of every command, and so is the SVG, because gonum's has style
// attributes, which a strict content security policy forbids.
package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
)

// The usual widths of a panel, in CSS pixels. Both stay legible on a phone.
const (
	Regular = 440
	Small   = 220
)

// An XY is a point in the units of the axes.
type XY struct{ X, Y float64 }

// A Panel is one pair of axes with all that is drawn on them.
type Panel struct {
	Title         string
	Width, Height float64
	X, Y          Axis
	Layers        []Layer
	Legend        []Key
}

// A Layer is something drawn on a panel. It leaves out what is not finite.
type Layer interface{ draw(*frame) }

// A Key is an entry of a legend: a line if it has a Pen, and a mark if it has a Shape.
type Key struct {
	Text  string
	Pen   Pen
	Shape Shape
	Color color.NRGBA
}

// Add puts layers on top of those that the panel has.
func (p *Panel) Add(layers ...Layer) { p.Layers = append(p.Layers, layers...) }

// A canvas has its origin at the top left.
type canvas interface {
	fill(vg.Path, color.NRGBA)
	stroke(vg.Path, Pen)
	text(label)
}

type box struct{ left, top, right, bottom float64 }

func (b box) overlaps(o box) bool {
	return b.left < o.right && o.left < b.right && b.top < o.bottom && o.top < b.bottom
}

func (b box) trace(path *vg.Path) {
	polyline(path, XY{b.left, b.top}, XY{b.right, b.top}, XY{b.right, b.bottom}, XY{b.left, b.bottom})
	path.Close()
}

// A frame is the part of a canvas that lies between the axes.
type frame struct {
	canvas
	box
	x, y Axis
}

func (f *frame) at(p XY) XY {
	return XY{f.left + f.x.share(p.X)*(f.right-f.left), f.bottom - f.y.share(p.Y)*(f.bottom-f.top)}
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

func (p XY) finite() bool { return finite(p.X) && finite(p.Y) }

func (p XY) point() vg.Point { return vg.Point{X: vg.Length(p.X), Y: vg.Length(p.Y)} }

// polyline lifts the pen at a point that is not finite.
func polyline(path *vg.Path, points ...XY) {
	down := false
	for _, p := range points {
		if p.finite() && down {
			path.Line(p.point())
		} else if p.finite() {
			path.Move(p.point())
		}
		down = p.finite()
	}
}

const (
	lineHeight = 17
	edge       = 4 // around everything
	gap        = 8 // between an axis and its numbers
)

func (p *Panel) draw(c canvas) {
	f := &frame{canvas: c, box: box{edge, edge, p.Width - 10, p.Height - edge}, x: p.X.usable(), y: p.Y.usable()}
	if p.Title != "" {
		c.text(label{text: shorten(p.Title, p.Width-2*edge-p.Width/12), at: XY{edge, f.top + 12}, bold: true})
		f.top += lineHeight + 2
	}
	f.top += p.drawLegend(c, f.top) + 8
	for _, layer := range p.Layers {
		if contours, ok := layer.(Contours); ok {
			f.right -= contours.room()
		}
	}
	f.drawAxes(p.Width)
	for _, layer := range p.Layers {
		layer.draw(f)
	}
}

// drawLegend sets the keys in rows, and returns the height that they take.
func (p *Panel) drawLegend(c canvas, top float64) (height float64) {
	x := math.Inf(1)
	for _, key := range p.Legend {
		sample := 0.0
		if key.Pen.Width > 0 {
			sample = 27
		} else if key.Shape != NoShape {
			sample = 15
		}
		text := shorten(key.Text, p.Width-2*edge-sample)
		if x+sample+TextWidth(text) > p.Width-edge {
			x, height = edge, height+lineHeight
		}
		middle := top + height - lineHeight/2
		var line vg.Path
		polyline(&line, XY{x, middle}, XY{x + 22, middle})
		if key.Pen.Width > 0 {
			c.stroke(line, key.Pen)
		}
		if key.Shape != NoShape {
			drawMarks(c, []XY{{x + (sample-5)/2, middle}}, key.Shape, 4, key.Color)
		}
		c.text(label{text: text, at: XY{x + sample, middle + textMiddle}})
		x += sample + TextWidth(text) + 12
	}
	return height
}
