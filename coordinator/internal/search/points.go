package search

import (
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
)

const (
	typicalPoints = 16
	startPoints   = 3
)

// A design is what the optimisations need to know of the study's own points.
type design struct {
	replications int64 // the most of any point
	typical      []*Sample
	values       [][]float64 // of each factor, up to three different ones
	spans        []study.Range
}

func surveyDesign(lab Lab, factors int) (*design, error) {
	d := &design{replications: 1, values: make([][]float64, factors)}
	d.spans = slices.Repeat([]study.Range{{Low: math.Inf(1), High: math.Inf(-1)}}, factors)
	return d, lab.Design(func(s *Sample) {
		if d.replications = max(d.replications, s.Done); len(d.typical) < typicalPoints {
			d.typical = append(d.typical, s)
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
func (s *solver) eligible(setting []float64) (eligible, within bool) {
	within = true
	for j, r := range s.Region {
		if r.Holds(setting[j]) {
			continue
		}
		if within = false; r.Stated {
			return false, false
		}
	}
	return true, within
}

// rankDesign finds the best points to start from, and the best that is eligible.
func (s *solver) rankDesign() error {
	covered := map[string]bool{}
	size := combinations(s.space.axes)
	err := s.lab.Design(func(sample *Sample) {
		t := s.assess(sample)
		if t.usable() {
			s.starts = among(s.starts, t, startPoints)
		}
		if eligible, within := s.eligible(sample.Setting); eligible {
			s.bestPoint, s.points = bestOf(s.bestPoint, t), s.points+1
			if within && size <= mostEnumerated {
				covered[Key(sample.Setting)] = true
			}
		}
	})
	s.complete = float64(len(covered)) >= size
	return err
}

func (s *solver) onPoints() (*choice, error) {
	s.out.Algorithm, s.out.Evaluated = "a comparison of the design's points", s.points
	if s.points == 0 {
		s.remark("No point of the design has the fixed values and lies within the bounds; choose method: search.")
	}
	if !s.bestPoint.usable() {
		return &choice{}, nil
	}
	screen := s.newScreen(s.bestPoint, s.points)
	err := s.lab.Design(func(sample *Sample) {
		if eligible, _ := s.eligible(sample.Setting); eligible {
			screen.add(s.assess(sample))
		}
	})
	return screen.choice(), err
}

// A screen keeps the trials that the data so far do not rule out. The best was
// picked from those same data, so it allows for every pair (Nelson et al., 2001).
type screen struct {
	*solver
	best      *trial
	objective estimate
	level     level
	kept      []*trial
	passed    int
	// safe is the best trial that meets the constraints beyond doubt.
	safe *trial
}

func (s *solver) newScreen(best *trial, trials int) *screen {
	tests := float64(trials) * float64(max(trials-1, 1)+s.noisy())
	return &screen{solver: s, best: best, objective: s.objectiveOf(best.sample), level: newLevel(screenRisk / tests)}
}

func (c *screen) add(t *trial) {
	if !t.usable() {
		return
	}
	if t.feasible() && c.limits != nil && bestOf(c.safe, t) == t && c.verdict(t.sample, c.usual) == results.Held {
		c.safe = t
	}
	distinct := func(other *trial) bool { return c.by(study.ByPoints) || c.space.apart(other.setting, t.setting) }
	if slices.Equal(t.setting, c.best.setting) || !distinct(c.best) || c.verdict(t.sample, c.level) == results.Violated {
		return
	}
	d := c.objectiveOf(t.sample).less(c.objective)
	if c.best.feasible() && c.sign*d.value > c.level.margin(d) && !alike(t.value, c.best.value) {
		return
	}
	if !slices.ContainsFunc(c.kept, func(other *trial) bool { return !distinct(other) }) {
		c.kept, c.passed = among(c.kept, t, c.Rivals), c.passed+1
	}
}

func (c *screen) choice() *choice {
	if left := c.passed - len(c.kept); left > 0 && c.Rivals > 0 {
		c.remark("Of the settings that were not ruled out, up to %d were not run again; raise rivals to compare them too.", left)
	}
	listed := func(t *trial) bool { return slices.Equal(t.setting, c.safe.setting) }
	if c.safe != nil && c.Rivals > 0 && !listed(c.best) && !slices.ContainsFunc(c.kept, listed) {
		c.kept = append(c.kept, c.safe)
	}
	return &choice{best: c.best, rivals: c.kept}
}

// amongTried chooses from what a search or an ascent has simulated.
func (s *solver) amongTried() *choice {
	s.out.Evaluated = len(s.tried)
	s.remarkOnTrouble()
	best := s.leader()
	if best == nil {
		return &choice{}
	}
	if escaping := s.space.escaping(best.setting, farthest); escaping != nil && best.feasible() && s.by(study.BySearch) {
		return &choice{unbounded: true, escaping: escaping}
	}
	screen := s.newScreen(best, len(s.tried))
	for _, t := range slices.SortedStableFunc(slices.Values(s.tried), compare) {
		screen.add(t)
	}
	return screen.choice()
}
