package stats

import (
	"fmt"
	"math"
	"testing"
)

func stretchedDecay(t float64, b []float64) float64 { return math.Exp(-b[0] * math.Pow(t, b[1])) }

// The figures are from nls in R 4.2.2, started at the true values.
func TestCurveFitMatchesR(t *testing.T) {
	var x, y []float64
	for i := 1.0; i <= 20; i++ {
		x, y = append(x, i/2), append(y, stretchedDecay(i/2, []float64{0.31, 0.8})+0.01*math.Sin(3*i))
	}
	fit := must(Curve{At: stretchedDecay, Coefficients: 2}.Fit(x, y))
	checkRelative(t, 1e-6, []figure{
		{"b0", fit.Coefficients[0], 0.309825820951408}, {"b1", fit.Coefficients[1], 0.800461286427113},
		{"SE of b0", fit.SE[0], 0.00464726418402679}, {"SE of b1", fit.SE[1], 0.00908740261145419},
		{"sigma", fit.Sigma, 0.00783960910270191},
	})
}

func TestCurveFitNeedsNoStart(t *testing.T) {
	logistic := func(x float64, b []float64) float64 { return b[0] / (1 + math.Exp(-(x-b[1])/b[2])) }
	saturation := func(x float64, b []float64) float64 { return b[0] * x / (b[1] + x) }
	settling := func(x float64, b []float64) float64 { return b[0] + b[1]*math.Exp(-b[2]*x) }
	for _, c := range []struct {
		at      func(float64, []float64) float64
		horizon float64
		b       []float64
	}{
		{stretchedDecay, 10, []float64{0.058, 0.366}},
		{stretchedDecay, 10, []float64{0.31, 0.801}},
		{stretchedDecay, 1e5, []float64{2e-7, 1.5}},
		{stretchedDecay, 0.01, []float64{3e5, 2.5}},
		{logistic, 2000, []float64{750, 900, 120}},
		{saturation, 1, []float64{212, 0.064}},
		{settling, 500, []float64{0.9, -0.4, 0.02}},
		{settling, 500, []float64{0, 3e6, 0.01}},
	} {
		x, y := make([]float64, 400), make([]float64, 400)
		for i := range x {
			x[i] = c.horizon * float64(i) / 399
			y[i] = c.at(x[i], c.b)
		}
		fit := must(Curve{At: c.at, Coefficients: len(c.b)}.Fit(x, y))
		for j, want := range c.b {
			if want != 0 {
				checkRelative(t, 1e-6, []figure{{fmt.Sprint("coefficient ", j, " of ", c.b), fit.Coefficients[j], want}})
			}
		}
	}
}

// The errors of a straight line are known in closed form.
func TestCurveFitOfACoefficientThatIsZero(t *testing.T) {
	line := Curve{At: func(x float64, b []float64) float64 { return b[0] + b[1]*x }, Coefficients: 2}
	for _, level := range []float64{5, 5e6} {
		fit := must(line.Fit([]float64{1, 2, 3, 4}, []float64{level + 1, level - 1, level - 1, level + 1}))
		checkRelative(t, 1e-5, []figure{{"SE of the level", fit.SE[0], math.Sqrt(3)}, {"SE of the slope", fit.SE[1], math.Sqrt(0.4)}})
	}
}

func TestCurveFitOfAwkwardProblems(t *testing.T) {
	x := []float64{1, 2, 3, 4}
	product := Curve{At: func(x float64, b []float64) float64 { return b[0] * b[1] * x }, Coefficients: 2}
	if fit := must(product.Fit(x, []float64{2.1, 3.9, 6.2, 7.9})); !math.IsNaN(fit.SE[0]) || fit.RSquared < 0.99 {
		t.Errorf("coefficients that only count as a product gave %+v", fit)
	}
	nowhere := Curve{At: func(float64, []float64) float64 { return math.NaN() }, Coefficients: 1}
	if _, err := nowhere.Fit(x, x); err == nil {
		t.Error("an undefined curve was fitted")
	}
	if _, err := product.Fit(x[:1], x[:1]); err == nil {
		t.Error("one point determined two coefficients")
	}
}
