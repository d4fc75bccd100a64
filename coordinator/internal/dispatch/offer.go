package dispatch

import (
	"cmp"
	"slices"
	"time"
)

// hasWork reports whether a job may have a task for some worker.
func (j *job) hasWork() bool {
	return !j.paused && (j.unleased.Size() > 0 || len(j.setbacks) > 0 || len(j.overdue) > 0 || j.hasErrands)
}

// hasWorkFor reports whether a job has a task for a worker that it admits.
func (j *job) hasWorkFor(w *worker) bool {
	if !j.hasWork() {
		return false
	}
	n := j.study.nodes[w.Node]
	if j.errandFor(n) != nil {
		return true
	}
	return n.mayWork() && (j.hasFreshWork() || j.toCopy(w.Node) != nil ||
		slices.ContainsFunc(j.setbacks, func(b *setback) bool { return b.suits(w, n) }))
}

// mayWork is false for a node that gets only probes, or nothing.
func (n *node) mayWork() bool { return n == nil || !n.barred() && (!n.ill || n.hopeful) }

func (j *job) errandFor(n *node) *errand {
	if n == nil || n.errand != nil || !j.hasErrands {
		return nil
	}
	if n.probeDue {
		return &errand{Replication: *cmp.Or(n.known, j.study.known), accuses: j.study.othersSucceed(n)}
	}
	if tr, subject := j.study.checkFor(n); tr != nil && n.available {
		return &errand{Replication: tr.Replication, trial: tr, subject: subject, accuses: j.study.othersSucceed(n) && n.streak > 0}
	}
	return nil
}

// cutFor cuts a task of the job that is next for a worker, or returns nil.
func (s *State) cutFor(w *worker, now time.Time) *task {
	for j := s.pick(w); j != nil; j = s.pick(w) {
		if t := s.cutOf(j, w, now); t != nil {
			return t
		}
	}
	return nil
}

// cutOf puts first what other work waits for. It returns nil if all that it came
// upon were suspects, which are then setbacks.
func (s *State) cutOf(j *job, w *worker, now time.Time) *task {
	n := j.study.node(w.Node, w.Name)
	if e := j.errandFor(n); e != nil {
		return s.cutErrand(j, w, e, now)
	}
	size, tentative := s.taskSize(j, w.pool)
	if setbacks := j.takeSetbacks(w, n, size); setbacks != nil {
		return s.cutSetbacks(j, w, setbacks, now)
	}
	if !j.hasFreshWork() {
		return s.cutCopy(j.toCopy(w.Node), w, now)
	}
	if pieces := j.cut(size, now); pieces != nil {
		return s.issue(j, w, pieces, tentative, now)
	}
	return nil
}

func (s *State) cutErrand(j *job, w *worker, e *errand, now time.Time) *task {
	s.lastID++
	spec := Task{ID: s.lastID, Pieces: []Piece{{e.Point, e.Number, 1}}, Expected: j.study.cost.of(1)}
	if e.trial != nil {
		spec.Expected = max(spec.Expected, e.trial.Answers[0].Took)
	}
	t := s.enqueue(spec, j, w, false, now)
	n := t.node
	t.errand, t.Stage = e, e.Stage
	n.errand, n.probeDue, n.due = t, false, nil
	if e.subject != nil {
		e.subject.check = t
	}
	return t
}

func (s *State) cutSetbacks(j *job, w *worker, setbacks []*setback, now time.Time) *task {
	if setbacks[0].suspect {
		// Without an estimate the worker asks leave to start, which tells us that it has.
		s.lastID++
		spec := Task{ID: s.lastID, Pieces: []Piece{setbacks[0].Piece}, Suspect: !j.Program && w.Slots <= largestEmptied}
		t := s.enqueue(spec, j, w, false, now)
		t.suspected = true
		w.suspected++
		return t
	}
	pieces := make([]Piece, len(setbacks))
	for i, b := range setbacks {
		pieces[i] = b.Piece
	}
	t := s.issue(j, w, pieces, false, now)
	t.retries = setbacks
	return t
}

func (s *State) issue(j *job, w *worker, pieces []Piece, tentative bool, now time.Time) *task {
	s.lastID++
	return s.enqueue(Task{ID: s.lastID, Pieces: pieces, Expected: j.study.cost.of(replications(pieces))}, j, w, tentative, now)
}
