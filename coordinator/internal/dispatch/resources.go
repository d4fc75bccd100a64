package dispatch

import (
	"time"

	"github.com/expgrid/expgrid/internal/machine"
)

// A plain task takes one slot and nothing else. Plain tasks are queued ahead of
// free slots. A wide task is given only to a worker that has all it asks for free,
// and nothing is queued ahead on a worker while it holds one.

func (j *job) cores() int { return max(1, j.Asks.Cores) }

func (j *job) wide() bool { return j.Asks.Cores > 1 || j.Asks.Memory > 0 || len(j.Asks.Counted) > 0 }

// A commitment is what a worker's tasks hold, both the queued and the claimed.
type commitment struct {
	machine.Resources
	wideTasks int
	// savingFor is a wide job that is next for the worker, but does not fit yet.
	savingFor *job
}

// commit counts a task of a job in (sign 1) or out (sign -1).
func (w *worker) commit(j *job, sign int) {
	held := &w.committed
	held.Cores += sign * j.cores()
	j.user.slots += sign * j.cores()
	if !j.wide() {
		return
	}
	held.wideTasks += sign
	held.Memory += int64(sign) * j.Asks.Memory
	for name, count := range j.Asks.Counted {
		if held.Counted == nil {
			held.Counted = map[string]int64{}
		}
		held.Counted[name] += int64(sign) * count
	}
}

// Offer returns all that the worker has.
func (w Worker) Offer() machine.Resources {
	return machine.Resources{Cores: w.Slots, Memory: w.Memory, Counted: w.Counted}
}

// shortage returns what the worker's tasks would hold too much of, given one more of the job.
func (w *worker) shortage(j *job) machine.Resources {
	if !j.wide() && w.committed.wideTasks == 0 {
		return machine.Resources{}
	}
	w.commit(j, 1)
	defer w.commit(j, -1)
	return w.committed.Beyond(w.Offer())
}

// maySaveFor reports whether a worker should let its tasks run out, to make room for a
// wide job that they would otherwise keep out for ever. No more workers save for a job
// than it has replications left, plus one for a check or a retry. A worker that already
// runs the job makes room by finishing that.
func (w *worker) maySaveFor(j *job) bool {
	if limit := j.user.slotLimit; !j.wide() || limit > 0 && j.cores() > limit || w.committed.savingFor != j && j.savers > j.unleased.Size() {
		return false
	}
	for _, tasks := range []map[TaskID]*task{w.tasks, w.queued} {
		for _, t := range tasks {
			if t.job == j {
				return false
			}
		}
	}
	return true
}

func (w *worker) saveFor(j *job) {
	if old := w.committed.savingFor; old != nil {
		old.savers--
	}
	if w.committed.savingFor = j; j != nil {
		j.savers++
	}
}

// delays reports whether a task of another job would take what a wide job waits for.
// While that is memory or a counted thing, which may be held for long, slots need not idle.
func (w *worker) delays(wide, other *job) bool {
	if wide.user.capped(wide) { // it waits for its own user's tasks
		return false
	}
	short := w.shortage(wide)
	for name := range other.Asks.Counted {
		if short.Counted[name] > 0 {
			return true
		}
	}
	return short.Memory > 0 && other.Asks.Memory > 0 || short.Memory == 0 && len(short.Counted) == 0
}

// SetSlotLimit caps the slots that a user's tasks hold at once. 0 lifts the cap.
func (s *State) SetSlotLimit(name string, slots int) { s.user(name).slotLimit = slots }

// SlotLimit returns a user's cap, or 0.
func (s *State) SlotLimit(name string) int { return s.user(name).slotLimit }

// capped reports whether a task of the job would take the user beyond the cap, or
// take the room under it that a wider job of theirs is waiting for.
func (u *user) capped(j *job) bool {
	if u.slotLimit == 0 {
		return false
	}
	wanted := j.cores()
	for _, other := range u.jobs {
		if other.savers > 0 && other.cores() > j.cores() {
			wanted = max(wanted, j.cores()+other.cores())
		}
	}
	return u.slots+wanted > u.slotLimit
}

// Length returns the slot time that one replication of a job should take, or 0 if nothing is known.
func (s *State) Length(id JobID) time.Duration {
	if j := s.jobs[id]; j != nil {
		return j.length()
	}
	return 0
}

func (j *job) length() time.Duration {
	if measured := j.study.cost.of(1); measured > 0 {
		return measured
	}
	return j.longestUnfinished
}

// outlasts leaves a margin, as replications vary and one that is cut short is wasted.
func (j *job) outlasts(timeLeft time.Duration) bool { return j.length()+j.length()/4 > timeLeft }

func (w *worker) endsTooSoonFor(j *job) bool { return w.TimeLeft != 0 && j.outlasts(w.TimeLeft) }

// keptFrom reports whether a worker is kept for shorter work than the job's. Until a job's
// length is known, it may try one replication.
func (w *worker) keptFrom(j *job) bool {
	return w.Longest > 0 && (j.length() > w.Longest || j.overstayed > w.Longest)
}

func (w *worker) awaitsLengthOf(j *job) bool {
	if w.Longest == 0 || j.study.cost.largest > 0 {
		return false
	}
	for _, t := range j.tasks {
		if t.worker != nil && t.worker.Longest > 0 {
			return true
		}
	}
	return false
}

// watchLengths lets a worker's time run down, learns from its unfinished tasks how long
// their replications are at least, and takes back any that is too long for it.
func (s *State) watchLengths(w *worker, now time.Time) {
	if !w.ends.IsZero() {
		w.TimeLeft = max(w.ends.Sub(now), 1)
	}
	if j := w.committed.savingFor; j != nil && (s.jobs[j.ID] != j || !j.hasWork() || !w.takesTasks()) {
		w.saveFor(nil)
	}
	for _, t := range w.tasks {
		held := now.Sub(t.since)
		if t.job.study.cost.largest == 0 && held > surelyRunning {
			t.job.longestUnfinished = max(t.job.longestUnfinished, held)
		}
		if w.Longest > 0 && held > w.Longest+surelyRunning {
			t.job.overstayed = max(t.job.overstayed, held)
			s.revoke(t)
		}
	}
}

// Offers returns what each worker has that could otherwise run the job.
func (s *State) Offers(id JobID) (offers []machine.Resources) {
	for _, w := range s.workers {
		if j := s.jobs[id]; j != nil && w.pool.suits(j) {
			offers = append(offers, w.Offer())
		}
	}
	return offers
}
