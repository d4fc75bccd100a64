package dispatch

import (
	"fmt"
	"slices"
	"time"
)

// A failure is the model's only if its node was well at the time, and a later
// success on that node is the proof. A node that has none to show runs a probe: a
// replication that is known to succeed. If that fails too, the node is ill. Its
// failures are void, and it gets only probes, ever more slowly, until one succeeds.
// An ill node is barred if others succeed meanwhile. If all are ill, it is an outage.
const (
	// A node is probed after this many failures in a row. The number doubles with each
	// probe that succeeds, since the model may simply fail often.
	streakToProbe, longestStreak = 4, 32

	firstProbePause, longestProbePause = 250 * time.Millisecond, 30 * time.Second

	// An outage is waited out for as long as the study had been succeeding, within
	// these bounds. After that, failures count.
	shortestOutage, longestOutage = time.Minute, time.Hour
	// ownOutage is for a user at a terminal, whose model has not worked once in this run.
	ownOutage = 5 * time.Second

	// A node is unreliable once this many of its failures have succeeded elsewhere,
	// if that is a quarter of its work and four times the share of the others.
	refutedToBar = 5
	// A node that has handed back this many tasks in a row is not waited for.
	mostHandBacks = 3
	// A slow node is barred for this many times as long as it held a task up.
	slowPenalty = 10
)

type health struct {
	known        *Replication // one that has succeeded
	provenTurn   uint64       // the latest turn of a task that has succeeded
	firstSuccess time.Time
	outageSince  time.Time
	outage       string // the message of the latest probe that failed
	passing      bool   // and whether its cause may pass
	resigned     bool   // an outage has lasted too long, so the job takes failures as they come
}

// Order among tasks is told by turns. A task that was cut in a later turn than a
// report came in has surely started after it.
type nodeHealth struct {
	known      *Replication
	provenTurn uint64
	successes  int // reports
	refuted    int // failures that succeeded elsewhere
	handBacks  int // in a row
	hasFailed  bool

	streak, tolerated int    // failures since its last proof, and how many more than usual are let pass
	streakTurn        uint64 // when the streak began
	needsProof        bool   // a failure waits for it

	ill        bool
	illTurn    uint64 // the failures of tasks up to this turn are void
	probePause time.Duration
	probeAt    time.Time
	probeDue   bool
	failsIn    time.Duration // how long its last probe took to fail
	hopeful    bool          // its probe has outlasted that, so it may have other work too

	barUntil time.Time // if it is slow
}

// succeeded notes that a task had at least one success.
func (st *study) succeeded(n *node, turn uint64, r Replication, now time.Time) {
	if n.known == nil {
		n.known = new(Replication)
	}
	*n.known, st.known = r, n.known
	if st.firstSuccess.IsZero() {
		st.firstSuccess = now
	}
	n.successes++
	n.provenTurn, st.provenTurn = max(n.provenTurn, turn), max(st.provenTurn, turn)
	if turn > n.streakTurn {
		n.streak = 0
	}
}

func (s *State) failed(n *node, failures int) {
	if n.streak == 0 {
		n.streakTurn = s.turn
	}
	n.streak, n.hasFailed = n.streak+failures, true
}

// refute notes that a failure of a node has succeeded on another.
func (st *study) refute(n *node, message string) {
	n.refuted++
	if n.successes == 0 {
		n.streak = max(n.streak, longestStreak) // probe it now
	}
	if n.refuted < refutedToBar || n.barred() || n.ill {
		return
	}
	refuted, all := 1, 1
	for _, other := range st.roster {
		if other != n {
			refuted, all = refuted+other.refuted, all+other.refuted+other.successes
		}
	}
	if own := n.refuted + n.successes; 4*n.refuted >= own && n.refuted*all >= 4*refuted*own {
		st.setBar(n, Bar{Kind: Failing, Reason: fmt.Sprintf("%d of its failures succeeded on other workers; the last with: %s", n.refuted, message)})
	}
}

// reviewProbes marks the nodes that should run a probe.
func (s *State) reviewProbes(j *job, now time.Time) {
	st := j.study
	for _, n := range st.roster {
		t := n.errand
		n.hopeful = n.ill && !n.barred() && t != nil && t.state == claimed && now.Sub(t.since) > surelyRunning+3*n.failsIn
		switch {
		case st.known == nil || st.resigned || n.odd():
			n.probeDue = false
		case n.ill:
			n.probeDue = !now.Before(n.probeAt)
		default:
			noOtherProof := n.needsProof && n.holding == 0 && !j.hasFreshWork()
			n.probeDue = n.available && (noOtherProof || n.streak >= streakToProbe+n.tolerated)
		}
	}
}

// othersSucceed reports whether another node has done what this one cannot.
func (st *study) othersSucceed(n *node) bool {
	return st.provenTurn > max(n.streakTurn, n.provenTurn) || n.successes == 0 && !st.firstSuccess.IsZero()
}

// probeFailed makes a node ill, as it has failed what is known to succeed.
func (s *State) probeFailed(t *task, message string, passing bool, now time.Time) {
	st, n := t.job.study, t.node
	s.failed(n, 1)
	if st.resigned {
		return
	}
	n.ill, n.illTurn, n.failsIn = true, s.turn, now.Sub(t.since)
	n.probePause = min(max(firstProbePause, n.probePause*3/2), longestProbePause)
	n.probeAt = now.Add(n.probePause)
	st.outage, st.passing = message, passing
	if t.errand.accuses && !n.odd() && n.bar.Kind != Failing {
		st.setBar(n, Bar{Kind: Failing, Reason: "it fails what other workers can run: " + message})
	}
	for _, other := range t.job.tasks {
		if other.node == n && other.state == queued {
			s.end(other)
		}
	}
}

func (s *State) probeSucceeded(st *study, n *node) {
	if !n.ill {
		n.tolerated = min(2*n.tolerated+streakToProbe, longestStreak-streakToProbe)
		return
	}
	n.illTurn = s.turn
	st.discharge(n)
	for _, other := range st.roster { // an outage ends for all at once
		if !other.barred() {
			other.probeAt = time.Time{}
		}
	}
}

func (st *study) discharge(n *node) {
	n.ill, n.probePause, n.streak, n.refuted = false, 0, 0, 0
	if n.bar.Kind == Failing {
		st.setBar(n, Bar{})
	}
}

// readmit lets in again the nodes that have been kept out for long enough, or that
// are better than none.
func (st *study) readmit(j *job, connected []*node, private bool, now time.Time) {
	noneWell := !slices.ContainsFunc(connected, func(n *node) bool { return !n.ill && !n.barred() })
	switch {
	case !noneWell || !slices.ContainsFunc(connected, func(n *node) bool { return n.ill && !n.barred() }):
		st.outageSince = time.Time{}
	case st.outageSince.IsZero():
		st.outageSince = now
	case !j.paused && now.Sub(st.outageSince) > st.outageLimit(private):
		st.resigned = true
	}
	for _, n := range connected {
		switch {
		case n.bar.Kind == Slow && !n.bar.Lapsed && (noneWell || now.After(n.barUntil)):
			n.bar.Lapsed, st.changed = true, true
		case n.ill && (st.known == nil || st.resigned && !n.barred()), noneWell && !n.ill && n.bar.Kind == Failing:
			st.discharge(n)
		}
	}
}

func (st *study) outageLimit(private bool) time.Duration {
	switch {
	case st.passing:
		return longestOutage
	case !st.firstSuccess.IsZero():
		return min(max(st.outageSince.Sub(st.firstSuccess), shortestOutage), longestOutage)
	case private:
		return ownOutage
	}
	return shortestOutage
}

// Outage returns what the latest probe of a job's study failed with.
func (s *State) Outage(id JobID) string {
	if j := s.jobs[id]; j != nil {
		return j.study.outage
	}
	return ""
}
