package findings

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

func shellWithCopyOf(t *testing.T, folder string) *harness.Shell {
	t.Helper()
	shell := harness.New(t)
	if err := os.CopyFS(shell.Dir, os.DirFS(filepath.Join("testdata", folder))); err != nil {
		t.Fatal(err)
	}
	return shell
}

func resultsOfText(t *testing.T, study string) *results.Results {
	t.Helper()
	shell := harness.New(t)
	return shell.Results("run", shell.Write("study.yaml", study))
}

func hasNoteOn(r *results.Results, words ...string) bool {
	return slices.ContainsFunc(r.Notes, func(note string) bool {
		return !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(note, word) })
	})
}

func TestAProportionGetsItsExactInterval(t *testing.T) {
	shell := shellWithCopyOf(t, "binary-response")
	r := shell.Results("run", "study.yaml")
	// R's binom.test of 0, 1 and 7 events in 20.
	for i, want := range [][3]float64{{0, 0, 0.1684334710}, {0.05, 0.0012650895, 0.2487327628}, {0.35, 0.1539092048, 0.5921885345}} {
		s := r.Points[i].Responses["event"]
		for j, got := range []results.Number{s.Mean, s.Lower95, s.Upper95} {
			if !(math.Abs(float64(got)-want[j]) < 1e-9) || s.Interval != "binomial" {
				t.Errorf("point %d has %+v, want %v", i, s, want)
			}
		}
	}
	if !hasNoteOn(r, "event", "368") {
		t.Errorf("no note gives the replications that would rule out 0.01: %q", r.Notes)
	}
	for _, output := range []string{shell.Must("results", "study"), shell.Must("report", "study", "-o", "-")} {
		if !strings.Contains(output, "0 (0 to 0.168)") || !strings.Contains(output, "0.05 (0.0013 to 0.25)") {
			t.Errorf("the limits are not shown in:\n%.3000s", output)
		}
	}
}

func TestZerosAreAConstantOrARareEventByTheOtherPoints(t *testing.T) {
	r := resultsOfText(t, `
model: {expressions: {loss: 1000 * bernoulli(p), fixed: 20 * p, calls: 50, lost: bernoulli(p)}}
factors: {p: [0, 0.05, 0.5]}
ratios: {lost_share: {of: lost, per: calls}, served: {of: calls - lost, per: calls}}
replications: 40
analysis: none`)
	at := r.Points[0].Responses
	if s := at["loss"]; s.Lower95 != 0 || math.Abs(float64(s.Upper95)-1000*-math.Log(0.025)/40) > 1e-6 {
		t.Errorf("no loss in 40 gives %+v, want the limit of 3.69 events", s)
	}
	if at["fixed"].Upper95 != 0 || r.Points[1].Responses["fixed"].Lower95 != 1 {
		t.Errorf("a constant has an interval: %+v", at["fixed"])
	}
	for i, p := range r.Points {
		for name, most := range map[string]results.Number{"loss": 1000, "lost_share": 1, "served": 1} {
			if s := p.Responses[name]; !(0 <= s.Lower95 && s.Lower95 <= s.Mean && s.Mean <= s.Upper95 && s.Upper95 <= most && s.Lower95 < s.Upper95) {
				t.Errorf("%s at point %d has %+v", name, i, s)
			}
		}
	}
}

func TestAPrecisionIsNotMetByNoEvents(t *testing.T) {
	r := resultsOfText(t, `
model: {expressions: {event: bernoulli(p)}}
factors: {p: [0, 0.02]}
replications: {max: 3000, half_width: {event: 0.05}}
analysis: none`)
	if never := r.Points[0]; !never.HitMax || never.Responses["event"].Upper95 <= 0 {
		t.Errorf("a point without events ends as %+v", never)
	}
	if s := r.Points[1].Responses["event"]; math.Round(float64(s.Mean)*float64(s.N)) < 10 || s.Upper95-s.Mean > 0.05 || r.Points[1].Imprecise != nil {
		t.Errorf("a rare event stops at %+v", s)
	}
}

func TestARatioCarriesItsNoiseIntoTestsAndConstraints(t *testing.T) {
	shell := shellWithCopyOf(t, "ratio-noise-ignored")
	a := shell.Results("run", "two.yaml").Analyses[0]
	test := a.Comparisons[0].Welch
	if test == nil || math.Abs(float64(test.Diff)+0.09) > 0.006 || math.Abs(float64(test.Upper-test.Lower)/2-0.006) > 0.001 || !(a.Effects[0].P < 1e-50) {
		t.Errorf("got %+v and %+v, want a difference of -0.090 ± 0.006", test, a.Effects[0])
	}
	o := shell.Results("run", "study.yaml").Optimum
	if o.Factors["agents"] != 13.0 || o.Constraints[0].Verdict != results.Held || len(o.Ties) > 0 || math.Abs(float64(o.Constraints[0].SE)-0.0021) > 0.0004 {
		t.Errorf("got %+v, want 13 agents beyond doubt", o)
	}
}

func TestRatiosAndPercentilesStayPairedUnderCommonStreams(t *testing.T) {
	r := resultsOfText(t, `
model: {expressions: {n: 'uniform(1, 3)', w: 'exponential(1) + 0.03 * a'}}
factors: {a: [0, 1]}
streams: common
replications: 2000
ratios: {r: {of: w, per: n}}
percentiles: {w: [90]}
analysis: [{formula: r ~ a, compare: a}, {formula: w_p90 ~ a, compare: a}, {formula: log(r) ~ a, compare: a}]`)
	for i, want := range []float64{-0.015, -0.03, -math.Log(1.03)} {
		c := r.Analyses[i].Comparisons[0]
		if c.Paired == nil || math.Abs(float64(c.Paired.Diff)/want-1) > 0.05 || !(c.Paired.P < 1e-6) {
			t.Errorf("%s gives %+v, want %v beyond doubt", r.Analyses[i].Formula, c.Paired, want)
		}
	}
}

func TestAPercentileOfTooFewSaysHowManyItNeeds(t *testing.T) {
	const study = "model: {expressions: {w: exponential(a)}}\nfactors: {a: [1, 2, 3]}\npercentiles: {w: [95]}\nanalysis: w_p95 ~ a\nreplications: %d"
	if r := resultsOfText(t, fmt.Sprintf(study, 91)); !hasNoteOn(r, "w_p95", "92") || r.Analyses[0].On != "means" {
		t.Errorf("91 replications give an analysis on %s, and the notes %q", r.Analyses[0].On, r.Notes)
	}
	if r := resultsOfText(t, fmt.Sprintf(study, 92)); hasNoteOn(r, "w_p95") || r.Analyses[0].On != "replications" {
		t.Errorf("92 replications give an analysis on %s, and the notes %q", r.Analyses[0].On, r.Notes)
	}
}

// Each level of the idle factor is one more independent sample.
func TestIntervalsOfSummariesCoverTheTruth(t *testing.T) {
	const samples = 1000
	r := resultsOfText(t, fmt.Sprintf(`
model: {expressions: {w: exponential(1) + 0 * idle, n: 'uniform(1, 3)', hit: bernoulli(0.02), loss: bernoulli(0.02) * exponential(1)}}
factors: {idle: {low: 0, high: 1, levels: %d}}
replications: 200
ratios: {r: {of: w * n, per: n}, rate: {of: hit, per: n}}
percentiles: {w: [50, 95]}
analysis: none`, samples))
	for name, truth := range map[string]float64{"hit": 0.02, "loss": 0.02, "r": 1, "rate": 0.01, "w_p50": math.Ln2, "w_p95": math.Log(20)} {
		var byLimits, byError float64
		for _, p := range r.Points {
			s := p.Responses[name]
			if float64(s.Lower95) <= truth && truth <= float64(s.Upper95) {
				byLimits += 100.0 / samples
			}
			if math.Abs(float64(s.Mean)-truth) <= 1.972*float64(s.SE) {
				byError += 100.0 / samples
			}
		}
		tested := name == "r" || strings.HasPrefix(name, "w_p") // tests rest on the standard error
		if t.Logf("%s: the limits cover in %.1f%%, Student's t in %.1f%%", name, byLimits, byError); byLimits < 92 || tested && byError < 92 {
			t.Errorf("%s is covered too seldom", name)
		}
	}
}

func TestGrowthIsNotCalledSettled(t *testing.T) {
	testenv.Command(t, "python3")
	r := shellWithCopyOf(t, "growth-called-settled").Results("run", "study.yaml")
	for i, want := range []bool{true, false, false} {
		if got := r.Series[i].Warmup.Settled; got != want {
			t.Errorf("at %s, settled is %v", r.Series[i].Setting, got)
		}
	}
	if !hasNoteOn(r, "backlog", "2 points") {
		t.Errorf("the notes are %q", r.Notes)
	}
}

func TestAPercentileOfASeriesIsNotLeftOutInSilence(t *testing.T) {
	testenv.Command(t, "python3")
	if r := shellWithCopyOf(t, "series-percentile-ignored").Results("run", "study.yaml"); !hasNoteOn(r, "backlog", "series", "percentile") {
		t.Errorf("the notes are %q", r.Notes)
	}
}

func TestEveryResponseIsShownOrNamed(t *testing.T) {
	shell := shellWithCopyOf(t, "hidden-responses")
	brief := shell.Must("run", "study.yaml")
	for _, name := range []string{"throughput", "total_time"} {
		if !strings.Contains(brief, name) {
			t.Errorf("the text does not name %s", name)
		}
		if page := shell.Must("report", "study", "-o", "-"); !strings.Contains(page, ">"+name+"</th>") {
			t.Errorf("the report has no column for %s", name)
		}
	}
	if full := shell.Must("results", "study", "--full"); !strings.Contains(full, "x  throughput  total_time\n") {
		t.Errorf("--full has no table of them:\n%s", full)
	}
	shell.Write("many.sh", `echo '{"a": [1, 2], "b": [1, 2], "c": [1, 2], "d": [1, 2], "last": [1, 2]}'`)
	r := shell.Results("run", shell.Write("many.yaml", "model: {command: [sh, many.sh]}\nreplications: 1"))
	if !slices.Equal(r.OtherSeries, []string{"last"}) || !strings.Contains(shell.Must("results", "many"), "last.") {
		t.Errorf("the fifth series is not named: %q", r.OtherSeries)
	}
}

func TestAnIndicatorSeriesGetsExactIntervals(t *testing.T) {
	r := resultsOfText(t, "model: repairable\nparameters: {horizon: 5, observations: 500}\nreplications: 20\nseries: [up]")
	s := r.Series[0]
	for i := range s.T {
		if !(0 <= s.Lower95[i] && s.Lower95[i] < s.Upper95[i] && s.Upper95[i] <= 1) {
			t.Fatalf("at t = %v the limits are %v and %v", s.T[i], s.Lower95[i], s.Upper95[i])
		}
	}
}

func TestProportionsAreComparedByAScoreTest(t *testing.T) {
	const study = "model: {expressions: {y: bernoulli(p)}}\nfactors: {p: [0, %v]}\nreplications: 20\nstreams: %s\nanalysis: [{formula: y ~ p, compare: p}]"
	for _, streams := range []string{"independent", "common"} {
		none := resultsOfText(t, fmt.Sprintf(study, 1e-9, streams)).Analyses[0].Comparisons[0].Proportions
		if none == nil || none.P != 1 || math.Abs(float64(none.Upper)-0.163) > 0.003 {
			t.Errorf("no events on %s streams give %+v, want ± 0.16", streams, none)
		}
		all := resultsOfText(t, fmt.Sprintf(study, 1, streams)).Analyses[0].Comparisons[0].Proportions
		if all == nil || all.Lower != -1 || !(all.Upper > -0.9 && all.P < 1e-4) {
			t.Errorf("none against all on %s streams gives %+v", streams, all)
		}
	}
	shell := harness.New(t)
	table := shell.Write("runs.csv", "kind,y\n"+strings.Repeat("a,1\n", 9)+"a,0\n"+strings.Repeat("b,1\n", 3)+strings.Repeat("b,0\n", 7))
	// R's prop.test has the statistic 7.5, and 19/20 of that gives p = 0.0076.
	if text := shell.Must("analyze", table, "-f", "y ~ kind", "--compare", "kind"); !strings.Contains(text, "score test") || !strings.Contains(text, "0.0076") {
		t.Errorf("a table gives:\n%s", text)
	}
}
