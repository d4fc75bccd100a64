package schedule

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/sim/random"
)

func checkGeneticFindsOptimum(t *testing.T, periods, replications int) {
	optimum := run(t, settings{"periods": periods}, 1).Scalars["expected_cost"][0]
	for i, got := range run(t, settings{"periods": periods, "method": genetic}, replications).Scalars["expected_cost"] {
		if !near(got, optimum, 1e-12) {
			t.Errorf("%d periods, replication %d: cost is %v, want %v", periods, i, got, optimum)
		}
	}
}

func TestGeneticFindsSmallOptima(t *testing.T) {
	for periods := 2; periods <= 8; periods++ {
		checkGeneticFindsOptimum(t, periods, 1)
	}
}

func TestLongGeneticFindsSmallOptima(t *testing.T) {
	testenv.Long(t)
	for periods := 2; periods <= 8; periods++ {
		checkGeneticFindsOptimum(t, periods, 10)
	}
}

func TestGeneticImprovesButNeverBeatsTheOptimum(t *testing.T) {
	const optimum = 142.842469
	small := settings{"method": genetic, "periods": 20, "population": 40, "generations": 60}
	for _, children := range [][2]int{{35, 5}, {40, 0}, {0, 40}} {
		result := run(t, with(small, settings{"crossovers": children[0], "mutations": children[1]}), 5)
		costs, series := result.Scalars["expected_cost"], result.Series["best_cost"]
		if slices.Min(costs) < optimum-1e-6 {
			t.Errorf("%v: costs %v go below the optimum", children, costs)
		}
		mean, _ := result.Mean("expected_cost")
		if len(series) != 61 || !near(series[60], mean, 1e-12) || series[60] > series[0]-5 {
			t.Fatalf("%v: series %v should fall to %v", children, series, mean)
		}
		if slices.Reverse(series); !slices.IsSorted(series) {
			t.Errorf("%v: the best cost rises", children)
		}
	}
}

func TestPoissonFollowsItsDistribution(t *testing.T) {
	const draws = 20_000
	for i, mean := range []float64{0.2, 3, 9.9, 10, 47.5, 1e4, 9e8, 1e12} {
		stream, counts := random.New(random.Key{}, 0, i), make([]float64, draws)
		for j := range counts {
			counts[j] = poisson(&stream, mean)
		}
		slices.Sort(counts)
		for z := -3.0; z <= 3; z += 0.5 {
			count := max(0, math.Floor(mean+z*math.Sqrt(mean)))
			want := distuv.UnitNormal.CDF(z)
			if mean < 1e6 {
				want = distuv.Poisson{Lambda: mean}.CDF(count)
			}
			atMost, _ := slices.BinarySearch(counts, count+0.5)
			if got := float64(atMost) / draws; math.Abs(got-want) > 4*math.Sqrt(want*(1-want)/draws) {
				t.Errorf("mean %g: P(count <= %g) is %g, want %g", mean, count, got, want)
			}
		}
	}
}
