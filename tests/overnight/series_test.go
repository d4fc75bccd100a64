package overnight

import (
	"math"
	"slices"
	"testing"

	"github.com/expgrid/expgrid/tests/internal/harness"
)

func TestBandsAndWarmup(t *testing.T) {
	t.Parallel()
	shell := harness.New(t)
	got := run(shell, `
model: ramp
parameters: {level: 100, offset: 1, zeros: 37, length: 1000}
series: {curve: {bands: [50, 100], traces: 41, steady: settled, warmup: start}}
replications: 101`)
	s, last := got.Series[0], 199
	if len(s.T) != 200 || s.Length != 1000 || s.T[0] != 1 || s.T[last] != 1000 || s.BandReplications != 41 || !s.Warmup.Settled {
		t.Fatalf("got %+v", s)
	}
	near(t, "the mean", s.Mean[last], 150, 0)
	near(t, "its upper limit", s.Upper95[last], 150+1.98397*math.Sqrt(102.0/12), 1e-4)
	near(t, "the lower quartile", s.Bands[0].Lower[last], 110, 0)
	near(t, "the greatest", s.Bands[1].Upper[last], 140, 0)
	near(t, "the first time after the warm-up", got.Points[0].Responses["start"].Mean, 38, 0)
	near(t, "the steady mean", got.Points[0].Responses["settled"].Mean, 150, 1e-12)
	says(t, text(shell, got.ID), "percentiles of 41 replications")
	if c := export(t, shell, got.ID, "--series=curve"); len(c["t"]) != 1000 || c["band50_upper"][36] != 0 || c["band50_upper"][37] != 130 {
		t.Errorf("the export has %d rows, and the quartiles %v", len(c["t"]), c["band50_upper"][36:38])
	}
	if unknown := shell.Run("export", got.ID, "--series=curv"); unknown.Status != 2 {
		t.Errorf("got %+v", unknown)
	}
}

func TestUnequalLengthsConditionsAndPools(t *testing.T) {
	t.Parallel()
	shell := harness.New(t)
	got := run(shell, `
model: ramp
parameters: {offset: 2, length: 1, longer: 1}
factors: {level: [1, 3]}
series:
  curve:
  long: {of: curve, where: number >= 2, until: 3, pool: true, transform: 1 / mean}
replications: 4`)
	c := export(t, shell, got.ID, "--series=curve")
	if !slices.Equal(c["n"][:4], []float64{4, 3, 2, 1}) || !slices.Equal(c["mean"], []float64{4, 5, 6, 7, 6, 7, 8, 9}) || !math.IsNaN(c["sd"][3]) {
		t.Errorf("got %v", c)
	}
	c = export(t, shell, got.ID, "--series=long")
	if !slices.Equal(c["n"], []float64{4, 4, 4}) || c["mean"][0] != 1.0/7 || c["lower95"][0] >= c["mean"][0] {
		t.Errorf("got %v", c)
	}
	if pooled := got.Series[2]; pooled.Point != nil || pooled.Response != "long" || pooled.Mean[2] != 1.0/7 {
		t.Errorf("got %+v", pooled)
	}
	says(t, text(shell, got.ID), "differ in length")
}

// For the line 1 + slope*t, the cost c/T + its mean over [0, T] is least at T = sqrt(2c/slope).
func TestFitAndBestTime(t *testing.T) {
	t.Parallel()
	shell := harness.New(t)
	got := run(shell, `
model: ramp
parameters: {level: 1, length: 2100, c: 10000}
factors: {slope: [0.5, 2, 0.0001]}
series:
  curve: {fit: a + b * t, minimize: c / t + running_fit, at: interval, value: cost}
  raw: {of: curve, maximize: -c / t - running_mean}
responses: {twice: 2 * b}
replications: 2
analysis: [twice ~ slope]`)
	for i, slope := range []float64{0.5, 2} {
		r, best := got.Points[i].Responses, math.Sqrt(20000/slope)
		for name, want := range map[string]float64{
			"a": 1, "b": slope, "interval": best, "cost": 1 + slope*best, "raw_best_t": best, "raw_best": -1 - slope*(best+0.5),
		} {
			near(t, name, r[name].Mean, want, 1e-5)
		}
	}
	near(t, "the metamodel's slope", got.Analyses[0].Coefficients[1].Estimate, 2, 1e-6)
	says(t, text(shell, got.ID), "At point 2, interval lies at an end of the series curve")
	near(t, "the exported fit", export(t, shell, got.ID, "--series=curve")["fit"][9], 6, 1e-5)
}

func TestAFactorMayShareItsNameWithAColumnOfASeries(t *testing.T) {
	t.Parallel()
	shell := harness.New(t)
	got := run(shell, "model: ramp\nparameters: {length: 1}\nfactors: {n: {levels: [7], sets: level}}\nreplications: 3")
	if c := export(t, shell, got.ID, "--series=curve"); !slices.Equal(c["n"], []float64{7}) || !slices.Equal(c["n_2"], []float64{3}) {
		t.Errorf("got %v", c)
	}
}
