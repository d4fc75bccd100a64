package dispatch

import (
	"cmp"
	"slices"
	"time"
)

// A TaskID names one attempt at some replications.
type TaskID uint64

// A Task is some replications of one job.
type Task struct {
	ID     TaskID
	Job    JobID
	Worker WorkerID // whose queue it goes to
	Pieces []Piece
	// Expected is the slot time that it should take, or 0 if unknown.
	Expected time.Duration
	// Suspect tasks run alone, and only after Start.
	Suspect bool
}

type taskState int

const (
	queued taskState = iota
	claimed
	reported
)

type task struct {
	Task
	job       *job
	worker    *worker // until it is reported
	state     taskState
	since     time.Time     // of being queued, then of being claimed
	weight    time.Duration // in its worker's lookahead
	account   *account
	charged   usage
	started   bool // has been granted leave to run
	reclaimed bool // it began in an earlier session
}

// cutFor cuts a task of the job that is next for a worker, or returns nil.
func (s *State) cutFor(w *worker, now time.Time) *task {
	j := s.pick(w)
	if j == nil {
		return nil
	}
	size, tentative := s.taskSize(j, w.pool)
	s.lastID++
	t := Task{ID: s.lastID, Job: j.ID, Worker: w.ID}
	t.Pieces, t.Suspect = j.cut(size)
	t.Expected = j.cost.of(replications(t.Pieces))
	return s.enqueue(t, j, w, tentative, now)
}

func replications(pieces []Piece) (n int64) {
	for _, p := range pieces {
		n += p.Count
	}
	return n
}

func (s *State) enqueue(spec Task, j *job, w *worker, tentative bool, now time.Time) *task {
	t := &task{Task: spec, job: j, worker: w, account: w.pool.account(j.user), since: now, weight: min(spec.Expected, lookahead)}
	switch {
	case spec.Expected == 0 || spec.Suspect:
		t.weight = lookahead
	case tentative: // two a slot, so that a better estimate is soon put to use
		t.weight = max(t.weight, lookahead/2)
	}
	s.tasks[t.ID], j.tasks[t.ID], w.queued[t.ID] = t, t, t
	w.load += t.weight
	t.charge(0, cmp.Or(spec.Expected, usualTask))
	return t
}

// Claim gives a worker the task that it took from the queue, or else revokes it:
// the queue may deliver a task twice, or late.
func (s *State) Claim(id WorkerID, task TaskID, now time.Time) {
	w, t := s.workers[id], s.tasks[task]
	switch {
	case w == nil || t == nil || t.worker != w:
		s.effects.Revoked = append(s.effects.Revoked, Lease{id, task})
	case t.state == queued:
		if t.since.After(w.newestClaim) {
			w.newestClaim = t.since
		}
		s.assign(t, w, now)
	}
}

// Reclaim lets a worker go on with a task from an earlier session, of this
// coordinator or another, if any of it is still missing. It may be hours in.
func (s *State) Reclaim(id WorkerID, spec Task, now time.Time) {
	w, j := s.workers[id], s.jobs[spec.Job]
	t := s.tasks[spec.ID]
	outside := func(p Piece) bool { return !j.missing.inRange(p) }
	switch {
	case w != nil && t != nil && t.state != reported && w.refusal(t.job) == NotWaiting:
		s.assign(t, w, now)
	case w == nil || t != nil || j == nil || w.refusal(j) != NotWaiting || slices.ContainsFunc(spec.Pieces, outside) || !j.lacksAny(spec.Pieces):
		s.effects.Revoked = append(s.effects.Revoked, Lease{id, spec.ID})
	default:
		j.pardon(spec)
		s.revokeStandIns(j, spec.Pieces, now)
		for _, p := range spec.Pieces {
			j.unleased.Remove(p)
		}
		spec.Worker, spec.Expected = id, j.cost.of(replications(spec.Pieces))
		t = s.enqueue(spec, j, w, false, now)
		t.reclaimed = true
		s.assign(t, w, now)
	}
}

// revokeStandIns ends the tasks that were cut to replace a single replication,
// which may be a long one, unless they are well under way themselves.
func (s *State) revokeStandIns(j *job, pieces []Piece, now time.Time) {
	if replications(pieces) > 1 || len(j.unleased.Within(pieces[0])) > 0 {
		return
	}
	for _, t := range j.tasks {
		young := t.state == queued || t.state == claimed && !t.reclaimed && now.Sub(t.since) < Silence
		if young && slices.Equal(t.Pieces, pieces) {
			s.revoke(t)
		}
	}
}

func (j *job) lacksAny(pieces []Piece) bool {
	return slices.ContainsFunc(pieces, func(p Piece) bool { return len(j.missing.Within(p)) > 0 })
}

func (s *State) assign(t *task, w *worker, now time.Time) {
	t.detach()
	t.state, t.worker, t.since = claimed, w, now
	w.tasks[t.ID], w.stalledSince = t, time.Time{}
	w.load += t.weight
	if t.Suspect {
		w.suspects++
	}
}

// detach takes a task from its worker, or from that worker's queue.
func (t *task) detach() {
	if w := t.worker; w != nil {
		delete(w.queued, t.ID)
		delete(w.tasks, t.ID)
		w.load -= t.weight
		if t.Suspect && t.state == claimed {
			w.suspects--
		}
	}
	t.state, t.worker = reported, nil
}

// Start reports whether a worker may now run a task that is suspect, or may be long.
func (s *State) Start(id WorkerID, task TaskID) bool {
	t := s.tasks[task]
	if t == nil || t.state != claimed || t.worker.ID != id {
		s.effects.Revoked = append(s.effects.Revoked, Lease{id, task})
		return false
	}
	t.started = true
	return true
}

// An Outcome is what a worker did of a task.
type Outcome struct {
	Replications, Failed int64
	SlotTime             time.Duration
}

// Report frees a task's slot while its results are being stored. It reports
// whether the worker held the task; only then should the task be settled.
func (s *State) Report(id WorkerID, task TaskID, outcome Outcome) (held bool) {
	t := s.tasks[task]
	if t == nil || t.state == reported || t.worker.ID != id {
		return false
	}
	t.worker.balked = outcome.Replications == 0
	t.detach()
	t.charge(outcome.SlotTime, 0)
	// Until something has succeeded, tasks stay single and go round the points:
	// a model that fails at once says nothing of what a real run costs.
	if outcome.Replications > outcome.Failed || outcome.Replications > 0 && t.job.cost.largest > 0 {
		t.job.cost.observe(outcome.Replications, outcome.SlotTime)
	}
	return true
}

// Stored records that a piece is on disk, whichever task it came from.
func (s *State) Stored(id JobID, p Piece) {
	if s.Wants(id, p) {
		j := s.jobs[id]
		j.missing.Remove(p)
		j.unleased.Remove(p)
		j.acquit(p.Point)
	}
}

// Settle ends a reported task, after Stored has been called for its results.
func (s *State) Settle(task TaskID) {
	if t := s.tasks[task]; t != nil && t.state == reported {
		s.end(t)
	}
}

// lose ends a task that no report will come for.
func (s *State) lose(t *task, blamed bool) {
	if blamed && (t.started || !t.Suspect) && t.job.blame(t) {
		t.detach()
		s.effects.Fatal = append(s.effects.Fatal, t.Task)
		return
	}
	s.end(t)
}

func (s *State) revoke(t *task) {
	if t.state == claimed {
		s.effects.Revoked = append(s.effects.Revoked, Lease{t.worker.ID, t.ID})
	}
	s.end(t)
}

func (s *State) end(t *task) {
	t.detach()
	t.release()
	j := t.job
	delete(s.tasks, t.ID)
	delete(j.tasks, t.ID)
	for _, p := range t.Pieces {
		for _, part := range j.missing.Within(p) {
			j.unleased.add(part)
		}
	}
}
