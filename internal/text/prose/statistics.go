package prose

import (
	"fmt"
	"math"
)

// Percent writes a share, and never rounds a part up to the whole.
func Percent(share float64) string {
	switch {
	case math.IsNaN(share) || math.IsInf(share, 0):
		return ""
	case share > 0.9999 && share < 1-1e-12:
		return ">99.99%"
	case share > 0.999 && share < 1-1e-12:
		return fmt.Sprintf("%.2f%%", 100*share)
	}
	return fmt.Sprintf("%.1f%%", 100*share)
}

// PEquals writes a p-value for a sentence.
func PEquals(p float64) string {
	if p < 1e-300 {
		return "p < 1e-300"
	}
	return "p = " + Digits(p, 2)
}

// DigitsFor is the number of digits of a value that reach to the second of its error.
func DigitsFor(value, se float64) int {
	if extra := math.Ceil(math.Log10(math.Abs(value) / se)); math.Abs(extra) < math.Inf(1) {
		return min(15, max(3, int(extra)+2))
	}
	return 6
}
