package linear

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Dropped is a term that elimination removed, with its p-value at that step.
// That is NaN for a wholly aliased term.
type Dropped struct {
	Term string
	P    float64
}

// Eliminate drops the weakest term for as long as one has a p-value above
// alpha. It keeps blocks, and every margin of a term that stays: x stays while
// x:z or I(x^2) does. The model is unchanged; fit it again without these terms.
//
// Classical errors take in each dropped term, as a refit would. Other errors
// stay those of the full model.
func (e *Inference) Eliminate(ctx context.Context, alpha float64) ([]Dropped, error) {
	return e.EliminateExcept(ctx, alpha, nil)
}

// EliminateExcept is [Inference.Eliminate], but also keeps the named terms.
func (e *Inference) EliminateExcept(ctx context.Context, alpha float64, keep []string) ([]Dropped, error) {
	errs, terms := *e, e.model.basis.terms
	remaining := map[int][][]float64{} // each term's rows of the inverse in the reduced model
	margins, holders := make([][]int, len(terms)), make([]int, len(terms))
	for i, t := range terms {
		remaining[i] = [][]float64{}
		for _, row := range e.model.inverseRows(t) {
			remaining[i] = append(remaining[i], slices.Clone(row))
		}
		for j, other := range terms {
			if t.contains(other) {
				margins[i] = append(margins[i], j)
				holders[j]++
			}
		}
		if len(t.variables) == 1 && e.model.basis.columns[e.model.basis.variables[t.variables[0]].columns[0]].Block {
			holders[i]++
		}
		if slices.Contains(keep, t.Name) {
			holders[i]++
		}
	}
	var dropped []Dropped
	for ctx.Err() == nil {
		weakest, ok := errs.weakest(remaining, holders, alpha)
		if !ok {
			break
		}
		dropped = append(dropped, Dropped{weakest.Name, weakest.p})
		delete(remaining, weakest.term)
		for _, j := range margins[weakest.term] {
			holders[j]--
		}
		for _, rows := range remaining {
			removeDirections(rows, weakest.directions)
		}
		if errs.covariance == nil {
			errs.variance = (errs.variance*errs.df + weakest.SS) / (errs.df + float64(weakest.DF))
			errs.df += float64(weakest.DF)
		}
	}
	return dropped, ctx.Err()
}

func removeDirections(rows, directions [][]float64) {
	for _, row := range rows {
		for _, d := range directions {
			floats.AddScaled(row, -floats.Dot(row, d), d)
		}
	}
}

type candidate struct {
	Hypothesis
	term int
	p    float64
}

// weakest ranks the free terms by their classical tests, which are cheap, and
// returns the first that these errors do not find significant.
func (e *Inference) weakest(remaining map[int][][]float64, holders []int, alpha float64) (candidate, bool) {
	classical := e
	if e.covariance != nil {
		classical = e.model.Classical()
	}
	var candidates []candidate
	for i, t := range slices.Backward(e.model.basis.terms) {
		if rows, ok := remaining[i]; ok && holders[i] == 0 {
			h := e.model.hypothesis(t.Name, extendAll(nil, rows))
			if h.DF == 0 {
				return candidate{h, i, math.NaN()}, true
			}
			candidates = append(candidates, candidate{h, i, classical.Test(h).P})
		}
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(b.p, a.p) })
	for _, c := range candidates {
		if c.p = e.Test(c.Hypothesis).P; c.p > alpha {
			return c, true
		}
	}
	return candidate{}, false
}
