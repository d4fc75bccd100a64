package linear

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/expgrid/expgrid/doe/internal/dd"
	"github.com/expgrid/expgrid/doe/stats"
)

// Inference makes a model's tests and intervals, from one estimate of its
// sampling error. It is safe for concurrent use.
type Inference struct {
	model *Model

	// The covariance of the effects: the matrix, or else variance times the identity.
	covariance [][]float64
	variance   float64
	df         float64

	welch        *welchParts
	replications *replicationParts
	strata       []*layer
}

func noTest(df1, df2 float64) stats.FTest {
	return stats.FTest{F: math.NaN(), DF1: df1, DF2: df2, P: math.NaN()}
}

func fTest(f, df1, df2 float64) stats.FTest {
	return stats.FTest{F: f, DF1: df1, DF2: df2, P: stats.FTail(f, df1, df2)}
}

// Estimate is a coefficient or a combination of coefficients, with its
// two-sided t test against zero.
type Estimate struct {
	Name                string
	Value, SE, T, DF, P float64
}

// Interval returns the confidence limits at a level such as 0.95.
func (e Estimate) Interval(level float64) (lower, upper float64) {
	half := stats.TQuantile((1+level)/2, e.DF) * e.SE
	return e.Value - half, e.Value + half
}

// Classical takes the values to be independent with one variance, and estimates
// it from the residuals.
func (m *Model) Classical() *Inference {
	return &Inference{model: m, variance: m.summary.ResidualSS / m.summary.ResidualDF, df: m.summary.ResidualDF}
}

// noiseless is false across replications, since means that fit exactly may still be noisy.
func (e *Inference) noiseless() bool { return e.model.summary.Exact && e.replications == nil }

// Test tests a hypothesis of the same model. F is infinite and P is 0 for an
// effect from which all noise cancels.
func (e *Inference) Test(h Hypothesis) stats.FTest {
	q := float64(len(h.directions))
	if q == 0 || len(h.directions[0]) != len(e.model.kept) || e.noiseless() {
		return noTest(q, e.df)
	}
	if e.covariance == nil {
		return fTest(h.SS/q/e.variance, q, e.df)
	}
	if e.strata != nil {
		return e.testInStrata(h.directions)
	}
	p := e.project(h.directions)
	switch {
	case e.welch != nil:
		return e.welch.test(p, h.directions)
	case e.replications != nil:
		return p.hotelling(e.df + 1)
	}
	w := p.whiten()
	return w.test(1, e.df)
}

// Estimate returns the combination of the coded coefficients that has these
// weights, one for each of the basis's names. Aliased coefficients count as 0.
func (e *Inference) Estimate(weights []float64) Estimate {
	m, nan := e.model, math.NaN()
	result := Estimate{Value: nan, SE: nan, T: nan, DF: e.df, P: nan}
	if len(weights) != len(m.basis.names) {
		return result
	}
	var value dd.Float
	for k, j := range m.kept {
		if weights[j] != 0 {
			value = value.Add(m.coefficient(k).Scale(weights[j]))
		}
	}
	result.Value = value.Hi
	direction := m.direction(weights)
	length := floats.Norm(direction, 2)
	if e.covariance == nil || e.noiseless() || length == 0 {
		result.SE = length * m.summary.Sigma
	} else {
		floats.Scale(1/length, direction)
		p := e.project([][]float64{direction})
		if e.strata != nil {
			if result.DF = e.strataDF([][]float64{direction}); math.IsNaN(result.DF) || p.covariance[0][0] <= p.floor {
				return result
			}
		}
		if p.effects[0] = result.Value / length; p.covariance[0][0] <= p.floor {
			result.SE, result.P = 0, p.whiten().test(1, e.df).P
			return result
		}
		result.SE = length * math.Sqrt(p.covariance[0][0])
		if e.welch != nil {
			result.DF = e.welch.test(p, [][]float64{direction}).DF2
		}
	}
	if result.SE > 0 {
		result.T = result.Value / result.SE
		result.P = 2 * stats.TTail(math.Abs(result.T), result.DF)
	}
	return result
}

// direction restates weights on the coefficients as weights on the effects.
func (m *Model) direction(weights []float64) []float64 {
	kept := make([]float64, len(m.kept))
	for k, j := range m.kept {
		kept[k] = weights[j]
	}
	return combine(kept, m.inverse, len(kept))
}

// Predict returns the fitted mean at a setting; see [Basis.Row]. In a
// rank-deficient model it is arbitrary away from the settings that were fitted.
func (e *Inference) Predict(setting []float64) (Estimate, error) {
	row, err := e.model.basis.Row(setting)
	if err != nil {
		return Estimate{}, err
	}
	return e.Estimate(row), nil
}

// Units says whether coefficients apply to the columns as coded or as given.
type Units int

// The units differ only if a column has a Coding. A column that is coded on a
// log scale enters the natural coefficients as its logarithm, and is named so.
const (
	Coded Units = iota
	Natural
)

// weights returns the names and weights of the coefficients that can be estimated.
func (m *Model) weights(units Units) (names []string, weights [][]float64) {
	if units == Natural && m.basis.coded() {
		all := m.basis.naturalNames()
		for j, w := range m.basis.naturalWeights(m.kept) {
			if w != nil {
				names, weights = append(names, all[j]), append(weights, w)
			}
		}
		return names, weights
	}
	weights = matrix(len(m.kept), len(m.basis.names))
	for k, j := range m.kept {
		names, weights[k][j] = append(names, m.basis.names[j]), 1
	}
	return names, weights
}

// Coefficients returns the coefficients that are not aliased.
func (e *Inference) Coefficients(units Units) []Estimate {
	names, weights := e.model.weights(units)
	estimates := make([]Estimate, len(names))
	for i, name := range names {
		estimates[i] = e.Estimate(weights[i])
		estimates[i].Name = name
	}
	return estimates
}

// Covariance returns the covariance matrix of Coefficients.
func (e *Inference) Covariance(units Units) [][]float64 {
	_, directions := e.model.weights(units)
	for i, weights := range directions {
		directions[i] = e.model.direction(weights)
	}
	return e.covarianceAlong(directions)
}

func (e *Inference) covarianceAlong(directions [][]float64) [][]float64 {
	result := matrix(len(directions), len(directions))
	for i, d := range directions {
		scale := e.variance
		if e.covariance != nil {
			d, scale = combine(d, e.covariance, len(d)), 1
		}
		for j, other := range directions[:i+1] {
			result[i][j] = scale * floats.Dot(d, other)
			result[j][i] = result[i][j]
		}
	}
	return result
}
