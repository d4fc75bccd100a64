package dispatch

import (
	"slices"
	"time"

	"github.com/expgrid/expgrid/internal/replicate/block"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A Report is what a worker did of a task. The blocks of a program name their node.
type Report struct {
	Worker   WorkerID
	Task     TaskID
	Job      JobID
	Blocks   []*pb.Block
	SlotTime time.Duration
}

// Report frees a task's slot, and returns the blocks to store. It also reports
// whether the worker held the task; only then should the task be settled.
func (s *State) Report(r Report, now time.Time) (store []*pb.Block, held bool) {
	t := s.tasks[r.Task]
	if t == nil || t.state == reported || t.worker.ID != r.Worker || r.Job != (JobID{t.Job.Study, t.Stage}) {
		return s.unsolicited(r, now), false
	}
	j, n := t.job, t.node
	t.worker.balked, t.worker.deaf = len(r.Blocks) == 0, false
	if n.handBacks++; len(r.Blocks) > 0 {
		n.handBacks = 0
	}
	t.detach()
	t.charge(r.SlotTime, 0)
	sample, troubled := n.sample, t.errand != nil || t.race != nil
	if t.errand != nil {
		s.reportErrand(t, r.Blocks, now)
	} else if !n.odd() {
		store = s.reportWork(t, r, now)
	}
	if troubled || len(j.setbacks) > 0 || n.sample != sample {
		s.review(j, now)
	}
	return store, true
}

// unsolicited keeps the successes of a task that has been given up. Its failures
// are left to the task that has taken its place.
func (s *State) unsolicited(r Report, now time.Time) (store []*pb.Block) {
	j := s.jobs[r.Job]
	if j == nil {
		return nil
	}
	for _, b := range r.Blocks {
		if !j.missing.inRange(pieceOf(b)) || len(b.Failures) > 0 && j.Attempts > 0 {
			continue
		}
		if j.Program {
			if n := j.study.nodes[NodeID(b.Node)]; n != nil && n.odd() {
				continue
			}
			s.Contribute(j.ID, b)
		}
		store = append(store, b)
	}
	if j.Program && store != nil {
		s.review(j, now)
	}
	return store
}

func (s *State) reportWork(t *task, r Report, now time.Time) (store []*pb.Block) {
	j, st, n := t.job, t.job.study, t.node
	var ran, failed int64
	var withheld []Piece
	var success Replication
	for _, b := range r.Blocks {
		if !j.missing.inRange(pieceOf(b)) {
			continue
		}
		ran, failed = ran+b.Count, failed+int64(len(b.Failures))
		if number, ok := firstSuccess(b); ok {
			if success = (Replication{j.ID.Stage, b.Point, number}); j.Program {
				st.contribute(n, success, b)
			}
		}
		if len(b.Failures) > 0 && j.Attempts > 0 && (j.Program || len(s.workers) > 1) {
			s.withhold(t, b, now)
			withheld = append(withheld, pieceOf(b))
			continue
		}
		store = append(store, b)
		for _, earlier := range t.triesAt(pieceOf(b)) {
			if earlier.node != n && !earlier.void() && len(b.Failures) == 0 {
				st.refute(earlier.node, earlier.block.Failures[0].Message)
			}
		}
	}
	switch {
	case ran > failed:
		// Only successes count here: a model that fails at once says nothing of what
		// a real run costs. Until there is one, tasks stay single and go round the points.
		st.cost.observe(ran, r.SlotTime)
		st.succeeded(n, t.turn, success, now)
	case withheld != nil:
		s.failed(n, int(failed))
	case ran > 0 && st.cost.largest > 0 && j.Attempts == 0:
		st.cost.observe(ran, r.SlotTime)
	}
	if t.race != nil && failed == 0 && ran == replications(t.Pieces) {
		t.won(r.SlotTime, now)
	}
	if withheld != nil {
		t.Pieces = without(t.Pieces, withheld)
	}
	return store
}

func without(pieces, removed []Piece) (rest []Piece) {
	byPoint := map[int64][]Piece{}
	for _, p := range removed {
		byPoint[p.Point] = append(byPoint[p.Point], p)
	}
	for _, p := range pieces {
		gaps := byPoint[p.Point]
		slices.SortFunc(gaps, func(a, b Piece) int { return int(a.First - b.First) })
		for _, gap := range gaps {
			if !gap.overlaps(p) {
				continue
			}
			if gap.First > p.First {
				rest = append(rest, Piece{p.Point, p.First, gap.First - p.First})
			}
			p = Piece{p.Point, gap.end(), p.end() - gap.end()}
		}
		if p.Count > 0 {
			rest = append(rest, p)
		}
	}
	return rest
}

// An errand is the purpose of a task that runs a stored replication again.
type errand struct {
	Replication
	trial   *trial // nil for a probe
	subject *node  // whom the trial checks
	accuses bool   // others have succeeded since this node began to fail
}

func (s *State) reportErrand(t *task, blocks []*pb.Block, now time.Time) {
	st, n, e := t.job.study, t.node, t.errand
	t.finishErrand()
	if len(blocks) != 1 || blocks[0].Point != e.Point || blocks[0].First != e.Number || block.End(blocks[0]) != e.Number+1 {
		return
	}
	b := blocks[0]
	if len(b.Failures) > 0 {
		if e.trial != nil {
			e.trial.failures[n]++
		}
		s.probeFailed(t, b.Failures[0].Message, b.Failures[0].Passing, now)
		return
	}
	st.succeeded(n, t.turn, e.Replication, now)
	if e.trial != nil {
		st.hear(e.Replication, AnswerOf(b, e.Number))
	} else {
		s.probeSucceeded(st, n)
	}
}

func (t *task) finishErrand() {
	if t.node.errand == t {
		t.node.errand = nil
	}
	if subject := t.errand.subject; subject != nil && subject.check == t {
		subject.check = nil
	}
}

// Stored records that a piece is on disk, whichever task it came from.
func (s *State) Stored(id JobID, p Piece) {
	if j := s.jobs[id]; j != nil && j.missing.inRange(p) {
		j.missing.Remove(p)
		j.unleased.Remove(p)
		j.acquit(p.Point)
		s.noteIfDone(j)
	}
}

// Redo makes a piece missing again, as its results have been taken off the disk.
func (s *State) Redo(id JobID, p Piece) {
	if j := s.jobs[id]; j != nil && j.missing.inRange(p) {
		for _, part := range without([]Piece{p}, j.missing.Within(p)) {
			j.missing.add(part)
			j.unleased.add(part)
		}
	}
}

// Settle ends a reported task, after Stored has been called for its results.
func (s *State) Settle(task TaskID) {
	if t := s.tasks[task]; t != nil && t.state == reported {
		s.end(t)
	}
}
