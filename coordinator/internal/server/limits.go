package server

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"
	"golang.org/x/time/rate"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/encoding"
	"google.golang.org/grpc/mem"
	"google.golang.org/grpc/status"

	"github.com/expgrid/expgrid/internal/wire/auth"
	"github.com/expgrid/expgrid/internal/wire/rpc"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

const (
	anonymousTime  = time.Minute
	anonymousBytes = 1 << 20

	headerBytes     = 32 << 10
	requestBytes    = 8 << 20
	submissionBytes = 64 << 20

	connectionCalls = 1024
	userCalls       = 512
	// gRPC takes in a whole message before it can be refused, and a window's worth for each call that waits.
	userUnread = 2*submissionBytes + requestBytes
	// A fleet shares one token, and each worker has two calls open.
	fleetCalls = 1 << 16

	// costlyCalls is for each token, so that a client that reads slowly holds up only itself.
	costlyCalls = 16

	submitBurst = 1000
	submitRate  = 20 // a second
	// submitDelay lets a script that submits in turn be slowed down rather than fail.
	submitDelay = 2 * time.Second
)

// An allowance is what one token may use, and is using.
type allowance struct {
	auth.Caller
	mostOpen   int64 // calls, and connections
	mostUnread int64 // 0 is no limit

	calls, connections, unread atomic.Int64
	submits                    *rate.Limiter
	costly                     *semaphore.Weighted
}

type allowances struct{ byCaller sync.Map }

func (a *allowances) of(caller auth.Caller) *allowance {
	found, ok := a.byCaller.Load(caller)
	if !ok {
		made := &allowance{Caller: caller, mostOpen: fleetCalls, submits: rate.NewLimiter(submitRate, submitBurst), costly: semaphore.NewWeighted(costlyCalls)}
		if caller.Role == auth.User {
			made.mostOpen, made.mostUnread = userCalls, userUnread
		}
		found, _ = a.byCaller.LoadOrStore(caller, made)
	}
	return found.(*allowance)
}

// openCall counts a call until its context ends.
func (a *allowance) openCall(ctx context.Context) error {
	err := a.open(&a.calls, "calls")
	if err == nil {
		context.AfterFunc(ctx, func() { a.calls.Add(-1) })
	}
	return err
}

func (a *allowance) openConnection() error { return a.open(&a.connections, "connections") }

func (a *allowance) open(count *atomic.Int64, what string) error {
	if count.Add(1) > a.mostOpen {
		count.Add(-1)
		return status.Errorf(codes.ResourceExhausted, "%s has %d %s open, which is the limit; let some end", a.Name, a.mostOpen, what)
	}
	return nil
}

// costly are the calls that read or write much, or keep it in memory.
var costly = map[string]bool{
	pb.StudyService_SubmitStudy_FullMethodName: true, pb.StudyService_PutFile_FullMethodName: true,
	pb.StudyService_GetResults_FullMethodName: true, pb.StudyService_ExportResults_FullMethodName: true,
	pb.StudyService_GetFailures_FullMethodName: true, pb.StudyService_GetReplications_FullMethodName: true,
	pb.AdminService_BackUpStore_FullMethodName: true, pb.AdminService_CheckStore_FullMethodName: true,
}

// inTurn makes a costly call wait until few enough of its token's are under way.
func (a *allowances) inTurn(ctx context.Context, method string, handle func() error) error {
	if costly[method] {
		turns := a.of(auth.FromContext(ctx)).costly
		if err := turns.Acquire(ctx, 1); err != nil {
			return status.FromContextError(err).Err()
		}
		defer turns.Release(1)
	}
	return handle()
}

func (a *allowances) submit(ctx context.Context, caller auth.Caller) error {
	ctx, cancel := context.WithTimeout(ctx, submitDelay)
	defer cancel()
	if a.of(caller).submits.Wait(ctx) != nil {
		return status.Errorf(codes.ResourceExhausted, "%s is submitting too fast: after %d studies at once, the limit is %d a second", caller.Name, submitBurst, submitRate)
	}
	return nil
}

// A boundedCodec refuses a request by its kind and size before decoding it, which
// can take many times that size. gRPC has only one limit for a whole server.
type boundedCodec struct{ encoding.CodecV2 }

func (c boundedCodec) Unmarshal(data mem.BufferSlice, request any) error {
	most := requestBytes
	switch request.(type) {
	case *pb.WorkRequest:
		most = rpc.MaxMessage
	case *pb.SubmitStudyRequest:
		most = submissionBytes
	}
	if data.Len() > most {
		return fmt.Errorf("the request has %d bytes, and the server's limit is %d MiB", data.Len(), most>>20)
	}
	return c.CodecV2.Unmarshal(data, request)
}
