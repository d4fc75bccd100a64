//go:build linux

package cluster

import (
	"strings"
	"testing"

	"github.com/expgrid/expgrid/tests/internal/harness"
)

const threadsScript = "echo omp=$OMP_NUM_THREADS blas=$OPENBLAS_NUM_THREADS"

func TestAProgramGetsAsManyThreadsAsCores(t *testing.T) {
	t.Parallel()
	sh := harness.New(t)
	sh.Env = []string{"OMP_NUM_THREADS=", "OPENBLAS_NUM_THREADS="}
	sh.Write("m.sh", threadsScript)
	for keys, want := range map[string]float64{"version: a": 1, "version: b, cores: 3, memory: 1MiB": 3} {
		got := sh.Results("run", "--slots=4", sh.Write("s.yaml", "model: {command: [sh, m.sh], "+keys+"}\nreplications: 1")).Points[0].Responses
		if float64(got["omp"].Mean) != want || float64(got["blas"].Mean) != want {
			t.Errorf("%s: %+v, want %v threads", keys, got, want)
		}
	}
	study := sh.Write("s.yaml", "model: {command: [sh, m.sh], cores: 3, needs: {gpu: 1}}\nreplications: 1")
	if got := sh.Run("run", "--slots=2", study); got.Status != 2 || !strings.Contains(got.Stderr, "3 slots, gpu=1") {
		t.Errorf("with too few slots: %+v", got)
	}
	sh.Must("run", "--slots=3", "--offer=gpu=1", study)
}

func TestANeedIsNamedUntilAWorkerMeetsIt(t *testing.T) {
	begin(t)
	g := newGrid(t)
	g.worker(4, "--allow-exec", "--memory=4GiB")
	g.awaitWorkers(1)
	g.Write("m.sh", threadsScript)
	submitted := g.Run("submit", g.Write("s.yaml", "model: {command: [sh, m.sh], memory: 2GiB, needs: {gpu: 1}}\nreplications: 4"))
	id := strings.TrimSpace(submitted.Stdout)
	if submitted.Status != 0 || !strings.Contains(submitted.Stderr, "has gpu=1,") {
		t.Errorf("submit gave %+v", submitted)
	}
	g.awaitReason(id, "has gpu=1;")
	g.worker(4, "--allow-exec", "--offer=gpu=2")
	if got := g.Results("wait", id); got.Replications.Done != 4 {
		t.Errorf("the study ended as %+v", got.Status)
	}
	// Resources are no part of what a study is.
	if again := g.submit("name: s\nmodel: {command: [sh, m.sh], memory: 3GiB}\nreplications: 4"); g.Results("wait", again).Replications.Done != 4 || g.status(again).ModelVersion != g.status(id).ModelVersion {
		t.Errorf("with other resources the study is %v", g.status(again))
	}
}

func TestLongReplicationsNeedNotBlockOthers(t *testing.T) {
	begin(t)
	for name, arrange := range map[string]func(*grid){
		"a cap": func(g *grid) {
			g.Must("token", "slots", "root", "2")
			g.worker(3)
		},
		"a worker for short work": func(g *grid) {
			g.worker(2)
			g.worker(1, "--longest=1s")
		},
	} {
		t.Run(name, func(t *testing.T) {
			g := newGrid(t)
			arrange(g)
			long := g.submit(napStudy("long", "seconds: 3600", 10))
			g.awaitStarts(2)
			other := newClient(t, g.address, strings.TrimSpace(g.Must("token", "create", "other")))
			study := napStudy("short", "seconds: 0.01", 20)
			other.expectDigest(other.submit(study), localDigest(t, study))
			if done := g.status(long).Replications.Done; done != 0 {
				t.Errorf("%d long replications are done", done)
			}
		})
	}
}
