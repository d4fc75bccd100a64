package inquiry

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

// A point grows at most this much on one estimate of its variance.
const mostGrowth = 4

// A Forecaster is a [Lab] that wants to know how large the design is likely to grow.
type Forecaster interface {
	Forecast(replications int64)
}

// simulateDesign returns the replications that it last asked for at each point.
func (q Inquiry) simulateDesign(ctx context.Context, lab Lab) ([]int64, error) {
	targets, err := q.Data[0].Targets(q.Study.Replications)
	if err != nil {
		return nil, err
	}
	open := slices.Clone(targets)
	for {
		if err := lab.Simulate(ctx, q.Data[0], targets); err != nil || q.Study.Precision == nil {
			return targets, err
		}
		needs, err := q.needs(ctx, open)
		if err != nil {
			return nil, err
		}
		next, forecast := ruleOf(q.Study).advance(targets, needs)
		if forecaster, ok := lab.(Forecaster); ok {
			forecaster.Forecast(forecast)
		}
		if slices.Equal(next, targets) {
			return targets, nil
		}
		for i := range open {
			if open[i] = next[i]; next[i] == targets[i] {
				open[i] = 0
			}
		}
		targets = next
	}
}

// needs estimates how many replications each point needs in all. It reads so many
// as are open, and gives 0 for a point with none and for a deterministic one.
func (q Inquiry) needs(ctx context.Context, open []int64) ([]float64, error) {
	goals := q.Study.Precision.Targets
	var shapes []quantity
	for _, goal := range goals {
		shapes = append(shapes, shapeQuantities(goal.Response)...)
	}
	needs, given := make([]float64, len(open)), map[string]bool{}
	err := q.reader(q.Data[:1], open).survey(ctx, shapes, func(p *pointSummary) error {
		for _, response := range p.responses {
			given[response.name] = true
		}
		if p.Deterministic || p.done == 0 {
			return nil
		}
		needs[p.Index] = float64(p.done)
		for i, goal := range goals {
			if s := spreadOf(q.Study, p, goal.Response); p.failed < p.done && !s.none {
				s.addShape(p.extras[i*len(shapes)/len(goals):])
				needs[p.Index] = max(needs[p.Index], s.need(goal, float64(p.done)))
			}
		}
		return nil
	})
	if err == nil && slices.Max(open) == q.Study.Replications {
		err = q.checkGiven(given)
	}
	return needs, err
}

// checkGiven keeps a misspelt name from running every point to the max.
func (q Inquiry) checkGiven(given map[string]bool) error {
	if len(given) == 0 || !q.Study.Descriptor.AnyResponses {
		return nil
	}
	for _, goal := range q.Study.Precision.Targets {
		if name := sourceOf(q.Study, goal.Response); !given[name] {
			return fmt.Errorf("a precision is set for %q, but no point gave that response in its first %d replications%s",
				name, q.Study.Replications, suggest.Hint(name, slices.Sorted(maps.Keys(given))))
		}
	}
	return nil
}

// A rule moves points along checkpoints that follow from the study file alone.
type rule struct {
	checkpoints []int64
	together    bool // as the analysis of common streams needs every replication at every point
}

func ruleOf(s *study.Study) rule {
	r := rule{checkpoints: []int64{s.Replications}, together: s.Common}
	for n := s.Replications; n < s.Precision.Max; {
		n = min(n+(n+7)/8, s.Precision.Max)
		r.checkpoints = append(r.checkpoints, n)
	}
	return r
}

// advance returns the next targets, and the total that the needs point to.
func (r rule) advance(targets []int64, needs []float64) (next []int64, forecast int64) {
	greatest := slices.Max(needs)
	next = slices.Clone(targets)
	for i, need := range needs {
		if r.together && need > 0 {
			need = greatest
		}
		if need <= float64(targets[i]) {
			forecast += targets[i]
			continue
		}
		// Falling short costs a round, and going beyond costs replications.
		short := max(r.reaching(min(need, mostGrowth*float64(targets[i])))-1, r.reaching(float64(targets[i]+1)))
		next[i] = r.checkpoints[short]
		forecast += r.checkpoints[r.reaching(need)]
	}
	return next, forecast
}

// reaching returns the index of the first checkpoint that is at least n, or else of the last.
func (r rule) reaching(n float64) int {
	last := len(r.checkpoints) - 1
	i, _ := slices.BinarySearch(r.checkpoints, int64(math.Ceil(min(n, float64(r.checkpoints[last])))))
	return i
}

func newPrecision(s *study.Study) *results.Precision {
	if s.Precision == nil {
		return nil
	}
	precision := &results.Precision{Min: s.Replications, Max: s.Precision.Max}
	for _, goal := range s.Precision.Targets {
		precision.Targets = append(precision.Targets, results.PrecisionTarget{Response: goal.Response, HalfWidth: goal.HalfWidth, Relative: goal.Relative})
	}
	return precision
}

// flag marks a point that lacks its precision, and counts it.
func (q Inquiry) flag(point *results.Point, p *pointSummary, precision *results.Precision) {
	if precision == nil || p.Deterministic && p.done > p.failed {
		return
	}
	unvaried := false
	for _, goal := range q.Study.Precision.Targets {
		if s := spreadOf(q.Study, p, goal.Response); !s.meets(goal) && !slices.Contains(point.Imprecise, goal.Response) {
			point.Imprecise, unvaried = append(point.Imprecise, goal.Response), unvaried || s.unvaried
		}
	}
	if point.Imprecise == nil {
		return
	}
	precision.Imprecise++
	if point.HitMax = p.done >= precision.Max; point.HitMax {
		precision.HitMax++
	}
	if unvaried {
		precision.Unvaried++
	}
}
