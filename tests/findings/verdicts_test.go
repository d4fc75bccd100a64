package findings

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

// judged is the first analysis of a study or a table.
type judged struct {
	*analysis.Analysis
	t     *testing.T
	study string
}

func judgeText(t *testing.T, study string) judged {
	t.Helper()
	shell := harness.New(t)
	r := shell.Results("run", shell.Write("study.yaml", study))
	if len(r.Analyses) == 0 {
		return judged{&analysis.Analysis{}, t, study}
	}
	return judged{r.Analyses[0], t, study}
}

func sampleText(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func judgeSample(t *testing.T, name string) judged {
	t.Helper()
	return judgeText(t, sampleText(t, name))
}

func judgeTable(t *testing.T, text, formula string, flags ...string) judged {
	t.Helper()
	shell := harness.New(t)
	output := shell.Must(append([]string{"analyze", shell.Write("table.csv", text), "-f", formula, "--json"}, flags...)...)
	return judged{Analysis: harness.Decode[*analysis.Analysis](t, output), t: t}
}

// gives checks the verdicts, as "matters: a b; unclear: c". Factors that it does not name may have any.
func (j judged) gives(want string) judged {
	j.t.Helper()
	for group := range strings.SplitSeq(want, "; ") {
		word, factors, _ := strings.Cut(group, ": ")
		for _, factor := range strings.Fields(factors) {
			if got := j.verdict(factor); got.Verdict != word {
				j.t.Errorf("want %s, got %+v in %q", word, got, j.Findings)
			}
		}
	}
	return j
}

func (j judged) verdict(factor string) analysis.Verdict {
	j.t.Helper()
	i := slices.IndexFunc(j.Verdicts, func(v analysis.Verdict) bool { return v.Factor == factor })
	if i < 0 {
		j.t.Fatalf("no verdict on %s in %+v", factor, j.Verdicts)
	}
	return j.Verdicts[i]
}

func (j judged) term(name string) analysis.Effect {
	j.t.Helper()
	i := slices.IndexFunc(j.Effects, func(e analysis.Effect) bool { return e.Term == name })
	if i < 0 {
		j.t.Fatalf("no term %s in %s", name, j.Formula)
	}
	return j.Effects[i]
}

func (j judged) finds(kind finding.Kind, about ...string) finding.Finding {
	j.t.Helper()
	f, ok := slices.Concat(j.FindingDetails, j.NoteDetails).Find(kind)
	if !ok || about != nil && !slices.Equal(f.Factors, about) {
		j.t.Fatalf("no finding %s about %q in %q %q", kind, about, j.Findings, j.Notes)
	}
	return f
}

func (j judged) findsNo(kinds ...finding.Kind) {
	j.t.Helper()
	for _, kind := range kinds {
		if f, ok := slices.Concat(j.FindingDetails, j.NoteDetails).Find(kind); ok {
			j.t.Errorf("it finds %+v", f)
		}
	}
}

// about allows a relative error.
func (j judged) about(what string, got analysis.Number, want, tolerance float64) {
	j.t.Helper()
	if !(math.Abs(float64(got)-want) <= tolerance*math.Abs(want)) {
		j.t.Errorf("%s is %v, want %v", what, got, want)
	}
}

// follows runs the study with the line that a finding suggests.
func (j judged) follows(kind finding.Kind) judged {
	j.t.Helper()
	line, _ := j.finds(kind).Figures["paste"].(string)
	key, _, ok := strings.Cut(line, ":")
	if !ok {
		j.t.Fatalf("%s has no line to paste", kind)
	}
	return judgeText(j.t, regexp.MustCompile(`(?m)^`+key+`:.*\n( .*\n)*`).ReplaceAllString(j.study, "")+line+"\n")
}

func TestAFractionNamesItsAliasChain(t *testing.T) {
	t.Parallel()
	j := judgeSample(t, "aliasing-unmentioned/study.yaml").gives("matters: d; unclear: a b c e f g")
	if got := j.verdict("d").AliasedWith; !slices.Equal(got, []string{"a:b", "c:g", "e:f"}) {
		t.Errorf("d is aliased with %q", got)
	}
	j.finds(finding.Aliased, "d")
	j.follows(finding.Separate).follows(finding.Separate).gives("matters: a b; negligible: c d e f g")
}

func TestAChainOfInteractionsIsFitted(t *testing.T) {
	t.Parallel()
	j := judgeSample(t, "aliasing-unmentioned/res4.yaml").gives("matters: c d; unclear: a b")
	j.about("the share of c:d", j.term("c:d").Share, 0.77, 0.01)
	j.finds(finding.Aliased, "c:d")
	j.follows(finding.Separate).gives("matters: c d; negligible: a b")
}

func TestPartialAliasingBlamesNoInertFactor(t *testing.T) {
	t.Parallel()
	j := judgeSample(t, "aliasing-unmentioned/pb.yaml").gives("matters: a b; negligible: c d e f g")
	j.finds(finding.PartlyAliased)
	j.follows(finding.Separate).gives("matters: a b")

	// The user's own formula keeps its leaking tests, but they do not stand out.
	j = judgeText(t, j.study+"analysis: y ~ linear\n").gives("matters: a b; negligible: e")
	if j.finds(finding.Leak); j.StandsOut(j.term("e")) {
		t.Error("e stands out")
	}
}

func TestCentrePointsTestCurvatureAndMaskNothing(t *testing.T) {
	t.Parallel()
	j := judgeSample(t, "curvature-pooled/study.yaml").gives("matters: a b")
	j.about("F", j.Curvature.F, 5459, 1e-4)
	j.about("p", j.Curvature.P, 2.0e-7, 0.03)
	j.about("p of a", j.term("a").P, 1.8e-6, 0.03)
	j.findsNo(finding.NoiseUnknown, finding.Negligible)
	j.follows(finding.AddAxialPoints).gives("matters: a b c")

	worksheet := sampleText(t, "curvature-pooled/worksheet.csv")
	for _, terms := range []string{"interactions", "quadratic"} {
		j = judgeTable(t, worksheet, "Yield ~ "+terms+"(Temp,Time,Conc)", "--coded").gives("matters: Temp Time; unclear: Conc")
		j.about("F", j.Curvature.F, 796.6, 1e-4)
		j.about("p of Time", j.term("Time").P, 3.7e-5, 0.02)
		j.finds(finding.Curved, "Temp", "Time", "Conc")
	}
	if j.Surface.Path != nil || j.StandsOut(j.term("I(Temp^2)")) {
		t.Error("the curvature is put down to the first factor")
	}
}

func TestAModelWithoutNoiseIsRankedBySize(t *testing.T) {
	t.Parallel()
	j := judgeSample(t, "deterministic-noise/study.yaml").gives("matters: a b c")
	j.about("the change of a", analysis.Number(j.finds(finding.Leading, "a").Number("change")), 10, 1e-12)
	if j.findsNo(finding.NoiseUnknown); j.term("a").P.Defined() || j.Coefficients[1].P.Defined() {
		t.Error("there are p-values")
	}

	j = judgeSample(t, "deterministic-noise/ishigami.yaml").gives("matters: x1 x2 x3")
	j.about("R-squared", analysis.Number(j.finds(finding.PoorFit).Number("r_squared")), 0.25, 0.02)
	j.follows(finding.Screen)
}

func TestMisfitIsNotTakenForNoise(t *testing.T) {
	t.Parallel()
	j := judgeSample(t, "misfit-called-noise/study.yaml").gives("matters: x; unclear: z")
	j.about("F of x", j.term("x").F, 934, 1e-3)
	j.about("the curvature", j.Curvature.Difference, -250, 0.01)

	j = judgeSample(t, "misfit-called-noise/threshold.yaml").gives("matters: x z")
	if z := j.term("z"); !(z.P < 1e-45) || j.Inference.Method != analysis.MethodPureError {
		t.Errorf("z has p = %v by %+v", z.P, j.Inference)
	}
}

func TestSharesWithoutAnInterceptAreAboutTheMean(t *testing.T) {
	t.Parallel()
	j := judgeTable(t, sampleText(t, "no-intercept-sentences/mixture.csv"), "y ~ 0 + sand + silt + clay")
	j.about("R-squared", analysis.Number(j.finds(finding.TableFit).Number("r_squared")), 0.9904, 1e-4)
	if got := fmt.Sprintf("%.2f", j.finds(finding.Swaps, "sand", "clay").Figures["changes"]); got != "[3.04 2.00]" {
		t.Errorf("in place of sand and of clay, silt changes y by %s", got)
	}

	j = judgeTable(t, sampleText(t, "no-intercept-shares/mixture.csv"), "y ~ 0 + a + b + c")
	j.about("R-squared", j.Fit.AboutMean.RSquared, 0.99885, 1e-5)
	if j.finds(finding.Leading, "c"); j.term("c").Change.Defined() || j.Share(j.term("b")) > 0.01 {
		t.Errorf("the effects are %+v", j.Effects)
	}

	cells := "g,h,y\n" + "a,p,100.1\na,q,99.9\nb,p,101.1\nb,q,100.9\na,p,99.9\na,q,100.1\nb,p,100.9\nb,q,101.1\n"
	with, without := judgeTable(t, cells, "y ~ g + h"), judgeTable(t, cells, "y ~ 0 + g + h").gives("matters: g")
	without.about("the share of g", without.Share(without.term("g")), float64(with.Share(with.term("g"))), 1e-9)
}

func TestNoiseGetsNoHeadline(t *testing.T) {
	t.Parallel()
	j := judgeSample(t, "noise-matters-most/study.yaml").gives("unclear: a b c d e f")
	if j.findsNo(finding.Leading); slices.ContainsFunc(j.Effects, j.StandsOut) {
		t.Error("a term stands out")
	}
	j.follows(finding.Replicate)
}

func TestAShapeNeedsAFitThatSupportsIt(t *testing.T) {
	t.Parallel()
	judgeSample(t, "saddle-edge-claim/study.yaml").findsNo(finding.Saddle, finding.Ridge, finding.Stationary)
	const grid = "factors: {x: {low: 0, high: 10, levels: 3}, z: {low: 0, high: 10, levels: 3}}\n"
	for seed := range 3 {
		judgeText(t, fmt.Sprintf("model: {expressions: {y: '(x-5)^2 + 0*z + normal(0,1)'}}\n%sseed: %d\n", grid, seed)).finds(finding.Ridge)
	}
	judgeText(t, "model: {expressions: {y: '(x-5)^2 - (z-4)^2 + normal(0,1)'}}\n"+grid).finds(finding.Saddle)
}

func TestSharesWithSkewedOrCorrelatedInputs(t *testing.T) {
	t.Parallel()
	j := judgeSample(t, "shares-skewed-inputs/study.yaml").gives("matters: a b; negligible: c d")
	j.finds(finding.Leading, "a")
	j.about("the share of a", j.verdict("a").Share, 0.62, 0.02)
	j.about("the share of b", j.verdict("b").Share, 0.37, 0.02)
	j.about("the share of the term a", j.term("a").Share, 0.62, 0.03)

	table := "a,b,twin,y\n"
	for i := range 60 {
		a, b := float64(i), float64(i)+9*math.Sin(float64(5*i))
		table += fmt.Sprintf("%g,%g,%g,%g\n", a, b, a+math.Sin(float64(7*i))/100, a+b+math.Sin(float64(i*i)))
	}
	j = judgeTable(t, table, "y ~ a + b").gives("matters: a b")
	j.about("the sum of the shares", j.verdict("a").Share+j.verdict("b").Share, 1, 0.01)
	j.finds(finding.Correlated)
	j = judgeTable(t, table, "y ~ a + b + twin")
	if a, twin := j.verdict("a"), j.verdict("twin"); !slices.Contains(a.AliasedWith, "twin") && !slices.Contains(twin.AliasedWith, "a") ||
		a.Verdict == "negligible" || twin.Verdict == "negligible" {
		t.Errorf("the twins are told apart: %+v", j.Verdicts)
	}
}

func TestTwoLevelsCannotShowABend(t *testing.T) {
	t.Parallel()
	j := judgeSample(t, "two-level-no-effect/study.yaml")
	j.finds(finding.EndsOnly, "q", "z")
	j.follows(finding.EndsOnly).follows(finding.AddAxialPoints).finds(finding.Leading, "q")

	judgeText(t, "model: {expressions: {y: 'a + b + normal(0,1)'}}\nfactors: {a: [0, 1], b: [2, 3]}\n").findsNo(finding.EndsOnly)
}

func TestSuggestedLinesKeepTheDesignsOwnKeys(t *testing.T) {
	t.Parallel()
	judgeText(t, `model: {expressions: {y: '5*a*b + (kind == "p" ? 1 : 0) + 0*c*d + normal(0,1)'}}
factors: {a: {low: -1, high: 1}, b: {low: -1, high: 1}, c: {low: 1, high: 9, scale: log}, d: [2, 4], kind: [p, q]}
design:
  type: fractional
  generators: ["d = a*b", kind=a:c]
`).follows(finding.Separate)
	judgeText(t, `model: {expressions: {y: 'a + (kind == "p" ? 1 : 0) + 0*b + normal(0,1)'}}
factors: {a: {low: -1, high: 1}, b: {low: 1, high: 9, scale: log}, kind: [p, q]}
design: {type: factorial, blocks: 2}
`).follows(finding.EndsOnly).finds(finding.NotCurved)
}

func TestAFactorThatTheFormulaLacksIsJudgedToo(t *testing.T) {
	t.Parallel()
	j := judgeText(t, `model: {expressions: {y: 'a + 3*b + 2*a*b + normal(0,1)'}}
factors: {a: [-1, 1], b: [-1, 1]}
analysis: y ~ a
`).gives("matters: a b")
	j.finds(finding.AddTerms, "b", "a:b")
	j.follows(finding.AddTerms).findsNo(finding.AddTerms)
}

func TestAnEventThatNeverCameClearsNoFactor(t *testing.T) {
	t.Parallel()
	j := judgeText(t, "model: {expressions: {y: 'bernoulli(1e-6 * a)'}}\nfactors: {a: [1, 100]}\n").gives("unclear: a")
	j.about("the chance", analysis.Number(j.finds(finding.OneOutcome).Number("other")), 0.16843, 1e-4) // binom.test(0, 20)
}
