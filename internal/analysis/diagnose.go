package analysis

import (
	"cmp"
	"context"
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

func rawValuesOf(p *prepared) (*rawValues, error) {
	switch {
	case p.onMeans() || !p.replicated():
		return &rawValues{values: p.data.Mean, low: p.data.MeanRemainder, given: p.given, complete: true}, nil
	case p.study.Sample != nil && !p.commonNoise(): // the checks assume independent values
		return sampleValues(p)
	}
	return nil, nil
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

func sampleValues(p *prepared) (*rawValues, error) {
	raw := &rawValues{}
	rows, each := spread(len(p.data.Mean), sampleSize/leastPerPoint), sampleSize
	if p.counts.Values > sampleSize {
		each /= len(rows)
	} else {
		rows = spread(len(p.data.Mean), sampleSize)
	}
	for _, row := range rows {
		point := original(p.given, int(row))
		values, err := p.study.Sample(point, each)
		if err != nil {
			return nil, fmt.Errorf("sampling point %d: %w", point, err)
		}
		for _, v := range values[:min(each, len(values))] {
			if finite(v) {
				raw.values, raw.rowOf = append(raw.values, v), append(raw.rowOf, row)
				raw.given = append(raw.given, int32(point))
			}
		}
	}
	if raw.complete = int64(len(raw.values)) == p.counts.Values; len(raw.values) == 0 {
		return nil, nil
	}
	return raw, nil
}

func (f *fitted) residual(value int) float64 {
	return f.residualAt(original(f.raw.rowOf, value), f.raw.values[value], orZero(f.raw.low, value))
}

func (f *fitted) residualAt(row int, high, low float64) float64 {
	return (high - f.data.Mean[row]) + (low - orZero(f.data.MeanRemainder, row)) + f.model.Residuals()[row]
}

func diagnose(ctx context.Context, f *fitted) (c Checks) {
	s := f.model.Summary()
	if s.Exact || f.commonNoise() || f.stratified() {
		return c
	}
	if float64(len(f.data.Mean))*float64(s.Rank*s.Rank) <= maxHC3Work {
		c.HC3 = hc3(ctx, f.model)
	}
	if f.raw == nil {
		return c
	}
	c.ShapiroWilk, c.Levene, c.Unusual = testNormality(f), testVariances(f), findUnusual(f)
	if len(f.raw.values) <= maxBoxCoxValues && len(f.data.Mean)*s.Rank <= maxBoxCoxCells {
		c.BoxCox = findPower(ctx, f)
	}
	return c
}

func hc3(ctx context.Context, model *linear.Model) *HC3 {
	errs, err := model.HC3(ctx)
	if err != nil {
		return nil
	}
	h := &HC3{Coefficients: coefficients(errs, linear.Natural)}
	if len(h.Coefficients) <= maxHC3Printed {
		for _, row := range errs.Covariance(linear.Natural) {
			h.Covariance = append(h.Covariance, numbers(row))
		}
	}
	return h
}

func numbers(values []float64) []Number {
	var converted []Number
	for _, v := range values {
		converted = append(converted, Number(v))
	}
	return converted
}

func testNormality(f *fitted) *ShapiroWilk {
	if f.model.Summary().ResidualDF < 3 {
		return nil // the design then fixes the shape of the residuals
	}
	var residuals []float64
	for _, i := range spread(len(f.raw.values), sampleSize) {
		residuals = append(residuals, f.residual(int(i))*math.Sqrt(f.weightOf(int(i))))
	}
	if w, p, err := stats.ShapiroWilk(residuals); err == nil {
		return &ShapiroWilk{Number(w), Number(p), len(residuals)}
	}
	return nil
}

func testVariances(f *fitted) *Levene {
	// In a cell of two, both values are equally far from the middle.
	if f.data.Count == nil || f.model.Summary().N <= 2*float64(len(f.data.Mean)) {
		return nil
	}
	points := len(f.data.Mean)
	cells, low := byGroup(f.raw.values, f.raw.rowOf, points), byGroup(f.raw.low, f.raw.rowOf, points)
	parallel.For(points, func(row int) {
		residuals := make([]float64, len(cells[row]))
		for i, high := range cells[row] {
			residuals[i] = f.residualAt(row, high, orZero(low[row], i))
		}
		cells[row] = residuals
	})
	tests := [...]func([][]float64) (stats.FTest, error){stats.Levene, stats.BrownForsythe}
	var results [len(tests)]stats.FTest
	var errs [len(tests)]error
	parallel.For(len(tests), func(i int) { results[i], errs[i] = tests[i](cells) })
	if errors.Join(errs[:]...) != nil {
		return nil
	}
	convert := func(t stats.FTest) FTest { return FTest{Number(t.F), Number(t.DF1), Number(t.DF2), Number(t.P)} }
	levene := &Levene{Mean: convert(results[0]), Median: convert(results[1])}
	for c, column := range f.data.Columns {
		if len(column.Levels) > 1 || f.ranges[c].min < f.ranges[c].max {
			levene.Groups = append(levene.Groups, column.Name)
		}
	}
	return levene
}

// findUnusual lists outliers and values of high leverage, the most influential first.
func findUnusual(f *fitted) []Unusual {
	s := f.model.Summary()
	if !f.raw.complete || f.study != nil && f.inference.Method != MethodClassical || s.ResidualDF < 2 {
		return nil
	}
	outlying := -stats.TQuantile(0.025/s.N, s.ResidualDF-1)
	// Below the high leverage, only a residual beyond this can be that far out.
	high, leverages := 3*float64(s.Rank)/s.N, f.model.Leverages()
	ordinary := 0.99 * outlying * math.Sqrt((1-high)*s.ResidualSS/(s.ResidualDF-1+outlying*outlying))
	firstIndex := 0
	if f.study == nil {
		firstIndex = 1
	}
	var found []Unusual
	trim := func() {
		slices.SortStableFunc(found, func(a, b Unusual) int { return cmp.Compare(b.Cook, a.Cook) })
		found = found[:min(len(found), maxUnusual)]
	}
	for i, v := range f.raw.values {
		e, row := f.residual(i), original(f.raw.rowOf, i)
		if math.Abs(e)*math.Sqrt(f.weightOf(row)) < ordinary && leverages[row] <= high {
			continue
		}
		influence := f.model.Influence(row, e)
		t := math.Abs(influence.Studentized)
		if t > outlying || influence.Leverage > high {
			found = append(found, Unusual{original(f.raw.given, i) + firstIndex, Number(v), Number(v - e), Number(influence.Leverage),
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
	return found
}

func findPower(ctx context.Context, f *fitted) *BoxCox {
	model, rowOf := f.model, f.raw.rowOf
	if slices.Min(f.raw.values) <= 0 || f.model.Summary().ResidualDF < 3 {
		return nil
	}
	if rowOf == nil {
		rowOf = spread(len(f.raw.values), len(f.raw.values))
	}
	if !f.raw.complete {
		sample := linear.Data{Mean: f.raw.values}
		for _, c := range f.data.Columns {
			c.Values = pick(c.Values, rowOf)
			sample.Columns = append(sample.Columns, c)
		}
		var err error
		if sample, rowOf, err = linear.Group(sample); err != nil {
			return nil
		}
		if model, err = linear.Fit(ctx, f.formula, sample); err != nil {
			return nil
		}
	}
	if b, err := model.BoxCox(ctx, f.raw.values, rowOf); err == nil {
		return &BoxCox{Number(b.Lambda), Number(b.Lower95), Number(b.Upper95)}
	}
	return nil
}
