package chart

import (
	"cmp"
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
)

// Pairs zips two coordinates.
func Pairs(x, y []float64) []XY {
	points := make([]XY, min(len(x), len(y)))
	for i := range points {
		points[i] = XY{x[i], y[i]}
	}
	return points
}

func (f *frame) all(points []XY) []XY {
	placed := make([]XY, len(points))
	for i, p := range points {
		placed[i] = f.at(p)
	}
	return placed
}

// A Line joins points, and has a gap where one is not finite.
type Line struct {
	Points []XY
	Pen    Pen
}

func (l Line) draw(f *frame) {
	var path vg.Path
	polyline(&path, f.all(l.Points)...)
	f.stroke(path, l.Pen)
}

// A Rule is the straight line y = Intercept + Slope x, as far as the axes reach.
type Rule struct {
	Intercept, Slope float64
	Pen              Pen
}

func (r Rule) draw(f *frame) {
	from, to := f.x.Min, f.x.Max
	if r.Slope != 0 {
		a, b := (f.y.Min-r.Intercept)/r.Slope, (f.y.Max-r.Intercept)/r.Slope
		from, to = max(from, min(a, b)), min(to, max(a, b))
	} else if share := f.y.share(r.Intercept); share < 0 || share > 1 {
		return
	}
	if from < to {
		Line{[]XY{{from, r.Intercept + r.Slope*from}, {to, r.Intercept + r.Slope*to}}, r.Pen}.draw(f)
	}
}

// Segments are separate strokes, such as intervals.
type Segments struct {
	From, To []XY
	Pen      Pen
}

func (s Segments) draw(f *frame) {
	var path vg.Path
	for i := range s.From {
		if from, to := f.at(s.From[i]), f.at(s.To[i]); from.finite() && to.finite() {
			polyline(&path, from, to)
		}
	}
	f.stroke(path, s.Pen)
}

// A Band fills the space between two curves.
type Band struct {
	X, Lower, Upper []float64
	Color           color.NRGBA
}

func (b Band) draw(f *frame) {
	var path vg.Path
	lower, upper := f.all(Pairs(b.X, b.Lower)), f.all(Pairs(b.X, b.Upper))
	for from, to := 0, 0; to <= len(lower); to++ {
		if to < len(lower) && lower[to].finite() && upper[to].finite() {
			continue
		}
		if slices.Reverse(upper[from:to]); to-from > 1 {
			polyline(&path, slices.Concat(lower[from:to], upper[from:to])...)
			path.Close()
		}
		from = to + 1
	}
	f.fill(path, b.Color)
}

// Marks puts a shape at each point.
type Marks struct {
	Points []XY
	Shape  Shape
	Color  color.NRGBA
	Radius float64 // by default smaller the more there are
}

func (m Marks) draw(f *frame) {
	if m.Radius == 0 && len(m.Points) > 100 {
		m.Radius = 1.8
	}
	drawMarks(f, f.all(m.Points), m.Shape, cmp.Or(m.Radius, 3.2), m.Color)
}

// Boxes are rectangles, each between two opposite corners.
type Boxes struct {
	From, To []XY
	Color    color.NRGBA
}

// Add appends a rectangle.
func (b *Boxes) Add(from, to XY) { b.From, b.To = append(b.From, from), append(b.To, to) }

func (b Boxes) draw(f *frame) {
	var path vg.Path
	for i := range b.From {
		if from, to := f.at(b.From[i]), f.at(b.To[i]); from.finite() && to.finite() {
			box{from.X, from.Y, to.X, to.Y}.trace(&path)
		}
	}
	f.fill(path, b.Color)
}

// Labels name points, the first first. One that finds no free place is left out.
type Labels struct {
	Points []XY
	Texts  []string
	Avoid  []XY       // marks that no label may cover
	Lines  []Segments // level or upright strokes, of which a label crosses as few as it can
	Right  bool       // only ever to the right of the point, as at the end of a bar
}

func (l Labels) draw(f *frame) {
	var taken []box
	for _, p := range f.all(l.Avoid) {
		taken = append(taken, box{p.X - 3, p.Y - 3, p.X + 3, p.Y + 3})
	}
	var strokes []box
	for _, s := range l.Lines {
		for i := range s.From {
			a, b := f.at(s.From[i]), f.at(s.To[i])
			strokes = append(strokes, box{min(a.X, b.X), min(a.Y, b.Y), max(a.X, b.X), max(a.Y, b.Y)})
		}
	}
	for i, p := range f.all(l.Points) {
		text := shorten(l.Texts[i], 0.6*(f.right-f.left))
		free := slices.DeleteFunc(l.places(p, TextWidth(text)), func(b box) bool {
			inside := b.left >= f.left && b.right <= f.right+8 && b.top >= f.top-6 && b.bottom <= f.bottom
			return !inside || slices.ContainsFunc(taken, b.overlaps)
		})
		if len(free) > 0 {
			best := slices.MinFunc(free, func(a, b box) int { return cmp.Compare(a.crossings(strokes), b.crossings(strokes)) })
			f.text(label{text: text, at: XY{best.left, (best.top+best.bottom)/2 + textMiddle}})
			taken = append(taken, best)
		}
	}
}

// places are where a label may stand around its point, the best first.
func (l Labels) places(p XY, width float64) (places []box) {
	offsets := []XY{{6, 0}, {-6 - width, 0}, {-width / 2, -12}, {-width / 2, 12}, {-3 - width, -11}, {3, 11}, {3, -11}, {-3 - width, 11}}
	if l.Right {
		offsets = offsets[:1]
	}
	for _, offset := range offsets {
		places = append(places, box{p.X + offset.X, p.Y + offset.Y - 7, p.X + offset.X + width, p.Y + offset.Y + 7})
	}
	return places
}

func (b box) crossings(strokes []box) (n int) {
	for _, stroke := range strokes {
		if b.overlaps(stroke) {
			n++
		}
	}
	return n
}
