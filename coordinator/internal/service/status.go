package service

import (
	"cmp"
	"fmt"
	"time"

	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/expgrid/expgrid/coordinator/internal/dispatch"
	"github.com/expgrid/expgrid/internal/wire/descriptor"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// status returns a study's record, with what only a live coordinator knows.
func (c *Coordinator) status(e *entry) (*pb.Study, error) {
	// A run stores its last state before it lets go, and is there before it is waited on.
	r := e.run.Load()
	record, err := c.store.Record(e.serial)
	if err != nil {
		return nil, err
	}
	study := record.Study
	switch {
	case study.State != pb.State_STATE_RUNNING:
	case r != nil && r.crowdedOut.Load():
		study.Reason = "waiting for the coordinator's memory, which other studies' analyses are using"
	case r != nil:
		c.scheduler.describe(r, study)
	case !c.config.Resume && e.control.TryLock():
		if e.run.Load() == nil {
			study.State = pb.State_STATE_INTERRUPTED
		}
		e.control.Unlock()
	}
	return study, nil
}

func (s *scheduler) describe(r *run, study *pb.Study) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now()
	if study.Reason = s.whyWaiting(r, study, now); s.jobs[r.job] == nil {
		return
	}
	if oldest, found := s.state.Oldest(r.job); found {
		study.OldestTask = s.wireRunning(oldest)
	}
	study.Rate = r.pace.rate(now)
	const century = 100 * 365 * 24 * 3600
	if left := float64(study.Replications.Total-study.Replications.Done) / study.Rate; left < century && study.Reason == "" {
		study.TimeLeft = durationpb.New(time.Duration(left * float64(time.Second)))
	}
}

func (s *scheduler) whyWaiting(r *run, study *pb.Study, now time.Time) string {
	if fault := s.storeFault(); fault != nil {
		return writeFaultReason(fault)
	}
	wait := s.state.Waiting(r.job, now)
	switch {
	case wait == dispatch.NotWaiting && s.jobs[r.job] != nil && s.state.Missing(r.job) == 0 && s.state.Checking(r.id):
		return "checking that its workers give the same results"
	case wait == dispatch.NotWaiting:
		return ""
	}
	reason := cmp.Or(s.whyNoResources(s.jobs[r.job], wait), s.whyNoWorker(r, study, wait))
	if s.slurm.reason != "" {
		reason += ". " + s.slurm.reason
	}
	return reason
}

func (s *scheduler) whyNoWorker(r *run, study *pb.Study, wait dispatch.Wait) string {
	switch {
	case wait == dispatch.WorkersTooOld:
		return "waiting for a worker of a newer release; those connected do not know all the keys of this model"
	case s.jobs[r.job].Needs == descriptor.Programs && wait <= dispatch.NoCapableWorker:
		return "waiting for a worker that was started with --allow-exec, as the model is a program"
	case wait == dispatch.NoWorkers:
		return "waiting for a worker; none is connected"
	case wait == dispatch.NoCapableWorker:
		return fmt.Sprintf("waiting for a worker that has version %s of the model %s", study.ModelVersion, study.Model)
	case wait == dispatch.Barred:
		return "waiting for another worker; those that could run it are barred from it"
	case wait == dispatch.Outage:
		return "waiting out an outage; replications that had succeeded fail too, and are being tried again: " + s.state.Outage(r.job)
	case wait == dispatch.Retrying:
		return "waiting to try failed replications again"
	case wait == dispatch.Isolating:
		return "waiting for its turn; a worker keeps its slots empty for a replication that may have killed others"
	case s.queueFault != nil:
		return "waiting for the queue: " + s.queueFault.Error()
	case wait == dispatch.NotDelivered:
		return "waiting for workers to take tasks; can they reach NATS?"
	}
	return "waiting for its turn; every slot that could run it is busy"
}
