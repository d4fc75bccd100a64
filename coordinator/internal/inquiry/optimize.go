package inquiry

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/coordinator/internal/search"
	"github.com/expgrid/expgrid/internal/replicate/params"
	"github.com/expgrid/expgrid/internal/study"
)

const (
	// keptSamples is the largest design whose samples stay in memory between passes.
	keptSamples = 2048
	// knownSamples bounds the memory of the others. One that is forgotten is simulated again.
	knownSamples = 20_000
)

// optimize solves the study's optimisations. A response that has no metamodel, and needs one, gets the default.
func optimize(ctx context.Context, w *workbench) error {
	if len(w.Study.Optimizations) == 0 {
		return nil
	}
	lab, err := newSearchLab(ctx, w)
	if err != nil {
		return err
	}
	problems, err := search.Pose(w.Study, lab)
	if err != nil {
		return err
	}
	defaults, err := w.fit(ctx, w.data, problems.Unfitted(w.Analyses))
	if err != nil {
		return err
	}
	optima, used, err := problems.Solve(ctx, slices.Concat(w.Analyses, defaults))
	if err != nil {
		return err
	}
	for _, a := range used {
		w.List(a)
	}
	w.Optimum, w.Optima = optima[0], optima
	w.notes = append(w.notes, w.Losses().Sentences()...)
	return nil
}

// A searchLab is the search.Lab of a study.
type searchLab struct {
	*workbench
	ctx    context.Context
	design []*search.Sample
	known  map[sampleKey]*search.Sample
	places map[pointKey]place // where each setting has the most replications
}

type pointKey struct{ purpose, setting string }

type sampleKey struct {
	pointKey
	replications int64
}

// A place is a point of a round.
type place struct {
	round *reader
	point int64
}

func newSearchLab(ctx context.Context, w *workbench) (search.Lab, error) {
	l := &searchLab{workbench: w, ctx: ctx, known: map[sampleKey]*search.Sample{}, places: map[pointKey]place{}}
	if stored, ok := w.lab.(*archive); ok {
		return newArchivedSearch(l, stored)
	}
	return l, nil
}

// Design implements search.Lab.
func (l *searchLab) Design(visit func(*search.Sample)) error {
	if l.design != nil {
		for _, sample := range l.design {
			visit(sample)
		}
		return nil
	}
	return l.eachSample(l.data, 0, l.data.points.Len(), func(sample *search.Sample) {
		if visit(sample); l.data.points.Len() <= keptSamples {
			l.design = append(l.design, sample)
		}
	})
}

func (l *searchLab) eachSample(r *reader, first, end int64, visit func(*search.Sample)) error {
	var buffers frame
	return r.eachPoint(l.ctx, first, end, func(p *pointResults) error {
		sample := search.NewSample(p.Setting, len(l.Study.Measured))
		sample.Done, sample.Failed, sample.Deterministic = p.done, p.failed, p.Deterministic
		err := r.frames(p, &buffers, func(f *frame) error {
			l.addFrame(sample, f)
			return l.ctx.Err()
		})
		for response, name := range l.Study.Measured {
			// A ratio of many events has the interval of its linearised values.
			if e, ok := p.estimates[name]; ok && (e.Interval != "" || sourceOf(l.Study, name) != name) && e.Lower95.Defined() && e.Upper95.Defined() {
				sample.SetLimits(response, search.Limits{Lower: float64(e.Lower95), Upper: float64(e.Upper95), Sparse: e.Interval != ""})
			}
		}
		if err == nil {
			visit(sample)
		}
		return err
	})
}

func (l *searchLab) addFrame(sample *search.Sample, f *frame) {
	for response, name := range l.Study.Measured {
		values := f.values(name)
		if _, noiseKnown := f.linear[name]; noiseKnown {
			values = f.linearised(name)
		} else if figure, ok := f.figures[name]; ok {
			sample.Set(response, figure)
			continue
		} else {
			sample.Count(response, values)
		}
		for row, value := range values {
			sample.Add(response, f.replications[row], value)
		}
	}
	for row := 0; len(f.failures) > 0 && sample.Trouble == "" && row < f.rows(); row++ {
		sample.Trouble = f.failures[row]
	}
}

// Choose implements search.Lab.
func (l *searchLab) Choose(purpose string, fit func() []float64) ([]float64, error) {
	stored, _, err := l.lab.Recall(l.nextLabel(purpose, false))
	if len(stored) == 1 {
		return stored[0], err
	}
	setting := fit()
	if setting == nil { // no call of Simulate follows, so this one uses up the round
		l.round++
	}
	return setting, err
}

// Simulate implements search.Lab. It simulates only what it has not seen. Each call
// takes at least one round, so that a round's number does not depend on what is known.
func (l *searchLab) Simulate(purpose string, replications int64, settings [][]float64) ([]*search.Sample, error) {
	if len(l.known) > knownSamples {
		clear(l.known)
		clear(l.places)
	}
	key := func(setting []float64) sampleKey {
		return sampleKey{pointKey{purpose, search.Key(setting)}, replications}
	}
	if err := l.topUpKnown(settings, key); err != nil {
		return nil, err
	}
	rounds := l.newSettings(settings, key)
	if rounds == nil {
		l.round++
	}
	for _, wanted := range rounds {
		r, err := l.simulate(l.ctx, l.nextLabel(purpose, false), l.streams(purpose, true), replications, wanted, 0)
		if err == nil {
			err = l.eachSample(r, 0, r.points.Len(), func(sample *search.Sample) { l.known[key(sample.Setting)] = sample })
		}
		if err != nil {
			return nil, err
		}
		for i, setting := range wanted {
			if at := key(setting).pointKey; l.places[at].round == nil {
				l.places[at] = place{r, int64(i)}
			}
		}
	}
	samples := make([]*search.Sample, len(settings))
	for i, setting := range settings {
		samples[i] = l.known[key(setting)]
	}
	return samples, nil
}

// topUpKnown adds to the settings that have been run with fewer replications than are now wanted.
func (l *searchLab) topUpKnown(settings [][]float64, key func([]float64) sampleKey) error {
	var rounds []*reader // in a fixed order, as the budget may end at any of them
	points := map[*reader][]int64{}
	for _, setting := range settings {
		k := key(setting)
		if at := l.places[k.pointKey]; at.round != nil && l.known[k] == nil && at.round.targets[at.point] < k.replications {
			if points[at.round] == nil {
				rounds = append(rounds, at.round)
			}
			points[at.round] = append(points[at.round], at.point)
		}
	}
	for _, r := range rounds {
		err := l.topUp(l.ctx, r, key(nil).replications, points[r]...)
		for i := 0; err == nil && i < len(points[r]); i++ {
			err = l.eachSample(r, points[r][i], points[r][i]+1, func(sample *search.Sample) { l.known[key(sample.Setting)] = sample })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// newSettings notes those that the model refuses, and deals the rest into stages.
// Settings that give the model the same parameters go into different ones, since
// a stage gives a repeated point other random numbers.
func (l *searchLab) newSettings(settings [][]float64, key func([]float64) sampleKey) (stages [][][]float64) {
	dealt, repeats := map[sampleKey]bool{}, map[params.Hash]int{}
	for _, setting := range settings {
		if l.known[key(setting)] != nil || dealt[key(setting)] {
			continue
		}
		hash, err := l.vet(setting)
		if err != nil {
			l.known[key(setting)] = l.refusal(setting, err)
			continue
		}
		if repeats[hash] == len(stages) {
			stages = append(stages, nil)
		}
		stages[repeats[hash]] = append(stages[repeats[hash]], setting)
		dealt[key(setting)] = true
		repeats[hash]++
	}
	return stages
}

// refusal is the sample of a setting that the model does not take.
func (l *searchLab) refusal(setting []float64, why error) *search.Sample {
	refused := search.NewSample(setting, len(l.Study.Measured))
	refused.Trouble = why.Error()
	if fault, ok := errors.AsType[*study.Error](why); ok {
		refused.Trouble, _, _ = strings.Cut(fault.Cause, ", at the point ")
	}
	return refused
}
