package analysis

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/internal/analysis/metamodel"
)

// Without an intercept, least squares measures its sums of squares from zero.
// Shares and sentences are of the variation about the mean all the same.

// totalSS is the sum of squares of all values about their mean.
func (f *fitted) totalSS() float64 {
	s := f.model.Summary()
	if f.model.Basis().Intercept() {
		return s.TotalSS
	}
	return spreadOfMeans(f.data, f.weights) + s.WithinSS
}

func spreadOfMeans(data linear.Data, weights []float64) float64 {
	if weights != nil {
		data.Count = weights
	}
	n := float64(len(data.Mean))
	if data.Count != nil {
		n = floats.Sum(data.Count)
	}
	return n * stat.PopVariance(data.Mean, data.Count)
}

// explainedBetween is the share of the variation between points that the fit explains.
func (f *fitted) explainedBetween() Number {
	s, between := f.model.Summary(), f.betweenSS()
	switch {
	case between == 0:
		return undefined
	case f.model.Basis().Intercept():
		return Number(s.ModelSS / between)
	}
	return Number(1 - (between+s.ResidualSS-f.totalSS())/between)
}

// spansConstant reports whether terms stand in for the intercept, as the parts of a mixture or the means of cells do.
func spansConstant(ctx context.Context, f *fitted) bool {
	ones := linear.Data{Columns: f.data.Columns, Mean: make([]float64, len(f.data.Mean))}
	floats.AddConst(1, ones.Mean)
	model, err := linear.Fit(ctx, f.formula, ones)
	return err == nil && model.Summary().ResidualSS < roundedParts*roundedParts*float64(len(ones.Mean))
}

// roundedParts is how far from their total the parts of a mixture may sum, as three of 0.33 do.
const roundedParts = 0.011

func summariseFit(ctx context.Context, f *fitted) Fit {
	summarise := func(s linear.Summary) Fit {
		return Fit{Rank: s.Rank, DFResidual: int64(s.ResidualDF), Sigma: Number(s.Sigma), RSquared: Number(s.RSquared),
			AdjRSquared: Number(s.AdjRSquared), PRESS: Number(s.PRESS), PredictedRSquared: Number(s.PredictedRSquared)}
	}
	s := f.model.Summary()
	fit := summarise(s)
	if total := f.totalSS(); !f.model.Basis().Intercept() && total > 0 && spansConstant(ctx, f) {
		s.RSquared, s.AdjRSquared, s.PredictedRSquared = 1-s.ResidualSS/total, 1-s.ResidualSS/s.ResidualDF/(total/(s.N-1)), 1-s.PRESS/total
		fit.AboutMean = new(summarise(s))
	}
	return fit
}

// mixtureParts returns the columns, if any, whose settings add up to the same in every row.
func mixtureParts(f *fitted) (parts []int) {
	for _, c := range f.model.Basis().Used() {
		if s := f.ranges[c]; f.data.Columns[c].Levels == nil && s.min >= 0 && s.min < s.max {
			parts = append(parts, c)
		}
	}
	// Either all the numbers are parts, or those up to 1 are and the others set the process.
	fractions := slices.DeleteFunc(slices.Clone(parts), func(c int) bool { return f.ranges[c].max > 1 })
	for _, parts := range [][]int{parts, fractions} {
		low, high, widest := math.Inf(1), 0.0, 0.0
		for _, row := range spread(len(f.data.Mean), plotted) {
			sum := 0.0
			for _, c := range parts {
				sum, widest = sum+f.data.Columns[c].Values[row], max(widest, f.ranges[c].max-f.ranges[c].min)
			}
			low, high = min(low, sum), max(high, sum)
		}
		if len(parts) > 1 && len(f.data.Mean) > len(parts) && high-low <= 2*roundedParts*widest {
			return parts
		}
	}
	return nil
}

// blendingTerms are the first-order terms of a mixture's parts. Such a coefficient is the response
// of the pure part, so that a value near 0 does not show that the part has no effect.
func blendingTerms(f *fitted) (names []string) {
	parts := mixtureParts(f)
	for _, t := range f.model.Basis().Terms() {
		if len(t.Columns) == 1 && t.Degree() == 1 && slices.Contains(parts, t.Columns[0]) {
			names = append(names, t.Name)
		}
	}
	return names
}

// mixtureOf returns nil if the factors have no fixed sum.
func mixtureOf(f *fitted) *metamodel.Mixture {
	m := &metamodel.Mixture{Parts: mixtureParts(f)}
	if m.Parts == nil {
		return nil
	}
	for _, c := range m.Parts {
		m.Total += f.data.Columns[c].Values[0]
	}
	m.Tolerance = 2 * roundedParts * m.Total
	return m
}

// aboutTheMean mends the sizes of effects that would describe the distance from zero, or a change that cannot be made.
func aboutTheMean(f *fitted, j judgement, effects []Effect) {
	parts, between, total := mixtureParts(f), f.betweenSS(), f.totalSS()
	for i := range effects {
		e, t := &effects[i], f.term(effects[i].Term)
		if slices.Contains(parts, t.Columns[0]) {
			e.Change = undefined
		}
		if f.model.Basis().Intercept() {
			continue
		}
		ss := float64(e.SS)
		if t.Degree() <= 1 && len(t.Columns) == 1 { // it stands in for the intercept too
			if ss = j.of(t.Columns[0]).Share * between; f.on == "rows" {
				ss *= total / between
			}
		}
		if ss > total {
			ss = math.NaN()
		}
		e.Share, e.EtaSquared, e.Eta = Number(ss/between), Number(ss/total), Number(math.Sqrt(ss/total))
	}
}
