package linear

import (
	"math"

	"github.com/expgrid/expgrid/doe/stats"
)

// LackOfFit splits the residual sum of squares into pure error, among values
// that agree in every column of the data, and the rest.
type LackOfFit struct {
	DF, SS                   float64
	PureErrorDF, PureErrorSS float64
	Test                     stats.FTest // NaN unless both parts have degrees of freedom
}

// LackOfFit tests whether the means stray from the model by more than noise.
// Across replications it makes the test for up to 128 rows.
func (e *Inference) LackOfFit() LackOfFit {
	m := e.model
	groupOf, first := equalRows(m.data.Columns, len(m.residuals))
	l := LackOfFit{DF: float64(len(first) - len(m.kept)), PureErrorDF: m.summary.N - float64(len(first))}
	l.SS, l.PureErrorSS = m.betweenResidualSS(), m.summary.WithinSS
	if len(first) < len(groupOf) {
		counts, sums := make([]float64, len(first)), make([]float64, len(first))
		for i, g := range groupOf {
			counts[g] += m.data.count(i)
			sums[g] += m.data.count(i) * m.residuals[i]
		}
		l.SS = 0
		for i, g := range groupOf {
			mean := sums[g] / counts[g]
			l.SS += m.data.count(i) * mean * mean
			l.PureErrorSS += m.data.count(i) * (m.residuals[i] - mean) * (m.residuals[i] - mean)
		}
	}
	switch {
	case l.DF == 0 || l.PureErrorDF == 0 || l.PureErrorSS <= m.rounding || e.strata != nil:
		l.Test = noTest(l.DF, l.PureErrorDF)
	case e.welch != nil:
		l.Test = e.welch.lackOfFit(e.covariance)
	case e.replications != nil:
		l.Test = e.replications.lackOfFit(m, e.df+1)
	default:
		l.Test = fTest(l.SS/l.DF/(l.PureErrorSS/l.PureErrorDF), l.DF, l.PureErrorDF)
	}
	return l
}

// Influence says how one value stands out (Cook and Weisberg 1982).
type Influence struct {
	Leverage    float64
	Studentized float64 // the residual over its error in the fit without the value
	Cook        float64 // Cook's distance
}

// Influence judges one of the values behind a row, given its residual. If the
// row has just one, that is in [Model.Residuals].
func (m *Model) Influence(row int, residual float64) Influence {
	nan, s := math.NaN(), &m.summary
	if row < 0 || row >= len(m.leverages) {
		return Influence{nan, nan, nan}
	}
	h := m.leverages[row]
	if h > fullLeverage || s.Exact || s.ResidualDF < 2 {
		return Influence{min(h, 1), nan, nan}
	}
	residual *= math.Sqrt(m.weight(row))
	own := residual * residual / (1 - h)
	return Influence{
		Leverage:    h,
		Studentized: residual / math.Sqrt((1-h)*max(0, s.ResidualSS-own)/(s.ResidualDF-1)),
		Cook:        own * h / ((1 - h) * float64(s.Rank) * s.Sigma * s.Sigma),
	}
}

// EqualVariances tests whether the rows' own variances agree (Bartlett 1937).
// It returns the p-value and the largest variance over the smallest, or NaN
// for both if fewer than two rows have several values or none varies.
func (m *Model) EqualVariances() (p, ratio float64) {
	var groups, df, logs, reciprocals, largest float64
	smallest := math.Inf(1)
	for i, n := range m.data.Count {
		if n > 1 {
			variance := m.data.within(i) / (n - 1)
			groups, df, reciprocals = groups+1, df+n-1, reciprocals+1/(n-1)
			logs += (n - 1) * math.Log(variance)
			smallest, largest = min(smallest, variance), max(largest, variance)
		}
	}
	if groups < 2 || m.summary.WithinSS == 0 {
		return math.NaN(), math.NaN()
	}
	statistic := (df*math.Log(m.summary.WithinSS/df) - logs) / (1 + (reciprocals-1/df)/(3*(groups-1)))
	return stats.ChiSquaredTail(max(0, statistic), groups-1), largest / smallest
}
