package service

import (
	"maps"
	"sync"
	"time"

	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/expgrid/expgrid/coordinator/internal/dispatch"
	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/internal/replicate/params"
	"github.com/expgrid/expgrid/internal/study"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A job is a stage that is being simulated.
type job struct {
	dispatch.Job
	run    *run
	study  *study.Study
	points *stage.Points
	limit  failureLimit
	ended  chan error
	// learnt signals that the dispatcher has new evidence, for learn to deal with.
	learnt chan struct{}
	learn  func() error
	// unbooked is the slot time of reports that had nothing to store. The scheduler's lock guards it.
	unbooked time.Duration
	// committing counts the reports that are accepted, and not yet with the store's writer.
	committing sync.WaitGroup
	// adopted holds the ids of tasks from before the job that are known to be for its points.
	adopted sync.Map
}

// end wakes whoever waits for the job. The first outcome stands.
func (j *job) end(outcome error) {
	select {
	case j.ended <- outcome:
	default:
	}
}

// message returns a task as workers get it.
func (j *job) message(task dispatch.Task, s *store.Store) (_ *pb.Task, err error) {
	points := j.points
	if task.Stage != task.Job.Stage {
		if points, err = stage.Open(s, store.StageID{Serial: points.ID.Serial, Stage: task.Stage}); err != nil {
			return nil, err
		}
	}
	message := &pb.Task{
		Id: uint64(task.ID), StudyId: task.Job.Study, Stage: task.Stage,
		ExpectedTime: durationpb.New(task.Expected), Suspect: task.Suspect,
	}
	for _, piece := range task.Pieces {
		wire, err := wirePiece(j.study, points, piece)
		if err != nil {
			return nil, err
		}
		message.Pieces = append(message.Pieces, wire)
	}
	return message, nil
}

func wirePiece(s *study.Study, points *stage.Points, piece dispatch.Piece) (*pb.Piece, error) {
	point, err := points.At(piece.Point)
	if err != nil {
		return nil, err
	}
	resolved, err := s.Resolve(point.Setting)
	if err != nil {
		return nil, err
	}
	return &pb.Piece{
		Point: piece.Point, First: piece.First, Count: piece.Count,
		StreamKey: point.Key[:], Parameters: stage.EncodeVarying(resolved, s.Varying()),
	}, nil
}

// wireJob returns what the tasks of a study have in common.
// The result must not be changed, since a running study keeps it for all its workers.
func (c *Coordinator) wireJob(e *entry) (job *pb.Job, err error) {
	r := e.run.Load()
	if r == nil {
		return c.readWireJob(e)
	}
	r.wireMu.Lock()
	defer r.wireMu.Unlock()
	if r.wire == nil {
		r.wire, err = c.readWireJob(e)
	}
	return r.wire, err
}

func (c *Coordinator) readWireJob(e *entry) (*pb.Job, error) {
	q, definition, err := c.inquiryOf(e)
	if err != nil {
		return nil, err
	}
	first, err := q.Data.At(0)
	if err != nil {
		return nil, err
	}
	resolved, err := q.Study.Resolve(first.Setting)
	if err != nil {
		return nil, err
	}
	shared := maps.Clone(resolved)
	for _, name := range q.Study.Varying() {
		delete(shared, name)
	}
	return &pb.Job{
		Model: definition.Model.Name, ModelVersion: definition.Model.Version, Source: modelSource(definition),
		Parameters: params.Encode(shared), Traces: q.Study.Traces(),
	}, nil
}
