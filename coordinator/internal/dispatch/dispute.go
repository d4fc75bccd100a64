package dispatch

import (
	"fmt"
	"slices"
	"time"
)

// A replication that has had different answers is put to the other nodes, and again
// to those that differ. Nodes that differ from themselves show that the model does
// not repeat. Otherwise the answer of more than half the nodes is upheld, and the
// rest are odd. Without such a majority the dispute stays open for nodes to come.
const (
	// repeats makes it unlikely that a model with few outcomes passes for repeatable.
	repeats = 2
	// Nodes that have given no results are asked only until so many have answered.
	enoughVoters = 7
	// Nodes that have given results must answer so many of a study's disputes.
	compulsoryDisputes = 3
)

// Contrast describes two of a trial's answers that differ, or returns "".
func (t Trial) Contrast() string {
	a, b := t.differing(true)
	if a == nil {
		a, b = t.differing(false)
	}
	if a == nil {
		return ""
	}
	return contrast(t.Replication, *a, *b)
}

// Erratic reports whether one node has given two answers.
func (t Trial) Erratic() bool {
	a, _ := t.differing(true)
	return a != nil
}

func (t Trial) differing(sameNode bool) (a, b *Answer) {
	for i, one := range t.Answers {
		for _, other := range t.Answers[i+1:] {
			if (one.Node == other.Node) == sameNode && !one.equals(other) {
				return &one, &other
			}
		}
	}
	return nil, nil
}

// Object adds to a study's disputes the trials of a user's "expgrid verify", which
// replace that of an earlier one. It returns false if the study is not under way.
func (s *State) Object(id string, trials []Trial) bool {
	st := s.studies[id]
	if st == nil {
		return false
	}
	for _, t := range trials {
		tr := st.trial(t.Replication)
		tr.Answers = slices.DeleteFunc(tr.Answers, func(a Answer) bool { return a.Node == Verifier })
		for _, a := range t.Answers {
			st.hearOnce(t.Replication, a)
		}
	}
	return true
}

// With is [State.Object] for a study that is not under way.
func (e Evidence) With(trials []Trial) Evidence {
	s := New(Options{})
	s.Recall("", e)
	s.Object("", trials)
	e.Disputes, e.Sound, e.Doubt.Pending = s.Evidence("").Disputes, false, true
	return e
}

// A side is the nodes that have given one answer.
type side struct {
	answer Answer
	nodes  []*node
	runs   map[*node]int
	votes  int
}

func (st *study) sides(tr *trial) (sides []*side) {
	for _, a := range tr.Answers {
		at := slices.IndexFunc(sides, func(s *side) bool { return s.answer.equals(a) })
		if at < 0 {
			at, sides = len(sides), append(sides, &side{answer: a, runs: map[*node]int{}})
		}
		s, n := sides[at], st.nodes[a.Node]
		if s.answer.Series == nil {
			s.answer = a
		}
		if s.runs[n]++; s.runs[n] == 1 {
			s.nodes = append(s.nodes, n)
		}
	}
	return sides
}

// reviewDisputes returns the gravest doubt, and whether answers are still awaited.
func (st *study) reviewDisputes(available []*node, now time.Time) (doubt Doubt, asking bool) {
	for i, tr := range st.disputes {
		p := st.newPoll(tr, now)
		if !p.unrepeatable() {
			p.decide(available, i < compulsoryDisputes)
		}
		if p.unrepeatable() || p.erratic != nil && !p.asking && tr.Upheld == nil && !p.anyRepeats() {
			st.acquitOddNodes()
			return Doubt{Text: p.selfContrast}, false
		}
		if asking = asking || p.asking; tr.Upheld == nil && doubt.Text == "" {
			doubt = Doubt{Undecided: true, Text: contrast(tr.Replication, p.sides[0].answer, p.sides[1].answer) +
				", and there is no majority of workers to say which is right; make their software the same, and run the study with --fresh"}
		}
	}
	return doubt, asking
}

func (st *study) acquitOddNodes() {
	for _, n := range st.roster {
		if n.due = nil; n.odd() {
			st.setBar(n, Bar{})
		}
	}
}

// A poll is one look at a dispute.
type poll struct {
	*study
	trial *trial
	now   time.Time

	sides        []*side
	sideOf       map[*node]*side // by its first answer
	erratic      []*node         // they have given several
	selfContrast string
	asking       bool
}

func (st *study) newPoll(tr *trial, now time.Time) *poll {
	p := &poll{study: st, trial: tr, now: now, sides: st.sides(tr), sideOf: map[*node]*side{}}
	for _, s := range p.sides {
		for _, n := range s.nodes {
			if first := p.sideOf[n]; first == nil {
				p.sideOf[n] = s
			} else if !slices.Contains(p.erratic, n) {
				one, other := first.answer, s.answer
				one.Node, one.Name, other.Node = n.id, n.name, n.id
				p.erratic, p.selfContrast = append(p.erratic, n), contrast(tr.Replication, one, other)
			}
		}
	}
	return p
}

// unrepeatable is true unless one node alone is erratic, and never agrees with another.
func (p *poll) unrepeatable() bool {
	return len(p.erratic) > 1 || len(p.erratic) == 1 &&
		slices.ContainsFunc(p.sides, func(s *side) bool { return len(s.nodes) > 1 && s.runs[p.erratic[0]] > 0 })
}

func (s *side) repeated() (times int) {
	for _, runs := range s.runs {
		times += runs - 1
	}
	return times
}

func (p *poll) anyRepeats() bool {
	return slices.ContainsFunc(p.sides, func(s *side) bool { return s.repeated() >= repeats && s.runs[p.erratic[0]] == 0 })
}

// ask has a node run the replication, and reports whether its answer is worth waiting for.
func (p *poll) ask(n *node) bool {
	const longestWait = 10 * time.Second
	if !n.available || p.trial.excuses(n) || slices.Contains(p.erratic, n) {
		return false
	}
	if t := n.errand; t != nil && t.state == claimed && p.now.Sub(t.since) > longestWait+10*t.Expected {
		return false
	}
	if p.asking = true; n.due == nil {
		n.due = p.trial
	}
	return true
}

func (p *poll) decide(available []*node, compulsory bool) {
	unheard := 0
	wantsVoters := p.trial.Upheld == nil && len(p.sideOf) < enoughVoters
	for _, n := range available {
		if p.sideOf[n] == nil && (wantsVoters || compulsory && n.sample != nil) && p.ask(n) {
			unheard++
		}
	}
	leader, wins := p.count(unheard)
	repeating := leader.repeated() < repeats && slices.ContainsFunc(leader.nodes, p.ask)
	for n, s := range p.sideOf {
		if s != leader && s.runs[n] <= repeats && p.ask(n) {
			repeating = true
		}
	}
	if wins && !repeating {
		p.uphold(leader)
	}
}

// count returns the side that leads, and whether it is to be upheld.
func (p *poll) count(unheard int) (leader *side, wins bool) {
	p.addAbsentees()
	total := 0
	for n, s := range p.sideOf {
		// An odd node that has gone has no vote, or restarting it would win the day.
		if !n.odd() || n.connected && n.bar.Over == p.trial.Replication {
			s.votes++
			total++
		}
	}
	leader = slices.MaxFunc(p.sides, func(a, b *side) int { return a.votes - b.votes })
	canRedo := leader.votes == total || slices.ContainsFunc(leader.nodes, func(n *node) bool { return n.connected })
	if 2*leader.votes > total+unheard && canRedo {
		return leader, true
	}
	if upheld := p.trial.Upheld; upheld != nil {
		if i := slices.IndexFunc(p.sides, func(s *side) bool { return s.answer.equals(*upheld) }); i >= 0 {
			return p.sides[i], true
		}
	}
	return leader, false
}

// addAbsentees puts the checked nodes that have gone on the side of those that
// have answered, unless these are divided.
func (p *poll) addAbsentees() {
	var common *side
	for n, s := range p.sideOf {
		if n.checked && common != nil && common != s {
			return
		} else if n.checked {
			common = s
		}
	}
	for _, n := range p.roster {
		if common != nil && n.checked && !n.connected && p.sideOf[n] == nil {
			p.sideOf[n] = common
		}
	}
}

func (p *poll) uphold(winner *side) {
	r := p.trial.Replication
	if upheld := p.trial.Upheld; upheld == nil || !upheld.equals(winner.answer) {
		p.trial.Upheld, p.changed = &winner.answer, true
	}
	for n, s := range p.sideOf {
		switch {
		case s == winner && n.odd() && n.bar.Over == r:
			p.setBar(n, Bar{})
		case s != winner && !n.odd() && n.id != Verifier:
			n.checked, n.due = false, nil
			p.setBar(n, Bar{Kind: Odd, Over: r, Reason: fmt.Sprintf(
				"it gives other results than most workers, so its work is done again: %s", contrast(r, s.answer, winner.answer))})
		}
	}
	if !slices.ContainsFunc(p.roster, func(n *node) bool { return n.checked && (n.sample != nil || p.sideOf[n] != nil) }) {
		p.setChecked(winner.nodes...)
	}
	p.vouch(p.trial)
}
