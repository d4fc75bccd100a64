package dispatch

import (
	"fmt"
	"slices"
	"time"

	"github.com/expgrid/expgrid/internal/text/prose"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A program may give other results on another node, so every node that has given
// results is checked. The first counts as checked. Each other one either runs a
// replication that a checked node has run, or has its own first one run by a checked
// node, which works even after it has gone. That makes one extra run for each node.
// Answers that differ open a dispute. A job is not done while either is under way.
const (
	// A node that has failed a trial this often is not asked again.
	failuresToExcuse = 3
	// A doubt stands once nobody could be asked for this long. Workers may be reconnecting.
	lastCall = 2 * time.Second
)

type checks struct {
	trials   map[Replication]*trial
	disputes []*trial
	waiting  []*node // for a checked node to run their samples
	checking bool    // there is something to wait for
	askedAt  time.Time
	doubt    Doubt
}

type nodeChecks struct {
	sample  *trial // its first success
	checked bool
	check   *task  // under way, to check this node
	due     *trial // what it should run
}

func (n *node) unchecked() bool { return n.sample != nil && !n.checked && !n.odd() }

// A Trial is the answers that one replication has had.
type Trial struct {
	Replication Replication
	Answers     []Answer
	// Upheld is the answer that was found to be right, if they differ.
	Upheld *Answer `json:",omitempty"`
}

type trial struct {
	Trial
	disputed bool
	failures map[*node]int
}

func (st *study) trial(r Replication) *trial {
	tr := st.trials[r]
	if tr == nil {
		tr = &trial{Trial: Trial{Replication: r}, failures: map[*node]int{}}
		st.trials[r] = tr
	}
	return tr
}

func (tr *trial) answeredBy(n *node) bool {
	return slices.ContainsFunc(tr.Answers, func(a Answer) bool { return a.Node == n.id })
}

func (tr *trial) excuses(n *node) bool { return tr.failures[n] >= failuresToExcuse }

func (tr *trial) wants(n *node) bool { return !tr.answeredBy(n) && !tr.excuses(n) }

// hear adds an answer to the trial of its replication.
func (st *study) hear(r Replication, a Answer) *trial {
	tr := st.trial(r)
	if n := st.node(a.Node, a.Name); n.name == "" {
		n.name = a.Name
	}
	if !tr.disputed && slices.ContainsFunc(tr.Answers, func(b Answer) bool { return !a.equals(b) }) {
		tr.disputed, st.disputes = true, append(st.disputes, tr)
	}
	tr.Answers = append(tr.Answers, a)
	st.checking, st.changed = true, st.changed || tr.disputed
	st.vouch(tr)
	return tr
}

// vouch marks as checked the nodes that agree with a checked one.
func (st *study) vouch(tr *trial) {
	for _, side := range st.sides(tr) {
		if slices.ContainsFunc(side.nodes, func(n *node) bool { return n.checked }) {
			st.setChecked(side.nodes...)
		}
	}
}

func (st *study) setChecked(nodes ...*node) {
	for _, n := range nodes {
		if !n.checked && !n.odd() && n.id != Verifier {
			n.checked, st.changed = true, true
		}
	}
}

// Contribute notes that a block of a program's study is stored, although no task
// has given it: it is from an earlier run, or another study.
func (s *State) Contribute(id JobID, b *pb.Block) {
	st := s.study(id.Study)
	if number, ok := firstSuccess(b); ok && b.Node != 0 {
		r := Replication{id.Stage, b.Point, number}
		if st.known == nil {
			st.known = &r
		}
		st.contribute(st.node(NodeID(b.Node), b.Worker), r, b)
	}
}

func (st *study) contribute(n *node, r Replication, b *pb.Block) {
	if n.sample != nil {
		return
	}
	if n.sample = st.trial(r); !n.sample.answeredBy(n) {
		st.hear(r, AnswerOf(b, r.Number))
	}
}

// Dispute tells of two results for one replication of a job.
func (s *State) Dispute(id JobID, number int64, stored, other *pb.Block) {
	st := s.studies[id.Study]
	if st == nil {
		return
	}
	r := Replication{id.Stage, stored.Point, number}
	st.hearOnce(r, AnswerOf(stored, number))
	st.hearOnce(r, AnswerOf(other, number))
}

// hearOnce is hear for an answer that may be one that was heard before.
func (st *study) hearOnce(r Replication, answer Answer) {
	if !slices.ContainsFunc(st.trial(r).Answers, func(a Answer) bool { return a.Node == answer.Node && a.equals(answer) }) {
		st.hear(r, answer)
	}
}

// Checking reports whether a study needs a job, if only an empty one, to check its nodes.
func (s *State) Checking(id string) bool {
	st := s.studies[id]
	return st != nil && st.checking
}

// reviewChecks marks what each node should run, and decides what can be.
func (st *study) reviewChecks(available []*node, now time.Time) {
	for _, n := range st.roster {
		n.due = nil
	}
	st.waiting = nil
	doubt, asking := st.reviewDisputes(available, now)
	if doubt.Text != "" && !doubt.Undecided { // there is nothing to check against
		st.checking = false
		st.setDoubt(doubt)
		return
	}
	stranded, checking := st.planChecks(available, now)
	if doubt.Text == "" && stranded != nil {
		doubt = Doubt{Undecided: true, Text: fmt.Sprintf(
			"the results from %s could not be checked, as no other worker was able to run one of them again", prose.List(stranded, 3))}
	}
	if asking || checking {
		st.askedAt = now
	}
	st.checking = asking || checking || doubt.Text != "" && now.Sub(st.askedAt) < lastCall
	doubt.Pending = doubt.Text != "" && st.checking
	st.setDoubt(doubt)
}

func (st *study) setDoubt(doubt Doubt) {
	st.changed = st.changed || doubt != st.doubt
	st.doubt = doubt
}

// reference returns a trial that a checked node has answered. A disputed one comes
// first, as it is known to tell nodes apart.
func (st *study) reference() *trial {
	byChecked := func(a Answer) bool { return st.nodes[a.Node].checked }
	for _, tr := range st.disputes {
		if slices.ContainsFunc(tr.Answers, byChecked) {
			return tr
		}
	}
	if i := slices.IndexFunc(st.roster, func(n *node) bool { return n.checked && n.sample != nil }); i >= 0 {
		return st.roster[i].sample
	}
	i := slices.IndexFunc(st.roster, (*node).unchecked)
	if i < 0 {
		return nil
	}
	for _, n := range st.roster {
		n.checked = false
	}
	st.setChecked(st.roster[i])
	st.vouch(st.roster[i].sample)
	return st.roster[i].sample
}

// planChecks returns the names of the unchecked nodes that nothing can be done
// about, and whether there are others.
func (st *study) planChecks(available []*node, now time.Time) (stranded []string, checking bool) {
	reference := st.reference()
	canJoin := func(n *node) bool {
		return n.available && !n.checked && reference.wants(n)
	}
	for _, n := range st.roster {
		if n.unchecked() { // a node that has run its sample may have been checked since
			st.vouch(n.sample)
		}
		if !n.unchecked() {
			continue
		}
		if n.sample.disputed && n.sample.Upheld == nil || reference.disputed && reference.answeredBy(n) {
			continue // the dispute will tell
		}
		if n.check != nil && !n.check.overdue(now) {
			checking = true
			continue
		}
		canVouch := func(other *node) bool { return other.checked && n.sample.wants(other) }
		runner := n
		if slices.ContainsFunc(available, canVouch) {
			st.waiting = append(st.waiting, n)
		} else if i := slices.IndexFunc(available, canJoin); !canJoin(n) && i >= 0 {
			runner = available[i] // it can vouch once it is checked itself
		} else if i < 0 && len(available) > 0 && n.check == nil {
			stranded = append(stranded, n.name)
			continue
		}
		if checking = true; runner.due == nil && canJoin(runner) {
			runner.due = reference
		}
	}
	return stranded, checking
}

// checkFor returns the trial that a node should run now, if any, and the node that it checks.
func (st *study) checkFor(n *node) (tr *trial, subject *node) {
	if n.due != nil && (n.due.disputed || n.check == nil || n.check.late) {
		return n.due, n
	}
	if n.checked {
		for _, other := range st.waiting {
			if (other.check == nil || other.check.late) && !other.checked && other.sample.wants(n) {
				return other.sample, other
			}
		}
	}
	return nil, nil
}
