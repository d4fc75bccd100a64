//go:build linux

package cluster

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/results/failures"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

// sickly is one replication of a program, given $seed and $seconds. A worker's
// variables make its node sick, and files in the folder $STEER harm all nodes.
const sickly = `
echo "$seed $$" >> "$STEER/runs"
if [ -n "$BROKEN" ]; then echo "No module named sitelib" >&2; exit 1; fi
if [ -e "$STEER/outage-75" ]; then echo "licence server not reachable" >&2; exit 75; fi
if [ -e "$STEER/outage-1" ]; then echo "licence server not reachable" >&2; exit 1; fi
if [ -e "$STEER/oom" ] && rm "$STEER/oom" 2>/dev/null; then kill -9 $$; fi
if [ -n "$SLOW" ] || [ ! -e "$STEER/hurry" ]; then sleep "${SLOW:-$seconds}"; fi
echo "{\"y\": $((seed % 1000 + ${SKEW:-0}))}"
`

const (
	brokenNode = "BROKEN=1"
	oddNode    = "SKEW=100"
	slowNode   = "SLOW=3600" // so that it finishes nothing, however busy the machine
)

var programs = map[string]string{
	"once.sh":   "seed=$1 seconds=$2" + sickly,
	"stream.sh": `seconds=$1; while read -r line; do seed=${line##*'"seed":'}; seed=${seed%%,*}` + sickly + "done\n",
}

func programStudy(seconds float64, replications int) string {
	return fmt.Sprintf("name: sickly\nmodel: {command: [sh, once.sh, '{seed}', '%g']}\nfactors: {a: [1, 2]}\nreplications: %d\n", seconds, replications/2)
}

func installPrograms(sh *harness.Shell) {
	for name, text := range programs {
		sh.Write(name, text)
	}
	sh.Env = append(sh.Env, "STEER="+sh.Dir, "EXPGRID_CACHE="+filepath.Join(sh.Dir, "cache"))
}

func newProgramGrid(t *testing.T) *grid {
	begin(t)
	g := newGrid(t)
	installPrograms(g.Shell)
	return g
}

func healthyDigest(t *testing.T, study string) string {
	sh := harness.New(t)
	installPrograms(sh)
	sh.Write(hurryFile, "")
	return sh.Results("run", sh.Write("study.yaml", study)).Digest
}

// node starts a worker that runs only programs.
func (g *grid) node(name string, slots int, variables ...string) *harness.Process {
	return g.nodeAt(g.address, name, slots, variables...)
}

func (g *grid) nodeAt(address, name string, slots int, variables ...string) *harness.Process {
	defer func(env []string) { g.Env = env }(g.Env)
	g.Env = slices.Concat(g.Env, variables, []string{"NAP_VERSION=none"})
	return g.worker(slots, "--name", name, "--allow-exec", "--grace", "0s", "--server", address)
}

// healthyNodes starts three, and waits until they and so many others are connected.
func (g *grid) healthyNodes(slots, others int) {
	for i := range 3 {
		g.node(fmt.Sprint("good", i), slots)
	}
	g.awaitWorkers(3 + others)
}

// study is status for a study whose results may be taken back.
func (g *grid) study(id string) *pb.Study {
	return ask(g.t, g.studies.GetStudy, &pb.GetStudyRequest{StudyId: id}).Study
}

func (g *grid) awaitStudy(id, what string, holds func(*pb.Study) bool) {
	g.t.Helper()
	harness.Eventually(g.t, what, func() bool { return holds(g.study(id)) })
}

func (g *grid) awaitDone(id string, n int64) {
	g.t.Helper()
	g.awaitStudy(id, fmt.Sprint(n, " replications are done"), func(s *pb.Study) bool { return s.Replications.Done >= n })
}

// runs returns the process of each run of the program so far.
func (g *grid) runs() (pids []int) {
	text, _ := os.ReadFile(filepath.Join(g.Dir, "runs"))
	for line := range strings.Lines(string(text)) {
		_, process, _ := strings.Cut(strings.TrimSpace(line), " ")
		pid, _ := strconv.Atoi(process)
		pids = append(pids, pid)
	}
	return pids
}

func (g *grid) awaitRuns(n int) {
	g.t.Helper()
	harness.Eventually(g.t, fmt.Sprint(n, " runs have started"), func() bool { return len(g.runs()) >= n })
}

// expectHealthy waits for a study, which must end with status 0 and the healthy digest.
func (g *grid) expectHealthy(id, study string) results.Status {
	g.t.Helper()
	got := g.Results("wait", id).Status
	load, _ := os.ReadFile("/proc/loadavg")
	g.t.Logf("it took %.1f s and %d runs, at a load of %.5s", got.Finished.Sub(got.Submitted).Seconds(), len(g.runs()), load)
	if want := healthyDigest(g.t, study); got.Digest != want || got.Replications.Failed > 0 || got.Nondeterminism != "" {
		g.t.Errorf("the study ended as %+v, but the healthy digest is %s", got, want)
	}
	return got
}

func expectBar(t *testing.T, bars []results.Bar, worker, kind string) {
	t.Helper()
	if !slices.ContainsFunc(bars, func(bar results.Bar) bool { return bar.Worker == worker && bar.Kind == kind }) {
		t.Errorf("%s is not barred as %s: %+v", worker, kind, bars)
	}
}

func TestASickNodeCostsOnlyTime(t *testing.T) {
	for name, c := range map[string]struct{ variable, kind string }{
		"no package": {brokenNode, "failing"}, "no interpreter": {"PATH=/nowhere", "failing"},
		"other numbers": {oddNode, "odd"}, "slow": {slowNode, "slow"},
	} {
		t.Run(name, func(t *testing.T) {
			g := newProgramGrid(t)
			g.node("sick", 1, c.variable)
			g.healthyNodes(3, 1)
			study := programStudy(0.2, 120)
			id := g.submit(study)
			expectBar(t, g.expectHealthy(id, study).Barred, "sick", c.kind)
			table := g.Must("export", id, "--provenance")
			if !strings.HasPrefix(table, "a,replication,y,worker,seconds\n") || c.kind != "slow" && strings.Count(table, ",good") != 120 {
				t.Errorf("the export is:\n%s", table)
			}
			if c.kind == "slow" { // that bar lapses
				return
			}
			sick := harness.Decode[[]struct {
				Failed int
				Barred []results.Bar
			}](t, g.Must("workers", "--json"))[3]
			if expectBar(t, sick.Barred, "sick", c.kind); (sick.Failed > 0) != (c.kind == "failing") {
				t.Errorf("the sick worker has failed %d replications", sick.Failed)
			}
		})
	}
}

func TestAnOutageFailsNothing(t *testing.T) {
	for _, file := range []string{"outage-75", "outage-1"} {
		t.Run(file, func(t *testing.T) {
			g := newProgramGrid(t)
			g.healthyNodes(3, 0)
			study := programStudy(0.2, 120)
			id := g.submit(study)
			g.awaitDone(id, 1)
			g.Write(file, "")
			g.awaitStudy(id, "the outage shows", func(s *pb.Study) bool {
				return strings.Contains(s.Reason, "licence server") || s.State != pb.State_STATE_RUNNING
			})
			time.Sleep(2 * time.Second)
			must(t, os.Remove(filepath.Join(g.Dir, file)))
			g.expectHealthy(id, study)
		})
	}
}

func TestAModelThatFailsEverywhereStopsEarly(t *testing.T) {
	g := newProgramGrid(t)
	g.Write("outage-1", "")
	g.healthyNodes(2, 0)
	id := g.submit(programStudy(0, 10_000))
	if outcome := g.Run("wait", id); outcome.Status != 1 || len(g.runs()) > 200 {
		t.Errorf("after %d runs, wait ended with %+v", len(g.runs()), outcome)
	}
	report := harness.Decode[failures.Report](t, g.Must("failures", id, "--json"))
	if len(report.Barred) > 0 || len(report.Groups[0].Workers) < 2 {
		t.Errorf("the failures are %+v", report)
	}
}

func TestAttemptsCanBeRaisedWithoutLosingResults(t *testing.T) {
	g := newProgramGrid(t)
	g.node("only", 1)
	study := programStudy(0, 10)
	g.Write("oom", "")
	id := g.submit(strings.Replace(study, "]}", "], attempts: 1}", 1))
	if outcome := g.Run("wait", id); outcome.Status != 3 {
		t.Errorf("with one attempt, wait ended with %+v", outcome)
	}
	g.Write("oom", "")
	if again := g.submit(study); again != id {
		t.Errorf("the attempts have changed the id from %s to %s", id, again)
	}
	g.Must("retry", id)
	g.expectHealthy(id, study)
}

// scancel signals the programs as well as their worker, and may reach them first.
func TestProgramsThatAreSignalledRunAgain(t *testing.T) {
	g := newProgramGrid(t)
	study := programStudy(3600, 8)
	id := g.submit(study)
	for round := range 4 {
		job := g.node(fmt.Sprint("job", round), 8)
		before := len(g.runs())
		g.awaitRuns(before + 8)
		for _, pid := range g.runs()[before:][:8] {
			must(t, syscall.Kill(-pid, syscall.SIGTERM))
		}
		harness.Eventually(t, "the worker has seen it", func() bool { w := g.workers(); return len(w) == 1 && w[0].Failed == 8 })
		must(t, job.Signal(syscall.SIGTERM))
		job.Wait()
	}
	g.hurry()
	g.node("next", 8)
	g.expectHealthy(id, study)
}

func TestLostNodesLeaveALargeWorkerFull(t *testing.T) {
	g := newProgramGrid(t)
	study := programStudy(3600, 4)
	id := g.submit(study)
	for round := range 5 {
		spot := g.node(fmt.Sprint("spot", round), 4)
		g.awaitRuns(4 * (round + 1))
		kill(spot)
	}
	steady := g.node("steady", 16)
	g.awaitRuns(24)
	if oldest := harness.Decode[results.Status](t, g.Must("status", id, "--json")).OldestTask; oldest == nil || oldest.Worker != "steady" {
		t.Errorf("the oldest task is %v", oldest)
	}
	g.submit(programStudy(3601, 12))
	g.awaitBusySlots(16)
	g.hurry()
	must(t, steady.Signal(syscall.SIGTERM))
	g.node("last", 4)
	g.expectHealthy(id, study)
}

func TestAnOddNodeIsFoundThoughItAnsweredFirst(t *testing.T) {
	g := newProgramGrid(t)
	study := programStudy(0.2, 400) + "analysis: [y ~ a]\n"
	id := g.submit(study)
	first := g.node("first", 2, oddNode)
	g.awaitDone(id, 4)
	kill(first)
	kill(g.coordinator)
	g.serve()
	g.healthyNodes(1, 0)
	g.hurry()
	expectBar(t, g.expectHealthy(id, study).Barred, "first", "odd")
}

func TestOneNodeAgainstAnotherIsUndecidedAndNotReused(t *testing.T) {
	g := newProgramGrid(t)
	g.node("old", 2)
	odd := g.node("new", 2, oddNode)
	g.awaitWorkers(2)
	study := programStudy(0.1, 40)
	id := g.submit(study)
	if got := g.Results("wait", id); !got.Undecided || !strings.Contains(got.Nondeterminism, "on new") || got.Barred != nil {
		t.Errorf("the study ended as %+v", got.Status)
	}
	kill(odd)
	other := strings.Replace(study, "sickly", "other", 1)
	if reused := g.expectHealthy(g.submit(other), other).Replications.Reused; reused > 0 {
		t.Errorf("%d replications were reused", reused)
	}
}

func TestAFailedVerifyHasAnOddNodesWorkRedone(t *testing.T) {
	g := newProgramGrid(t)
	g.hurry()
	g.node("odd", 2, oddNode)
	study := programStudy(0, 20)
	id := g.submit(study)
	g.Must("wait", id)
	if outcome := g.Run("verify", id); outcome.Status != 1 {
		t.Errorf("verify ended with %+v", outcome)
	}
	if got := g.Results("wait", id); !got.Undecided {
		t.Errorf("with no other worker to ask, the study ended as %+v", got.Status)
	}
	g.healthyNodes(1, 1)
	g.Run("verify", id)
	expectBar(t, g.expectHealthy(id, study).Barred, "odd", "odd")
	g.Must("verify", id)
}

func TestAModelThatDoesNotRepeatIsNoNodesFault(t *testing.T) {
	g := newProgramGrid(t)
	g.healthyNodes(1, 0)
	got := g.Results("wait", g.submit("model: {command: [sh, -c, 'echo y=$$']}\nreplications: 30\n"))
	if got.Nondeterminism == "" || got.Undecided || slices.ContainsFunc(got.Barred, func(bar results.Bar) bool { return bar.Kind == "odd" }) {
		t.Errorf("the study ended as %+v", got.Status)
	}
}

func TestChecksAndCopiesCostUnderThreePercent(t *testing.T) {
	g := newProgramGrid(t)
	for i := range 10 {
		g.node(fmt.Sprint("good", i), 1)
	}
	g.awaitWorkers(10)
	study := programStudy(0.1, 1000)
	if g.expectHealthy(g.submit(study), study); len(g.runs()) >= 1030 {
		t.Errorf("1000 replications took %d runs", len(g.runs()))
	}
}
