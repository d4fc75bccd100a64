package dispatch

import (
	"cmp"
	"slices"
	"time"
)

// Every worker has a queue of its own, so a task is cut for one worker. Two
// questions decide which: refusal says whether a worker could ever run a job, and
// admit whether it may be given a task of it now. Everything else asks these two,
// and the reason that a waiting job shows is their answer.

// Wait is why a job gets no task, from one worker or from all.
type Wait int

// The reasons to wait. Of several workers' reasons the last in this list is
// shown, as that worker is the nearest to running the job.
const (
	NotWaiting Wait = iota
	NoWorkers
	NoCapableWorker
	WorkersTooOld
	NeedUnmet
	KeptForShortWork
	EndsTooSoon
	Barred
	Outage    // known replications fail too, so only probes are run
	Retrying  // what is left has failed, and waits for its next attempt
	Isolating // a worker runs a suspect alone
	UserCapped
	SlotsBusy
	ResourcesBusy // a slot is free, but not all that a task needs
	NotDelivered  // its tasks are in the queue, but no worker takes them
)

// refusal returns why a worker cannot run a job, however long it waits.
func (w *worker) refusal(j *job) Wait {
	switch {
	case !w.pool.suits(j):
		return NoCapableWorker
	case w.Protocol < j.Protocol:
		return WorkersTooOld
	case j.wide() && !j.Asks.Beyond(w.Offer()).None():
		return NeedUnmet
	case w.keptFrom(j):
		return KeptForShortWork
	}
	return NotWaiting
}

// admit returns why a worker may not be given a task of a job now.
func (w *worker) admit(j *job) Wait {
	if wait := w.refusal(j); wait != NotWaiting {
		return wait
	}
	switch n := j.study.nodes[w.Node]; {
	case w.leaving:
		return NoWorkers
	case !n.mayWork() && (!n.probeDue || n.errand != nil):
		return n.standing()
	case w.clearing > 0:
		return Isolating
	case w.endsTooSoonFor(j):
		return EndsTooSoon
	case j.user.capped(j):
		return UserCapped
	case !w.hasRoom() || w.awaitsLengthOf(j):
		return SlotsBusy
	case !w.shortage(j).None():
		return ResourcesBusy
	}
	return NotWaiting
}

func (n *node) standing() Wait {
	if n.barred() {
		return Barred
	}
	return Outage
}

func (p *pool) suits(j *job) bool {
	return (p.User == "" || p.User == j.User) && slices.Contains(p.Capabilities, j.Needs)
}

// hasRoom is true if a slot is free, or soon will be.
func (w *worker) hasRoom() bool {
	tasks := len(w.tasks) + len(w.queued)
	return w.takesTasks() && (tasks < w.Slots || tasks < w.Slots*tasksPerSlot && w.load < time.Duration(w.Slots)*lookahead)
}

// Next cuts the next task to publish, if a worker has room and work that it is admitted to.
func (s *State) Next(now time.Time) (Task, bool) {
	open := s.open[:0]
	for _, p := range s.pools {
		if s.hasWorkFor(p) {
			for _, w := range p.workers {
				if w.hasRoom() {
					open = append(open, w)
				}
			}
		}
	}
	if s.open = open; len(open) == 0 {
		return Task{}, false
	}
	// The first choice is nearly always admitted, which spares the sorting.
	if t := s.cutFor(slices.MinFunc(open, byRoom), now); t != nil {
		return t.Task, true
	}
	slices.SortFunc(open, byRoom)
	for _, w := range open[1:] {
		if t := s.cutFor(w, now); t != nil {
			return t.Task, true
		}
	}
	return Task{}, false
}

// byRoom puts the emptiest worker first. One that did not run its last task goes
// last: it stays empty, and would otherwise be handed the same work for ever.
func byRoom(a, b *worker) int {
	switch {
	case a.balked && !b.balked:
		return 1
	case b.balked && !a.balked:
		return -1
	}
	return cmp.Or(cmp.Compare((len(a.tasks)+len(a.queued))*b.Slots, (len(b.tasks)+len(b.queued))*a.Slots), cmp.Compare(a.ID, b.ID))
}

// Waiting says why a job has no task running.
func (s *State) Waiting(id JobID, now time.Time) Wait {
	j := s.jobs[id]
	if j == nil {
		return NotWaiting
	}
	wait := NoWorkers
	for _, t := range j.tasks {
		switch {
		case t.errand != nil && t.node.ill:
		case t.state != queued || t.worker.hungry() && !t.worker.stalled(now):
			return NotWaiting
		case t.worker.stalled(now):
			wait = NotDelivered
		}
	}
	for _, w := range s.workers {
		reason := w.admit(j)
		if wide := w.committed.savingFor; reason == NotWaiting && wide != nil && w.delays(wide, j) {
			reason = SlotsBusy
		}
		switch n := j.study.nodes[w.Node]; {
		case reason != NotWaiting && reason != SlotsBusy:
		case !n.mayWork():
			reason = n.standing()
		case len(j.setbacks) > 0 && !j.paused && !j.hasWorkFor(w):
			reason = Retrying
		case reason == SlotsBusy:
		case w.stalled(now):
			reason = NotDelivered
		default:
			return NotWaiting
		}
		wait = max(wait, reason)
	}
	return wait
}
