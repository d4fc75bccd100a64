package service

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/expgrid/expgrid/coordinator/internal/dispatch"
	"github.com/expgrid/expgrid/internal/wire/auth"
	"github.com/expgrid/expgrid/internal/wire/descriptor"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

var errSilent = status.Errorf(codes.Unavailable, "the coordinator heard nothing from this worker for %v", dispatch.Silence)

// A session is one connection of a worker.
type session struct {
	id        dispatch.WorkerID
	hello     *pb.Hello
	name      string // short enough to store with every block
	node      dispatch.NodeID
	queue     string
	connected time.Time
	close     context.CancelCauseFunc

	// The scheduler's lock guards these.
	leaving      bool
	replications int64
	failed       int64
	bars         []*pb.Bar // from studies that are no longer run

	mu     sync.Mutex
	outbox *pb.WorkResponse
	posted chan struct{}
}

func (s *session) post(add func(*pb.WorkResponse)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.outbox == nil {
		s.outbox = &pb.WorkResponse{}
	}
	add(s.outbox)
	select {
	case s.posted <- struct{}{}:
	default:
	}
}

func (s *session) collect() *pb.WorkResponse {
	s.mu.Lock()
	defer s.mu.Unlock()
	response := s.outbox
	s.outbox = nil
	return response
}

func (s *session) dropBar(study string) {
	s.bars = slices.DeleteFunc(s.bars, func(bar *pb.Bar) bool { return bar.StudyId == study })
}

func (s *session) grant(task dispatch.TaskID) {
	s.post(func(r *pb.WorkResponse) { r.Granted = append(r.Granted, uint64(task)) })
}

func (s *session) revoke(task dispatch.TaskID) {
	s.post(func(r *pb.WorkResponse) { r.Revoked = append(r.Revoked, uint64(task)) })
}

func (s *session) settle(task dispatch.TaskID) {
	s.post(func(r *pb.WorkResponse) { r.Settled = append(r.Settled, uint64(task)) })
}

func modelsOf(hello *pb.Hello) (models []string) {
	for _, model := range hello.Models {
		models = append(models, descriptor.Capability(model.Name, model.Version))
	}
	slices.Sort(models)
	return models
}

func poolOf(hello *pb.Hello, caller string) dispatch.Pool {
	pool := dispatch.Pool{Capabilities: append(modelsOf(hello), descriptor.Expressions)}
	if hello.AllowExec {
		pool.Capabilities = append(pool.Capabilities, descriptor.Programs)
	}
	if hello.OwnStudiesOnly {
		pool.User = caller
	}
	pool.Name = hashOf(pool.User, strings.Join(pool.Capabilities, "\n"))[:16]
	return pool
}

func (s *scheduler) join(joining *session, pool dispatch.Pool, caller auth.Caller) {
	s.change(func() {
		joining.node, joining.name = nodeOf(joining.hello), fmt.Sprintf("%.100s", joining.hello.Name)
		s.lastWorker++
		joining.id, s.sessions[s.lastWorker] = s.lastWorker, joining
		w := withOffer(dispatch.Worker{
			ID: joining.id, Node: joining.node, Name: joining.name,
			Pool: pool, Slots: int(joining.hello.Slots), Protocol: int(joining.hello.Protocol),
		}, joining.hello)
		s.state.Join(w, joining.connected)
		s.slurm.noteJoined(w, joining.hello.Name, caller)
		for _, wire := range joining.hello.Tasks {
			if task := taskOf(wire); s.isOutdated(task.Job, task.ID) {
				joining.revoke(task.ID)
			} else {
				s.state.Reclaim(joining.id, task, joining.connected)
			}
		}
	})
}

func taskOf(wire *pb.Task) dispatch.Task {
	task := dispatch.Task{ID: dispatch.TaskID(wire.Id), Job: dispatch.JobID{Study: wire.StudyId, Stage: wire.Stage}, Suspect: wire.Suspect}
	for _, piece := range wire.Pieces {
		task.Pieces = append(task.Pieces, dispatch.Piece{Point: piece.Point, First: piece.First, Count: piece.Count})
	}
	return task
}

func (s *scheduler) leave(leaving *session) {
	s.change(func() {
		delete(s.sessions, leaving.id)
		s.state.Drop(leaving.id, time.Now())
	})
}

func (s *scheduler) running(id dispatch.WorkerID) (tasks []*pb.RunningTask) {
	for _, task := range s.state.Running(id) {
		tasks = append(tasks, s.wireRunning(task))
	}
	return tasks
}

func (s *scheduler) wireRunning(task dispatch.Running) *pb.RunningTask {
	wire := &pb.RunningTask{
		StudyId: task.Job.Study, Worker: s.sessions[task.Worker].name, Stage: task.Stage,
		Point: task.Pieces[0].Point, Replication: task.Pieces[0].First, Age: durationpb.New(time.Since(task.Since)),
	}
	for _, piece := range task.Pieces {
		wire.Replications += piece.Count
	}
	return wire
}

func (s *scheduler) barsOf(worker *session) []*pb.Bar {
	bars := slices.Clone(worker.bars)
	for id, j := range s.jobs {
		bars = slices.DeleteFunc(bars, func(bar *pb.Bar) bool { return bar.StudyId == id.Study })
		if bar, barred := s.state.Bar(id.Study, worker.node); barred {
			bars = append(bars, wireBar(j.run.entry, bar))
		}
	}
	return bars
}

func (s *scheduler) workers() (workers []*pb.Worker) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for id, session := range s.sessions {
		workers = append(workers, &pb.Worker{
			Name: session.hello.Name, Slots: session.hello.Slots, BusySlots: int32(s.state.BusySlots(id)),
			Models: modelsOf(session.hello), AllowExec: session.hello.AllowExec,
			MemoryBytes: session.hello.MemoryBytes, Offers: session.hello.Offers, Longest: session.hello.Longest,
			Connected: timestamppb.New(session.connected), Replications: session.replications, Leaving: session.leaving,
			Failed: session.failed, Running: s.running(id), Barred: s.barsOf(session),
		})
	}
	slices.SortFunc(workers, func(a, b *pb.Worker) int { return strings.Compare(a.Name, b.Name) })
	return workers
}
