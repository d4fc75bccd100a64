package line

import (
	"math"
	"os"
	"testing"

	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/sim/internal/modeltest"
	"github.com/expgrid/expgrid/sim/simtest"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	os.Exit(m.Run())
}

type fields = map[string]any

var inf = math.Inf(1)

func list(elements ...any) []any { return elements }

// serial is the parameters of one flowline.
func serial(stages ...any) fields { return fields{"flowlines": list(stages)} }

var with = modeltest.Merge

func exponential(mean float64) fields { return fields{"distribution": "exponential", "mean": mean} }
func constant(value float64) fields   { return fields{"distribution": "constant", "value": value} }
func discrete(values ...any) fields   { return fields{"distribution": "discrete", "values": values} }

func run(t testing.TB, parameters fields, replications int) *simtest.Result {
	t.Helper()
	return simtest.MustRun(t, New(), simtest.Case{Parameters: parameters, Replications: replications})
}

func mean(r *simtest.Result, name string) float64 {
	m, _ := r.Mean(name)
	return m
}

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	t.Logf("%s = %.7g, want %.7g", what, got, want)
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.10g, want %.10g within %.3g", what, got, want, tolerance)
	}
}

// within4SE allows besides for a target that is rounded to six decimals.
func within4SE(t testing.TB, r *simtest.Result, name string, want float64) {
	t.Helper()
	got, se := r.Mean(name)
	near(t, name, got, want, 4*se+1e-6)
}

// A point gives the level, -1 or +1, of each of the thesis's 27 factors, from index 1.
type point [28]int

// studyPoint returns a run, from 1, of the first fraction or of its fold-over.
func studyPoint(fraction, run int) point {
	words := []string{"1", "2", "3", "4", "5", "12", "13", "14", "15", "23", "24", "25", "34", "35", "45",
		"123", "124", "125", "135", "134", "145", "245", "234", "235", "345", "1234", "1235"}
	var x point
	for i, word := range words {
		x[i+1] = 3 - 2*fraction
		for _, digit := range word {
			x[i+1] *= 2*((run-1)>>(digit-'1')&1) - 1
		}
	}
	return x
}

func (x point) level(factor int, low, high any) any {
	if x[factor] < 0 {
		return low
	}
	return high
}

// module returns the thesis's example module; change may alter each of its stages.
func (x point) module(change func(i int, stage fields)) fields {
	stages := make([]any, 4)
	for i := range stages {
		stage := fields{
			"process_time": x.level(1+i, 200, 100), "units": x.level(1+i, 2, 1),
			"mttf": x.level(5+i, 120, 960), "mttr": x.level(9+i, 20, 180),
			"buffer": x.level(13, 1, inf), "down_at": x.level(15+i, 1, "all"),
			"pm_interval": x.level(20+i, 240, 10005), "shared_time": x.level(24+i/2, 0, 1),
			"teams": x.level(26, 0, 1),
		}
		if change != nil {
			change(i, stage)
		}
		stages[i] = stage
	}
	return fields{
		"flowlines":   list(stages[:2], stages[2:]),
		"max_speedup": x.level(14, 1, 1.5), "wear": x.level(14, 1, 1.5),
		"system_down_at": x.level(19, 1, 4), "preload": x.level(27, false, true),
		"stage_responses": false,
	}
}
