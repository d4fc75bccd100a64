package analysis

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/internal/analysis/finding"
)

func wantText(t *testing.T, a *Analysis, parts ...string) {
	t.Helper()
	text := textOf(t, a, false)
	for _, part := range parts {
		if !strings.Contains(strings.Join(strings.Fields(text), " "), part) {
			t.Errorf("%q is not in\n%s", part, text)
		}
	}
}

// said returns a finding or a note of some kind, which must be about these factors.
func said(t *testing.T, a *Analysis, kind finding.Kind, factors ...string) finding.Finding {
	t.Helper()
	f, ok := slices.Concat(a.FindingDetails, a.NoteDetails).Find(kind)
	if !ok || factors != nil && !slices.Equal(f.Factors, factors) {
		t.Errorf("no finding %s about %q in\n%s", kind, factors, textOf(t, a, false))
	}
	return f
}

func wantFigure(t *testing.T, f finding.Finding, name string, want, tolerance float64) {
	t.Helper()
	near(t, name+" of "+string(f.Kind), Number(f.Number(name)), want, tolerance)
}

// hill is a quadratic in three factors with its peak of 50 at 12, 0.4 and 250.
func hill(noise float64, replications int) Study {
	factors := grid(3, 3, 3)
	for i, f := range []Factor{{Name: "speed", Low: 10, High: 20}, {Name: "share", Low: 0.1, High: 0.7}, {Name: "load", Low: 100, High: 300}} {
		for _, v := range factors[i].Values {
			f.Values = append(f.Values, (f.Low+f.High)/2+v*(f.High-f.Low)/2)
		}
		factors[i] = f
	}
	rng := random(1)
	return simulate(factors, replications, func(p, _ int) float64 {
		a, b, c := factors[0].Values[p]-12, factors[1].Values[p]-0.4, factors[2].Values[p]-250
		return 50 - 0.2*a*a - 30*b*b - 0.0004*c*c + a*b + noise*rng.NormFloat64()
	})
}

func TestSurfaceAndPrediction(t *testing.T) {
	a := analyse(t, hill(0.01, 20), Options{Formula: "y ~ quadratic"})
	for i, want := range []float64{12, 0.4, 250} {
		near(t, "stationary point", a.Surface.StationaryNatural[i], want, want/500)
	}
	near(t, "change of speed", a.Effects[0].Change, -12, 0.01)
	wantFigure(t, said(t, a, finding.Leading, "speed"), "change", -12, 0.01)
	wantFigure(t, said(t, a, finding.Stationary, "speed", "share", "load"), "value", 50, 0.01)
	wantFigure(t, said(t, a, finding.StudyFit), "ratio", 1, 0.5)
	if lines := strings.Count(textOf(t, a, false), "\n"); lines > 30 {
		t.Errorf("the brief form has %d lines:\n%s", lines, textOf(t, a, false))
	}
	p, err := a.Metamodel.Predict(map[string]any{"speed": 12, "share": "0.4", "load": 250.0})
	must(t, err)
	if p.Outside || !(p.NewLower95 < p.Lower95 && p.Lower95 < 50 && 50 < p.Upper95 && p.Upper95 < 50.01) || a.Metamodel.Linear() {
		t.Errorf("prediction at the peak: %+v", p)
	}
	if p, _ = a.Metamodel.Predict(map[string]any{"speed": 21, "share": 0.4, "load": 250}); !p.Outside {
		t.Errorf("no warning outside the design: %+v", p)
	}
	for want, settings := range map[string]map[string]any{
		"also needs a setting of share and load": {"speed": 12},
		`did you mean "speed"`:                   {"sped": 12},
		"needs a finite number":                  {"speed": "fast"},
	} {
		if _, err := a.Metamodel.Predict(settings); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v gave %v, want %q", settings, err, want)
		}
	}
}

func TestLogScaleAndBlocks(t *testing.T) {
	factors := grid(3, 2)
	factors[1] = categorical(factors[1], "day")
	factors[1].Block = true
	factors[0].Log = true
	for i, v := range factors[0].Values {
		factors[0].Values[i] = math.Pow(10, 1+v)
	}
	s := simulate(factors, 1, func(p, _ int) float64 { return 1 + 2*math.Log(factors[0].Values[p]) + factors[1].Values[p] })
	a := analyse(t, s, Options{Formula: "y ~ quadratic"})
	if got := []string{a.Coefficients[2].Term, a.Coefficients[3].Term}; !slices.Equal(got, []string{"log(x1)", "I(log(x1)^2)"}) {
		t.Errorf("natural names: %v", got)
	}
	near(t, "slope", a.Coefficients[2].Estimate, 2, 1e-12)
	p, err := a.Metamodel.Predict(map[string]any{"x1": math.E})
	must(t, err)
	near(t, "mean over blocks", p.Value, 3.5, 1e-12)
	if analyse(t, s, Options{Formula: "y ~ linear"}).Metamodel.Linear() {
		t.Error("a logarithm is taken for linear")
	}
	s.Factors[0].Log = false
	if !analyse(t, s, Options{Formula: "y ~ linear"}).Metamodel.Linear() {
		t.Error("a plane is not taken for linear")
	}
}

func TestInfiniteSettingIsALevel(t *testing.T) {
	factors := []Factor{{Name: "limit", Values: []float64{1, 2, math.Inf(1)}}}
	s := simulate(factors, 2, func(p, r int) float64 { return float64(10*p + r) })
	a := analyse(t, s, Options{Formula: DefaultFormula("y", DesignTraits{}, factors)})
	p, err := a.Metamodel.Predict(map[string]any{"limit": math.Inf(1)})
	must(t, err)
	near(t, "prediction", p.Value, 20.5, 1e-12)
	said(t, a, finding.InfiniteSetting, "limit")
}

func TestKindsOfFinding(t *testing.T) {
	factors, rng := grid(2, 2, 2), random(2)
	x := factors[0].Values
	noisy := func(p, _ int) float64 { return 5*x[p] + rng.NormFloat64() }
	for _, c := range []struct {
		want         finding.Kind
		formula      string
		replications int
		value        func(p, r int) float64
	}{
		{finding.Constant, "y ~ interactions", 5, func(_, _ int) float64 { return 0.1 }},
		{finding.NoValues, "y ~ linear", 5, func(_, _ int) float64 { return math.NaN() }},
		{finding.Saturated, "y ~ x1 * x2 * x3", 1, noisy},
		{finding.NoiseUnknown, "y ~ linear", 1, noisy},
		{finding.UncheckedFit, "y ~ x1 * x2 * x3", 3, noisy},
		{finding.ExactFit, "y ~ linear", 4, func(p, _ int) float64 { return 0.1 + 0.3*x[p] }},
		{finding.IdenticalReplications, "y ~ linear", 4, func(p, _ int) float64 { return float64(p * p) }},
		{finding.SameMean, "y ~ linear", 4, func(_, r int) float64 { return float64(r) / 7 }},
		{finding.Mean, "y ~ 1", 4, noisy},
		{finding.Inestimable, "y ~ quadratic", 4, noisy},
		{finding.MissingPoints, "y ~ linear", 4, func(p, r int) float64 { return noisy(p, r) / float64(p) }},
	} {
		said(t, analyse(t, simulate(factors, c.replications, c.value), Options{Formula: c.formula}), c.want)
	}
	said(t, analyse(t, simulate(nil, 1, noisy), Options{Formula: "y ~ 1"}), finding.OneValue)
}

func TestChoiceOfMethod(t *testing.T) {
	factors, rng := grid(2, 10, 10), random(3)
	x := factors[0].Values
	uneven := func(p, _ int) float64 { return (5.5 + 4.5*x[p]) * rng.NormFloat64() }
	common := simulate(factors, 10, uneven)
	common.Common = true
	for want, s := range map[Method]Study{
		MethodClassical:    simulate(factors, 10, func(_, _ int) float64 { return rng.NormFloat64() }),
		MethodWelch:        simulate(factors, 10, uneven),
		MethodHC3:          simulate(factors, 1, uneven),
		MethodReplications: common,
	} {
		a := analyse(t, s, Options{Formula: "y ~ linear"})
		if a.Inference.Method != want || (a.ANOVA.Type3[0].Robust == nil) != (want == MethodClassical) {
			t.Errorf("chose %+v, want %s", a.Inference, want)
		}
		near(t, "p of a coefficient", a.CodedCoefficients[1].P, float64(a.ANOVA.Type3[0].P), 1e-9)
	}
	said(t, analyse(t, common, Options{Formula: "y ~ linear", Method: MethodClassical}), finding.InvalidTests)
	said(t, analyse(t, simulate(grid(2, 2, 2), 10, uneven), Options{Formula: "y ~ linear", OnMeans: true}), finding.UnequalMeans)
	onMeans, onAll := analyse(t, common, Options{Formula: "y ~ linear", OnMeans: true}), analyse(t, common, Options{Formula: "y ~ linear"})
	near(t, "SE on means", onMeans.Coefficients[1].SE, float64(onAll.Coefficients[1].SE), 1e-12)
}

// Common streams can cancel the noise altogether, which leaves a singular covariance.
func TestCommonStreamsWithoutOwnNoise(t *testing.T) {
	factors, rng := grid(2, 3, 3), random(4)
	factors[1], factors[2] = categorical(factors[1], "idle"), categorical(factors[2], "active")
	var shared float64
	s := simulate(factors, 20, func(p, _ int) float64 {
		if p == 0 {
			shared = rng.NormFloat64()
		}
		return 1000 + shared*(1+factors[0].Values[p]) + 1e-3*factors[2].Values[p]
	})
	s.Common = true
	a := analyse(t, s, Options{Formula: "y ~ linear"})
	if x, idle, active := a.Effects[0].P, a.Effects[1].P, a.Effects[2].P; !(x > 0.01 && x < 1) || idle != 1 || active != 0 {
		t.Errorf("p = %v, %v, %v; want a moderate one, 1 and 0", x, idle, active)
	}
	if a.LackOfFit.P != 1 {
		t.Errorf("lack of fit has p = %v", a.LackOfFit.P)
	}
}

func TestElimination(t *testing.T) {
	a := analyse(t, hill(0.01, 5), Options{Formula: "y ~ quadratic", Eliminate: 0.001})
	if len(a.Eliminated) != 2 || len(a.Coefficients) != 8 {
		t.Errorf("eliminated %v", a.Eliminated)
	}
	p, err := a.Metamodel.Predict(map[string]any{"speed": 12, "share": 0.4, "load": 250})
	must(t, err)
	near(t, "peak", p.Value, 50, 0.01)
}

func TestManyFactorsStayReadable(t *testing.T) {
	rng, factors := random(5), make([]Factor, 27)
	for i := range factors {
		factors[i].Name = fmt.Sprint("machine_with_a_long_name_", i)
		for range 64 {
			factors[i].Values = append(factors[i].Values, float64(rng.IntN(2)))
		}
	}
	s := simulate(factors, 4, func(p, _ int) float64 { return 9*factors[20].Values[p] + rng.NormFloat64() })
	a := analyse(t, s, Options{Formula: "y ~ linear"})
	said(t, a, finding.Leading, "machine_with_a_long_name_20")
	wantText(t, a, "15 smaller terms")
	if text := textOf(t, a, false); strings.Count(text, "\n") > 45 {
		t.Errorf("too long:\n%s", text)
	}
}

func TestNamesStayText(t *testing.T) {
	factors, rng := grid(2, 2), random(6)
	factors[0].Name, factors[1].Name = "a\x1b[2Jb", "温度"
	s := simulate(factors, 3, func(_, _ int) float64 { return rng.NormFloat64() })
	if text := textOf(t, analyse(t, s, Options{Formula: "y ~ .^2"}), true); strings.Contains(text, "\x1b") {
		t.Errorf("an escape reached the terminal: %q", text)
	}
}

func TestErrors(t *testing.T) {
	s := hill(1, 2)
	for want, options := range map[string]Options{
		`character 5: unknown name "sped"; did you mean "speed"?`: {Formula: "y ~ sped"},
		"needs a response":           {Formula: "~ speed"},
		`did you mean "welch"`:       {Formula: "y ~ speed", Method: "welsh"},
		"need a categorical term":    {Formula: "y ~ speed", Tukey: []string{"speed"}},
		"two different levels":       {Formula: "y ~ speed", Compare: []Compare{{By: "speed"}}},
		"not defined where speed is": {Formula: "y ~ log(speed - 10)"},
	} {
		_, err := OfStudy(t.Context(), s, options)
		if !errors.As(err, new(*InputError)) && !errors.As(err, new(*formula.Error)) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := OfStudy(ctx, s, Options{Formula: "y ~ ."}); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling: %v", err)
	}
	broken := errors.New("the store is closed")
	s.Common, s.Replications = true, func(func([]float64) error) error { return broken }
	if _, err := OfStudy(t.Context(), s, Options{Formula: "y ~ ."}); !errors.Is(err, broken) {
		t.Errorf("with a broken store: %v", err)
	}
}

func TestTablePairsAndMissingRows(t *testing.T) {
	nan := math.NaN()
	columns := []Column{
		{Name: "y", Values: []float64{1, 2, 3, nan, 9, 7, 4, 2}},
		{Name: "drug", Values: []float64{0, 0, 0, 0, 1, 1, 1, 1}, Levels: []string{"old", "new"}},
		{Name: "id", Values: []float64{1, 2, 3, 4, 4, 3, 2, 1}},
	}
	a, err := OfTable(t.Context(), columns, Options{Formula: "y ~ . - id", Compare: []Compare{{By: "drug", Levels: []string{"new", "old"}, PairBy: "id"}}})
	must(t, err)
	near(t, "paired difference", a.Comparisons[0].Paired.Diff, (1+2+4)/3.0, 1e-12)
	near(t, "unpaired difference", a.Comparisons[0].Welch.Diff, 3.5, 1e-12)
	if a.Data.Points != 2 {
		t.Errorf("the removed column split the rows into %d points", a.Data.Points)
	}
	wantFigure(t, said(t, checkPresentable(t, a), finding.MissingRows), "missing", 1, 0)
	for text, want := range map[string]string{
		"log(y - 2) ~ drug": "not a finite number in data row 1", "drug ~ y": "must be numeric", "Y ~ drug": `did you mean "y"`,
	} {
		if _, err := OfTable(t.Context(), columns, Options{Formula: text}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestDefaultFormula(t *testing.T) {
	withCentre, half := grid(2, 2), grid(2, 2, 2)[:3]
	for i := range withCentre {
		withCentre[i].Values = append(withCentre[i].Values, 0)
	}
	for p := range half[2].Values {
		half[2].Values[p] = half[0].Values[p] * half[1].Values[p]
	}
	for _, c := range []struct {
		design  DesignTraits
		want    string
		factors []Factor
	}{
		{DesignTraits{}, "1", nil},
		{DesignTraits{}, "quadratic", grid(3, 3)},
		{DesignTraits{}, "interactions", withCentre},
		{DesignTraits{}, "interactions + I(x2^2)", grid(2, 3)},
		{DesignTraits{}, "quadratic", grid(10, 10, 10, 10)},
		{DesignTraits{}, "interactions(x1, x2)", append(grid(2, 2), Factor{Name: "fixed", Values: make([]float64, 4)})},
		{DesignTraits{}, "linear", half},
		{DesignTraits{Terms: MainEffectsOnly}, "linear", grid(2, 2, 2)},
		{DesignTraits{Terms: SquaresFirst, Scattered: true}, "linear", grid(3)},
	} {
		if got := DefaultFormula("my y", c.design, c.factors); got != "`my y` ~ "+c.want {
			t.Errorf("%+v: got %s, want %s", c.design, got, c.want)
		}
	}
	aliased, err := Inestimable(t.Context(), "y ~ linear + x1:x2 + I(x3^2)", half)
	if must(t, err); !slices.Equal(aliased, []string{"I(x3^2)", "x1:x2"}) {
		t.Errorf("inestimable: %v", aliased)
	}
}

// Whatever is missing, repeated or degenerate, the result is fit to store and to read.
func TestAnyStudyIsPresentable(t *testing.T) {
	formulas := []string{"quadratic", "linear", "1", "0", "0 + x1", "0 + g", "x1:x2", "g / x1", "factor(x1) * g", "exp(x1) + x2", ".^3"}
	rapid.Check(t, func(t *rapid.T) {
		factors := grid(rapid.IntRange(2, 3).Draw(t, "levels"), 2, 3)
		factors[2] = categorical(factors[2], "g")
		rng := random(rapid.Uint64().Draw(t, "seed"))
		missing := rapid.SampledFrom([]float64{0, 0, 0.3, 0.9}).Draw(t, "missing")
		kinds := rapid.SampledFrom([]int{1, 2, 1000}).Draw(t, "distinct values")
		s := simulate(factors, rapid.IntRange(1, 4).Draw(t, "replications"), func(_, _ int) float64 {
			if rng.Float64() < missing {
				return math.NaN()
			}
			return 0.1 * float64(1+rng.IntN(kinds))
		})
		s.Common = rapid.Bool().Draw(t, "common")
		a, err := OfStudy(t.Context(), s, Options{
			Formula:   "y ~ " + rapid.SampledFrom(formulas).Draw(t, "formula"),
			OnMeans:   rapid.Bool().Draw(t, "on means"),
			Eliminate: rapid.SampledFrom([]float64{0, 0.1}).Draw(t, "eliminate"),
			Compare:   []Compare{{By: "x2", Paired: true}},
		})
		must(t, err)
		if back := checkPresentable(t, a); back.Metamodel != nil {
			point := slices.IndexFunc(s.Count, func(n float64) bool { return n > 0 })
			p, err := back.Metamodel.Predict(map[string]any{
				"x1": factors[0].Values[point], "x2": factors[1].Values[point], "g": factors[2].Levels[int(factors[2].Values[point])]})
			must(t, err)
			near(t, "prediction", p.Value, s.Mean[point], float64(a.Accuracy.MaxMiss)+1e-6)
		}
	})
}

func TestEffectsStayWhereThereAreValues(t *testing.T) {
	x := Factor{Name: "x", Values: []float64{-50, 1, 2, 4, 8}, Low: -50, High: 8}
	s := Study{Factors: []Factor{x}, Count: []float64{0, 9, 9, 9, 9}, Mean: []float64{0, 2, 4, 8, 16}, SS: []float64{0, 1, 1, 1, 1}}
	a := analyse(t, s, Options{Formula: "y ~ x"})
	wantFigure(t, said(t, a, finding.Leading, "x"), "change", 14, 1e-9)
	wantFigure(t, said(t, a, finding.Narrowed, "x"), "low", 1, 0)
}

func TestADateAsALevelStaysWhole(t *testing.T) {
	factors := []Factor{{Name: "until", Values: []float64{20240101, math.Inf(1)}}}
	a := analyse(t, simulate(factors, 2, func(p, r int) float64 { return float64(10*p + r) }), Options{Formula: "y ~ until"})
	if got := a.Metamodel.Inputs[0].Levels; !slices.Equal(got, []string{"20240101", "inf"}) {
		t.Errorf("the levels are %q", got)
	}
}

func TestAnOutlierIsNamedByItsPoint(t *testing.T) {
	rng := random(1)
	s := simulate(grid(2, 2, 2, 2, 2), 1, func(point, _ int) float64 {
		if point == 7 {
			return 50
		}
		return rng.NormFloat64()
	})
	if a := analyse(t, s, Options{Formula: "y ~ linear"}); len(a.Unusual) != 1 || a.Unusual[0].Index != 7 {
		t.Errorf("the unusual values are %+v", a.Unusual)
	}
}
