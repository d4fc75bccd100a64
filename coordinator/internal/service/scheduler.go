package service

import (
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/expgrid/expgrid/coordinator/internal/dispatch"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/internal/wire/queue"
)

const (
	tick       = 250 * time.Millisecond
	writeRetry = time.Second
)

// The scheduler connects the dispatch state machine to the world. Its lock is
// never held across I/O.
type scheduler struct {
	store *store.Store
	log   *slog.Logger
	wake  chan struct{} // there may be a task to publish

	mu         sync.Mutex
	state      *dispatch.State
	jobs       map[dispatch.JobID]*job
	sessions   map[dispatch.WorkerID]*session
	lastWorker dispatch.WorkerID
	// outdated holds, by study, the last task from before its later stages were dropped.
	outdated   map[string]dispatch.TaskID
	firstTask  dispatch.TaskID
	unwritten  int   // bytes of results on their way to disk
	writeFault error // why the store could not be written
	faultedAt  time.Time
	slurm      slurmWorkers
	queueFault error // why NATS is out of order
}

func newScheduler(s *store.Store, taskSize int64, log *slog.Logger) *scheduler {
	first := dispatch.TaskID(rand.Uint64())
	return &scheduler{
		store: s, log: log, wake: make(chan struct{}, 1),
		state: dispatch.New(dispatch.Options{FirstTaskID: first, TaskSize: taskSize}),
		jobs:  map[dispatch.JobID]*job{}, sessions: map[dispatch.WorkerID]*session{},
		outdated: map[string]dispatch.TaskID{}, firstTask: first,
	}
}

// change runs f under the lock, and then carries out what follows from it.
func (s *scheduler) change(f func()) {
	s.mu.Lock()
	f()
	effects := s.state.TakeEffects()
	for _, lease := range effects.Revoked {
		if session := s.sessions[lease.Worker]; session != nil {
			session.revoke(lease.Task)
		}
	}
	for _, id := range effects.Silent {
		if session := s.sessions[id]; session != nil {
			session.close(errSilent)
		}
	}
	var failures []*commit
	for _, task := range effects.Fatal {
		if j := s.jobs[task.Job]; j != nil {
			failures = append(failures, j.commitFailures(task.ID, conviction(task)))
		}
	}
	for _, failed := range effects.Failed {
		if j := s.jobs[failed.Job]; j != nil {
			failures = append(failures, j.commitFailures(failed.Task, failed.Blocks...))
		}
	}
	for _, id := range effects.Learnt {
		if j := s.jobs[id]; j != nil && len(j.learnt) == 0 {
			j.learnt <- struct{}{}
		}
	}
	for _, id := range effects.Done {
		if j := s.jobs[id]; j != nil {
			j.end(nil)
		}
	}
	s.mu.Unlock()
	for _, c := range failures {
		s.commit(c)
	}
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

// simulate returns once nothing is missing and the workers are checked. However it
// ends, no result of the job is stored after a write that is made later.
func (s *scheduler) simulate(ctx context.Context, j *job, missing *dispatch.Backlog) error {
	j.ended, j.learnt = make(chan error, 1), make(chan struct{}, 1)
	s.change(func() {
		s.jobs[j.ID], j.run.job = j, j.ID
		j.run.pace.add(time.Now(), 0)
		s.state.AddJob(j.Job, missing, time.Now())
		s.state.SetPaused(j.ID, j.run.paused)
	})
	defer j.committing.Wait()
	defer s.change(func() {
		delete(s.jobs, j.ID)
		s.state.RemoveJob(j.ID)
	})
	j.run.setUnderway()
	for {
		select {
		case err := <-j.ended:
			return err
		case <-ctx.Done():
			return ctx.Err()
		case <-j.learnt:
			if err := j.learn(); err != nil {
				return err
			}
		}
	}
}

// release forgets a study that is no longer run. Workers go on showing its bars.
func (s *scheduler) release(e *entry) {
	const mostKept = 16
	s.change(func() {
		for _, session := range s.sessions {
			session.dropBar(e.id)
			if bar, barred := s.state.Bar(e.id, session.node); barred {
				session.bars = append(session.bars[max(0, len(session.bars)+1-mostKept):], wireBar(e, bar))
			}
		}
		s.state.Forget(e.id)
	})
}

func (s *scheduler) setPaused(r *run, paused bool) {
	s.change(func() {
		if r.paused != paused {
			r.paused = paused
			r.pace.restart(time.Now())
		}
		s.state.SetPaused(r.job, paused)
	})
}

func (s *scheduler) setWeight(user string, weight float64) {
	s.change(func() { s.state.SetWeight(user, weight) })
}

// outdate disowns the tasks of a study's later stages, whose points are about to
// be chosen anew: a late report would be stored against the wrong ones.
func (s *scheduler) outdate(study string) {
	s.change(func() { s.outdated[study] = s.state.LastTask() })
}

func (s *scheduler) isOutdated(id dispatch.JobID, task dispatch.TaskID) bool {
	last, ok := s.outdated[id.Study]
	if !ok {
		last = s.firstTask // an earlier coordinator may have dropped the stage
	}
	return id.Stage > 0 && task-last-1 >= s.state.LastTask()-last && !s.jobs[id].hasAdopted(task) // ids wrap around
}

func (s *scheduler) keepTime(ctx context.Context) {
	every(ctx, tick, func() { s.change(func() { s.advance(time.Now()) }) })
}

func (s *scheduler) advance(now time.Time) {
	s.state.Tick(now)
	for id, j := range s.jobs {
		// Time without workers says nothing of how fast a study runs.
		if wait := s.state.Waiting(id, now); wait != dispatch.NotWaiting && wait <= dispatch.Outage {
			j.run.pace.restart(now)
		}
	}
}

func (s *scheduler) keepQueue(ctx context.Context, publisher *queue.Publisher) {
	every(ctx, 2*tick, func() {
		lost, fault := publisher.Repair(ctx)
		var changed bool
		s.change(func() {
			changed, s.queueFault = (fault == nil) != (s.queueFault == nil), fault
			if lost {
				s.state.LoseQueue()
			}
		})
		if changed && fault != nil && ctx.Err() == nil {
			s.log.Warn("the queue is out of order", "error", fault)
		} else if changed && fault == nil {
			s.log.Info("the queue works again")
		}
	})
}

func every(ctx context.Context, interval time.Duration, do func()) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			do()
		}
	}
}

// noteWriteFault holds back all work for as long as writes keep failing.
func (s *scheduler) noteWriteFault(err error) {
	s.mu.Lock()
	first := s.storeFault() == nil
	s.writeFault, s.faultedAt = err, time.Now()
	s.mu.Unlock()
	if first {
		s.log.Error(writeFaultReason(err))
	}
}

func (s *scheduler) storeFault() error {
	if time.Since(s.faultedAt) > 2*writeRetry {
		return nil
	}
	return s.writeFault
}

func writeFaultReason(err error) string {
	return fmt.Sprintf("work is paused, as the store cannot be written (%v); %s, and it goes on by itself", err, store.Remedy(err))
}
