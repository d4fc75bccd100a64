package analysis

import (
	"math"
	"testing"
)

// unbalanced has a numeric column and two categorical ones, with cells of unequal size.
func unbalanced() []Column {
	r := random(5)
	columns := []Column{{Name: "x"}, {Name: "a", Levels: []string{"1", "0"}}, {Name: "b", Levels: []string{"p", "q", "r"}}, {Name: "y"}}
	for range 80 {
		x, a, b := 1+float64(r.IntN(4)), float64(r.IntN(2)), float64(r.IntN(3))
		for c, v := range []float64{x, a, b, x*(1+a) + b*b + r.NormFloat64()} {
			columns[c].Values = append(columns[c].Values, v)
		}
	}
	return columns
}

func TestAverageIsTheMeanOverLevels(t *testing.T) {
	for _, formula := range []string{"y ~ x * a * b", "y ~ 0 + a:b + x", "y ~ a + a:b + b:log(x)", "y ~ a:x + b:a:I(x^2)", "y ~ factor(x) * a + b"} {
		a, err := OfTable(t.Context(), unbalanced(), Options{Formula: formula, Coded: true})
		must(t, err)
		program, err := a.Metamodel.Program()
		must(t, err)
		overB, overBoth := 0.0, 0.0
		for cell := range 6 {
			value, err := a.Metamodel.Value([]float64{2, float64(cell / 3), float64(cell % 3)})
			must(t, err)
			overB, overBoth = overB+value*float64(cell/3)/3, overBoth+value/6
		}
		near(t, formula+" over b", Number(program.AverageValue([]float64{2, 1, math.NaN()})), overB, 1e-10)
		near(t, formula+" over a and b", Number(program.AverageValue([]float64{2, math.NaN(), math.NaN()})), overBoth, 1e-10)
	}
}

func TestAverageHasTheIntervalOfPredictOverBlocks(t *testing.T) {
	columns := unbalanced()
	columns[2].Name = "block"
	a, err := OfTable(t.Context(), columns, Options{Formula: "y ~ x * a + block:x"})
	must(t, err)
	program, err := a.Metamodel.Program()
	must(t, err)
	want, err := a.Metamodel.Predict(map[string]any{"x": 3.0, "a": "0"})
	must(t, err)
	got, err := program.Average([]float64{3, 1, math.NaN()})
	must(t, err)
	near(t, "the lower limit", got.Lower95, float64(want.Lower95), 1e-10)
}

func TestSampleHoldsFittedValuesAndResiduals(t *testing.T) {
	columns := unbalanced()
	a, err := OfTable(t.Context(), columns, Options{Formula: "y ~ x + a + b"})
	must(t, err)
	s := a.Sample
	if len(s.Residual) != 80 || len(s.Fitted) != a.Data.Points {
		t.Fatalf("the sample has %d values at %d points, want 80 at %d", len(s.Residual), len(s.Fitted), a.Data.Points)
	}
	for i, y := range columns[3].Values {
		near(t, "fitted plus residual", s.ValueFitted[i]+s.Residual[i], y, 1e-3)
	}
	for i, setting := range s.Settings {
		want, err := a.Metamodel.Value(setting)
		must(t, err)
		near(t, "the fitted value", s.Fitted[i], want, 1e-10)
	}
}

func TestFunctionsAreMatchedWithWholeNames(t *testing.T) {
	columns := unbalanced()
	columns[0].Name, columns[1].Name, columns[1].Levels = "in\\`out", "t", nil
	a, err := OfTable(t.Context(), columns, Options{Formula: "y ~ t + sqrt(`in\\\\\\`out`)"})
	must(t, err)
	near(t, "the change from t = 0 to 1", a.Effects[0].Change, float64(a.Coefficients[1].Estimate), 1e-12)
	program, err := a.Metamodel.Program()
	must(t, err)
	if inputs := program.Terms[1].Inputs; len(inputs) != 1 || inputs[0] != 0 {
		t.Errorf("the square root reads the inputs %v", inputs)
	}
}
