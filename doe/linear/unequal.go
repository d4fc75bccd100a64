package linear

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/expgrid/expgrid/doe/stats"
)

// sandwich returns the covariance of the effects, given the variance of each
// row's total. It hands each block of scaled rows to keep, unless that is nil.
func (m *Model) sandwich(ctx context.Context, variance func(row int) float64, keep func(q [][]float64)) ([][]float64, error) {
	covariance, scales := matrix(len(m.kept), len(m.kept)), make([]float64, blockRows)
	err := m.eachBlock(ctx, func(first int, q [][]float64) {
		n := min(blockRows, len(m.data.Mean)-first)
		for i := range n {
			scales[i] = math.Sqrt(variance(first + i))
		}
		for _, column := range q {
			floats.Mul(column, scales[:n])
		}
		addCrossProducts(covariance, q)
		if keep != nil {
			keep(q)
		}
	})
	return covariance, err
}

// HC3 lets every value have its own variance, and needs no replicates
// (MacKinnon and White 1985). Tests are on the residual degrees of freedom.
func (m *Model) HC3(ctx context.Context) (*Inference, error) {
	if math.IsNaN(m.summary.PRESS) {
		return nil, errors.New("HC3 errors do not exist, since a value alone decides a coefficient")
	}
	covariance, err := m.sandwich(ctx, func(i int) float64 {
		return m.weight(i) * m.rowResidualSS(i) / ((1 - m.leverages[i]) * (1 - m.leverages[i]))
	}, nil)
	if err != nil {
		return nil, err
	}
	return &Inference{model: m, covariance: covariance, df: m.summary.ResidualDF}, nil
}

// maxScores bounds rows times columns for the matrices that are worth keeping.
const maxScores = 1 << 19

// welchParts is what the degrees of freedom of a test are found from.
type welchParts struct {
	model  *Model
	pooled float64     // the variance of rows that have a single value
	df     float64     // for the model as a whole
	scores [][]float64 // by effect: each row's standard deviation in it; nil in a large design
}

// Welch takes each row's variance from its own values. It generalises Welch's
// t test and one-way ANOVA to any hypothesis. Lack of fit does not count as error.
func (m *Model) Welch(ctx context.Context) (*Inference, error) {
	rows := len(m.data.Mean)
	if m.summary.N == float64(rows) {
		return nil, errors.New("a test by Welch's method needs points with more than one value")
	}
	w := &welchParts{model: m, pooled: m.summary.WithinSS / (m.summary.N - float64(rows))}
	var keep func(q [][]float64)
	if rows*len(m.kept) <= maxScores {
		w.scores = make([][]float64, len(m.kept))
		keep = func(q [][]float64) {
			for k, column := range q {
				w.scores[k] = append(w.scores[k], column...)
			}
		}
	}
	covariance, err := m.sandwich(ctx, func(i int) float64 { return m.data.count(i) * w.variance(i) }, keep)
	if err != nil {
		return nil, err
	}
	w.df = w.satterthwaite(func(i int) float64 { return m.data.count(i) * w.variance(i) * m.leverages[i] })
	return &Inference{model: m, covariance: covariance, df: w.df, welch: w}, nil
}

func (w *welchParts) variance(row int) float64 {
	if n := w.model.data.count(row); n > 1 {
		return w.model.data.within(row) / (n - 1)
	}
	return w.pooled
}

func (w *welchParts) rowDF(row int) float64 { return max(1, w.model.data.count(row)-1) }

// satterthwaite (1946) gives the degrees of freedom of a sum of the rows' variances.
func (w *welchParts) satterthwaite(part func(row int) float64) float64 {
	var sum, squares float64
	for i := range w.model.data.Mean {
		a := part(i)
		sum += a
		squares += a * a / w.rowDF(i)
	}
	if squares == 0 {
		return w.model.summary.ResidualDF
	}
	return sum * sum / squares
}

// shares returns each row's part in the summed variance along the directions.
func (w *welchParts) shares(directions [][]float64) []float64 {
	shares := make([]float64, len(w.model.data.Mean))
	for _, d := range directions {
		for i, score := range combine(d, w.scores, len(shares)) {
			shares[i] += score * score
		}
	}
	return shares
}

// test is Johansen's (1980), in the form that gives Welch's (1951) ANOVA. That
// rejects too often where the variances are poorly known for so many degrees of
// freedom; there the sum of squares is set against its expectation instead.
func (w *welchParts) test(p projection, directions [][]float64) stats.FTest {
	white := p.whiten()
	q := float64(len(white.directions))
	if q == 0 || w.scores == nil && q == 1 {
		return white.test(1, w.df)
	}
	if w.scores != nil && len(white.directions) == len(directions) {
		for i, d := range white.directions {
			white.directions[i] = combine(d, directions, len(w.scores))
		}
		a := 0.0
		for i, leverage := range w.shares(white.directions) {
			a += leverage * leverage / w.rowDF(i)
		}
		if w.fewestDF() >= johansenDF*q {
			return white.test(1/(1+2*(q-1)*a/(q*(q+2))), q*(q+2)/(3*a))
		}
	}
	var trace, squares float64
	for i, row := range p.covariance {
		trace += row[i]
		squares += floats.Dot(row, row)
	}
	f := floats.Dot(p.effects, p.effects) / trace
	if w.scores == nil {
		return fTest(f, trace*trace/squares, w.df)
	}
	shares := w.shares(directions)
	return w.box(f, float64(len(directions)), squares, func(i int) float64 { return shares[i] })
}

// johansenDF is the degrees of freedom that every row needs for each of the hypothesis's.
const johansenDF = 3

func (w *welchParts) fewestDF() float64 { return max(1, floats.Min(w.model.data.Count)-1) }

// box refers a sum of squares over its expectation to the F distribution with
// the same first two moments (Box 1954; Brunner, Dette and Munk 1997). The rows
// have their shares in that expectation, and squares is the sum of the squared
// covariances.
//
// The square of a variance estimated on n degrees of freedom is too large by
// (n+2)/n on average. Taking all of that off rejects too often when one row
// dominates, and none too seldom when many share; the part taken here kept the
// level closest in simulations of three to five values a row.
func (w *welchParts) box(f, q, squares float64, share func(row int) float64) stats.FTest {
	excess := 1.5
	if q == 1 {
		excess = 1
	}
	var trace, uncertainty float64
	for i := range w.model.data.Mean {
		a := share(i)
		trace += a
		uncertainty += a * a / (w.rowDF(i) + excess)
	}
	squaredTrace := trace*trace - excess*uncertainty
	df1 := min(q, max(1, squaredTrace/(squares-excess*uncertainty)))
	return fTest(f, df1, squaredTrace/uncertainty)
}

func (w *welchParts) lackOfFit(covariance [][]float64) stats.FTest {
	m := w.model
	share := func(i int) float64 { return w.variance(i) * max(0, 1-m.data.count(i)*m.leverages[i]) }
	var trace, squares float64
	for i, h := range m.leverages {
		trace += share(i)
		squares += w.variance(i) * w.variance(i) * (1 - 2*m.data.count(i)*h)
	}
	for _, row := range covariance {
		squares += floats.Dot(row, row)
	}
	return w.box(m.betweenResidualSS()/trace, float64(len(m.leverages)-len(m.kept)), squares, share)
}
