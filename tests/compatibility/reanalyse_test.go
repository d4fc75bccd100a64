package compatibility

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

func TestAReleasedStoreIsReanalysedAndLeftAsItWas(t *testing.T) {
	f, shell := fixture{t, "testdata/format-1"}, harness.New(t)
	shell.Write(".expgrid/expgrid.db", f.read("expgrid.db.gz"))
	list := shell.Must("list", "--json")
	for _, study := range harness.Decode[[]results.Status](t, list) {
		got := shell.Results("results", study.Name, "--reanalyse")
		if got.Replications != study.Replications || int64(len(got.Points)) != study.PointCount || got.Reanalysed != (study.State == "done") {
			t.Errorf("%s has %d points and %+v", study.Name, len(got.Points), got.Replications)
		}
	}
	got, stored := shell.Results("results", "validated", "--reanalyse"), shell.Results("results", "validated")
	if stored.Reanalysed || stored.Analyses[0].FindingDetails != nil || got.Analyses[0].FindingDetails == nil {
		t.Errorf("the findings were %+v, and are %+v", stored.Analyses[0].FindingDetails, got.Analyses[0].FindingDetails)
	}
	if len(got.Validation) != 1 || !(math.Abs(float64(got.Validation[0].RMSMiss-stored.Validation[0].RMSMiss)) < 1e-12) {
		t.Errorf("the validation is %+v", got.Validation)
	}
	got, stored = shell.Results("results", "finished", "--reanalyse"), shell.Results("results", "finished")
	if got.Optimum.Estimate != stored.Optimum.Estimate {
		t.Errorf("the optimum is %+v, want %+v", got.Optimum.Estimate, stored.Optimum.Estimate)
	}
	shell.Must("results", "validated", "--reanalyse", "--report", "page.html")
	if page, _ := os.ReadFile(filepath.Join(shell.Dir, "page.html")); !strings.Contains(string(page), "worked out anew") {
		t.Error("the report is of the stored results")
	}
	if shell.Must("list", "--json") != list {
		t.Error("the studies have changed")
	}
}

func TestAServerReanalysesWhatTheLastReleaseConcluded(t *testing.T) {
	old := release(t)
	old.Write("rare.yaml", "model: {expressions: {loss: 'bernoulli(1e-9 / n)'}}\nfactors: {n: {levels: [1, 2], integer: true}}\noptimize: {minimize: n, subject_to: loss <= 0.01}")
	old.Must("run", "rare.yaml")
	against := func(server *harness.Shell) harness.Outcome {
		address := filepath.Join(server.Dir, ".expgrid", "address")
		process := server.Start("serve", "--listen", "127.0.0.1:0")
		defer func() { _ = process.Kill(); process.Wait(); _ = os.Remove(address) }()
		var text []byte
		harness.Eventually(t, "the server is ready", func() bool { text, _ = os.ReadFile(address); return len(text) > 0 })
		client := harness.New(t)
		token := server.Must("token", "create", filepath.Base(client.Dir), "--role", "user")
		client.Env = []string{"EXPGRID_SERVER=" + strings.TrimSpace(string(text)), "EXPGRID_TOKEN=" + strings.TrimSpace(token)}
		return client.Run("results", "rare", "--reanalyse", "--json")
	}
	if got := against(old); got.Status == 0 || got.Stdout != "" || !strings.Contains(got.Stderr, "too old") {
		t.Errorf("the last release's server gave %+v", got)
	}
	today := harness.New(t)
	today.Dir = old.Dir
	if c := harness.Decode[results.Results](t, against(today).Stdout).Optimum.Constraints[0]; c.Verdict != results.Unclear {
		t.Errorf("the constraint is %+v", c)
	}
}
