package series

import "math"

const (
	digitBits = 29 // leaves room in an int64 for the 10^10 replications of a study
	digitMask = 1<<digitBits - 1
	digits    = 4
	// lowestExponent is that of the last bit of a subnormal float64.
	lowestExponent = -1074
	highestTop     = 2046/digitBits + 2
)

// A binned sum comes out the same in any order and grouping, after Demmel and
// Nguyen, "Parallel reproducible summation" (2015). Addends are cut into digits
// at fixed binary places, and each place is summed as an integer with no carry.
// Only the four highest places are kept, which reach at least 29 bits below the
// last bit of the largest addend.
type binned struct {
	top   int64         // the place of digit[0]
	digit [digits]int64 // highest place first
}

func (b *binned) add(x float64) {
	bits := math.Float64bits(x)
	mantissa, position := bits&(1<<52-1), bits>>52&0x7ff
	if position > 0 {
		mantissa |= 1 << 52
		position--
	}
	place, shift := position/digitBits, position%digitBits
	sign := 1 - 2*int64(bits>>63)
	b.merge(&binned{top: int64(place) + 2, digit: [digits]int64{
		sign * int64(mantissa>>(2*digitBits-shift)),
		sign * int64(mantissa>>(digitBits-shift)&digitMask),
		sign * int64(mantissa<<shift&digitMask),
	}})
}

func (b *binned) merge(other *binned) {
	if rise := other.top - b.top; rise > 0 {
		old := b.digit
		b.top, b.digit = other.top, [digits]int64{}
		if rise < digits {
			copy(b.digit[rise:], old[:])
		}
	}
	drop := b.top - other.top
	for i := drop; i < digits; i++ {
		b.digit[i] += other.digit[i-drop]
	}
}

func (b binned) value() float64 {
	// Carrying first, with the sign taken out, keeps digits from cancelling in floating point.
	sign := 1.0
	if b.carry(); b.digit[0] < 0 {
		sign = -1
		for i := range b.digit {
			b.digit[i] = -b.digit[i]
		}
		b.carry()
	}
	total := 0.0
	for i := digits - 1; i >= 0; i-- {
		total = float64(total/(1<<digitBits)) + float64(b.digit[i])
	}
	return sign * math.Ldexp(total, int(b.top)*digitBits+lowestExponent)
}

func (b *binned) carry() {
	for i := digits - 1; i > 0; i-- {
		b.digit[i-1] += b.digit[i] >> digitBits
		b.digit[i] &= digitMask
	}
}
