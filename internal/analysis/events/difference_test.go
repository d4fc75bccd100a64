package events

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// R gives the chi-squared values: prop.test(c(9, 3), c(10, 10), correct = FALSE) has 7.5, which is
// 7.125 with the factor 19/20, and mcnemar.test of 12 against 2 without correction has 100/14.
func TestScoreTestsEqualR(t *testing.T) {
	for chiSquared, d := range map[float64]Difference{7.125: Unpaired([2]float64{9, 3}, [2]float64{10, 10}), 100.0 / 14: Paired(12, 2, 50)} {
		if want := math.Erfc(math.Sqrt(chiSquared / 2)); math.Abs(d.P-want) > 1e-12 {
			t.Errorf("got %+v, want p = %v", d, want)
		}
	}
}

func TestNoEventsStillLeaveRoomForADifference(t *testing.T) {
	const z2 = 3.841458820694124
	for want, d := range map[float64]Difference{z2 / (z2 + 20): Paired(0, 0, 20), z2 / (z2 + 19.5): Unpaired([2]float64{}, [2]float64{20, 20})} {
		if math.Abs(d.Upper-want) > 1e-9 || math.Abs(d.Lower+want) > 1e-9 || d.P != 1 {
			t.Errorf("got %+v, want ± %v", d, want)
		}
	}
}

// The coverage is summed over every outcome of 20 trials on each side.
func TestScoreIntervalsCoverTheDifference(t *testing.T) {
	const n = 20
	for _, chances := range [][2]float64{{0.02, 0.02}, {0.2, 0.01}, {0.5, 0.3}, {0.1, 0.85}} {
		gap := chances[0] - chances[1]
		var unpaired, paired float64
		for a := 0.0; a <= n; a++ {
			for b := 0.0; b <= n; b++ {
				first := distuv.Binomial{N: n, P: chances[0]}.Prob(a)
				if d := Unpaired([2]float64{a, b}, [2]float64{n, n}); d.Lower <= gap && gap <= d.Upper {
					unpaired += first * distuv.Binomial{N: n, P: chances[1]}.Prob(b)
				}
				if d := Paired(a, b, n); a+b <= n && d.Lower <= gap && gap <= d.Upper {
					paired += first * distuv.Binomial{N: n - a, P: chances[1] / (1 - chances[0])}.Prob(b)
				}
			}
		}
		if t.Logf("%v: %.1f%% unpaired, %.1f%% paired", chances, 100*unpaired, 100*paired); !(unpaired > 0.93 && paired > 0.93) {
			t.Errorf("%v: under 93%%", chances)
		}
	}
}
