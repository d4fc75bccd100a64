package search

import (
	"context"
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
)

const (
	typicalPoints = 16
	startPoints   = 3

	byComparison = "a comparison of the design's points"
)

// A design is what the optimisations need to know of the study's own points.
type design struct {
	replications int64 // the most of any point
	typical      []*Sample
	values       [][]float64 // of each factor, up to three different ones
	spans        []study.Range
	habits       []habit // by measured response
}

func surveyDesign(lab Lab, factors, responses int) (*design, error) {
	d := &design{replications: 1, values: make([][]float64, factors), habits: make([]habit, responses)}
	d.spans = slices.Repeat([]study.Range{{Low: math.Inf(1), High: math.Inf(-1)}}, factors)
	return d, lab.Design(func(s *Sample) {
		if d.replications = max(d.replications, s.Done); len(d.typical) < typicalPoints {
			d.typical = append(d.typical, s)
		}
		for i := range s.responses {
			d.habits[i].add(&s.responses[i])
		}
		for j, x := range s.Setting {
			d.spans[j].Low, d.spans[j].High = min(d.spans[j].Low, x), max(d.spans[j].High, x)
			if len(d.values[j]) < 3 && !slices.Contains(d.values[j], x) {
				d.values[j] = append(d.values[j], x)
			}
		}
	})
}

// eligible reports whether a point of the design may be chosen, and whether it is
// within the region. Where the file sets no bounds, a point beyond a factor's
// range may be chosen too, such as an axial one.
func (p *problem) eligible(setting []float64) (eligible, within bool) {
	within = true
	for j, r := range p.Region {
		if r.Holds(setting[j]) {
			continue
		}
		if within = false; r.Stated {
			return false, false
		}
	}
	return true, within
}

// A ranking is how the design's points stand in one problem.
type ranking struct {
	starts   []*trial // the best few of all
	best     *trial   // of the eligible
	eligible int
	complete bool // the eligible points are all the settings that there are
}

func rankDesign(p *problem) (r ranking, err error) {
	covered := map[string]bool{}
	size := combinations(p.space.axes)
	err = p.lab.Design(func(sample *Sample) {
		t := p.assess(sample)
		if t.usable() {
			r.starts = among(r.starts, t, startPoints)
		}
		if eligible, within := p.eligible(sample.Setting); eligible {
			r.best, r.eligible = bestOf(r.best, t), r.eligible+1
			if within && size <= mostEnumerated {
				covered[Key(sample.Setting)] = true
			}
		}
	})
	r.complete = float64(len(covered)) >= size
	return r, err
}

func onPoints(_ context.Context, p *problem, _ []*responseMetamodel, c *proposal) error {
	if c.algorithm, c.evaluated = byComparison, p.ranking.eligible; c.evaluated == 0 {
		c.remarks.Add(finding.NoEligiblePoint, nil)
	}
	if !p.ranking.best.usable() {
		return nil
	}
	screen := newScreen(p, p.ranking.best, c.evaluated, func(_, _ []float64) bool { return true })
	err := p.lab.Design(func(sample *Sample) {
		if eligible, _ := p.eligible(sample.Setting); eligible {
			screen.add(p.assess(sample))
		}
	})
	screen.propose(c)
	return err
}

// A screen keeps the trials that the data so far do not rule out. The best was
// picked from those same data, so it allows for every pair (Nelson et al., 2001).
type screen struct {
	*problem
	apart     func(x, y []float64) bool // whether two settings are both worth keeping
	best      *trial
	objective estimate
	level     level
	kept      []*trial
	passed    int
	// safe is the best trial that meets the constraints beyond doubt.
	safe *trial
}

func newScreen(p *problem, best *trial, trials int, apart func(x, y []float64) bool) *screen {
	tests := float64(trials) * float64(max(trials-1, 1)+p.noisy())
	return &screen{problem: p, apart: apart, best: best, objective: p.objectiveOf(best.sample), level: newLevel(screenRisk / tests)}
}

func (c *screen) add(t *trial) {
	if !t.usable() {
		return
	}
	if t.feasible() && c.limits != nil && bestOf(c.safe, t) == t && c.verdict(t.sample, c.usual) == results.Held {
		c.safe = t
	}
	distinct := func(other *trial) bool { return c.apart(other.setting, t.setting) }
	if slices.Equal(t.setting, c.best.setting) || !distinct(c.best) || c.verdict(t.sample, c.level) == results.Violated {
		return
	}
	d := c.objectiveOf(t.sample).less(c.objective)
	if worse, _ := c.differs(d, c.level); c.best.feasible() && worse && !alike(t.value, c.best.value) {
		return
	}
	if !slices.ContainsFunc(c.kept, func(other *trial) bool { return !distinct(other) }) {
		c.kept, c.passed = among(c.kept, t, c.Rivals), c.passed+1
	}
}

func (c *screen) propose(to *proposal) {
	if left := c.passed - len(c.kept); left > 0 && c.Rivals > 0 {
		to.remarks.Add(finding.RivalsLeftOut, finding.Figures{"count": left})
	}
	listed := func(t *trial) bool { return slices.Equal(t.setting, c.safe.setting) }
	if c.safe != nil && c.Rivals > 0 && !listed(c.best) && !slices.ContainsFunc(c.kept, listed) {
		c.kept = append(c.kept, c.safe)
	}
	to.best, to.rivals = c.best, c.kept
}
