package findings

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/analysis/metamodel"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

// rowsOf makes a table of n rows. Each gets a small wobble that stands in for noise.
func rowsOf(header string, n int, row func(i int, wobble float64) string) string {
	lines := []string{header}
	for i := range n {
		lines = append(lines, row(i, 0.1*math.Sin(float64(i*i+1))))
	}
	return strings.Join(lines, "\n") + "\n"
}

func predictedFrom(t *testing.T, text, formula, setting string) metamodel.Prediction {
	t.Helper()
	shell := harness.New(t)
	printed := shell.Must("analyze", shell.Write("runs.csv", text), "--json", "-f", formula, "--predict", setting)
	return harness.Decode[struct{ Predictions []metamodel.Prediction }](t, printed).Predictions[0]
}

func TestAnOutlierHasItsRowInTheFile(t *testing.T) {
	text := rowsOf("x,run,step,name,y", 36, func(i int, wobble float64) string {
		if i/3 == 9 {
			wobble += 20
		}
		return fmt.Sprintf("%d,%d,%d,v,%v", i/18, i/3, i%3, wobble)
	})
	text = strings.Replace(text, "\n0,2,0", "\n\n0,2,0", 1) // a blank line is no row
	for _, c := range []struct {
		formula, flags string
		row            int
	}{
		{"y ~ x", "--where step==1", 29},
		{"y ~ x", "--per run", 28},
		{"y ~ x", "--per run --take last --where run>0", 30},
		{"v ~ x", "--pivot name,y --where step==2", 30},
	} {
		r := analyzeText(t, text, c.formula, strings.Fields(c.flags)...)
		if note := r.remarks(finding.Outlier); note.Number("row") != float64(c.row) || r.Unusual[0].Index != c.row {
			t.Errorf("%s: %v and %+v, want row %d", c.flags, note, r.Unusual, c.row)
		}
	}
}

func TestAPivotDoesNotGuessWhichRowIsAbsent(t *testing.T) {
	const whole = "name,value\na,2\nb,1\na,6\nb,3\na,4\nb,2\na,10\nb,5\n"
	r := analyzeText(t, whole, "a ~ 0 + b", "--pivot", "name,value")
	r.hasCoefficients(2)
	shell := harness.New(t)
	path := shell.Write("gap.csv", strings.Replace(whole, "a,6\n", "", 1))
	if outcome := shell.Run("analyze", path, "-f", "a ~ b", "--pivot", "name,value"); outcome.Status != 2 || !strings.Contains(outcome.Stderr, `4 rows of "b" with 3 of "a"`) {
		t.Errorf("status %d: %s", outcome.Status, outcome.Stderr)
	}
}

func TestAMixtureKeepsItsPartsAndItsTotal(t *testing.T) {
	blends := [][3]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0.5, 0.5, 0}, {0.5, 0, 0.5}, {0, 0.5, 0.5}}
	text := rowsOf("a,b,c,y", 12, func(i int, _ float64) string {
		p := blends[i/2]
		return fmt.Sprintf("%v,%v,%v,%v", p[0], p[1], p[2], 0.01*p[0]+10*p[1]+20*p[2]+float64(i%2)-0.5)
	})
	r := analyzeText(t, text, "y ~ 0 + a + b + c + a:b", "--eliminate", "0.05")
	r.hasCoefficients(0.01, 10, 20)
	r.remarks(finding.Mixture, "a", "b", "c")
	for setting, outside := range map[string]bool{"a=1,b=1,c=1": true, "a=0.33,b=0.33,c=0.33": false} {
		p := predictedFrom(t, text, "y ~ 0 + a + b + c", setting)
		if _, warned := p.WarningDetails.Find(finding.OutsideMixture); warned != outside || p.Outside != outside {
			t.Errorf("%s has the warnings %q", setting, p.Warnings)
		}
	}
}

func TestARareEventIsNeitherAnOutlierNorRuledOut(t *testing.T) {
	text := rowsOf("g,failed", 100, func(i int, _ float64) string { return fmt.Sprintf("%c,%t", 'a'+i/50, i == 7) })
	analyzeText(t, text, "failed ~ g").lacks(finding.Outlier, finding.NotNormal)
	p := predictedFrom(t, text, "failed ~ g", "g=b")
	if _, warned := p.WarningDetails.Find(finding.CertainChance); !warned {
		t.Errorf("0 events in 50 give %v to %v, with the warnings %q", p.Lower95, p.Upper95, p.Warnings)
	}
}

func TestTestsOfTwoGroupsSayWhyTheFindingsDiffer(t *testing.T) {
	confounded := rowsOf("g,x,y", 24, func(i int, wobble float64) string {
		x := i%12 + i/12*6
		return fmt.Sprintf("%c,%d,%v", 'a'+i/12, x, float64(x)+wobble)
	})
	analyzeText(t, confounded, "y ~ g + x", "--compare", "g").remarks(finding.UnadjustedTests, "g")
	analyzeText(t, confounded, "y ~ g", "--compare", "g").lacks(finding.UnadjustedTests)

	paired := rowsOf("g,unit,y", 12, func(i int, wobble float64) string {
		return fmt.Sprintf("%c,%d,%v", 'a'+i/6, i%6, float64(i%6*10+i/6)+wobble)
	})
	analyzeText(t, paired, "y ~ g", "--compare", "g", "--pair-by", "unit").remarks(finding.PairsIgnored, "g")
	if p := analyzeText(t, paired, "y ~ g + Error(unit)").effect("g").P; !(p < 0.001) {
		t.Errorf("the advised formula gives p = %v", p)
	}
}

func TestRunsThatEndAtDifferentStepsAreNoted(t *testing.T) {
	text := rowsOf("g,run,step,y", 24, func(i int, wobble float64) string {
		step := i % 4 * (1 + i/12)
		return fmt.Sprintf("%c,%d,%d,%v", 'a'+i/12, i/4, step, float64(step)+wobble)
	})
	note := analyzeText(t, text, "y ~ g", "--per", "run", "--take", "last").remarks(finding.UnequalRuns, "step")
	if note.Number("earliest") != 3 || note.Number("latest") != 6 {
		t.Errorf("the note is %v", note)
	}
	analyzeText(t, text, "y ~ g", "--per", "run", "--take", "last", "--where", "step < 3").lacks(finding.UnequalRuns)
}

func TestALevelWithoutWeightIsNamed(t *testing.T) {
	r := analyzeText(t, "g,n,y\na,1,1\na,2,2\nb,1,3\nb,2,5\nc,0,9\n", "y ~ g", "--weights", "n")
	if lost := r.remarks(finding.LevelsLost, "g"); fmt.Sprint(lost.Figures["levels"]) != "[c]" {
		t.Errorf("the note is %v", lost)
	}
}
