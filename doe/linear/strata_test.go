package linear

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/expgrid/expgrid/doe/formula"
)

// runsOf has runs that alternate between two policies. Their readings have no true effect, and alternate between two times.
func runsOf(rng *rand.Rand, readings []int, runNoise float64) Data {
	d := Data{Columns: []Column{{Name: "policy", Levels: []string{"a", "b"}}, {Name: "time", Levels: []string{"a", "b"}}, {Name: "run"}}}
	for run, n := range readings {
		level := runNoise * rng.NormFloat64()
		for i := range n {
			for c, v := range []int{run % 2, i % 2, run} {
				d.Columns[c].Values = append(d.Columns[c].Values, float64(v))
			}
			d.Mean = append(d.Mean, level+rng.NormFloat64())
		}
	}
	return d
}

func stratify(t testing.TB, text string, d Data) *Stratified {
	t.Helper()
	f, err := formula.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	m, err := Fit(t.Context(), f, d)
	if err != nil {
		t.Fatal(err)
	}
	s, err := m.Stratify(t.Context(), f.Strata())
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestTestsInStrataKeepTheirLevel(t *testing.T) {
	const studies = 1000
	rng := rand.New(rand.NewPCG(3, 1))
	for _, readings := range [][]int{{4, 4, 4, 4, 4, 4}, {4, 4, 3, 4, 4, 3, 4, 4}, {2, 4, 10, 6, 20, 2, 4, 12}, {40, 40, 2, 2, 2, 2, 2, 2, 2, 2}, {2, 20, 2, 20, 2, 20, 2, 20}} {
		for _, runNoise := range []float64{0, 5} {
			var alarms [2]float64
			for range studies {
				s := stratify(t, "policy + time + Error(run)", runsOf(rng, readings, runNoise))
				for i, h := range s.Model.TypeIII() {
					if s.Errors.Test(h).P < 0.05 {
						alarms[i] += 1.0 / studies
					}
				}
			}
			most := 0.05 + 3*math.Sqrt(0.0475/studies)
			if readings[1] == 10*readings[0] && runNoise == 0 {
				most = 0.1 // the documented limit: one policy has all the noisy means
			}
			if t.Logf("%v, noise %v: %.3f", readings, runNoise, alarms); max(alarms[0], alarms[1]) > most {
				t.Errorf("with %v readings and a noise of %v between runs, the false alarms are %.3f", readings, runNoise, alarms)
			}
		}
	}
}

func BenchmarkStratify(b *testing.B) {
	readings := make([]int, 50_000)
	for i := range readings {
		readings[i] = 10
	}
	d := runsOf(rand.New(rand.NewPCG(3, 1)), readings, 1)
	for b.Loop() {
		stratify(b, "policy * time + Error(run/time)", d)
	}
}
