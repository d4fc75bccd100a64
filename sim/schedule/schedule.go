// Package schedule plans the maintenance and replacement of components in
// series at the least expected cost, after Alaswad (2012), "On the Maintenance
// Modeling and Optimization of Repairable Systems", chapter 3. See
// docs/models/schedule.md.
package schedule

import (
	"context"
	"fmt"

	"github.com/expgrid/expgrid/sim"
)

// The methods.
const (
	given     = "given"
	exact     = "exact"
	enumerate = "enumerate"
	genetic   = "genetic"
)

// New returns the model named "schedule".
func New() sim.Model { return &model{} }

type model struct{ solved memo }

type simulation struct {
	*problem
	method    string
	given     plan
	workLimit int64
	genetics  genetics
	simulate  bool

	solved *memo
	answer *answer // of any method but genetic, once it is known
}

func (m *model) Prepare(params sim.Params) (sim.Simulation, error) {
	p, err := readProblem(params)
	if err != nil {
		return nil, err
	}
	s := &simulation{
		problem: p, method: params.Text("method"), solved: &m.solved,
		workLimit: int64(params.Float("work_limit")), simulate: params.Bool("simulate"),
	}
	if params.Has("plan") {
		if s.given, err = p.readPlan(params.Value("plan")); err != nil {
			return nil, err
		}
	}
	if s.method == "" {
		s.method = exact
		if params.Has("plan") {
			s.method = given
		}
	}
	switch letters := len(p.components) * p.decisions(); {
	case s.method == given && !params.Has("plan"):
		return nil, sim.Invalid("method", "is given, which needs the parameter plan")
	case s.method == enumerate && letters > maxEnumerated:
		return nil, sim.Invalid("method", "is enumerate, which would visit 3^%d plans, and the limit is 3^%d; use exact", letters, maxEnumerated)
	case s.method == genetic:
		if s.genetics, err = readGenetics(params, p); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (s *simulation) Deterministic() bool {
	return (s.method == exact || s.method == enumerate) && !s.simulate
}

func (s *simulation) Replicate(r sim.Replication) error {
	if s.method == genetic {
		best, series, err := s.evolve(r, s.genetics)
		if err != nil {
			return err
		}
		r.SetSeries("best_cost", series)
		s.report(r, s.newAnswer(solution{plan: best, outcome: heuristic}))
		return nil
	}
	if s.answer == nil {
		found, err := s.solve(r.Context())
		if err != nil {
			return err
		}
		s.answer = s.newAnswer(found)
	}
	s.report(r, s.answer)
	return nil
}

func (s *simulation) solve(ctx context.Context) (solution, error) {
	switch {
	case s.method == given:
		return solution{plan: s.given, outcome: evaluated}, nil
	case s.simulate:
		key := fmt.Sprint(s.method, s.workLimit, *s.problem)
		return s.solved.get(key, func() (solution, error) { return s.optimise(ctx) })
	}
	return s.optimise(ctx)
}

func (s *simulation) optimise(ctx context.Context) (solution, error) {
	if s.method == exact {
		return s.exact(ctx, s.workLimit)
	}
	best, err := s.enumerate(ctx)
	return solution{plan: best, outcome: proven}, err
}

func (s *simulation) report(r sim.Replication, a *answer) {
	r.Set("expected_cost", a.total())
	r.Set("failure_part", a.failure)
	r.Set("maintenance_part", a.maintenance)
	r.Set("replacement_part", a.replacement)
	r.Set("stop_part", a.stop)
	r.SetText("plan", a.text)
	r.SetText("status", a.status)
	if s.method == exact || s.method == enumerate {
		r.Set("lower_bound", a.lowerBound)
		r.Set("gap", a.gap())
	}
	if !s.Deterministic() {
		r.Set("simulated_cost", s.drawCost(r, a))
	}
}

// drawCost takes one count for each component, since the failures of its
// periods are independent and a sum of Poisson counts is Poisson.
func (s *simulation) drawCost(r sim.Replication, a *answer) float64 {
	stream, cost := r.Stream(failureSource), a.planned()
	for i, mean := range a.failures {
		cost += float64(s.components[i].failureCost * poisson(&stream, mean))
	}
	return cost
}
