//go:build linux

package cluster

import (
	"context"
	"encoding/csv"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"google.golang.org/grpc"

	"github.com/expgrid/expgrid/internal/wire/rpc"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/tests/internal/harness"
	"github.com/expgrid/expgrid/worker"
)

// A witness listens in on a worker, and notes what the coordinator acknowledges.
type witness struct {
	*grpc.ClientConn
	mu           sync.Mutex
	reported     map[uint64]*pb.TaskReport
	acknowledged []*pb.Block
}

type witnessedStream struct {
	grpc.ClientStream
	*witness
}

func (w *witness) NewStream(ctx context.Context, desc *grpc.StreamDesc, method string, options ...grpc.CallOption) (grpc.ClientStream, error) {
	stream, err := w.ClientConn.NewStream(ctx, desc, method, options...)
	return witnessedStream{stream, w}, err
}

func (s witnessedStream) SendMsg(message any) error {
	request, _ := message.(*pb.WorkRequest)
	s.mu.Lock()
	for _, report := range request.GetReports() {
		s.reported[report.TaskId] = report
	}
	s.mu.Unlock()
	return s.ClientStream.SendMsg(message)
}

func (s witnessedStream) RecvMsg(message any) error {
	err := s.ClientStream.RecvMsg(message)
	response, _ := message.(*pb.WorkResponse)
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, task := range response.GetSettled() {
		s.acknowledged = append(s.acknowledged, s.reported[task].GetBlocks()...)
	}
	return err
}

func (w *witness) blocks() []*pb.Block {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.acknowledged)
}

// witnessedWorker runs in the test's own process until it is stopped.
func (g *grid) witnessedWorker() (w *witness, stop func()) {
	conn, err := rpc.Dial(rpc.Remote{Address: g.address, Token: g.workerToken})
	must(g.t, err)
	w = &witness{ClientConn: conn, reported: map[uint64]*pb.TaskReport{}}
	ctx, cancel := context.WithCancel(g.t.Context())
	var running sync.WaitGroup
	running.Go(func() {
		_ = worker.Run(ctx, w, worker.Config{Name: "witness", Slots: 32, Models: napModels(), Log: slog.New(slog.DiscardHandler)})
	})
	return w, func() {
		cancel()
		running.Wait()
		conn.Close()
	}
}

func TestEveryAcknowledgedResultSurvivesAKilledCoordinator(t *testing.T) {
	begin(t)
	g := newGrid(t)
	study := steadyStudy(time.Hour)
	id := g.submit(study)
	w, stop := g.witnessedWorker()
	defer stop()
	for range 5 {
		t.Logf("resumed within %v", g.awaitMore(id, 800))
		kill(g.coordinator)
		// The store is read while no worker can make up for a loss.
		rows, err := csv.NewReader(strings.NewReader(g.server.Must("export", id))).ReadAll()
		must(t, err)
		stored := map[string]bool{}
		for _, row := range rows[1:] {
			stored[row[0]+" "+row[1]] = true
		}
		blocks := w.blocks()
		for _, b := range blocks {
			for n := b.First; n < b.First+b.Count; n++ {
				if !stored[fmt.Sprint(b.Point+1, n)] {
					t.Fatalf("replication %d of point %d was acknowledged, and is not in the store", n, b.Point)
				}
			}
		}
		if len(blocks) == 0 {
			t.Fatal("nothing was acknowledged")
		}
		g.launch()
	}
	stop()
	g.worker(2)
	g.finish(id, study)
}

func TestLongReplicationsOutliveTheCoordinator(t *testing.T) {
	begin(t)
	g := newGrid(t)
	study := napStudy("long", "seconds: 3600", 4)
	g.worker(4)
	id := g.submit(study)
	g.awaitStarts(4)
	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM} {
		must(t, g.coordinator.Signal(signal))
		g.coordinator.Wait()
		g.launch()
		g.awaitBusySlots(4)
	}
	kill(g.coordinator)
	g.hurry() // they end with no one to report to
	g.launch()
	g.finish(id, study)
	if g.starts() != 4 {
		t.Errorf("4 replications were started %d times", g.starts())
	}
}

func TestRunFollowsAStudyAcrossARestart(t *testing.T) {
	begin(t)
	g := newGrid(t)
	study := steadyStudy(10 * time.Minute)
	run := g.Start("run", g.Write("run.yaml", study), "--json")
	harness.Eventually(t, "the study is listed", func() bool {
		return len(ask(t, g.studies.ListStudies, &pb.ListStudiesRequest{}).Studies) == 1
	})
	g.worker(2)
	g.awaitMore("steady", 100)
	kill(g.coordinator)
	g.hurry()
	g.launch()
	outcome := run.Wait()
	if outcome.Status != 0 || !strings.Contains(outcome.Stdout, localDigest(t, study)) {
		t.Errorf("run ended with status %d, without the digest of a local run:\n%s", outcome.Status, outcome.Stderr)
	}
}

func TestARetriedSubmitQueuesOnce(t *testing.T) {
	begin(t)
	g := newGrid(t)
	study := napStudy("once", "", 10)
	g.Write("once.yaml", study)
	submits := []*harness.Process{g.Start("submit", "once.yaml"), g.Start("submit", "once.yaml"), g.Start("submit", "once.yaml")}
	var ids []string
	for _, p := range submits {
		ids = append(ids, strings.TrimSpace(p.Wait().Stdout))
	}
	fresh := &pb.SubmitStudyRequest{Source: &pb.Source{Text: []byte(study)}, Fresh: true, RequestId: "the same"}
	freshID := ask(t, g.studies.SubmitStudy, fresh).Study.Id
	kill(g.coordinator)
	g.serve()
	if ids = slices.Compact(append(ids, g.submit(study))); len(ids) != 1 {
		t.Errorf("submitting gave the ids %q", ids)
	}
	if again := ask(t, g.studies.SubmitStudy, fresh).Study.Id; again != freshID {
		t.Errorf("a fresh submission gave %s, and its retry %s", freshID, again)
	}
	if studies := ask(t, g.studies.ListStudies, &pb.ListStudiesRequest{}).Studies; len(studies) != 2 {
		t.Errorf("the server has %d studies, want the plain and the fresh one", len(studies))
	}
}
