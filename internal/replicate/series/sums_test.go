package series

import (
	"math"
	"math/big"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/expgrid/expgrid/sim"
)

func TestBinnedSumIsAccurate(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.Float64Range(-1e300, 1e300), 1, 50).Draw(t, "values")
		var sum binned
		exact, largest := new(big.Float).SetPrec(2200), 0.0
		for _, x := range values {
			sum.add(x)
			exact.Add(exact, big.NewFloat(x))
			largest = max(largest, math.Abs(x))
		}
		want, _ := exact.Float64()
		if got := sum.value(); math.Abs(got-want) > 0x1p-51*math.Abs(want)+0x1p-74*largest {
			t.Fatalf("sum %v, want %v", got, want)
		}
	})
}

func TestSumsDoNotDependOnOrderOrGrouping(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		all := rapid.SliceOfN(rapid.SliceOfN(rapid.Float64Range(-1e100, 1e100), 0, 4), 1, 12).Draw(t, "series")
		var straight, merged Sums
		for _, values := range all {
			straight.Add(values)
		}
		for group := range slices.Chunk(rapid.Permutation(all).Draw(t, "order"), rapid.IntRange(1, 5).Draw(t, "group")) {
			var part Sums
			for _, values := range group {
				part.Add(values)
			}
			decoded, err := Decode(part.Encode())
			if err != nil {
				t.Fatal(err)
			}
			merged.Merge(decoded)
		}
		if diff := cmp.Diff(straight.Curve(), merged.Curve(), cmpopts.EquateNaNs()); diff != "" {
			t.Fatal(diff)
		}
	})
}

func TestCurveOfUnequalSeriesAndIndicators(t *testing.T) {
	var s Sums
	s.Add([]float64{3, 0.1})
	s.AddIndicators(1, 3, []sim.Span{{Start: 1, End: 2}})
	want := Curve{Count: []int64{2, 2, 1}, Mean: []float64{2, 0.05, 1}, SD: []float64{math.Sqrt2, math.Sqrt(0.005), math.NaN()}}
	if diff := cmp.Diff(want, s.Curve(), cmpopts.EquateNaNs(), cmpopts.EquateApprox(1e-15, 0)); diff != "" {
		t.Fatal(diff)
	}
}

func TestEqualValuesHaveNoSpread(t *testing.T) {
	var s Sums
	for range 7 {
		s.Add([]float64{0.1, 1e9 / 3})
	}
	if sd := s.Curve().SD; sd[0] != 0 || sd[1] != 0 {
		t.Fatalf("sd %v, want zeros", sd)
	}
}

func TestDecodeRefusesEveryTruncation(t *testing.T) {
	var s Sums
	s.Add([]float64{1.5, -2})
	data := s.Encode()
	for n := range data {
		if _, err := Decode(data[:n]); err == nil {
			t.Errorf("the first %d of %d bytes were accepted", n, len(data))
		}
	}
}
