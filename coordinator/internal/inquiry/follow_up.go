package inquiry

import (
	"context"
	"errors"

	"github.com/expgrid/expgrid/coordinator/internal/search"
	"github.com/expgrid/expgrid/internal/replicate/params"
	"github.com/expgrid/expgrid/internal/results"
)

// followUp runs the stages after the design: validation and optimisation.
func (q Inquiry) followUp(ctx context.Context, lab Lab, targets []int64, findings *results.Findings) error {
	later := &laterStages{Inquiry: q, lab: lab}
	if q.Study.Validation != nil {
		if err := later.validate(ctx, targets, findings); err != nil {
			return err
		}
	}
	if len(q.Study.Optimizations) == 0 {
		return nil
	}
	bench := &searchLab{laterStages: later, ctx: ctx, targets: targets, known: map[sampleKey]*search.Sample{}}
	if err := search.Run(ctx, q.Study, bench, findings); err != nil {
		return err
	}
	findings.Notes = append(findings.Notes, findings.MeanLosses()...)
	return nil
}

// laterStages numbers the stages after the design.
type laterStages struct {
	Inquiry
	lab   Lab
	last  int32
	spent bool // the budget is
}

// simulate runs a stage on random numbers that only stages of the same purpose see.
func (l *laterStages) simulate(ctx context.Context, purpose string, common bool, replications int64, settings [][]float64) (*reader, error) {
	if l.spent {
		return nil, ErrBudget
	}
	l.last++
	points, err := l.lab.Stage(l.last, params.Streams{Seed: int64(l.Study.Seed), Common: common, Purpose: purpose}, settings)
	if err != nil {
		return nil, err
	}
	targets, err := points.Targets(replications)
	if err != nil {
		return nil, err
	}
	err = l.lab.Simulate(ctx, points, targets)
	l.spent = errors.Is(err, ErrBudget)
	return l.reader(points, targets), err
}

// vet returns the hash of the model's parameters at a setting, or why it cannot be run.
func (q Inquiry) vet(setting []float64) (params.Hash, error) {
	prepared, err := q.Study.Prepare(setting)
	if err == nil {
		_, err = q.Study.Computed(setting)
	}
	if err != nil {
		return params.Hash{}, err
	}
	return params.HashOf(prepared.Params), nil
}
