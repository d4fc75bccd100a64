package optimize

import (
	"encoding/csv"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/analysis/metamodel"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

type prediction struct {
	metamodel.Prediction
	Response    string
	Factors     map[string]any
	Predictions []prediction
}

func TestPredict(t *testing.T) {
	t.Parallel()
	shell := harness.New(t)
	id := shell.Results("run", shell.Write("s.yaml", hill+"analysis: [y ~ quadratic, load ~ a + b]")).ID

	p := harness.Decode[prediction](t, shell.Must("predict", id, "a=1", "b=-0.5", "--json"))
	near(t, "y", p.Value, 10, 4*float64(p.SE))
	near(t, "load", p.Predictions[1].Value, 0.5, 0.01)
	if p.Response != "y" || p.Outside || p.Factors["b"] != -0.5 || !(p.Lower95 < p.Value && p.Upper95-p.Value < 0.05) {
		t.Errorf("got %+v", p)
	}
	says(t, shell.Must("predict", id, "a=7", "b=0"), "load", "Warning: a = 7 is outside the design")

	outcome := shell.Run("predict", id, "--file", shell.Write("t.csv", "A;note\n0,5;x\n9;y\n"), "b=1", "--metamodel", "load")
	rows, err := csv.NewReader(strings.NewReader(outcome.Stdout)).ReadAll()
	if err != nil || len(rows) != 3 || rows[1][0] != "0.5" || rows[1][2] != "load" || rows[1][8] != "false" || rows[2][8] != "true" {
		t.Errorf("got %+v, %v", outcome, err)
	}
	says(t, outcome.Stderr, "t.csv:3: a = 9 is outside")

	shell.Write("bad.csv", "a,b\n1,1\n1,x\n")
	for args, want := range map[string]string{
		"a=1":                       "also needs a setting of b",
		"a=1 b=1 c=2":               `no factor "c"`,
		"a=1 a=2":                   "a is set twice",
		"a":                         "write FACTOR=VALUE",
		"a=1 b=1 --metamodel loadd": `did you mean "load"?`,
		"--file bad.csv":            `bad.csv:3: b needs a finite number, not "x"`,
		"--file bad.csv --json a=1": "both a column of bad.csv and an argument",
	} {
		if outcome := shell.Run(append([]string{"predict", id}, strings.Fields(args)...)...); outcome.Status != 2 || !strings.Contains(outcome.Stderr, want) {
			t.Errorf("%s gives %+v, want %q", args, outcome, want)
		}
	}
}
