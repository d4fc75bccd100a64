package dist

import (
	"cmp"
	"fmt"
	"math"

	"github.com/expgrid/expgrid/sim/numeric"
	"github.com/expgrid/expgrid/sim/random"
)

// mostSummedStages is where summing exponentials stops being the faster way.
const mostSummedStages = 8

// Exponential returns the exponential distribution with the given mean.
func Exponential(mean float64) (Distribution, error) {
	if err := positive("mean", mean); err != nil {
		return Distribution{}, err
	}
	return Distribution{asExponential, 1, mean, weibull{1, mean}}, nil
}

// Erlang returns the distribution of a sum of exponential stages, each of mean scale.
func Erlang(stages int, scale float64) (Distribution, error) {
	if stages < 1 {
		return Distribution{}, fmt.Errorf(`"stages" must be at least 1, not %d`, stages)
	}
	return Gamma(float64(stages), scale)
}

// Gamma returns the gamma distribution, whose mean is shape times scale.
func Gamma(shape, scale float64) (Distribution, error) {
	if err := cmp.Or(positive("shape", shape), positive("scale", scale)); err != nil {
		return Distribution{}, err
	}
	how := asGamma
	switch {
	case shape == 1:
		return Exponential(scale)
	case shape <= mostSummedStages && shape == math.Floor(shape):
		how = asSumOfStages
	}
	return withFiniteMean(Distribution{how, shape, scale, gamma{shape, scale}})
}

type gamma struct{ shape, scale float64 }

func (g gamma) mean() float64                { return g.shape * g.scale }
func (g gamma) support() (low, high float64) { return 0, math.Inf(1) }
func (g gamma) cdf(x float64) float64        { return numeric.GammaP(g.shape, x/g.scale) }

// quantile bisects the bit patterns of the positive numbers, which are in
// order, so that 63 steps find the answer at any magnitude.
func (g gamma) quantile(p float64) float64 {
	low, high := uint64(0), math.Float64bits(math.MaxFloat64)
	for high-low > 1 {
		middle := low + (high-low)/2
		x := math.Float64frombits(middle)
		if p <= 0.5 && numeric.GammaP(g.shape, x) >= p || p > 0.5 && numeric.GammaQ(g.shape, x) <= 1-p {
			high = middle
		} else {
			low = middle
		}
	}
	return g.scale * math.Float64frombits(high)
}

// sampleGamma follows Marsaglia and Tsang (2000), "A simple method for
// generating gamma variables".
func sampleGamma(shape float64, s *random.Stream) float64 {
	if shape < 1 {
		return sampleGamma(shape+1, s) * numeric.Exp(-s.Exponential()/shape)
	}
	d := shape - 1./3
	spread := 3 * math.Sqrt(d)
	for {
		z, u := s.Normal(), s.Uniform()
		root := 1 + z/spread
		if root <= 0 {
			continue
		}
		v, z2 := float64(root*root*root), float64(z*z)
		if u < 1-float64(0.0331*z2*z2) || numeric.Log(u) < float64(z2/2)+float64(d*(1-v+numeric.Log(v))) {
			return d * v
		}
	}
}
