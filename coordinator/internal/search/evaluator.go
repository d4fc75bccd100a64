package search

import (
	"cmp"
	"errors"
	"slices"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/study"
)

const searchPurpose = "search"

// An evaluator simulates the settings that a method asks for, and keeps the trials.
// It uses common random numbers, so a setting always gives the same trial.
type evaluator struct {
	*problem
	known   map[string]*trial
	tried   []*trial
	leaders []*trial // each trial that was the best so far
}

func newEvaluator(p *problem) *evaluator { return &evaluator{problem: p, known: map[string]*trial{}} }

func (e *evaluator) try(settings ...[]float64) ([]*trial, error) {
	samples, err := e.lab.Simulate(searchPurpose, cmp.Or(e.Replications, e.design.replications), settings)
	if err != nil {
		return nil, err
	}
	if slices.Contains(samples, nil) {
		return nil, ErrNotStored
	}
	trials := make([]*trial, len(samples))
	for i, sample := range samples {
		key := Key(sample.Setting)
		if e.known[key] == nil {
			t := e.assess(sample)
			e.known[key], e.tried = t, append(e.tried, t)
		}
		trials[i] = e.known[key]
	}
	if best := bestOf(e.leader(), trials...); best.usable() && best != e.leader() {
		e.leaders = append(e.leaders, best)
	}
	return trials, nil
}

func (e *evaluator) leader() *trial {
	if len(e.leaders) == 0 {
		return nil
	}
	return e.leaders[len(e.leaders)-1]
}

// improve returns the best of a trial, which may be nil, and some settings.
func (e *evaluator) improve(best *trial, settings ...[]float64) (*trial, error) {
	trials, err := e.try(settings...)
	return bestOf(best, trials...), err
}

// propose puts forward the best of the trials, even if the budget is what ended the method.
func (e *evaluator) propose(c *proposal, ending error) error {
	if errors.Is(ending, ErrBudget) {
		c.remarks.Add(finding.SearchCutShort, finding.Figures{"not_stored": errors.Is(ending, ErrNotStored)})
	} else if ending != nil {
		return ending
	}
	c.evaluated = len(e.tried)
	if troubled := slices.DeleteFunc(slices.Clone(e.tried), func(t *trial) bool { return t.sample.Trouble == "" }); len(troubled) > 0 {
		c.remarks.Add(finding.TroubledSettings, finding.Figures{"count": len(troubled), "setting": e.describe(troubled[0].setting), "trouble": troubled[0].sample.Trouble})
	}
	best := e.leader()
	if best == nil {
		if ending != nil && e.ranking.best.usable() {
			c.best, c.algorithm = e.ranking.best, byComparison
		}
		return nil
	}
	if escaping := e.space.escaping(best.setting, farthest); escaping != nil && best.feasible() && c.method == study.BySearch {
		c.unbounded, c.escaping = true, escaping
		return nil
	}
	screen := newScreen(e.problem, best, len(e.tried), e.space.apart)
	for _, t := range slices.SortedStableFunc(slices.Values(e.tried), compare) {
		screen.add(t)
	}
	screen.propose(c)
	return nil
}
