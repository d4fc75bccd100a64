package service

import (
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	"github.com/expgrid/expgrid/internal/results"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// control changes a study while no one else can.
func (c *Coordinator) control(e *entry, change func(*pb.Study) error) error {
	e.control.Lock()
	defer e.control.Unlock()
	record, err := c.store.Record(e.serial)
	if err != nil {
		return err
	}
	e.over.Store(false)
	err = change(record.Study)
	after, readErr := c.store.Record(e.serial)
	e.over.Store(readErr == nil && results.Ended(after.Study.State))
	return err
}

// carryOn sets a study running unless it is done. One that failed starts by
// trying its failures again, as it would stop at once otherwise.
func (c *Coordinator) carryOn(e *entry) error {
	return c.control(e, func(study *pb.Study) error {
		if study.State == pb.State_STATE_DONE {
			return nil
		}
		if results.Ended(study.State) {
			c.halt(e)
		}
		if study.State == pb.State_STATE_FAILED {
			return c.rerunFailures(e)
		}
		if study.State != pb.State_STATE_RUNNING {
			if err := c.setState(e, study.State, pb.State_STATE_RUNNING); err != nil {
				return err
			}
		}
		if r := e.run.Load(); r != nil {
			c.scheduler.setPaused(r, false)
		} else {
			c.startIfRunning(e) // it may just have ended
		}
		return nil
	})
}

// setState changes the state, unless the study has meanwhile come to its end.
func (c *Coordinator) setState(e *entry, from, to pb.State) error {
	return c.store.UpdateRecord(e.serial, func(record *storepb.StudyRecord) {
		study := record.Study
		if study.State != from && results.Ended(study.State) {
			return
		}
		study.State, study.Reason, study.Digest, study.Finished = to, "", "", nil
		if results.Ended(to) {
			study.Finished = timestamppb.Now()
		}
	})
}

func (c *Coordinator) pause(e *entry) error {
	return c.control(e, func(study *pb.Study) error {
		if results.Ended(study.State) {
			return alreadyEnded(study)
		}
		if err := c.setState(e, study.State, pb.State_STATE_PAUSED); err != nil {
			return err
		}
		if r := e.run.Load(); r != nil {
			c.scheduler.setPaused(r, true)
		}
		return nil
	})
}

func (c *Coordinator) cancelStudy(e *entry) error {
	return c.control(e, func(study *pb.Study) error {
		if study.State == pb.State_STATE_CANCELLED {
			return nil
		}
		if results.Ended(study.State) {
			return alreadyEnded(study)
		}
		if err := c.setState(e, study.State, pb.State_STATE_CANCELLED); err != nil {
			return err
		}
		c.halt(e)
		return nil
	})
}

func alreadyEnded(study *pb.Study) error {
	return status.Errorf(codes.FailedPrecondition, "study %s is already %s", study.Id, results.StateName(study.State))
}

func (c *Coordinator) retry(e *entry) error {
	return c.control(e, func(study *pb.Study) error {
		if study.Replications.Failed == 0 && study.State == pb.State_STATE_DONE {
			return nil
		}
		return c.rerunFailures(e)
	})
}

// rerunFailures has the study choose anew whatever it chose after them.
func (c *Coordinator) rerunFailures(e *entry) error {
	c.halt(e)
	c.scheduler.outdate(e.id)
	defer c.startIfRunning(e)
	err := c.store.UpdateRecord(e.serial, func(record *storepb.StudyRecord) {
		study := record.Study
		study.State, study.Reason, study.Digest, study.Finished = pb.State_STATE_RUNNING, "", "", nil
		record.RunningNanos = 0 // what is dropped below needs time again
	})
	if err == nil {
		err = stage.ForgetFailures(c.store, e.serial)
	}
	return err
}

// startIfRunning starts a study that has no run. Even if a change failed halfway, a study that is
// stored as running must not be left with nothing working on it.
func (c *Coordinator) startIfRunning(e *entry) {
	if record, err := c.store.Record(e.serial); err == nil && record.Study.State == pb.State_STATE_RUNNING {
		c.start(e)
	}
}

func (c *Coordinator) deleteStudy(e *entry) error {
	return c.control(e, func(*pb.Study) error {
		running := e.run.Load() != nil
		c.halt(e)
		c.scheduler.outdate(e.id)
		if err := c.store.Delete(e.serial); err != nil {
			if running {
				c.startIfRunning(e)
			}
			return err
		}
		c.studies.remove(e)
		c.scheduler.release(e)
		c.interims.forget(e)
		c.crashes.clear(e.id)
		c.crashes.clear(e.id + interimSuffix)
		c.dropUnusedFiles()
		return nil
	})
}
