package worker

import (
	"context"
	"log/slog"
	"net"
	"slices"
	"testing"
	"time"

	"go.uber.org/goleak"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/test/bufconn"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/expgrid/expgrid/internal/replicate/params"
	"github.com/expgrid/expgrid/internal/wire/queue"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/sim"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A gated model announces each replication, and ends it when told to.
type gated struct {
	started chan int64
	proceed chan struct{}
}

func (gated) Describe() sim.Descriptor {
	return sim.Descriptor{Name: "gated", Version: "1", Responses: []sim.Response{{Name: "y"}}}
}

func (g gated) Prepare(sim.Params) (sim.Simulation, error) { return g, nil }

func (g gated) Replicate(r sim.Replication) error {
	g.started <- r.Number()
	select {
	case <-g.proceed:
		r.Set("y", 1)
		return nil
	case <-r.Context().Done():
		return r.Context().Err()
	}
}

// A stage lets a test speak for the coordinator, to a real worker on a real queue.
type stage struct {
	pb.UnimplementedWorkerServiceServer
	gated
	t        *testing.T
	queue    *queue.Publisher
	welcome  *pb.Welcome
	sessions chan pb.WorkerService_WorkServer
	hangUp   chan error
	session  pb.WorkerService_WorkServer
	heard    pb.WorkRequest // all requests of the session in one
	stop     context.CancelFunc
	ended    chan error
}

func (s *stage) Work(stream pb.WorkerService_WorkServer) error {
	s.sessions <- stream
	select {
	case err := <-s.hangUp:
		return err
	case <-stream.Context().Done():
		return nil
	}
}

func (s *stage) Tunnel(stream pb.WorkerService_TunnelServer) error {
	return s.queue.ServeTunnel(stream)
}

func (*stage) GetJob(context.Context, *pb.GetJobRequest) (*pb.GetJobResponse, error) {
	return &pb.GetJobResponse{Job: &pb.Job{Model: "gated", ModelVersion: "1", Parameters: params.Encode(map[string]any{})}}, nil
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func receive[T any](t *testing.T, from <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-from:
	case <-time.After(time.Minute):
		t.Fatal("gave up waiting")
	}
	return value
}

func newStage(t *testing.T, config Config) *stage {
	t.Parallel()
	s := &stage{
		t: t, gated: gated{make(chan int64, 100), make(chan struct{})},
		sessions: make(chan pb.WorkerService_WorkServer, 100), hangUp: make(chan error), ended: make(chan error, 1),
	}
	var err error
	s.queue, err = queue.Open(t.Context(), queue.Config{Name: "test", Dir: t.TempDir()})
	must(t, err)
	t.Cleanup(s.queue.Close)
	s.welcome, _ = s.queue.Admit(t.Context(), "pool")
	listener, server := bufconn.Listen(1<<16), grpc.NewServer()
	pb.RegisterWorkerServiceServer(server, s)
	go server.Serve(listener) //nolint:errcheck // it ends with Stop
	t.Cleanup(server.Stop)
	conn, err := grpc.NewClient("passthrough:///test", grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) }))
	must(t, err)
	t.Cleanup(func() { conn.Close() })

	var ctx context.Context
	ctx, s.stop = context.WithCancel(t.Context())
	config.Models, config.Log = []sim.Model{s.gated}, slog.New(slog.DiscardHandler)
	go func() { s.ended <- Run(ctx, conn, config) }()
	s.greet()
	return s
}

func (s *stage) greet() *pb.Hello {
	s.session, s.heard = receive(s.t, s.sessions), pb.WorkRequest{}
	request, err := s.session.Recv()
	must(s.t, err)
	s.say(&pb.WorkResponse{Welcome: s.welcome})
	return request.Hello
}

func (s *stage) say(response *pb.WorkResponse) { must(s.t, s.session.Send(response)) }

// listenUntil gives up after a minute's heartbeats.
func (s *stage) listenUntil(holds func() bool) {
	s.t.Helper()
	for requests := 0; !holds(); requests++ {
		request, err := s.session.Recv()
		if err != nil || requests > 60 {
			s.t.Fatalf("heard only %v (%v)", &s.heard, err)
		}
		s.heard.Claims, s.heard.Starting = append(s.heard.Claims, request.Claims...), append(s.heard.Starting, request.Starting...)
		s.heard.Reports, s.heard.Leaving = append(s.heard.Reports, request.Reports...), s.heard.Leaving || request.Leaving
	}
}

func (s *stage) awaitClaim(id uint64) {
	s.listenUntil(func() bool { return slices.Contains(s.heard.Claims, id) })
}

func (s *stage) awaitRequestToStart(id uint64) {
	s.listenUntil(func() bool { return slices.Contains(s.heard.Starting, id) })
}

func (s *stage) expectReport(id uint64, replications int64) {
	s.t.Helper()
	at := -1
	s.listenUntil(func() bool {
		at = slices.IndexFunc(s.heard.Reports, func(r *pb.TaskReport) bool { return r.TaskId == id })
		return at >= 0
	})
	var got int64
	for _, b := range s.heard.Reports[at].Blocks {
		got += b.Count
	}
	if got != replications {
		s.t.Fatalf("task %d was reported with %d replications, want %d", id, got, replications)
	}
}

func (s *stage) expectStart(replication int64) {
	s.t.Helper()
	if got := receive(s.t, s.started); got != replication {
		s.t.Fatalf("replication %d has started, want %d", got, replication)
	}
}

// task returns the replications from the id on.
func task(id uint64, count int64, expected time.Duration) *pb.Task {
	piece := &pb.Piece{First: int64(id), Count: count, StreamKey: make([]byte, 32), Parameters: params.Encode(map[string]any{})}
	return &pb.Task{Id: id, StudyId: "study", ExpectedTime: durationpb.New(expected), Pieces: []*pb.Piece{piece}}
}

func (s *stage) publish(tasks ...*pb.Task) {
	for _, task := range tasks {
		must(s.t, s.queue.Publish("pool", task))
	}
}

// leave settles all reports, and waits for the worker to end.
func (s *stage) leave() {
	s.t.Helper()
	for _, report := range s.heard.Reports {
		s.say(&pb.WorkResponse{Settled: []uint64{report.TaskId}})
	}
	s.stop()
	must(s.t, receive(s.t, s.ended))
}

const short = time.Millisecond

func TestWorkOutlivesASession(t *testing.T) {
	s := newStage(t, Config{Slots: 1})
	for id := range uint64(2) {
		s.publish(task(id, 1, short))
		s.expectStart(int64(id))
		s.proceed <- struct{}{}
		s.expectReport(id, 1)
	}
	s.say(&pb.WorkResponse{Settled: []uint64{0}})
	s.publish(task(2, 1, time.Hour))
	s.awaitRequestToStart(2)
	s.say(&pb.WorkResponse{Granted: []uint64{2}})
	s.expectStart(2)

	s.hangUp <- status.Error(codes.Unavailable, "restarting")
	if held := s.greet().Tasks; len(held) != 2 || held[0].Id != 1 || held[1].Id != 2 {
		t.Errorf("the worker says that it holds %v", held)
	}
	s.proceed <- struct{}{}
	s.expectReport(1, 1)
	s.expectReport(2, 1)
	if len(s.heard.Reports) != 2 {
		t.Errorf("a settled report came again: %v", s.heard.Reports)
	}
	s.leave()
}

func TestATaskDeliveredTwiceRunsOnce(t *testing.T) {
	s := newStage(t, Config{Slots: 3})
	s.publish(task(1, 1, short), task(1, 1, short))
	s.expectStart(1)
	s.publish(task(2, 1, short))
	s.expectStart(2)
	close(s.proceed)
	s.expectReport(1, 1)
	s.expectReport(2, 1)
	if s.leave(); len(s.started) > 0 {
		t.Error("a third replication has started")
	}
}

func TestALongTaskStartsOnlyWithLeave(t *testing.T) {
	s := newStage(t, Config{Slots: 1})
	for id, expected := range []time.Duration{0, time.Hour} {
		s.publish(task(uint64(id), 1, expected))
		s.awaitRequestToStart(uint64(id))
		s.say(&pb.WorkResponse{Revoked: []uint64{uint64(id)}})
		s.expectReport(uint64(id), 0)
	}
	if s.leave(); len(s.started) > 0 {
		t.Error("a stale task has started")
	}
}

func TestARevokedTaskIsInterrupted(t *testing.T) {
	s := newStage(t, Config{Slots: 1})
	s.publish(task(1, 5, short))
	s.expectStart(1)
	s.say(&pb.WorkResponse{Revoked: []uint64{1}})
	s.expectReport(1, 0)
	s.leave()
}

func TestATaskStuckBehindALongOneIsHandedBack(t *testing.T) {
	s := newStage(t, Config{Slots: 1})
	s.publish(task(1, 1, short), task(2, 1, short))
	s.expectStart(1)
	s.expectReport(2, 0)
	close(s.proceed)
	s.expectReport(1, 1)
	s.leave()
}

func TestASuspectRunsAlone(t *testing.T) {
	s := newStage(t, Config{Slots: 4})
	s.publish(task(1, 1, short))
	s.expectStart(1)
	suspect := task(2, 1, short)
	suspect.Suspect = true
	s.publish(suspect)
	if s.awaitClaim(2); len(s.heard.Starting) > 0 {
		t.Error("the worker would start the suspect beside another task")
	}
	s.proceed <- struct{}{}
	s.awaitRequestToStart(2)
	s.say(&pb.WorkResponse{Granted: []uint64{2}})
	s.expectStart(2)
	s.proceed <- struct{}{}
	s.expectReport(2, 1)
	s.leave()
}

func TestALeavingWorkerReportsAsFarAsItGot(t *testing.T) {
	s := newStage(t, Config{Slots: 1, Grace: time.Hour})
	s.publish(task(1, 5, short), task(10, 5, short))
	s.expectStart(1)
	s.awaitClaim(10)
	s.stop()
	s.listenUntil(func() bool { return s.heard.Leaving })
	s.expectReport(10, 0)
	s.proceed <- struct{}{}
	s.expectReport(1, 1)
	s.leave()
}

func TestTheGraceEnds(t *testing.T) {
	s := newStage(t, Config{Slots: 1, Grace: short})
	s.publish(task(1, 1, short))
	s.expectStart(1)
	s.stop()
	s.expectReport(1, 0)
	s.leave()
}

func TestARefusedWorkerEnds(t *testing.T) {
	s := newStage(t, Config{Slots: 1})
	s.publish(task(1, 1, short))
	s.expectStart(1)
	s.hangUp <- status.Error(codes.Unauthenticated, "revoked")
	if err := receive(t, s.ended); status.Code(err) != codes.Unauthenticated {
		t.Errorf("the worker ends with %v", err)
	}
}

func TestLargeReportsAreSplitOverRequests(t *testing.T) {
	report := func(bytes int) *pb.TaskReport { return &pb.TaskReport{StudyId: string(make([]byte, bytes))} }
	request := &pb.WorkRequest{Reports: []*pb.TaskReport{report(2 * requestBytes), report(10), report(10), report(requestBytes)}}
	var counts []int
	for request != nil {
		rest := splitOff(request)
		counts, request = append(counts, len(request.Reports)), rest
	}
	if !slices.Equal(counts, []int{1, 2, 1}) {
		t.Errorf("the requests hold %v reports", counts)
	}
}
