package analysis

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/expgrid/expgrid/doe/stats"
	"github.com/expgrid/expgrid/internal/testenv"
)

// nullModel returns a model with no true effect, for the points of a design.
type nullModel func(rng *rand.Rand, x, g []float64) func(point, replication int) float64

func withSpread(sd func(x, g float64) float64) nullModel {
	return func(rng *rand.Rand, x, g []float64) func(int, int) float64 {
		return func(p, _ int) float64 { return 10 + sd(x[p], g[p])*rng.NormFloat64() }
	}
}

// sharedNoise moves the level, the slope of x and the levels of g, all by one replication's draws.
func sharedNoise(rng *rand.Rand, x, g []float64) func(int, int) float64 {
	var shared, other float64
	return func(p, _ int) float64 {
		if p == 0 {
			shared, other = rng.NormFloat64(), rng.NormFloat64()
		}
		return 10 + shared*(3+2*x[p]) + other*g[p] + 0.3*rng.NormFloat64()
	}
}

// falseAlarms returns the share of studies in which each term, and then lack of
// fit, is significant at 5%. It takes only the steps that lead to those tests.
func falseAlarms(t *testing.T, factors []Factor, model nullModel, common bool, replications, studies int) map[string]float64 {
	rng, rates := random(uint64(replications)), map[string]float64{}
	for range studies {
		s := simulate(factors, replications, model(rng, factors[0].Values, factors[1].Values))
		s.Common, s.Sample = common, nil
		p, err := prepareStudy(&s, Options{Formula: "y ~ x1 * g + x3"})
		must(t, err)
		p, err = paired(t.Context(), p)
		must(t, err)
		f, err := fit(t.Context(), p)
		must(t, err)
		count := func(name string, test stats.FTest) {
			if rates[name] += 0; test.P < 0.05 {
				rates[name]++
			}
		}
		for _, h := range f.model.TypeIII() {
			count(h.Name, f.reported.Test(h))
		}
		if replications > 1 {
			count("lack of fit", f.reported.LackOfFit().Test)
		}
	}
	for name, count := range rates {
		rates[name] = count / float64(studies)
	}
	return rates
}

// sometimesFailing loses a tenth of the values at random.
func sometimesFailing(model nullModel) nullModel {
	return func(rng *rand.Rand, x, g []float64) func(int, int) float64 {
		value := model(rng, x, g)
		return func(p, r int) float64 {
			if v := value(p, r); rng.IntN(10) > 0 {
				return v
			}
			return math.NaN()
		}
	}
}

// Of 4000 studies with no true effect, 4% to 6% should be significant at 5%. The
// range is 2.9 standard errors wide each way, which one of so many rates would
// leave by chance, so a case with a rate outside it is judged on 20,000.
func TestLongFalseAlarms(t *testing.T) {
	testenv.Long(t)
	factors := grid(2, 4, 2)
	factors[1] = categorical(factors[1], "g")
	half := withSpread(func(x, _ float64) float64 { return 5.5 + 4.5*x })
	graded := withSpread(func(_, g float64) float64 { return math.Pow(10, g/3) })
	cell := withSpread(func(x, g float64) float64 { return 1 + 9*max(0, x-g) })
	for _, c := range []struct {
		name         string
		model        nullModel
		common       bool
		replications []int
		low, high    float64
	}{
		{"equal variances", withSpread(func(_, _ float64) float64 { return 1 }), false, []int{1, 2, 3, 5, 30}, 0.04, 0.06},
		{"common streams", sharedNoise, true, []int{2, 3, 5, 10, 30}, 0.04, 0.06},
		{"100-fold in half the points", half, false, []int{3, 5, 10, 30}, 0.04, 0.06},
		{"100-fold by degrees", graded, false, []int{5, 10, 30}, 0.04, 0.06},
		{"100-fold in one cell", cell, false, []int{5, 10, 30}, 0.04, 0.06},

		// So few values cannot show which variances are large. These are the documented limits.
		{"100-fold by degrees", graded, false, []int{3}, 0.04, 0.07},
		{"100-fold in one cell", cell, false, []int{3}, 0.04, 0.07},
		{"100-fold in half the points", half, false, []int{2}, 0.025, 0.07},
		{"100-fold in one cell", cell, false, []int{2}, 0.02, 0.15},

		// Missing values leave the tests conservative.
		{"common streams with failures", sometimesFailing(sharedNoise), true, []int{5, 10, 30}, 0.002, 0.06},
	} {
		outside := func(rates map[string]float64) bool {
			return slices.ContainsFunc(slices.Collect(maps.Values(rates)), func(rate float64) bool { return rate < c.low || rate > c.high })
		}
		for _, n := range c.replications {
			t.Run(fmt.Sprintf("%s, %d replications", c.name, n), func(t *testing.T) {
				for _, studies := range []int{4000, 20_000} {
					rates := falseAlarms(t, factors, c.model, c.common, n, studies)
					if t.Logf("%d studies: %v", studies, rates); !outside(rates) {
						return
					}
				}
				t.Errorf("a rate is outside %v to %v", c.low, c.high)
			})
		}
	}
}
