package repairable

import (
	"math"

	"github.com/expgrid/expgrid/sim/numeric"
)

// weibull converts between an age and its cumulative hazard, (age/scale)**shape.
type weibull struct{ shape, inverseShape, log2Scale float64 }

func newWeibull(shape, scale float64) weibull {
	return weibull{shape, min(1/shape, math.MaxFloat64), float64(numeric.Log(scale) * math.Log2E)}
}

func (w *weibull) log2AgeAt(hazard float64) float64 {
	return math.FMA(log2(hazard), w.inverseShape, w.log2Scale)
}

func (w *weibull) hazardAt(age float64) float64 {
	if age == 0 {
		return 0
	}
	return exp2(float64((log2(age) - w.log2Scale) * w.shape))
}

// log2 and exp2 give up the last two digits and the special cases of package
// numeric for speed. The assembly repeats them operation for operation. The
// series interpolate log2((1+s)/(1-s))/s in s², and (2**r - 1)/r, at Chebyshev
// nodes, with relative errors below 5e-14.
var (
	log2Series = [...]float64{
		2.8853900817778504, 0.9617966941122889, 0.5770779426526667, 0.4122092248923283,
		0.31990676746993213, 0.28288557241367934,
	}
	exp2Series = [...]float64{
		1, 0.6931471805599453, 0.2402265069581298, 0.05550410866475964, 0.009618129159405764,
		0.0013333558179231533, 0.000154034558493757, 1.5252686705152403e-05, 1.325522569952057e-06,
		1.0203153391363473e-07,
	}
)

const (
	rootHalfBits = 0x3fe6a09e667f3bcd
	roundingBias = 0x1.8p52 // adding it leaves the nearest whole number in the low bits
	exp2Limit    = 1000
)

// log2 needs a positive, normal x.
func log2(x float64) float64 {
	bits := int64(math.Float64bits(x))
	exponent := (bits - rootHalfBits) >> 52
	m := math.Float64frombits(uint64(bits - exponent<<52)) // between √½ and √2
	s := (m - 1) / (m + 1)
	return math.FMA(polynomial(float64(s*s), log2Series[:]), s, float64(exponent))
}

// exp2 saturates at 2**±exp2Limit, so that no infinity or zero comes of it.
func exp2(x float64) float64 {
	switch {
	case x > exp2Limit:
		x = exp2Limit
	case x < -exp2Limit:
		x = -exp2Limit
	}
	biased := x + roundingBias
	fraction := polynomial(x-(biased-roundingBias), exp2Series[:])
	return math.Float64frombits(math.Float64bits(fraction) + math.Float64bits(biased)<<52)
}

func polynomial(x float64, c []float64) float64 {
	sum := c[len(c)-1]
	for i := len(c) - 2; i >= 0; i-- {
		sum = math.FMA(sum, x, c[i])
	}
	return sum
}
