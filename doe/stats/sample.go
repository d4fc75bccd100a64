package stats

import "math"

// A Sample is the summary of some observations.
type Sample struct {
	N        int
	Mean     float64
	Variance float64 // with divisor N-1
}

// Summarize returns the count, mean and variance of the values, by the
// corrected two-pass method of Chan, Golub and LeVeque (1983). The variance of
// fewer than two values, and the mean of none, are NaN.
func Summarize(values []float64) Sample {
	if len(values) == 0 {
		return Sample{Mean: math.NaN(), Variance: math.NaN()}
	}
	n := float64(len(values))
	var sum, drift, squares float64
	for _, v := range values {
		sum += v - values[0] // so that equal values have a variance of exactly 0
	}
	mean := values[0] + sum/n
	for _, v := range values {
		drift += v - mean
		squares += (v - mean) * (v - mean)
	}
	return Sample{N: len(values), Mean: mean + drift/n, Variance: max(squares-drift*drift/n, 0) / (n - 1)}
}

// squares is the sum of squares about the mean, defined for one observation too.
func (s Sample) squares() float64 {
	if s.N < 2 {
		return 0
	}
	return s.Variance * float64(s.N-1)
}

// Quantile returns the value below which a share p, from 0 to 1, of the
// sorted values lies. It is type 7 of Hyndman and Fan (1996), R's default.
// It is NaN if there are no values or p is out of range.
func Quantile(sorted []float64, p float64) float64 {
	if len(sorted) == 0 || !isProbability(p) {
		return math.NaN()
	}
	whole, part := math.Modf(p * float64(len(sorted)-1))
	i := int(whole)
	if part == 0 || sorted[i] == sorted[i+1] {
		return sorted[i]
	}
	return (1-part)*sorted[i] + part*sorted[i+1]
}

func finite(values ...float64) bool {
	for _, v := range values {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return false
		}
	}
	return true
}
