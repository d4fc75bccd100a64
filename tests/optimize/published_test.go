package optimize

import (
	"encoding/csv"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/testenv"
)

func long(t *testing.T) {
	t.Helper()
	testenv.Long(t)
	t.Parallel()
}

// The case is from Alaswad (2012), chapter 2.
func TestLongBestPMAge(t *testing.T) {
	long(t)
	const unit = "model: repairable\nparameters: {warmup: 20, shape: 2.816, age_factor: 0.684, repair_time: 0.097, pm_time: 0.019}\n"
	r, _ := run(t, unit+"factors: {pm_age: [0.37, 1.44]}\nreplications: 2000\noptimize: {maximize: availability}")
	near(t, "the availability", r.Optimum.Confirmed, 0.9397, 0.0005)

	fine, _ := run(t, fmt.Sprintf("%sseed: 2\nstreams: common\nreplications: 20000\nanalysis: none\nfactors: {pm_age: [%v, 0.41, 0.43, 0.45, 0.47, 0.49]}",
		unit, r.Optimum.Factors["pm_age"]))
	var means []float64
	for _, p := range fine.Points {
		means = append(means, float64(p.Responses["availability"].Mean))
	}
	loss := 1 - means[0]/slices.Max(means)
	t.Logf("the loss is %.5f%%", 100*loss)
	near(t, "the loss", loss, 0, 0.0002)
}

// The costs are from Georgantzas (1987), Table XVI, and the optima from the exact Markov chain.
func TestLongCheapestFloat(t *testing.T) {
	long(t)
	r, _ := run(t, `
model: float
parameters: {units: 80, life: erlang-2, repair: erlang-2, repair_ratio: 0.6}
factors: {spares: [30, 55, 80], channels: [30, 55, 80]}
replications: 10
show: availability
optimize:
  - {minimize: 150 * spares + 75 * channels, subject_to: availability >= 0.95}
  - {minimize: 112.5 * (spares + channels), subject_to: availability >= 0.95}
  - {minimize: 75 * spares + 150 * channels, subject_to: availability >= 0.95}
`)
	for i, cost := range []float64{10350, 10575, 10650} {
		near(t, "the cost", r.Optima[i].Confirmed, cost, 0.015*cost)
		if a := r.Optima[i].Responses["availability"]; !(a.Lower95 >= 0.947) {
			t.Errorf("the availability is %+v", a)
		}
	}
	found := []any{r.Optima[1].Factors["spares"]}
	for _, tie := range r.Optima[1].Ties {
		if tie.Difference == 0 {
			found = append(found, tie.Factors["spares"])
		}
	}
	for _, spares := range []any{44.0, 45.0, 46.0} {
		if !slices.Contains(found, spares) {
			t.Errorf("the ties have the spares %v, without %v", found, spares)
		}
	}
}

// lineStudy has the thesis's two linear models of a production line as its model,
// in coded units, and each factor from -1 to 1.
func lineStudy(t *testing.T) string {
	t.Helper()
	data, err := os.ReadFile(testenv.Shared(t, "reference/line/linear_models.csv"))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	output, availability, factors := rows[1][1], rows[1][2], ""
	for _, row := range rows[2:] {
		output += " + " + row[1] + " * " + row[0]
		availability += " + " + row[2] + " * " + row[0]
		factors += "  " + row[0] + ": [-1, 1]\n"
	}
	return fmt.Sprintf("model: {expressions: {output: %s, availability: %s}}\nfactors:\n%sdesign: {type: fractional, runs: 32}\n"+
		"analysis: [output ~ linear, availability ~ linear]\n", output, availability, factors)
}

func entries(first, last int, value func(j int) string) (text string) {
	for j := first; j <= last; j++ {
		text += fmt.Sprintf("x%d: %s, ", j, value(j))
	}
	return text
}

func TestLineOptimum(t *testing.T) {
	t.Parallel()
	levels := func(int) string { return "levels" }
	study := lineStudy(t) + "optimize:\n"
	for _, bound := range []string{"<= 100", ">= 99", "<= 60"} {
		study += fmt.Sprintf("  - {maximize: output, subject_to: availability %s, bounds: {%s}}\n", bound, entries(1, 4, levels)+entries(13, 27, levels))
	}
	r, text := run(t, study)
	for i, want := range []float64{93.08, 92.28, 89.6963} {
		near(t, "the predicted output", r.Optima[i].Predicted, want, 1e-4)
		near(t, "the confirmed output", r.Optima[i].Confirmed, want, 1e-4)
		if c := r.Optima[i].Constraints[0]; c.Verdict != results.Held {
			t.Errorf("got %+v", c)
		}
	}
	near(t, "the slack availability", r.Optimum.Constraints[0].Predicted, 90.47, 1e-4)
	says(t, text, "branch and bound")
}

func TestLineAscent(t *testing.T) {
	t.Parallel()
	study := lineStudy(t) + "optimize:\n"
	add := func(response string, pivot int, low ...int) {
		fixed := entries(13, 27, func(j int) string { return map[bool]string{true: "-1", false: "1"}[slices.Contains(low, j)] })
		study += fmt.Sprintf("  - {maximize: %s, method: ascent, steps: 3, pivot: x%d, step_size: %v, fixed: {%s}}\n", response, pivot, 100.0/420, fixed)
	}
	add("output", 8, 15, 16, 17, 19, 20, 21, 25)
	add("availability", 7, 14, 23, 24)
	r, _ := run(t, study)
	for i, steps := range []map[int]float64{{0: 64.07, 1: 68.95, 3: 78.72}, {0: 80.45, 1: 90.29, 2: 100.14}} {
		for step, want := range steps {
			near(t, fmt.Sprint("step ", step), r.Optima[i].Path[step].Predicted, want, 0.01)
		}
	}
	for j, want := range []float64{151, 148.6, 150.6, 154, 570.2, 621.2, 608.8, 640, 94.4, 78.6, 99.3, 85.7} {
		name, centre, half := fmt.Sprint("x", j+1), []float64{150, 540, 100}[j/4], []float64{50, 420, 80}[j/4]
		near(t, name, centre+half*r.Optimum.Path[1].Factors[name].(float64), want, 0.1)
	}
}
