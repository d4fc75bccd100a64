package schedule

import (
	"context"
	"errors"
	"math"
	"os"
	"slices"
	"strings"
	"sync/atomic"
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

// example returns the two published components, with the same changes to both.
func example(changes settings) []any {
	return []any{
		with(settings{"age_factor": 0.4, "shape": 1.5, "scale": 2, "failure_cost": 10, "maintain_cost": 1.5, "replace_cost": 3}, changes),
		with(settings{"age_factor": 0.25, "shape": 2, "scale": 3, "failure_cost": 15, "maintain_cost": 2.5, "replace_cost": 5}, changes),
	}
}

func run(t testing.TB, parameters settings, replications int) *simtest.Result {
	t.Helper()
	return simtest.MustRun(t, New(), simtest.Case{Parameters: parameters, Replications: replications})
}

func prepare(model sim.Model, parameters settings) (*simulation, error) {
	s, err := modeltest.Prepare(model, parameters)
	prepared, _ := s.(*simulation)
	return prepared, err
}

func near(a, b, tolerance float64) bool { return math.Abs(a-b) <= tolerance*max(1, math.Abs(b)) }

func TestGivenPlanByHand(t *testing.T) {
	// Periods last 3. The first component runs from the ages 0, 3, 0 and 1.2,
	// and the second from 0, 0.75, 3.75 and 1.6875.
	first := 10 * (math.Pow(3, 1.5) + math.Pow(1.5, 1.5) + math.Pow(2.1, 1.5) - math.Pow(0.6, 1.5))
	second := 15.0 / 9 * (3*3 + 6.75*6.75 - 0.75*0.75 + 4.6875*4.6875 - 1.6875*1.6875)
	want := map[string]float64{
		"failure_part": first + second, "maintenance_part": 6.5, "replacement_part": 3, "stop_part": 3,
		"expected_cost": first + second + 12.5,
	}
	for _, plan := range []any{"-RM M-M", " -rm,\nm-m\n", []any{"-RM", "M-M"}} {
		result := run(t, settings{"periods": 4, "plan": plan}, 1)
		for name, value := range want {
			if got := result.Scalars[name][0]; !near(got, value, 1e-13) {
				t.Errorf("%q: %s is %v, want %v", plan, name, got, value)
			}
		}
		if got := result.Texts["plan"][0]; got != "-RM M-M" {
			t.Errorf("%q comes back as %q", plan, got)
		}
	}
}

func TestEveryMethodReturnsAPlanThatGivenAccepts(t *testing.T) {
	for _, method := range []string{exact, enumerate, genetic} {
		for _, periods := range []int{1, 2, 5} {
			found := run(t, settings{"method": method, "periods": periods, "population": 20, "generations": 3}, 1)
			again := run(t, settings{"method": given, "periods": periods, "plan": strings.Join(found.Texts["plan"], "")}, 1)
			if got, want := again.Scalars["expected_cost"][0], found.Scalars["expected_cost"][0]; got != want {
				t.Errorf("%s, %d periods: the plan costs %v, but was said to cost %v", method, periods, got, want)
			}
		}
	}
}

func TestFreeReplacementIsDoneEveryPeriod(t *testing.T) {
	for method, periods := range map[string]int{exact: 30, enumerate: 5} {
		result := run(t, settings{"method": method, "periods": periods, "stop_cost": 0, "components": example(settings{"replace_cost": 0})}, 1)
		row := strings.Repeat("R", periods-1)
		if got := result.Texts["plan"][0]; got != row+" "+row {
			t.Errorf("%s: plan is %s", method, got)
		}
	}
}

func TestNoMaintenanceWhenReplacementCostsTheSame(t *testing.T) {
	for method, periods := range map[string]int{exact: 30, enumerate: 5} {
		result := run(t, settings{"method": method, "periods": periods, "components": example(settings{"replace_cost": 2, "maintain_cost": 2})}, 1)
		if got := result.Texts["plan"][0]; strings.Contains(got, "M") || !strings.Contains(got, "R") {
			t.Errorf("%s: plan is %s", method, got)
		}
	}
}

func TestSimulatedCostAveragesToExpectedCost(t *testing.T) {
	for _, parameters := range []settings{
		{"plan": "RRRRRRR MRMRMRM"},
		{"plan": "------- -------"},
		{"method": exact, "periods": 20, "simulate": true},
		{"method": enumerate, "periods": 4, "simulate": true},
	} {
		result := run(t, parameters, 5000)
		mean, se := result.Mean("simulated_cost")
		if want := result.Scalars["expected_cost"][0]; !(math.Abs(mean-want) < 4*se) {
			t.Errorf("%v: mean is %v with standard error %v, want %v", parameters, mean, se, want)
		}
	}
}

func TestOnlyUnsimulatedOptimaAreDeterministic(t *testing.T) {
	for _, method := range []string{given, exact, enumerate, genetic} {
		for _, simulate := range []bool{false, true} {
			s, err := prepare(New(), settings{"method": method, "simulate": simulate, "periods": 2, "plan": "R R"})
			if err != nil {
				t.Fatal(err)
			}
			if want := !simulate && (method == exact || method == enumerate); s.Deterministic() != want {
				t.Errorf("%s with simulate %v: Deterministic is %v", method, simulate, !want)
			}
		}
	}
}

// pollCounter is a context that is cancelled once it has been polled often enough.
type pollCounter struct {
	context.Context
	polls atomic.Int64
	limit int64
}

func (c *pollCounter) Err() error {
	if c.polls.Add(1) > c.limit {
		return context.Canceled
	}
	return nil
}

func TestDrawsShareOneSearch(t *testing.T) {
	model := New()
	searches := func(parameters settings) bool {
		s, err := prepare(model, with(parameters, settings{"simulate": true}))
		if err != nil {
			t.Fatal(err)
		}
		ctx := &pollCounter{Context: t.Context(), limit: math.MaxInt64}
		if _, err := s.solve(ctx); err != nil {
			t.Fatal(err)
		}
		return ctx.polls.Load() > 0
	}
	for _, parameters := range []settings{
		{}, {"periods": 9}, {"horizon": 13}, {"stop_cost": 2}, {"work_limit": 1}, {"components": example(settings{"age_factor": 0.5})},
	} {
		if !searches(parameters) {
			t.Errorf("%v was given the solution of another problem", parameters)
		}
		if searches(parameters) {
			t.Errorf("%v was solved twice", parameters)
		}
	}
}

func TestLargeRunsHeedTheContext(t *testing.T) {
	for _, parameters := range []settings{
		{"method": exact, "periods": 1000, "work_limit": 1e12},
		{"method": enumerate, "periods": 9},
		{"method": genetic, "periods": 100, "generations": 100_000},
	} {
		s, err := prepare(New(), parameters)
		if err != nil {
			t.Fatal(err)
		}
		ctx := &pollCounter{Context: t.Context(), limit: 40}
		if err := s.Replicate(&modeltest.Discard{Ctx: ctx}); !errors.Is(err, context.Canceled) {
			t.Errorf("%v: error is %v", parameters, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, parameters := range map[string]settings{
		"components needs at least one":          {"components": []any{}},
		"components.0.shape must be above 1":     {"components": example(settings{"shape": 1})},
		"components.0.age_factor must be":        {"components": example(settings{"age_factor": 1})},
		"components.0.replace_cost must be":      {"components": example(settings{"replace_cost": -1})},
		"components.0 would fail":                {"components": example(settings{"shape": 1000})},
		"periods must be from 1":                 {"periods": 0},
		"periods times the number of components": {"periods": 10_000, "components": slices.Repeat(example(nil), 4)},
		"method is given, which needs":           {"method": given},
		"method is enumerate, which would visit": {"method": enumerate, "periods": 10},
		"plan must be text":                      {"plan": 3},
		"plan must have one string for each":     {"plan": "RRRRRRR"},
		"plan must have one letter for each":     {"plan": "RRRRRRR RR"},
		"plan.1 has '–' for component 2":         {"plan": []any{"RRRRRRR", "RRR–RRR"}},
		"plan.0 must be text in quotes":          {"plan": []any{nil, "RRRRRRR"}},
		"population with crossovers":             {"method": genetic, "periods": 1000, "population": 1_000_000},
		"generations times":                      {"method": genetic, "periods": 1000, "generations": 100_000},
	} {
		_, err := prepare(New(), parameters)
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
		{settings{"plan": "-R-M--R M--M-R-"}, "147efb3e63ea971adb3833eb31f7751045b6c254fa7f7579b250560ce0e34ae2"},
		{settings{"periods": 30, "simulate": true}, "f57f54df4851734aa99ccfdd444cbedd0bc0b08745c1de8e1d869dd295f937d2"},
		{settings{"periods": 52, "stop_cost": 0.1, "work_limit": 100_000, "simulate": true}, "7dfe7e5d2c04b33109a304d93f440493e0e8829f6389ac48f2faf95add9be6d9"},
		{settings{"method": enumerate, "periods": 4, "horizon": 40, "simulate": true}, "66ad7b0fcc78dc270077e2003d6b31cc02b988eda9b651d8c8a9ce1b897aa775"},
		{settings{"method": genetic, "periods": 12, "population": 30, "crossovers": 25, "mutations": 5, "generations": 20}, "003e86d3706140ab956cd57b95f26cf2bee18e36ce2b4bc34ddc99c15b729152"},
	} {
		c := simtest.Case{Parameters: golden.parameters, Replications: 10}
		model := New()
		if got := simtest.MustRun(t, model, c).Digest; got != golden.digest {
			t.Errorf("%v: digest is %s, want %s", golden.parameters, got, golden.digest)
		}
		simtest.CheckDeterminism(t, model, c)
	}
}
