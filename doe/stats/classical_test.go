package stats

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// Figures in this file are from R 4.2.2.
var (
	first  = []float64{5.1, 4.9, 6.2, 5.8, 6.0, 5.5}
	second = []float64{4.1, 5.9, 3.2, 4.4, 6.3, 2.8}
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestTTestsMatchR(t *testing.T) {
	a, b := Summarize(first), Summarize(second)
	differences := make([]float64, len(first))
	for i := range first {
		differences[i] = first[i] - second[i]
	}
	for name, c := range map[string]struct {
		got                    TTest
		t, df, p, lower, upper float64
	}{
		"pooled": {must(PooledT(a, b)), 1.8512741904093768, 10, 0.0938488568545384, -0.2307131408913742, 2.4973798075580396},
		"Welch":  {must(WelchT(a, b)), 1.851274190409377, 6.29444477977798, 0.111294399968625, -0.347820924885822, 2.614487591552488},
		"paired": {must(PairedT(Summarize(differences))), 1.746462689587548, 5, 0.141164363996496, -0.534796250972785, 2.801462917639452},
	} {
		checkRelative(t, 1e-12, []figure{
			{name + " t", c.got.T, c.t}, {name + " df", c.got.DF, c.df}, {name + " p", c.got.P, c.p},
			{name + " lower", c.got.Lower95, c.lower}, {name + " upper", c.got.Upper95, c.upper},
			{name + " greater", c.got.PGreater, c.p / 2}, {name + " less", c.got.PLess, 1 - c.p/2},
		})
	}
	v := must(VarianceRatio(a, Summarize(second[:5])))
	checkRelative(t, 1e-12, []figure{
		{"ratio", v.Ratio, 0.1569686062787442}, {"p", v.P, 0.0673390208224201}, {"less", v.PLess, 0.0673390208224201 / 2},
		{"lower", v.Lower95, 0.0167621437843304}, {"upper", v.Upper95, 1.1596661297230908},
	})
}

func TestPercentileMatchesR(t *testing.T) {
	sorted := slices.Sorted(slices.Values(slices.Concat(first, second)))
	checkRelative(t, 1e-14, []figure{
		{"least", Quantile(sorted, 0), 2.8}, {"2.5%", Quantile(sorted, 0.025), 2.91},
		{"median", Quantile(sorted, 0.5), 5.3}, {"90%", Quantile(sorted, 0.9), 6.18}, {"most", Quantile(sorted, 1), 6.3},
	})
}

// The sample is sqrt(1:n) * sin(1:n), at each size where the approximation changes.
func TestShapiroWilkMatchesR(t *testing.T) {
	for _, c := range []struct {
		n    int
		w, p float64
	}{
		{3, 0.992897433723536, 0.838852166859257},
		{4, 0.904065115427466, 0.451530311131442},
		{5, 0.903455106931832, 0.429275635915919},
		{6, 0.952095190782599, 0.757211702180691},
		{11, 0.964689880194102, 0.828480128789026},
		{12, 0.957040655606381, 0.740900385671431},
		{50, 0.96876664581823, 0.206106682965861},
		{5000, 0.974711744842397, 6.90694792436522e-29},
	} {
		values := make([]float64, c.n)
		for i := range values {
			values[i] = math.Sqrt(float64(i+1)) * math.Sin(float64(i+1))
		}
		w, p, err := ShapiroWilk(values)
		if err != nil {
			t.Fatal(err)
		}
		checkRelative(t, 1e-9, []figure{{"W", w, c.w}, {"p", p, c.p}})
	}
}

func TestRangeMatchesR(t *testing.T) {
	checkRelative(t, 1e-6, []figure{ // ptukey promises no more
		{"3 means", RangeTail(3.5, 3, 10), 0.0771033108387},
		{"2 df", RangeTail(1, 5, 2), 0.937497664475},
		{"12 means", RangeTail(5, 12, 30), 0.0500650892061},
		{"100 means", RangeTail(6, 100, 1000), 0.0660254609263},
		{"fractional df", RangeTail(4, 4, 7.5), 0.0889749305576},
		{"infinite df", RangeTail(4, 10, math.Inf(1)), 0.126852132351},
	})
}

// The range of two means is sqrt(2) |T|, which checks the quadrature far beyond ptukey's digits.
func TestRangeOfTwoIsStudentsT(t *testing.T) {
	for _, df := range []float64{1, 1.5, 2, 5, 30, 1e3, 1e9} {
		for _, q := range []float64{0.01, 1, 3, 8, 30} {
			checkRelative(t, 1e-10, []figure{{"tail", RangeTail(q, 2, df), 2 * TTail(q/math.Sqrt2, df)}})
		}
		checkRelative(t, 1e-10, []figure{
			{"quantile", RangeQuantile(0.95, 2, df), math.Sqrt2 * TQuantile(0.975, df)},
			{"its tail for 500 means", RangeTail(RangeQuantile(0.99, 500, df), 500, df), 0.01},
		})
	}
}

func TestMSERMatchesItsDefinition(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		curve := rapid.SliceOfN(rapid.Float64Range(0, 1), 3, 40).Draw(t, "curve")
		score := func(d int) float64 {
			return Summarize(curve[d:]).squares() / math.Pow(float64(len(curve)-d), 2)
		}
		got, mean := MSER(curve)
		if got > len(curve)/2 || math.Abs(mean-Summarize(curve[got:]).Mean) > 1e-14 {
			t.Fatalf("truncation %d, mean %g", got, mean)
		}
		for d := range len(curve)/2 + 1 {
			if score(d) < score(got)-1e-15 {
				t.Fatalf("truncation %d beats %d", d, got)
			}
		}
	})
	if d, mean := MSER([]float64{9, 5, 1, 1, 1, 1, 1, 1}); d != 2 || mean != 1 {
		t.Errorf("a flat tail gave %d and %g, want the shortest truncation, 2, and 1", d, mean)
	}
}

func TestDataThatCannotBeTested(t *testing.T) {
	flat, one, nan := Summarize([]float64{0.1, 0.1, 0.1}), Summarize([]float64{1}), math.NaN()
	failure := func(_ any, err error) error { return err }
	shapiro := func(values ...float64) error {
		_, _, err := ShapiroWilk(values)
		return err
	}
	for name, err := range map[string]error{
		"constant pooled":   failure(PooledT(flat, flat)),
		"constant Welch":    failure(WelchT(flat, flat)),
		"single Welch":      failure(WelchT(one, Summarize(first))),
		"single pair":       failure(PairedT(one)),
		"NaN pair":          failure(PairedT(Summarize([]float64{1, nan}))),
		"constant ratio":    failure(VarianceRatio(Summarize(first), flat)),
		"zero effects":      failure(Lenth([]float64{0, 0, 0, 5})),
		"one group":         failure(Levene([][]float64{first, nil})),
		"groups of two":     failure(BrownForsythe([][]float64{{1, 2}, {3, 7}})),
		"equal distances":   failure(Levene([][]float64{{0.1, 0.3, 0.1, 0.3}, {1, 2, 1, 2}})),
		"no df":             failure(TukeyHSD([]Sample{one, one}, 1, 0)),
		"empty group":       failure(TukeyHSD([]Sample{one, {}}, 1, 5)),
		"two normal values": shapiro(1, 2),
		"constant values":   shapiro(1, 1, 1),
		"NaN value":         shapiro(1, 2, nan),
	} {
		if err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}
