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
	ID  TaskID
	Job JobID
	// Stage is that of the pieces. A check may run a replication of an earlier job.
	Stage  int32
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
	node      *node
	state     taskState
	turn      uint64        // in which it was cut
	since     time.Time     // of being queued, then of being claimed
	weight    time.Duration // in its worker's lookahead
	account   *account
	charged   usage
	slots     int  // that it is charged for
	started   bool // has been granted leave to run
	reclaimed bool // it began in an earlier session
	suspected bool // workers have died holding its replications
	late      bool // it was overdue at the last tick

	errand  *errand
	retries []*setback // that its pieces were cut from
	race    *race
}

func replications(pieces []Piece) (n int64) {
	for _, p := range pieces {
		n += p.Count
	}
	return n
}

func (s *State) enqueue(spec Task, j *job, w *worker, tentative bool, now time.Time) *task {
	spec.Job, spec.Stage, spec.Worker = j.ID, j.ID.Stage, w.ID
	t := &task{
		Task: spec, job: j, worker: w, node: j.study.node(w.Node, w.Name), turn: s.turn,
		account: w.pool.account(j.user), since: now, weight: min(spec.Expected, lookahead),
	}
	t.node.holding++
	switch {
	case spec.Expected == 0 || spec.Suspect:
		t.weight = lookahead
	case tentative: // two a slot, so that a better estimate is soon put to use
		t.weight = max(t.weight, lookahead/2)
	}
	s.tasks[t.ID], j.tasks[t.ID], w.queued[t.ID] = t, t, t
	w.load += t.weight
	w.commit(j, 1)
	t.charge(0, cmp.Or(spec.Expected, usualTask))
	return t
}

// placeholder returns a task that holds pieces while the caller stores their failures.
func (s *State) placeholder(j *job, pieces []Piece) TaskID {
	s.lastID++
	t := &task{Task: Task{ID: s.lastID, Job: j.ID, Pieces: pieces}, job: j, state: reported, account: &account{}}
	s.tasks[t.ID], j.tasks[t.ID] = t, t
	return t.ID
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
	case w != nil && t != nil && t.state != reported && t.node.id == w.Node && w.refusal(t.job) == NotWaiting:
		s.assign(t, w, now)
	case w == nil || t != nil || j == nil || w.refusal(j) != NotWaiting || slices.ContainsFunc(spec.Pieces, outside) || !j.lacksAny(spec.Pieces):
		s.effects.Revoked = append(s.effects.Revoked, Lease{id, spec.ID})
	default:
		j.pardon(spec)
		s.revokeStandIns(j, spec.Pieces, now)
		for _, p := range spec.Pieces {
			j.withdraw(p)
		}
		spec.Expected = j.study.cost.of(replications(spec.Pieces))
		t = s.enqueue(spec, j, w, false, now)
		t.reclaimed, t.turn = true, 0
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
		if young && t.errand == nil && slices.Equal(t.Pieces, pieces) {
			s.revoke(t)
		}
	}
}

func (j *job) lacksAny(pieces []Piece) bool {
	return slices.ContainsFunc(pieces, func(p Piece) bool { return len(j.missing.Within(p)) > 0 })
}

func (s *State) assign(t *task, w *worker, now time.Time) {
	t.detach()
	t.state, t.worker, t.Worker, t.since = claimed, w, w.ID, now
	w.tasks[t.ID], w.stalledSince, w.deaf = t, time.Time{}, false
	w.load += t.weight
	t.node.holding++
	if t.suspected {
		w.suspected++
	}
	w.commit(t.job, 1)
	if t.Suspect {
		w.clearing++
	}
}

// detach takes a task from its worker, or from that worker's queue.
func (t *task) detach() {
	if w := t.worker; w != nil {
		delete(w.queued, t.ID)
		delete(w.tasks, t.ID)
		w.load -= t.weight
		t.node.holding--
		if t.suspected {
			w.suspected--
		}
		w.commit(t.job, -1)
		if t.Suspect && t.state == claimed {
			w.clearing--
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

// lose ends a task whose worker has died, perhaps of it.
func (s *State) lose(t *task, now time.Time) {
	if t.errand == nil && t.race == nil && (t.started || !t.suspected) {
		t.retries = nil // only fresh work is narrowed
		if t.job.blame(t, now) {
			t.detach()
			s.effects.Fatal = append(s.effects.Fatal, t.Task)
			return
		}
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
	if t.errand != nil {
		t.finishErrand()
		return
	}
	if t.race != nil {
		if t.race.runners = slices.DeleteFunc(t.race.runners, func(other *task) bool { return other == t }); len(t.race.runners) > 0 {
			return
		}
	}
	for _, p := range t.Pieces {
		if tries := t.triesAt(p); tries == nil {
			j.giveBack(p)
		} else if len(j.missing.Within(p)) > 0 {
			j.setbacks = append(j.setbacks, &setback{Piece: p, tries: slices.Clone(tries)})
		}
	}
}
