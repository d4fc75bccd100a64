package service

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/expgrid/expgrid/coordinator/internal/dispatch"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/internal/replicate/block"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A commit is a report on its way to disk.
type commit struct {
	job     *job
	task    dispatch.TaskID
	from    *session // nil for failures that the dispatcher has handed over
	held    bool     // the task is to be settled
	results store.Results
	bytes   int
}

// receive applies one request of a worker.
func (s *scheduler) receive(from *session, request *pb.WorkRequest) error {
	sizes := make([]int, len(request.Reports))
	for i, report := range request.Reports {
		for _, b := range report.Blocks {
			if err := block.CheckFully(b); err != nil {
				return status.Errorf(codes.InvalidArgument, "a faulty report: %v", err)
			}
			sizes[i] += proto.Size(b)
		}
	}
	var commits []*commit
	s.change(func() {
		now := time.Now()
		s.state.Heard(from.id, now)
		for _, task := range request.Claims {
			s.state.Claim(from.id, dispatch.TaskID(task), now)
		}
		if request.Leaving {
			from.leaving = true
			s.state.Leaving(from.id)
		}
		for _, task := range request.Starting {
			if s.state.Start(from.id, dispatch.TaskID(task)) {
				from.grant(dispatch.TaskID(task))
			}
		}
		for i, report := range request.Reports {
			if c := s.accept(from, report, sizes[i], now); c != nil {
				commits = append(commits, c)
			}
		}
	})
	for _, c := range commits {
		s.commit(c)
	}
	return nil
}

// accept frees a report's slot, and returns what there is to store, or nil.
func (s *scheduler) accept(from *session, report *pb.TaskReport, bytes int, now time.Time) *commit {
	id := dispatch.JobID{Study: report.StudyId, Stage: report.Stage}
	c := &commit{job: s.jobs[id], task: dispatch.TaskID(report.TaskId), from: from, bytes: bytes}
	heard := dispatch.Report{Worker: from.id, Task: c.task, Job: id, SlotTime: max(0, report.SlotTime.AsDuration())}
	owner := s.jobs[s.state.JobOf(c.task, id)]
	if from.stamp(report, owner != nil && owner.Program, heard.SlotTime); !s.isOutdated(id, c.task) {
		heard.Blocks = report.Blocks
	}
	c.results.Blocks, c.held = s.state.Report(heard, now)
	if len(c.results.Blocks) == 0 {
		if c.held && len(report.Blocks) > 0 {
			owner.unbooked += heard.SlotTime
		}
		s.settle(c)
		return nil
	}
	failed := slices.ContainsFunc(c.results.Blocks, func(b *pb.Block) bool { return len(b.Failures) > 0 })
	c.results.SlotTime = heard.SlotTime
	c.results.Patient = !failed && s.state.Uncut(id) > 0 // failures may have to stop the study
	s.unwritten += bytes
	c.job.prepare(c)
	return c
}

func (j *job) prepare(c *commit) {
	c.results.Stage, c.results.Checked = j.points.ID, j.Program
	c.results.SlotTime, j.unbooked = c.results.SlotTime+j.unbooked, 0
	j.committing.Add(1)
}

func (j *job) commitFailures(task dispatch.TaskID, blocks ...*pb.Block) *commit {
	c := &commit{job: j, task: task, held: true, results: store.Results{Blocks: blocks}}
	j.prepare(c)
	return c
}

// conviction records as failed a replication that keeps killing its workers.
func conviction(task dispatch.Task) *pb.Block {
	piece := task.Pieces[0]
	failure := &pb.Failure{
		Replication: piece.First,
		Message:     "every worker that ran this replication died; it may crash the process or use up its memory",
	}
	return &pb.Block{Point: piece.Point, First: piece.First, Count: 1, Failures: []*pb.Failure{failure}}
}

// commit stores a report, and only then acknowledges it.
func (s *scheduler) commit(c *commit) {
	defer c.job.committing.Done()
	s.store.PutResults(c.results, func(receipt store.Receipt, err error) {
		if store.IsWriteFault(err) {
			s.noteWriteFault(err)
			time.AfterFunc(writeRetry, func() { s.commitAgain(c) })
			return
		}
		s.change(func() {
			s.unwritten -= c.bytes
			switch {
			case err == nil:
				s.stored(c, receipt)
			case !errors.Is(err, store.ErrClosed): // then the next coordinator gets the report
				c.job.end(fmt.Errorf("storing results: %w", err))
				s.settle(c)
			}
		})
	})
}

// commitAgain drops a report whose study has been stopped meanwhile, so that it
// does not go on holding back the others.
func (s *scheduler) commitAgain(c *commit) {
	wanted := true
	s.change(func() {
		if wanted = s.jobs[c.job.ID] == c.job; wanted {
			c.job.committing.Add(1)
		} else {
			s.unwritten -= c.bytes
			s.settle(c)
		}
	})
	if wanted {
		c.results.Patient = false // or a pause that joined its commit would share its fate
		s.commit(c)
	}
}

func (s *scheduler) stored(c *commit, receipt store.Receipt) {
	j := c.job
	current := s.jobs[j.ID] == j // a later job of that id may have dropped these results again
	before := s.state.Missing(j.ID)
	for _, d := range receipt.Disagreements {
		s.state.Dispute(j.ID, d.Replication, d.Stored, d.Other)
	}
	for _, extent := range receipt.Covered {
		if current {
			s.state.Stored(j.ID, pieceOf(extent))
		}
	}
	s.settle(c)
	if !current {
		return
	}
	j.run.pace.add(time.Now(), before-s.state.Missing(j.ID))
	if err := j.limit.check(receipt.Done, receipt.Failed); err != nil { // before the job is done, so that the order of reports cannot matter
		j.end(err)
	}
}

func (s *scheduler) settle(c *commit) {
	if c.held {
		s.state.Settle(c.task)
	}
	if c.from != nil {
		c.from.settle(c.task)
	}
}
