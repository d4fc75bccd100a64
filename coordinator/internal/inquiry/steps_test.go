package inquiry_test

import (
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/coordinator/internal/inquiry"
	"github.com/expgrid/expgrid/internal/cli"
	"github.com/expgrid/expgrid/internal/results"
)

// expgrid runs a command in this process, which has the toy step, and returns what it printed.
func expgrid(t *testing.T, status int, args ...string) string {
	t.Helper()
	out, err := os.Create("out")
	if err != nil {
		t.Fatal(err)
	}
	defer out.Close()
	terminal := os.Stdout
	defer func() { os.Stdout = terminal }()
	os.Stdout = out
	if got := cli.Run(args, nil, nil); got != status {
		t.Fatalf("%q ended with status %d", args, got)
	}
	return read(t, "out")
}

func read(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func writeStudy(t *testing.T, text string) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("toy.yaml", []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestAStepIsShownAndItsPointsAreSeenByWhatFollows(t *testing.T) {
	inquiry.AddToyStep(t)
	writeStudy(t, `
model: {expressions: {y: 'normal(x, 0.1)'}}
factors: {x: [1, 2, 3]}
replications: 4
analysis: y ~ x
optimize: {maximize: y, method: points}`)
	terminal := expgrid(t, 0, "run", "toy.yaml", "--report", "page.html")
	document := expgrid(t, 0, "results", "toy", "--json")
	for name, output := range map[string]string{"terminal": terminal, "JSON": document, "HTML": read(t, "page.html")} {
		if !strings.Contains(output, "The toy step left 4 points.") {
			t.Errorf("the %s output lacks the step's note:\n%s", name, output)
		}
	}
	var r results.Results
	if err := json.Unmarshal([]byte(document), &r); err != nil {
		t.Fatal(err)
	}
	if r.PointCount != 4 || len(r.Points) != 4 || r.Analyses[0].Data.Points != 4 || r.Optimum.Factors["x"] != 10.0 {
		t.Errorf("of %d points, %d are listed and %d analysed, and the best is %v", r.PointCount, len(r.Points), r.Analyses[0].Data.Points, r.Optimum.Factors)
	}
	if rows := expgrid(t, 0, "export", "toy"); strings.Count(rows, "\n10,") != 4 {
		t.Errorf("the export is:\n%s", rows)
	}
}

func TestARetryChoosesAnewOnlyAfterTheFailure(t *testing.T) {
	for failing, want := range map[string]int{"10": 1, "2": 2} {
		t.Run("at "+failing, func(t *testing.T) {
			choices := inquiry.AddToyStep(t)
			writeStudy(t, "model: {expressions: {y: 'normal(x, 0.1) + log(abs(x - "+failing+") - 0.5)'}}\nfactors: {x: [1, 2, 3]}\nreplications: 4")
			statuses := []string{expgrid(t, 3, "run", "toy.yaml", "--json"), expgrid(t, 3, "retry", "toy", "--json")}
			counts := func(document string) []int64 {
				var r results.Results
				if err := json.Unmarshal([]byte(document), &r); err != nil {
					t.Fatal(err)
				}
				return []int64{r.PointCount, r.Replications.Total, r.Replications.Done, r.Replications.Failed}
			}
			if got := counts(statuses[1]); *choices != want || !slices.Equal(got, []int64{4, 16, 16, 4}) || !slices.Equal(got, counts(statuses[0])) {
				t.Errorf("the step chose %d times, want %d; the counts are %v", *choices, want, got)
			}
		})
	}
}
