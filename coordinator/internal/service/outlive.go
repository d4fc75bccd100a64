package service

import (
	"bytes"
	"context"
	"slices"

	"github.com/expgrid/expgrid/coordinator/internal/dispatch"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// takeOver prepares for the tasks that a worker holds from an earlier session, which
// may be hours in. It waits until their studies have found their place again, however
// long that takes, since a task that no job wants is revoked.
func (c *Coordinator) takeOver(ctx context.Context, tasks []*pb.Task) error {
	for _, task := range tasks {
		r := c.runFor(task.StudyId)
		if r == nil {
			continue
		}
		select {
		case <-r.underway:
			c.scheduler.adopt(task)
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}

// runFor returns a study's run, or nil. A server gives one to a study that was paused
// before its restart, since a pause lets running tasks finish.
func (c *Coordinator) runFor(id string) *run {
	e := c.studies.byID(id)
	if e == nil {
		return nil
	}
	if r := e.run.Load(); r != nil || !c.config.Resume {
		return r
	}
	e.control.Lock()
	defer e.control.Unlock()
	if record, err := c.store.Record(e.serial); err == nil && record.Study.State == pb.State_STATE_PAUSED && e.run.Load() == nil {
		return c.startRun(e, true)
	}
	return e.run.Load()
}

// adopt accepts a task of a later stage that another coordinator cut, if it asks for
// what this one would. The stage's number alone may since have gone to other points.
func (s *scheduler) adopt(held *pb.Task) {
	task := taskOf(held)
	s.mu.Lock()
	j := s.jobs[task.Job]
	s.mu.Unlock()
	outside := func(p dispatch.Piece) bool { return p.Point < 0 || p.Point >= j.points.Len() }
	if j == nil || task.Job.Stage == 0 || slices.ContainsFunc(task.Pieces, outside) {
		return
	}
	for i, piece := range task.Pieces {
		own, err := wirePiece(j.study, j.points, piece)
		if err != nil || !bytes.Equal(own.StreamKey, held.Pieces[i].StreamKey) || !bytes.Equal(own.Parameters, held.Pieces[i].Parameters) {
			return
		}
	}
	j.adopted.Store(task.ID, true)
}

func (j *job) hasAdopted(task dispatch.TaskID) bool {
	if j == nil {
		return false
	}
	_, adopted := j.adopted.Load(task)
	return adopted
}
