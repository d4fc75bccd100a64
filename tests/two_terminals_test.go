//go:build unix

package tests

import (
	"os"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

const endless = "model: repairable\nparameters: {horizon: 20000}\nreplications: 1_000_000_000\n"

func statusOf(t *testing.T, shell *harness.Shell, name string) (status results.Status) {
	t.Helper()
	if outcome := shell.Run("status", name, "--json"); outcome.Status == 0 {
		status = harness.Decode[results.Status](t, outcome.Stdout)
	}
	return status
}

func awaitProgress(t *testing.T, shell *harness.Shell, name string, beyond int64) {
	t.Helper()
	harness.Eventually(t, name+" makes progress", func() bool {
		status := statusOf(t, shell, name)
		return status.State == "running" && status.Replications.Done > beyond
	})
}

func interrupt(t *testing.T, process *harness.Process) {
	t.Helper()
	if err := process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if outcome := process.Wait(); outcome.Status != 130 || !strings.Contains(outcome.Stderr, "the same command carries on") {
		t.Fatalf("after Ctrl-C: %+v", outcome)
	}
}

func TestCtrlCAndCarryOn(t *testing.T) {
	t.Parallel()
	shell := harness.New(t)
	shell.Env = []string{"EXPGRID_DATA=" + strings.Repeat("too-long-for-a-socket/", 6)}
	shell.Write("long.yaml", endless)
	var stored int64
	for range 2 {
		process := shell.Start("run", "long.yaml", "--slots=1", "--fresh")
		awaitProgress(t, shell, "long", stored)
		if interim := shell.Results("results", "long"); !interim.Interim || interim.Points[0].Replications <= stored {
			t.Errorf("interim results: %+v", interim)
		}
		interrupt(t, process)
		all := harness.Decode[[]results.Status](t, shell.Must("list", "--json"))
		if len(all) != 1 || all[0].State != "interrupted" || all[0].Replications.Done <= stored {
			t.Fatalf("after Ctrl-C: %+v", all)
		}
		stored = all[0].Replications.Done
	}
}

func TestASecondRunSharesTheStoreAndOutlivesTheFirst(t *testing.T) {
	t.Parallel()
	shell := harness.New(t)
	first := shell.Start("run", shell.Write("first.yaml", endless), "--slots=1")
	awaitProgress(t, shell, "first", 0)
	checkGolden(t, shell, "--slots=1")

	second := shell.Start("run", shell.Write("second.yaml", endless+"seed: 2\n"), "--slots=1")
	awaitProgress(t, shell, "second", 0)
	_ = first.Kill()
	first.Wait()
	awaitProgress(t, shell, "second", statusOf(t, shell, "second").Replications.Done)
	if state := statusOf(t, shell, "first").State; state != "interrupted" {
		t.Errorf("the killed run's study is %s", state)
	}
	interrupt(t, second)
}

func TestRunsThatStartTogetherAllFinish(t *testing.T) {
	t.Parallel()
	shell := harness.New(t)
	shell.Write("golden.yaml", goldenStudy)
	var processes []*harness.Process
	for range 4 {
		processes = append(processes, shell.Start("run", "golden.yaml", "--slots=1"))
	}
	for _, process := range processes {
		if outcome := process.Wait(); outcome.Status != 0 || !strings.Contains(outcome.Stdout, goldenDigest) {
			t.Errorf("got %+v", outcome)
		}
	}
}

func TestResumeGivesTheResultsAskedForWhileAnotherCommandHoldsTheStore(t *testing.T) {
	t.Parallel()
	shell := harness.New(t)
	holder := shell.Start("run", shell.Write("long.yaml", endless), "--slots=1")
	awaitProgress(t, shell, "long", 0)
	id := strings.TrimSpace(shell.Must("submit", shell.Write("golden.yaml", goldenStudy)))
	if got := shell.Results("resume", id, "--slots=1"); got.Digest != goldenDigest {
		t.Errorf("resume --json gives %+v", got.Status)
	}
	interrupt(t, holder)
}
