package inquiry

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/expgrid/expgrid/doe/stats"
)

func TestPercentilesAreExactWhateverTheMemory(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	percents := []float64{0, 0.1, 25, 50, 99.9, 100}
	for _, n := range []int{0, 1, 2, 7, 3000} {
		values := []float64{math.NaN()}
		for range n {
			x := random.NormFloat64()
			values = append(values, []float64{x, math.Round(x), x * 1e200, 1 + x*1e-15}[random.IntN(4)])
		}
		each := func(visit func([]float64)) error {
			for some := range slices.Chunk(values, 100) {
				visit(some)
			}
			return nil
		}
		sorted := slices.Sorted(slices.Values(values[1:]))
		same := func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
		_, held, _ := percentiles(percents, n, each)
		count, passed, err := percentiles(percents, 0, each)
		if err != nil || count != int64(n) {
			t.Fatal(count, err)
		}
		for i, got := range passed {
			if !same(float64(got.Value), float64(held[i].Value)) || !same(float64(got.Lower95), float64(held[i].Lower95)) ||
				!same(float64(got.Upper95), float64(held[i].Upper95)) {
				t.Errorf("%d values: %+v in passes, and %+v in memory", n, got, held[i])
			}
			want := stats.Quantile(sorted, percents[i]/100)
			if !same(float64(got.Value), want) && !(math.Abs(float64(got.Value)-want) <= 1e-12*math.Abs(want)) {
				t.Errorf("%d values: got %+v, want %v", n, got, want)
			}
		}
	}
}
