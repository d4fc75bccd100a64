//go:build linux

package cluster

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/expgrid/expgrid/tests/internal/harness"
)

const (
	trialWorkers, trialSlots = 2, 2
	// freshWork is more than workers and the queue can hold, so getting it takes new tasks.
	freshWork = int64(trialWorkers * trialSlots * 700 * time.Millisecond / napLength)
)

// A trial is a study under way on a grid, which faults are done to.
type trial struct {
	*grid
	nats       *natsCluster // nil if embedded
	network    *relay       // between the workers and the coordinator
	hands      [trialWorkers]*harness.Process
	random     *rand.Rand
	id, study  string
	ward       *ward  // only in a mix
	afterwards func() // clears up after the latest fault
}

func newTrial(t *testing.T, nats *natsCluster, faults int) *trial {
	tr := &trial{nats: nats, random: rand.New(rand.NewPCG(uint64(setting(t, "EXPGRID_FAULT_SEED", 1)), 0))}
	if nats == nil {
		tr.grid = newGrid(t)
	} else {
		tr.grid = newGrid(t, nats.serveArgs()...)
	}
	tr.network = newRelay(t, tr.address)
	for i := range tr.hands {
		tr.hire(i)
	}
	tr.study = steadyStudy(trialWorkers * trialSlots * (3*time.Minute + time.Duration(faults)*8*time.Second))
	tr.id = tr.submit(tr.study)
	tr.awaitWorkers(trialWorkers)
	tr.resume()
	return tr
}

func setting(t *testing.T, name string, fallback int) int {
	n, err := strconv.Atoi(cmp.Or(os.Getenv(name), strconv.Itoa(fallback)))
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	return n
}

func (tr *trial) hire(i int) {
	tr.hands[i] = tr.worker(trialSlots, "--server", tr.network.Addr().String())
}

// resume returns how long it takes until fresh work is on disk.
func (tr *trial) resume() time.Duration { return tr.awaitMore(tr.id, freshWork) }

// suffer does a fault, and returns how long after its end work has resumed.
func (tr *trial) suffer(name string, fault func(*trial)) time.Duration {
	tr.t.Helper()
	start := time.Now()
	tr.afterwards = func() {}
	fault(tr)
	defer tr.afterwards()
	lasted, resumed := time.Since(start), tr.resume()
	tr.t.Logf("%s, for %.1fs: resumed within %v", name, lasted.Seconds(), resumed)
	return resumed
}

// while is mostly short, and now and then longer than a lease.
func (tr *trial) while() time.Duration {
	if tr.random.IntN(8) == 0 {
		return silence + time.Duration(tr.random.Int64N(int64(6*time.Second)))
	}
	return time.Duration(tr.random.Int64N(int64(1500 * time.Millisecond)))
}

func (tr *trial) signalWorker(signal os.Signal) {
	i := tr.random.IntN(trialWorkers)
	must(tr.t, tr.hands[i].Signal(signal))
	tr.hands[i].Wait()
	tr.hire(i)
}

func (tr *trial) killWorker() { tr.signalWorker(syscall.SIGKILL) }
func (tr *trial) stopWorker() { tr.signalWorker(syscall.SIGTERM) }

func (tr *trial) killAllWorkers() {
	for _, p := range tr.hands {
		kill(p)
	}
	for i := range tr.hands {
		tr.hire(i)
	}
}

func (tr *trial) freeze(p *harness.Process, meanwhile func()) {
	must(tr.t, p.Signal(syscall.SIGSTOP))
	meanwhile()
	must(tr.t, p.Signal(syscall.SIGCONT))
}

func (tr *trial) sleep()             { time.Sleep(tr.while()) }
func (tr *trial) freezeWorker()      { tr.freeze(tr.hands[tr.random.IntN(trialWorkers)], tr.sleep) }
func (tr *trial) freezeCoordinator() { tr.freeze(tr.coordinator, tr.sleep) }

// killCoordinator ends when serve is started again, not when it is ready.
func (tr *trial) killCoordinator() {
	tr.status(tr.id)
	kill(tr.coordinator)
	tr.launch()
}

func (tr *trial) partition() {
	tr.network.silence.Lock()
	defer tr.network.silence.Unlock()
	tr.sleep()
}

func (tr *trial) deleteStream() { tr.nats.deleteStream() }
func (tr *trial) duplicate()    { tr.nats.duplicate(20) }

func (tr *trial) loseNodes(nodes ...int) {
	for _, i := range nodes {
		kill(tr.nats.nodes[i])
	}
	tr.sleep()
	for _, i := range nodes {
		tr.nats.start(i)
	}
}

// loseLeader lets work resume while the stream's leader is still down.
func (tr *trial) loseLeader() {
	down := tr.nats.leader()
	kill(tr.nats.nodes[down])
	tr.afterwards = func() { tr.nats.start(down) }
}

func (tr *trial) loseNode()     { tr.loseNodes(tr.random.IntN(3)) }
func (tr *trial) loseAllNodes() { tr.loseNodes(0, 1, 2) }

func (tr *trial) finish() { tr.grid.finish(tr.id, tr.study) }

func TestKilledWorkers(t *testing.T) {
	begin(t)
	tr := newTrial(t, nil, 4)
	for range 2 {
		tr.suffer("a worker killed", (*trial).killWorker)
		tr.suffer("all workers killed", (*trial).killAllWorkers)
	}
	tr.finish()
}

func TestAFrozenWorkerWakesLate(t *testing.T) {
	begin(t)
	tr := newTrial(t, nil, 1)
	tr.freeze(tr.hands[0], func() {
		tr.awaitWorkers(1)
		tr.resume() // the other makes up for what it held
	})
	kill(tr.hands[1])
	t.Logf("the worker that woke has resumed within %v", tr.resume())
	tr.finish()
}

func TestADeletedStreamAndDuplicatedDeliveries(t *testing.T) {
	begin(t)
	tr := newTrial(t, newNATS(t), 2)
	tr.suffer("the stream deleted", (*trial).deleteStream)
	tr.suffer("tasks duplicated", func(tr *trial) { tr.nats.duplicate(100) })
	tr.finish()
}

func TestLosingOneAndThenAllNATSNodes(t *testing.T) {
	begin(t)
	tr := newTrial(t, newNATS(t), 4)
	tr.suffer("the stream's leader gone for good", func(tr *trial) { kill(tr.nats.nodes[tr.nats.leader()]) })
	tr.suffer("the stream deleted with a node down", (*trial).deleteStream)
	tr.suffer("all nodes lost", func(tr *trial) {
		for _, node := range tr.nats.nodes {
			kill(node)
		}
		tr.awaitReason(tr.id, "NATS cannot be reached")
		for i := range tr.nats.nodes {
			tr.nats.start(i)
		}
	})
	tr.nats.awaitReplicas(3)
	tr.finish()
}

var mix = []struct {
	name string
	do   func(*trial)
}{
	{"a worker killed", (*trial).killWorker},
	{"all workers killed", (*trial).killAllWorkers},
	{"a worker stopped", (*trial).stopWorker},
	{"a worker frozen", (*trial).freezeWorker},
	{"the coordinator killed", (*trial).killCoordinator},
	{"the coordinator frozen", (*trial).freezeCoordinator},
	{"a partition", (*trial).partition},
	{"the stream deleted", (*trial).deleteStream},
	{"tasks duplicated", (*trial).duplicate},
	{"a NATS node lost", (*trial).loseNode},
	{"the stream's leader lost", (*trial).loseLeader},
	{"all NATS nodes lost", (*trial).loseAllNodes},
	{"a broken node", (*trial).breakNode},
	{"a node with other numbers", (*trial).skewNode},
	{"a slow node", (*trial).slowNode},
	{"an outage", (*trial).outage},
	{"a program killed", (*trial).killProgram},
	{"a program's node lost", (*trial).loseProgramNode},
}

// EXPGRID_FAULTS sets the length of the mix, and EXPGRID_FAULT_SEED its order. Faults
// mostly wait, so a mix that is longer than the full one is spread over several
// grids, which run the same two studies.
func TestAMixOfFaults(t *testing.T) {
	begin(t)
	faults, grids := setting(t, "EXPGRID_FAULTS", len(mix)), 1
	if faults > fullMix {
		grids = 8
	}
	for i := range grids {
		t.Run(fmt.Sprint("grid ", i), func(t *testing.T) {
			t.Parallel()
			sufferMix(t, uint64(i), (faults+grids-1)/grids, grids == 1)
		})
	}
}

const fullMix = 200

func sufferMix(t *testing.T, stream uint64, faults int, alone bool) {
	const promised = 15 * time.Second
	tr := newTrial(t, newNATS(t), faults)
	tr.random = rand.New(rand.NewPCG(tr.random.Uint64(), stream))
	tr.openWard(faults)
	var order []int
	for len(order) < faults {
		order = append(order, tr.random.Perm(len(mix))...)
	}
	longest := map[string]time.Duration{}
	for _, i := range order[:faults] {
		longest[mix[i].name] = max(longest[mix[i].name], tr.suffer(mix[i].name, mix[i].do))
	}
	for _, fault := range mix {
		t.Logf("longest after %s: %v", fault.name, longest[fault.name])
		if alone && faults >= fullMix && longest[fault.name] > promised { // a short mix may share its machine
			t.Errorf("after %s, work resumed later than %v", fault.name, promised)
		}
	}
	tr.closeWard()
	tr.finish()
}

// silence is how long a worker may send nothing before it loses its tasks, as docs/cluster.md says.
const silence = 10 * time.Second
