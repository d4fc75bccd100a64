package table

import (
	"slices"
	"strconv"
)

// A fraction is a cell such as -12.0345, whose point can be nothing but a
// decimal point. It takes half the room of a float64's text, and gives that text back.
type fraction struct {
	digits   uint64
	decimals int
	negative bool
}

const mostDecimals = 30

// asFraction is a fast path of readNumber.
func asFraction(cell []byte) (f fraction, ok bool) {
	if f.negative = len(cell) > 0 && cell[0] == '-'; f.negative {
		cell = cell[1:]
	}
	mark := -1
	for i, b := range cell {
		switch {
		case b-'0' <= 9 && f.digits < fullDigits:
			f.digits = 10*f.digits + uint64(b-'0')
		case b == '.' && mark < 0:
			mark = i
		default:
			return f, false
		}
	}
	f.decimals = len(cell) - mark - 1
	return f, (mark == 1 || mark > 1 && cell[0] != '0') && f.decimals > 0 && f.decimals != 3 && f.decimals <= mostDecimals
}

func (f fraction) appendText(text []byte) []byte {
	if f.negative {
		text = append(text, '-')
	}
	start := len(text)
	text = strconv.AppendUint(text, f.digits, 10)
	for len(text)-start <= f.decimals {
		text = slices.Insert(text, start, '0')
	}
	return slices.Insert(text, len(text)-f.decimals, '.')
}

func (f fraction) number() number {
	n, sure := digits{leading: f.digits, exponent: -f.decimals}.round()
	if !sure {
		n, _ = parsePlain(f.appendText(nil))
	} else if f.negative {
		n = number{-n.high, -n.low}
	}
	return n
}
