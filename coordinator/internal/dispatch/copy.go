package dispatch

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/expgrid/expgrid/internal/text/prose"
)

// Once a job has nothing else to cut, an overdue task is copied to another node.
// The first result stands, and the other task is revoked.
const (
	overdueFactor = 3
	mostCopies    = 2
)

// A race is a task and its copies.
type race struct {
	runners []*task // that have not ended
	copies  int
}

func (t *task) overdue(now time.Time) bool {
	usual := t.job.study.cost.of(replications(t.Pieces))
	if t.errand != nil {
		usual = cmp.Or(t.Expected, usual)
	}
	return t.state == claimed && usual > 0 && now.Sub(t.since) > max(surelyRunning, overdueFactor*usual)
}

// findOverdue lists the tasks that are worth a copy, oldest first.
func (j *job) findOverdue(now time.Time) {
	j.overdue, j.longTasks = j.overdue[:0], 0
	for _, t := range j.tasks {
		if t.state == claimed && now.Sub(t.since) > surelyRunning {
			j.longTasks++
			if t.late = t.overdue(now); t.late && t.errand == nil && !t.suspected {
				j.overdue = append(j.overdue, t)
			}
		}
	}
	slices.SortFunc(j.overdue, func(a, b *task) int { return cmp.Or(a.since.Compare(b.since), cmp.Compare(a.ID, b.ID)) })
}

// toCopy returns a task that a node should run a copy of, or nil.
func (j *job) toCopy(node NodeID) *task {
	if j.unleased.Size() > 0 {
		return nil
	}
	for _, t := range j.overdue {
		if t.state != claimed || t.node.id == node || !j.lacksAny(t.Pieces) {
			continue
		}
		ruledOut := func(other *task) bool { return !other.late || other.node.id == node }
		if t.race == nil || t.race.copies < mostCopies && !slices.ContainsFunc(t.race.runners, ruledOut) {
			return t
		}
	}
	return nil
}

func (s *State) cutCopy(original *task, w *worker, now time.Time) *task {
	j := original.job
	var pieces []Piece
	for _, p := range original.Pieces {
		if len(j.missing.Within(p)) > 0 {
			pieces = append(pieces, p)
		}
	}
	t := s.issue(j, w, pieces, false, now)
	if original.race == nil {
		original.race = &race{runners: []*task{original}}
	}
	t.race, t.retries = original.race, original.retries
	t.race.runners = append(t.race.runners, t)
	t.race.copies++
	return t
}

// won bars the nodes that a task has left far behind.
func (t *task) won(took time.Duration, now time.Time) {
	for _, other := range t.race.runners {
		n, held := other.node, now.Sub(other.since)
		if other.state == claimed && other.late && held > overdueFactor*took && !n.barred() {
			n.barUntil = now.Add(slowPenalty * held)
			t.job.study.setBar(n, Bar{Kind: Slow, Reason: fmt.Sprintf(
				"it is slow: after %s it had not finished what took %s on %s", prose.Duration(held), prose.Duration(took), t.node.name)})
		}
	}
}

// A Running task is one that a worker holds.
type Running struct {
	Task
	Since time.Time
}

// Running returns the tasks that are in a worker's slots, oldest first.
func (s *State) Running(id WorkerID) (running []Running) {
	w := s.workers[id]
	if w == nil {
		return nil
	}
	for _, t := range w.tasks {
		running = append(running, Running{t.Task, t.since})
	}
	slices.SortFunc(running, func(a, b Running) int { return a.Since.Compare(b.Since) })
	return running[:min(len(running), w.Slots)]
}

// Oldest returns the task of a job that has been running for longest.
func (s *State) Oldest(id JobID) (oldest Running, found bool) {
	if j := s.jobs[id]; j != nil {
		for _, t := range j.tasks {
			if t.state == claimed && (!found || t.since.Before(oldest.Since)) {
				oldest, found = Running{t.Task, t.since}, true
			}
		}
	}
	return oldest, found
}
