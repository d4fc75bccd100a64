package stats

import (
	"math"
	"os"
	"testing"

	"pgregory.net/rapid"

	"github.com/expgrid/expgrid/internal/testenv"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	os.Exit(m.Run())
}

type figure struct {
	name      string
	got, want float64
}

func checkRelative(t *testing.T, tolerance float64, figures []figure) {
	t.Helper()
	for _, f := range figures {
		if f.got != f.want && !(math.Abs(f.got/f.want-1) <= tolerance) {
			t.Errorf("%s = %.17g, want %.17g", f.name, f.got, f.want)
		}
	}
}

// The figures are those of pnorm, pt, pf, pchisq and their inverses in R 4.2.2.
func TestDistributionsMatchR(t *testing.T) {
	checkRelative(t, 2e-12, []figure{
		{"NormalTail(-3)", NormalTail(-3), 0.9986501019683699},
		{"NormalTail(0.5)", NormalTail(0.5), 0.30853753872598694},
		{"NormalTail(30)", NormalTail(30), 4.9067139271481872e-198},
		{"NormalQuantile(1e-300)", NormalQuantile(1e-300), -37.047096299361201},
		{"NormalQuantile(0.975)", NormalQuantile(0.975), 1.9599639845400536},
		{"TTail(-1.3, 4)", TTail(-1.3, 4), 0.86827420176438808},
		{"TTail(0.001, 7)", TTail(0.001, 7), 0.49961500862249941},
		{"TTail(2, 0.3)", TTail(2, 0.3), 0.28213484948039141},
		{"TTail(2.1, 2.5)", TTail(2.1, 2.5), 0.072251222377421903},
		{"TTail(50, 30)", TTail(50, 30), 9.3577088296114218e-31},
		{"TTail(1e+10, 3)", TTail(1e+10, 3), 1.1026577908435765e-30},
		{"TTail(1.96, 1e+06)", TTail(1.96, 1e+06), 0.024998033792634898},
		{"TTail(0.9, 1e+10)", TTail(0.9, 1e+10), 0.18406012535759619},
		{"TTail(30, 1e+10)", TTail(30, 1e+10), 4.9068135097899882e-198},
		{"TTail(8, 2e+06)", TTail(8, 2e+06), 6.2242453478387788e-16},
		{"TQuantile(0.975, 1)", TQuantile(0.975, 1), 12.706204736174694},
		{"TQuantile(0.975, 2.3333)", TQuantile(0.975, 2.3333), 3.7641651642920602},
		{"TQuantile(0.6, 0.7)", TQuantile(0.6, 0.7), 0.35603136523467072},
		{"TQuantile(0.4999, 12)", TQuantile(0.4999, 12), -0.00025593362884943202},
		{"TQuantile(1e-100, 5)", TQuantile(1e-100, 5), -1.5683925590993401e+20},
		{"TQuantile(0.975, 1e+10)", TQuantile(0.975, 1e+10), 1.9599639847772807},
		{"TQuantile(1e-20, 1e+06)", TQuantile(1e-20, 1e+06), -9.2625410652916553},
		{"FTail(0.01, 3, 8)", FTail(0.01, 3, 8), 0.99851147778909699},
		{"FTail(3.2, 2.5, 11.7)", FTail(3.2, 2.5, 11.7), 0.069847486580556409},
		{"FTail(2001, 8, 180)", FTail(2001, 8, 180), 1.7615355080635969e-171},
		{"FTail(150, 9, 2e+06)", FTail(150, 9, 2e+06), 6.1414230938758411e-285},
		{"FTail(1.01, 1e+06, 1e+06)", FTail(1.01, 1e+06, 1e+06), 3.2597907372696257e-07},
		{"FTail(1.1, 1023, 1e+10)", FTail(1.1, 1023, 1e+10), 0.01372767514337595},
		{"FTail(1e+12, 1, 20)", FTail(1e+12, 1, 20), 1.8042578121555515e-108},
		{"FQuantile(0.95, 3, 8)", FQuantile(0.95, 3, 8), 4.0661805513511604},
		{"FQuantile(0.001, 2.5, 11.7)", FQuantile(0.001, 2.5, 11.7), 0.0034561207877965836},
		{"FQuantile(0.999, 200, 10000)", FQuantile(0.999, 200, 10000), 1.342342202922675},
		{"ChiSquaredTail(0.1, 0.5)", ChiSquaredTail(0.1, 0.5), 0.48344467916953437},
		{"ChiSquaredTail(3.84, 1)", ChiSquaredTail(3.84, 1), 0.050043521248705224},
		{"ChiSquaredTail(1000, 7)", ChiSquaredTail(1000, 7), 1.2044267735190188e-211},
		{"ChiSquaredTail(1001000, 1e+06)", ChiSquaredTail(1001000, 1e+06), 0.23967680482552139},
		{"ChiSquaredTail(999000, 1e+06)", ChiSquaredTail(999000, 1e+06), 0.76017673145987286},
		{"ChiSquaredQuantile(0.95, 1)", ChiSquaredQuantile(0.95, 1), 3.841458820694124},
		{"ChiSquaredQuantile(1e-50, 3.5)", ChiSquaredQuantile(1e-50, 3.5), 7.0393835436168982e-29},
		{"ChiSquaredQuantile(0.025, 1e+08)", ChiSquaredQuantile(0.025, 1e+08), 99972283.817867517},
	})
}

func TestDistributionLimits(t *testing.T) {
	inf := math.Inf(1)
	checkRelative(t, 1e-13, []figure{
		{"t on infinite df", TTail(5, inf), NormalTail(5)},
		{"its quantile", TQuantile(0.975, inf), NormalQuantile(0.975)},
		{"F on infinite df", FTail(2, 3, inf), ChiSquaredTail(6, 3)},
		{"infinite t", TTail(inf, 3), 0},
		{"zero t", TTail(0, 3), 0.5},
		{"zero F", FTail(0, 3, 4), 1},
		{"top quantile", FQuantile(1, 3, 4), inf},
		{"bottom quantile", TQuantile(0, 3), -inf},
	})
	for i, v := range []float64{
		TTail(1, 0), TTail(math.NaN(), 3), TQuantile(2, 3), TQuantile(0.9, -1), FTail(1, -1, 2), FQuantile(0, 0, 2),
		FQuantile(math.NaN(), 1, 2), ChiSquaredTail(1, 0), ChiSquaredQuantile(0.5, 0), NormalQuantile(-1),
	} {
		if !math.IsNaN(v) {
			t.Errorf("case %d outside the domain gave %g", i, v)
		}
	}
}

func TestQuantilesInvertTails(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		df1 := math.Pow(10, rapid.Float64Range(-0.3, 6).Draw(t, "log df1"))
		df2 := math.Pow(10, rapid.Float64Range(0, 12).Draw(t, "log df2"))
		tiny := math.Pow(10, rapid.Float64Range(-100, -0.1).Draw(t, "log p"))
		p := rapid.Float64Range(0.001, 0.999).Draw(t, "p")
		for name, ratio := range map[string]float64{
			"t":           TTail(-TQuantile(tiny, df2), df2) / tiny,
			"F":           FTail(FQuantile(p, df1, df2), df1, df2) / (1 - p),
			"chi-squared": ChiSquaredTail(ChiSquaredQuantile(p, df1), df1) / (1 - p),
		} {
			if !(math.Abs(ratio-1) < 1e-10) {
				t.Errorf("%s: tail of the quantile is %g times the probability", name, ratio)
			}
		}
	})
}

// On one degree of freedom the far tail is 1/(pi t).
func TestTTailWhereTheSquareOverflows(t *testing.T) {
	checkRelative(t, 1e-12, []figure{{"tail at 1e200", TTail(1e200, 1), 1e-200 / math.Pi}})
}
