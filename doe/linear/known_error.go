package linear

import "math"

// WithError takes the values to be independent with one variance that is estimated
// apart from the residuals, as by the pure error of [Inference.LackOfFit].
// A variance of NaN leaves all tests and intervals undefined.
func (m *Model) WithError(variance, df float64) *Inference {
	judged := *m
	judged.summary.Sigma = math.Sqrt(variance)
	return &Inference{model: &judged, variance: variance, df: df}
}
