package results

import (
	"fmt"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/expgrid/expgrid/internal/text/prose"
)

// WithMargin gives a value and the half-width of its interval, to the digits that this deserves.
func WithMargin(value, lower, upper Number) string {
	s := Summary{Mean: value, SE: upper - lower, Lower95: lower, Upper95: upper}
	return Intervals([]*Summary{&s})[0]
}

// Percent gives a share to three digits, and "" if it is undefined.
func Percent(share Number) string {
	if !share.Defined() {
		return ""
	}
	return prose.Digits(100*float64(share), 3) + "%"
}

// SettingsText gives the named factors as "a = 1, b = x".
func SettingsText(names []string, factors map[string]any) string {
	const most = 8
	parts := make([]string, len(names))
	for i, name := range names {
		parts[i] = fmt.Sprintf("%s = %s", name, SettingText(factors[name]))
	}
	return prose.List(parts, most)
}

// SettingText gives a factor's value as a table shows it.
func SettingText(value any) string {
	if x, ok := value.(float64); ok {
		return prose.Digits(x, 6)
	}
	return fmt.Sprint(value)
}

// Intervals gives each mean with its half-width. They have as many decimals as
// the narrowest interval deserves, so that they line up, but at most one more than the median one.
// An interval that is too narrow for that keeps digits of its own. One that is lopsided gives its limits.
func Intervals(summaries []*Summary) []string {
	narrowest, largest := math.Inf(1), 0.0
	var halves []float64
	for _, s := range summaries {
		if s != nil && s.Mean.Defined() {
			largest = max(largest, math.Abs(float64(s.Mean)))
			halves = append(halves, s.halfWidth())
		}
	}
	isNoise := func(half float64) bool { return half > 1e-13*largest } // and not rounding
	halves = slices.DeleteFunc(halves, func(half float64) bool { return !isNoise(half) })
	if slices.Sort(halves); len(halves) > 0 {
		narrowest = max(halves[0], halves[len(halves)/2]/10)
	}
	decimals := max(0, 1-int(math.Floor(math.Log10(min(narrowest, 1e9)))))
	aligned := !math.IsInf(narrowest, 1) && decimals <= 8 && largest < 1e9
	cells := make([]string, len(summaries))
	for i, s := range summaries {
		switch {
		case s == nil || !s.Mean.Defined():
			cells[i] = "missing"
		case isNoise(s.halfWidth()) && s.lopsided():
			cells[i] = s.withRange()
		case aligned && !isNoise(s.halfWidth()): // as wide as its neighbours, so that the means line up
			cells[i] = fmt.Sprintf("%.*f%*s", decimals, s.Mean, utf8.RuneCountInString(fmt.Sprintf(" ± %.*f", decimals, narrowest)), "")
		case aligned && s.halfWidth() >= narrowest/10:
			cells[i] = fmt.Sprintf("%.*f ± %.*f", decimals, s.Mean, decimals, s.halfWidth())
		case isNoise(s.halfWidth()):
			cells[i] = prose.Digits(float64(s.Mean), 6) + " ± " + prose.Digits(s.halfWidth(), 2)
		default:
			cells[i] = prose.Digits(float64(s.Mean), 7)
		}
	}
	return cells
}

func (s *Summary) halfWidth() float64 { return float64(s.Upper95-s.Lower95) / 2 }

// lopsided reports whether ± would misplace the limits by more than a tenth of the half-width.
func (s *Summary) lopsided() bool {
	return math.Abs(float64(s.Lower95+s.Upper95)/2-float64(s.Mean)) > s.halfWidth()/10
}

// withRange gives digits enough to tell each limit from the value, and from 0 or 1.
func (s *Summary) withRange() string {
	text := func(x Number, least int) string {
		scale := s.halfWidth()
		if 0 < x && x < 1 {
			scale = min(scale, float64(1-x))
		}
		if x == 0 {
			return "0"
		}
		return prose.Digits(float64(x), min(15, max(least, int(math.Floor(math.Log10(math.Abs(float64(x))))-math.Floor(math.Log10(scale)))+2)))
	}
	return fmt.Sprintf("%s (%s to %s)", text(s.Mean, 3), text(s.Lower95, 2), text(s.Upper95, 2))
}
