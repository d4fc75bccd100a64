package chart

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"
)

// An Axis is a range of numbers, or a row of names at 0, 1, 2 and so on.
type Axis struct {
	Label    string
	Min, Max float64
	Log      bool
	Percent  bool      // 1 is written 100%
	Whole    bool      // only whole numbers are marked
	Marks    []float64 // numbers to mark rather than round ones, if there is room
	Names    []string  // from the left, or from the top
}

// Range returns an axis from the least to the greatest finite value.
func Range(values []float64) Axis {
	a := Axis{Min: math.Inf(1), Max: math.Inf(-1)}
	for _, x := range values {
		if finite(x) {
			a.Min, a.Max = min(a.Min, x), max(a.Max, x)
		}
	}
	return a
}

// Spanning returns an axis that holds all finite values, with a margin.
func Spanning(label string, values ...[]float64) Axis {
	a := Range(slices.Concat(values...)).Padded(0.05)
	a.Label = label
	return a
}

// Padded widens the axis at each end by a share of its length.
func (a Axis) Padded(share float64) Axis {
	a.Min, a.Max = a.Value(-share), a.Value(1+share)
	return a
}

// Holding stretches the axis, if need be, to hold a value.
func (a Axis) Holding(x float64) Axis {
	if finite(a.share(x)) {
		a.Min, a.Max = min(a.Min, x), max(a.Max, x)
	}
	return a
}

// Value returns the number that lies a share of the way along the axis.
func (a Axis) Value(share float64) float64 {
	if a.Log {
		return a.Min * math.Pow(a.Max/a.Min, share)
	}
	return a.Min + share*(a.Max-a.Min)
}

func (a Axis) share(x float64) float64 {
	if a.Log {
		return math.Log(x/a.Min) / math.Log(a.Max/a.Min)
	}
	return (x - a.Min) / (a.Max - a.Min)
}

// usable gives an empty axis, or one whose ends differ only by rounding, a length.
func (a Axis) usable() Axis {
	switch size := max(math.Abs(a.Min), math.Abs(a.Max)); {
	case a.Names != nil:
		a.Min, a.Max = -0.5, float64(len(a.Names))-0.5
	case !finite(a.Max-a.Min) || size < 1e-300:
		a.Min, a.Max, a.Log = -1, 1, false
	case a.Max-a.Min <= 1e-13*size:
		a.Min, a.Max = a.Min-size/10, a.Max+size/10
	}
	return a
}

type tick struct {
	value float64
	text  string
}

// ticks returns as many round numbers as stay apart, given the room that each needs.
func (a Axis) ticks(length float64, room func(text string) float64) []tick {
	apart := func(ticks []tick) bool {
		for i := 1; i < len(ticks); i++ {
			if (a.share(ticks[i].value)-a.share(ticks[i-1].value))*length < (room(ticks[i].text)+room(ticks[i-1].text))/2 {
				return false
			}
		}
		return true
	}
	if ticks := a.marked(a.Marks); len(ticks) > 1 && apart(ticks) {
		return ticks
	}
	if a.Log && a.Max > 10*a.Min {
		if ticks := a.marked(a.decades(1, 1, 2, 5)); apart(ticks) {
			return ticks
		}
		for stride := 1; ; stride++ {
			if ticks := a.marked(a.decades(stride, 1)); apart(ticks) {
				return ticks
			}
		}
	}
	var ticks []tick
	for most := 7; most >= 1; most-- {
		if ticks = a.round(most); apart(ticks) {
			break
		}
	}
	return ticks
}

func (a Axis) decades(stride int, multiples ...float64) (values []float64) {
	for power := int(math.Floor(math.Log10(a.Min))); power <= 308 && math.Pow10(power) <= a.Max; power += stride {
		for _, m := range multiples {
			values = append(values, m*math.Pow10(power))
		}
	}
	return values
}

func (a Axis) marked(values []float64) (ticks []tick) {
	for _, v := range values {
		if share := a.share(v); share > -1e-9 && share < 1+1e-9 {
			ticks = append(ticks, tick{v, tidyExponent(strconv.FormatFloat(v, 'g', 6, 64))})
		}
	}
	return ticks
}

// roundStep is the least of 1, 2 and 5 times a power of ten that cuts a length into most parts at most.
func roundStep(length float64, most int) float64 {
	unit := math.Pow10(int(math.Floor(math.Log10(length / float64(most)))))
	for _, m := range []float64{1, 2, 5} {
		if length/(m*unit) <= float64(most) {
			return m * unit
		}
	}
	return 10 * unit
}

func (a Axis) round(most int) (ticks []tick) {
	step := roundStep(a.Max-a.Min, most)
	if a.Whole {
		step = max(step, 1)
	}
	for i := math.Ceil(a.Min/step - 1e-9); i <= a.Max/step+1e-9 && len(ticks) <= most; i++ {
		if a.Percent && i*step > 1+1e-9 && a.Max < 1.3 { // the rest is room for labels
			break
		}
		ticks = append(ticks, tick{i * step, a.format(i*step, step)})
	}
	return ticks
}

// format gives all multiples of a step the same form, with no more digits than they need.
func (a Axis) format(x, step float64) string {
	size, suffix := max(math.Abs(a.Min), math.Abs(a.Max)), ""
	if a.Percent {
		x, step, size, suffix = 100*x, 100*step, 100*size, "%"
	}
	place := int(math.Floor(math.Log10(step) + 1e-9))
	switch {
	case x == 0:
		return "0" + suffix
	case size >= 1e7 || size < 1e-4:
		digits := max(0, int(math.Floor(math.Log10(math.Abs(x))+1e-9))-place)
		return tidyExponent(strconv.FormatFloat(x, 'e', digits, 64)) + suffix
	}
	return strconv.FormatFloat(x, 'f', max(0, -place), 64) + suffix
}

var tidyExponent = strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-").Replace

// names marks every name that has room, or else every second or third.
func (a Axis) names(length, width float64) (ticks []tick) {
	stride := max(1, int(math.Ceil(14*float64(len(a.Names))/max(length, 14))))
	for i := 0; i < len(a.Names); i += stride {
		ticks = append(ticks, tick{float64(i), shorten(a.Names[i], width)})
	}
	return ticks
}

func widest(ticks []tick) (width float64) {
	for _, t := range ticks {
		width = max(width, TextWidth(t.text))
	}
	return width
}

// drawAxes shrinks the frame by the room that the labels take.
func (f *frame) drawAxes(panelWidth float64) {
	whole := f.box
	if f.x.Label != "" {
		f.bottom -= lineHeight + 2
	}
	if f.y.Label != "" {
		f.left += lineHeight + 4
	}
	below, upright := float64(lineHeight+2), false
	if names := f.x.names(math.Inf(1), 80); widest(names)+4 > (f.right-f.left-50)/float64(len(names)) {
		below, upright = widest(names)+gap+2, true
	}
	f.bottom -= below
	yTicks := f.y.names(f.bottom-f.top, 0.46*panelWidth)
	if f.y.Names != nil {
		f.y.Min, f.y.Max = f.y.Max, f.y.Min
	} else {
		yTicks = f.y.ticks(f.bottom-f.top, func(string) float64 { return 26 })
	}
	f.left += widest(yTicks) + gap
	xTicks := f.x.names(f.right-f.left, max(80, (f.right-f.left)/float64(max(1, len(f.x.Names)))-4))
	if upright {
		xTicks = f.x.names(f.right-f.left, 80)
	} else if f.x.Names == nil {
		xTicks = f.x.ticks(f.right-f.left, func(text string) float64 { return TextWidth(text) + 16 })
	}
	f.drawGrid(xTicks, yTicks)
	for _, t := range yTicks {
		f.text(label{text: t.text, at: XY{f.left - gap, f.at(XY{Y: t.value}).Y + textMiddle}, anchor: end})
	}
	for _, t := range xTicks {
		if x, half := f.at(XY{X: t.value}).X, TextWidth(t.text)/2; upright {
			f.text(label{text: t.text, at: XY{x + textMiddle, f.bottom + gap}, anchor: end, upright: true})
		} else {
			f.text(label{text: t.text, at: XY{min(max(x, half), panelWidth-half-1), f.bottom + lineHeight}, anchor: middle})
		}
	}
	f.drawAxisLabels(whole)
}

// drawAxisLabels centres each on its axis, as far as its length allows.
func (f *frame) drawAxisLabels(whole box) {
	centred := func(text string, centre, from, to float64) (string, float64) {
		text = shorten(text, to-from)
		return text, min(max(centre, from+TextWidth(text)/2), to-TextWidth(text)/2)
	}
	if text, x := centred(f.x.Label, (f.left+f.right)/2, whole.left, whole.right); text != "" {
		f.text(label{text: text, at: XY{x, whole.bottom - 3}, anchor: middle})
	}
	if text, y := centred(f.y.Label, (f.top+f.bottom)/2, whole.top, whole.bottom); text != "" {
		f.text(label{text: text, at: XY{whole.left + 10, y}, anchor: middle, upright: true})
	}
}

func (f *frame) drawGrid(xTicks, yTicks []tick) {
	var grid, axis vg.Path
	for _, t := range yTicks {
		if y := f.at(XY{Y: t.value}).Y; f.y.Names == nil {
			polyline(&grid, XY{f.left - 3, y}, XY{f.right, y})
		}
	}
	for _, t := range xTicks {
		x := f.at(XY{X: t.value}).X
		if polyline(&axis, XY{x, f.bottom}, XY{x, f.bottom + 4}); f.x.Names == nil {
			polyline(&grid, XY{x, f.top}, XY{x, f.bottom})
		}
	}
	polyline(&axis, XY{f.left, f.bottom}, XY{f.right, f.bottom})
	f.stroke(grid, Pen{Color: rule, Width: 1})
	f.stroke(axis, Pen{Color: Grey, Width: 1})
}
