package study

import (
	"math"
	"strconv"

	"github.com/expgrid/expgrid/sim/dist"
	"github.com/expgrid/expgrid/sim/numeric"
)

// A Factor is an input that a design varies.
type Factor struct {
	Name string
	// Levels are the values that the file lists or counts out. A plain range or
	// a distribution has none.
	Levels []Level
	// A setting holds a Categorical factor as an index into Levels, and any
	// other as its value.
	Categorical bool

	// Low and High are the settings coded -1 and +1. For a list of two levels
	// they are the first and the second, so Low may be the greater.
	Low, High float64
	Log       bool // coded on a log scale
	Integer   bool
	// Distribution, if not nil, is what sampling designs draw from.
	Distribution *dist.Distribution

	key   *Node
	path  path
	named bool          // its levels have names, and set other values
	sets  []*assignment // what it sets besides its own name

	spec   map[string]any // of the Distribution
	evened bool           // by [evenWholeNumbers]
	ranged bool           // the file gives its low and high

	listed []float64 // its setting at each listed point
	cell   func(row int) *Node
}

// A Level is one value of a factor.
type Level struct {
	Label string // unique within the factor
	// Value is a float64, bool, string, []any or map[string]any. That of a level
	// that sets several parameters is its name.
	Value any

	node *Node
}

// Value returns a setting as JSON shows it: a finite float64, a bool or a string.
func (f *Factor) Value(x float64) any {
	if !f.Categorical {
		return x
	}
	level := f.Levels[int(x)]
	switch v := level.Value.(type) {
	case bool:
		return v
	case float64:
		if !math.IsInf(v, 0) {
			return v
		}
	}
	return level.Label
}

// Label returns a setting as text. A number reads back to the same bits.
func (f *Factor) Label(x float64) string {
	if f.Categorical {
		return f.Levels[int(x)].Label
	}
	return formatNumber(x)
}

// Labels returns the names of a categorical factor's levels, and nil for a numeric one.
func (f *Factor) Labels() []string {
	if !f.Categorical {
		return nil
	}
	labels := make([]string, len(f.Levels))
	for i, level := range f.Levels {
		labels[i] = level.Label
	}
	return labels
}

func formatNumber(x float64) string {
	switch size := math.Abs(x); {
	case math.IsInf(x, 1):
		return "inf"
	case math.IsInf(x, -1):
		return "-inf"
	case size != 0 && (size < 1e-6 || size >= 1e21):
		return strconv.FormatFloat(x, 'e', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// Bounds returns Low and High in ascending order.
func (f *Factor) Bounds() (least, greatest float64) { return min(f.Low, f.High), max(f.Low, f.High) }

// Code returns a setting in coded units. A categorical factor's levels are
// spread evenly from -1 to 1.
func (f *Factor) Code(x float64) float64 {
	low, high := f.Low, f.High
	switch {
	case low == high:
		return 0
	case f.Log:
		x, low, high = numeric.Log(x), numeric.Log(low), numeric.Log(high)
	}
	return ((x - low) - (high - x)) / (high - low)
}

// Natural returns the setting for a coded value, free of rounding noise: the
// middle of 0.1 and 0.7 is 0.4. A categorical factor takes the nearest level.
func (f *Factor) Natural(coded float64) float64 {
	switch {
	case coded == -1:
		return f.Low
	case coded == 1:
		return f.High
	case f.Categorical:
		return min(max(math.Round(between(f.Low, f.High, coded)), f.Low), f.High)
	}
	x := f.interpolate(coded)
	scale := max(math.Abs(f.Low), math.Abs(f.High), math.Abs(x))
	if math.Abs(f.High-f.Low) > 1e-8*scale {
		digits := 14
		if f.Log {
			scale, digits = x, 13
		}
		x = tidy(x, scale, digits)
	}
	return f.whole(x)
}

func (f *Factor) interpolate(coded float64) float64 {
	if f.Log {
		return numeric.Exp(between(numeric.Log(f.Low), numeric.Log(f.High), coded))
	}
	return between(f.Low, f.High, coded)
}

func between(low, high, coded float64) float64 {
	halfLow, halfHigh := float64(low/2), float64(high/2)
	return (halfLow + halfHigh) + float64(coded*(halfHigh-halfLow))
}

func (f *Factor) whole(x float64) float64 {
	if f.Integer {
		x = math.Round(x)
	}
	if x == 0 {
		return 0 // not the negative one
	}
	return x
}

// tidy rounds x at the place where scale has so many significant digits.
func tidy(x, scale float64, digits int) float64 {
	if !(scale > 1e-280 && scale < 1e280) {
		return x
	}
	decimals := digits - 1 - int(math.Floor(numeric.Log(scale)/math.Ln10))
	if decimals >= 0 && decimals <= 22 { // both operands of the division are exact
		return math.Round(float64(x*math.Pow10(decimals))) / math.Pow10(decimals)
	}
	whole := strconv.FormatFloat(math.Round(float64(x*math.Pow10(decimals))), 'f', 0, 64)
	rounded, _ := strconv.ParseFloat(whole+"e"+strconv.Itoa(-decimals), 64)
	return rounded
}

// Quantile returns the setting that a share u of a uniform sample lies below,
// for u strictly between 0 and 1. Levels, and the whole numbers of a range, are
// equally likely.
func (f *Factor) Quantile(u float64) float64 {
	switch {
	case len(f.Levels) > 0:
		return f.level(min(int(u*float64(len(f.Levels))), len(f.Levels)-1))
	case f.Distribution != nil:
		return f.whole(f.Distribution.Quantile(u))
	case f.Integer:
		cells := Factor{Low: f.Low - 0.5, High: f.High + 0.5, Log: f.Log}
		return f.whole(min(max(cells.interpolate(float64(2*u)-1), f.Low), f.High))
	}
	return min(max(f.Natural(float64(2*u)-1), f.Low), f.High)
}

// levelCount takes a plain range as its two ends.
func (f *Factor) levelCount() int {
	if len(f.Levels) == 0 {
		return 2
	}
	return len(f.Levels)
}

// level returns the setting of the i-th level.
func (f *Factor) level(i int) float64 {
	switch {
	case f.Categorical:
		return float64(i)
	case len(f.Levels) > 0:
		return f.Levels[i].Value.(float64)
	case i == 0:
		return f.Low
	}
	return f.High
}

// input returns what a setting gives the model.
func (f *Factor) input(x float64) any {
	if f.Categorical {
		return f.Levels[int(x)].Value
	}
	return x
}
