package inquiry

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/internal/replicate/params"
)

// A step is something that a study may do with the lab after its design. It does
// nothing unless the study asks for it. If it returns [ErrBudget], the next step still has its turn.
type step struct {
	name string
	// version must be raised when the step comes to choose other points, so that the old ones are not read back.
	version int32
	run     func(context.Context, *workbench) error
}

// steps are taken in this order.
var steps = []step{
	{"validate", 1, validate},
	{"optimize", 1, optimize},
}

// A workbench is what the steps of one study work with.
type workbench struct {
	Inquiry
	lab  Lab
	data *reader // the design, and the points that steps have added
	// Conclusion is drawn from the data. A step puts its own results in FollowUp, and its remarks in notes.
	*Conclusion
	notes []string

	step  step
	round int32 // the latest in which points were chosen
}

// A round is one choice of points by a step.
type round struct {
	streams      params.Streams
	replications int64
	inDataSet    bool
	// choose is not called if the round is stored. It also counts the settings that the model refused.
	choose func() (settings [][]float64, refused int64)
}

// nextLabel names the round that comes next.
func (w *workbench) nextLabel(purpose string, inDataSet bool) *stage.Label {
	return &stage.Label{Step: w.step.name, MethodVersion: w.step.version, Round: w.round + 1, Purpose: purpose, InDataSet: inDataSet}
}

// play reads a round's points back, or else chooses them, and simulates them. The reader is nil if there are none.
func (w *workbench) play(ctx context.Context, r round) (_ *reader, refused int64, err error) {
	label := w.nextLabel(r.streams.Purpose, r.inDataSet)
	settings, refused, err := w.lab.Recall(label)
	if err != nil {
		return nil, 0, err
	}
	if settings == nil {
		settings, refused = r.choose()
	}
	simulated, err := w.simulate(ctx, label, r.streams, r.replications, settings, refused)
	return simulated, refused, err
}

// simulate runs settings as the round that has the label.
func (w *workbench) simulate(ctx context.Context, label *stage.Label, streams params.Streams, replications int64, settings [][]float64, refused int64) (*reader, error) {
	if w.round = label.Round; len(settings) == 0 {
		return nil, nil //nolint:nilnil // an empty round has no results
	}
	points, err := w.lab.Claim(label, streams, settings, refused)
	if err != nil {
		return nil, err
	}
	targets, err := points.Targets(replications)
	if err != nil {
		return nil, err
	}
	return w.reader(stage.Set{points}, targets), w.lab.Simulate(ctx, points, targets)
}

// topUp raises the replications of some points of a round. Those that are stored stand.
func (w *workbench) topUp(ctx context.Context, r *reader, replications int64, points ...int64) error {
	for _, i := range points {
		point, err := r.points.At(i)
		if err != nil {
			return err
		}
		if !point.Deterministic {
			r.targets[i] = max(r.targets[i], replications)
		}
	}
	return w.lab.Simulate(ctx, r.points[0], r.targets)
}

// streams returns random numbers that only stages of the same purpose see.
func (q Inquiry) streams(purpose string, common bool) params.Streams {
	return params.Streams{Seed: int64(q.Study.Seed), Common: common, Purpose: purpose}
}

// extend plays a round whose points join the data set, and concludes from that anew.
// Points that the budget has cut short join it too.
func (w *workbench) extend(ctx context.Context, replications int64, choose func() [][]float64) error {
	streams := w.Study.Streams() // common streams pair these points with the design's
	if !w.Study.Common {
		streams.Purpose = fmt.Sprint(w.step.name, len(w.data.points))
	}
	added, _, ending := w.play(ctx, round{streams, replications, true, func() ([][]float64, int64) { return choose(), 0 }})
	if added == nil || ending != nil && !errors.Is(ending, ErrBudget) {
		return ending
	}
	w.data = w.reader(slices.Concat(w.data.points, added.points), slices.Concat(w.data.targets, added.targets))
	concluded, err := w.conclude(ctx, *w.data, w.lab.WritePoints)
	if err != nil {
		return err
	}
	concluded.FollowUp, w.Conclusion = w.FollowUp, concluded
	return ending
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
