package linear

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/doe/internal/dd"
)

// Model is a fitted linear model, which a study calls a metamodel.
// It is safe for concurrent use.
type Model struct {
	// Everything is in terms of the effects Q'y of the factorisation X = QR. They
	// are uncorrelated under the classical assumptions, and the sum of squares of
	// any hypothesis is the squared length of their projection on it.

	basis    *Basis
	data     Data
	weighted bool // each row is one value, and data.Count holds its weight

	kept        []int       // the coefficients that are not aliased
	coordinates [][]float64 // Q'x for every column x of the model matrix
	inverse     [][]float64 // of R, by row: a kept coefficient is its row times the effects
	effects     []float64
	beta        []dd.Float // of the kept coefficients
	shift       dd.Float   // taken off the response, and so off effects and beta, to keep their digits

	residuals, leverages []float64 // per row
	summary              Summary
	rounding             float64 // the sum of squares that rounding the means could cause
}

// Summary holds the sums of squares of a fit and what follows from them. Without
// an intercept they are taken about zero, as in R.
type Summary struct {
	N          float64 // how many values were fitted
	Rank       int
	ResidualDF float64

	TotalSS, ModelSS, ResidualSS float64
	WithinSS                     float64 // the part of ResidualSS that lies within rows

	Sigma, RSquared, AdjRSquared float64
	PRESS, PredictedRSquared     float64 // NaN if a value has leverage 1

	Constant bool // the response does not vary
	Exact    bool // the residuals are no more than rounding, and count as 0
}

// Fit fits the right side of a formula to the data. Columns that are aliased
// with earlier ones are left out, as in R. An Error() plays no part until [Model.Stratify].
func Fit(ctx context.Context, f *formula.Formula, data Data) (*Model, error) {
	if err := data.check(); err != nil {
		return nil, err
	}
	return newModel(ctx, f, data, false)
}

// FitWeighted is Fit for single values whose variances are inversely proportional to their
// weights, as in R's lm. All sums of squares are weighted, and Sigma is that of a value of weight 1.
func FitWeighted(ctx context.Context, f *formula.Formula, data Data, weights []float64) (*Model, error) {
	if err := data.check(); err != nil {
		return nil, err
	}
	if data.Count != nil || len(weights) != len(data.Mean) {
		return nil, errors.New("a weighted fit needs one value and one weight in each row")
	}
	if i := slices.IndexFunc(weights, func(w float64) bool { return w <= 0 || !finite(w) }); i >= 0 {
		return nil, fmt.Errorf("row %d needs a finite weight above 0, not %v", i+1, weights[i])
	}
	data.Count = weights
	return newModel(ctx, f, data, true)
}

func newModel(ctx context.Context, f *formula.Formula, data Data, weighted bool) (*Model, error) {
	basis, err := NewBasis(f, data.Columns)
	if err != nil {
		return nil, err
	}
	m := &Model{basis: basis, data: data, weighted: weighted}
	m.sumResponse()
	for _, step := range []func(context.Context) error{m.factorise, m.refine, m.findLeverages} {
		if err := step(ctx); err != nil {
			return nil, err
		}
	}
	m.summarise()
	return m, nil
}

// weight is that of one value in a row.
func (m *Model) weight(row int) float64 {
	if m.weighted {
		return m.data.Count[row]
	}
	return 1
}

// response returns a row's mean, less the shift.
func (m *Model) response(row int) dd.Float {
	return dd.At(m.data.Mean, m.data.MeanRemainder, row).Sub(m.shift)
}

func (m *Model) sumResponse() {
	s := &m.summary
	var sum, within, between dd.Float
	m.shift = dd.At(m.data.Mean, m.data.MeanRemainder, 0)
	for i, mean := range m.data.Mean {
		n := m.data.count(i)
		s.N += n
		sum = sum.Add(m.response(i).Scale(n))
		within = within.Add(dd.Float{Hi: m.data.within(i)})
		m.rounding += n * (4 * epsilon * mean) * (4 * epsilon * mean)
	}
	m.shift = m.shift.Add(sum.Div(dd.Float{Hi: s.N}))
	if m.weighted {
		s.N = float64(len(m.data.Mean))
	}
	if !m.basis.intercept {
		m.shift = dd.Float{}
	}
	for i := range m.data.Mean {
		y := m.response(i).Hi
		between = between.Add(dd.Float{Hi: m.data.count(i) * y * y})
	}
	s.WithinSS, s.TotalSS = within.Hi, within.Add(between).Hi
	s.Constant = s.TotalSS == 0 || m.data.MeanRemainder == nil && s.TotalSS <= m.rounding/16
}

// eachRow visits the rows until the context ends.
func (m *Model) eachRow(ctx context.Context, visit func(row int) error) error {
	for i := range m.data.Mean {
		if i%blockRows == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if err := visit(i); err != nil {
			return err
		}
	}
	return nil
}

func (m *Model) factorise(ctx context.Context) error {
	p := len(m.basis.names)
	t, e := newTriangle(p+1, len(m.data.Mean)), m.basis.evaluator()
	sizes := make([]float64, p+1) // the response's is last
	err := m.eachRow(ctx, func(i int) error {
		if err := e.load(i); err != nil {
			return err
		}
		x, y := e.multiply(), m.response(i).Hi
		for j, v := range x {
			sizes[j] += math.Abs(v)
		}
		sizes[p] += math.Abs(y)
		t.add(x, y, math.Sqrt(m.data.count(i)))
		return nil
	})
	if err != nil {
		return err
	}
	if j := slices.IndexFunc(sizes, func(size float64) bool { return size > 0 && size < tiniest }); j >= 0 {
		return fmt.Errorf("%s is too small to square; rescale it", append(m.basis.Names(), "the response")[j])
	}
	m.kept = t.reduce(aliasTolerance)
	if !finite(m.summary.TotalSS) || slices.ContainsFunc(t.r, func(c []float64) bool { return !finite(floats.Dot(c, c)) }) {
		return errors.New("the numbers are too large to square; rescale them")
	}
	rank := len(m.kept)
	m.inverse, m.effects = t.invert(m.kept), t.r[p][:rank]
	m.summary.ResidualSS = floats.Dot(t.r[p][rank:], t.r[p][rank:])
	for _, column := range t.r[:p] {
		m.coordinates = append(m.coordinates, column[:rank])
	}
	return nil
}

// eachBlock visits X R^-1 by column, for consecutive rows from first on. The
// visitor may overwrite it.
func (m *Model) eachBlock(ctx context.Context, visit func(first int, q [][]float64)) error {
	rows, e := len(m.data.Mean), m.basis.evaluator()
	space, q := matrix(len(m.kept), min(rows, blockRows)), make([][]float64, len(m.kept))
	for first := 0; first < rows && ctx.Err() == nil; first += blockRows {
		n := min(blockRows, rows-first)
		for i := range n {
			_ = e.load(first + i) // factorise has loaded every row
			x := e.multiply()
			for k, j := range m.kept {
				space[k][i] = x[j]
			}
		}
		for k := len(q) - 1; k >= 0; k-- {
			q[k] = space[k][:n]
			floats.Scale(m.inverse[k][k], q[k])
			for j := range k {
				if s := m.inverse[j][k]; s != 0 {
					floats.AddScaled(q[k], s, space[j][:n])
				}
			}
		}
		visit(first, q)
	}
	return ctx.Err()
}

// findLeverages also finds the residuals, unless refinement has.
func (m *Model) findLeverages(ctx context.Context) error {
	m.leverages = make([]float64, len(m.data.Mean))
	refined := m.residuals != nil
	if !refined {
		m.residuals = make([]float64, len(m.data.Mean))
		for i := range m.residuals {
			m.residuals[i] = m.response(i).Hi
		}
	}
	return m.eachBlock(ctx, func(first int, q [][]float64) {
		for k, column := range q {
			for i, v := range column {
				m.leverages[first+i] += v * v * m.weight(first+i)
			}
			if !refined {
				floats.AddScaled(m.residuals[first:first+len(column)], -m.effects[k], column)
			}
		}
	})
}

// fullLeverage is as near to 1 as rounding lets a leverage be told from it.
const fullLeverage = 1 - 1e-9

func (m *Model) summarise() {
	s := &m.summary
	s.Rank = len(m.kept)
	s.ResidualDF = s.N - float64(s.Rank)
	explained, baseDF := m.effects, s.N
	if m.basis.intercept {
		explained, baseDF = explained[1:], baseDF-1
	}
	s.ModelSS = floats.Dot(explained, explained)
	if s.Rank == len(m.residuals) {
		clear(m.residuals)
	}
	s.ResidualSS = s.WithinSS + m.betweenResidualSS()
	if s.Exact = s.Constant || s.ResidualSS <= min(m.rounding, 1e-20*s.TotalSS); s.Exact {
		clear(m.residuals)
		s.ResidualSS, s.WithinSS = 0, 0
	}
	if s.Constant {
		clear(m.effects)
		clear(m.beta)
		s.TotalSS, s.ModelSS = 0, 0
	}
	for i, h := range m.leverages {
		if h > fullLeverage {
			s.PRESS = math.NaN()
		} else if !s.Exact {
			s.PRESS += m.rowResidualSS(i) / ((1 - h) * (1 - h))
		}
	}
	s.Sigma = math.Sqrt(s.ResidualSS / s.ResidualDF)
	s.RSquared = s.ModelSS / (s.ModelSS + s.ResidualSS)
	s.AdjRSquared = 1 - s.ResidualSS/s.ResidualDF/(s.TotalSS/baseDF)
	s.PredictedRSquared = 1 - s.PRESS/s.TotalSS
}

func (m *Model) betweenResidualSS() float64 {
	sum := 0.0
	for i, e := range m.residuals {
		sum += m.data.count(i) * e * e
	}
	return sum
}

func (m *Model) rowResidualSS(row int) float64 {
	return m.data.within(row) + m.data.count(row)*m.residuals[row]*m.residuals[row]
}

// Basis returns the basis of the model matrix.
func (m *Model) Basis() *Basis { return m.basis }

// Summary returns the sums of squares and measures of fit.
func (m *Model) Summary() Summary { return m.summary }

// Residuals returns each row's mean less its fitted value. The caller must not change them.
func (m *Model) Residuals() []float64 { return m.residuals }

// Leverages returns the leverage of one value in each row; that of the row's
// mean is its count times as large. The caller must not change them.
func (m *Model) Leverages() []float64 { return m.leverages }

// Coefficients returns a coded coefficient for each of the basis's names, with
// 0 for those that are aliased.
func (m *Model) Coefficients() []float64 {
	all := make([]float64, len(m.basis.names))
	for k, j := range m.kept {
		all[j] = m.coefficient(k).Hi
	}
	return all
}

func (m *Model) coefficient(k int) dd.Float {
	if k == 0 {
		return m.beta[0].Add(m.shift)
	}
	return m.beta[k]
}

// keptRange returns where a term's unaliased coefficients lie among the kept ones.
func (m *Model) keptRange(t Term) (from, to int) {
	from, _ = slices.BinarySearch(m.kept, t.First)
	to, _ = slices.BinarySearch(m.kept, t.First+t.Width)
	return from, to
}

// Aliased names the terms that lose all, and those that lose some, of their
// degrees of freedom to earlier terms or to empty cells.
func (m *Model) Aliased() (wholly, partly []string) {
	for _, t := range m.basis.terms {
		if from, to := m.keptRange(t); from == to {
			wholly = append(wholly, t.Name)
		} else if to-from < t.Width {
			partly = append(partly, t.Name)
		}
	}
	return wholly, partly
}

// Kept returns the indexes, among the basis's names, of the coefficients that are not aliased.
func (m *Model) Kept() []int { return slices.Clone(m.kept) }
