package inquiry

import (
	"context"
	"fmt"
	"slices"

	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/internal/replicate/params"
)

// A step is something that a study may do with the lab after its design. It does
// nothing unless the study asks for it. If it returns [ErrBudget], the next step still has its turn.
type step struct {
	name string
	run  func(context.Context, *workbench) error
}

// steps are taken in this order.
var steps = []step{
	{"validate", validate},
	{"optimize", optimize},
}

// A workbench is what the steps of one study work with.
type workbench struct {
	Inquiry
	lab  Lab
	data *reader // the design, and the points that steps have added
	// Conclusion is drawn from the data. A step puts its own results in FollowUp, and its remarks in notes.
	*Conclusion
	notes []string

	step   step
	stages int32
}

// simulate runs settings that stay out of the data set.
func (w *workbench) simulate(ctx context.Context, streams params.Streams, replications int64, settings [][]float64) (*reader, error) {
	w.stages++
	points, err := w.lab.Stage(w.stages, streams, settings)
	if err != nil {
		return nil, err
	}
	targets, err := points.Targets(replications)
	if err != nil {
		return nil, err
	}
	return w.reader(stage.Set{points}, targets), w.lab.Simulate(ctx, points, targets)
}

// streams returns random numbers that only stages of the same purpose see.
func (q Inquiry) streams(purpose string, common bool) params.Streams {
	return params.Streams{Seed: int64(q.Study.Seed), Common: common, Purpose: purpose}
}

// extend runs settings that join the data set, and concludes from that anew.
func (w *workbench) extend(ctx context.Context, replications int64, settings [][]float64) error {
	streams := w.Study.Streams() // common streams pair these points with the design's
	if !w.Study.Common {
		streams.Purpose = fmt.Sprint(w.step.name, len(w.data.points))
	}
	added, err := w.simulate(ctx, streams, replications, settings)
	if err != nil {
		return err
	}
	w.data = w.reader(slices.Concat(w.data.points, added.points), slices.Concat(w.data.targets, added.targets))
	earlier := w.FollowUp
	if w.Conclusion, err = w.conclude(ctx, *w.data, w.lab.WritePoints); err == nil {
		w.FollowUp = earlier
	}
	return err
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
