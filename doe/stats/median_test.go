package stats

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestMedianAgreesWithSorting(t *testing.T) {
	source := rand.New(rand.NewPCG(1, 2))
	for n := 1; n < 300; n++ {
		for _, distinct := range []int{1, 3, 1 << 30} {
			values := make([]float64, n)
			for i := range values {
				values[i] = float64(source.IntN(distinct)) / 7
			}
			want := Quantile(slices.Sorted(slices.Values(values)), 0.5)
			if got := median(values); got != want {
				t.Fatalf("the median of %v is %v, not %v", values, want, got)
			}
		}
	}
}

func BenchmarkMedian(b *testing.B) {
	source, values := rand.New(rand.NewPCG(1, 2)), make([]float64, 20_000)
	for i := range values {
		values[i] = source.NormFloat64()
	}
	b.Run("selecting", func(b *testing.B) {
		for b.Loop() {
			median(slices.Clone(values))
		}
	})
	b.Run("sorting", func(b *testing.B) {
		for b.Loop() {
			Quantile(slices.Sorted(slices.Values(values)), 0.5)
		}
	})
}
