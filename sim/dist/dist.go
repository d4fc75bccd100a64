// Package dist provides the probability distributions that models take as
// parameters. Samples, quantiles and means have the same bits on every CPU.
//
// A model usually gets one from its parameters, as a study file describes it, and
// calls [Distribution.Sample] with one of the replication's streams.
package dist

import (
	"fmt"
	"math"

	"github.com/expgrid/expgrid/sim/numeric"
	"github.com/expgrid/expgrid/sim/random"
)

// Distribution is a distribution on the real line. It is immutable, cheap to
// copy and safe for concurrent use. The zero value is the constant 0.
type Distribution struct {
	method       method
	shape, scale float64 // all that the direct methods need
	law          law     // nil for a constant
}

// law describes a distribution. It never sees a stream, which would escape to
// the heap if it were passed through an interface.
type law interface {
	quantile(p float64) float64 // for 0 < p < 1
	cdf(x float64) float64      // for low <= x < high
	mean() float64
	support() (low, high float64)
}

// method is a way to sample.
type method uint8

const (
	asConstant method = iota
	asExponential
	asSumOfStages
	asGamma
	asWeibull
	byInversion
)

func inverted(l law) (Distribution, error) {
	return withFiniteMean(Distribution{method: byInversion, law: l})
}

func withFiniteMean(d Distribution) (Distribution, error) {
	if err := finite("mean", d.Mean()); err != nil {
		return Distribution{}, fmt.Errorf("the values are too extreme: %w", err)
	}
	return d, nil
}

// Constant returns the distribution that always yields value.
func Constant(value float64) Distribution { return Distribution{scale: value} }

// Sample draws one value, without allocating. A constant leaves s untouched.
func (d Distribution) Sample(s *random.Stream) float64 {
	// The conversions keep a product from being fused with a caller's sum.
	switch d.method {
	case asConstant:
		return d.scale
	case asExponential:
		return float64(d.scale * s.Exponential())
	case asSumOfStages:
		sum := s.Exponential()
		for range int(d.shape) - 1 {
			sum += s.Exponential()
		}
		return float64(d.scale * sum)
	case asGamma:
		return float64(d.scale * sampleGamma(d.shape, s))
	case asWeibull:
		return float64(d.scale * numeric.Pow(s.Exponential(), 1/d.shape))
	default:
		return d.law.quantile(s.Uniform())
	}
}

// Quantile returns the least x with CDF(x) >= p. It gives the ends of the
// support for 0 and 1, and NaN outside that range.
func (d Distribution) Quantile(p float64) float64 {
	low, high := d.Support()
	switch {
	case !(p >= 0 && p <= 1):
		return math.NaN()
	case p == 0 || low == high:
		return low
	case p == 1:
		return high
	}
	return d.law.quantile(p)
}

// CDF returns the probability of a value at most x.
func (d Distribution) CDF(x float64) float64 {
	low, high := d.Support()
	switch {
	case math.IsNaN(x):
		return x
	case x < low:
		return 0
	case x >= high:
		return 1
	}
	return clamp(d.law.cdf(x), 0, 1)
}

// Mean returns the expected value.
func (d Distribution) Mean() float64 {
	if d.IsConstant() {
		return d.scale
	}
	return d.law.mean()
}

// Support returns the bounds of the values, which may be infinite.
func (d Distribution) Support() (low, high float64) {
	if d.IsConstant() {
		return d.scale, d.scale
	}
	return d.law.support()
}

// IsConstant reports whether every sample equals the mean.
func (d Distribution) IsConstant() bool { return d.method == asConstant }

// IsExponential reports whether d is exponential, as a gamma, Erlang or Weibull
// distribution of shape 1 also is.
func (d Distribution) IsExponential() bool { return d.method == asExponential }

func clamp(x, low, high float64) float64 { return min(max(x, low), high) }

func finite(key string, x float64) error {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return fmt.Errorf("%q must be a finite number, not %v", key, x)
	}
	return nil
}

func positive(key string, x float64) error {
	if x <= 0 {
		return fmt.Errorf("%q must be above 0, not %v", key, x)
	}
	return finite(key, x)
}

func ordered(low, high float64) error {
	if !(low <= high) {
		return fmt.Errorf(`"low" (%v) must not be above "high" (%v)`, low, high)
	}
	return nil
}
