package service

import (
	"context"
	"time"

	"github.com/expgrid/expgrid/coordinator/internal/dispatch"
	"github.com/expgrid/expgrid/internal/wire/queue"
)

const (
	// mostUnwritten holds work back when the disk is slower than the workers.
	mostUnwritten = 32 << 20
	cutAtOnce     = 64
)

type cutTask struct {
	dispatch.Task
	job   *job
	queue string
}

// publish turns free slots into tasks on the queue.
func (s *scheduler) publish(ctx context.Context, publisher *queue.Publisher) {
	for ctx.Err() == nil {
		tasks := s.cut()
		for _, task := range tasks {
			message, err := task.job.message(task.Task, s.store)
			if err != nil {
				task.job.end(err)
				continue
			}
			_ = publisher.Publish(task.queue, message) // a task that no worker claims is cut again
		}
		if len(tasks) < cutAtOnce {
			select {
			case <-ctx.Done():
			case <-s.wake:
			}
		}
	}
}

func (s *scheduler) cut() (tasks []cutTask) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.unwritten > mostUnwritten || s.storeFault() != nil {
		return nil
	}
	for now := time.Now(); len(tasks) < cutAtOnce; {
		task, ok := s.state.Next(now)
		if !ok {
			break
		}
		tasks = append(tasks, cutTask{task, s.jobs[task.Job], s.sessions[task.Worker].queue})
	}
	return tasks
}
