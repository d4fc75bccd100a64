package findings

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

// methodShell starts in a copy of a folder of inputs.
func methodShell(t *testing.T, folder string) *harness.Shell {
	t.Helper()
	t.Parallel()
	sh := harness.New(t)
	if err := os.CopyFS(sh.Dir, os.DirFS(filepath.Join("testdata", folder))); err != nil {
		t.Fatal(err)
	}
	return sh
}

func methodAnalysis(t *testing.T, sh *harness.Shell, file, formula string, flags ...string) *analysis.Analysis {
	t.Helper()
	return harness.Decode[*analysis.Analysis](t, sh.Must(append([]string{"analyze", file, "--json", "-f", formula}, flags...)...))
}

// methodFigure compares with a figure that is given to so many digits.
func methodFigure(t *testing.T, what string, got analysis.Number, want string) {
	t.Helper()
	mantissa, _, _ := strings.Cut(want, "e")
	digits := len(strings.TrimLeft(strings.ReplaceAll(mantissa, ".", ""), "-0"))
	if printed := fmt.Sprintf("%.*g", digits, float64(got)); printed != want {
		t.Errorf("%s is %v, want %s", what, got, want)
	}
}

func methodNoted(a *analysis.Analysis, kind finding.Kind) bool {
	_, found := slices.Concat(a.FindingDetails, a.NoteDetails).Find(kind)
	return found
}

func methodVerdict(t *testing.T, a *analysis.Analysis, factor string, matters bool) {
	t.Helper()
	i := slices.IndexFunc(a.Verdicts, func(v analysis.Verdict) bool { return v.Factor == factor })
	if i < 0 || (a.Verdicts[i].Verdict == "matters") != matters {
		t.Errorf("%s: the verdicts are %+v, but that %s matters is %v", a.Formula, a.Verdicts, factor, matters)
	}
}

func TestCommonStreamsStayPairedInATableWithAMissingValue(t *testing.T) {
	sh := methodShell(t, "common-streams-missing")
	a := methodAnalysis(t, sh, "runs.csv", "cost ~ policy", "--common-streams", "replication")
	methodFigure(t, "new less old", a.TukeyHSD["policy"][0].Diff, "-1.014")
	methodFigure(t, "p", a.Effects[0].P, "6.7e-07")
	methodVerdict(t, a, "policy", true)

	// Each policy lacks another row, so their counts agree and no cell is empty.
	rows, err := os.ReadFile(filepath.Join(sh.Dir, "runs.csv"))
	if err != nil {
		t.Fatal(err)
	}
	sh.Write("absent.csv", strings.NewReplacer("5,new,\n", "", "2,old,130\n", "").Replace(string(rows)))
	a = methodAnalysis(t, sh, "absent.csv", "cost ~ policy", "--common-streams", "replication", "--compare", "policy=new,old")
	methodFigure(t, "p without two rows", a.Effects[0].P, fmt.Sprintf("%.6g", a.Comparisons[0].Paired.P))
	methodVerdict(t, a, "policy", true)
}

func TestCommonStreamsStayPairedInAStudyWithFailures(t *testing.T) {
	testenv.Command(t, "python3")
	outcome := methodShell(t, "common-streams-missing").Run("run", "study.yaml", "--json")
	a := harness.Decode[struct{ Analyses []*analysis.Analysis }](t, outcome.Stdout).Analyses[0]
	methodFigure(t, "new less old", a.TukeyHSD["policy"][0].Diff, "-1.0165")
	methodFigure(t, "p", a.Effects[0].P, "1.7e-11")
	methodVerdict(t, a, "policy", true)
}

func TestNestedRunsAreTestedInTheirStratum(t *testing.T) {
	sh := methodShell(t, "nested-error-term")
	for _, formula := range []string{"y ~ policy + Error(policy:run)", "y ~ policy + Error(paste(policy, run))"} {
		a := methodAnalysis(t, sh, "runs.csv", formula)
		methodFigure(t, "F", a.ANOVA.Strata[0].Rows[0].F, "0.098")
		methodFigure(t, "p", a.Effects[0].P, "0.784")
		methodFigure(t, "Tukey's p", a.TukeyHSD["policy"][0].P, "0.784")
		methodVerdict(t, a, "policy", false)
	}
	text := sh.Must("analyze", "runs.csv", "-f", "y ~ policy + Error(policy:run)", "--brief", "--report", "report.html")
	page, err := os.ReadFile(filepath.Join(sh.Dir, "report.html"))
	for _, want := range []string{"stratum policy:run", "stratum Within", "0.7843"} {
		if err != nil || !strings.Contains(text, want) || !strings.Contains(string(page), want) {
			t.Errorf("the report (%v) or the text lacks %q:\n%s", err, want, text)
		}
	}
	for formula, want := range map[string]finding.Kind{"y ~ policy/run": finding.FixedUnits, "y ~ policy + Error(run)": finding.SharedUnits} {
		if a := methodAnalysis(t, sh, "runs.csv", formula); !methodNoted(a, want) {
			t.Errorf("%s has the notes %q", formula, a.Notes)
		}
	}
}

// Each layout has a level of its own, which no replication averages out.
func TestAStudyFileTakesError(t *testing.T) {
	t.Parallel()
	sh := harness.New(t)
	for _, streams := range []string{"independent", "common"} {
		both := sh.Results("run", sh.Write("study.yaml", `
model: {expressions: {y: "5 * sin(7 * layout * crew) + speed + normal(0, 0.1) * speed",
  z: "5 * sin(7 * layout * crew) + normal(0, 1) * speed + 0.001 * sin(layout * crew * speed * 9)"}}
factors: {crew: [1, 2], layout: [1, 2, 3, 4], speed: [1, 2]}
replications: 10
streams: `+streams+`
analysis: ["y ~ crew * speed + Error(crew:layout)", "z ~ crew * speed + Error(crew:layout)"]
`)).Analyses
		a := both[0]
		if residuals := a.ANOVA.Strata[0].Rows[1]; residuals.DF != 6 || !(a.Effects[0].P > 0.05) {
			t.Errorf("%s: the strata are %+v", streams, a.ANOVA.Strata)
		}
		methodVerdict(t, a, "crew", false)
		methodVerdict(t, a, "speed", true)
		if slope := both[1].Coefficients[2]; !(slope.SE > 0.1) { // speed only scales the noise of z, which on common streams moves the slope itself
			t.Errorf("%s: the slope of z is %+v", streams, slope)
		}
	}
}

func TestTukeyMarksWhatAnEmptyCellHides(t *testing.T) {
	a := methodAnalysis(t, methodShell(t, "tukey-rank-deficient"), "runs.csv", "y ~ a * b")
	methodFigure(t, "q - p", a.TukeyHSD["a"][0].Diff, "0.0733")
	for _, d := range a.TukeyHSD["a"][1:] {
		if !d.Inestimable || d.Diff.Defined() || d.P.Defined() {
			t.Errorf("%+v is given", d)
		}
	}
	if len(a.TukeyHSD["a"]) != 3 || !methodNoted(a, finding.InestimableDifferences) || a.Effects[0].Change.Defined() {
		t.Errorf("the effects are %+v, and the notes %q", a.Effects, a.Notes)
	}
}

func TestARedundantColumnChangesNoComparison(t *testing.T) {
	a := methodAnalysis(t, methodShell(t, "tukey-raw-means"), "runs.csv", "y ~ week + day + policy")
	methodFigure(t, "B - A", a.TukeyHSD["policy"][0].Diff, "-2.174")
	methodFigure(t, "C - A", a.TukeyHSD["policy"][1].Diff, "-3.994")
	if change, diff := a.Effects[0].Change, a.TukeyHSD["week"][0].Diff; !(math.Abs(float64(change-diff)) < 1e-9) {
		t.Errorf("the weeks differ by %v, but their change is %v", diff, change)
	}
}

func TestWeightsComeFromAColumn(t *testing.T) {
	t.Parallel()
	sh := harness.New(t)
	sh.Write("runs.csv", "x,n,y\n1,10,2.1\n2,1,9\n3,12,5.9\n4,8,8.2\n5,0,50\n6,,70\n7,9,13.9\n3,2,6.6\n")
	for _, formula := range []string{"y ~ x", "y ~ ."} { // R: lm(y ~ x, d, weights = n)
		a := methodAnalysis(t, sh, "runs.csv", formula, "--weights", "n")
		methodFigure(t, "the slope", a.Coefficients[1].Estimate, "1.9297743")
		methodFigure(t, "its error", a.Coefficients[1].SE, "0.18385068")
		methodVerdict(t, a, "x", true)
	}
	rows := harness.Decode[struct{ Rows struct{ Used int } }](t, sh.Must("analyze", "runs.csv", "-f", "y ~ x + n", "--weights", "n", "--json")).Rows
	if rows.Used != 6 {
		t.Errorf("%d rows count as used", rows.Used)
	}
	sh.Write("bad.csv", "x,n,kind,y\n1,1,a,2\n2,-1,b,3\n3,1,a,5\n")
	for want, args := range map[string][]string{
		"bad.csv:3": {"bad.csv", "--weights", "n"}, "holds text": {"bad.csv", "--weights", "kind"}, `"m"`: {"runs.csv", "--weights", "m"},
		"means": {"runs.csv", "--weights", "n", "--on", "means"}, "--per": {"runs.csv", "--weights", "n", "--per", "x"},
	} {
		if got := sh.Run(append([]string{"analyze", "-f", "y ~ x"}, args...)...); got.Status != 2 || !strings.Contains(got.Stderr, want) {
			t.Errorf("%q gives %+v", args, got)
		}
	}
}
