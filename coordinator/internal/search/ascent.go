package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/results"
)

// defaultStride is how far the fastest factor moves in a step, in coded units.
const defaultStride = 0.5

// ascend simulates steps along the metamodels' gradient at the centre of the
// design, in coded units (Box and Wilson, 1951).
func (s *solver) ascend(metamodels []*responseMetamodel) error {
	s.relyOn(metamodels)
	if s.out.Algorithm = "steepest descent"; s.Maximize {
		s.out.Algorithm = "steepest ascent"
	}
	p := s.programmeOn(metamodels)
	axes := s.space.where(func(a *axis) bool { return !a.factor.Categorical })
	start := slices.Clone(s.space.centre)
	for i := range axes {
		a := &axes[i]
		a.log = a.factor.Log // even if it is rounded afterwards
		low, high := a.designed()
		a.width, start[a.index] = cmp.Or(high-low, a.width), min(max(a.exactly(low/2+high/2), a.Low), a.High)
	}
	for _, a := range s.space.where(func(a *axis) bool { return a.factor.Categorical }) {
		best := p.predict(start)
		for _, setting := range moves(start, []axis{a}) {
			best = bestOf(best, p.predict(setting))
		}
		start = best.setting
	}
	stride := s.stride(p, start, axes)
	if stride == nil {
		return nil
	}
	path := make([][]float64, s.Steps+1)
	for step := range path {
		path[step] = slices.Clone(start)
		for i, a := range axes {
			path[step][a.index] = a.from(a.to(start[a.index]) + float64(float64(step)*stride[i]))
		}
	}
	trials, err := s.try(path...)
	for _, t := range trials {
		s.out.Path = append(s.out.Path, s.step(t, s.sign*p.predict(t.setting).value))
	}
	if best := slices.Index(trials, s.leader()); best == s.Steps {
		s.remark("The last step is the best, so the path may go on improving; ask for more steps.")
	} else if best >= 0 {
		s.remark("Step %d of %d is the best; a new design about it would show where to go next.", best, s.Steps)
	}
	s.expected = p.predict
	return err
}

// stride returns how far each axis moves in a step, or nil if there is no way to go.
func (s *solver) stride(p programme, start []float64, axes []axis) []float64 {
	const nudge = 1e-3 // in coded units
	slopes, pivot := make([]float64, len(axes)), 0
	for i, a := range axes {
		at := func(coded float64) float64 {
			return p.predict(with(start, a.index, a.exactly(a.to(start[a.index])+float64(coded*a.width/2)))).value
		}
		if below, above := at(-nudge), at(nudge); !alike(below, above) {
			slopes[i] = (below - above) / (2 * nudge)
		}
		if a.index == s.Pivot || s.Pivot < 0 && math.Abs(slopes[i]) > math.Abs(slopes[pivot]) {
			pivot = i
		}
	}
	a, coded := axes[pivot], defaultStride
	switch {
	case slices.ContainsFunc(slopes, math.IsNaN):
		s.remark("The metamodels have no slope at the centre of the design; fit one without factor().")
		return nil
	case slopes[pivot] == 0:
		s.remark("The metamodels are level in %s at the centre of the design, so there is no path to scale by it.", a.factor.Name)
		return nil
	case s.StepSize > 0:
		coded = (a.to(start[a.index]+s.StepSize) - a.to(start[a.index])) / (a.width / 2)
	}
	stride := make([]float64, len(axes))
	for i, a := range axes {
		stride[i] = slopes[i] / math.Abs(slopes[pivot]) * coded * a.width / 2
	}
	return stride
}

func (s *solver) step(t *trial, predicted float64) results.Waypoint {
	e := s.report(predicted, s.objectiveOf(t.sample))
	if !t.usable() {
		e = s.report(predicted, estimate{value: math.NaN()})
	}
	return results.Waypoint{
		Factors: s.named(t.setting), Predicted: e.Predicted,
		Simulated: e.Confirmed, Lower95: e.Lower95, Upper95: e.Upper95, Feasible: t.feasible(),
	}
}
