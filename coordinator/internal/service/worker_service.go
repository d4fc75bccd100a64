package service

import (
	"context"
	"crypto/rand"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/expgrid/expgrid/internal/wire/auth"
	"github.com/expgrid/expgrid/internal/wire/descriptor"
	"github.com/expgrid/expgrid/internal/wire/rpc"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

const mostSlots = 1 << 16

// joinery is one for the process, since what it bounds is the process's memory.
var joinery = rpc.NewJoinery()

type workerService struct {
	pb.UnimplementedWorkerServiceServer
	*Coordinator
}

func (s *workerService) Work(stream pb.WorkerService_WorkServer) error {
	ctx, closeSession := context.WithCancelCause(stream.Context())
	defer closeSession(nil)
	defer context.AfterFunc(s.ctx, func() { closeSession(errStopping) })()

	hello, err := s.greet(stream)
	if err != nil {
		return err
	}
	publisher, err := s.publisher()
	if err != nil {
		return status.Errorf(codes.Unavailable, "the queue: %v", err)
	}
	if err := s.takeOver(ctx, hello.Tasks); err != nil {
		return err
	}
	queue := rand.Text()[:16]
	welcome, gone := publisher.Admit(ctx, queue)
	defer gone()
	welcome.TakesParts = true
	if err := stream.Send(&pb.WorkResponse{Welcome: welcome}); err != nil {
		return err
	}

	worker := &session{hello: hello, queue: queue, connected: time.Now(), close: closeSession, posted: make(chan struct{}, 1)}
	s.scheduler.join(worker, poolOf(hello, auth.FromContext(ctx).Name), auth.FromContext(ctx))
	defer s.scheduler.leave(worker)
	s.log.Info("worker joined", "worker", hello.Name, "slots", hello.Slots)
	defer s.log.Info("worker left", "worker", hello.Name)

	go func() { closeSession(s.listen(stream, worker)) }() // ends when this handler does
	for {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-worker.posted:
		}
		response := worker.collect()
		if s.ctx.Err() != nil { // studies that stop revoke their tasks, which the next coordinator wants
			return errStopping
		}
		if response != nil {
			if err := stream.Send(response); err != nil {
				return err
			}
		}
	}
}

func (s *workerService) greet(stream pb.WorkerService_WorkServer) (*pb.Hello, error) {
	request, err := stream.Recv()
	if err != nil {
		return nil, err
	}
	hello := request.GetHello()
	if hello.GetSlots() < 1 || hello.Slots > mostSlots {
		return nil, status.Errorf(codes.InvalidArgument, "a session opens with a hello of 1 to %d slots", mostSlots)
	}
	if err := checkOffer(hello); err != nil {
		return nil, err
	}
	for _, model := range hello.Models {
		if err := descriptor.Check(descriptor.FromProto(model)); err != nil {
			return nil, status.Errorf(codes.InvalidArgument, "the model %.80q: %v", model.Name, err)
		}
	}
	return hello, s.rpcError(s.models.learn(hello.Models))
}

func (s *workerService) listen(stream pb.WorkerService_WorkServer, worker *session) error {
	return joinery.Receive(stream, func(request *pb.WorkRequest) error { return s.scheduler.receive(worker, request) })
}

func (s *workerService) Tunnel(stream pb.WorkerService_TunnelServer) error {
	publisher, err := s.publisher()
	if err == nil {
		err = publisher.ServeTunnel(stream)
	}
	return s.rpcError(err)
}

func (s *workerService) GetJob(_ context.Context, request *pb.GetJobRequest) (*pb.GetJobResponse, error) {
	e := s.studies.byID(request.StudyId)
	if e == nil || e.run.Load() == nil {
		return nil, status.Errorf(codes.NotFound, "study %q is not running", request.StudyId)
	}
	job, err := s.wireJob(e)
	return &pb.GetJobResponse{Job: job}, s.rpcError(err)
}
