package search

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
)

const (
	// The chances of wrongly dropping a setting that is as good as the best add up to 5%.
	screenRisk  = 0.01
	confirmRisk = 0.04

	leastConfirmed    = 10
	mostConfirmations = 3
	confirmPurpose    = "confirm"
)

func (s *solver) confirmations() int64 {
	return cmp.Or(s.Confirm, max(s.design.replications, s.Replications, leastConfirmed))
}

// confirm runs the winner and its rivals on fresh numbers. A method that goes by
// simulation gives way to a rival that proves better, which then needs fresh
// numbers of its own, since it was chosen on these.
func (s *solver) confirm(c *choice) error {
	for round := 1; ; round++ {
		purpose := confirmPurpose
		if round > 1 {
			purpose = fmt.Sprint(confirmPurpose, round)
		}
		s.state(c.best, nil)
		samples, err := s.lab.Simulate(purpose, s.confirmations(), append([][]float64{c.best.setting}, settingsOf(c.rivals)...))
		if err != nil {
			return err
		}
		s.state(c.best, samples[0])
		better := s.compareRivals(samples[0], samples[1:])
		if better < 0 || s.by(study.ByMetamodel) || round == mostConfirmations {
			return nil
		}
		s.remark("The first choice, %s, did not stand up to fresh replications, so the rival that beat it was confirmed anew.",
			results.SettingsText(s.out.Varied, s.named(c.best.setting)))
		c.best, c.rivals[better] = c.rivals[better], c.best
	}
}

func (s *solver) report(predicted float64, e estimate) results.Estimate {
	margin := s.usual.margin(e)
	return results.Estimate{
		Predicted: results.Number(predicted), Confirmed: results.Number(e.value), SE: results.Number(e.se()),
		Lower95: results.Number(e.value - margin), Upper95: results.Number(e.value + margin),
	}
}

// state fills in the figures of a setting. Without a sample, they are the predicted ones alone.
func (s *solver) state(t *trial, fresh *Sample) {
	o := s.out
	o.Status, o.Rivals, o.Ties, o.Replications, o.Failed = results.OptimumFound, nil, nil, 0, 0
	s.safe, s.beaten = nil, nil
	expected := t
	if s.expected != nil {
		expected = s.expected(t.setting)
	}
	if s.winner, s.fresh = t.setting, fresh; fresh != nil {
		s.winner, o.Replications, o.Failed = fresh.Setting, fresh.Done, fresh.Failed
	}
	measure := func(f function, reads []int) (results.Estimate, estimate) {
		e := estimate{value: math.NaN()}
		if fresh != nil && fresh.usable() {
			e = fresh.estimate(f, reads)
		}
		return s.report(f(expected.setting, expected.means), e), e
	}
	o.Estimate, _ = measure(s.objective, s.Objective.Reads)
	o.Responses = map[string]results.Estimate{}
	for _, response := range s.Reads() {
		o.Responses[s.study.Measured[response]], _ = measure(func(_, means []float64) float64 { return means[response] }, []int{response})
	}
	held := true
	for i := range s.limits {
		l, c := &s.limits[i], &o.Constraints[i]
		var e estimate
		if c.Estimate, e = measure(l.quantity, l.Quantity.Reads); !math.IsNaN(e.value) {
			c.Verdict = l.verdict(e, s.usual)
		} else {
			c.Verdict = ""
		}
		held = held && c.Verdict == results.Held
	}
	if o.Factors, o.Nearest = s.named(s.winner), nil; !t.feasible() && !held {
		o.Status, o.Factors, o.Nearest = results.OptimumInfeasible, nil, o.Factors
	}
}

// compareRivals tests each against the winner, which was fixed before these
// numbers were drawn, so Bonferroni's bound over the rivals is enough. It returns
// the best of those that are better, or -1.
func (s *solver) compareRivals(winner *Sample, rivals []*Sample) (better int) {
	at := newLevel(confirmRisk / float64(2*len(rivals)*s.noisy()))
	objective := s.objectiveOf(winner)
	fallen := !s.assess(winner).usable() || s.verdict(winner, s.usual) == results.Violated
	var best *trial
	better = -1
	for i, sample := range rivals {
		t, e := s.assess(sample), s.objectiveOf(sample)
		d := e.less(objective)
		margin, verdict := at.margin(d), s.verdict(sample, at)
		rival := results.Rival{
			Factors: s.named(sample.Setting), Confirmed: results.Number(e.value), Verdict: results.RivalClose,
			Difference: results.Number(d.value), Lower: results.Number(d.value - margin), Upper: results.Number(d.value + margin),
		}
		for _, l := range s.limits {
			rival.Constraints = append(rival.Constraints, results.Number(l.quantity(t.setting, t.means)))
		}
		switch {
		case !t.usable() || verdict == results.Violated:
			rival.Verdict = results.RivalInfeasible
		case fallen && t.feasible():
			rival.Verdict = results.RivalBetter
		case fallen:
		case alike(e.value, objective.value) && alike(e.value, e.value+d.se()):
			if rival.Difference, rival.Lower, rival.Upper = 0, 0, 0; t.feasible() {
				rival.Verdict = results.RivalTie
			}
		case s.sign*d.value > margin:
			rival.Verdict = results.RivalWorse
		case -s.sign*d.value > margin && verdict == results.Held:
			rival.Verdict = results.RivalBetter
		}
		if rival.Verdict == results.RivalBetter && bestOf(best, t) == t {
			best, better = t, i
		}
		if t.usable() && s.verdict(sample, s.usual) == results.Held {
			s.safe = bestOf(s.safe, t)
		}
		s.out.Rivals = append(s.out.Rivals, rival)
	}
	s.out.Ties = slices.DeleteFunc(slices.Clone(s.out.Rivals), func(r results.Rival) bool {
		return r.Verdict != results.RivalTie && r.Verdict != results.RivalClose
	})
	s.beaten = best
	return better
}

func (s *solver) violated() bool {
	return slices.ContainsFunc(s.out.Constraints, func(c results.Constraint) bool { return c.Verdict == results.Violated })
}

// confirmed reports whether there is an optimum that stood up to fresh replications.
func (s *solver) confirmed() bool {
	return s.out.Status == results.OptimumFound && s.out.Confirmed.Defined() && !s.violated()
}

// lossAgainst sets the winner beside that of another solver of the same problem.
func (s *solver) lossAgainst(other *solver, index int) error {
	samples, err := s.lab.Simulate(confirmPurpose, max(s.confirmations(), other.confirmations()), [][]float64{s.winner, other.winner})
	if err != nil || !s.assess(samples[0]).usable() || !s.assess(samples[1]).usable() {
		return err
	}
	reference := s.objectiveOf(samples[1])
	d := s.objectiveOf(samples[0]).less(reference)
	loss, margin := s.sign*d.value, s.usual.margin(d)
	if loss == 0 {
		loss = 0 // not the negative one
	}
	s.out.Loss = &results.Loss{
		Against: index, Value: results.Number(loss), Lower95: results.Number(loss - margin), Upper95: results.Number(loss + margin),
		Relative: results.Number(loss / math.Abs(reference.value)),
	}
	s.sayLoss(other)
	return nil
}
