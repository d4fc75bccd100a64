package findings

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

func TestCopiesOfRowsDoNotShowThatThereIsNoNoise(t *testing.T) {
	const rows = "1,1,0.34\n1,2,0.75\n2,1,2.10\n2,2,2.31\n3,1,3.04\n3,2,2.60\n"
	once, twice := judgeTable(t, "a,b,y\n"+rows, "y ~ a + b"), judgeTable(t, "a,b,y\n"+strings.Repeat(rows, 2), "y ~ a + b")
	once.findsNo(finding.CopiedRows)
	twice.gives("unclear: b").finds(finding.CopiedRows)
	twice.about("the p-value of a", twice.term("a").P, float64(once.term("a").P), 1e-9)
}

func TestASecondResponseIsNoticedBesideBlocks(t *testing.T) {
	text := rowsOf("Blocks,A,B,y,y2", 8, func(i int, wobble float64) string {
		return fmt.Sprintf("%d,%d,%d,%v,%v", 1+i/4, i%2, i/2%2, float64(i%2)+wobble, float64(i%2)+wobble*wobble)
	})
	judgeTable(t, text, "y ~ linear").finds(finding.MayBeResponse, "y2")
}

func TestRunLabelsThatRestartAreNoticedWithoutRepeatedSettings(t *testing.T) {
	table := func(runOf func(i int) int) string {
		return rowsOf("pol,run,step,y", 48, func(i int, wobble float64) string {
			return fmt.Sprintf("%c,%d,%d,%v", 'A'+i/16, i/4%4, i%4, float64(i%4)+2*math.Sin(float64(runOf(i)*runOf(i)))+wobble)
		})
	}
	const formula = "y ~ pol * step + Error(run)"
	judgeTable(t, table(func(i int) int { return i / 4 }), formula).finds(finding.SharedUnits, "pol")
	judgeTable(t, table(func(i int) int { return i / 4 % 4 }), formula).findsNo(finding.SharedUnits)
}

func TestACentrePointChecksOnlyTheSumOfTheBends(t *testing.T) {
	sh := harness.New(t)
	const study = "model: {expressions: {y: 'a^2 - b^2 + c + normal(0, 0.05)'}}" + codedCube + "design: {type: factorial, center: 1}\n"
	sh.Must("run", sh.Write("saddle.yaml", study))
	predictionWarns(t, sh, []string{"saddle", "a=0", "b=-1", "c=0"}, finding.BendsMayCancel)
	predictionWarns(t, sh, []string{"saddle", "a=0", "b=0", "c=0"})
	predictionWarns(t, sh, []string{"saddle", "a=1", "b=-1", "c=1"})
	sh.Must("run", sh.Write("saddle.yaml", study+"validate: 20\n"))
	predictionWarns(t, sh, []string{"saddle", "a=0", "b=-1", "c=0"}, finding.ValidatedMiss)
}

func TestATransformationThatDropsValuesSaysSo(t *testing.T) {
	const rest = "\nfactors: {a: [0, 1, 2]}\nreplications: 40\nanalysis: [log(x) ~ a]"
	j := judgeText(t, "model: {expressions: {x: 'normal(a, 1)'}}"+rest)
	if dropped := j.finds(finding.UndefinedValues).Number("dropped"); dropped != float64(j.Data.MissingValues) {
		t.Errorf("%v were dropped, but %d are missing", dropped, j.Data.MissingValues)
	}
	j.findsNo(finding.MissingReplications)
	sh := harness.New(t)
	failing := sh.Run("run", "--json", sh.Write("study.yaml", "model: {expressions: {x: 'a + sqrt(uniform(-0.3, 1))'}}"+rest))
	j.Analysis = harness.Decode[results.Results](t, failing.Stdout).Analyses[0]
	j.finds(finding.MissingReplications)
	j.findsNo(finding.UndefinedValues)
}

func TestNoPartOfAMixtureIsSaidToLackAnEffectThatAnotherHas(t *testing.T) {
	blends := [][2]float64{{1, 0}, {0, 1}, {0, 0}, {0.5, 0.5}, {0.5, 0}, {0, 0.5}}
	j := judgeTable(t, rowsOf("a,b,c,y", 18, func(i int, wobble float64) string {
		b, c := blends[i%6][0], blends[i%6][1]
		return fmt.Sprintf("%v,%v,%v,%v", 1-b-c, b, c, 10*b+20*c+wobble)
	}), "y ~ 0 + a + b + c")
	j.finds(finding.Swaps)
	j.findsNo(finding.Unclear)
}
