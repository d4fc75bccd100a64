package worker

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

const (
	// Short tasks are pulled ahead, up to this much work and this many for each
	// slot, so that slots do not wait on the network.
	prefetch     = 150 * time.Millisecond
	tasksPerSlot = 128
	// A task that has waited this long for a slot is better off elsewhere.
	longestWait = time.Second
	// A longer task waits for leave to start. The queue may hold stale tasks, and
	// a model that ignores its context would run each of them to its end.
	longestUnasked = 500 * time.Millisecond
)

// A held task has been claimed and not yet settled.
type held struct {
	*pb.Task
	since   time.Time
	asked   bool               // for leave to start
	granted bool               // or needs no leave
	cancel  context.CancelFunc // once it runs
	enough  atomic.Bool        // stop after the current replication
	report  *pb.TaskReport     // once it has ended
}

// holding is what a worker holds: its tasks, its unsettled reports, and what it
// has yet to tell the coordinator.
type holding struct {
	slots int

	mu       sync.Mutex
	runnable sync.Cond // a slot may find a task
	changed  sync.Cond // anything else

	tasks    map[uint64]*held
	waiting  []*held
	suspects int
	expected time.Duration // of the latest task
	busy     time.Time     // when there last was one
	leaving  bool

	unsettled map[uint64]*held
	connected bool
	outbox    *pb.WorkRequest
	posted    chan struct{}
}

func newHolding(slots int) *holding {
	h := &holding{
		slots: slots, tasks: map[uint64]*held{}, busy: time.Now(),
		unsettled: map[uint64]*held{}, outbox: &pb.WorkRequest{}, posted: make(chan struct{}, 1),
	}
	h.runnable.L, h.changed.L = &h.mu, &h.mu
	return h
}

// post wakes the sender of the outbox.
func (h *holding) post() {
	select {
	case h.posted <- struct{}{}:
	default:
	}
}

// credit waits until the worker wants tasks, and returns how many; 0 once ctx ends.
func (h *holding) credit(ctx context.Context) int {
	defer context.AfterFunc(ctx, h.wake)()
	h.mu.Lock()
	defer h.mu.Unlock()
	for ctx.Err() == nil {
		ahead := 0
		if h.expected > 0 {
			ahead = int(min(time.Duration(h.slots)*prefetch/h.expected, time.Duration(h.slots)*tasksPerSlot))
		}
		// Waiting for a fair part of the allowance makes for fewer, larger pulls.
		if n := h.slots + ahead - len(h.tasks); n > ahead/4 && !h.leaving && h.suspects == 0 {
			return n
		}
		h.changed.Wait()
	}
	return 0
}

func (h *holding) wake() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.changed.Broadcast()
}

// take accepts a task from the queue.
func (h *holding) take(task *pb.Task) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.tasks[task.Id] != nil || h.unsettled[task.Id] != nil {
		return
	}
	h.outbox.Claims = append(h.outbox.Claims, task.Id)
	h.post()
	h.expected = task.ExpectedTime.AsDuration()
	t := &held{Task: task, since: time.Now(), granted: !task.Suspect && h.expected > 0 && h.expected <= longestUnasked}
	// The pull may have been sized for shorter tasks than this one. It may wait behind short
	// tasks, though: they are always pulled ahead, and would otherwise keep it out for ever.
	surplus := (h.expected == 0 || h.expected > longestWait) && h.longTasks() >= h.slots
	if h.leaving || h.suspects > 0 || surplus && !task.Suspect {
		h.report(t, &pb.TaskReport{})
		return
	}
	if task.Suspect {
		h.handBack(func(*held) bool { return true })
		h.suspects++
	}
	h.tasks[task.Id], h.waiting = t, append(h.waiting, t)
	h.runnable.Signal()
}

// longTasks counts the tasks that may hold a slot for long.
func (h *holding) longTasks() (n int) {
	for _, t := range h.tasks {
		if expected := t.ExpectedTime.AsDuration(); expected == 0 || expected > longestUnasked {
			n++
		}
	}
	return n
}

// next waits for a task that may run; nil means that the worker is leaving.
func (h *holding) next(ctx context.Context) (*held, context.Context) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for !h.leaving {
		for i, t := range h.waiting {
			if t.granted {
				h.waiting = slices.Delete(h.waiting, i, i+1)
				ctx, t.cancel = context.WithCancel(ctx)
				return t, ctx
			}
			if !t.asked && (!t.Suspect || len(h.tasks) == 1) {
				t.asked, h.outbox.Starting = true, append(h.outbox.Starting, t.Id)
				h.post()
			}
		}
		h.runnable.Wait()
	}
	return nil, nil
}

// finish reports a task that has run.
func (h *holding) finish(t *held, report *pb.TaskReport) {
	t.cancel()
	h.mu.Lock()
	defer h.mu.Unlock()
	h.release(t)
	h.report(t, report)
}

func (h *holding) release(t *held) {
	delete(h.tasks, t.Id)
	if t.Suspect {
		h.suspects--
	}
	h.busy = time.Now()
	h.changed.Broadcast()
}

func (h *holding) report(t *held, report *pb.TaskReport) {
	report.TaskId, report.StudyId, report.Stage = t.Id, t.StudyId, t.Stage
	t.report, h.unsettled[t.Id] = report, t
	h.outbox.Reports = append(h.outbox.Reports, report)
	h.post()
}

// handBack gives up the waiting tasks that are chosen.
func (h *holding) handBack(chosen func(*held) bool) {
	h.waiting = slices.DeleteFunc(h.waiting, func(t *held) bool {
		if !chosen(t) {
			return false
		}
		h.release(t)
		h.report(t, &pb.TaskReport{})
		return true
	})
}

// tidy hands back tasks that have waited too long, and returns the time spent idle.
func (h *holding) tidy(now time.Time) time.Duration {
	h.mu.Lock()
	defer h.mu.Unlock()
	if before := len(h.waiting); h.connected && len(h.tasks)-before >= h.slots {
		h.handBack(func(t *held) bool { return !t.Suspect && now.Sub(t.since) > longestWait })
		if len(h.waiting) < before {
			h.expected = 0 // or they would be pulled straight back
		}
	}
	if len(h.tasks) > 0 {
		return 0
	}
	return now.Sub(h.busy)
}

func (h *holding) leave() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.leaving, h.outbox.Leaving = true, true
	h.post()
	h.handBack(func(*held) bool { return true })
	for _, t := range h.tasks {
		t.enough.Store(true)
	}
	h.runnable.Broadcast()
}

func (h *holding) noTasks() bool    { return len(h.tasks) == 0 }
func (h *holding) allSettled() bool { return len(h.unsettled) == 0 }

// waitUntil reports whether a condition came to hold within the time.
func (h *holding) waitUntil(limit time.Duration, condition func() bool) bool {
	deadline := time.Now().Add(limit)
	defer time.AfterFunc(limit, h.wake).Stop()
	h.mu.Lock()
	defer h.mu.Unlock()
	for !condition() && time.Now().Before(deadline) {
		h.changed.Wait()
	}
	return condition()
}

// greet starts a session: it lists the tasks held, and posts again all that the
// last session left unanswered.
func (h *holding) greet() (tasks []*pb.Task) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.outbox = &pb.WorkRequest{Leaving: h.leaving}
	h.post()
	for _, t := range h.unsettled { // listed too, or they would be cut again while they are being stored
		tasks, h.outbox.Reports = append(tasks, t.Task), append(h.outbox.Reports, t.report)
	}
	for _, t := range h.tasks {
		tasks, t.asked = append(tasks, t.Task), false
	}
	h.runnable.Signal()
	return tasks
}

func (h *holding) setConnected(connected bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.connected = connected
}

// collect takes what has been posted.
func (h *holding) collect() *pb.WorkRequest {
	h.mu.Lock()
	defer h.mu.Unlock()
	request := h.outbox
	h.outbox = &pb.WorkRequest{}
	return request
}

// hear applies the coordinator's answer.
func (h *holding) hear(response *pb.WorkResponse) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, id := range response.Settled {
		delete(h.unsettled, id)
	}
	for _, id := range response.Granted {
		if t := h.tasks[id]; t != nil {
			t.granted = true
			h.runnable.Signal()
		}
	}
	for _, id := range response.Revoked {
		delete(h.unsettled, id) // it is not worth sending again
		if t := h.tasks[id]; t != nil && t.cancel != nil {
			t.cancel()
		} else if t != nil {
			h.handBack(func(other *held) bool { return other == t })
		}
	}
	if h.leaving {
		h.changed.Broadcast()
	}
}
