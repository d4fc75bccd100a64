package sensitivity

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/design"
)

// ErrOnlyNoise means that the response varies no more than its noise explains.
var ErrOnlyNoise = errors.New("the response varies no more than its simulation noise; add replications")

// Indices holds each factor's share of the variance of the response. Being
// estimates, they may fall a little outside 0 to 1.
type Indices struct {
	// FirstOrder is the share due to a factor alone; Total includes its interactions.
	FirstOrder, Total []Estimate
	// Mean and Variance are those of the response, with the noise taken out.
	Mean, Variance float64
	// NoiseShare is the share of the observed variance that is noise.
	NoiseShare float64
	// Used and Dropped count the base samples without and with a failed run.
	Used, Dropped int
}

// Where each sum over base samples is kept. The sums of the factors follow.
const (
	sumCount   = iota
	sumMean    // of the responses at A and B
	sumSquare  // of the same
	sumNoise   // of the same
	sumFactors // for each: the change from A, its product with B, and half its square less noise
)

// Sobol estimates first-order indices as in Saltelli et al. (2010) and total
// indices as in Jansen (1999). y holds the response at each point of d, a
// [design.Saltelli] design, or at its first base samples. The seed is the
// bootstrap's.
//
// If each response is a mean of replications, noise holds its squared standard
// error, and the indices are corrected to those of the true mean. A NaN there
// takes the average of the others. The correction needs noise that is independent
// between points: pass nil under common random numbers, as for an exact model.
//
// The intervals treat the base samples as independent, so for a quasi-random
// design they are wider than need be.
func Sobol(d *design.Design, y, noise []float64, seed uint64) (*Indices, error) {
	if err := checkResponses(d, y); err != nil {
		return nil, err
	}
	if !isSaltelli(d) {
		return nil, errors.New("the design is not a Saltelli design")
	}
	k := d.Factors()
	o, err := completeGroups(y, k+2, "base samples")
	if err != nil {
		return nil, err
	}
	noiseAt, err := scaledNoise(o, noise)
	if err != nil {
		return nil, err
	}
	r := newResampler(o, sumFactors+3*k, func(sums []float64, start int) {
		a, b := o.at(start), o.at(start+k+1)
		sums[sumCount]++
		sums[sumMean] += (a + b) / 2
		sums[sumSquare] += (a*a + b*b) / 2
		sums[sumNoise] += (noiseAt(start) + noiseAt(start+k+1)) / 2
		for j := range k {
			change, of := o.at(start+1+j)-a, sums[sumFactors+3*j:]
			of[0] += change
			of[1] += change * b
			of[2] += (change*change - noiseAt(start) - noiseAt(start+1+j)) / 2
		}
	})
	mean, variance, noiseVariance := moments(r.total)
	if indices(r.total) == nil {
		if noiseVariance > 0 {
			return nil, ErrOnlyNoise
		}
		return nil, errors.New("the response differs at too few points to estimate its variance; add samples")
	}
	estimates := r.estimate(seed, indices)
	return &Indices{
		FirstOrder: estimates[:k:k], Total: estimates[k:],
		Mean: o.center + o.scale*mean, Variance: o.scale * o.scale * variance,
		NoiseShare: noiseVariance / (variance + noiseVariance),
		Used:       len(o.starts), Dropped: o.dropped,
	}, nil
}

// isSaltelli checks the layout of the first base sample.
func isSaltelli(d *design.Design) bool {
	k := d.Factors()
	a, b := d.Point(0, nil), d.Point(k+1, nil)
	if b == nil {
		return false
	}
	for j := range k {
		mixed := slices.Clone(a)
		mixed[j] = b[j]
		if !slices.Equal(mixed, d.Point(j+1, nil)) {
			return false
		}
	}
	return true
}

func scaledNoise(o *outcomes, noise []float64) (func(i int) float64, error) {
	if len(noise) == 0 {
		return func(int) float64 { return 0 }, nil
	}
	if len(noise) != len(o.y) {
		return nil, fmt.Errorf("there are %d noise variances for %d responses", len(noise), len(o.y))
	}
	var average, known float64
	for i, v := range noise {
		if failed(o.y[i]) || math.IsNaN(v) {
			continue
		}
		if v < 0 || math.IsInf(v, 1) {
			return nil, fmt.Errorf("the noise variance at point %d is %v; it must be finite and 0 or more", i+1, v)
		}
		known++
		average += (v - average) / known
	}
	return func(i int) float64 {
		if math.IsNaN(noise[i]) {
			return average / o.scale / o.scale
		}
		return noise[i] / o.scale / o.scale
	}, nil
}

// moments returns the mean, the variance less the noise, and the noise.
func moments(sums []float64) (mean, variance, noise float64) {
	n := sums[sumCount]
	mean, noise = sums[sumMean]/n, sums[sumNoise]/n
	return mean, sums[sumSquare]/n - mean*mean - noise, noise
}

// indices returns the first-order and then the total indices, or nil if the
// variance is no more than rounding error.
func indices(sums []float64) []float64 {
	mean, variance, _ := moments(sums)
	if variance <= 1e-12*mean*mean {
		return nil
	}
	k := (len(sums) - sumFactors) / 3
	values := make([]float64, 2*k)
	for j := range k {
		of := sums[sumFactors+3*j:]
		values[j] = (of[1] - mean*of[0]) / sums[sumCount] / variance // centring B cuts the error
		values[k+j] = of[2] / sums[sumCount] / variance
	}
	return values
}
