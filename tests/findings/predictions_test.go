package findings

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/analysis/metamodel"
	"github.com/expgrid/expgrid/tests/internal/browser"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

func predictionWarns(t *testing.T, sh *harness.Shell, args []string, want ...finding.Kind) {
	t.Helper()
	p := harness.Decode[metamodel.Prediction](t, sh.Must(append([]string{"predict", "--json"}, args...)...))
	if !slices.EqualFunc(p.WarningDetails, want, func(w finding.Finding, kind finding.Kind) bool { return w.Kind == kind }) || len(p.Warnings) != len(want) {
		t.Errorf("%q has the warnings %q, want %q", args, p.Warnings, want)
	}
}

// predictionDoubts sets a report's profiler, and returns how many doubts it then shows.
func predictionDoubts(tab *browser.Tab, settings string) int {
	return browser.Eval[int](tab, `Object.entries(`+settings+`).forEach(([name, value]) =>
		Object.assign(document.querySelector("[type=number][data-factor=" + name + "]"), {value}).dispatchEvent(new Event("input", {bubbles: true})));
		document.querySelectorAll(".profiler .doubt").length`)
}

func TestAPredictionBetweenUncheckedLevelsSaysSo(t *testing.T) {
	sh := methodShell(t, "predict-between-levels")
	a := sh.Results("run", "study.yaml", "--report", "report.html").Analyses[0]
	if note, _ := a.NoteDetails.Find(finding.UncheckedShape); !slices.Equal(note.Factors, []string{"q"}) {
		t.Errorf("the notes are %q", a.Notes)
	}
	predictionWarns(t, sh, []string{"eoq", "q=22", "z=0"}, finding.BetweenLevels)
	predictionWarns(t, sh, []string{"eoq", "q=52.5", "z=0"})

	tab := browser.New(t)
	tab.Open("file://" + filepath.ToSlash(filepath.Join(sh.Dir, "report.html")))
	if between, at := predictionDoubts(tab, "{q: 22, z: 0}"), predictionDoubts(tab, "{q: 52.5}"); between != 1 || at != 0 {
		t.Errorf("the profiler shows %d doubts between levels, and %d at one", between, at)
	}
}

func TestAValidationSettlesWhatLiesBetweenLevels(t *testing.T) {
	sh := methodShell(t, "predict-between-levels")
	study, err := os.ReadFile(filepath.Join(sh.Dir, "study.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	if a := sh.Results("run", sh.Write("study.yaml", string(study)+"validate: 20\n")).Analyses[0]; methodNoted(a, finding.UncheckedShape) {
		t.Errorf("the notes are %q", a.Notes)
	}
	predictionWarns(t, sh, []string{"eoq", "q=22", "z=0"}, finding.ValidatedMiss)
	sh.Must("run", sh.Write("bowl.yaml", `
model: {expressions: {y: "(q - 3)^2 + 5 + normal(0, 0.1)"}}
factors: {q: {low: 0, high: 10, levels: 3}}
validate: 20
`))
	predictionWarns(t, sh, []string{"bowl", "q=2"})
}

func TestAPredictionOfAMisfitSaysSo(t *testing.T) {
	sh := methodShell(t, "predict-between-levels")
	sh.Must("run", "queue.yaml")
	predictionWarns(t, sh, []string{"queue", "rho=0.35", "s=1.5"}, finding.Misfit, finding.BeyondBound)
	sh.Must("run", sh.Write("exact.yaml", "model: {expressions: {y: 1/x}}\nfactors: {x: {low: 1, high: 9, levels: 20}}\n"))
	predictionWarns(t, sh, []string{"exact", "x=2"}, finding.Misfit)
}

func TestNoChanceIsImpossibleWithoutAWord(t *testing.T) {
	sh := methodShell(t, "binary-predictions")
	if a := sh.Results("run", "cliff.yaml", "--report", "report.html").Analyses[0]; !methodNoted(a, finding.UnboundedChance) {
		t.Errorf("the notes are %q", a.Notes)
	}
	predictionWarns(t, sh, []string{"cliff", "a=0.02", "b=0.02"}, finding.Misfit, finding.ImpossibleChance)
	predictionWarns(t, sh, []string{"cliff", "a=0.95", "b=0.95"}, finding.Misfit, finding.ImpossibleChance)
	predictionWarns(t, sh, []string{"cliff", "a=0.5", "b=0.5"}, finding.Misfit)

	printed := sh.Must("analyze", sh.Write("runs.csv", "x,y\n1,0\n2,0\n3,0\n4,1\n5,1\n6,1\n"), "-f", "y ~ x", "--json", "--predict", "x=1")
	if _, found := harness.Decode[struct{ Predictions []metamodel.Prediction }](t, printed).Predictions[0].WarningDetails.Find(finding.ImpossibleChance); !found {
		t.Errorf("a table's prediction has no warning:\n%s", printed)
	}

	tab := browser.New(t)
	tab.Open("file://" + filepath.ToSlash(filepath.Join(sh.Dir, "report.html")))
	if corner, middle := predictionDoubts(tab, "{a: 0.02, b: 0.02}"), predictionDoubts(tab, "{a: 0.5, b: 0.5}"); corner != 1 || middle != 0 {
		t.Errorf("the profiler shows %d doubts in a corner, and %d in the middle", corner, middle)
	}
}

func TestAFileOfSettingsKeepsLevelsThatLookAlike(t *testing.T) {
	t.Parallel()
	sh := harness.New(t)
	sh.Must("run", sh.Write("versions.yaml", `
model: {expressions: {y: 'version == "1.10" ? 7 : 3'}}
factors: {version: ["1.1", "1.10"]}
`))
	rows := harness.Decode[[]metamodel.Prediction](t, sh.Must("predict", "versions", "--json", "--file", sh.Write("at.csv", "version\n1.10\n1.1\n")))
	methodFigure(t, "y at 1.10", rows[0].Value, "7")
	methodFigure(t, "y at 1.1", rows[1].Value, "3")
}
