//go:build unix

package models_test

import (
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/results/failures"
	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

// The faulty models misbehave in replication 5 where x is 2, and otherwise give y = replication.
var faultyScripts = map[string]string{
	"once": `if [ "$1 $2" = "2 5" ]; then %s; else echo "y=$2"; fi`,
	"stream": `while read -r line; do r=${line##*:}; r=${r%%?}
  case $line in *'"x":2}'*':5}') %s;; *) echo "{\"y\": $r}";; esac
done`,
}

var faultyCommands = map[string]string{"once": `[sh, m.sh, "{x}", "{replication}"]`, "stream": "[sh, m.sh]"}

type fault struct {
	name, modes, script, message, timeout string
}

func (f fault) test(t *testing.T, mode string) {
	l := newLab(t)
	l.Write("m.sh", fmt.Sprintf(faultyScripts[mode], f.script))
	l.Write("s.yaml", fmt.Sprintf("model: {command: %s, mode: %s, timeout: %s}\nfactors: {x: [1, 2]}\nreplications: 10", faultyCommands[mode], mode, f.timeout))
	wantText(t, wantStatus(t, l.Run("run", "s.yaml", "--slots", "1", "--task-size", "10"), 3).Stdout, "1 failed", f.message)
	l.wantNothingLeft()

	got := l.Results("results", "s")
	if p := got.Points[1]; got.Replications.Failed != 1 || p.Failed != 1 || float64(p.Responses["y"].Mean) != 40.0/9 {
		t.Errorf("replication 5 of point 1, and no other, should be missing: %+v", got.Points)
	}
	if g := got.Failures[0]; g.Point != 1 || g.Replication != 5 {
		t.Errorf("the failure is charged to %+v", g)
	}
}

func testFaults(t *testing.T, faults ...fault) {
	for _, f := range faults {
		for mode := range strings.FieldsSeq(f.modes) {
			t.Run(f.name+" in "+mode, func(t *testing.T) {
				t.Parallel()
				f.test(t, mode)
			})
		}
	}
}

func TestFaultsAreRecordedAgainstTheirReplication(t *testing.T) {
	testFaults(t,
		fault{"exit", "once stream", "echo out of cheese >&2; exit 7", "exit status 7", "5m"},
		fault{"rubbish", "once", "echo lorem ipsum", `holds no responses, and ends with "lorem ipsum"`, "5m"},
		fault{"broken JSON", "stream", `echo '{"y": oops}'`, "not valid JSON", "5m"},
		fault{"NaN", "once stream", `echo '{"y": NaN}'`, `"y" is NaN`, "5m"},
		fault{"other responses", "once stream", `echo '{"z": 1}'`, "lacks y and adds z", "5m"},
		fault{"children", "once", "sleep 600 & echo y=5", "left child processes running", "5m"},
	)
}

func TestLongFaultsAreRecordedAgainstTheirReplication(t *testing.T) {
	testenv.Long(t)
	testFaults(t,
		fault{"hang", "once stream", "sleep 600 & sleep 600", "timed out", "3s"},
		fault{"signal", "once stream", "sleep 600 & kill -9 $$", "signal killed", "5m"},
		fault{"rubbish", "stream", "echo lorem ipsum", `printed "lorem ipsum", but no reply`, "5m"},
		fault{"endless lines", "once stream", "yes and more", "more than the limit of 32 MiB", "5m"},
		fault{"endless log", "once stream", "yes >&2", "more than the limit of 32 MiB", "5m"},
		fault{"endless line", "stream", "cat /dev/zero", "line longer than the limit of 16 MiB", "5m"},
		fault{"reported error", "once stream", `echo '{"error": "no convergence"}'`, "reported: no convergence", "5m"},
	)
}

func TestModelThatAlwaysFailsStopsTheStudy(t *testing.T) {
	l := newLab(t)
	l.Write("s.yaml", "model: {command: [sh, -c, 'echo no licence >&2; exit 1']}\nreplications: 1_000_000")
	wantText(t, wantStatus(t, l.Run("run", "s.yaml", "--slots", "2"), 1).Stderr, "stopped early", "no licence")
	if done := l.Results("results", "s").Replications.Done; done > 500 {
		t.Errorf("it ran %d replications", done)
	}
	l.wantNothingLeft()
}

func TestLongModelThatAlwaysHangsStopsTheStudy(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	l := newLab(t)
	l.Write("s.yaml", "model: {command: [sleep, 600], timeout: 1s}\nreplications: 1_000_000")
	wantText(t, wantStatus(t, l.Run("run", "s.yaml", "--slots", "2"), 1).Stderr, "stopped early", "timed out")
	if done := l.Results("results", "s").Replications.Done; done >= 32 {
		t.Errorf("it waited for %d time-outs", done)
	}
	l.wantNothingLeft()
}

func TestLongProgramThatDoesNotFlushGetsAHint(t *testing.T) {
	testenv.Long(t)
	for _, timeout := range []string{"", "timeout: 500ms"} {
		t.Run(timeout, func(t *testing.T) {
			t.Parallel()
			l := newLab(t).withPython("json")
			l.Write("m.py", "import sys\nfor line in sys.stdin:\n    print('{\"y\": 1}')\n")
			l.Write("s.yaml", "model: {command: [python3, m.py], mode: stream, "+timeout+"}\nreplications: 1000")
			wantText(t, wantStatus(t, l.Run("run", "s.yaml", "--slots", "2"), 1).Stderr, "flush standard output")
		})
	}
}

func TestEndOfTheWorkerEndsTheWholeGroup(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGINT} {
		t.Run(signal.String(), func(t *testing.T) {
			l := newLab(t)
			run := l.startSleepers()
			check(t, run.Signal(signal))
			run.Wait()
			l.wantNothingLeft()
		})
	}
}

func TestCancelEndsTheWholeGroup(t *testing.T) {
	l := newLab(t)
	l.startSleepers()
	l.Must("cancel", "s")
	l.wantNothingLeft()
}

func (l lab) startSleepers() *harness.Process {
	l.Write("s.yaml", `model: {command: [sh, -c, "trap '' TERM INT; sh -c 'sleep 601 & wait' & sleep 600"]}`)
	run := l.Start("run", "s.yaml", "--slots", "1")
	harness.Eventually(l.t, "the grandchild runs", func() bool { return slices.Contains(l.processes(), "sleep 601 ") })
	return run
}

func TestChangedResponsesAreJudgedAlikeWhateverTheTasks(t *testing.T) {
	l := newLab(t)
	l.Write("m.sh", `while read -r line; do r=${line##*:}; r=${r%?}
  case $r in
    0|13) echo "{\"y\": $r, \"extra\": 1, \"curve\": [1000, 1000]}";;
    21) echo "{\"y\": $r}";;
    7) echo "{\"y\": $r, \"maybe\": 1, \"curve\": [1, 2]}";;
    *) echo "{\"y\": $r, \"curve\": [1, 2]}";;
  esac
done`)
	l.Write("s.yaml", "model: {command: [sh, m.sh], mode: stream, optional: maybe}\nreplications: 30")
	var digests []string
	for _, size := range []string{"1", "7", "30"} {
		got := harness.Decode[results.Results](t, wantStatus(t, l.Run("run", "s.yaml", "--data", size, "--task-size", size, "--json"), 3).Stdout)
		if mean := float64(got.Points[0].Responses["y"].Mean); got.Replications.Failed != 3 || mean != (435.0-13-21)/27 {
			t.Errorf("in tasks of %s: %+v, and a mean of %v", size, got.Replications, mean)
		}
		digests = append(digests, got.Digest)
	}
	if len(slices.Compact(digests)) != 1 {
		t.Errorf("the digests differ: %v", digests)
	}
	if curve := l.Must("export", "s", "--data", "30", "--series", "curve"); !strings.Contains(curve, ",27") {
		t.Errorf("the series should be of 27 replications:\n%s", curve)
	}
}

func TestFailuresShowWhereTheyClusterAndReplay(t *testing.T) {
	l := newLab(t)
	l.Write("m.sh", `if [ $1 = 3 ]; then echo starting >&2; echo "Error: overflow at step $2" >&2; exit 1; fi; echo y=$2`)
	l.Write("s.yaml", "model: {command: [sh, m.sh, '{load}', '{replication}']}\nfactors: {load: [1, 2, 3], policy: [a, b]}\nreplications: 3")
	wantStatus(t, l.Run("run", "s.yaml"), 3)
	report := harness.Decode[failures.Report](t, l.Must("failures", "s", "--json"))
	if len(report.Groups) != 1 || report.Groups[0].Count != 6 || len(report.Groups[0].Clusters) != 1 {
		t.Fatalf("want one group of 6, clustered by one factor: %+v", report)
	}
	wantText(t, l.Must("failures", "s"), "They cluster by load", "3 6 of 6 (100%)", "starting Error: overflow", "--point 2 --replication 0")

	l.Write("m.sh", "echo y=99") // a replay runs what was submitted
	wantText(t, wantStatus(t, l.Run("replay", "s", "--point", "2", "--replication", "1"), 1).Stdout, "stderr | Error: overflow at step 1", "In the study it failed")
	wantText(t, l.Must("replay", "s", "--point", "0", "--replication", "2"), "stdout | y=2", "same as the stored result")
	wantText(t, wantStatus(t, l.Run("replay", "s", "--point", "6"), 2).Stderr, "from 0 to 5")
	wantText(t, l.Must("verify", "s"), "12 replications again: all gave the same")
}

func TestVerifyCatchesModelsThatMisuseTheSeed(t *testing.T) {
	l := newLab(t)
	l.Write("unseeded.yaml", "model: {command: [sh, -c, 'echo y=$$']}\nreplications: 3")
	l.Write("stateful.yaml", `model: {command: [sh, -c, 'n=0; while read -r l; do n=$((n+1)); echo "{\"y\": $n}"; done'], mode: stream}`+"\nreplications: 4")
	l.Write("fixed.yaml", "model: {command: [echo, y=1]}\nreplications: 3")
	for _, name := range []string{"unseeded", "stateful", "fixed"} {
		l.Must("run", name+".yaml", "--slots", "1")
	}
	wantText(t, wantStatus(t, l.Run("verify", "unseeded"), 1).Stdout, "3 gave different results", "y was")
	wantText(t, wantStatus(t, l.Run("verify", "stateful"), 1).Stdout, "gave different results")
	wantText(t, l.Must("verify", "fixed"), "fixed seed")
}
