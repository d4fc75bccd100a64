package dispatch

import (
	"math"
	"time"
)

// worthASlot is the slot time for which it pays to start one more slot.
const worthASlot = 30 * time.Second

// SlotsWanted returns how many more slots the queue could keep busy, on new workers like
// the sample. It is negative if slots are spare. With no sample, they may be able to run anything.
func (s *State) SlotsWanted(sample *Worker) int {
	var newcomer *worker
	if sample != nil {
		newcomer = &worker{Worker: *sample, pool: &pool{Pool: sample.Pool}}
		newcomer.Node = 0 // it has no record yet
	}
	useful := map[*worker]bool{}
	wanted, unserved := 0, 0
	for _, u := range s.users {
		slots := 0
		for _, j := range u.jobs {
			if j.paused || newcomer != nil && (newcomer.refusal(j) != NotWaiting || newcomer.endsTooSoonFor(j)) ||
				u.slotLimit > 0 && j.cores() > u.slotLimit {
				continue
			}
			served := false
			for _, w := range s.workers {
				if !w.leaving && w.refusal(j) == NotWaiting && (!w.endsTooSoonFor(j) || j.unleased.Size() == 0) {
					served, useful[w] = true, true
				}
			}
			if !served {
				unserved = max(unserved, j.cores())
			}
			slots += j.replicationsAtOnce() * j.slotsTakenOn(sample)
		}
		if u.slotLimit > 0 {
			slots = min(slots, u.slotLimit)
		}
		wanted += slots
	}
	for w := range useful {
		wanted -= w.Slots
	}
	if unserved > 0 { // slots that are spare for other jobs are no use to this one
		return max(wanted, unserved)
	}
	return wanted
}

func (j *job) replicationsAtOnce() int {
	missing := j.missing.Size()
	if measured := j.study.cost.of(missing); measured > 0 {
		missing = min(missing, int64(measured/worthASlot)+1)
	}
	return int(min(max(missing, 1), math.MaxInt32))
}

// slotsTakenOn counts the slots that a replication's memory or counted things leave unusable too.
func (j *job) slotsTakenOn(w *Worker) int {
	if w == nil || !j.wide() {
		return j.cores()
	}
	fitting := int64(w.Slots / j.cores())
	if j.Asks.Memory > 0 && w.Memory > 0 {
		fitting = min(fitting, w.Memory/j.Asks.Memory)
	}
	for name, count := range j.Asks.Counted {
		fitting = min(fitting, w.Counted[name]/count)
	}
	return w.Slots / int(max(fitting, 1))
}
