package search

import (
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
)

// A solution is an optimum, with the proposal and the confirmation that it reports.
type solution struct {
	*results.Optimum
	*proposal
	confirmation
	problem      *problem
	edges        []string // in words, for each factor of OnEdge
	tooFewEvents bool     // some constraint is unclear for that reason
}

func newSolution(p *problem, c *proposal, confirmed confirmation) *solution {
	none := p.report(math.NaN(), noEstimate)
	s := &solution{problem: p, proposal: c, confirmation: confirmed, Optimum: &results.Optimum{
		Name: p.Name, Goal: "minimize", Objective: p.Objective.Text, Method: string(c.method), Algorithm: c.algorithm, Status: results.OptimumUnsolved,
		Varied: namesOf(p.space.axes), Estimate: none, Analyses: c.cited, Path: c.path, Evaluated: c.evaluated, Local: c.local, Rivals: confirmed.compared,
	}}
	if p.Maximize {
		s.Goal = "maximize"
	}
	for _, l := range p.limits {
		s.Constraints = append(s.Constraints,
			results.Constraint{Text: l.Text, Quantity: l.Quantity.Text, Relation: l.Relation, Limit: results.Number(l.Limit), Estimate: none})
	}
	if c.unbounded {
		s.Status = results.OptimumUnbounded
	} else if s.winner != nil {
		s.measure()
	}
	if s.Status == results.OptimumFound {
		s.locate()
	}
	return s
}

// measure fills in the winner's figures. Without fresh replications, they are the predicted ones alone.
func (s *solution) measure() {
	p, expected := s.problem, s.winner
	if s.expected != nil {
		expected = s.expected(s.winner.setting)
	}
	if s.fresh != nil {
		s.Replications, s.Failed = s.fresh.Done, s.fresh.Failed
	}
	measure := func(f function, reads []int) (results.Estimate, estimate) {
		e := noEstimate
		if s.fresh != nil && s.fresh.usable() {
			e = p.estimate(s.fresh, f, reads)
		}
		return p.report(f(expected.setting, expected.means), e), e
	}
	s.Estimate, _ = measure(p.objective, p.Objective.Reads)
	s.Responses = map[string]results.Estimate{}
	for _, response := range p.Reads() {
		s.Responses[p.study.Measured[response]], _ = measure(func(_, means []float64) float64 { return means[response] }, []int{response})
	}
	held := true
	for i := range p.limits {
		l, c := &p.limits[i], &s.Constraints[i]
		var e estimate
		if c.Estimate, e = measure(l.quantity, l.Quantity.Reads); !math.IsNaN(e.value) {
			c.Verdict = l.verdict(e, p.usual)
		}
		if c.Verdict == results.Unclear {
			c.ReplicationsToDecide = l.toDecide(e, p.usual, s.Replications)
			s.tooFewEvents = s.tooFewEvents || e.sparse != nil
		}
		held = held && c.Verdict == results.Held
	}
	s.Ties = slices.DeleteFunc(slices.Clone(s.Rivals), func(r results.Rival) bool { return r.Verdict != results.RivalTie && r.Verdict != results.RivalClose })
	if s.winner.feasible() || held {
		s.Status, s.Factors = results.OptimumFound, p.study.Named(s.winner.setting)
	} else {
		s.Status, s.Nearest = results.OptimumInfeasible, p.study.Named(s.winner.setting)
	}
}

// locate finds the factors in which the winner lies on a bound, or beyond the design.
func (s *solution) locate() {
	spans := s.problem.design.spans
	for _, a := range s.space.where(isNumeric) {
		bounds, near := a.Range, 1e-3*a.width
		if s.method == study.ByPoints && !a.Stated {
			bounds = spans[a.index]
		}
		if a.Integer {
			near = 0
		}
		at := func(end float64) bool { return math.Abs(a.to(s.winner.setting[a.index])-a.to(end)) <= near }
		if end := slices.IndexFunc([]float64{bounds.Low, bounds.High}, at); end >= 0 {
			s.OnEdge, s.edges = append(s.OnEdge, a.factor.Name), append(s.edges, a.factor.Name+" is at its "+[]string{"lowest", "highest"}[end])
		}
	}
	for j, x := range s.winner.setting {
		f := &s.problem.study.Factors[j]
		if low, high := f.Bounds(); !f.Categorical && (x < min(low, spans[j].Low) || x > max(high, spans[j].High)) {
			s.Outside = append(s.Outside, f.Name)
		}
	}
}

func (s *solution) violated() bool {
	return slices.ContainsFunc(s.Constraints, func(c results.Constraint) bool { return c.Verdict == results.Violated })
}

// stands reports whether there is an optimum that stood up to fresh replications.
func (s *solution) stands() bool {
	return s.Status == results.OptimumFound && s.Confirmed.Defined() && !s.violated()
}

// betterPoint returns a point of the design that is clearly better than the metamodels' optimum
// proved to be, or nil. The rivals cannot show that, since the same metamodels chose them.
func (s *solution) betterPoint() *trial {
	p := s.problem
	if s.method != study.ByMetamodel || !s.stands() {
		return nil
	}
	at := newLevel(screenRisk / float64(max(1, p.ranking.eligible)))
	limits := func(e estimate) (best, worst float64) {
		below, above := at.reach(e)
		low, high := p.sign*(e.value-below), p.sign*(e.value+above)
		return min(low, high), max(low, high)
	}
	winnerAtBest, _ := limits(p.objectiveOf(s.fresh))
	for _, t := range append([]*trial{p.ranking.best}, p.ranking.starts...) {
		if !t.usable() || p.verdict(t.sample, at) != results.Held {
			continue
		}
		_, within := p.eligible(t.setting)
		if _, atWorst := limits(p.objectiveOf(t.sample)); within && atWorst < winnerAtBest && !alike(atWorst, winnerAtBest) && s.space.apart(t.setting, s.winner.setting) {
			return t
		}
	}
	return nil
}

// measureLoss sets the winner beside that of a search of the same problem, if there was one.
func (s *solution) measureLoss(all []*solution) error {
	p := s.problem
	i := slices.IndexFunc(all, func(other *solution) bool {
		return other.method == study.BySearch && other.stands() && p.SameProblem(other.problem.Optimization)
	})
	if i < 0 || !s.stands() || s.method == study.BySearch {
		return nil
	}
	samples, err := p.lab.Simulate(confirmPurpose, max(p.confirmations(), all[i].problem.confirmations()), [][]float64{s.winner.setting, all[i].winner.setting})
	if err != nil || slices.Contains(samples, nil) || !p.assess(samples[0]).usable() || !p.assess(samples[1]).usable() {
		return err
	}
	reference := p.objectiveOf(samples[1])
	d := p.objectiveOf(samples[0]).less(reference)
	loss := p.sign * d.value
	below, above := p.usual.reach(d)
	if p.Maximize {
		below, above = above, below
	}
	if loss == 0 {
		loss = 0 // not the negative one
	}
	s.Loss = &results.Loss{
		Against: i, Value: results.Number(loss), Lower95: results.Number(loss - below), Upper95: results.Number(loss + above),
		Relative: results.Number(loss / math.Abs(reference.value)),
	}
	return nil
}

func (p *problem) report(predicted float64, e estimate) results.Estimate {
	below, above := p.usual.reach(e)
	return results.Estimate{
		Predicted: results.Number(predicted), Confirmed: results.Number(e.value), SE: results.Number(e.se()),
		Lower95: results.Number(e.value - below), Upper95: results.Number(e.value + above),
	}
}

func (p *problem) waypoint(t *trial, predicted float64) results.Waypoint {
	e := p.report(predicted, noEstimate)
	if t.usable() {
		e = p.report(predicted, p.objectiveOf(t.sample))
	}
	return results.Waypoint{Factors: p.study.Named(t.setting), Predicted: e.Predicted, Simulated: e.Confirmed, Lower95: e.Lower95, Upper95: e.Upper95, Feasible: t.feasible()}
}
