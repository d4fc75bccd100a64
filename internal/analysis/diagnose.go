package analysis

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/doe/stats"
	"github.com/expgrid/expgrid/internal/parallel"
)

// Bounds that keep the checks cheap beside the fit itself.
const (
	sampleSize      = 5000 // also the most that Shapiro-Wilk takes
	leastPerPoint   = 4
	maxBoxCoxValues = 100_000
	maxBoxCoxCells  = 1 << 21 // points times coefficients
	maxHC3Work      = 1e9     // points times coefficients squared
	maxHC3Printed   = 100
	maxUnusual      = 10
)

// rawValues are single values, each with its row of the fitted data.
type rawValues struct {
	values, low []float64
	rowOf       []int32 // nil if the rows are the values
	given       []int32 // each value's number for the user; nil for its own
	complete    bool    // they are all that was fitted, and not a sample
}

func (r *run) loadRaw() error {
	switch {
	case r.raw != nil:
	case r.onMeans() || !r.replicated():
		r.raw = &rawValues{values: r.data.Mean, low: r.data.MeanRemainder, given: r.given, complete: true}
	case r.study.Sample != nil && !r.commonNoise(): // the checks assume independent values
		return r.sample()
	}
	return nil
}

// spread returns up to most indexes below n, spread evenly but not periodically,
// since the rows of a design repeat with many periods.
func spread(n, most int) []int32 {
	indexes := make([]int32, min(n, most))
	for i := range indexes {
		from, to := i*n/len(indexes), (i+1)*n/len(indexes)
		hash := uint64(i+1) * 0x9e3779b97f4a7c15
		hash = (hash ^ hash>>31) * 0xbf58476d1ce4e5b9
		indexes[i] = int32(from + int(hash>>33)%(to-from))
	}
	return indexes
}

func (r *run) sample() error {
	r.raw = &rawValues{}
	rows, each := spread(len(r.data.Mean), sampleSize/leastPerPoint), sampleSize
	if r.result.Data.Values > sampleSize {
		each /= len(rows)
	} else {
		rows = spread(len(r.data.Mean), sampleSize)
	}
	for _, row := range rows {
		point := original(r.given, int(row))
		values, err := r.study.Sample(point, each)
		if err != nil {
			return fmt.Errorf("sampling point %d: %w", point, err)
		}
		for _, v := range values[:min(each, len(values))] {
			if finite(v) {
				r.raw.values, r.raw.rowOf = append(r.raw.values, v), append(r.raw.rowOf, row)
				r.raw.given = append(r.raw.given, int32(point))
			}
		}
	}
	if r.raw.complete = int64(len(r.raw.values)) == r.result.Data.Values; len(r.raw.values) == 0 {
		r.raw = nil
	}
	return nil
}

func (r *run) residual(value int) float64 {
	return r.residualAt(original(r.raw.rowOf, value), r.raw.values[value], orZero(r.raw.low, value))
}

func (r *run) residualAt(row int, high, low float64) float64 {
	return (high - r.data.Mean[row]) + (low - orZero(r.data.MeanRemainder, row)) + r.model.Residuals()[row]
}

func (r *run) diagnose() error {
	s := r.model.Summary()
	if s.Exact || r.commonNoise() {
		return nil
	}
	if float64(len(r.data.Mean))*float64(s.Rank*s.Rank) <= maxHC3Work {
		r.addHC3()
	}
	if r.raw == nil {
		return nil
	}
	r.testNormality()
	r.testVariances()
	r.findUnusual()
	if len(r.raw.values) <= maxBoxCoxValues && len(r.data.Mean)*s.Rank <= maxBoxCoxCells {
		r.findPower()
	}
	return nil
}

func (r *run) addHC3() {
	errs, err := r.model.HC3(r.ctx)
	if err != nil {
		return
	}
	r.result.HC3 = &HC3{Coefficients: coefficients(errs, linear.Natural)}
	if len(r.result.HC3.Coefficients) <= maxHC3Printed {
		for _, row := range errs.Covariance(linear.Natural) {
			r.result.HC3.Covariance = append(r.result.HC3.Covariance, numbers(row))
		}
	}
}

func numbers(values []float64) []Number {
	var converted []Number
	for _, v := range values {
		converted = append(converted, Number(v))
	}
	return converted
}

func (r *run) testNormality() {
	if r.model.Summary().ResidualDF < 3 {
		return // the design then fixes the shape of the residuals
	}
	var residuals []float64
	for _, i := range spread(len(r.raw.values), sampleSize) {
		residuals = append(residuals, r.residual(int(i)))
	}
	if w, p, err := stats.ShapiroWilk(residuals); err == nil {
		r.result.ShapiroWilk = &ShapiroWilk{Number(w), Number(p), len(residuals)}
	}
}

func (r *run) testVariances() {
	// In a cell of two, both values are equally far from the middle.
	if r.data.Count == nil || r.model.Summary().N <= 2*float64(len(r.data.Mean)) {
		return
	}
	points := len(r.data.Mean)
	cells, low := byPool(r.raw.values, r.raw.rowOf, points), byPool(r.raw.low, r.raw.rowOf, points)
	parallel.For(points, func(row int) {
		residuals := make([]float64, len(cells[row]))
		for i, high := range cells[row] {
			residuals[i] = r.residualAt(row, high, orZero(low[row], i))
		}
		cells[row] = residuals
	})
	tests := [...]func([][]float64) (stats.FTest, error){stats.Levene, stats.BrownForsythe}
	var results [len(tests)]stats.FTest
	var errs [len(tests)]error
	parallel.For(len(tests), func(i int) { results[i], errs[i] = tests[i](cells) })
	if errors.Join(errs[:]...) != nil {
		return
	}
	convert := func(t stats.FTest) FTest { return FTest{Number(t.F), Number(t.DF1), Number(t.DF2), Number(t.P)} }
	r.result.Levene = &Levene{Mean: convert(results[0]), Median: convert(results[1])}
	for c, column := range r.data.Columns {
		if len(column.Levels) > 1 || r.ranges[c].min < r.ranges[c].max {
			r.result.Levene.Groups = append(r.result.Levene.Groups, column.Name)
		}
	}
}

// findUnusual lists outliers and values of high leverage, the most influential first.
func (r *run) findUnusual() {
	s := r.model.Summary()
	if !r.raw.complete || r.study != nil && r.result.Inference.Method != MethodClassical || s.ResidualDF < 2 {
		return
	}
	outlying := -stats.TQuantile(0.025/s.N, s.ResidualDF-1)
	// Below the high leverage, only a residual beyond this can be that far out.
	high, leverages := 3*float64(s.Rank)/s.N, r.model.Leverages()
	ordinary := 0.99 * outlying * math.Sqrt((1-high)*s.ResidualSS/(s.ResidualDF-1+outlying*outlying))
	firstIndex := 0
	if r.study == nil {
		firstIndex = 1
	}
	var found []Unusual
	trim := func() {
		slices.SortStableFunc(found, func(a, b Unusual) int { return cmp.Compare(b.Cook, a.Cook) })
		found = found[:min(len(found), maxUnusual)]
	}
	for i, v := range r.raw.values {
		e, row := r.residual(i), original(r.raw.rowOf, i)
		if math.Abs(e) < ordinary && leverages[row] <= high {
			continue
		}
		influence := r.model.Influence(row, e)
		t := math.Abs(influence.Studentized)
		if t > outlying || influence.Leverage > high {
			found = append(found, Unusual{original(r.raw.given, i) + firstIndex, Number(v), Number(v - e), Number(influence.Leverage),
				Number(influence.Studentized), undefined, Number(influence.Cook)})
		}
		if len(found) > 10*maxUnusual {
			trim()
		}
	}
	trim()
	for i, u := range found {
		found[i].P = Number(min(1, 2*s.N*stats.TTail(math.Abs(float64(u.Studentized)), s.ResidualDF-1)))
	}
	r.result.Unusual = found
}

func (r *run) findPower() {
	model, rowOf := r.model, r.raw.rowOf
	if slices.Min(r.raw.values) <= 0 || r.model.Summary().ResidualDF < 3 {
		return
	}
	if rowOf == nil {
		rowOf = spread(len(r.raw.values), len(r.raw.values))
	}
	if !r.raw.complete {
		sample := linear.Data{Mean: r.raw.values}
		for _, c := range r.data.Columns {
			c.Values = pick(c.Values, rowOf)
			sample.Columns = append(sample.Columns, c)
		}
		var err error
		if sample, rowOf, err = linear.Group(sample); err != nil {
			return
		}
		if model, err = linear.Fit(r.ctx, r.formula, sample); err != nil {
			return
		}
	}
	if b, err := model.BoxCox(r.ctx, r.raw.values, rowOf); err == nil {
		r.result.BoxCox = &BoxCox{Number(b.Lambda), Number(b.Lower95), Number(b.Upper95)}
	}
}
