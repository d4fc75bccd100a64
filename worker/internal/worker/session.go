package worker

import (
	"context"
	"errors"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/expgrid/expgrid/internal/wire/descriptor"
	"github.com/expgrid/expgrid/internal/wire/queue"
	"github.com/expgrid/expgrid/internal/wire/rpc"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

const (
	heartbeat = time.Second
	// requestBytes splits a backlog of reports over several messages.
	requestBytes = 1 << 20
)

// session holds one conversation with the coordinator, until it breaks.
func (w *worker) session(parent context.Context) (joined bool, err error) {
	ctx, cancel := context.WithCancelCause(parent)
	var helpers sync.WaitGroup
	defer helpers.Wait()
	defer cancel(nil)

	stream, err := w.service.Work(ctx)
	if err != nil {
		return false, err
	}
	hello := &pb.Hello{
		Name: w.Name, Slots: int32(w.Slots), AllowExec: w.AllowExec, OwnStudiesOnly: w.OwnStudiesOnly,
		Protocol: descriptor.Protocol, Node: w.Node, Tasks: w.holding.greet(), MemoryBytes: w.Memory, Offers: w.Offers,
	}
	if w.Longest > 0 {
		hello.Longest = durationpb.New(w.Longest)
	}
	if !w.Ends.IsZero() {
		hello.TimeLeft = durationpb.New(max(time.Until(w.Ends), 1))
	}
	for _, model := range w.Models {
		hello.Models = append(hello.Models, descriptor.ToProto(model.Describe()))
	}
	_ = stream.Send(&pb.WorkRequest{Hello: hello}) // Recv gives the cause of a failure
	response, err := stream.Recv()
	if err != nil {
		return false, err
	}
	welcome := response.GetWelcome()
	if welcome == nil {
		return false, errors.New("the coordinator sent no welcome")
	}
	w.Log.Info("joined the coordinator", "name", w.Name, "slots", w.Slots)
	w.holding.setConnected(true)
	defer w.holding.setConnected(false)
	if welcome.TakesParts {
		stream = rpc.InParts(stream)
	}
	helpers.Go(func() { w.send(ctx, stream) })
	helpers.Go(func() { cancel(w.pull(ctx, welcome)) })
	for ; err == nil; response, err = stream.Recv() {
		w.holding.hear(response)
	}
	if cause := context.Cause(ctx); cause != nil {
		return true, cause
	}
	return true, err
}

func (w *worker) send(ctx context.Context, stream pb.WorkerService_WorkClient) {
	ticker := time.NewTicker(heartbeat)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		case <-w.holding.posted:
		}
		for request := w.holding.collect(); request != nil; {
			rest := splitOff(request)
			if stream.Send(request) != nil {
				return
			}
			request = rest
		}
	}
}

// splitOff shortens a request that is too large, and returns the rest, or nil.
func splitOff(request *pb.WorkRequest) *pb.WorkRequest {
	bytes := 0
	for i, report := range request.Reports {
		if bytes += proto.Size(report); bytes > requestBytes && i > 0 {
			rest := &pb.WorkRequest{Reports: request.Reports[i:]}
			request.Reports = request.Reports[:i]
			return rest
		}
	}
	return nil
}

// pull takes tasks from the queue for as long as the session lasts. An outage of
// NATS does not end the session, since the running tasks need their heartbeats.
func (w *worker) pull(ctx context.Context, welcome *pb.Welcome) error {
	var puller *queue.Puller
	for healthy := true; ; {
		n := w.holding.credit(ctx)
		if n == 0 {
			return ctx.Err()
		}
		var err error
		if puller == nil || puller.Closed() {
			puller, err = queue.Join(ctx, welcome, w.service)
		}
		if err == nil {
			err = puller.Pull(ctx, n, w.holding.take)
		}
		if err != nil && healthy && ctx.Err() == nil {
			w.Log.Warn("cannot take tasks from the queue; trying again", "error", err)
		}
		if healthy = err == nil; !healthy {
			pause(ctx, retryPause)
		}
	}
}
