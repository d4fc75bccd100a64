package dynamics

import (
	"context"
	"errors"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/internal/modeltest"
	"github.com/expgrid/expgrid/sim/simtest"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	os.Exit(m.Run())
}

type settings = map[string]any

var with = modeltest.Merge

// run gives every case the same random numbers.
func run(t testing.TB, parameters settings, replications int) *simtest.Result {
	t.Helper()
	return simtest.MustRun(t, New(), simtest.Case{Parameters: parameters, Replications: replications, CommonStreams: true})
}

func prepare(parameters settings) (*simulation, error) {
	s, err := modeltest.Prepare(New(), parameters)
	prepared, _ := s.(*simulation)
	return prepared, err
}

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*max(1, math.Abs(want))
}

func TestFirstWeeksByHand(t *testing.T) {
	series := run(t, settings{"mode": pmOnly, "horizon": 2, "trace": "all"}, 1).Series
	if a, d := series["A"], series["D"]; !near(a[1], 0.4, 1e-15) || !near(d[1], 0.0064, 1e-15) || !near(a[2], 0.801792, 1e-15) {
		t.Errorf("A is %v and D is %v", a, d)
	}
}

func TestPMOnlyIsAConvexSawtooth(t *testing.T) {
	d := run(t, settings{"mode": pmOnly, "horizon": 80, "trace": "D"}, 1).Series["D"]
	var drops []int
	for week := 1; week < 80; week++ {
		before, after := d[week]-d[week-1], d[week+1]-d[week]
		if after < 0 {
			drops = append(drops, week)
		} else if after < before {
			t.Errorf("degradation slows in week %d", week)
		}
	}
	if !slices.Equal(drops, []int{20, 41, 62}) {
		t.Errorf("degradation drops after the weeks %v", drops)
	}
}

func TestDefectsOnlySpeedsUpAndLevelsOff(t *testing.T) {
	series := run(t, settings{"mode": defectsOnly, "initial_defects": 100, "horizon": 200, "trace": "all"}, 100).Series
	x := series["X"]
	if x[20]-x[10] <= x[10]-x[0] || x[200] <= 12499 || !near(series["D"][200], 1, 1e-6) {
		t.Errorf("X is %v, %v, %v and %v at weeks 0, 10, 20 and 200; D ends at %v", x[0], x[10], x[20], x[200], series["D"][200])
	}
}

func TestTracesAreChosenByName(t *testing.T) {
	for _, c := range []struct {
		trace any
		want  []string
	}{
		{nil, nil}, {[]any{}, nil}, {"V", []string{"V"}}, {[]any{"costC", "N", "N"}, []string{"N", "costC"}}, {"all", quantityNames()},
	} {
		series := run(t, settings{"horizon": 30, "trace": c.trace}, 2).Series
		if len(series) != len(c.want) {
			t.Errorf("trace %v gives %d series", c.trace, len(series))
		}
		for _, name := range c.want {
			if len(series[name]) != 31 {
				t.Errorf("trace %v gives %d values of %s", c.trace, len(series[name]), name)
			}
		}
	}
}

func TestChanges(t *testing.T) {
	base := settings{"horizon": 150, "pm_capacity": "auto", "trace": "A"}
	backlog := func(changes settings) []float64 { return run(t, with(base, changes), 1).Series["A"] }
	from := func(week int, values settings) settings {
		return settings{"changes": []any{with(values, settings{"week": week})}}
	}
	plain := backlog(nil)
	for name, value := range (settings{"pm_interval": 7, "pm_capacity": 3, "cm_capacity": 5, "load": 1.5}) {
		values := settings{name: value}
		if !slices.Equal(backlog(from(0, values)), backlog(values)) {
			t.Errorf("%s: a change at week 0 differs from the parameter", name)
		}
		if later := backlog(from(60, values)); !slices.Equal(later[:61], plain[:61]) || slices.Equal(later, plain) {
			t.Errorf("%s: a change at week 60 must act from then on, and only then", name)
		}
	}
	if !slices.Equal(backlog(from(60, settings{"load": 2})), backlog(from(60, settings{"load": 2, "pm_capacity": 16}))) {
		t.Error("auto does not follow a change of load")
	}
	twice := settings{"changes": []any{settings{"week": 60, "load": 2}, settings{"week": 90, "cm_capacity": 40}}}
	if !slices.Equal(backlog(twice), backlog(from(60, settings{"load": 2}))) {
		t.Error("a change does not outlast the next one")
	}
}

func TestCurvesCanBeReplaced(t *testing.T) {
	flat := func(y float64) []any { return []any{[]any{0, y}} }
	series := run(t, settings{"horizon": 20, "trace": "all", "f1": flat(2), "f2": flat(0.5), "f3": flat(0), "f4": flat(0.25)}, 1).Series
	if a, d, x := series["A"][20], series["D"][20], series["X"][20]; !near(a, 16, 1e-12) || !near(d, 0.35, 1e-12) || x != 0 {
		t.Errorf("A, D and X are %v, %v and %v", a, d, x)
	}
}

func TestCurveInterpolatesAndHoldsItsEnds(t *testing.T) {
	c := curve{{1, 4}, {3, 8}, {4, 0}}
	for x, want := range map[float64]float64{-5: 4, 1: 4, 2.5: 7, 3: 8, 3.25: 6, 4: 0, math.Inf(1): 0} {
		if got := c.at(x); got != want {
			t.Errorf("at %v: got %v, want %v", x, got, want)
		}
	}
}

func TestRunsWithoutChanceAreDeterministic(t *testing.T) {
	for _, c := range []struct {
		parameters settings
		want       bool
	}{{nil, false}, {settings{"mode": defectsOnly}, false}, {settings{"mode": pmOnly}, true}, {settings{"noise": "scripted"}, true}} {
		if s, err := prepare(c.parameters); err != nil || s.Deterministic() != c.want {
			t.Errorf("%v: want Deterministic to be %v (error: %v)", c.parameters, c.want, err)
		}
	}
}

func TestReplicateHeedsTheContextAndAllocatesOnlyItsState(t *testing.T) {
	s, err := prepare(nil)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	r := &modeltest.Discard{Ctx: ctx}
	if allocations := testing.AllocsPerRun(5, func() { err = s.Replicate(r) }); allocations > 1 || err != nil {
		t.Errorf("%v allocations, error %v", allocations, err)
	}
	cancel()
	if err := s.Replicate(r); !errors.Is(err, context.Canceled) {
		t.Errorf("error is %v", err)
	}
}

func TestRefusals(t *testing.T) {
	for want, parameters := range map[string]settings{
		"horizon must be from 1 to 100000":         {"horizon": 100_001},
		"pm_capacity must be at least 0, or auto":  {"pm_capacity": -1},
		"critical_delay must be at most cm_delay":  {"critical_delay": 2},
		"cm_delay must be at most deferred_delay":  {"cm_delay": 25},
		"start_failed must be below stop_failed":   {"start_failed": 0.3},
		"start_backlog must be below stop_backlog": {"stop_backlog": 10},
		"initial_defects must be at most":          {"initial_defects": 12501},
		"defects_per_subsystem is too large":       {"defects_per_subsystem": 1e308},
		"load is too extreme":                      {"load": 1e308},
		"minor_hours must be at least 0":           {"minor_hours": settings{"distribution": "normal", "mean": 6, "sd": 1}},
		"major_hours.mean must lie between":        {"major_hours": settings{"distribution": "truncated-normal", "low": 7, "high": 13, "mean": 14, "sd": 1}},
		"f1 needs at least one point":              {"f1": []any{}},
		"f1.0 must be two numbers":                 {"f1": []any{[]any{1}}},
		"f2.1 must have an x above":                {"f2": []any{[]any{0, 0}, []any{0, 1}}},
		"f2.0 must have a y that is at least 0":    {"f2": []any{[]any{0, -1}}},
		"f3.0 must have a y that is from 0 to 1":   {"f3": []any{[]any{0, 2}}},
		"f4.0.1 must be finite":                    {"f4": []any{[]any{0, math.Inf(1)}}},
		"trace.0 cannot be":                        {"trace": []any{"cost"}},
		"changes.0 changes nothing":                {"changes": []any{settings{"week": 5}}},
		"changes.0.wear is not a known key":        {"changes": []any{settings{"week": 5, "wear": 0}}},
		"changes.0.load must be above 0":           {"changes": []any{settings{"week": 5, "load": 0}}},
		"changes.1.week must be after":             {"changes": []any{settings{"week": 5, "load": 2}, settings{"week": 5, "load": 1}}},
	} {
		_, err := prepare(parameters)
		if _, ok := errors.AsType[*sim.ParameterError](err); !ok || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("error is %v, want %q", err, want)
		}
	}
}

// A change to a digest needs a new version of the model.
func TestGoldenDigests(t *testing.T) {
	for _, golden := range []struct {
		parameters settings
		digest     string
	}{
		{settings{}, "a83710e4153ae124058e9c3ad71a81fe5c4091d7208864169657f46e65667dc6"},
		{settings{"noise": "scripted", "noise_offset": 77, "trace": "all"}, "81453781c16b2d99263b945438f0a929fb1bdb5cf61bf1755ed7964f3856a919"},
		{settings{"mode": defectsOnly, "initial_defects": 100, "horizon": 60, "trace": "X"}, "9094f02286b95f7e4924a62acc2d398dde922cb92bc64466e9898626b594fcc7"},
		{settings{
			"pm_capacity": "auto", "cm_delay": 2.3, "critical_delay": 1.7, "pm_delay": 1.1, "collateral_prob": 0.5, "load": 0.9,
			"changes": []any{settings{"week": 100, "pm_interval": 35, "load": 1.3}}, "trace": []any{"D", "V"},
		}, "4e67d2999cf66b8ec7a92738040ca3036a1ee0640e0fd2af10f04653251d778f"},
	} {
		c := simtest.Case{Parameters: golden.parameters, Replications: 10}
		if got := simtest.MustRun(t, New(), c).Digest; got != golden.digest {
			t.Errorf("%v: digest is %s, want %s", golden.parameters, got, golden.digest)
		}
		simtest.CheckDeterminism(t, New(), c)
	}
}

func BenchmarkThousandWeeks(b *testing.B) {
	s, err := prepare(nil)
	if err != nil {
		b.Fatal(err)
	}
	r := &modeltest.Discard{Ctx: b.Context()}
	for b.Loop() {
		if err := s.Replicate(r); err != nil {
			b.Fatal(err)
		}
	}
}
