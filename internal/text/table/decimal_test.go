package table

import (
	"math"
	"math/big"
	"strconv"
	"testing"

	"pgregory.net/rapid"
)

func TestHighAndLowHoldThirtyDigits(t *testing.T) {
	decimals := rapid.StringMatching(`-?[0-9]{1,25}(\.[0-9]{0,25})?([eE][-+]?1?[0-9]{1,2})?`)
	rapid.Check(t, func(t *rapid.T) {
		for _, text := range rapid.SliceOfN(decimals, 20, 20).Draw(t, "texts") {
			n, ok := parsePlain([]byte(text))
			if !ok || n.high != must(strconv.ParseFloat(text, 64)) {
				t.Fatalf("%s gave %v, %v", text, n, ok)
			}
			exact, _ := new(big.Float).SetPrec(300).SetString(text)
			if low, _ := exact.Sub(exact, big.NewFloat(n.high)).Float64(); math.Abs(low-n.low) > 1e-30*math.Abs(n.high) {
				t.Fatalf("%s has the low part %g, not %g", text, low, n.low)
			}
		}
	})
}

func TestFastPathAgreesWithTheGeneralOne(t *testing.T) {
	cells := rapid.StringMatching(`[-+]?[0-9]{0,4}[.,]?[0-9]{0,4}(e-?[0-9])?`)
	rapid.Check(t, func(t *rapid.T) {
		for _, cell := range rapid.SliceOfN(cells, 20, 20).Draw(t, "cells") {
			if fast, general := readBare([]byte(cell)), readDressed([]byte(cell)); fast != general {
				t.Fatalf("%q is %+v by the fast path, and otherwise %+v", cell, fast, general)
			}
		}
	})
}

func TestWhatIsNotANumber(t *testing.T) {
	for _, text := range []string{"", ".", "-", "e5", "1e", "1e999", "1.2.3", "1,23,4", "0x10", "1_000", "--1", "(-1)", "1 2", "12 kg", "2024-01-01", "$", "%", "<0.5"} {
		if r := readNumber([]byte(text)); r.isNumber() {
			t.Errorf("%q was read as %+v", text, r)
		}
	}
}

func TestFractionsKeepTheirTextAndValue(t *testing.T) {
	cells := rapid.StringMatching(`[-+]?0?[0-9]{0,17}\.?0{0,20}[0-9]{0,18}`)
	rapid.Check(t, func(t *rapid.T) {
		for _, cell := range append(rapid.SliceOfN(cells, 20, 20).Draw(t, "cells"), "-0.0", "9007199254740993.0") {
			f, ok := asFraction([]byte(cell))
			if !ok {
				continue
			}
			if text := string(f.appendText(nil)); text != cell {
				t.Fatalf("%s came back as %s", cell, text)
			}
			if fast, general := (reading{point: f.number(), asPoint: true}), readNumber([]byte(cell)); fast != general {
				t.Fatalf("%s is %+v by the fast path, and otherwise %+v", cell, fast, general)
			}
		}
	})
	if _, ok := asFraction([]byte("-0.012345678901234567")); !ok {
		t.Error("the text of a float64 is no fraction")
	}
}

func BenchmarkFraction(b *testing.B) {
	f, _ := asFraction([]byte("-1.2345678901234567"))
	b.Run("rounding", func(b *testing.B) {
		for b.Loop() {
			f.number()
		}
	})
	b.Run("strconv", func(b *testing.B) {
		var scratch [40]byte
		for b.Loop() {
			must(strconv.ParseFloat(string(f.appendText(scratch[:0])), 64))
		}
	})
}
