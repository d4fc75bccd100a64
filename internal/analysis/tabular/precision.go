package tabular

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/analysis/finding"
)

// poolPrecisions makes one setting of 0.9 and 0.8999999761581421. A fit would
// otherwise take the rounding for a step, and find a huge curvature in it.
func poolPrecisions(c *analysis.Column, remarks *finding.List) {
	const mostSettings = 500
	numbers := c.Values
	if c.Levels != nil {
		numbers = make([]float64, len(c.Levels))
		for i, level := range c.Levels {
			var err error
			if numbers[i], err = strconv.ParseFloat(level, 64); err != nil {
				return
			}
		}
	}
	settings := fewValues(numbers, mostSettings)
	meant := sameSettings(settings)
	if len(meant) == 0 {
		return
	}
	other := slices.Min(slices.Collect(maps.Keys(meant)))
	pooled := len(slices.Compact(slices.Sorted(maps.Values(meant))))
	remarks.Add(finding.SettingsPooled, finding.Figures{"other": other, "value": meant[other], "more": pooled - 1}, c.Name)
	source := map[float64]int{} // a place in numbers that has the setting that was meant
	for _, setting := range meant {
		source[setting] = slices.Index(numbers, setting)
	}
	for i, v := range c.Values {
		if c.Levels != nil && !math.IsNaN(v) {
			v = numbers[int(v)]
		}
		switch setting, ok := meant[v]; {
		case !ok:
		case c.Levels != nil:
			c.Values[i] = float64(source[setting])
		default:
			if c.Values[i] = setting; c.Low != nil {
				c.Low[i] = c.Low[source[setting]]
			}
		}
	}
}

// sameSettings maps each of some sorted values that is another in a different precision to the shortest such value.
func sameSettings(sorted []float64) map[float64]float64 {
	meant := map[float64]float64{}
	for start, end := 0, 1; start < len(sorted); start, end = end, end+1 {
		for end < len(sorted) && differInPrecision(sorted[end-1], sorted[end], len(sorted) > 2) {
			end++
		}
		gap := math.Inf(1) // to the nearest other setting
		if start > 0 {
			gap = sorted[start] - sorted[start-1]
		}
		if end < len(sorted) {
			gap = min(gap, sorted[end]-sorted[end-1])
		}
		alike := sorted[start:end]
		if alike[len(alike)-1]-alike[0] > gap/1000 { // so small a step may be part of the design
			continue
		}
		shortest := slices.MinFunc(alike, func(a, b float64) int { return digitsOf(a) - digitsOf(b) })
		for _, v := range alike {
			if v != shortest {
				meant[v] = shortest
			}
		}
	}
	return meant
}

// differInPrecision takes printing with fewer digits for a cause only where other settings show how far apart they lie.
func differInPrecision(a, b float64, amongOthers bool) bool {
	if digitsOf(a) > digitsOf(b) {
		a, b = b, a
	}
	short, long := digitsOf(a), digitsOf(b)
	switch {
	case a == math.Trunc(a) && b == math.Trunc(b): // counts and identifiers are exact
		return false
	case a == 0:
		return amongOthers && long >= 10 && math.Abs(b) < 1e-12
	case long >= 15 && math.Abs(a-b) <= 1e-15*math.Abs(a): // as 0.1 + 0.2 is not 0.3
		return true
	case float32(a) == float32(b) && roundsTo(float64(float32(a)), b) && long >= 8:
		return true
	case float32(a) == float32(b) && roundsTo(float64(float32(a)), a) && long >= 15:
		return true
	}
	return amongOthers && short >= 4 && long >= short+2 && roundsTo(b, a)
}

// digitsOf counts the significant digits of a number's shortest text.
func digitsOf(x float64) int {
	digits, _, _ := strings.Cut(strconv.FormatFloat(math.Abs(x), 'e', -1, 64), "e")
	return max(1, len(digits)-1)
}

// roundsTo reports whether x, printed with as many digits as another number has, is that number.
func roundsTo(x, rounded float64) bool {
	printed, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digitsOf(rounded)-1, 64), 64)
	return printed == rounded
}
