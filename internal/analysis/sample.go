package analysis

import (
	"math"
	"strconv"
)

// plotted is the most points, and the most single values, that a Sample holds.
const plotted = 500

// A Sample holds what plots of the fit need, spread evenly over the data.
type Sample struct {
	// For each point: the metamodel's value, the mean less that, and the mean's standard error.
	Fitted []Number `json:"fitted"`
	Miss   []Number `json:"miss"`
	SE     []Number `json:"se,omitempty"`

	// For single values, if points have several that are independent: the
	// metamodel's value, and the value less that.
	ValueFitted []Number `json:"value_fitted,omitempty"`
	Residual    []Number `json:"residual,omitempty"`

	// Settings are those of the points, as Metamodel.PredictAt takes them. A
	// study's results list its points, so they are not stored again.
	Settings [][]float64 `json:"-"`
}

// short keeps the digits that a plot can show.
func short(x float64) Number {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', 3, 64), 64)
	return Number(rounded)
}

func plotSample(f *fitted) *Sample {
	s, misses := &Sample{}, f.model.Residuals()
	for _, row := range spread(len(misses), plotted) {
		s.Fitted, s.Miss = append(s.Fitted, Number(f.data.Mean[row]-misses[row])), append(s.Miss, short(misses[row]))
		if f.replicated() {
			n := f.sums.Count[row]
			s.SE = append(s.SE, short(math.Sqrt(f.sums.SS[row]/(n-1)/n)))
		}
		setting := make([]float64, len(f.data.Columns))
		for c, column := range f.data.Columns {
			setting[c] = column.Values[row]
		}
		s.Settings = append(s.Settings, setting)
	}
	if f.raw != nil && f.replicated() && !f.onMeans() {
		for _, i := range spread(len(f.raw.values), plotted) {
			row := original(f.raw.rowOf, int(i))
			s.ValueFitted = append(s.ValueFitted, Number(f.data.Mean[row]-misses[row]))
			s.Residual = append(s.Residual, short(f.residual(int(i))))
		}
	}
	return s
}
