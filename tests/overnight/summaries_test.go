package overnight

import (
	"encoding/json"
	"math"
	"slices"
	"testing"

	"github.com/expgrid/expgrid/doe/stats"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

func conclusions(t *testing.T, r *results.Results) string {
	t.Helper()
	data, err := json.Marshal([]any{r.Outcome, r.Points})
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

const everything = `
model: ramp
parameters: {fail_every: 10, offset: 0.1, price: 3}
factors: {level: [1, 2]}
uncertain: {slope: {distribution: normal, mean: level, sd: 1}}
responses: {cost: price * y + slope, half: odd / 2, gain: limit - level}
ratios: {per_odd: {of: y, per: odd}}
percentiles: {cost: [0, 12.5, 50, 100]}
series: {curve: {bands: [50, 100], traces: 70, steady: settled}}
replications: 1500
analysis: [cost ~ level, cost_p50 ~ level]
`

func TestLongConclusionsDoNotDependOnTheTaskSize(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	for _, streams := range []string{"streams: independent", "streams: common"} {
		want := runFailing(t, harness.New(t), everything+streams)
		for _, size := range []string{"--task-size=7", "--task-size=1025"} {
			if got := runFailing(t, harness.New(t), everything+streams, size); got.Digest != want.Digest || conclusions(t, got) != conclusions(t, want) {
				t.Errorf("%s with %s changes the results", streams, size)
			}
		}
	}
}

func TestSummariesAreThoseOfTheExport(t *testing.T) {
	t.Parallel()
	shell := harness.New(t)
	got := runFailing(t, shell, everything)
	columns, point := export(t, shell, got.ID), got.Points[0]
	if len(columns["failure"]) != 3000 || point.Failed != 150 || got.Failures[0].Count != 300 || got.Analyses[0].Data.MissingValues != 300 {
		t.Fatalf("got %d rows, %+v and %+v", len(columns["failure"]), got.Failures, got.Analyses[0].Data)
	}
	says(t, got.Failures[0].Message, "out of luck (with slope = ")
	for name, n := range map[string]int{"y": 1350, "slope": 1350, "cost": 1350, "odd": 600, "half": 600} {
		want, s := stats.Summarize(present(columns[name][:1500])), point.Responses[name]
		if want.N != n || s.N != int64(n) {
			t.Errorf("%s has %d values in the export and %d in the summary, want %d", name, want.N, s.N, n)
		}
		near(t, "the mean of "+name, s.Mean, want.Mean, 1e-11)
		near(t, "the half-width of "+name, halfWidth(s), stats.TQuantile(0.975, float64(n-1))*math.Sqrt(want.Variance/float64(n)), 1e-11)
	}
	near(t, "a cost", columns["cost"][4], 3*columns["y"][4]+columns["slope"][4], 1e-12)
	near(t, "a response of a limit", point.Responses["gain"].Mean, float64(point.Responses["settled"].Mean)-1, 1e-12)

	costs := slices.Sorted(slices.Values(present(columns["cost"][:1500])))
	for i, percent := range []float64{0, 12.5, 50, 100} {
		near(t, "a percentile", point.Responses["cost"].Percentiles[i].Value, stats.Quantile(costs, percent/100), 1e-12)
	}
	near(t, "cost_p12_5", point.Responses["cost_p12_5"].Mean, stats.Quantile(costs, 0.125), 1e-12)

	var tops, bottoms float64
	for i, odd := range columns["odd"][:1500] {
		if !math.IsNaN(odd) {
			tops, bottoms = tops+columns["y"][i], bottoms+odd
		}
	}
	near(t, "the ratio", point.Responses["per_odd"].Mean, tops/bottoms, 1e-15)
}

func TestLongIntervalsOfRatiosAndPercentilesCover(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	got := run(harness.New(t), `
model: {expressions: {b: "uniform(1, 3)", a: "b * 2 + normal(0, 1)", c: "uniform(0, 1)"}}
factors: {copy: {low: 1, high: 600, levels: 600}}
ratios: {r: {of: a, per: b}}
percentiles: {c: 80}
replications: 150
analysis: none`)
	for name, truth := range map[string]results.Number{"r": 2, "c_p80": 0.8} {
		covered := 0.0
		for _, p := range got.Points {
			if s := p.Responses[name]; s.Lower95 <= truth && truth <= s.Upper95 {
				covered++
			}
		}
		near(t, "the coverage of "+name, covered/600, 0.955, 0.025)
	}
}

func TestUncertainParameters(t *testing.T) {
	t.Parallel()
	shell := harness.New(t)
	got := run(shell, `
model: ramp
parameters: {exact: true}
streams: common
factors: {size: [10, 20]}
uncertain:
  level: {distribution: truncated-normal, low: 0.3 * size, high: 0.5 * size, mean: 0.4 * size, sd: 0.05 * size}
  length: {distribution: uniform, low: 0.6, high: 3.4, integer: true}
  price: {distribution: uniform, low: 1, high: 2}
responses: {cost: price * y}
replications: 2000`)
	c := export(t, shell, got.ID)
	if levels := c["level"][:2000]; len(c["y"]) != 4000 || !slices.Equal(c["y"], c["level"]) || slices.Min(levels) < 3 || slices.Max(levels) > 5 {
		t.Fatal("the model did not get the recorded draws, or they are out of range")
	}
	near(t, "the mean", got.Points[0].Responses["level"].Mean, 4, 0.04)
	near(t, "the sd", got.Points[0].Responses["level"].SD, 0.5*0.8796, 0.03)
	near(t, "the same replication at twice the size", c["level"][2007], 2*c["level"][7], 1e-12)
	near(t, "a cost", c["cost"][7], c["price"][7]*c["y"][7], 1e-12)
	if n := export(t, shell, got.ID, "--series=curve")["n"]; len(n) != 6 || n[0] != 2000 || math.Abs(n[2]-2000*0.9/2.8) > 80 {
		t.Errorf("lengths of 1 to 3 give the counts %v", n)
	}
	if !slices.Equal(got.Shown, []string{"y", "cost"}) {
		t.Errorf("it shows %v", got.Shown)
	}
}

func TestDrawsLeaveOtherStreamsAloneAndReachNestedParameters(t *testing.T) {
	t.Parallel()
	shell := harness.New(t)
	const model = "model: {expressions: {noise: 'normal(0, 1)', y: 'parts.0.life + parts.1.life'}}\nparameters: {parts: [{life: 1}, {life: 2}]}\nstreams: common\n"
	const life = "  parts.*.life: {distribution: exponential, mean: 1}\n"
	plain := export(t, shell, run(shell, model).ID)
	one := export(t, shell, run(shell, model+"uncertain:\n"+life).ID)
	two := export(t, shell, run(shell, model+"uncertain:\n  extra: {distribution: exponential, mean: 1}\n"+life).ID)
	if len(plain["noise"]) != 10 || !slices.Equal(plain["noise"], two["noise"]) || !slices.Equal(one["y"], two["y"]) || slices.Equal(two["extra"], two["parts.*.life"]) {
		t.Errorf("got %v, %v and %v", plain, one, two)
	}
	near(t, "y", one["y"][3], 2*one["parts.*.life"][3], 0)
}
