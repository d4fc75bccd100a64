package linear

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/expgrid/expgrid/doe/formula"
)

// The published and certified cases are checked in internal/analysis, which reads their tables.

func fit(t *testing.T, text string, data Data) *Model {
	t.Helper()
	f, err := formula.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	m, err := Fit(t.Context(), f, data)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func agree(t *testing.T, name string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-9*math.Abs(want)+1e-12) {
		t.Errorf("%s = %v, want %v", name, got, want)
	}
}

// scattered has rows at random over a 4 x 5 x 3 grid, with an effect of x only.
func scattered(rows int) Data {
	rng := rand.New(rand.NewPCG(uint64(rows), 1))
	d := Data{Columns: []Column{{Name: "x"}, {Name: "z"}, {Name: "g", Levels: []string{"a", "b", "c"}}}}
	for i := range rows {
		for c, levels := range []int{4, 5, 3} {
			d.Columns[c].Values = append(d.Columns[c].Values, float64(rng.IntN(levels)))
		}
		d.Mean = append(d.Mean, 10+d.Columns[0].Values[i]+rng.NormFloat64())
	}
	return d
}

func TestBlocksAndGroupsAgreeWithADenseSolver(t *testing.T) {
	for _, rows := range []int{60, blockRows, blockRows + 1, 3*blockRows - 1} {
		raw := scattered(rows)
		grouped, _, err := Group(raw)
		if err != nil {
			t.Fatal(err)
		}
		whole, sums := fit(t, "quadratic", raw), fit(t, "quadratic", grouped)
		x := mat.NewDense(rows, len(whole.kept), nil)
		for i := range rows {
			row, _ := whole.basis.Row([]float64{raw.Columns[0].Values[i], raw.Columns[1].Values[i], raw.Columns[2].Values[i]})
			x.SetRow(i, row)
		}
		var want mat.VecDense
		if err := want.SolveVec(x, mat.NewVecDense(rows, raw.Mean)); err != nil {
			t.Fatal(err)
		}
		for j := range want.Len() {
			agree(t, "coefficient from rows", whole.Coefficients()[j], want.AtVec(j))
			agree(t, "coefficient from sums", sums.Coefficients()[j], want.AtVec(j))
		}
		agree(t, "PRESS", sums.summary.PRESS, whole.summary.PRESS)
		agree(t, "lack of fit", sums.Classical().LackOfFit().Test.P, whole.Classical().LackOfFit().Test.P)
	}
}

func TestSumsOfSquaresAreDifferencesOfFits(t *testing.T) {
	d := scattered(80)
	rss := func(text string) float64 { return fit(t, text, d).summary.ResidualSS }
	m := fit(t, "x + z + g + I(x^2) + x:g", d)
	agree(t, "type I of z", m.TypeI()[1].SS, rss("x")-rss("x + z"))
	agree(t, "type II of x", m.TypeII()[0].SS, rss("z + g + I(x^2)")-rss("x + z + g + I(x^2)"))
	agree(t, "marginal of x", m.Marginal()[0].SS, rss("z + g")-rss("x + z + g"))
	agree(t, "type III of z", m.TypeIII()[1].SS, rss("x * g + I(x^2)")-m.summary.ResidualSS)
	groups := []TermGroup{{"first", []int{1, 3}}, {"second", []int{2}}}
	agree(t, "adjusted group", m.Adjusted(groups)[0].SS, rss("x * g")-m.summary.ResidualSS)
	agree(t, "sequential group", m.Sequential(groups)[1].SS, rss("z + I(x^2)")-rss("z + I(x^2) + g"))
}

func TestEliminationAgreesWithRefitting(t *testing.T) {
	d, text := scattered(100), "quadratic"
	dropped, err := fit(t, text, d).Classical().Eliminate(t.Context(), 0.001)
	if err != nil || len(dropped) != 7 {
		t.Fatalf("dropped %v, %v; want all but x", dropped, err)
	}
	for _, step := range dropped {
		m, worst := fit(t, text, d), Dropped{}
		for i, h := range m.TypeIII() {
			free := !slices.ContainsFunc(m.basis.terms, func(other Term) bool { return other.contains(m.basis.terms[i]) })
			if p := m.Classical().Test(h).P; free && p > worst.P {
				worst = Dropped{h.Name, p}
			}
		}
		agree(t, step.Term, step.P, worst.P)
		text += " - " + step.Term
	}
}

// A design too large to keep its model matrix takes another path to the same errors.
func TestLargeDesignAcrossReplications(t *testing.T) {
	const rows, replications = maxScores/4 + 1, 5
	d := scattered(rows)
	d.Count, d.SS = slices.Repeat([]float64{replications}, rows), make([]float64, rows)
	shifts := []float64{-2, -1, 0, 1, 2}
	m := fit(t, "x + g", d)
	errs, err := m.AcrossReplications(t.Context(), d.Count, func(visit func([]float64) error) error {
		for _, shift := range shifts {
			values := slices.Clone(d.Mean)
			for i, x := range d.Columns[0].Values {
				values[i] += shift * x
			}
			if err := visit(values); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	agree(t, "SE of the slope", errs.Coefficients(Coded)[1].SE, math.Sqrt(2.5/replications))
}

func TestRoundingAtTheCentreIsNotInformation(t *testing.T) {
	coding := Coding{Center: (0.1 + 0.7) / 2, Scale: 0.3} // the centre is not quite 0.4
	m := fit(t, "a * b", Data{Mean: []float64{1, 2, 4, 8, 3}, Columns: []Column{
		{Name: "a", Values: []float64{0.1, 0.7, 0.4, 0.4, 0.4}, Coding: coding},
		{Name: "b", Values: []float64{0.4, 0.4, 0.1, 0.7, 0.4}, Coding: coding},
	}})
	if wholly, _ := m.Aliased(); !slices.Equal(wholly, []string{"a:b"}) {
		t.Errorf("aliased: %v", wholly)
	}
}

func TestCodingThatOnlyCentres(t *testing.T) {
	d := scattered(40)
	plain := fit(t, "x + I(x^2)", d)
	d.Columns[0].Coding = Coding{Center: 2}
	centred := fit(t, "x + I(x^2)", d)
	atCentre, _ := plain.Classical().Predict([]float64{2, 0, 0})
	agree(t, "coded intercept", centred.Coefficients()[0], atCentre.Value)
	for j, c := range centred.Classical().Coefficients(Natural) {
		agree(t, c.Name, c.Value, plain.Coefficients()[j])
	}
	agree(t, "decoded", d.Columns[0].Coding.Decode(1), 3)
}

func TestTooFewReplicationsAreNotCertainty(t *testing.T) {
	d := scattered(10)
	d.Count = slices.Repeat([]float64{3}, 10)
	_, err := fit(t, "x", d).AcrossReplications(t.Context(), d.Count, func(visit func([]float64) error) error { return visit(d.Mean) })
	if err == nil || !strings.Contains(err.Error(), "gave 1 of 3 replications") {
		t.Errorf("got %v", err)
	}
}

func TestBoxCox(t *testing.T) {
	d, rowOf := scattered(40), make([]int32, 40)
	for i, y := range d.Mean {
		d.Mean[i], rowOf[i] = math.Exp(y), int32(i)
	}
	m := fit(t, "x", d)
	if b, err := m.BoxCox(t.Context(), d.Mean, rowOf); err != nil || !(-0.3 < b.Lower95 && b.Lower95 < 0 && 0 < b.Upper95 && b.Upper95 < 0.3) {
		t.Errorf("lognormal values gave %+v, %v", b, err)
	}
	for _, bad := range []float64{0, math.NaN(), math.Inf(1)} {
		if b, err := m.BoxCox(t.Context(), append([]float64{bad}, d.Mean[1:]...), rowOf); err == nil {
			t.Errorf("a value of %v gave %+v", bad, b)
		}
	}
}

func TestLevelsOfNumbersAreSpeltInFull(t *testing.T) {
	days := Column{Name: "day", Values: []float64{20240101, math.Copysign(0, -1), 0.5}}
	got := fit(t, "0 + factor(day)", Data{Columns: []Column{days}, Mean: []float64{1, 2, 3}}).basis.names
	if want := []string{"factor(day)0", "factor(day)0.5", "factor(day)20240101"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestZerosOfEitherSignAreOneSetting(t *testing.T) {
	d, _, _ := Group(Data{Mean: make([]float64, 40), Columns: []Column{{Values: slices.Repeat([]float64{0, math.Copysign(0, -1)}, 20)}}})
	if len(d.Mean) != 1 {
		t.Errorf("%d groups", len(d.Mean))
	}
}

func TestBadData(t *testing.T) {
	f, _ := formula.Parse("y ~ x + factor(x) * factor(z)")
	for want, spoil := range map[string]func(d *Data){
		"cannot fit 0 rows":         func(d *Data) { d.Mean = nil },
		"differ in length":          func(d *Data) { d.Count = []float64{1} },
		"needs a finite mean":       func(d *Data) { d.Mean[3] = math.NaN() },
		"cannot hold 3":             func(d *Data) { d.Columns[2].Values[0] = 3 },
		"too large to square":       func(d *Data) { d.Mean[0] = 1e200 },
		"x is too small to square":  func(d *Data) { d.Columns[0].Values = slices.Repeat([]float64{1e-150, 2e-150}, 25) },
		"response is too small":     func(d *Data) { floats.Scale(1e-170, d.Mean) },
		"row 1 needs a finite mean": func(d *Data) { d.MeanRemainder = slices.Repeat([]float64{math.NaN()}, 50) },
		"cannot hold NaN":           func(d *Data) { d.Columns[0].Remainder = slices.Repeat([]float64{math.NaN()}, 50) },
		"row 1 has one value":       func(d *Data) { d.SS = d.Mean },
		`two columns are named "x"`: func(d *Data) { d.Columns[2].Name = "x" },
		"limit of 2000":             func(d *Data) { d.Columns[0].Values, d.Columns[1].Values = d.Mean, d.Mean },
	} {
		d := scattered(50)
		spoil(&d)
		if _, err := Fit(t.Context(), f, d); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
