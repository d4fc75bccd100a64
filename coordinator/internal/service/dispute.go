package service

import (
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/expgrid/expgrid/coordinator/internal/dispatch"
	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	"github.com/expgrid/expgrid/internal/replicate/block"
	"github.com/expgrid/expgrid/internal/wire/descriptor"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// dispute takes the results of a failed "expgrid verify". The study is in doubt from
// then on. If its model is a program, the workers are asked who is right: at once if
// there are any, and otherwise when the study next runs.
func (c *Coordinator) dispute(e *entry, request *pb.DisputeStudyRequest) error {
	return c.control(e, func(study *pb.Study) error {
		trials, err := c.disputedTrials(store.StageID{Serial: e.serial, Stage: request.Stage}, request.Disputed)
		if err != nil {
			return err
		}
		definition, err := c.store.Definition(e.serial)
		if err != nil {
			return err
		}
		program := capabilityFor(definition) == descriptor.Programs
		err = c.store.UpdateRecord(e.serial, func(record *storepb.StudyRecord) {
			record.Study.Nondeterminism, record.Study.Undecided = trials[0].Contrast(), program && !trials[0].Erratic()
		})
		if err != nil || !program {
			return err
		}
		var underway bool
		if c.scheduler.change(func() { underway = c.scheduler.state.Object(e.id, trials) }); underway {
			return nil
		}
		evidence, err := c.readEvidence(e)
		if err == nil {
			err = c.writeEvidence(e, evidence.With(trials), false)
		}
		if err != nil || study.State != pb.State_STATE_DONE || !c.config.Resume || !c.scheduler.runsPrograms() {
			return err
		}
		c.halt(e)
		defer c.startIfRunning(e)
		return c.setState(e, study.State, pb.State_STATE_RUNNING)
	})
}

// disputedTrials puts the stored answers beside the caller's. One replication of each
// node is enough to find out about it.
func (c *Coordinator) disputedTrials(id store.StageID, disputed []*pb.Block) (trials []dispatch.Trial, err error) {
	const mostTrials = 8
	points, err := stage.Open(c.store, id)
	if err != nil {
		return nil, err
	}
	byReplication := map[dispatch.Replication]*dispatch.Trial{}
	var order []*dispatch.Trial
	for _, b := range disputed {
		if block.CheckFully(b) != nil || b.Count != 1 || len(b.Failures) > 0 || b.Point >= points.Len() {
			return nil, status.Error(codes.InvalidArgument, "a disputed block must hold one successful replication of the stage")
		}
		r := dispatch.Replication{Stage: id.Stage, Point: b.Point, Number: b.First}
		if byReplication[r] == nil {
			byReplication[r] = &dispatch.Trial{Replication: r}
			order = append(order, byReplication[r])
			err := points.Blocks(store.Window{FirstPoint: b.Point, EndPoint: b.Point + 1, First: b.First, End: b.First + 1}, func(stored *pb.Block) error {
				if !block.Failed(stored, b.First) {
					byReplication[r].Answers = []dispatch.Answer{dispatch.AnswerOf(stored, b.First)}
				}
				return nil
			})
			if err != nil {
				return nil, err
			}
		}
		if trial := byReplication[r]; trial.Answers != nil {
			b.Node, b.Worker = uint64(dispatch.Verifier), "the machine that ran verify"
			trial.Answers = append(trial.Answers, dispatch.AnswerOf(b, b.First))
		}
	}
	seen := map[dispatch.NodeID]bool{}
	for _, trial := range order {
		if trial.Contrast() != "" && !seen[trial.Answers[0].Node] && len(trials) < mostTrials {
			seen[trial.Answers[0].Node], trials = true, append(trials, *trial)
		}
	}
	if trials == nil {
		return nil, status.Error(codes.FailedPrecondition, "none of the disputed results differs from a stored one")
	}
	return trials, nil
}

func (s *scheduler) runsPrograms() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, session := range s.sessions {
		if session.hello.AllowExec && !session.hello.OwnStudiesOnly && !session.leaving {
			return true
		}
	}
	return false
}
