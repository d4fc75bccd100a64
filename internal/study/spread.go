package study

import (
	"fmt"
	"math"

	"github.com/expgrid/expgrid/internal/text/prose"
)

// Spread says how a sampling design spreads the factor: "0 to 1, evenly".
func (f *Factor) Spread() string {
	scale := "evenly"
	even, uniform := f.asRange()
	switch {
	case len(f.Levels) > 0:
		return prose.Counted(int64(len(f.Levels)), "level") + ", evenly"
	case f.Distribution != nil && !uniform:
		low, high := f.Distribution.Support()
		if math.IsInf(high-low, 0) {
			return fmt.Sprintf("%v, 90%% in %s", f.spec["distribution"], f.span())
		}
		scale = fmt.Sprint(f.spec["distribution"])
	case f.Log || even.Log:
		scale = "log scale"
	}
	return f.span() + ", " + scale
}

func (f *Factor) span() string { return prose.Digits(f.Low, 4) + " to " + prose.Digits(f.High, 4) }

// Listed returns the factor's setting at each listed point, or nil if the design lists none.
// The result must not be changed.
func (f *Factor) Listed() []float64 { return f.listed }
