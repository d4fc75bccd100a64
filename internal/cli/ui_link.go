package cli

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/connectivity"
	"google.golang.org/grpc/status"

	"github.com/expgrid/expgrid/coordinator"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// handOverTime is how long a call waits for the store to pass to another process.
const handOverTime = 10 * time.Second

// A storeLink is a connection to a local store that outlives the store's holder.
type storeLink struct {
	env   *environment
	slots int

	mu       sync.Mutex
	conn     *coordinator.Conn // nil between holders
	changed  chan struct{}
	launched map[string]bool // the studies that were set going through this link
}

func newStoreLink(env *environment, slots int) *storeLink {
	return &storeLink{env: env, slots: slots, changed: make(chan struct{}), launched: map[string]bool{}}
}

// keep stays connected until the context ends. It gives up only on the first connection.
func (l *storeLink) keep(ctx context.Context) error {
	// Slots take seconds to leave a holder that has gone, and the page must not wait for them.
	var leaving errgroup.Group
	conn, err := l.env.connect(ctx)
	for err == nil {
		leaving.Go(l.attend(ctx, conn))
		conn, err = l.reconnect(ctx)
	}
	return cmp.Or(leaving.Wait(), err)
}

func (l *storeLink) reconnect(ctx context.Context) (*coordinator.Conn, error) {
	for ctx.Err() == nil {
		conn, err := l.env.connect(ctx)
		if err == nil || ctx.Err() != nil {
			return conn, err
		}
		quietLog().Error("cannot reach the store; trying again", "error", err)
		select {
		case <-ctx.Done():
		case <-time.After(handOverTime):
		}
	}
	return nil, ctx.Err()
}

// attend returns when the holder of the store has gone, or the context has ended.
func (l *storeLink) attend(ctx context.Context, conn *coordinator.Conn) (leave func() error) {
	stopSlots := func() {}
	if l.slots > 0 {
		stopSlots = l.env.lendSlots(ctx, conn, l.slots)
	}
	l.relaunch(ctx, pb.NewStudyServiceClient(conn))
	l.set(conn)
	defer l.set(nil)
	if conn.OwnsCoordinator() {
		<-ctx.Done()
	} else {
		conn.WaitForStateChange(ctx, connectivity.Ready)
	}
	return func() error {
		stopSlots()
		return conn.Close()
	}
}

// relaunch carries on with this link's studies that the last holder's end cut short.
func (l *storeLink) relaunch(ctx context.Context, client pb.StudyServiceClient) {
	l.mu.Lock()
	ids := slices.Collect(maps.Keys(l.launched))
	l.mu.Unlock()
	for _, id := range ids {
		study, _ := studyOf(client.GetStudy(ctx, &pb.GetStudyRequest{StudyId: id}))
		if study.GetState() == pb.State_STATE_INTERRUPTED {
			_, _ = client.ResumeStudy(ctx, &pb.ResumeStudyRequest{StudyId: id}) // failing that, the page offers to resume it
		}
	}
}

func (l *storeLink) set(conn *coordinator.Conn) {
	l.mu.Lock()
	defer l.mu.Unlock()
	close(l.changed)
	l.conn, l.changed = conn, make(chan struct{})
}

// current waits for a connection other than the lost one.
func (l *storeLink) current(ctx context.Context, lost *coordinator.Conn) (*coordinator.Conn, error) {
	for {
		l.mu.Lock()
		conn, changed := l.conn, l.changed
		l.mu.Unlock()
		if conn != nil && conn != lost {
			return conn, nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// retry repeats a call that a holder's end cut short. Every call of StudyService may be repeated.
func (l *storeLink) retry(ctx context.Context, call func(*coordinator.Conn) error) error {
	var conn *coordinator.Conn
	for {
		waiting, cancel := context.WithTimeout(ctx, handOverTime)
		next, err := l.current(waiting, conn)
		cancel()
		if errors.Is(err, context.DeadlineExceeded) {
			return status.Error(codes.Unavailable, "the command that holds the store does not answer")
		} else if err != nil {
			return status.FromContextError(err).Err()
		}
		conn = next
		err = call(conn)
		if code := status.Code(err); code != codes.Unavailable && code != codes.Canceled || ctx.Err() != nil {
			return err
		}
	}
}

func (l *storeLink) Invoke(ctx context.Context, method string, request, reply any, options ...grpc.CallOption) error {
	err := l.retry(ctx, func(conn *coordinator.Conn) error { return conn.Invoke(ctx, method, request, reply, options...) })
	switch reply.(type) {
	case *pb.SubmitStudyResponse, *pb.ResumeStudyResponse, *pb.RetryStudyResponse:
		if study := reply.(interface{ GetStudy() *pb.Study }).GetStudy(); study != nil {
			l.mu.Lock()
			defer l.mu.Unlock()
			l.launched[study.Id] = true
		}
	}
	return err
}

func (l *storeLink) NewStream(ctx context.Context, description *grpc.StreamDesc, method string, options ...grpc.CallOption) (stream grpc.ClientStream, err error) {
	err = l.retry(ctx, func(conn *coordinator.Conn) (err error) {
		stream, err = conn.NewStream(ctx, description, method, options...)
		return err
	})
	return stream, err
}
