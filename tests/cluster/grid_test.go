//go:build linux

package cluster

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"

	"github.com/expgrid/expgrid/internal/wire/rpc"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

// A client uses a server as an admin, by the command and by gRPC.
type client struct {
	*harness.Shell
	t       *testing.T
	address string
	studies pb.StudyServiceClient
	done    map[string]int64 // the most that each study has been seen to have
}

func newClient(t *testing.T, address, token string) *client {
	c := &client{Shell: harness.New(t), t: t, address: address, done: map[string]int64{}}
	c.Env = []string{"EXPGRID_SERVER=" + address, "EXPGRID_TOKEN=" + token}
	conn, err := rpc.Dial(rpc.Remote{Address: address, Token: token})
	must(t, err)
	t.Cleanup(func() { conn.Close() })
	c.studies = pb.NewStudyServiceClient(conn)
	return c
}

func (c *client) submit(study string, args ...string) string {
	c.t.Helper()
	return strings.TrimSpace(c.Must(append([]string{"submit", c.Write("study.yaml", study)}, args...)...))
}

// ask waits for a server that is starting.
func ask[Request, Response any](t *testing.T, call func(context.Context, Request, ...grpc.CallOption) (Response, error), request Request) (response Response) {
	t.Helper()
	harness.Eventually(t, "the server answers", func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
		defer cancel()
		var err error
		response, err = call(ctx, request, grpc.WaitForReady(true))
		return err == nil
	})
	return response
}

// status also checks that no result that was once counted has gone.
func (c *client) status(id string) *pb.Study {
	c.t.Helper()
	study := ask(c.t, c.studies.GetStudy, &pb.GetStudyRequest{StudyId: id}).Study
	if study.Replications.Done < c.done[id] || study.Nondeterminism != "" {
		c.t.Fatalf("the study had %d replications, and now is %v", c.done[id], study)
	}
	c.done[id] = study.Replications.Done
	return study
}

func (c *client) workers() []*pb.Worker {
	return ask(c.t, c.studies.ListWorkers, &pb.ListWorkersRequest{}).Workers
}

func (c *client) awaitWorkers(n int) {
	c.t.Helper()
	harness.Eventually(c.t, fmt.Sprintf("%d workers are connected", n), func() bool { return len(c.workers()) == n })
}

func (c *client) awaitBusySlots(n int32) {
	c.t.Helper()
	harness.Eventually(c.t, fmt.Sprintf("%d slots are busy", n), func() bool {
		var busy int32
		for _, w := range c.workers() {
			busy += w.BusySlots
		}
		return busy == n
	})
}

func (c *client) awaitReason(id, part string) {
	c.t.Helper()
	harness.Eventually(c.t, fmt.Sprintf("the status says %q", part), func() bool { return strings.Contains(c.status(id).Reason, part) })
}

// awaitMore returns how long a study takes to get so many more replications.
func (c *client) awaitMore(id string, more int64) time.Duration {
	c.t.Helper()
	start := time.Now()
	goal := c.status(id).Replications.Done + more
	harness.Eventually(c.t, "the study goes on", func() bool {
		study := c.status(id)
		if study.Replications.Done < goal && study.State != pb.State_STATE_RUNNING {
			c.t.Fatalf("the study has ended too soon: %v", study)
		}
		return study.Replications.Done >= goal
	})
	return time.Since(start).Round(10 * time.Millisecond)
}

func (c *client) expectDigest(id, want string) {
	c.t.Helper()
	got := c.Results("wait", id)
	if got.Digest != want || want == "" || got.Replications.Done != got.Replications.Total || got.Nondeterminism != "" {
		c.t.Errorf("the study ended as %+v, but an undisturbed run has the digest %s", got.Status, want)
	}
}

// localDigest is that of an undisturbed run.
func localDigest(t *testing.T, study string) string {
	t.Helper()
	sh := harness.New(t)
	sh.Write(hurryFile, "")
	return sh.Results("run", sh.Write("study.yaml", study)).Digest
}

// A grid is a coordinator and its workers on loopback.
type grid struct {
	*client
	server      *harness.Shell
	serveArgs   []string
	coordinator *harness.Process
	workerToken string
}

// newGrid takes more arguments for serve.
func newGrid(t *testing.T, serveArgs ...string) *grid {
	g := prepareGrid(t, serveArgs...)
	g.serve()
	return g
}

// prepareGrid makes the store and its tokens, but starts nothing.
func prepareGrid(t *testing.T, serveArgs ...string) *grid {
	g := &grid{server: harness.New(t), serveArgs: serveArgs}
	g.workerToken = strings.TrimSpace(g.server.Must("token", "create", "workers", "--role", "worker"))
	g.client = newClient(t, freeAddress(t), strings.TrimSpace(g.server.Must("token", "create", "root", "--role", "admin")))
	return g
}

func (g *grid) launch() {
	g.coordinator = start(g.t, g.server, append([]string{"serve", "--listen", g.address}, g.serveArgs...)...)
}

// serve returns once the coordinator answers.
func (g *grid) serve() {
	g.t.Helper()
	g.launch()
	g.workers()
}

// start shows the end of a process's log if the test fails.
func start(t *testing.T, sh *harness.Shell, args ...string) *harness.Process {
	p := sh.Start(args...)
	t.Cleanup(func() {
		select {
		case <-p.Ended():
		default:
			if log := kill(p).Stderr; t.Failed() {
				t.Logf("%s %s:\n%s", filepath.Base(sh.Program[0]), args[0], log[max(0, len(log)-3000):])
			}
		}
	})
	return p
}

func kill(p *harness.Process) harness.Outcome {
	_ = p.Kill()
	return p.Wait()
}

func (g *grid) worker(slots int, args ...string) *harness.Process {
	return start(g.t, g.Shell, append([]string{"worker", "--slots", fmt.Sprint(slots), "--token", g.workerToken}, args...)...)
}

// workerWith starts a worker with one more variable in its environment.
func (g *grid) workerWith(variable string) *harness.Process {
	defer func(env []string) { g.Env = env }(g.Env)
	g.Env = append(slices.Clone(g.Env), variable)
	return g.worker(2)
}

func (g *grid) hurry() { g.Write(hurryFile, "") }

// finish hurries a study to its end, which must be that of an undisturbed run.
func (g *grid) finish(id, study string) {
	g.t.Helper()
	g.hurry()
	g.expectDigest(id, localDigest(g.t, study))
}

// starts counts how often long replications have started.
func (g *grid) starts() int {
	text, _ := os.ReadFile(filepath.Join(g.Dir, startsFile))
	return strings.Count(string(text), "\n")
}

func (g *grid) awaitStarts(n int) {
	g.t.Helper()
	harness.Eventually(g.t, fmt.Sprintf("%d long replications have started", n), func() bool { return g.starts() >= n })
}

// napLength is that of a replication of steadyStudy.
const napLength = 25 * time.Millisecond

// steadyStudy takes this much slot time, unless it is hurried.
func steadyStudy(slotTime time.Duration) string {
	return fmt.Sprintf("name: steady\nmodel: nap\nparameters: {seconds: %g}\nfactors: {x: [1, 2, 3]}\nreplications: %d\n",
		napLength.Seconds(), slotTime/napLength/3)
}

func napStudy(name, parameters string, replications int) string {
	return fmt.Sprintf("name: %s\nmodel: nap\nparameters: {%s}\nreplications: %d\n", name, parameters, replications)
}
