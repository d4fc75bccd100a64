package expression

import (
	"math"

	"github.com/expgrid/expgrid/sim/numeric"
)

func isMissing(x float64) float64 { return indicator(math.IsNaN(x)) }

func sign(x float64) float64 {
	if x == 0 || math.IsNaN(x) {
		return x
	}
	return math.Copysign(1, x)
}

// logBase is exact at whole powers of the base, so that floor(log10(1000)) is 3.
func logBase(x, base float64) float64 {
	y := numeric.Log(x) / numeric.Log(base)
	if whole := math.Round(y); math.Abs(y-whole) < 1e-12 && isPower(x, base, whole) {
		return whole
	}
	return y
}

func isPower(x, base, exponent float64) bool {
	return numeric.Pow(base, exponent) == x || base == 10 && math.Abs(exponent) < 400 && math.Pow10(int(exponent)) == x
}

// roundTo keeps a number of decimals, which is negative for tens and hundreds.
func roundTo(x, decimals float64) float64 {
	if decimals != math.Trunc(decimals) || math.Abs(decimals) > 300 {
		return nan
	}
	scale := math.Pow10(int(math.Abs(decimals))) // from a table
	if decimals < 0 {
		return float64(math.Round(x/scale) * scale)
	}
	if scaled := float64(x * scale); math.Abs(scaled) < 1<<52 {
		return math.Round(scaled) / scale
	}
	return x
}

func asin(x float64) float64 { return numeric.Atan(x / math.Sqrt((1-x)*(1+x))) }
func acos(x float64) float64 { return 2 * numeric.Atan(math.Sqrt((1-x)/(1+x))) }
func sinh(x float64) float64 { return (numeric.Expm1(x) - numeric.Expm1(-x)) / 2 }
func cosh(x float64) float64 { return (numeric.Exp(x) + numeric.Exp(-x)) / 2 }
