package analysis

import (
	"runtime"
	"runtime/debug"
	"testing"

	"github.com/expgrid/expgrid/internal/testenv"
)

func summedStudy(factors []Factor, replications float64) Study {
	s, rng := Study{Factors: factors}, random(7)
	for _, x := range factors[0].Values {
		s.Count = append(s.Count, replications)
		s.Mean, s.SS = append(s.Mean, 9+x+rng.NormFloat64()), append(s.SS, (replications-1)*(2+x))
	}
	s.Sample = func(point, limit int) (values []float64, err error) {
		for range min(limit, int(replications)) {
			values = append(values, s.Mean[point]+rng.NormFloat64())
		}
		return values, nil
	}
	return s
}

func TestLongMillionPointsFitInLittleMemory(t *testing.T) {
	testenv.Long(t)
	s := summedStudy(grid(10, 10, 100, 100), 1)
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	a := analyse(t, s, Options{Formula: DefaultFormula("y", DesignTraits{}, s.Factors)})
	runtime.ReadMemStats(&after)
	near(t, "slope", a.Coefficients[1].Estimate, 1, 0.01)
	mib := (after.TotalAlloc - before.TotalAlloc) >> 20
	if t.Logf("%d coefficients, %d MiB allocated in all", a.Fit.Rank, mib); mib > 100 || a.Fit.Rank != 15 {
		t.Error("want 15 coefficients in 100 MiB; the model matrix alone would take 114")
	}
}

func BenchmarkTwoFactorTermsAt1024Points(b *testing.B) {
	s := summedStudy(grid(2, 2, 2, 2, 2, 2, 2, 2, 2, 2), 2000)
	for b.Loop() {
		_, err := OfStudy(b.Context(), s, Options{Formula: "y ~ interactions"})
		must(b, err)
	}
}

func BenchmarkValue(b *testing.B) {
	a, err := OfStudy(b.Context(), hill(1, 2), Options{Formula: "y ~ quadratic"})
	must(b, err)
	for b.Loop() {
		a.Metamodel.Value([]float64{12, 0.4, 250})
	}
}
