package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// SteadyState returns how many leading values of a curve to drop, the mean of the
// rest, and whether the curve has settled. se is the standard error of one value,
// or NaN if that is unknown.
//
// It starts from [MSER], which can keep all of a curve that grows ever faster. If what
// is kept has a trend, it drops further tenths, as Heidelberger and Welch (1983) do. A
// curve that has not settled by its middle keeps the truncation and the mean of MSER.
func SteadyState(curve []float64, se float64) (truncation int, mean float64, settled bool) {
	truncation, mean = MSER(curve)
	n := len(curve)
	if truncation > 0 && truncation >= n/2-n/50 {
		return truncation, mean, false
	}
	drift, trending := trend(curve[truncation:], se)
	for tenths := 1; trending && tenths < 5; tenths++ {
		if later := tenths * n / 10; later > truncation {
			// A shorter stretch can hide a steady trend, so most of the drift must be gone too.
			if left, still := trend(curve[later:], se); !still && left < drift/10 {
				return later, stat.Mean(curve[later:], nil), true
			}
		}
	}
	return truncation, mean, !trending
}

// trend cuts a curve into ten batches, and returns how far the last lies from the first.
// It finds a trend if their means lie along a slope, end in a jump or all go one way.
func trend(curve []float64, se float64) (drift float64, found bool) {
	const mostBatches, tail = 10, 0.002
	means := make([]float64, min(len(curve), mostBatches))
	for i := range means {
		means[i] = stat.Mean(curve[i*len(curve)/len(means):(i+1)*len(curve)/len(means)], nil)
	}
	last := len(means) - 1
	if last < 1 {
		return 0, false
	}
	drift, level := math.Abs(means[last]-means[0]), math.Abs(means[0])
	if drift <= 1e-9*level { // only rounding
		return drift, false
	}
	// A drift that the noise of single values could explain counts only if it is not slight, and the batches are independent.
	withinNoise := drift < NormalQuantile(1-tail)*math.Sqrt2*se
	if withinNoise && (drift < level/100 || wanders(curve, len(curve)/len(means))) {
		return drift, false
	}
	if oneWay(means) && (len(means) == mostBatches || !withinNoise && !math.IsNaN(se)) {
		return drift, true
	}
	df := float64(last - 1)
	r := stat.Correlation(indices(len(means)), means, nil)
	before, sd := stat.MeanStdDev(means[:last], nil)
	slope, jump := r*math.Sqrt(df/(1-min(1, r*r))), (means[last]-before)/(sd*math.Sqrt(1+1/float64(last)))
	return drift, TTail(math.Abs(slope), df) < tail || TTail(math.Abs(jump), df) < tail/2
}

func oneWay(values []float64) bool {
	reversed := slices.Clone(values)
	slices.Reverse(reversed)
	return slices.IsSorted(values) || slices.IsSorted(reversed)
}

// wanders reports whether departures from a straight line last so long that batches of a length are not independent.
func wanders(curve []float64, length int) bool {
	residuals := indices(len(curve))
	intercept, slope := stat.LinearRegression(residuals, curve, nil, false)
	for i, y := range curve {
		residuals[i] = y - intercept - float64(slope*float64(i))
	}
	lagged := stat.Correlation(residuals[1:], residuals[:len(curve)-1], nil)
	return !((1+lagged)/(1-lagged) < float64(length)/3)
}

func indices(n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = float64(i)
	}
	return values
}
