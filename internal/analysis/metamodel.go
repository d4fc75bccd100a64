package analysis

import (
	"cmp"
	"context"
	"encoding/json"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/internal/analysis/metamodel"
)

// UnmarshalJSON finds the metamodel under either of its keys.
func (a *Analysis) UnmarshalJSON(data []byte) error {
	type fields Analysis
	err := json.Unmarshal(data, (*fields)(a))
	a.Metamodel = cmp.Or(a.Metamodel, a.OtherMetamodel)
	return err
}

func fitMetamodel(ctx context.Context, f *fitted) (*metamodel.Metamodel, *Accuracy, error) {
	m, misses, err := metamodel.Fit(ctx, f.options.Using, metamodel.Training{
		Formula: f.formula, Inputs: withMiddles(f, inputsOf(f.model.Basis(), f.data.Columns, f.ranges)), Data: f.data, LeastSquares: f.model, Errors: f.predicting})
	if err != nil {
		return nil, nil, asInput(err)
	}
	if m.Bounds, m.Mixture = boundsOf(&f.prepared), mixtureOf(f); f.study == nil && !f.replicated() {
		return m, nil, nil
	}
	accuracy := accuracyOf(misses, f.sums)
	accuracy.RSquared = f.explainedBetween()
	m.Miss = accuracy.RMSMiss
	return m, accuracy, nil
}

func inputsOf(basis *linear.Basis, columns []linear.Column, ranges []span) []metamodel.Input {
	inputs, used := []metamodel.Input{}, basis.Used()
	for c, column := range columns {
		s, coding := ranges[c], basis.Coding(c)
		in := metamodel.Input{Name: column.Name, Used: slices.Contains(used, c), Levels: column.Levels, Block: column.Block,
			Low: s.low, High: s.high, Min: min(s.min, s.low, s.high), Max: max(s.max, s.low, s.high),
			Center: coding.Center, Scale: coding.Scale, Log: coding.Log}
		if in.Levels == nil && slices.ContainsFunc(basis.Terms(), func(t linear.Term) bool { return slices.Contains(t.Categorical, c) }) {
			in.Values = slices.Compact(slices.Sorted(slices.Values(column.Values)))
		}
		in.Unchecked = uncheckedLevels(basis, c, column.Values)
		inputs = append(inputs, in)
	}
	return inputs
}

func accuracyOf(misses metamodel.Misses, sums linear.Data) *Accuracy {
	var squares, leftOutSquares, worst, noise, noisy float64
	for i, n := range sums.Count {
		miss, leftOutSquare := misses(i)
		squares, leftOutSquares, worst = squares+miss*miss, leftOutSquares+leftOutSquare, max(worst, math.Abs(miss))
		if n > 1 {
			noise, noisy = noise+sums.SS[i]/(n*(n-1)), noisy+1
		}
	}
	points := float64(len(sums.Count))
	return &Accuracy{RSquared: undefined, RMSMiss: Number(math.Sqrt(squares / points)), MaxMiss: Number(worst),
		LeftOutMiss: Number(math.Sqrt(leftOutSquares / points)), Noise: Number(math.Sqrt(noise / noisy))}
}
