package search

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/doe/optimize"
	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/results"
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

// metamodelOf returns the study's first metamodel of a response, or else a
// default one. It is nil if there is none to be had.
func (s *solver) metamodelOf(response int) (*responseMetamodel, error) {
	name := s.study.Measured[response]
	adopt := func(a *analysis.Analysis) *responseMetamodel {
		parsed, err := formula.Parse(a.Formula)
		if err != nil || a.Metamodel == nil || !slices.Equal(parsed.Response().Names(), []string{name}) {
			return nil
		}
		m := &responseMetamodel{Analysis: a, response: response, predict: NewPredictor(a.Metamodel, s.study.Factors)}
		if m.undo, m.curved = a.Metamodel.Inverse(name); m.undo == nil {
			s.remark("%s cannot be turned back into %s, so its metamodel was passed over.", a.Response, name)
			return nil
		}
		return m
	}
	for _, a := range slices.Concat(s.findings.Analyses, s.fitted) {
		if m := adopt(a); m != nil {
			return m, nil
		}
	}
	a, err := s.lab.Fit(name)
	if a == nil || err != nil {
		return nil, err
	}
	s.fitted = append(s.fitted, a)
	return adopt(a), nil
}

// metamodels returns one for each response that the problem reads, or else the name of one that has none.
func (s *solver) metamodels() (all []*responseMetamodel, lacking string, err error) {
	for _, response := range s.Reads() {
		m, err := s.metamodelOf(response)
		if m == nil {
			return nil, s.study.Measured[response], err
		}
		all = append(all, m)
	}
	return all, "", nil
}

func (s *solver) programmeOn(metamodels []*responseMetamodel) programme {
	return programme{problem: s.problem, surface: func(setting []float64) []float64 {
		means := make([]float64, len(s.study.Measured))
		for _, m := range metamodels {
			means[m.response] = m.undo(m.predict(setting))
		}
		return means
	}}
}

// relyOn lists the metamodels among the study's, and says what to know of them.
func (s *solver) relyOn(metamodels []*responseMetamodel) {
	for _, m := range metamodels {
		if !slices.Contains(s.findings.Analyses, m.Analysis) {
			s.findings.Analyses = append(s.findings.Analyses, m.Analysis)
		}
		s.out.Analyses = append(s.out.Analyses, results.Citation{Analysis: m.Analysis})
		if m.curved {
			s.remark("The metamodel of %s was turned back into %s, which predicts a typical value rather than the mean.", m.Response, s.study.Measured[m.response])
		}
		if m.Metamodel.Aliased != nil {
			s.remark("The design could not estimate every term of %s, so away from its points the prediction is arbitrary.", m.Formula)
		}
	}
}

func (s *solver) onMetamodels(metamodels []*responseMetamodel) *choice {
	s.relyOn(metamodels)
	region := s.Region
	for _, m := range metamodels {
		region = Restrict(region, m.Metamodel, s.study.Factors)
	}
	if restricted := newSpace(s.study.Factors, region); len(restricted.axes) > 0 {
		s.space = restricted
	}
	p := s.programmeOn(metamodels)
	c := s.solveProgramme(p, !slices.ContainsFunc(metamodels, func(m *responseMetamodel) bool { return m.curved || !m.Metamodel.Linear() }))
	if c.best.usable() && s.refuses(c.best.setting) {
		s.remark("The model refuses the metamodel's own optimum, so only settings that it takes were considered.")
		free := p.surface
		p.surface = func(setting []float64) []float64 {
			if s.refuses(setting) {
				return slices.Repeat([]float64{math.NaN()}, len(s.study.Measured))
			}
			return free(setting)
		}
		c = s.solveProgramme(p, false)
	}
	if c.best.usable() && !c.unbounded {
		c.rivals = s.predictedRivals(p, c.best)
	}
	return c
}

func (s *solver) refuses(setting []float64) bool {
	_, err := s.study.Prepare(setting)
	return err != nil
}

func (s *solver) solveProgramme(p programme, linear bool) *choice {
	if linear {
		if c := s.solveLinear(p); c != nil {
			return c
		}
	}
	// An open bound is moved out by stages, since a wide box would hide a near optimum.
	c := &choice{}
	for _, reach := range []float64{4, 64, farthest} {
		setting, proven := p.minimise(s.ctx, s.space.centre, s.space.axes, func(a *axis) (float64, float64) { return a.ends(reach) })
		if setting == nil {
			break
		}
		c.best, c.escaping = p.predict(setting), s.space.escaping(setting, reach)
		if s.out.Algorithm = "local searches of the metamodels from many starts"; proven {
			s.out.Algorithm = "a comparison of every setting on the metamodels"
		}
		c.unbounded = c.escaping != nil && c.best.feasible()
		if c.escaping == nil && (c.best.feasible() || s.space.where((*axis).open) == nil) {
			break
		}
	}
	return c
}

// solveLinear returns nil if the programme is not linear, or has no solution,
// since the nearest setting is then wanted.
func (s *solver) solveLinear(p programme) *choice {
	flat := p.flatten(s.space)
	if flat == nil {
		return nil
	}
	s.out.Algorithm = "branch and bound on the linear metamodels"
	setting, proven, err := flat.minimise(s.ctx)
	if errors.Is(err, optimize.ErrUnbounded) {
		return &choice{unbounded: true, escaping: s.space.where((*axis).open)}
	}
	if err != nil || !flat.holdsAt(setting, p.terms(setting)) {
		return nil
	}
	if !proven {
		s.remark("Branch and bound reached its limit, so a better setting may exist.")
	}
	return &choice{best: p.predict(setting)}
}

// predictedRivals are the settings that the metamodels rate next, and a few better
// ones that they narrowly rule out, in case they are too cautious.
func (s *solver) predictedRivals(p programme, best *trial) []*trial {
	var rivals, bolder []*trial
	settings := slices.Concat(moves(best.setting, s.space.axes), s.space.lattice(best.setting))
	if combinations(s.space.axes) <= mostEnumerated {
		settings = grid(best.setting, s.space.axes, (*axis).settings)
	}
	for _, setting := range settings {
		switch t := p.predict(setting); {
		case !t.usable() || !s.space.apart(setting, best.setting) || !s.meetsExactLimits(setting):
		case t.value < best.value && best.feasible() && !t.feasible():
			bolder = among(bolder, t, s.Rivals/4)
		default:
			rivals = among(rivals, t, s.Rivals)
		}
	}
	return append(rivals[:min(len(rivals), s.Rivals-len(bolder))], bolder...)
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
	}
	return fmt.Sprintf("the metamodel of %s misses the design's points by more than their noise", m.Response)
}
