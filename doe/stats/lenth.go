package stats

import (
	"errors"
	"math"
	"slices"
)

// LenthMargins are the yardsticks for the effects of an unreplicated design.
type LenthMargins struct {
	S0  float64 // first estimate of an effect's standard error
	PSE float64 // pseudo standard error: an effect's t is effect / PSE
	DF  float64 // a third of the number of effects
	ME  float64 // 95% margin of error for one effect
	SME float64 // 95% margin of error for all effects at once
}

// Lenth estimates the noise in uncorrelated effects of equal variance from the
// smaller of them, by Lenth (1989).
func Lenth(effects []float64) (LenthMargins, error) {
	if len(effects) < 3 {
		return LenthMargins{}, errors.New("at least three effects are needed for Lenth's method")
	}
	if !finite(effects...) {
		return LenthMargins{}, errNotFinite
	}
	sizes := make([]float64, len(effects))
	for i, e := range effects {
		sizes[i] = math.Abs(e)
	}
	slices.Sort(sizes)
	s0 := 1.5 * Quantile(sizes, 0.5)
	small, _ := slices.BinarySearch(sizes, 2.5*s0)
	pse := 1.5 * Quantile(sizes[:small], 0.5)
	if !(pse > 0) {
		return LenthMargins{}, errors.New("so many effects are exactly zero that Lenth's method finds no noise")
	}
	m := float64(len(effects))
	return LenthMargins{
		S0: s0, PSE: pse, DF: m / 3,
		ME:  TQuantile(0.975, m/3) * pse,
		SME: TQuantile((1+math.Pow(0.95, 1/m))/2, m/3) * pse,
	}, nil
}
