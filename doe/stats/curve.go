package stats

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// A Curve is a function of x with coefficients b, to be fitted to data.
type Curve struct {
	// At gives the curve's value, or NaN where it has none. It must not keep or change b.
	At func(x float64, b []float64) float64
	// Coefficients is the length of b.
	Coefficients int
	// Start is an optional first guess at b, tried beside the fit's own.
	Start []float64
}

// A CurveFit is the least-squares fit of a [Curve].
type CurveFit struct {
	Coefficients []float64
	// SE holds the usual standard errors, which take the residuals as independent.
	// They are NaN if the data do not determine every coefficient.
	SE         []float64
	ResidualSS float64
	Sigma      float64 // residual standard deviation; NaN without a spare observation
	RSquared   float64 // NaN if y is constant
}

// Fit finds the coefficients that bring the curve closest to the points (x, y),
// by the method of Levenberg (1944) and Marquardt (1963). It needs no start: it
// descends from the best of a fixed scatter of guesses over many orders of
// magnitude, and so gives the same answer on every call.
func (c Curve) Fit(x, y []float64) (CurveFit, error) {
	switch {
	case c.At == nil || c.Coefficients < 1:
		return CurveFit{}, errors.New("the curve has no coefficients to fit")
	case len(c.Start) != 0 && len(c.Start) != c.Coefficients:
		return CurveFit{}, fmt.Errorf("%d start values were given for %d coefficients", len(c.Start), c.Coefficients)
	case len(x) != len(y):
		return CurveFit{}, fmt.Errorf("there are %d values of x and %d of y", len(x), len(y))
	case len(x) < c.Coefficients:
		return CurveFit{}, fmt.Errorf("%d points cannot determine %d coefficients", len(x), c.Coefficients)
	case !finite(x...) || !finite(y...):
		return CurveFit{}, errNotFinite
	}
	whole := leastSquares{c.At, x, y}
	rough := whole.thinned(100 * c.Coefficients)
	found := c.starts(rough)
	for i, start := range found {
		found[i] = rough.descend(start.b, 100)
	}
	for _, g := range ranked(found) {
		if best := whole.descend(g.b, 1000); finite(best.rss) {
			return whole.report(best), nil
		}
	}
	return CurveFit{}, errors.New("the curve is undefined at some of the points, for all the coefficients tried")
}

type guess struct {
	b   []float64
	rss float64
}

// ranked drops the guesses at which the curve is undefined, and puts the best
// first. Where two differ only by rounding, the earlier and plainer one wins.
func ranked(guesses []guess) []guess {
	guesses = slices.DeleteFunc(guesses, func(g guess) bool { return !finite(g.rss) })
	slices.SortStableFunc(guesses, func(a, b guess) int {
		return cmp.Compare(math.Round(1e6*math.Log(a.rss)), math.Round(1e6*math.Log(b.rss)))
	})
	return guesses
}

func (c Curve) starts(problem leastSquares) []guess {
	var plain, scatter []guess
	if len(c.Start) > 0 {
		plain = append(plain, problem.try(c.Start))
	}
	for _, v := range []float64{1, 0.1, 0.001} {
		plain = append(plain, problem.try(slices.Repeat([]float64{v}, c.Coefficients)))
	}
	// A coefficient is usually a pure number, a height, a time or a rate.
	width, height := magnitude(problem.x), magnitude(problem.y)
	scales := []float64{1, 1, height, width, 1 / width}
	random := rand.New(rand.NewPCG(1, 1))
	for range 200 * c.Coefficients {
		b := make([]float64, c.Coefficients)
		for j := range b {
			b[j] = scales[random.IntN(len(scales))] * math.Exp(2*random.NormFloat64())
			if random.IntN(4) == 0 {
				b[j] = -b[j]
			}
		}
		scatter = append(scatter, problem.try(b))
	}
	scatter = ranked(scatter)
	return append(plain, scatter[:min(len(scatter), 6*c.Coefficients)]...)
}

// magnitude is the mean size of the values, or 1 if all are zero.
func magnitude(values []float64) float64 {
	var sum float64
	for _, v := range values {
		sum += math.Abs(v)
	}
	return cmp.Or(sum/float64(len(values)), 1)
}
