package dispatch

import (
	"slices"
	"time"
)

const (
	// Silence is how long a worker may send nothing before it loses its tasks.
	Silence = 10 * time.Second
	// patience is how long a task may stay queued while its worker wants work. After
	// that, the queue is taken to have lost it.
	patience = 3 * time.Second
	// surelyRunning is longer than a worker keeps a task that it has no slot for.
	surelyRunning = 2 * time.Second

	// Short tasks are queued ahead, up to this much slot time and this many for
	// each slot, to hide the latency of the network. A newcomer waits no longer.
	lookahead    = 400 * time.Millisecond
	tasksPerSlot = 256
)

// A WorkerID names one session of a worker.
type WorkerID uint64

// A Worker is what a session has to offer.
type Worker struct {
	ID    WorkerID
	Node  NodeID
	Name  string
	Pool  Pool
	Slots int
	// Protocol says how new the worker is. See [Job.Protocol].
	Protocol int
	// Memory and Counted are what it offers besides slots, as in [machine.Resources].
	Memory  int64
	Counted map[string]int64
	// TimeLeft is how long it has before it must leave, or 0 if it may stay.
	TimeLeft time.Duration
	// Longest, unless 0, keeps it for replications that take no longer.
	Longest time.Duration
}

// A Pool is the workers that have the same capabilities. Slot time is shared
// fairly within each.
type Pool struct {
	// Name is the same for equal pools.
	Name         string
	Capabilities []string
	// User, if set, is the only one whose jobs the pool takes.
	User string
}

type pool struct {
	Pool
	workers  []*worker
	slots    int
	accounts map[*user]*account
}

type worker struct {
	Worker
	pool      *pool
	joined    time.Time
	heard     time.Time
	leaving   bool
	suspected int  // of its tasks, queued or claimed
	clearing  int  // of its claimed tasks, that must run alone
	deaf      bool // it ignored its queue, and has claimed nothing since
	balked    bool // it ignored its latest task, or handed it back

	queued map[TaskID]*task
	tasks  map[TaskID]*task // claimed
	load   time.Duration    // the weights of both

	committed commitment
	ends      time.Time // if it has a TimeLeft

	hungrySince  time.Time // a slot has been free since then
	stalledSince time.Time // and nothing has been claimed, though tasks were queued
	newestClaim  time.Time // when the youngest claimed task was queued
}

// takesTasks is false for a worker that is leaving, or clearing its slots for a suspect.
func (w *worker) takesTasks() bool { return !w.leaving && w.clearing == 0 }

func (w *worker) hungry() bool { return w.takesTasks() && len(w.tasks) < w.Slots }

func (w *worker) stalled(now time.Time) bool {
	return !w.stalledSince.IsZero() && now.Sub(w.stalledSince) > time.Second
}

// Join adds a worker.
func (s *State) Join(spec Worker, now time.Time) {
	p := s.pools[spec.Pool.Name]
	if p == nil {
		p = &pool{Pool: spec.Pool, accounts: map[*user]*account{}}
		s.pools[p.Name] = p
	}
	w := &worker{Worker: spec, pool: p, joined: now, heard: now, queued: map[TaskID]*task{}, tasks: map[TaskID]*task{}}
	if w.TimeLeft > 0 {
		w.ends = now.Add(w.TimeLeft)
	}
	s.workers[w.ID], p.workers = w, append(p.workers, w)
	p.slots += w.Slots
}

// Heard renews the leases of a worker.
func (s *State) Heard(id WorkerID, now time.Time) {
	if w := s.workers[id]; w != nil {
		w.heard = now
	}
}

// Leaving notes that a worker will take no more tasks.
func (s *State) Leaving(id WorkerID) {
	if w := s.workers[id]; w != nil {
		w.leaving = true
		s.loseQueue(w)
	}
}

// BusySlots returns how many of a worker's slots have a task.
func (s *State) BusySlots(id WorkerID) (busy int) {
	if w := s.workers[id]; w != nil {
		for _, t := range w.tasks {
			busy += t.job.cores()
		}
		return min(busy, w.Slots)
	}
	return 0
}

// Drop removes a worker and frees its tasks. Unless it said that it was leaving,
// it may have died of one of them.
func (s *State) Drop(id WorkerID, now time.Time) {
	w := s.workers[id]
	if w == nil {
		return
	}
	for _, t := range w.tasks {
		if w.leaving {
			s.end(t)
		} else {
			s.lose(t, now)
		}
	}
	for _, t := range w.queued { // it may have taken one, and died before its claim got out
		s.lose(t, now)
	}
	w.saveFor(nil)
	delete(s.workers, id)
	p := w.pool
	p.workers, p.slots = slices.DeleteFunc(p.workers, func(other *worker) bool { return other == w }), p.slots-w.Slots
	if len(p.workers) == 0 {
		delete(s.pools, p.Name)
	}
}

// Tick lets time pass. Call it a few times a second.
func (s *State) Tick(now time.Time) {
	// If the coordinator itself was frozen, the silence is not the workers'.
	overslept := !s.ticked.IsZero() && now.Sub(s.ticked) > patience
	s.ticked = now
	for id, w := range s.workers {
		if overslept {
			w.heard, w.hungrySince = now, now
		}
		if now.Sub(w.heard) > Silence {
			s.Drop(id, now)
			s.effects.Silent = append(s.effects.Silent, id)
			continue
		}
		s.watchLengths(w, now)
		s.expireQueued(w, s.watchClaimed(w, now), now)
	}
	for _, j := range s.jobs {
		j.findOverdue(now)
		s.review(j, now)
	}
}

// watchClaimed corrects the estimates of a worker's tasks, and reports whether
// every slot has been held for long.
func (s *State) watchClaimed(w *worker, now time.Time) (stuck bool) {
	long := 0
	for _, t := range w.tasks {
		if t.errand == nil && !t.job.lacksAny(t.Pieces) {
			s.revoke(t)
		} else if held := now.Sub(t.since); held > surelyRunning {
			t.charge(held, max(0, t.Expected-held))
			w.load, t.weight = w.load+lookahead-t.weight, lookahead
			long++
		}
	}
	return long >= w.Slots
}

// expireQueued gives up on the tasks that a worker's queue seems to have lost, and
// on all of them if its slots are stuck.
func (s *State) expireQueued(w *worker, stuck bool, now time.Time) {
	if !w.hungry() {
		w.hungrySince, w.stalledSince = time.Time{}, time.Time{}
	} else if w.hungrySince.IsZero() {
		w.hungrySince = now
	}
	for _, t := range w.queued {
		if w.hungry() && w.stalledSince.IsZero() {
			w.stalledSince = now
		}
		ignored := w.hungry() && min(now.Sub(w.hungrySince), now.Sub(t.since)) > patience
		overtaken := w.newestClaim.Sub(t.since) > patience
		w.balked, w.deaf = w.balked || ignored, w.deaf || ignored
		if ignored || overtaken || stuck || !w.takesTasks() {
			s.end(t)
		}
	}
}

// LoseQueue gives up on all tasks that no worker has claimed.
func (s *State) LoseQueue() {
	for _, w := range s.workers {
		s.loseQueue(w)
	}
}

func (s *State) loseQueue(w *worker) {
	for _, t := range w.queued {
		s.end(t)
	}
}
