package findings

import (
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/tests/internal/harness"
)

func TestAUniformWholeNumberGivesEachValueTheSameChance(t *testing.T) {
	points := studyFolder(t, "uniform-integer-ends").Must("design", "study.yaml")
	for _, value := range []string{"1", "2", "3"} {
		if got := strings.Count(points, "\n"+value+","); got != 100 {
			t.Errorf("%s is drawn %d times, want 100", value, got)
		}
	}
}

func TestAWholeNumberOnALogScaleIsNeverRunAtZero(t *testing.T) {
	r := studyFolder(t, "log-integer-rounds-to-zero").Results("run", "study.yaml")
	if len(r.Analyses) != 1 || r.Points[4].Factors["batch"] != 1.0 {
		t.Errorf("got %v, with the notes %q", r.Points[4].Factors, r.Notes)
	}
}

func TestWhatCannotBeAnalysedIsRefusedBeforeItRuns(t *testing.T) {
	t.Parallel()
	const model = "model: {expressions: {y: 'a + b + normal(0, 1)'}}\n"
	for study, cause := range map[string]string{
		"factors: {a: &l {low: 1, high: 60, levels: 60}, b: *l}\nanalysis: y ~ factor(a) * factor(b)":                                            "2000 coefficients",
		"factors: {a: {low: 1, high: 101, levels: 101}, b: [1]}\nanalysis: {formula: y ~ factor(a), tukey: a}":                                   "100 levels",
		"factors: {a: &l {levels: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11], categorical: true}, b: *l}\nanalysis: {formula: y ~ a * b, tukey: 'a:b'}": "100 levels",
		"factors: {a: [1, 2], b: [1, 4]}\ndesign: {type: central-composite, alpha: 3}\nanalysis: y ~ a + log(b)":                                 "log(b) is not defined",
		"factors: {a: [1, 2], b: [1, 4]}\ndesign: central-composite\nanalysis: {formula: y ~ a, compare: a}":                                     "two different levels",
		"factors: {a: [1, 2], b: [1, 4]}\nanalysis: {formula: y ~ a, compare: {by: a, levels: [1, 3]}}":                                          "no level",
		"factors: {a: [1, 2], b: [1, 4]}\ndesign: {type: morris, trajectories: 1}":                                                               "cannot rank",
		"factors: {a: [1, 2], b: [1, 4]}\ndesign: {type: saltelli, samples: 8}\nvalidate: 5":                                                     "no metamodel",
		"factors: {a: [1, 2], b: [1, 4]}\nreplications: 1\nanalysis: {formula: y ~ a, method: replications}":                                     "two or more replications",
		"factors: {a: [1, 2], b: [1, 4]}\nanalysis: {formula: y ~ a, method: welch, on: means}":                                                  "single replications",
		"factors: {a: [1, 2], b: [1, 4]}\nreplications: 1\nanalysis: {formula: y ~ a * b, method: hc3}":                                          "more values",
	} {
		shell := harness.New(t)
		got := shell.Run("run", shell.Write("study.yaml", model+study))
		if _, err := os.Stat(filepath.Join(shell.Dir, ".expgrid")); got.Status != 2 || !strings.Contains(got.Stderr, cause) || err == nil {
			t.Errorf("%s\ngave status %d and %q, want 2 and %q", study, got.Status, got.Stderr, cause)
		}
	}
}

// The id, the digest and the export are those that 1.0.0 gives when it runs the whole study.
func TestAHalfRunStudyKeepsItsDrawsAndSharesNoResults(t *testing.T) {
	const id = "d6e21ae3499f"
	shell := studyFolder(t, "first-draws")
	packed, err := os.Open(filepath.Join(shell.Dir, "expgrid.db.gz"))
	if err != nil {
		t.Fatal(err)
	}
	defer packed.Close()
	unpacked, err := gzip.NewReader(packed)
	if err != nil {
		t.Fatal(err)
	}
	store, err := io.ReadAll(unpacked)
	if err != nil {
		t.Fatal(err)
	}
	shell.Write(".expgrid/expgrid.db", string(store))

	if anew := shell.Results("run", "study.yaml"); anew.ID == id || anew.Replications.Reused != 0 {
		t.Errorf("the file gave study %s, with %+v", anew.ID, anew.Replications)
	}
	old := shell.Results("resume", id)
	if old.Digest != "6a8f315424a730a9c6195436b6bbd4796538a948c11522a4b8a3cbd8ee1ef76a" {
		t.Errorf("got the digest %s", old.Digest)
	}
	if sum := fmt.Sprintf("%x", sha256.Sum256([]byte(shell.Must("export", id)))); sum != "a7defc646ae8befb88dc095cd1bdaf87a161f315fdf364dd1c97bc5559691688" {
		t.Errorf("the export has the hash %s", sum)
	}
	// Its plan never visits level c.
	if got, _ := ranked(t, old, "y"); got["site"].Verdict != "unclear" || len(old.Notes) != 1 {
		t.Errorf("site is %s, with the notes %q", got["site"].Verdict, old.Notes)
	}
}

func TestAStudyThatDrawsWhatItDidKeepsItsID(t *testing.T) {
	t.Parallel()
	shell := harness.New(t)
	got := shell.Results("run", shell.Write("u1.yaml", `model: {expressions: {y: "a + b + normal(0, 1)"}}
factors: {a: {low: 0, high: 1}, b: [1, 2]}
design: {type: morris, trajectories: 4}`))
	if got.ID != "7ffad418f260" { // as in 1.0.0
		t.Errorf("got the id %s", got.ID)
	}
}
