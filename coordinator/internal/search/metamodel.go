package search

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/doe/optimize"
	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
)

// mostEnumerated is the size of a discrete space that is ranked whole, to find its ties.
const mostEnumerated = 1 << 15

// A responseMetamodel predicts one measured response.
type responseMetamodel struct {
	*analysis.Analysis
	response int
	predict  Predictor
	undo     func(float64) float64 // the transformation on the formula's left
	curved   bool                  // that transformation is
}

// metamodelOf returns the first usable metamodel of a response, or nil. It remarks on those that it passes over.
func (p *problem) metamodelOf(response int, analyses []*analysis.Analysis, remarks *finding.List) *responseMetamodel {
	name := p.study.Measured[response]
	for _, a := range analyses {
		parsed, err := formula.Parse(a.Formula)
		if err != nil || a.Metamodel == nil || !slices.Equal(parsed.Response().Names(), []string{name}) {
			continue
		}
		if undo, curved := a.Metamodel.Inverse(name); undo != nil {
			return &responseMetamodel{Analysis: a, response: response, predict: NewPredictor(a.Metamodel, p.study.Factors), undo: undo, curved: curved}
		}
		if !slices.ContainsFunc(*remarks, func(f finding.Finding) bool { return f.Figures["side"] == a.Response }) {
			remarks.Add(finding.NotInvertible, finding.Figures{"side": a.Response, "response": name})
		}
	}
	return nil
}

func (p *problem) approximateBy(metamodels []*responseMetamodel) approximation {
	return approximation{problem: p, surface: func(setting []float64) []float64 {
		means := make([]float64, len(p.study.Measured))
		for _, m := range metamodels {
			means[m.response] = m.undo(m.predict(setting))
		}
		return means
	}}
}

// relyOn cites the metamodels, and says what to know of them.
func (c *proposal) relyOn(metamodels []*responseMetamodel, s *study.Study) {
	for _, m := range metamodels {
		c.cited = append(c.cited, results.Citation{Analysis: m.Analysis})
		if m.curved {
			c.remarks.Add(finding.TypicalValue, finding.Figures{"side": m.Response, "response": s.Measured[m.response]})
		}
		if m.Metamodel.Aliased != nil {
			c.remarks.Add(finding.ArbitraryBetween, finding.Figures{"formula": m.Formula})
		}
	}
}

func onMetamodels(ctx context.Context, p *problem, metamodels []*responseMetamodel, c *proposal) error {
	if len(metamodels) < len(p.Reads()) {
		return nil
	}
	region, linear := p.Region, true
	for _, m := range metamodels {
		region, linear = Restrict(region, m.Metamodel, p.study.Factors), linear && !m.curved && m.Metamodel.Linear()
	}
	if restricted := newSpace(p.study.Factors, region); len(restricted.axes) > 0 {
		c.space = restricted
	}
	fitted := p.approximateBy(metamodels)
	if !linear || !fitted.solveLinear(ctx, c) {
		fitted.solveLocally(ctx, c)
	}
	if free := fitted.surface; c.best.usable() && p.refuses(c.best.setting) {
		c.remarks.Add(finding.OptimumRefused, nil)
		fitted.surface = func(setting []float64) []float64 {
			if p.refuses(setting) {
				return slices.Repeat([]float64{math.NaN()}, len(p.study.Measured))
			}
			return free(setting)
		}
		fitted.solveLocally(ctx, c)
	}
	if c.best.usable() && !c.unbounded {
		c.rivals = fitted.predictedRivals(c.space, c.best)
	}
	return nil
}

func (p *problem) refuses(setting []float64) bool {
	_, err := p.study.Prepare(setting)
	return err != nil
}

// solveLocally moves an open bound out little by little, since a wide box would hide a near optimum.
func (p approximation) solveLocally(ctx context.Context, c *proposal) {
	c.best, c.unbounded = nil, false
	for _, reach := range []float64{4, 64, farthest} {
		setting, proven := p.minimise(ctx, c.space.centre, c.space.axes, func(a *axis) (float64, float64) { return a.ends(reach) })
		if setting == nil {
			break
		}
		c.best, c.escaping = p.predict(setting), c.space.escaping(setting, reach)
		if c.algorithm = "local searches of the metamodels from many starts"; proven {
			c.algorithm = "a comparison of every setting on the metamodels"
		}
		c.unbounded = c.escaping != nil && c.best.feasible()
		if c.escaping == nil && (c.best.feasible() || c.space.where((*axis).open) == nil) {
			break
		}
	}
}

// solveLinear fails if the approximation is not linear, or has no solution, since the nearest setting is then wanted.
func (p approximation) solveLinear(ctx context.Context, c *proposal) (solved bool) {
	flat := p.flatten(c.space)
	if flat == nil {
		return false
	}
	c.algorithm = "branch and bound on the linear metamodels"
	setting, proven, err := flat.minimise(ctx)
	if errors.Is(err, optimize.ErrUnbounded) {
		c.unbounded, c.escaping = true, c.space.where((*axis).open)
		return true
	}
	if err != nil || !flat.holdsAt(setting, p.terms(setting)) {
		return false
	}
	if c.best = p.predict(setting); !proven {
		c.remarks.Add(finding.BranchLimit, nil)
	}
	return true
}

// predictedRivals are the settings that the metamodels rate next, and a few better
// ones that they narrowly rule out, in case they are too cautious.
func (p approximation) predictedRivals(s *space, best *trial) []*trial {
	var rivals, bolder []*trial
	settings := slices.Concat(moves(best.setting, s.axes), s.lattice(best.setting))
	if combinations(s.axes) <= mostEnumerated {
		settings = grid(best.setting, s.axes, (*axis).settings)
	}
	for _, setting := range settings {
		switch t := p.predict(setting); {
		case !t.usable() || !s.apart(setting, best.setting) || !p.meetsExactLimits(setting):
		case t.value < best.value && best.feasible() && !t.feasible():
			bolder = among(bolder, t, p.Rivals/4)
		default:
			rivals = among(rivals, t, p.Rivals)
		}
	}
	return append(rivals[:min(len(rivals), p.Rivals-len(bolder))], bolder...)
}

func (p *problem) meetsExactLimits(setting []float64) bool {
	return !slices.ContainsFunc(p.limits, func(l limit) bool { return l.exact() && !(l.gap(l.quantity(setting, nil)) <= 0) })
}

// doubt says why a metamodel is not to be trusted between the design's points, if it is not.
func (m *responseMetamodel) doubt() string {
	a := m.Accuracy
	spare := float64(m.Data.Points-m.Fit.Rank) / float64(m.Data.Points)
	switch {
	case a == nil || spare <= 0 || m.Metamodel.Aliased != nil:
		return fmt.Sprintf("the design has no points to spare for testing the metamodel of %s", m.Response)
	case a.RSquared > 1-1e-9 || float64(a.RMSMiss) <= 1.5*float64(a.Noise)*math.Sqrt(spare):
		return ""
	case !a.Noise.Defined():
		return fmt.Sprintf("the metamodel of %s misses the design's points, and no noise was measured that accounts for it", m.Response)
	case m.LackOfFit != nil && m.LackOfFit.P >= 0.05: // enough for caution, though the analysis shows no misfit
		return fmt.Sprintf("the metamodel of %s may miss more than noise accounts for", m.Response)
	}
	return fmt.Sprintf("the metamodel of %s misses the design's points by more than their noise", m.Response)
}
