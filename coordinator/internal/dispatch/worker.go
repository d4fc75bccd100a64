package dispatch

import (
	"slices"
	"time"
)

const (
	// Silence is how long a worker may send nothing before it loses its tasks.
	Silence = 10 * time.Second
	// patience is how long a task may stay queued while workers want work. After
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

// A Pool is the workers that have the same capabilities. They share one queue,
// so that each needs a single pull, and gets nothing that it cannot run.
type Pool struct {
	// Name is the same for equal pools.
	Name         string
	Capabilities []string
	// User, if set, is the only one whose jobs the pool takes.
	User string
}

type pool struct {
	Pool
	workers map[WorkerID]*worker
	slots   int // of the workers that take tasks

	queued map[TaskID]*task
	tasks  int           // queued or claimed, by workers that take tasks
	load   time.Duration // their weights

	hungrySince  time.Time // a slot has been free since then
	stalledSince time.Time // and nothing has been claimed, though tasks were queued
	newestClaim  time.Time // when the youngest claimed task was queued

	accounts map[*user]*account
}

func (p *pool) suits(j *job) bool {
	return (p.User == "" || p.User == j.User) && slices.Contains(p.Capabilities, j.Needs)
}

func (p *pool) hasRoom() bool {
	return p.tasks < p.slots || p.tasks < p.slots*tasksPerSlot && p.load < time.Duration(p.slots)*lookahead
}

type worker struct {
	id       WorkerID
	pool     *pool
	slots    int
	heard    time.Time
	tasks    map[TaskID]*task
	leaving  bool
	suspects int
}

// takesTasks is false for a worker that is leaving, or clearing its slots for a suspect.
func (w *worker) takesTasks() bool { return !w.leaving && w.suspects == 0 }

// update changes a worker, and keeps its pool's totals in step.
func (w *worker) update(change func()) {
	before := w.takesTasks()
	change()
	if w.takesTasks() == before {
		return
	}
	sign := 1
	if before {
		sign = -1
	}
	w.pool.slots += sign * w.slots
	for _, t := range w.tasks {
		w.pool.count(t, sign)
	}
}

func (p *pool) count(t *task, sign int) {
	p.tasks += sign
	p.load += time.Duration(sign) * t.weight
}

// Join adds a worker.
func (s *State) Join(id WorkerID, spec Pool, slots int, now time.Time) {
	p := s.pools[spec.Name]
	if p == nil {
		p = &pool{Pool: spec, workers: map[WorkerID]*worker{}, queued: map[TaskID]*task{}, accounts: map[*user]*account{}}
		s.pools[spec.Name] = p
	}
	w := &worker{id: id, pool: p, slots: slots, heard: now, tasks: map[TaskID]*task{}}
	s.workers[id], p.workers[id] = w, w
	p.slots += slots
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
		w.update(func() { w.leaving = true })
	}
}

// BusySlots returns how many of a worker's slots have a task.
func (s *State) BusySlots(id WorkerID) int {
	if w := s.workers[id]; w != nil {
		return min(len(w.tasks), w.slots)
	}
	return 0
}

// Drop removes a worker and frees its tasks. Unless it said that it was leaving,
// it may have died of one of them.
func (s *State) Drop(id WorkerID) {
	w := s.workers[id]
	if w == nil {
		return
	}
	p, died := w.pool, !w.leaving
	s.Leaving(id)
	for _, t := range w.tasks {
		s.lose(t, died)
	}
	delete(s.workers, id)
	delete(p.workers, id)
	for _, t := range p.queued {
		// It may have taken one, and died before its claim got out.
		t.tainted = t.tainted || died
		if len(p.workers) == 0 {
			s.lose(t, t.tainted)
		}
	}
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
			w.heard, w.pool.hungrySince = now, now
		}
		if now.Sub(w.heard) > Silence {
			s.Drop(id)
			s.effects.Silent = append(s.effects.Silent, id)
		}
	}
	for _, p := range s.pools {
		s.expireQueued(p, now)
	}
	for _, t := range s.tasks {
		if t.state != claimed {
			continue
		}
		if !t.job.lacksAny(t.Pieces) {
			s.revoke(t)
		} else if held := now.Sub(t.since); held > surelyRunning {
			t.charge(held, max(0, t.Expected-held))
		}
	}
}

func (s *State) expireQueued(p *pool, now time.Time) {
	if !p.hungry() {
		p.hungrySince, p.stalledSince = time.Time{}, time.Time{}
	} else if p.hungrySince.IsZero() {
		p.hungrySince = now
	}
	for _, t := range p.queued {
		if !p.hungrySince.IsZero() && p.stalledSince.IsZero() {
			p.stalledSince = now
		}
		ignored := !p.hungrySince.IsZero() && min(now.Sub(p.hungrySince), now.Sub(t.since)) > patience
		overtaken := p.newestClaim.Sub(t.since) > patience
		if ignored || overtaken {
			s.lose(t, t.tainted)
		}
	}
}

// LoseQueue gives up on all tasks that no worker has claimed.
func (s *State) LoseQueue() {
	for _, p := range s.pools {
		for _, t := range p.queued {
			s.lose(t, false)
		}
	}
}

func (p *pool) hungry() bool {
	for _, w := range p.workers {
		if w.takesTasks() && len(w.tasks) < w.slots {
			return true
		}
	}
	return false
}
