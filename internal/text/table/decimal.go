package table

import (
	"math"
	"math/big"
	"strconv"
	"sync"
)

// A number is the float64 nearest to some decimal text, and what the text holds beyond it.
type number struct{ high, low float64 }

const widestPower = 280 // beyond it the low part could underflow

// powersOfTen holds 10^-widestPower to 10^widestPower, to some 32 digits.
var powersOfTen = sync.OnceValue(func() []number {
	powers := make([]number, 2*widestPower+1)
	for i := range powers {
		exact, _ := new(big.Float).SetPrec(160).SetString("1e" + strconv.Itoa(i-widestPower))
		powers[i].high, _ = exact.Float64()
		powers[i].low, _ = exact.Sub(exact, big.NewFloat(powers[i].high)).Float64()
	}
	return powers
})

// fullDigits is where the leading digits of a number end, so that they fit in an int64.
const fullDigits = 1e17

// digits is the value (leading + fraction) * 10^exponent.
type digits struct {
	leading  uint64
	fraction float64
	exponent int
}

// scanDigits reads digits with an optional point and exponent, and no sign.
func scanDigits(text []byte) (d digits, ok bool) {
	afterPoint, weight := false, 0.1
	for i, b := range text {
		switch {
		case b-'0' <= 9 && d.leading < fullDigits:
			d.leading, ok = d.leading*10+uint64(b-'0'), true
			if afterPoint {
				d.exponent--
			}
		case b-'0' <= 9:
			d.fraction += float64(weight * float64(b-'0'))
			weight /= 10
			if !afterPoint {
				d.exponent++
			}
		case b == '.' && !afterPoint:
			afterPoint = true
		case b|0x20 == 'e' && ok:
			power, err := strconv.ParseInt(string(text[i+1:]), 10, 24)
			d.exponent += int(power)
			return d, err == nil
		default:
			return d, false
		}
	}
	return d, ok
}

// parsePlain reads a finite number as programs write them.
func parsePlain(text []byte) (n number, ok bool) {
	sign := 1.0
	if len(text) > 0 && (text[0] == '-' || text[0] == '+') {
		if text[0] == '-' {
			sign = -1
		}
		text = text[1:]
	}
	d, ok := scanDigits(text)
	if !ok {
		return n, false
	}
	if n, ok = d.round(); !ok {
		high, err := strconv.ParseFloat(string(text), 64)
		if err != nil {
			return number{}, false
		}
		n = number{high, d.beyond(high)}
	}
	return number{sign * n.high, sign * n.low}, true
}

// round is a fast path of strconv.ParseFloat. It gives up on a value that is
// too near the middle between two float64s to be sure of (Ziv, 1991).
// In BenchmarkFraction it takes 26 ns a cell, and strconv 170 ns without the low part.
func (d digits) round() (n number, sure bool) {
	if d.exponent < -widestPower || d.exponent > widestPower {
		return n, false
	}
	guess := float64(float64(d.leading) * powersOfTen()[widestPower+d.exponent].high)
	rest := d.beyond(guess)
	n.high = guess + rest
	if n.low = (guess - n.high) + rest; math.Abs(n.low) < n.high*negligible {
		n.low = 0
	}
	return n, n.high+n.low*(1+0x1p-20) == n.high
}

// negligible is the relative error of beyond.
const negligible = 0x1p-100

// beyond returns how far the digits exceed a value that is near them.
func (d digits) beyond(near float64) float64 {
	if d.exponent < -widestPower || d.exponent > widestPower {
		return 0
	}
	power, leading := powersOfTen()[widestPower+d.exponent], float64(d.leading)
	rest := float64(int64(d.leading)-int64(leading)) + d.fraction
	excess := math.FMA(leading, power.high, -near) + leading*power.low + rest*power.high
	if math.Abs(excess) < near*negligible {
		return 0
	}
	return excess
}
