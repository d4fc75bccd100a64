package rpc

import (
	"context"
	"errors"
	"io"
	"testing"
	"testing/synctest"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// An outbox keeps what a worker sends.
type outbox struct {
	pb.WorkerService_WorkClient
	sent []*pb.WorkRequest
}

func (o *outbox) Send(request *pb.WorkRequest) error {
	o.sent = append(o.sent, request)
	return nil
}

// An inbox delivers a request a second.
type inbox struct {
	pb.WorkerService_WorkServer
	waiting []*pb.WorkRequest
}

func (*inbox) Context() context.Context { return context.Background() }

func (i *inbox) Recv() (request *pb.WorkRequest, err error) {
	if len(i.waiting) == 0 {
		return nil, io.EOF
	}
	time.Sleep(time.Second)
	request, i.waiting = i.waiting[0], i.waiting[1:]
	return request, nil
}

func reportOf(bytes int) *pb.WorkRequest {
	b := &pb.Block{Series: []*pb.Series{{Sums: make([]byte, bytes)}}}
	return &pb.WorkRequest{Claims: []uint64{7}, Reports: []*pb.TaskReport{{TaskId: uint64(bytes), Blocks: []*pb.Block{b}}}}
}

func split(t *testing.T, requests ...*pb.WorkRequest) []*pb.WorkRequest {
	out := &outbox{}
	for _, request := range requests {
		if err := InParts(out).Send(request); err != nil {
			t.Fatal(err)
		}
	}
	return out.sent
}

func TestLargeRequestsArriveWholeAndHoldUpNoHeartbeat(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		want := []*pb.WorkRequest{reportOf(10), reportOf(partSize), reportOf(largeRequest), reportOf(20)}
		joinery := NewJoinery()
		joinery.room.TryAcquire(joiningBytes) // as by other workers' reports
		time.AfterFunc(time.Minute, func() { joinery.room.Release(joiningBytes) })
		heard := time.Now()
		err := joinery.Receive(&inbox{waiting: split(t, want...)}, func(got *pb.WorkRequest) error {
			if time.Since(heard) > 2*time.Second {
				t.Errorf("nothing was heard for %v", time.Since(heard))
			}
			if heard = time.Now(); len(got.Reports) > 0 {
				if !proto.Equal(got, want[0]) {
					t.Errorf("got task %d", got.Reports[0].TaskId)
				}
				want = want[1:]
			}
			return nil
		})
		if !errors.Is(err, io.EOF) || len(want) > 0 || !joinery.room.TryAcquire(joiningBytes) {
			t.Errorf("%v, with %d requests to come", err, len(want))
		}
	})
}

func TestPartsThatDoNotFitAreRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		parts := split(t, reportOf(2*partSize))
		for name, requests := range map[string][]*pb.WorkRequest{
			"too large":   {{Part: &pb.Part{Total: MaxMessage + 1}}},
			"negative":    {{Part: &pb.Part{Total: -1}}},
			"interrupted": {parts[0], {}},
			"too long":    {parts[0], parts[1], parts[1]},
			"no request":  {{Part: &pb.Part{Total: 1, Data: []byte{0xFF}}}},
		} {
			err := NewJoinery().Receive(&inbox{waiting: requests}, func(*pb.WorkRequest) error { return nil })
			if status.Code(err) != codes.InvalidArgument {
				t.Errorf("%s: %v", name, err)
			}
		}
	})
}
