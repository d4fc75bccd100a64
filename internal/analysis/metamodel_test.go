package analysis

import (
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
		near(t, "the fitted value", s.Fitted[i], a.Metamodel.Value(setting), 1e-10)
	}
}

func TestFunctionsAreMatchedWithWholeNames(t *testing.T) {
	columns := unbalanced()
	columns[0].Name, columns[1].Name, columns[1].Levels = "in\\`out", "t", nil
	a, err := OfTable(t.Context(), columns, Options{Formula: "y ~ t + sqrt(`in\\\\\\`out`)"})
	must(t, err)
	near(t, "the change from t = 0 to 1", a.Effects[0].Change, float64(a.Coefficients[1].Estimate), 1e-12)
	if inputs := a.Metamodel.Terms()[1].Columns; len(inputs) != 1 || inputs[0] != 0 {
		t.Errorf("the square root reads the inputs %v", inputs)
	}
}
