// Package report tests reports as users make and read them.
package report

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

func TestScripts(t *testing.T) { harness.Scripts(t, "testdata/script") }

func read(t *testing.T, path ...string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// runStudy writes NAME.html for a study of testdata, and returns the study's id.
func runStudy(t *testing.T, sh *harness.Shell, name string) string {
	t.Helper()
	outcome := sh.Run("run", sh.Write(name+".yaml", read(t, "testdata", name+".yaml")), "--json", "--report", name+".html")
	if outcome.Status != 0 && outcome.Status != 3 {
		t.Fatalf("%s ended with status %d:\n%s", name, outcome.Status, outcome.Stderr)
	}
	return harness.Decode[struct{ ID string }](t, outcome.Stdout).ID
}

var plotID = regexp.MustCompile(`<figure id="plot-([^"]+)"`)

func TestEachStudyGetsThePlotsThatSuitIt(t *testing.T) {
	sh := harness.New(t)
	for name, want := range map[string]struct {
		plot string
		text []string
	}{
		"optimum":  {"optimum", []string{">wear &lt;= 6</text>", ">optimum</text>", "plot-validation-output", "They start at the optimum"}},
		"sobol":    {"sobol-y", []string{">first order</text>", ">x3</text>"}},
		"morris":   {"morris-y", []string{">a</text>", "5 to 5</td><td>0</td>"}},
		"series":   {"series-d", []string{">90%</text>", ">load = 1.5</text>"}},
		"plan":     {"plan-plan", []string{">component 2</text>", ">replace (tall)</text>", "expected_cost is 145."}},
		"failures": {"pareto-y", []string{"of 100 replications failed", "not a finite number", `data-min="1"`}},
	} {
		runStudy(t, sh, name)
		page := read(t, sh.Dir, name+".html")
		if found := plotID.FindStringSubmatch(page); len(found) < 2 || found[1] != want.plot {
			t.Errorf("%s begins with the plot %q, want %s", name, found, want.plot)
		}
		for _, text := range slices.Concat(want.text, []string{"<dt>Digest</dt>", "name: " + name}) {
			if !strings.Contains(page, text) {
				t.Errorf("the report of %s lacks %q", name, text)
			}
		}
	}
}

func TestLongReportOf100000PointsIsUnder5MiB(t *testing.T) {
	testenv.Long(t)
	sh := harness.New(t)
	sh.Must("run", "--report", "large.html", sh.Write("large.yaml", `
model: {expressions: {y: "a * b + c^2 + normal(0, 0.1)", z: "a - c + normal(0, 1)"}}
factors: {a: {low: 0, high: 1}, b: {low: 0, high: 1}, c: {low: 0, high: 1}}
design: {type: latin-hypercube, samples: 100000}
replications: 2
`))
	page := read(t, sh.Dir, "large.html")
	if t.Logf("the page has %d bytes", len(page)); len(page) >= 5<<20 || !strings.Contains(page, "of the 100,000 points") || strings.Contains(page, "no room") {
		t.Error("the page should be small, whole, and say that it samples the points")
	}
}
