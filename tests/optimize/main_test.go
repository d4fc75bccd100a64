// Package optimize tests validation, optimisation and prediction through the command.
package optimize

import (
	"math"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/present/report"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

// hill has its top, 10, at a = 1 and b = -0.5.
const hill = `
model:
  expressions:
    y: 10 - (a - 1)^2 - 2 * (b + 0.5)^2 + (a - 1) * (b + 0.5) + normal(0, 0.1)
    load: a + b + normal(0, 0.01)
factors: {a: {low: -2, high: 2}, b: {low: -2, high: 2}}
design: {type: central-composite}
replications: 30
`

// run returns the results of a study, and their text on one line.
func run(t *testing.T, study string) (*results.Results, string) {
	t.Helper()
	shell := harness.New(t)
	outcome := shell.Run("run", "--json", shell.Write("study.yaml", study))
	if outcome.Status != 0 && outcome.Status != 3 {
		t.Fatalf("exit status %d: %s", outcome.Status, outcome.Stderr)
	}
	r := harness.Decode[*results.Results](t, outcome.Stdout)
	var text strings.Builder
	if err := report.WriteText(&text, r, false); err != nil {
		t.Fatal(err)
	}
	if t.Log(text.String()); strings.Contains(strings.ReplaceAll(text.String(), "is NaN, not a finite", ""), "NaN") {
		t.Error("the text shows NaN")
	}
	return r, strings.Join(strings.Fields(text.String()), " ")
}

func says(t *testing.T, got string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(got, want) {
			t.Errorf("the text lacks %q", want)
		}
	}
}

func near[T ~float64](t *testing.T, what string, got T, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(float64(got)-want) <= tolerance) {
		t.Errorf("%s is %v, want %v within %v", what, got, want, tolerance)
	}
}

// at checks an optimum's factors, numbers to a tolerance.
func at(t *testing.T, o *results.Optimum, tolerance float64, want map[string]any) {
	t.Helper()
	for name, value := range want {
		got, isNumber := o.Setting()[name].(float64)
		if x, ok := value.(float64); ok && isNumber {
			near(t, o.Method+": "+name, got, x, tolerance)
		} else if o.Setting()[name] != value {
			t.Errorf("%s: %s is %v, want %v", o.Method, name, o.Setting()[name], value)
		}
	}
}
