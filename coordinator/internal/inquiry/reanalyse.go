package inquiry

import (
	"context"
	"io"
	"slices"

	"github.com/expgrid/expgrid/coordinator/internal/search"
	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/replicate/params"
)

// Reanalyse concludes anew from what a finished study has stored, steps included.
// It simulates and stores nothing. A step that would need other points ends there.
func (q Inquiry) Reanalyse(ctx context.Context, stages *stage.Ledger, writePoints PointWriter) (*Conclusion, error) {
	stored, err := q.Data[0].Stored()
	if err != nil {
		return nil, err
	}
	conclusion, err := q.takeSteps(ctx, &archive{Ledger: stages, writePoints: writePoints}, stored)
	if err == nil {
		conclusion.Notes = append(conclusion.Notes, finding.Reanalysed.With(nil).String())
	}
	return conclusion, err
}

// An archive is a [Lab] that has only what is stored.
type archive struct {
	*stage.Ledger
	writePoints PointWriter
}

// WritePoints implements [Lab].
func (a *archive) WritePoints(write func(io.Writer) error) error { return a.writePoints(write) }

// Claim implements [Lab].
func (a *archive) Claim(_ *stage.Label, streams params.Streams, settings [][]float64, _ int64) (*stage.Points, error) {
	points, err := a.Find(streams, settings)
	if points == nil && err == nil {
		return nil, search.ErrNotStored
	}
	return points, err
}

// Simulate implements [Lab].
func (a *archive) Simulate(_ context.Context, points *stage.Points, targets []int64) error {
	stored, err := points.Stored()
	if err == nil && !slices.EqualFunc(stored, targets, func(have, want int64) bool { return have >= want }) {
		return search.ErrNotStored
	}
	return err
}

// An archivedSearch finds each setting in whichever stage holds it, since today's
// methods may group the settings otherwise than those that chose them.
type archivedSearch struct {
	*searchLab
	places map[params.Identity][]place
}

func newArchivedSearch(l *searchLab, a *archive) (search.Lab, error) {
	s := &archivedSearch{searchLab: l, places: map[params.Identity][]place{}}
	for _, points := range a.Unclaimed() {
		stored, err := points.Stored()
		if err != nil {
			return nil, err
		}
		r := l.reader(stage.Set{points}, stored)
		if err := points.Each(func(p stage.Point) { s.places[p.Identity] = append(s.places[p.Identity], place{r, p.Index}) }); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// Choose implements search.Lab.
func (s *archivedSearch) Choose(_ string, fit func() []float64) ([]float64, error) { return fit(), nil }

// Simulate implements search.Lab.
func (s *archivedSearch) Simulate(purpose string, replications int64, settings [][]float64) (samples []*search.Sample, err error) {
	samples = make([]*search.Sample, len(settings))
	for i := 0; err == nil && i < len(settings); i++ {
		samples[i], err = s.sample(s.streams(purpose, true), replications, settings[i])
	}
	return samples, err
}

func (s *archivedSearch) sample(streams params.Streams, replications int64, setting []float64) (found *search.Sample, err error) {
	hash, err := s.vet(setting)
	if err != nil {
		return s.refusal(setting, err), nil
	}
	for _, at := range s.places[params.IdentityOf(hash, streams.Key(hash, 0))] {
		point, err := at.round.points.At(at.point)
		if err != nil {
			return nil, err
		}
		// Two settings may give the model the same parameters, and differ in their computed responses.
		if stored := at.round.targets[at.point]; slices.Equal(point.Setting, setting) && (stored >= replications || point.Deterministic && stored > 0) {
			r := s.reader(at.round.points, slices.Repeat([]int64{replications}, len(at.round.targets)))
			err := s.eachSample(r, at.point, at.point+1, func(sample *search.Sample) { found = sample })
			return found, err
		}
	}
	return nil, nil
}
