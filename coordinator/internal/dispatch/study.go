package dispatch

import (
	"cmp"
	"slices"
	"time"
)

// A NodeID names a worker's process, which outlives its sessions.
type NodeID uint64

// A Replication is one run of a study's model.
type Replication struct {
	Stage         int32
	Point, Number int64
}

// A study is what has been learnt of a study's model and its nodes. It outlives
// the jobs, which are its stages.
type study struct {
	id      string
	cost    costEstimate
	nodes   map[NodeID]*node
	roster  []*node // in order of appearance
	changed bool    // its evidence has, since the caller was last told

	health
	checks
}

// A node is how one worker has fared in one study.
type node struct {
	id   NodeID
	name string
	bar  Bar // of no kind, unless it has been found at fault

	// These are as of the last review.
	connected bool
	available bool // it can be counted on to take a task of the study

	holding int   // tasks
	errand  *task // the check or probe among them

	nodeHealth
	nodeChecks
}

// A BarKind is what a node was found to be.
type BarKind string

// The kinds of bar.
const (
	Failing BarKind = "failing" // it fails what others can run
	Odd     BarKind = "odd"     // it gives other results than the rest
	Slow    BarKind = "slow"
)

// A Bar keeps a node from a study.
type Bar struct {
	Node   NodeID
	Name   string
	Kind   BarKind
	Reason string
	// Over is the replication that showed the node to be odd.
	Over Replication `json:",omitzero"`
	// Lapsed is set once a slow node has been let in again.
	Lapsed bool `json:",omitempty"`
}

func (n *node) barred() bool { return n.bar.Kind != "" && !n.bar.Lapsed }
func (n *node) odd() bool    { return n.bar.Kind == Odd }

func (st *study) setBar(n *node, bar Bar) {
	if bar.Kind != "" {
		bar.Node, bar.Name, n.available = n.id, n.name, false
	}
	st.changed = st.changed || n.bar != bar
	n.bar = bar
}

func (s *State) study(id string) *study {
	st := s.studies[id]
	if st == nil {
		st = &study{id: id, nodes: map[NodeID]*node{}}
		st.trials = map[Replication]*trial{}
		s.studies[id] = st
	}
	return st
}

func (st *study) node(id NodeID, name string) *node {
	n := st.nodes[id]
	if n == nil {
		n = &node{id: id, name: name}
		st.nodes[id], st.roster = n, append(st.roster, n)
	}
	return n
}

// Evidence is what must be kept of a study's nodes across a restart.
type Evidence struct {
	Bars []Bar
	// Checked nodes have been seen to agree with each other.
	Checked  []NodeID
	Disputes []Trial
	// Sound says that the results of the checked nodes may be reused.
	Sound bool
	Doubt Doubt
}

// A Doubt is why a study's results cannot be trusted to repeat.
type Doubt struct {
	Text string
	// Undecided doubts may be the fault of a node. Others are the model's.
	Undecided bool
	// Pending doubts are still being looked into.
	Pending bool
}

// Evidence returns what is known of a study's nodes.
func (s *State) Evidence(id string) Evidence {
	st := s.studies[id]
	if st == nil {
		return Evidence{}
	}
	e, unchecked := Evidence{Doubt: st.doubt}, false
	for _, n := range st.roster {
		if n.bar.Kind != "" {
			e.Bars = append(e.Bars, n.bar)
		}
		if n.checked {
			e.Checked = append(e.Checked, n.id)
		}
		unchecked = unchecked || n.unchecked()
	}
	for _, tr := range st.disputes {
		e.Disputes = append(e.Disputes, Trial{tr.Replication, slices.Clone(tr.Answers), tr.Upheld})
	}
	e.Sound = st.doubt.Text == "" && (len(e.Checked) > 1 || !unchecked)
	return e
}

// Recall starts a study from the evidence of an earlier run. [State.Contribute]
// should follow for the nodes whose results are stored.
func (s *State) Recall(id string, e Evidence) {
	s.Forget(id)
	st := s.study(id)
	for _, bar := range e.Bars {
		n := st.node(bar.Node, bar.Name)
		n.bar, n.ill = bar, bar.Kind == Failing
		n.bar.Lapsed = bar.Kind == Slow
	}
	for _, id := range e.Checked {
		st.node(id, "").checked = true
	}
	for _, dispute := range e.Disputes {
		for _, answer := range dispute.Answers {
			st.hear(dispute.Replication, answer)
		}
		st.trial(dispute.Replication).Upheld = dispute.Upheld
	}
	st.doubt, st.changed = e.Doubt, false
}

// Forget drops what is known of a study that has no job left.
func (s *State) Forget(id string) { delete(s.studies, id) }

// Bar returns the bar that keeps a node from a study, if there is one.
func (s *State) Bar(study string, id NodeID) (bar Bar, barred bool) {
	if st := s.studies[study]; st != nil && st.nodes[id] != nil {
		return st.nodes[id].bar, st.nodes[id].barred()
	}
	return Bar{}, false
}

// review draws the conclusions from what has happened to a job, and leaves marks
// from which tasks are cut. It takes time in proportion to the workers, so a
// healthy job has one only at each tick.
func (s *State) review(j *job, now time.Time) {
	st := j.study
	crew := s.muster(j, now)
	s.reviewSetbacks(j, crew, now)
	s.reviewProbes(j, now)
	if j.Program {
		st.reviewChecks(crew.available, now)
	}
	j.hasErrands = st.waiting != nil || slices.ContainsFunc(st.roster, func(n *node) bool { return n.probeDue && n.connected || n.due != nil })
	for _, t := range j.tasks {
		if t.state != reported && t.node.odd() {
			s.revoke(t)
		}
	}
	if st.changed {
		s.effects.Learnt, st.changed = append(s.effects.Learnt, j.ID), false
	}
	s.noteIfDone(j)
}

// A crew is the nodes that could run a job.
type crew struct {
	available []*node
	// gathering is true while they have only just joined, so that others may follow.
	gathering bool
	private   bool // all are slots that the study's own user has lent
}

func (s *State) muster(j *job, now time.Time) (c crew) {
	const gatheringTime = 3 * time.Second
	st := j.study
	for _, n := range st.roster {
		n.connected, n.available = false, false
	}
	var connected []*node
	c.private, c.gathering = true, true
	for _, w := range s.workers {
		if w.leaving || w.refusal(j) != NotWaiting {
			continue
		}
		n := st.node(w.Node, w.Name)
		if !n.connected {
			connected = append(connected, n)
		}
		n.name, n.connected = w.Name, true
		n.available = n.available || !w.deaf && n.handBacks < mostHandBacks
		c.private = c.private && w.pool.User != ""
		c.gathering = c.gathering && now.Sub(w.joined) < gatheringTime
	}
	c.gathering = c.gathering && !c.private
	slices.SortFunc(connected, func(a, b *node) int { return cmp.Compare(a.id, b.id) })
	st.readmit(j, connected, c.private, now)
	for _, n := range connected {
		if n.available = n.available && !n.ill && !n.barred(); n.available {
			c.available = append(c.available, n)
		}
	}
	return c
}

func (s *State) noteIfDone(j *job) {
	if !j.done && j.missing.Size() == 0 && !j.study.checking {
		j.done, s.effects.Done = true, append(s.effects.Done, j.ID)
	}
}
