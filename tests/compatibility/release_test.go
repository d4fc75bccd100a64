package compatibility

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

// studies use each kind of model, and each kind of result that a client has to read.
var studies = map[string]string{
	"built-in": "model: repairable\nfactors: {shape: [1.5, 3], age_factor: [0.4, 0.8]}\nreplications: 200",
	"program":  "model: {command: [sh, model.sh, '{x}']}\nfactors: {x: [1, 2, 3]}\nreplications: 2",
	"series":   "model: dynamics\nparameters: {trace: [D]}\nfactors: {load: [0.6, 1.5]}\nseries: {D: {bands: [50, 90]}}\nreplications: 10",
	"sobol": `model: {expressions: {y: "a + a * b"}}
factors: {a: {low: 0, high: 1}, b: {low: 0, high: 1}}
design: {type: saltelli, samples: 64}
replications: 1`,
	"optimum": `model: {expressions: {y: "60 - (a - 6)^2 - (b - 3)^2 + normal(0, 1)"}}
factors: {a: {low: 3, high: 9}, b: {low: 1, high: 5}}
design: {type: central-composite, alpha: face}
replications: 20
optimize: {maximize: y}
validate: {points: 10}`,
}

// release returns a shell whose expgrid is the last release, in a folder with the studies.
func release(t *testing.T, env ...string) *harness.Shell {
	t.Helper()
	binary := os.Getenv("EXPGRID_RELEASE")
	if binary == "" {
		t.Skip("needs a build of the last release: run make compatibility")
	}
	shell := harness.New(t)
	shell.Program, shell.Env = []string{binary}, append([]string{"XDG_CACHE_HOME=" + t.TempDir()}, env...)
	shell.Write("model.sh", "echo y=$(($1 * 2))")
	for name, text := range studies {
		shell.Write(name+".yaml", text)
	}
	return shell
}

// serve starts today's server, and returns the environment of a client in each role.
func serve(t *testing.T) (as func(role string) []string) {
	t.Helper()
	shell := harness.New(t)
	shell.Start("serve", "--listen", "127.0.0.1:0")
	var address []byte
	harness.Eventually(t, "the server is ready", func() bool {
		address, _ = os.ReadFile(filepath.Join(shell.Dir, ".expgrid", "address"))
		return len(address) > 0
	})
	return func(role string) []string {
		token := shell.Must("token", "create", "a-"+role, "--role", role)
		return []string{"EXPGRID_SERVER=" + strings.TrimSpace(string(address)), "EXPGRID_TOKEN=" + strings.TrimSpace(token)}
	}
}

func TestTheLastReleaseWorksAgainstTodaysServer(t *testing.T) {
	alone := release(t)
	as := serve(t)
	release(t, as("worker")...).Start("worker", "--allow-exec", "--name", "old-worker")
	client := release(t, as("admin")...)

	for name := range studies {
		want, got := alone.Results("run", name+".yaml"), client.Results("run", name+".yaml")
		if got.Digest != want.Digest || got.Replications != want.Replications {
			t.Errorf("%s ends as %+v, and in the release alone as %+v", name, got.Status, want.Status)
		}
		if len(got.Analyses) != len(want.Analyses) {
			t.Errorf("%s has %d analyses, and in the release alone %d", name, len(got.Analyses), len(want.Analyses))
		}
		if client.Must("export", name) != alone.Must("export", name) {
			t.Errorf("the export of %s differs from that of the release alone", name)
		}
		client.Must("results", name, "--full")
		client.Must("report", name, "-o", name+".html")
	}
	// The client evaluates a metamodel itself.
	predict := []string{"predict", "optimum", "a=5", "b=2"}
	if got, want := client.Must(predict...), alone.Must(predict...); got != want {
		t.Errorf("the prediction is\n%s\nand in the release alone\n%s", got, want)
	}
	if workers := client.Must("workers"); !strings.Contains(workers, "old-worker") {
		t.Errorf("the workers are:\n%s", workers)
	}
	client.Must("verify", "built-in")
	client.Must("replay", "program", "--point", "1", "--replication", "1")
	client.Must("check")
	client.Must("delete", "series")
	if left := harness.Decode[[]results.Status](t, client.Must("list", "--json")); len(left) != len(studies)-1 {
		t.Errorf("%d studies are listed after one of %d was deleted", len(left), len(studies))
	}
}

func TestPointsThatTheReleaseReadOtherwiseAreNeverRelabelled(t *testing.T) {
	old := release(t)
	today := harness.New(t)
	today.Dir = old.Dir
	book := excelize.NewFile()
	if err := errors.Join(
		book.SetSheetCol("Sheet1", "A1", &[]any{"version", true, false}), book.SetSheetCol("Sheet1", "B1", &[]any{"load", 1, 2}),
		book.SaveAs(filepath.Join(old.Dir, "booleans.xlsx")),
	); err != nil {
		t.Fatal(err)
	}
	old.Write("labels.csv", "version,load\n1.1,1\n1.10,2\n")
	const study = "model: {expressions: {y: 'version == version ? load : 0'}}\ndesign: {type: points, file: %s}\nanalysis: none\n%s"
	exports := map[string]string{}
	for file, factors := range map[string]string{"booleans.xlsx": "", "labels.csv": "factors: {version: ['1.1', '1.10']}"} {
		name := strings.TrimSuffix(file, filepath.Ext(file))
		old.Must("run", old.Write(name+".yaml", fmt.Sprintf(study, file, factors)))
		exports[name] = old.Must("export", name)
	}
	for name, want := range exports {
		stored := today.Results("results", name)
		if got := today.Must("export", name); got != want {
			t.Errorf("%s is exported as\n%s\nand by the release as\n%s", name, got, want)
		}
		if again := today.Results("run", name+".yaml"); again.ID == stored.ID {
			t.Errorf("today's reading of %s gives the study that the release stored", name)
		}
	}
}
