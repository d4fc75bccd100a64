package expression_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/expgrid/expgrid/internal/study/expression"
	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/sim/numeric"
	"github.com/expgrid/expgrid/sim/random"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	os.Exit(m.Run())
}

var values = expression.Values(map[string]any{
	"x": 3.0, "gap": math.NaN(), "policy": "fifo", "on": true, "count": 2.0, "matches": 5.0, "mean wait": 7.0, "größe": 4.0,
	"stages": []any{map[string]any{"mttf": 120.0}, map[string]any{"mttf": 960.0, "repair": map[string]any{"mean": 20.0}}},
	"rates":  []any{1.0, 5.0, 2.0},
	"life":   map[string]any{"distribution": "uniform", "low": 2.0, "high": 4.0},
	"a":      expression.Input(0), "b": expression.Input(1),
})

var options = expression.Options{Functions: map[string]expression.Function{
	"echo":  func(args ...any) (any, error) { return fmt.Sprint(args...), nil },
	"field": func(args ...any) (any, error) { return args[0].(map[string]any)[args[1].(string)], nil },
	"fail":  func(...any) (any, error) { return nil, errors.New("it failed") },
}}

func eval(text string) (any, error) {
	e, err := expression.Parse(text, options)
	if err != nil {
		return nil, err
	}
	return e.Eval(values)
}

func TestValues(t *testing.T) {
	nan := math.NaN()
	for text, want := range map[string]any{
		"1 + 2 * 3": 7.0, "7 / 2": 3.5, "-2^2": -4.0, "2^3^2": 512.0, "2 ** -1": 0.5, "1e-3": 0.001, "10_000": 1e4, "010": 10.0, ".5+5.": 5.5,
		"9223372036854775807 + 1": 0x1p63, "100000000000000000000 * 10": 1e21, "2^64": 0x1p64, "1.1^2.5": numeric.Pow(1.1, 2.5),
		"7 % 3": 1.0, "-7 % 3": 2.0, "7.5 % -2": -0.5, "1 / 0": math.Inf(1), "-inf": math.Inf(-1), "pi": math.Pi, "3 \u2212 2 \u00d7 x": -3.0,
		"0.1 * 10 - 1": 0.0, // fused, it would be 5.6e-17
		"1 < x < 4":    true, "1 < x < 2": false, "x == 3 and not on": false, "x != 3 || on": true, "not (x > 4)": true, "(x > 2) * 5": 5.0,
		`policy == "fifo" ? 1 : 2`: 1.0, `policy != 'fifo' ? "a" : "b"`: "b", `x == "auto"`: false, "on == true": true,
		`policy in ["lifo", "fifo"]`: true, "x not in [1, 2]": true, "on in [1]": true, "1 in [true]": true, "(x > abs(1)) == on": true, "on ? 1 : fail()": 1.0, "on or fail()": true,
		"stages.1.repair.mean": 20.0, "stages[1].repair.mean": 20.0, "stages[x - 3].mttf": 120.0, "{fifo: 1, lifo: 2}[policy]": 1.0, "{2: 5, 3: 6}[x]": 6.0,
		"count + matches": 7.0, "`mean wait` * 2": 14.0, "größe + 1": 5.0, "len(stages)": 2.0, "sum(rates)": 8.0, "max(rates, 3)": 5.0, "min(x, 2, 4)": 2.0,
		"round(2.5)": 3.0, "round(1.2345, 2)": 1.23, "round(1250, -2)": 1300.0, "floor(-1.5)": -2.0, "sign(-3)": -1.0, "gamma(5)": 24.0,
		"log10(1000)": 3.0, "log10(1e-5)": -5.0, "log2(2^29)": 29.0, "log(243, 3)": 5.0, "exp(1)": numeric.Exp(1), "asin(1)": math.Pi / 2, "acos(-1)": math.Pi,
		"gap > 1": nan, "gap ? 1 : 2": nan, "gap ^ 0": nan, "1 ^ gap": nan, "max(gap, inf)": nan, "not gap": nan, "gap in [1]": nan,
		"gap or true": true, "gap and false": false, "gap and true": nan, "is_missing(gap) ? 0 : gap": 0.0,
		`echo("a", {k: [x, 1]})`: "amap[k:[3 1]]", "[x, on]": []any{3.0, true},
	} {
		got, err := eval(text)
		if err != nil || !cmp.Equal(got, want, cmpopts.EquateNaNs()) {
			t.Errorf("%s = %#v, %v; want %#v", text, got, err, want)
		}
	}
}

func TestComposedFunctionsAgreeWithPackageMath(t *testing.T) {
	for name, want := range map[string]func(float64) float64{
		"asin": math.Asin, "acos": math.Acos, "sinh": math.Sinh, "cosh": math.Cosh, "log10": math.Log10, "log2": math.Log2,
	} {
		for _, x := range []float64{1e-9, 0.3, 0.7} {
			got, err := eval(fmt.Sprintf("%s(%g)", name, x))
			if err != nil || !cmp.Equal(got, want(x), cmpopts.EquateApprox(1e-14, 0)) {
				t.Errorf("%s(%g) = %v, %v; want %g", name, x, got, err, want(x))
			}
		}
	}
}

func TestErrors(t *testing.T) {
	for _, c := range []struct {
		text   string
		offset int
		want   string
	}{
		{"", 0, "ends too soon"},
		{"max(1", 5, "ends too soon"},
		{"1 + * 2", 4, `"*" is not expected`},
		{"größe x", 6, `"x" is not expected`},
		{"0,5", 1, "like 0.5"},
		{"2x", 0, "2 * x"},
		{"1e999", 0, "too large"},
		{"7 // 2", 2, "floor(a / b)"},
		{"x = 3", 2, "compare with =="},
		{"not x > 3", 0, "write not (a > b)"},
		{"x == x == x", 7, "write a == b and b == c"},
		{"1 < abs(x) == x", 11, "unclear what is compared"},
		{"1 if on else 2", 2, "condition ? a : b"},
		{"policy == \u201cfifo\u201d", 10, "curly"},
		{`"fifo`, 0, "never closed"},
		{"1 + sqr(2)", 4, `did you mean "sqrt"`},
		{"sqrt(1, 2)", 0, "does not take 2 arguments"},
		{"normal(0, 1)", 0, "only a model may make"},
		{"1 + polcy", 4, `did you mean "policy"`},
		{"stages.2.mttf", 0, "numbered from 0 to 1"},
		{"stages.0.mtf", 0, `stages.0 has no key "mtf"; did you mean "mttf"`},
		{"policy + 1", 7, `not the text "fifo"`},
		{`life == "uniform"`, 5, "must be a number, not a map"},
		{"policy ? 1 : 2", 0, "compare it with =="},
		{"1 + fail()", 4, "it failed"},
		{"field(1, 2)", 0, "field failed"},
		{"a + 1", 0, "changes between replications"},
		{"$env", 0, "no meaning"},
		{"now()", 0, "no function"},
		{"1..1e9", 0, "not a number"},
		{strings.Repeat("1+", 40_000) + "1", 0, "limit of 64 KiB"},
		{strings.Repeat("1+", 6000) + "1", 0, "limit of 10000 parts"},
		{strings.Repeat("(0 < ", 60) + "x" + strings.Repeat(" < 1)", 60), 0, "limit of 10000 parts"},
	} {
		_, err := eval(c.text)
		fault, ok := errors.AsType[*expression.Error](err)
		if !ok || fault.Offset != c.offset || !strings.Contains(fault.Message, c.want) {
			t.Errorf("%.40s: got %#v, want %q at %d", c.text, err, c.want, c.offset)
		}
	}
}

func TestVariablesAndComparisons(t *testing.T) {
	e, err := expression.Parse(`pi * x + stages.0.mttf * x + ("a" == policy) + inf`, expression.Options{Names: []string{"inf"}})
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff([]expression.Variable{{"x", 5}, {"stages.0.mttf", 9}, {"policy", 37}, {"inf", 47}}, e.Variables()); diff != "" {
		t.Error(diff)
	}
	if diff := cmp.Diff([]expression.Comparison{{"policy", "a", 30}}, e.Comparisons()); diff != "" {
		t.Error(diff)
	}
}

func bind(t testing.TB, text string, o expression.Options) expression.Program {
	t.Helper()
	e, err := expression.Parse(text, o)
	if err != nil {
		t.Fatal(err)
	}
	program, err := e.Bind(values)
	if err != nil {
		t.Fatal(err)
	}
	return program
}

func generate(t *rapid.T, depth int) string {
	pick := func(choices ...string) string { return rapid.SampledFrom(choices).Draw(t, "part") }
	if depth == 0 {
		return pick("a", "b", "x", "0", "0.5", "gap", "on")
	}
	operand := func() string { return generate(t, rapid.IntRange(0, depth-1).Draw(t, "depth")) }
	switch pick("binary", "binary", "unary", "call", "choice") {
	case "unary":
		return pick("-", "abs", "exp", "log", "sin", "is_missing") + "(" + operand() + ")"
	case "call":
		return pick("min", "max", "pow", "sum") + "(" + operand() + ", " + operand() + ")"
	case "choice":
		return "(" + operand() + " ? " + operand() + " : " + operand() + ")"
	}
	return "(" + operand() + pick(" + ", " - ", " * ", " / ", " % ", " ^ ", " < ", " == ", " and ", " or ") + operand() + ")"
}

func TestInputsGiveWhatConstantsGive(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		text := generate(rt, 4)
		inputs := rapid.SliceOfN(rapid.SampledFrom([]float64{0, 1, -2.5, 0.1, math.NaN(), math.Inf(1)}), 2, 2).Draw(rt, "inputs")
		got, err := bind(t, text, options).Run(&expression.Frame{Inputs: inputs})
		e, _ := expression.Parse(text, options)
		fixed, fixedErr := e.Bind(func(name string) (any, error) {
			value, err := values(name)
			if i, ok := value.(expression.Input); ok {
				return inputs[i], nil
			}
			return value, err
		})
		if err != nil || fixedErr != nil {
			rt.Fatal(text, err, fixedErr)
		}
		if want, _ := fixed.Run(&expression.Frame{}); !cmp.Equal(got, want, cmpopts.EquateNaNs()) {
			rt.Fatalf("%s = %v from inputs, but %v from constants", text, got, want)
		}
	})
}

func TestFunctionsOfInputs(t *testing.T) {
	frame := &expression.Frame{Inputs: []float64{2, 0}}
	if got, err := bind(t, `field({m: a * 2}, "m") + rates[a]`, options).Run(frame); got != 6 || err != nil {
		t.Errorf("got %v, %v; want 6", got, err)
	}
	if got, err := bind(t, "1 + fail(a)", options).Run(frame); !math.IsNaN(got) || err == nil {
		t.Errorf("got %v, %v; want NaN and an error", got, err)
	}
	if got, err := bind(t, "b and fail(a)", options).Run(frame); got != 0 || err != nil {
		t.Errorf("got %v, %v; want 0", got, err)
	}
}

func frameOf(replication *int64, inputs ...float64) *expression.Frame {
	return &expression.Frame{Inputs: inputs, Stream: func(source int) random.Stream { return random.New(random.Key{}, *replication, source) }}
}

func TestDrawsHaveTheirMoments(t *testing.T) {
	const n = 20_000
	for text, want := range map[string][2]float64{
		"normal(x, 2)": {3, 4}, "normal(a, 1)": {5, 1}, "normal(0, 1) - normal(0, 1)": {0, 2}, "uniform(0, 6)": {3, 3}, "exponential(2)": {2, 4},
		"bernoulli(0.25)": {0.25, 0.1875}, "gamma(2, 3)": {6, 18}, "triangular(0, 3, 6)": {3, 1.5}, "draw(life)": {3, 1.0 / 3}, "weibull(1, 2)": {2, 4},
		"log(lognormal(1, 2))": {1, 4}, "0.25 < uniform(0, 1) < 0.75": {0.5, 0.25},
	} {
		var replication int64
		var sum, squares float64
		program, frame := bind(t, text, expression.Options{Draws: true}), frameOf(&replication, 5)
		for replication = range n {
			x, err := program.Run(frame)
			if err != nil {
				t.Fatal(err)
			}
			sum, squares = sum+x, squares+(x-want[0])*(x-want[0])
		}
		if math.Abs(sum/n-want[0]) > 4*math.Sqrt(want[1]/n) || math.Abs(squares/n/want[1]-1) > 0.08 {
			t.Errorf("%s has mean %g and variance %g, want %g", text, sum/n, squares/n, want)
		}
	}
}

func TestADrawKeepsItsSubstreamWhenAnotherIsSkipped(t *testing.T) {
	o := expression.Options{Draws: true, FirstSource: 4}
	const text = "(a ? 0 * normal(0, 1) : 0) + normal(0, 1)"
	if e, _ := expression.Parse(text, o); e.Draws() != 2 {
		t.Errorf("got %d draws, want 2", e.Draws())
	}
	stream := random.New(random.Key{}, 0, 5)
	want := stream.Normal()
	for _, a := range []float64{0, 1} {
		if got, _ := bind(t, text, o).Run(frameOf(new(int64), a)); got != want {
			t.Errorf("with a = %g got %g, want %g", a, got, want)
		}
	}
	if _, err := bind(t, "normal(0, a)", o).Run(frameOf(new(int64), -1)); err == nil {
		t.Error("a negative sd gave no error")
	}
}

func TestRunDoesNotAllocate(t *testing.T) {
	program, frame := bind(t, "a > 0 ? sin(a) + normal(x, 1) : max(a, b)", expression.Options{Draws: true}), frameOf(new(int64), 1, 2)
	if allocations := testing.AllocsPerRun(10, func() { _, _ = program.Run(frame) }); allocations != 0 {
		t.Errorf("got %g allocations", allocations)
	}
}

func BenchmarkRun(b *testing.B) {
	program, frame := bind(b, "500 * x * (1 - a) + 20 * b", options), &expression.Frame{Inputs: []float64{0.9, 4}}
	for b.Loop() {
		_, _ = program.Run(frame)
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{`policy in ["a"] ? {k: [a, 2]}.k[0] : -x^2`, "1 < `mean wait` < stages.0.mttf", "draw(life) % max(rates, b)"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		e, err := expression.Parse(text, expression.Options{Draws: true, Functions: options.Functions})
		var program expression.Program
		if err == nil {
			program, err = e.Bind(values)
		}
		if err == nil {
			_, err = program.Run(frameOf(new(int64), 1, 2))
		}
		if fault, ok := errors.AsType[*expression.Error](err); err != nil && (!ok || fault.Offset < 0 || fault.Offset > len(text)) {
			t.Fatalf("got %#v", err)
		}
	})
}
