package events

import (
	"math"
	"math/rand/v2"
	"testing"
)

func countOf(zeros int, others ...float64) (c Count) {
	c.Add(append(make([]float64, zeros), others...))
	return c
}

func TestTheMethodSuitsTheValues(t *testing.T) {
	for want, counts := range map[string][]Count{
		Binomial: {countOf(20), countOf(0, 1, 1), countOf(3, 1, math.NaN())},
		Gamma:    {countOf(19, 2), countOf(2, 0.5, 1)},
		"":       {countOf(1), countOf(19, -1), countOf(1, 2, 2), countOf(0, 0.5, 0.5, 0.5, 1.5)},
	} {
		for _, c := range counts {
			if got := c.Method(); got != want {
				t.Errorf("%+v gets %q, want %q", c, got, want)
			}
		}
	}
}

// R's poisson.test(3, 200)$conf.int is 0.003093360614 to 0.043836365349.
func TestEventsOfOneSizeGetTheExactPoissonInterval(t *testing.T) {
	if lower, upper := countOf(197, 1000, 1000, 1000).Interval(0.95); math.Abs(lower-3.093360614) > 1e-8 || math.Abs(upper-43.836365349) > 1e-8 {
		t.Errorf("got %v to %v", lower, upper)
	}
}

func TestTrialsToDecide(t *testing.T) {
	for _, c := range []struct {
		events, trials int64
		limit          float64
		want           int64
	}{{0, 10, 0.01, 368}, {10, 10, 0.99, 368}, {0, 1000, 0.01, 1000}, {1, 10, 0.1, 0}, {0, 10, 0, 0}} {
		if got := TrialsToDecide(c.events, c.trials, c.limit); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

func TestIntervalsCoverTheMeanOfRareEvents(t *testing.T) {
	const samples, trials = 2000, 200
	sizes := map[string]func(*rand.Rand) float64{"0 and 1": func(*rand.Rand) float64 { return 1 }, "exponential": (*rand.Rand).ExpFloat64}
	for name, size := range sizes {
		for _, chance := range []float64{0.005, 0.025, 0.08} {
			random, covered := rand.New(rand.NewPCG(1, 2)), 0
			for range samples {
				var c Count
				for range trials {
					if random.Float64() < chance {
						c.Add([]float64{size(random)})
					} else {
						c.Add([]float64{0})
					}
				}
				if lower, upper := c.Interval(0.95); c.Method() != "" && lower <= chance && chance <= upper {
					covered++
				}
			}
			if t.Logf("%s, %g events expected: %.1f%% cover", name, chance*trials, 100.0*float64(covered)/samples); covered < 0.93*samples {
				t.Errorf("%s at %g: under 93%%", name, chance)
			}
		}
	}
}
