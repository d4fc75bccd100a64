package search

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/analysis/finding"
)

// defaultStride is how far the fastest factor moves in a step, in coded units.
const defaultStride = 0.5

// ascend simulates steps along the metamodels' gradient at the centre of the
// design, in coded units (Box and Wilson, 1951).
func ascend(_ context.Context, p *problem, metamodels []*responseMetamodel, c *proposal) error {
	if len(metamodels) < len(p.Reads()) {
		return nil
	}
	if c.algorithm = "steepest descent"; p.Maximize {
		c.algorithm = "steepest ascent"
	}
	fitted := p.approximateBy(metamodels)
	axes := p.space.where(func(a *axis) bool { return !a.factor.Categorical })
	start := slices.Clone(p.space.centre)
	for i := range axes {
		a := &axes[i]
		a.log = a.factor.Log // even if it is rounded afterwards
		low, high := a.designed()
		a.width, start[a.index] = cmp.Or(high-low, a.width), min(max(a.exactly(low/2+high/2), a.Low), a.High)
	}
	for _, a := range p.space.where(func(a *axis) bool { return a.factor.Categorical }) {
		best := fitted.predict(start)
		for _, setting := range moves(start, []axis{a}) {
			best = bestOf(best, fitted.predict(setting))
		}
		start = best.setting
	}
	stride := strideOf(fitted, start, axes, &c.remarks)
	if stride == nil {
		return nil
	}
	path := make([][]float64, p.Steps+1)
	for step := range path {
		path[step] = slices.Clone(start)
		for i, a := range axes {
			path[step][a.index] = a.from(a.to(start[a.index]) + float64(float64(step)*stride[i]))
		}
	}
	e := newEvaluator(p)
	trials, err := e.try(path...)
	for _, t := range trials {
		c.path = append(c.path, p.waypoint(t, p.sign*fitted.predict(t.setting).value))
	}
	if best := slices.Index(trials, e.leader()); best == p.Steps {
		c.remarks.Add(finding.LastStepBest, nil)
	} else if best >= 0 {
		c.remarks.Add(finding.BestStep, finding.Figures{"step": best, "steps": p.Steps})
	}
	c.expected, c.local = fitted.predict, true
	return e.propose(c, err)
}

// strideOf returns how far each axis moves in a step, or nil if there is no way to go.
func strideOf(p approximation, start []float64, axes []axis, remarks *finding.List) []float64 {
	const nudge = 1e-3 // in coded units
	slopes, pivot := make([]float64, len(axes)), 0
	for i, a := range axes {
		at := func(coded float64) float64 {
			return p.predict(with(start, a.index, a.exactly(a.to(start[a.index])+float64(coded*a.width/2)))).value
		}
		if below, above := at(-nudge), at(nudge); !alike(below, above) {
			slopes[i] = (below - above) / (2 * nudge)
		}
		if a.index == p.Pivot || p.Pivot < 0 && math.Abs(slopes[i]) > math.Abs(slopes[pivot]) {
			pivot = i
		}
	}
	a, coded := axes[pivot], defaultStride
	switch {
	case slices.ContainsFunc(slopes, math.IsNaN):
		remarks.Add(finding.NoSlope, nil)
		return nil
	case slopes[pivot] == 0:
		remarks.Add(finding.LevelPivot, nil, a.factor.Name)
		return nil
	case p.StepSize > 0:
		coded = (a.to(start[a.index]+p.StepSize) - a.to(start[a.index])) / (a.width / 2)
	}
	stride := make([]float64, len(axes))
	for i, a := range axes {
		stride[i] = slopes[i] / math.Abs(slopes[pivot]) * coded * a.width / 2
	}
	return stride
}
