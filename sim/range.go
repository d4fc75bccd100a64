package sim

import (
	"math"
	"strconv"
	"strings"
)

// A Range is an interval of numbers. An infinite end is a legal value unless
// that end is open. Most are made by [Above], [AtLeast] or [Between].
type Range struct {
	Min, Max         float64
	OpenMin, OpenMax bool
}

var finite = Range{Min: math.Inf(-1), Max: math.Inf(1), OpenMin: true, OpenMax: true}

// Above returns the finite numbers greater than low.
func Above(low float64) *Range {
	return &Range{Min: low, Max: math.Inf(1), OpenMin: true, OpenMax: true}
}

// AtLeast returns the finite numbers from low up.
func AtLeast(low float64) *Range {
	return &Range{Min: low, Max: math.Inf(1), OpenMax: true}
}

// Between returns the numbers from low to high, both included.
func Between(low, high float64) *Range {
	return &Range{Min: low, Max: high}
}

// OrInf returns the range extended up to and including infinity.
func (r *Range) OrInf() *Range {
	if r == nil {
		r = &finite
	}
	return &Range{Min: r.Min, Max: math.Inf(1), OpenMin: r.OpenMin}
}

// Contains reports whether x lies in the range. A nil range holds every finite number.
func (r *Range) Contains(x float64) bool {
	if r == nil {
		r = &finite
	}
	return (x > r.Min || x == r.Min && !r.OpenMin) && (x < r.Max || x == r.Max && !r.OpenMax)
}

// String describes the range in words, such as "from 0 to 1" or "above 0, or inf".
func (r *Range) String() string {
	if r == nil {
		r = &finite
	}
	hasMin, hasMax := !math.IsInf(r.Min, -1), !math.IsInf(r.Max, 1)
	if hasMin && hasMax && !r.OpenMin && !r.OpenMax {
		return "from " + formatNumber(r.Min) + " to " + formatNumber(r.Max)
	}
	var bounds []string
	if hasMin {
		bounds = append(bounds, bound(r.OpenMin, "above ", "at least ", r.Min))
	}
	if hasMax {
		bounds = append(bounds, bound(r.OpenMax, "below ", "at most ", r.Max))
	}
	text := strings.Join(bounds, " and ")
	if text == "" {
		text = "finite"
	}
	if !hasMin && !r.OpenMin {
		text += ", or -inf"
	}
	if !hasMax && !r.OpenMax {
		text += ", or inf"
	}
	return text
}

func bound(open bool, openWord, closedWord string, x float64) string {
	if open {
		return openWord + formatNumber(x)
	}
	return closedWord + formatNumber(x)
}

func formatNumber(x float64) string {
	switch {
	case math.IsInf(x, 1):
		return "inf"
	case math.IsInf(x, -1):
		return "-inf"
	}
	// Twelve digits hide the rounding of a computed design coordinate.
	return strconv.FormatFloat(x, 'g', 12, 64)
}
