package stats

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// NormalTail returns P(Z > z) for a standard normal Z.
func NormalTail(z float64) float64 {
	return math.Erfc(z/math.Sqrt2) / 2
}

// NormalQuantile returns the z with P(Z <= z) = p, by Wichura (1988), AS 241.
func NormalQuantile(p float64) float64 {
	if !isProbability(p) {
		return math.NaN()
	}
	return mathext.NormalQuantile(p)
}

// TTail returns P(T > t) for Student's T. The two-sided p-value of t is
// 2 * TTail(math.Abs(t), df).
//
// Like every tail here it is computed directly, so that a tiny probability
// keeps its digits, and df may be fractional, huge or infinite.
func TTail(t, df float64) float64 {
	const far = 1e100 // beyond it the tail is a power of t, whose square may overflow
	size := min(math.Abs(t), far)
	half := FTail(size*size, 1, df) / 2
	if size == far {
		half *= math.Pow(far/math.Abs(t), df)
	}
	if t < 0 {
		return 1 - half
	}
	return half
}

// TQuantile returns the t with P(T <= t) = p.
func TQuantile(p, df float64) float64 {
	if !isProbability(p) || !(df > 0) {
		return math.NaN()
	}
	if p == 0.5 {
		return 0
	}
	outside := 2 * min(p, 1-p)
	z := NormalQuantile(outside / 2)
	guess := z + (z*z*z+z)/(4*max(df, 1))
	square := invert(func(f float64) tails { return fTails(f, 1, df) }, 1-outside, outside, guess*guess)
	return math.Copysign(math.Sqrt(square), p-0.5)
}

// FTail returns P(F > f) for the F distribution on df1 and df2 degrees of freedom.
func FTail(f, df1, df2 float64) float64 {
	return fTails(f, df1, df2).upper
}

// FQuantile returns the f with P(F <= f) = p.
func FQuantile(p, df1, df2 float64) float64 {
	return invert(func(f float64) tails { return fTails(f, df1, df2) }, p, 1-p, 1)
}

// ChiSquaredTail returns P(X > x) for a chi-squared X.
func ChiSquaredTail(x, df float64) float64 {
	return gammaTails(df/2, x/2).upper
}

// ChiSquaredQuantile returns the x with P(X <= x) = p.
func ChiSquaredQuantile(p, df float64) float64 {
	return invert(func(x float64) tails { return gammaTails(df/2, x/2) }, p, 1-p, df)
}

func isProbability(p float64) bool { return p >= 0 && p <= 1 }

func fTails(f, df1, df2 float64) tails {
	const asInfinite = 1e25 // beyond it the limit is exact to rounding
	ratio := f * (df1 / df2)
	switch {
	case math.IsNaN(f) || !(df1 > 0 && df2 > 0):
		return undefinedTails
	case f <= 0:
		return tails{upper: 1}
	case df2 > asInfinite:
		return gammaTails(df1/2, f*df1/2)
	case df1 > asInfinite:
		return gammaTails(df2/2, df2/f/2).swapped()
	case math.IsInf(ratio, 1):
		return tails{lower: 1}
	}
	return betaTails(df1/2, df2/2, ratio/(1+ratio), 1/(1+ratio))
}

// invert finds the positive x whose tails are lower and upper. It takes Newton
// steps on the log of the smaller tail against log x, a concave curve for all
// our distributions, and bisects when a step leaves the known bracket.
func invert(at func(float64) tails, lower, upper, x float64) float64 {
	switch {
	case !isProbability(lower):
		return math.NaN()
	case lower == 0 || upper == 0:
		return lower/upper + 0*at(1).lower // 0 or +Inf, and NaN for bad parameters
	}
	low, high := 0x1p-1022, math.MaxFloat64
	for range 200 {
		t := at(x)
		step := math.Log(lower/t.lower) * t.lower / t.slope
		tooSmall := t.lower < lower
		if upper < lower {
			step = math.Log(t.upper/upper) * t.upper / t.slope
			tooSmall = t.upper > upper
		}
		if math.IsNaN(t.lower) {
			return math.NaN()
		}
		next := x * math.Exp(step)
		if math.Abs(step) < 1e-13 {
			return next
		}
		if tooSmall {
			low = x
		} else {
			high = x
		}
		if !(next > low && next < high) {
			next = math.Sqrt(low) * math.Sqrt(high)
		}
		if next == x {
			break
		}
		x = next
	}
	if x > math.MaxFloat64/2 {
		return math.Inf(1)
	}
	return x
}
