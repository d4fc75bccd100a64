package analysis

import (
	"context"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/internal/analysis/finding"
)

// fitFormula fits any formula to the prepared data, with their weights if they have some.
func (p *prepared) fitFormula(ctx context.Context, f *formula.Formula) (*linear.Model, error) {
	if p.weights != nil {
		return linear.FitWeighted(ctx, f, p.data, p.weights)
	}
	return linear.Fit(ctx, f, p.data)
}

// weightOf is the weight of one value in a row of the fitted data.
func (p *prepared) weightOf(row int) float64 {
	if p.weights == nil {
		return 1
	}
	return p.weights[row]
}

// prepareWeighted keeps the rows apart, since equal settings may have unequal weights.
func prepareWeighted(t *table, f *formula.Formula, options Options) (prepared, error) {
	weights, zeros := options.Weights, 0
	switch {
	case weights.Levels != nil:
		return prepared{}, inputError("weights must be numbers, but %q is categorical", weights.Name)
	case options.OnMeans || options.Method == MethodWelch:
		return prepared{}, inputError("weights belong to single rows, so they cannot go with a fit to means or with Welch's method; leave out one or the other")
	case f.Strata() != nil:
		return prepared{}, inputError("weights cannot go with Error(); leave out one or the other")
	}
	t.y = slices.Clone(t.y)
	for row, y := range t.y {
		switch w := weights.At(row); {
		case math.IsNaN(y):
		case w < 0 || math.IsInf(w, 0):
			return prepared{}, inputError("%q is %v in data row %d, but a weight must be finite and not negative; correct it", weights.Name, w, row+1)
		case w == 0:
			t.y[row], zeros = math.NaN(), zeros+1
		case math.IsNaN(w):
			t.y[row] = math.NaN()
		}
	}
	if zeros > 0 && !slices.ContainsFunc(t.y, finite) {
		return prepared{}, inputError("no complete row has a weight above 0 in %q", weights.Name)
	}
	for i, c := range t.predictors {
		t.predictors[i].Values, t.predictors[i].Low, t.predictors[i].Of = pick(c.Values, c.Of), pick(c.Low, c.Of), nil
	}
	t.settingOf = nil
	p, err := prepareTable(t, f, options)
	if err != nil {
		return p, err
	}
	p.sums = linear.Data{Mean: p.raw.values, MeanRemainder: p.raw.low, Columns: p.sums.Columns}
	for i, c := range p.sums.Columns {
		p.sums.Columns[i].Values, p.sums.Columns[i].Remainder = pick(c.Values, p.raw.rowOf), pick(c.Remainder, p.raw.rowOf)
	}
	for i := range p.raw.values {
		p.weights = append(p.weights, weights.At(original(p.raw.given, i)))
	}
	p.data, p.raw.rowOf = p.sums, nil
	p.counts.MissingValues -= int64(zeros)
	p.notes.Add(finding.Weighted, finding.Figures{"column": weights.Name, "zeros": zeros})
	return p, nil
}
