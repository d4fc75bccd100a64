package linear

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/expgrid/expgrid/doe/optimize"
	"github.com/expgrid/expgrid/doe/stats"
)

// maxLambda bounds the powers that are tried, on either side of 0.
const maxLambda = 5

// BoxCox is the power of the response with the highest profile likelihood, from
// -5 to 5, and its 95% limits. A limit outside that range is NaN.
type BoxCox struct{ Lambda, Lower95, Upper95 float64 }

// BoxCox finds the transformation of Box and Cox (1964), given the values behind
// the data and the row of each, as from [Group]. It holds a whole model matrix
// in memory.
func (m *Model) BoxCox(ctx context.Context, values []float64, rowOf []int32) (BoxCox, error) {
	outside := func(row int32) bool { return row < 0 || int(row) >= len(m.data.Mean) }
	switch {
	case len(values) != len(rowOf) || float64(len(values)) != m.summary.N || slices.ContainsFunc(rowOf, outside):
		return BoxCox{}, errors.New("the values are not those that the model was fitted to")
	case slices.ContainsFunc(values, func(v float64) bool { return v <= 0 || !finite(v) }):
		return BoxCox{}, errors.New("a Box-Cox transformation needs a positive response")
	case m.weighted:
		return BoxCox{}, errors.New("a Box-Cox transformation needs a fit without weights")
	case m.summary.Exact || !m.basis.intercept:
		return BoxCox{}, errors.New("a Box-Cox transformation needs an intercept and some residual error")
	}
	q, err := m.orthonormal(ctx)
	if err != nil {
		return BoxCox{}, err
	}
	likelihood := m.profile(values, rowOf, q)
	lambda, err := maximise(ctx, likelihood)
	if err != nil {
		return BoxCox{}, err
	}
	level := likelihood(lambda) - stats.ChiSquaredQuantile(0.95, 1)/2
	excess := func(x float64) float64 { return likelihood(x) - level }
	return BoxCox{lambda, root(excess, lambda, -maxLambda), root(excess, lambda, maxLambda)}, nil
}

// profile returns the log likelihood. Dividing the values by their geometric
// mean makes the Jacobian 1.
func (m *Model) profile(values []float64, rowOf []int32, q [][]float64) func(lambda float64) float64 {
	logs, z, totals := make([]float64, len(values)), make([]float64, len(values)), make([]float64, len(m.data.Mean))
	for i, v := range values {
		logs[i] = math.Log(v)
	}
	floats.AddConst(-floats.Sum(logs)/float64(len(logs)), logs)
	effects := make([]float64, len(q))
	return func(lambda float64) float64 {
		clear(totals)
		for i, l := range logs {
			if z[i] = l; lambda != 0 {
				z[i] = math.Expm1(lambda*l) / lambda
			}
			totals[rowOf[i]] += z[i]
		}
		for k, column := range q {
			effects[k] = floats.Dot(column, totals)
		}
		fitted, rss := combine(effects, q, len(totals)), 0.0
		for i, v := range z {
			rss += (v - fitted[rowOf[i]]) * (v - fitted[rowOf[i]])
		}
		if math.IsNaN(rss) {
			return math.Inf(-1)
		}
		return -float64(len(z)) / 2 * math.Log(rss)
	}
}

// maximise brackets the peak among the whole powers, and then narrows it down.
func maximise(ctx context.Context, f func(float64) float64) (float64, error) {
	best, height := 0.0, math.Inf(-1)
	for x := float64(-maxLambda); x <= maxLambda; x++ {
		if y := f(x); y > height {
			best, height = x, y
		}
	}
	depth := func(x float64) (float64, error) { return -f(x), ctx.Err() }
	found, err := optimize.GoldenSection(depth, max(best-1, -maxLambda), min(best+1, maxLambda), 2e-7)
	if err != nil || -found.Value <= height {
		return best, err
	}
	return found.X[0], nil
}

// root finds where f falls to 0 between inside, where it is positive, and
// outside, by Ridders' (1979) method.
func root(f func(float64) float64, inside, outside float64) float64 {
	fIn, fOut := f(inside), f(outside)
	if !(fOut < 0) {
		return math.NaN()
	}
	narrow := func(x float64) float64 {
		y := f(x)
		if y > 0 {
			inside, fIn = x, y
		} else {
			outside, fOut = x, y
		}
		return y
	}
	for range 60 {
		start, product := inside, fIn*fOut
		middle := (inside + outside) / 2
		fMiddle := narrow(middle)
		x := middle + (middle-start)*fMiddle/math.Sqrt(fMiddle*fMiddle-product)
		if finite(x) && math.Abs(narrow(x)) < 1e-9 {
			return x
		}
	}
	return inside
}
