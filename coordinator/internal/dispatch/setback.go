package dispatch

import (
	"slices"
	"time"

	"github.com/expgrid/expgrid/internal/replicate/block"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A block with a failure is withheld from the store until the failure is known to
// be the model's: it has had its attempts, a second node has failed it if there is
// one, and both were well at the time. The block is run again whole, since the sums
// of its series cannot be divided. That costs little, as long replications have a
// block each.
const (
	firstBackOff, longestBackOff = time.Second, time.Minute
	// Fresh work is held back while this many setbacks are open, which keeps a
	// model that fails everywhere cheap.
	setbacksBeforeSuccess, mostSetbacks = 32, 512
	// Until something has succeeded, a failure counts only when all nodes, or this
	// many, have failed.
	enoughFailingNodes = 8
)

// A setback is a piece that needs more than to be cut again.
type setback struct {
	Piece
	tries []try
	// suspect is set instead of tries if workers have died holding the piece.
	suspect bool
	next    taker
}

// A try is one run of a piece that had failures.
type try struct {
	node          *node
	block         *pb.Block
	cut, reported uint64 // turns
	at            time.Time
	proven        bool // the node has since been seen to be well
}

// A taker is who should run a setback next.
type taker int

const (
	nobody taker = iota
	anyNode
	untriedNode
	unfailedNode // one that has failed nothing of the study
)

func (b *setback) suits(w *worker, n *node) bool {
	switch b.next {
	case anyNode:
		return !b.suspect || w.suspected == 0
	case untriedNode:
		return !slices.ContainsFunc(b.tries, func(t try) bool { return t.node == n })
	case unfailedNode:
		return n == nil || !n.hasFailed
	case nobody:
	}
	return false
}

func pieceOf(b *pb.Block) Piece { return Piece{b.Point, b.First, b.Count} }

// withhold makes a setback of a block with failures.
func (s *State) withhold(t *task, b *pb.Block, now time.Time) {
	earlier := t.triesAt(pieceOf(b))
	tries := slices.DeleteFunc(slices.Clone(earlier), func(e try) bool { return !failsAll(e.block, b) })
	size := b.Count
	if len(tries) < len(earlier) { // the failures wander, so a large block might never be free of them
		size = (size + narrowing - 1) / narrowing
	}
	tries = append(tries, try{node: t.node, block: b, cut: t.turn, reported: s.turn, at: now})
	for first := b.First; first < block.End(b); first += size {
		piece := Piece{b.Point, first, min(size, block.End(b)-first)}
		t.job.setbacks = append(t.job.setbacks, &setback{Piece: piece, tries: slices.Clone(tries)})
	}
}

// failsAll reports whether one block has failed every replication that another has.
func failsAll(one, other *pb.Block) bool {
	rest := one.Failures
	for _, failure := range other.Failures {
		at := slices.IndexFunc(rest, func(f *pb.Failure) bool { return f.Replication == failure.Replication })
		if at < 0 {
			return false
		}
		rest = rest[at+1:]
	}
	return true
}

func (t *task) triesAt(p Piece) []try {
	for _, b := range t.retries {
		if b.overlaps(p) {
			return b.tries
		}
	}
	return nil
}

// reviewSetbacks says who should run each setback next, and hands over for storing
// those whose failures count.
func (s *State) reviewSetbacks(j *job, c crew, now time.Time) {
	for _, n := range j.study.roster {
		n.needsProof = false
	}
	if len(j.setbacks) == 0 {
		return
	}
	court := newCourt(j, c, now)
	var open []*setback
	var pieces []Piece
	var blocks []*pb.Block
	for _, whole := range j.setbacks {
		for _, part := range j.missing.Within(whole.Piece) {
			b := whole
			if part != whole.Piece {
				b = &setback{Piece: part, tries: slices.Clone(whole.tries), suspect: whole.suspect}
			}
			var counts bool
			if b.next, counts = court.judge(b); counts {
				pieces, blocks = append(pieces, part), append(blocks, b.finalBlock())
			} else {
				open = append(open, b)
			}
		}
	}
	if j.setbacks = open; blocks != nil {
		s.effects.Failed = append(s.effects.Failed, Failed{s.placeholder(j, pieces), j.ID, blocks})
	}
}

func (b *setback) finalBlock() *pb.Block {
	last := b.tries[len(b.tries)-1].block
	for _, failure := range last.Failures {
		failure.Workers = nil
		for _, t := range b.tries {
			failure.Workers = append(failure.Workers, t.node.name)
		}
	}
	return last
}

// A court holds what is the same for all the setbacks of one review.
type court struct {
	crew
	job        *job
	now        time.Time
	unfailed   bool   // an available node has yet to fail, and too few others have
	oldestTurn uint64 // of the tasks under way
}

func newCourt(j *job, c crew, now time.Time) court {
	failing, oldest := 0, ^uint64(0)
	for _, n := range c.available {
		if n.hasFailed {
			failing++
		}
	}
	for _, t := range j.tasks {
		if t.state != reported {
			oldest = min(oldest, t.turn)
		}
	}
	return court{c, j, now, failing < min(len(c.available), enoughFailingNodes), oldest}
}

// judge returns who should run a setback next, or that its failures count.
func (c court) judge(b *setback) (next taker, counts bool) {
	b.tries = c.standing(b.tries)
	if len(b.tries) == 0 || pieceOf(b.tries[len(b.tries)-1].block) != b.Piece {
		return anyNode, false
	}
	var tried []*node
	untried := len(c.available)
	for _, t := range b.tries {
		if !slices.Contains(tried, t.node) {
			if tried = append(tried, t.node); t.node.available {
				untried--
			}
		}
	}
	last := b.tries[len(b.tries)-1]
	passing := slices.ContainsFunc(last.block.Failures, (*pb.Failure).GetPassing)
	switch attemptsLeft := passing && len(b.tries) < c.job.Attempts; {
	case attemptsLeft && c.now.Sub(last.at) < backOff(len(b.tries)):
		return nobody, false
	case untried > 0 && (attemptsLeft || len(tried) < 2):
		return untriedNode, false
	case attemptsLeft:
		return anyNode, false
	case c.job.study.known != nil:
		return nobody, c.proven(b.tries)
	case c.unfailed:
		return unfailedNode, false
	}
	// Nothing has succeeded yet, but what was under way on another node still may.
	return nobody, !c.gathering && (len(c.available) == 1 || c.oldestTurn > last.reported)
}

func backOff(attempts int) time.Duration {
	pause := firstBackOff
	for ; attempts > 1 && pause < longestBackOff; attempts-- {
		pause *= 3
	}
	return min(pause, longestBackOff)
}

// standing drops the tries that say nothing of the model, and marks those that are proven.
func (c court) standing(tries []try) []try {
	for i := range tries {
		t := &tries[i]
		t.proven = t.proven || !t.void() && (t.node.provenTurn > t.reported || c.job.study.resigned)
	}
	return slices.DeleteFunc(tries, func(t try) bool {
		return t.node.odd() || t.node.bar.Kind == Failing || !t.proven && (t.void() || !t.node.available)
	})
}

func (t try) void() bool { return t.node.ill || t.node.illTurn > 0 && t.cut <= t.node.illTurn }

// proven asks for the proofs that are lacking. One failure on the only node is
// not worth a probe.
func (c court) proven(tries []try) bool {
	all := true
	for _, t := range tries {
		lone := len(c.available) == 1 && t.node.streak < 2 && t.node.holding == 0 && !c.job.hasFreshWork()
		if !t.proven && !lone {
			t.node.needsProof, all = true, false
		}
	}
	return all
}

// hasFreshWork is false while too much waits to be tried again. Tasks that run for
// long raise the limit: they show that the model does not fail everywhere.
func (j *job) hasFreshWork() bool {
	limit := mostSetbacks
	if j.study.known == nil {
		limit = setbacksBeforeSuccess
	}
	return j.unleased.Size() > 0 && len(j.setbacks) < limit+4*j.longTasks
}

// takeSetbacks removes and returns the setbacks for one task of a worker.
func (j *job) takeSetbacks(w *worker, n *node, size int64) (taken []*setback) {
	j.setbacks = slices.DeleteFunc(j.setbacks, func(b *setback) bool {
		fits := len(taken) == 0 || !b.suspect && !taken[0].suspect && b.Count <= size && len(taken) < j.MaxPieces
		if !fits || !b.suits(w, n) {
			return false
		}
		taken, size = append(taken, b), size-b.Count
		return true
	})
	return taken
}

// withdraw takes a piece out of all that is waiting to be cut.
func (j *job) withdraw(p Piece) {
	j.setbacks = slices.DeleteFunc(j.setbacks, func(b *setback) bool {
		if b.overlaps(p) {
			j.giveBack(b.Piece)
		}
		return b.overlaps(p)
	})
	j.unleased.Remove(p)
}

func (j *job) giveBack(p Piece) {
	for _, part := range j.missing.Within(p) {
		j.unleased.add(part)
	}
}
