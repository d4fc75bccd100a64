package search

import (
	"cmp"
	"fmt"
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

// A confirmation is what fresh replications show of a proposal.
type confirmation struct {
	winner    *trial
	fresh     *Sample // nil if it could not be had
	notStored bool    // that is why, and not the budget
	skipped   int     // rivals that are not stored
	compared  []results.Rival
	fallen    []*trial // earlier winners, each beaten by a rival
	safe      *trial   // the best rival that surely meets the constraints
	beaten    *trial   // the best rival that is better than the winner
}

func (p *problem) confirmations() int64 {
	return cmp.Or(p.Confirm, max(p.design.replications, p.Replications, leastConfirmed))
}

// confirm runs the winner and its rivals on fresh numbers. A method that goes by
// simulation gives way to a rival that proves better, which then needs fresh
// numbers of its own, since it was chosen on these.
func confirm(p *problem, proposed *proposal) (confirmation, error) {
	winner, rivals := proposed.best, slices.Clone(proposed.rivals)
	var fallen []*trial
	for round, purpose := 1, confirmPurpose; ; round++ {
		c := confirmation{winner: winner, fallen: fallen}
		samples, err := p.lab.Simulate(purpose, p.confirmations(), append([][]float64{winner.setting}, settingsOf(rivals)...))
		if c.notStored = err == nil && samples[0] == nil; err != nil || c.notStored {
			return c, err
		}
		c.fresh = samples[0]
		for i := len(rivals) - 1; i >= 0; i-- {
			if samples[1+i] == nil {
				samples, rivals, c.skipped = slices.Delete(samples, 1+i, 2+i), slices.Delete(rivals, i, i+1), c.skipped+1
			}
		}
		better := c.compareRivals(p, samples[1:])
		if better < 0 || proposed.method == study.ByMetamodel || round == mostConfirmations {
			return c, nil
		}
		fallen, purpose = append(fallen, winner), fmt.Sprint(confirmPurpose, round+1)
		winner, rivals[better] = rivals[better], winner
	}
}

// compareRivals tests each against the winner, which was fixed before these
// numbers were drawn, so Bonferroni's bound over the rivals is enough. It returns
// the best of those that are better, or -1.
func (c *confirmation) compareRivals(p *problem, rivals []*Sample) (better int) {
	at := newLevel(confirmRisk / float64(2*len(rivals)*p.noisy()))
	objective := p.objectiveOf(c.fresh)
	failed := !p.assess(c.fresh).usable() || p.verdict(c.fresh, p.usual) == results.Violated
	better = -1
	for i, sample := range rivals {
		t, e := p.assess(sample), p.objectiveOf(sample)
		d := e.less(objective)
		below, above := at.reach(d)
		worse, improves := p.differs(d, at)
		verdict := p.verdict(sample, at)
		rival := results.Rival{
			Factors: p.study.Named(sample.Setting), Confirmed: results.Number(e.value), Verdict: results.RivalClose,
			Difference: results.Number(d.value), Lower: results.Number(d.value - below), Upper: results.Number(d.value + above),
		}
		for _, l := range p.limits {
			rival.Constraints = append(rival.Constraints, results.Number(l.quantity(t.setting, t.means)))
		}
		switch {
		case !t.usable() || verdict == results.Violated:
			rival.Verdict = results.RivalInfeasible
		case failed && t.feasible():
			rival.Verdict = results.RivalBetter
		case failed:
		case alike(e.value, objective.value) && alike(e.value, e.value+d.se()) && d.sparse == nil:
			if rival.Difference, rival.Lower, rival.Upper = 0, 0, 0; t.feasible() {
				rival.Verdict = results.RivalTie
			}
		case worse:
			rival.Verdict = results.RivalWorse
		case improves && verdict == results.Held:
			rival.Verdict = results.RivalBetter
		}
		if rival.Verdict == results.RivalBetter && bestOf(c.beaten, t) == t {
			c.beaten, better = t, i
		}
		if t.usable() && p.verdict(sample, p.usual) == results.Held {
			c.safe = bestOf(c.safe, t)
		}
		c.compared = append(c.compared, rival)
	}
	return better
}
