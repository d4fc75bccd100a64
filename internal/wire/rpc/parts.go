package rpc

import (
	"context"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

const (
	// partSize arrives within a worker's 10 s of silence on a link of 30 kbit/s.
	partSize = 32 << 10
	// Requests above largeRequest share joiningBytes of the coordinator's memory while they arrive.
	largeRequest = 2 << 20
	joiningBytes = MaxMessage
)

// InParts sends a worker's large requests in parts. gRPC delivers nothing of a message
// until it is whole, whereas each part is a heartbeat. The coordinator must have
// said in its welcome that it takes parts.
func InParts(stream pb.WorkerService_WorkClient) pb.WorkerService_WorkClient { return splitter{stream} }

type splitter struct{ pb.WorkerService_WorkClient }

func (s splitter) Send(request *pb.WorkRequest) error {
	if len(request.Reports) == 0 || proto.Size(request) <= partSize {
		return s.WorkerService_WorkClient.Send(request)
	}
	whole, err := proto.MarshalOptions{UseCachedSize: true}.Marshal(request)
	if err != nil {
		return err
	}
	for data := range slices.Chunk(whole, partSize) {
		if err := s.WorkerService_WorkClient.Send(&pb.WorkRequest{Part: &pb.Part{Total: int64(len(whole)), Data: data}}); err != nil {
			return err
		}
	}
	return nil
}

// A Joinery puts together the requests that a coordinator's workers send in parts.
type Joinery struct{ room *semaphore.Weighted }

// NewJoinery returns one for all sessions to share.
func NewJoinery() Joinery { return Joinery{semaphore.NewWeighted(joiningBytes)} }

// Receive passes each request of a session to handle, until either fails. While a
// request in parts is on its way, handle gets empty ones, which are heartbeats.
func (j Joinery) Receive(stream pb.WorkerService_WorkServer, handle func(*pb.WorkRequest) error) error {
	for {
		request, err := stream.Recv()
		switch {
		case err != nil:
		case request.Part == nil:
			err = handle(request)
		default:
			err = j.join(stream, request.Part, handle)
		}
		if err != nil {
			return err
		}
	}
}

func (j Joinery) join(stream pb.WorkerService_WorkServer, first *pb.Part, handle func(*pb.WorkRequest) error) error {
	total, heard := first.Total, time.Time{}
	heartbeat := func() error {
		if time.Since(heard) < time.Second/4 {
			return nil
		}
		heard = time.Now()
		return handle(&pb.WorkRequest{})
	}
	if total < 1 || total > MaxMessage {
		return status.Errorf(codes.InvalidArgument, "a request in parts has %d bytes, and the limit is %d MiB", total, MaxMessage>>20)
	}
	if total > largeRequest {
		if err := j.awaitRoom(stream.Context(), total, heartbeat); err != nil {
			return err
		}
		defer j.room.Release(total)
	}
	whole := append(make([]byte, 0, total), first.Data...)
	for int64(len(whole)) < total {
		if err := heartbeat(); err != nil {
			return err
		}
		next, err := stream.Recv()
		if err != nil {
			return err
		}
		if next.Part.GetTotal() != total {
			break
		}
		whole = append(whole, next.Part.Data...)
	}
	request := &pb.WorkRequest{}
	if int64(len(whole)) != total || proto.Unmarshal(whole, request) != nil {
		return status.Error(codes.InvalidArgument, "the parts of a request do not fit together")
	}
	return handle(request)
}

// awaitRoom beats for the worker, whose own heartbeats cannot be read meanwhile.
func (j Joinery) awaitRoom(ctx context.Context, bytes int64, heartbeat func() error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	var beating sync.WaitGroup
	defer beating.Wait()
	defer cancel(nil)
	beating.Go(func() {
		for ctx.Err() == nil {
			if err := heartbeat(); err != nil {
				cancel(err)
			}
			select {
			case <-ctx.Done():
			case <-time.After(time.Second):
			}
		}
	})
	if j.room.Acquire(ctx, bytes) != nil {
		return context.Cause(ctx)
	}
	return nil
}
