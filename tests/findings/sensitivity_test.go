package findings

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

func studyFolder(t *testing.T, folder string) *harness.Shell {
	t.Helper()
	t.Parallel()
	shell := harness.New(t)
	if err := os.CopyFS(shell.Dir, os.DirFS(filepath.Join("testdata", folder))); err != nil {
		t.Fatal(err)
	}
	return shell
}

// ranked returns the figures of each factor for one response, and what is said of them.
func ranked(t *testing.T, r *results.Results, response string) (map[string]results.Sensitivity, finding.List) {
	t.Helper()
	for _, ranking := range r.Rankings() {
		if ranking[0].Response == response {
			byFactor := map[string]results.Sensitivity{}
			for _, s := range ranking {
				byFactor[s.Factor] = s
			}
			return byFactor, ranking.Findings()
		}
	}
	t.Fatalf("%s is not ranked: %q", response, r.Notes)
	return nil, nil
}

func rankedNear(t *testing.T, what string, got results.Number, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(float64(got)-want) <= tolerance) {
		t.Errorf("%s is %v, want %v within %v", what, got, want, tolerance)
	}
}

func rankedAs(t *testing.T, found finding.List, kind finding.Kind, factors ...string) {
	t.Helper()
	if got, ok := found.Find(kind); !ok || !slices.Equal(got.Factors, factors) {
		t.Errorf("no finding %s of %v in %q", kind, factors, found.Sentences())
	}
}

func notRanked(t *testing.T, r *results.Results, why finding.Finding) {
	t.Helper()
	if len(r.Sensitivity) > 0 || !slices.Contains(r.Notes, why.String()) {
		t.Errorf("got %+v with the notes %q, want only %q", r.Sensitivity, r.Notes, why)
	}
}

func TestMorrisShowsItsNoiseFloor(t *testing.T) {
	shell := studyFolder(t, "morris-noise-unwarned")
	for _, file := range []string{"one.yaml", "study.yaml"} {
		got, found := ranked(t, shell.Results("run", file), "y")
		for factor, truth := range map[string]results.Number{"a": 1, "dummy": 0} {
			if s := got[factor]; s.MuStarLower95 > truth || s.MuStarUpper95 < truth {
				t.Errorf("%s: the interval of %s misses %v: %+v", file, factor, truth, s.MorrisEffects)
			}
		}
		rankedAs(t, found, finding.NoClearLeader, "a")
		rankedAs(t, found, finding.UnclearRank, "dummy")
		if file == "study.yaml" {
			rankedNear(t, "the noise floor", got["dummy"].NoiseFloor, 1.5*math.Sqrt(2/math.Pi), 0.2)
		}
	}
}

func TestMorrisFindsAnEffectAtAnyLevel(t *testing.T) {
	got, found := ranked(t, studyFolder(t, "morris-skips-levels").Results("run", "study.yaml"), "y")
	rankedNear(t, "mu* of site", got["site"].MuStar, 10*2.0/5, 1e-9) // two steps in five touch c
	rankedAs(t, found, finding.MovesMost, "site")
}

func TestMorrisScalesByTheStepTaken(t *testing.T) {
	shell := studyFolder(t, "morris-wrong-scale")
	uneven := shell.Write("uneven.yaml", `
model: {expressions: {y: list - 2 * reversed + 3 * skewed + few + lumpy}}
factors:
  list: [100, 1, 2, 30, 7]
  reversed: [5, 1]
  skewed: {distribution: triangular, low: 0, mode: 0, high: 2}
  few: {distribution: uniform, low: 0, high: 4, integer: true}
  lumpy: {distribution: discrete, values: [0, 9], weights: [99, 1]}
design: {type: morris, trajectories: 10}`)
	for file, want := range map[string]map[string]float64{
		"study.yaml": {"u": 14, "n": 13, "x": 12, "switch": 10},
		uneven:       {"list": 99, "reversed": -8, "skewed": 6, "few": 4, "lumpy": 9},
	} {
		got, _ := ranked(t, shell.Results("run", file), "y")
		for factor, change := range want {
			rankedNear(t, "mu* of "+factor, got[factor].MuStar, math.Abs(change), 1e-9)
			rankedNear(t, "mu of "+factor, got[factor].Mu, change, 1e-9)
		}
	}
}

func TestAHandfulOfEventsRanksNothing(t *testing.T) {
	for folder, figures := range map[string]finding.Figures{
		"morris-zero-interval": {"response": "fail", "changed": 5, "all": 20, "unit": "trajectories", "needed": 160},
		"sobol-few-events":     {"response": "overflow", "changed": 1, "all": 128, "unit": "samples", "needed": 5120},
	} {
		t.Run(folder, func(t *testing.T) {
			notRanked(t, studyFolder(t, folder).Results("run", "study.yaml"), finding.TooFewEvents.With(figures))
		})
	}
}

func TestAHandfulOfEventsOnASlopeGivesNoShares(t *testing.T) {
	t.Parallel()
	shell := harness.New(t)
	_, found := ranked(t, shell.Results("run", shell.Write("study.yaml", `
model: {expressions: {y: 'wind + (rain + tide > 1.9 ? 1000 : 0)'}}
factors: {rain: &u {low: 0, high: 1}, tide: *u, wind: *u}
design: {type: saltelli, samples: 128}`)), "y")
	if _, dismisses := found.Find(finding.SlightIndices); found[0].Kind != finding.RestsOnFew || dismisses {
		t.Errorf("got %q", found.Sentences())
	}
	if _, dismisses := found.Find(finding.NeverMoved); dismisses {
		t.Errorf("got %q", found.Sentences())
	}
}

func TestRoundingErrorRanksNothing(t *testing.T) {
	notRanked(t, studyFolder(t, "sensitivity-of-rounding").Results("run", "study.yaml"),
		finding.Constant.With(finding.Figures{"response": "total", "value": 100}))
}

func TestIndicesOnListedPointsFollowTheirSpread(t *testing.T) {
	got, found := ranked(t, studyFolder(t, "sobol-listed-points").Results("run", "study.yaml"), "downtime")
	rankedNear(t, "the index of repair", got["repair"].Total, 0.319, 0.005)
	rankedNear(t, "the index of travel", got["travel"].Total, 0.681, 0.005)
	rankedAs(t, found, finding.LargestIndex, "travel")
	rankedAs(t, found, finding.AssumedSpread)
}

func TestIndicesOnCorrelatedPointsRankNothing(t *testing.T) {
	_, found := ranked(t, studyFolder(t, "sobol-correlated-points").Results("run", "study.yaml"), "y")
	if _, ranks := found.Find(finding.LargestIndex); ranks || found[0].Kind != finding.DependentPoints {
		t.Errorf("got %q", found.Sentences())
	}
}

func TestIndicesOfRatiosAndPercentilesAllowForNoise(t *testing.T) {
	r := studyFolder(t, "sobol-ratio-noise").Results("run", "study.yaml")
	for response, tolerance := range map[string]float64{"each": 0.05, "r": 0.05, "each_p50": 0.15} {
		got, found := ranked(t, r, response)
		rankedNear(t, "the total of dummy for "+response, got["dummy"].Total, 0, tolerance)
		if _, joint := found.Find(finding.JointEffects); joint || got["dummy"].Verdict == "matters" || got["a"].Verdict != "matters" {
			t.Errorf("%s: got %q", response, found.Sentences())
		}
	}
}
func TestAMetamodelOfNoiseRanksNothing(t *testing.T) {
	t.Parallel()
	shell := harness.New(t)
	_, found := ranked(t, shell.Results("run", shell.Write("study.yaml", `
model: {expressions: {y: '0 * a * b + normal(0, 1)'}}
factors: {a: [0, 1], b: [0, 1]}
analysis: [{formula: y ~ a * b, sensitivity: true}]`)), "y")
	rankedAs(t, found, finding.NoneRanked)
}

// The linear formula sees nothing of a or b.
func TestAnAnalysisOfASaltelliDesignAgreesWithItsIndices(t *testing.T) {
	t.Parallel()
	shell := harness.New(t)
	r := shell.Results("run", shell.Write("study.yaml", `
model: {expressions: {y: 'sin(9 * a * b) + c + 0 * idle'}}
factors: {a: &u {low: -1, high: 1}, b: *u, c: *u, idle: *u}
design: {type: saltelli, samples: 64}
analysis: [y ~ linear]`))
	got, _ := ranked(t, r, "y")
	for i, want := range []string{"matters", "matters", "matters", "negligible"} {
		if v := r.Analyses[0].Verdicts[i]; v.Verdict != want || got[v.Factor].Verdict != want {
			t.Errorf("%s is %s in the analysis and %s by its index, want %s", v.Factor, v.Verdict, got[v.Factor].Verdict, want)
		}
	}
}
