//go:build linux

package cluster

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

// A ward is the study of a program that a mix of faults runs beside its trial's own,
// on nodes of its own.
type ward struct {
	id, study string
	nodes     [3]*harness.Process
	admitted  int
}

func (tr *trial) openWard(faults int) {
	const seconds = 0.2
	installPrograms(tr.Shell)
	tr.ward = &ward{}
	for i := range tr.ward.nodes {
		_, tr.ward.nodes[i] = tr.admit()
	}
	tr.ward.study = fmt.Sprintf("name: ward\nmodel: {command: [sh, stream.sh, '%g'], mode: stream}\nreplications: %d\n",
		seconds, int(float64(len(tr.ward.nodes)*(180+8*faults))/seconds))
	tr.ward.id = tr.submit(tr.ward.study)
	tr.awaitDone(tr.ward.id, 10)
}

func (tr *trial) admit(variables ...string) (name string, p *harness.Process) {
	tr.ward.admitted++
	name = fmt.Sprint("node", tr.ward.admitted)
	return name, tr.nodeAt(tr.network.Addr().String(), name, 1, variables...)
}

func (tr *trial) untilBarred(variable string) {
	name, p := tr.admit(variable)
	tr.awaitStudy(tr.ward.id, name+" is barred", func(s *pb.Study) bool {
		return slices.ContainsFunc(s.Barred, func(bar *pb.Bar) bool { return bar.Worker == name && bar.Kind != "slow" })
	})
	kill(p)
}

func (tr *trial) breakNode() { tr.untilBarred(brokenNode) }
func (tr *trial) skewNode()  { tr.untilBarred(oddNode) }

// stall returns a slow node once it holds a task.
func (tr *trial) stall() *harness.Process {
	name, p := tr.admit(slowNode)
	harness.Eventually(tr.t, name+" has a task", func() bool {
		return slices.ContainsFunc(tr.workers(), func(w *pb.Worker) bool { return w.Name == name && len(w.Running) > 0 })
	})
	return p
}

func (tr *trial) slowNode() {
	p := tr.stall()
	tr.afterwards = func() { kill(p) }
}

func (tr *trial) outage() {
	file := tr.Write([]string{"outage-75", "outage-1"}[tr.random.IntN(2)], "")
	time.Sleep(time.Second + time.Duration(tr.random.Int64N(int64(time.Second))))
	must(tr.t, os.Remove(filepath.Join(tr.Dir, file)))
	tr.awaitDone(tr.ward.id, tr.grid.study(tr.ward.id).Replications.Done+1)
}

func (tr *trial) killProgram() {
	file := filepath.Join(tr.Dir, tr.Write("oom", ""))
	harness.Eventually(tr.t, "a program has been killed", func() bool { return !exists(file) })
}

func (tr *trial) loseProgramNode() {
	i := tr.random.IntN(len(tr.ward.nodes))
	kill(tr.ward.nodes[i])
	_, tr.ward.nodes[i] = tr.admit()
}

// closeWard ends the study with a slow node still in it.
func (tr *trial) closeWard() {
	tr.stall()
	tr.hurry()
	tr.t.Logf("the program's digest is %s", tr.expectHealthy(tr.ward.id, tr.ward.study).Digest)
}
