package search

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/optimize"
	"github.com/expgrid/expgrid/internal/analysis/finding"
)

const (
	mostListed   = 32 // settings of a space that are all tried
	mostSeparate = 6  // combinations of levels that each get a search of their own
	mostRounds   = 60
	scanPoints   = 7
	firstShare   = 0.25 // of each range, as the radius of the first stencil
	polishPoints = 12

	byListing  = "a simulation of every setting"
	bySurfaces = "sequential response surfaces on the simulation"
)

// A localSearch moves through the space by the results of the simulation itself.
type localSearch struct {
	*evaluator
	ctx       context.Context
	algorithm string
	unsettled bool // it was still moving at its limit of rounds
}

func onSimulation(ctx context.Context, p *problem, _ []*responseMetamodel, c *proposal) error {
	s := &localSearch{evaluator: newEvaluator(p), ctx: ctx}
	err := s.search()
	if c.algorithm = s.algorithm; s.unsettled {
		c.remarks = slices.Insert(c.remarks, 0, finding.StillMoving.With(nil))
	}
	c.local = s.algorithm != byListing
	for _, t := range s.leaders {
		c.path = append(c.path, p.waypoint(t, math.NaN()))
	}
	return s.propose(c, err)
}

func (s *localSearch) search() error {
	levelled, numeric := s.space.where(hasLevels), s.space.where(isNumeric)
	if n := combinations(s.space.axes); n <= mostListed || numeric == nil && n <= 4*mostListed {
		s.algorithm = byListing
		_, err := s.try(grid(s.space.centre, s.space.axes, (*axis).settings)...)
		return err
	}
	s.algorithm = "a search of the simulation, one level at a time"
	starts := append([][]float64{s.space.centre}, s.space.scatter(min(len(numeric), 4), 0)...)
	for _, t := range s.ranking.starts {
		starts = append(starts, s.space.project(t.setting))
	}
	if s.ranking.best.usable() { // the best of all may lie out of bounds
		starts = append(starts, s.space.project(s.ranking.best.setting))
	}
	if combinations(levelled) > mostSeparate {
		return s.alternate(starts, levelled)
	}
	for _, levels := range grid(s.space.centre, levelled, (*axis).settings) {
		own := make([][]float64, len(starts))
		for i, start := range starts {
			own[i] = grid(start, levelled, func(a *axis) []float64 { return []float64{levels[a.index]} })[0]
		}
		if _, err := s.refine(own); err != nil {
			return err
		}
	}
	return nil
}

// alternate changes levels, one factor at a time, and numbers in turn.
func (s *localSearch) alternate(starts [][]float64, levelled []axis) error {
	best, err := s.improve(nil, starts...)
	var refined *trial
	for round := 0; err == nil && round < mostRounds+len(levelled); round++ {
		before := best
		if best, err = s.improve(best, moves(best.setting, levelled)...); err != nil || best != before {
			continue
		}
		if best == refined {
			return nil
		}
		best, err = s.refine([][]float64{best.setting})
		refined = best
	}
	s.unsettled = err == nil
	return err
}

// refine searches the numeric axes from the best of the starts.
func (s *localSearch) refine(starts [][]float64) (best *trial, err error) {
	axes := s.space.where(isNumeric)
	if len(axes) == 1 && !axes[0].open() {
		s.algorithm = "golden-section search of the simulation"
		if best, err = s.section(starts[0], &axes[0]); err == nil {
			best, err = s.checkDesign(best, axes)
		}
	} else if best, err = s.improve(nil, starts...); err == nil && axes != nil && best.usable() {
		s.algorithm = bySurfaces
		best, err = s.climb(best, axes)
	}
	if err != nil || !best.usable() || s.space.where(isInteger) == nil {
		return best, err
	}
	return s.polish(best)
}

// tolerance is the share of a range to which a search locates the optimum.
func (s *localSearch) tolerance(t *trial) float64 {
	if t.sample.Deterministic || slices.ContainsFunc(s.limits, func(l limit) bool { return l.Relation == "==" }) {
		return cmp.Or(s.Tolerance, 1e-5)
	}
	return cmp.Or(s.Tolerance, 5e-3)
}

// section scans the axis, which guards against a second dip, and then closes in.
func (s *localSearch) section(base []float64, a *axis) (*trial, error) {
	low, _ := a.ends(0)
	at := func(u float64) []float64 { return with(base, a.index, a.from(u)) }
	node := func(i int) float64 {
		return low + float64(a.width*float64(min(max(i, 0), scanPoints-1)))/(scanPoints-1)
	}
	var scan [][]float64
	for i := range scanPoints {
		scan = append(scan, at(node(i)))
	}
	trials, err := s.try(scan...)
	best := bestOf(nil, trials...)
	if err != nil || !best.usable() {
		return best, err
	}
	i, tolerance := slices.Index(trials, best), a.radius(s.tolerance(best))
	_, err = optimize.GoldenSection(func(u float64) (float64, error) {
		tried, err := s.try(at(u))
		if err != nil {
			return 0, err
		}
		t := tried[0]
		switch best = bestOf(best, t); {
		case !t.usable(): // of two such, the one nearer to the best leads back
			return 1e300 * (1 + math.Abs(u-node(i))/a.width), nil
		case !t.feasible():
			return 1e200 * t.excess, nil
		}
		return t.value, nil
	}, node(i-1), node(i+1), tolerance)
	return best, err
}

// checkDesign tries the design's best value of the one axis, which may lie in a
// dip that the scan stepped over, and searches about it if it is better.
func (s *localSearch) checkDesign(found *trial, axes []axis) (*trial, error) {
	if !s.ranking.best.usable() {
		return found, nil
	}
	a := &axes[0]
	best, err := s.improve(found, with(found.setting, a.index, a.Nearest(s.ranking.best.setting[a.index])))
	if err != nil || best == found || found.usable() && !s.space.apart(best.setting, found.setting) {
		return best, err
	}
	s.algorithm = bySurfaces
	return s.climb(best, axes)
}

// survey simulates a stencil, and returns its surface and the best of its trials.
func (s *localSearch) survey(centre *trial, axes []axis, share float64) (surface, *trial, error) {
	st := newStencil(centre, axes, share)
	trials, err := s.try(st.settings()...)
	for _, t := range trials {
		st.found[Key(t.setting)] = t
	}
	return st.surface(s.Reads()), bestOf(centre, trials...), err
}

// climb fits quadratics about the best setting, tries their optimum nearby, and
// closes in once that stops moving: a trust-region form of Box and Wilson (1951).
func (s *localSearch) climb(best *trial, axes []axis) (*trial, error) {
	share, widest, strides := firstShare, firstShare, 0
	if s.space.where((*axis).open) != nil {
		widest = farthest
	}
	for range mostRounds {
		centre := best
		fitted, next, err := s.survey(centre, axes, share)
		if err == nil {
			best, err = s.tryOptimum(fitted, centre, next, axes, share)
		}
		if err != nil {
			return best, err
		}
		moved, finest := 0.0, true
		for _, a := range axes {
			moved = max(moved, math.Abs(a.to(best.setting[a.index])-a.to(centre.setting[a.index]))/a.radius(share))
			finest = finest && a.radius(share) <= a.radius(s.tolerance(best))
		}
		switch strides++; {
		case moved > 0.9 && strides > 1:
			share = min(2*share, widest)
		case moved > 0.9:
		case finest || s.space.escaping(best.setting, farthest) != nil:
			return best, nil
		default:
			share, strides = share/2.5, 0
		}
	}
	s.unsettled = true
	return best, nil
}

// tryOptimum tries the surface's optimum near the centre. If that misses a
// constraint, it corrects the surface by the miss and aims a little inside.
func (s *localSearch) tryOptimum(fitted surface, centre, best *trial, axes []axis, share float64) (*trial, error) {
	p := approximation{s.problem, fitted, make([]float64, len(s.limits))}
	for range 3 {
		setting, err := s.lab.Choose(searchPurpose, func() []float64 {
			setting, _ := p.minimise(s.ctx, centre.setting, axes, func(a *axis) (float64, float64) { return a.near(centre.setting[a.index], share) })
			return setting
		})
		if err = cmp.Or(err, s.ctx.Err()); setting == nil || err != nil {
			return best, err
		}
		trials, err := s.try(setting)
		if err != nil {
			return best, err
		}
		t := trials[0]
		if best = bestOf(best, t); t.feasible() || !t.usable() || !p.predict(setting).feasible() {
			break
		}
		p.surface = fitted.through(t)
		for i := range s.limits {
			if l := &s.limits[i]; l.Relation != "==" {
				p.cushions[i] += max(0, l.gap(l.quantity(t.setting, t.means))) / 4
			}
		}
	}
	return best, nil
}

// polish tries the whole-numbered settings nearby that promise to be as good,
// those likeliest to meet the constraints first, until none is better.
func (s *localSearch) polish(best *trial) (*trial, error) {
	axes := s.space.where(isInteger)
	for range mostRounds {
		centre := best
		fitted, next, err := s.survey(centre, axes, 0)
		if err != nil {
			return best, err
		}
		var promising []*trial
		for _, setting := range s.space.lattice(centre.setting) {
			t := approximation{problem: s.problem, surface: fitted}.predict(setting)
			asGood := t.value <= centre.value || alike(t.value, centre.value) || !centre.feasible()
			if asGood && t.usable() && s.known[Key(setting)] == nil && s.meetsExactLimits(setting) {
				promising = among(promising, t, polishPoints)
			}
		}
		if best, err = s.improve(next, settingsOf(promising)...); err != nil || best == centre {
			return best, err
		}
	}
	s.unsettled = true
	return best, nil
}

func settingsOf(trials []*trial) (settings [][]float64) {
	for _, t := range trials {
		settings = append(settings, t.setting)
	}
	return settings
}
