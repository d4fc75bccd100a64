// Package dynamics is a stock-and-flow model of preventive maintenance (PM) and
// corrective maintenance (CM), after Kothari (2004), "Assessment of Dynamic
// Maintenance Management". It is a calibrated reconstruction and no exact
// replica: see docs/models/dynamics.md.
package dynamics

import "github.com/expgrid/expgrid/sim"

// New returns the model named "dynamics".
func New() sim.Model { return model{} }

type model struct{}

func (model) Prepare(params sim.Params) (sim.Simulation, error) {
	p, err := readParameters(params)
	if err != nil {
		return nil, err
	}
	stages, err := readStages(params)
	if err != nil {
		return nil, err
	}
	return &simulation{parameters: p, stages: stages, traces: readTraces(params)}, nil
}

type simulation struct {
	parameters
	stages []stage // by week, the first from week 0
	traces []trace
}

// Deterministic holds for pm_only too, since only bursts use the noise.
func (s *simulation) Deterministic() bool { return s.scripted || s.mode == pmOnly }

func (s *simulation) Responses() []sim.Response {
	responses := scalarResponses()
	for _, t := range s.traces {
		response := t.response()
		response.Main = true
		responses = append(responses, response)
	}
	return responses
}

// totals are the sums behind the responses that are not stocks.
type totals struct {
	degradation, pmBacklog, criticalFailures, stops float64
}

func (s *simulation) Replicate(r sim.Replication) error {
	const weeksBetweenPolls = 16 // a quantile of gamma repair hours can take milliseconds
	var (
		stream = r.Stream(0)
		sys    = s.newSystem()
		stages = s.stages
		sum    totals
	)
	for t := 0; ; t++ {
		if t%weeksBetweenPolls == 0 && r.Context().Err() != nil {
			return r.Context().Err()
		}
		if len(stages) > 0 && stages[0].week == t {
			sys.stage, stages = stages[0], stages[1:]
		}
		sys.assess()
		s.record(t, &sys.stocks)
		if t == s.horizon {
			break
		}
		before := sys.stocks
		var u uniforms
		if s.scripted {
			u = scriptedUniforms(t + s.noiseOffset)
		} else {
			u = drawUniforms(&stream)
		}
		f := sys.step(t, &u)
		sum.degradation += before.degradation
		sum.pmBacklog += before.pmBacklog
		sum.criticalFailures += f.criticalNew
		if before.running && !sys.running {
			sum.stops++
		}
	}
	s.report(r, &sys.stocks, sum)
	return nil
}

func (s *simulation) report(r sim.Replication, end *stocks, sum totals) {
	weeks := float64(s.horizon)
	r.Set("available_weeks", end.availableWeeks)
	r.Set("availability", (end.availableWeeks-1)/weeks)
	r.Set("pm_cost", end.pmCost)
	r.Set("cm_cost", end.cmCost)
	r.Set("total_cost", end.pmCost+end.cmCost)
	r.Set("mean_degradation", sum.degradation/weeks)
	r.Set("mean_pm_backlog", sum.pmBacklog/weeks)
	r.Set("critical_failures", sum.criticalFailures)
	r.Set("stops", sum.stops)
	for _, t := range s.traces {
		r.SetSeries(t.name, t.values)
	}
}
