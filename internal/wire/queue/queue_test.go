package queue

import (
	"context"
	"errors"
	"net"
	"slices"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"go.uber.org/goleak"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/test/bufconn"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A rig is a publisher, with the service that workers reach it through.
type rig struct {
	pb.UnimplementedWorkerServiceServer
	*Publisher
	t       *testing.T
	service pb.WorkerServiceClient
}

func (r *rig) Tunnel(stream pb.WorkerService_TunnelServer) error { return r.ServeTunnel(stream) }

// open outwaits a busy machine, as a server does.
func open(t *testing.T, external *External) (publisher *Publisher, err error) {
	for range 20 {
		if publisher, err = Open(t.Context(), Config{Name: "test", Dir: t.TempDir(), External: external}); err == nil || Refused(err) {
			break
		}
	}
	return publisher, err
}

func newRig(t *testing.T, external *External) *rig {
	publisher, err := open(t, external)
	must(t, err)
	publisher.leastWait = time.Minute
	t.Cleanup(publisher.Close)
	r := &rig{Publisher: publisher, t: t}
	listener, grpcServer := bufconn.Listen(1<<16), grpc.NewServer()
	pb.RegisterWorkerServiceServer(grpcServer, r)
	go grpcServer.Serve(listener) //nolint:errcheck // it ends with Stop
	t.Cleanup(grpcServer.Stop)
	conn, err := grpc.NewClient("passthrough:///test", grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) }))
	must(t, err)
	t.Cleanup(func() { conn.Close() })
	r.service = pb.NewWorkerServiceClient(conn)
	return r
}

func (r *rig) join(pool string) (puller *Puller, gone func()) {
	welcome, gone := r.Admit(r.t.Context(), pool)
	puller, err := Join(r.t.Context(), welcome, r.service)
	must(r.t, err)
	return puller, gone
}

func (r *rig) publish(pool string, ids ...uint64) {
	for _, id := range ids {
		must(r.t, r.Publish(pool, &pb.Task{Id: id}))
	}
}

// awaitStored returns once the stream has taken in so many tasks.
func (r *rig) awaitStored(n uint64) {
	for {
		stream, err := r.js().Stream(r.t.Context(), r.stream)
		if must(r.t, err); stream.CachedInfo().State.LastSeq >= n {
			return
		}
	}
}

func expectPull(t *testing.T, puller *Puller, want ...uint64) {
	t.Helper()
	var got []uint64
	for try := 0; try < 10 && len(got) < len(want); try++ {
		must(t, puller.Pull(t.Context(), len(want)-len(got), func(task *pb.Task) { got = append(got, task.Id) }))
	}
	if !slices.Equal(got, want) {
		t.Fatalf("pulled %v, want %v", got, want)
	}
}

func bothKinds(t *testing.T, test func(*testing.T, *rig)) {
	t.Run("embedded", func(t *testing.T) { test(t, newRig(t, nil)) })
	t.Run("external", func(t *testing.T) { test(t, newRig(t, startExternal(t, withPassword))) })
}

func TestAWorkerGetsItsTasksInOrderAndNoMoreThanItAsks(t *testing.T) {
	bothKinds(t, func(t *testing.T, r *rig) {
		first, _ := r.join("a")
		other, _ := r.join("b")
		r.publish("b", 9)
		r.publish("a", 1, 2, 3, 4)
		expectPull(t, first, 1)
		expectPull(t, first, 2, 3)
		expectPull(t, first, 4)
		expectPull(t, other, 9)
	})
}

func TestTheLargestTaskAndThousandsOfThemPass(t *testing.T) {
	r := newRig(t, nil)
	puller, _ := r.join("a")
	must(t, r.Publish("a", &pb.Task{Pieces: []*pb.Piece{{Parameters: make([]byte, MaxTaskBytes)}}}))
	ids := make([]uint64, 3000) // NATS allows 1000 unacknowledged by default
	for i := range ids {
		ids[i] = uint64(i)
	}
	r.publish("a", ids[1:]...)
	expectPull(t, puller, ids...)
}

func TestRepairRestoresWhatHasGone(t *testing.T) {
	bothKinds(t, func(t *testing.T, r *rig) {
		puller, _ := r.join("a")
		for i, harm := range []func() error{
			func() error { return nil },
			func() error { return r.js().DeleteConsumer(t.Context(), r.stream, "a") },
			func() error { return r.js().DeleteStream(t.Context(), r.stream) },
			func() error { r.link.Load().Close(); return nil },
		} {
			must(t, harm())
			if lost, err := r.Repair(t.Context()); err != nil || lost != (i == 2) {
				t.Fatalf("repair %d gives %v, and says that tasks are lost: %v", i, err, lost)
			}
			r.publish("a", uint64(i))
			for pulled := false; !pulled; { // a new consumer may repeat the last task
				must(t, puller.Pull(t.Context(), 1, func(task *pb.Task) { pulled = task.Id == uint64(i) }))
			}
		}
	})
}

func TestAQueueGoesWithItsWorker(t *testing.T) {
	r := newRig(t, nil)
	_, gone := r.join("a")
	other, _ := r.join("b")
	r.publish("a", 1)
	r.publish("b", 2)
	r.awaitStored(2)
	gone()
	_, err := r.Repair(t.Context())
	must(t, err)
	stream, err := r.js().Stream(t.Context(), r.stream)
	must(t, err)
	if state := stream.CachedInfo().State; state.Consumers != 1 || state.Msgs != 1 {
		t.Errorf("%d consumers and %d tasks are left", state.Consumers, state.Msgs)
	}
	expectPull(t, other, 2)
}

func TestTasksOfAnEarlierCoordinatorAreDropped(t *testing.T) {
	external := startExternal(t, withPassword)
	earlier := newRig(t, external)
	puller, _ := earlier.join("a")
	earlier.publish("a", 1)
	earlier.awaitStored(1)
	newRig(t, external).publish("a", 2)
	expectPull(t, puller, 2)
}

func TestAWorkerThatHasGoneCannotJoinAgain(t *testing.T) {
	r := newRig(t, nil)
	welcome, gone := r.Admit(t.Context(), "a")
	gone()
	if _, err := Join(t.Context(), welcome, r.service); !errors.Is(err, nats.ErrAuthorization) {
		t.Errorf("joining gives %v", err)
	}
}

func TestAPullEndsWithItsContext(t *testing.T) {
	r := newRig(t, nil)
	puller, _ := r.join("a")
	r.publish("a", 1)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if err := puller.Pull(ctx, 2, func(*pb.Task) { cancel() }); !errors.Is(err, context.Canceled) {
		t.Errorf("the pull gives %v", err)
	}
}
