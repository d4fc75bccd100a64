package floatfactor_test

import (
	"errors"
	"math"
	"os"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/expgrid/expgrid/internal/model/builtin"
	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/floatfactor"
	"github.com/expgrid/expgrid/sim/simtest"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	os.Exit(m.Run())
}

type params = map[string]any

// life builds a distribution from its name and pairs of key and value.
func life(name string, pairs ...any) params {
	keys := params{"distribution": name}
	for i := 0; i < len(pairs); i += 2 {
		keys[pairs[i].(string)] = pairs[i+1]
	}
	return keys
}

func triangular(low, mode, high float64) params {
	return life("triangular", "low", low, "mode", mode, "high", high)
}

// tester is what *testing.T and *rapid.T share.
type tester interface {
	Helper()
	Errorf(format string, args ...any)
	Fatalf(format string, args ...any)
}

func call(t tester, function string, args ...any) float64 {
	t.Helper()
	value, err := builtin.Functions()[function](args...)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return value.(float64)
}

func near(t tester, what any, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%v = %.10g, want %.10g within %.3g", what, got, want, tolerance)
	}
}

func TestKnownValues(t *testing.T) {
	for _, c := range []struct {
		function string
		args     []any
		want     float64
	}{
		{"float_factor", []any{triangular(0, 1, 2), 5, 0.78}, 0.997515},
		{"float_factor", []any{triangular(0, 1, 2), 5, 0.79}, 0.887230},
		{"float_factor", []any{"triangular", 5, 0.79}, 0.887230},
		{"float_factor", []any{triangular(0, 1, 2), 5, 0.75, "exact"}, 0.809319},
		{"float_factor", []any{life("gamma", "shape", 2, "scale", 1), 80, 0.25, "exact"}, 0.066196},
		{"float_factor", []any{2, 80, 1.9}, 0},
		{"float_factor", []any{"constant", 80, 1.1}, 1},
		{"float_factor", []any{"left-triangular", math.Inf(1), 1.5}, 0.75},
		// The sizes are truly 3.5, 3 and 0, whatever the rounding errors.
		{"float_size", []any{life("uniform", "low", 0.1, "high", 0.7), 10, 0.15}, 4},
		{"float_size", []any{life("uniform", "low", 0, "high", 1), 10, 0.2, "up"}, 3},
		{"float_size", []any{2, 80, 1, "up", "exact"}, 0},
	} {
		near(t, c.args, call(t, c.function, c.args...), c.want, 1e-6)
	}
}

// TestPublishedForms checks the source's table of formulas, written out with package math.
func TestPublishedForms(t *testing.T) {
	phi := func(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }
	rapid.Check(t, func(t *rapid.T) {
		draw := func(name string) float64 { return rapid.Float64Range(0.3, 4).Draw(t, name) }
		m, a, b, k := draw("m"), draw("a"), draw("b"), draw("k")
		units := rapid.OneOf(rapid.Just(math.Inf(1)), rapid.Map(rapid.Float64Range(2, 1e4), math.Floor)).Draw(t, "units")
		u, z := 1/units, -3.09
		if u > 0 {
			z = math.Sqrt2 * math.Erfinv(2*u-1)
		}
		x := math.Cbrt(6*u) + m/b
		erlang3 := 1 - math.Exp(-x)*(1+x+x*x/2)
		left := 1 - math.Pow(max(0, math.Sqrt(1-u)-m/b), 2)
		for _, c := range []struct {
			life  params
			want  float64
			exact bool // the rules agree
		}{
			{life("exponential", "mean", b), 1 - (1-u)*math.Exp(-m/b), true},
			{life("weibull", "shape", k, "scale", b), 1 - math.Exp(-math.Pow(math.Pow(-math.Log1p(-u), 1/k)+m/b, k)), true},
			{life("gamma", "shape", 3, "scale", b), erlang3, false},
			{life("erlang", "stages", 3, "rate", 1/b), erlang3, false},
			{life("Erlang-3", "mean", 3*b), erlang3, false},
			{life("normal", "mean", a, "sd", b), phi(z + m/b), true},
			{life("normal", "sd", b), phi(z + m/b), true},
			{life("log-normal", "mu", a, "sigma", b), phi((math.Log(math.Exp(a+z*b)+m) - a) / b), true},
			{life("uniform", "low", a, "high", a+b), min(1, u+m/b), true},
			{life("left-triangular", "low", a, "high", a+b), left, true},
			{triangular(a, a, a+b), left, true},
		} {
			near(t, c.life, call(t, "float_factor", c.life, units, m), c.want, 1e-9)
			if c.exact {
				near(t, c.life, call(t, "float_factor", c.life, units, m, "exact"), c.want, 1e-9)
			}
		}
	})
}

func TestExactRuleGrowsWithRepairTime(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		life := rapid.SampledFrom([]any{
			"exponential", "weibull", "erlang-4", "lognormal", "uniform", "left-triangular",
			life("gamma", "shape", 0.7), triangular(1, 1.2, 3), triangular(0, 2, 2),
		}).Draw(t, "life")
		units := float64(rapid.IntRange(2, 1000).Draw(t, "units"))
		m, more := rapid.Float64Range(0.01, 3).Draw(t, "m"), rapid.Float64Range(0.01, 1).Draw(t, "more")

		f, later := call(t, "float_factor", life, units, m, "exact"), call(t, "float_factor", life, units, m+more, "exact")
		if f < 1/units || later < f || later > 1 {
			t.Errorf("the factor goes from %g to %g", f, later)
		}
		near(t, "nearest", call(t, "float_size", life, units, m, "exact"), f*units, 0.5+1e-8)
		near(t, "up", call(t, "float_size", life, units, m, "up", "exact"), f*units+0.5, 0.5+1e-8)
	})
}

func run(t *testing.T, given params) *simtest.Result {
	t.Helper()
	return simtest.MustRun(t, floatfactor.New(), simtest.Case{Parameters: given})
}

func TestRepairRatioIsOfTheMeanLife(t *testing.T) {
	got := run(t, params{"life": life("exponential", "mean", 400), "units": 5, "repair_ratio": 0.25}).Scalars["factor"][0]
	near(t, "factor", got, 0.37695937, 1e-8)
	near(t, "default size", run(t, params{"life": life("exponential", "mean", 400)}).Scalars["size"][0], 37, 0)
}

func TestInfinitelyManyUnitsHaveNoSize(t *testing.T) {
	result := run(t, params{"units": math.Inf(1), "repair_time": math.Ln2})
	near(t, "factor", result.Scalars["factor"][0], 0.5, 1e-15)
	if size, _ := result.Mean("size"); !math.IsNaN(size) {
		t.Errorf("size = %g", size)
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		given params
		want  string
	}{
		{params{"units": 1}, "units must be at least 2"},
		{params{"repair_time": 1, "repair_ratio": 1}, "give only one"},
		{params{"life": "weibul"}, `did you mean "weibull"`},
		{params{"life": []any{1}}, "life is not a valid distribution"},
		{params{"life": 0}, "life must be above 0"},
		{params{"life": triangular(-1, 0, 2)}, "life must be above 0"},
		{params{"life": triangular(0, 3, 2)}, "must lie between"},
		{params{"life": triangular(0, 1e199, 1e200)}, "choose another unit of time"},
		{params{"life": triangular(0, 1e-201, 1e-200)}, "choose another unit of time"},
		{params{"life": life("left-triangular", "low", 0, "mode", 1, "high", 2)}, "leave out mode"},
		{params{"life": life("gamma", "shape", 2.5)}, "use the exact rule"},
		{params{"life": life("normal", "mean", 0, "sd", 1)}, "repair_time must be given"},
	} {
		_, err := simtest.Run(t.Context(), floatfactor.New(), simtest.Case{Parameters: c.given})
		var blamed *sim.ParameterError
		if !errors.As(err, &blamed) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v: got error %v, want %q", c.given, err, c.want)
		}
	}
}

func TestFunctionsRefuseBadArguments(t *testing.T) {
	for _, c := range []struct {
		args []any
		want string
	}{
		{[]any{"weibull", 80}, "needs life, units and repair_time"},
		{[]any{nil, 80, 1}, "needs life, units and repair_time"},
		{[]any{"weibull", "many", 1}, "units must be a number"},
		{[]any{"weibull", 80, math.NaN()}, "repair_time must be above 0"},
		{[]any{"weibull", math.Inf(1), 1}, "units must be finite"},
		{[]any{"weibull", 80, 1, []any{"up"}}, "only a rule"},
		{[]any{"weibull", 80, 1, "up", "nearest"}, "rounding is given twice"},
	} {
		_, err := builtin.Functions()["float_size"](c.args...)
		if err == nil || !strings.HasPrefix(err.Error(), "float_size: ") || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v: got error %v, want %q", c.args, err, c.want)
		}
	}
}

func TestIsDeterministic(t *testing.T) {
	resolved, err := floatfactor.New().Describe().Resolve(nil)
	if err != nil {
		t.Fatal(err)
	}
	simulation, err := floatfactor.New().Prepare(resolved)
	if d, ok := simulation.(sim.Deterministic); err != nil || !ok || !d.Deterministic() {
		t.Errorf("not deterministic (error %v)", err)
	}
}
