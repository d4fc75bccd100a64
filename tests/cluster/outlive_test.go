//go:build linux

package cluster

import (
	"syscall"
	"testing"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

// restartOften ends the coordinator in both ways, and waits each time for the worker to be back at work.
func (g *grid) restartOften(busy int32) {
	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM, syscall.SIGTERM, syscall.SIGTERM, syscall.SIGKILL, syscall.SIGTERM} {
		must(g.t, g.coordinator.Signal(signal))
		g.coordinator.Wait()
		g.serve()
		g.awaitBusySlots(busy)
	}
}

func TestNoRestartKillsTheWorkOfALaterStage(t *testing.T) {
	begin(t)
	// The design, at 1 and 2, runs at once. Any other setting runs until it is hurried.
	const script = `case $1 in 1|2) ;; *) echo $1 >>"$2/starts"; until [ -e "$2/hurry" ]; do sleep 0.1; done;; esac; echo y=$1`
	g := newGrid(t)
	g.Write("model.sh", script)
	g.worker(4, "--allow-exec")
	id := g.submit("model: {command: [sh, model.sh, '{a}', " + g.Dir + "]}\nfactors: {a: {low: 1, high: 2}}\nreplications: 2\nvalidate: {points: 2, replications: 2}\n")
	g.awaitStarts(4)
	g.restartOften(4)
	g.hurry()
	if got := g.Results("wait", id).Replications; got.Done != 8 || got.Failed != 0 || g.starts() != 4 {
		t.Errorf("the four replications started %d times, and the study ended with %+v", g.starts(), got)
	}
}

func TestNoRestartKillsWhatAPausedStudyIsFinishing(t *testing.T) {
	begin(t)
	g := newGrid(t)
	g.worker(2)
	study := napStudy("long", "seconds: 3600", 4)
	id := g.submit(study)
	g.awaitStarts(2)
	g.Must("pause", id)
	g.restartOften(2)
	g.hurry()
	harness.Eventually(t, "the two replications are stored", func() bool { return g.status(id).Replications.Done == 2 })
	if g.starts() != 2 || g.status(id).State != pb.State_STATE_PAUSED {
		t.Errorf("%d replications have started, and the study is %v", g.starts(), g.status(id))
	}
	g.Must("resume", id)
	g.finish(id, study)
}
