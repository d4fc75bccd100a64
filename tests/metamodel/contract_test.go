// Package metamodel holds every kind of metamodel to one contract, in Go and in the browser.
package metamodel

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"sync"
	"testing"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/analysis/metamodel"
	"github.com/expgrid/expgrid/tests/internal/browser"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func near[A, B ~float64](t *testing.T, what string, got A, want B) {
	t.Helper()
	if !(math.Abs(float64(got)-float64(want)) <= 1e-9*(1+math.Abs(float64(want)))) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

// unbalanced has the numeric factors z and x, and the categorical a and block, with cells of unequal size.
func unbalanced() analysis.Study {
	rng := rand.New(rand.NewPCG(5, 1))
	s := analysis.Study{Factors: []analysis.Factor{{Name: "z", Low: 1, High: 3}, {Name: "x", Low: 1, High: 4},
		{Name: "a", Levels: []string{"1", "0"}}, {Name: "block", Levels: []string{"p", "q", "r"}, Block: true}}}
	for range 60 {
		z, x, a, block := 1+2*rng.Float64(), 1+float64(rng.IntN(4)), float64(rng.IntN(2)), float64(rng.IntN(3))
		for c, v := range []float64{z, x, a, block} {
			s.Factors[c].Values = append(s.Factors[c].Values, v)
		}
		s.Count, s.SS = append(s.Count, 3), append(s.SS, 2)
		s.Mean = append(s.Mean, z+x*(1+a)+block*block+rng.NormFloat64())
	}
	return s
}

func settingOf(s analysis.Study, point int) (setting []float64) {
	for _, f := range s.Factors {
		setting = append(setting, f.Values[point])
	}
	return setting
}

func fit(t *testing.T, s analysis.Study, kind, formula string) *analysis.Analysis {
	t.Helper()
	a, err := analysis.OfStudy(t.Context(), s, analysis.Options{Formula: formula, Using: kind, Method: analysis.MethodClassical})
	must(t, err)
	return a
}

// eachKind fits every kind to formulas that cover contrasts, indicators, functions and factor().
func eachKind(t *testing.T, test func(t *testing.T, a *analysis.Analysis)) {
	for kind := range metamodel.Kinds {
		for _, formula := range []string{
			"y ~ z + x * a * block", "y ~ 0 + a:block + x + z", "y ~ a + a:block + block:log(x, 3) + I(-z/x)",
			"y ~ z + a:x + block:a:I(x^2)", "y ~ factor(x) * a + block + qlogis(z/4)", "y ~ factor(x) + x:z + ceiling(z)",
		} {
			t.Run(kind+" "+formula, func(t *testing.T) { test(t, fit(t, unbalanced(), kind, formula)) })
		}
	}
}

var between = []float64{1.7, 2, 1, 2}

func TestAPredictionIsTheSameByEveryRouteAndAfterStorage(t *testing.T) {
	eachKind(t, func(t *testing.T, a *analysis.Analysis) {
		want, err := a.Metamodel.Predict(map[string]any{"z": "1.7", "x": 2, "a": 0.0, "block": "r"})
		must(t, err)
		if !(want.Lower95 < want.Value && want.Value < want.Upper95) || want.Outside || float64(want.Miss) != float64(a.Accuracy.RMSMiss) {
			t.Errorf("the prediction is %+v", want)
		}
		text, err := json.Marshal(a)
		must(t, err)
		stored := harness.Decode[*analysis.Analysis](t, string(text)).Metamodel
		var readers sync.WaitGroup
		for range 4 {
			readers.Go(func() {
				got, err := stored.PredictAt(between)
				if err != nil || fmt.Sprint(got) != fmt.Sprint(want) || stored.Value(between) != float64(want.Value) {
					t.Errorf("once stored it gives %+v and %v, want %+v", got, err, want)
				}
			})
		}
		readers.Wait()
		if far, err := stored.PredictAt([]float64{3.5, 2, 1, 2}); err != nil || !far.Outside {
			t.Errorf("outside the design it gives %+v and %v", far, err)
		}
	})
}

func TestNaNStandsForTheMeanOverChoices(t *testing.T) {
	eachKind(t, func(t *testing.T, a *analysis.Analysis) {
		for i, in := range a.Metamodel.Inputs {
			setting, mean := slices.Clone(between), 0.0
			setting[3] = math.NaN()
			for choice := range in.Choices() {
				setting[i] = in.Choice(choice)
				mean += a.Metamodel.Value(setting) / float64(in.Choices())
			}
			if setting[i] = math.NaN(); in.Choices() > 0 {
				near(t, "the mean over "+in.Name, a.Metamodel.Value(setting), mean)
			}
		}
	})
}

func TestMissesAreThoseOfFitsWithAndWithoutEachPoint(t *testing.T) {
	for kind := range metamodel.Kinds {
		const formula = "y ~ z + x * a + block"
		s := unbalanced()
		a, squares, leftOut := fit(t, s, kind, formula), 0.0, 0.0
		for point, mean := range s.Mean {
			s.Count[point] = 0
			leftOut += math.Pow(mean-fit(t, s, kind, formula).Metamodel.Value(settingOf(s, point)), 2) / 60
			s.Count[point] = 3
			squares += math.Pow(mean-a.Metamodel.Value(settingOf(s, point)), 2) / 60
		}
		near(t, kind+" miss", a.Accuracy.RMSMiss, math.Sqrt(squares))
		near(t, kind+" left-out miss", a.Accuracy.LeftOutMiss, math.Sqrt(leftOut))
	}
}

func TestEachScriptRepeatsItsKind(t *testing.T) {
	tab := browser.New(t)
	eachKind(t, func(t *testing.T, a *analysis.Analysis) {
		m := a.Metamodel
		profile, err := m.Profile()
		must(t, err)
		for text, setting := range map[string][]float64{"[1.7, 2, 1, 2]": between, "[2.5, 4, 0, null]": {2.5, 4, 0, math.NaN()}} {
			want, err := m.PredictAt(setting)
			must(t, err)
			got := browser.Eval[map[string]float64](tab,
				fmt.Sprintf("((m, s) => ({...m.predict(s), alone: m.value(s)}))((%s)(%s), %s)", metamodel.Kinds[m.Kind].Script, profile, text))
			near(t, "the value alone", got["alone"], want.Value)
			near(t, "the value", got["value"], want.Value)
			near(t, "the lower limit", got["lower"], want.Lower95)
			near(t, "the upper limit", got["upper"], want.Upper95)
		}
	})
}

// Clients of 1.0.0 would evaluate any other kind under that key as least squares.
func TestOnlyLeastSquaresStandsUnderTheKeyMetamodel(t *testing.T) {
	for kind := range metamodel.Kinds {
		text, err := json.Marshal(fit(t, unbalanced(), kind, "y ~ z"))
		must(t, err)
		keys := harness.Decode[map[string]any](t, string(text))
		if (keys["metamodel"] != nil) != (kind == "") || (keys["other_metamodel"] != nil) != (kind != "") {
			t.Errorf("%q is stored as %v and %v", kind, keys["metamodel"], keys["other_metamodel"])
		}
	}
}

func TestANewerKindIsReadButPredictsNothing(t *testing.T) {
	a := harness.Decode[*analysis.Analysis](t, `{"other_metamodel": {"kind": "newer", "formula": "y ~ x", "inputs": [{"name": "x"}]}}`)
	if _, err := a.Metamodel.PredictAt([]float64{1}); err == nil || !math.IsNaN(a.Metamodel.Value([]float64{1})) {
		t.Error("it predicted")
	}
}

// The file holds a metamodel and a prediction as 1.0.0 wrote them.
func TestAMetamodelOfTheFirstReleaseStillPredicts(t *testing.T) {
	text, err := os.ReadFile("testdata/1.0.0.json")
	must(t, err)
	want := harness.Decode[struct{ Predictions []metamodel.Prediction }](t, string(text)).Predictions[0]
	got, err := harness.Decode[*analysis.Analysis](t, string(text)).Metamodel.Predict(map[string]any{"x": 3, "g": "b"})
	must(t, err)
	near(t, "the value", got.Value, want.Value)
	near(t, "the lower limit", got.Lower95, want.Lower95)
	near(t, "the upper limit for a new value", got.NewUpper95, want.NewUpper95)
}
