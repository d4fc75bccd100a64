// Package search carries out a study's optimisations. For each, a method proposes
// a setting, from metamodels or from what an evaluator simulates, and a
// confirmation tries that setting and its rivals on fresh random numbers.
//
// It does no I/O but through a [Lab], and its choices follow from the results
// alone, so it can be replayed.
package search

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
)

// ErrBudget is how a Lab says that it will simulate no more.
var ErrBudget = errors.New("the budget is used up")

// ErrNotStored is the [ErrBudget] of a Lab that has only a finished study's results.
var ErrNotStored = fmt.Errorf("the replications are not stored: %w", ErrBudget)

// A Lab gives samples of the study's measured responses.
type Lab interface {
	// Design visits the points of the study's data set.
	Design(visit func(*Sample)) error
	// Simulate returns a sample for each setting. All calls with one purpose share their random numbers.
	// A Lab that cannot simulate gives nil for a setting that it lacks.
	Simulate(purpose string, replications int64, settings [][]float64) ([]*Sample, error)
	// Choose returns the setting that fit finds, or nil. A replay reads it back instead.
	// The next call must be to simulate that setting alone.
	Choose(purpose string, fit func() []float64) ([]float64, error)
}

// Problems are the optimisations of a study.
type Problems []*problem

// Pose sets up the study's optimisations from the results of its design.
func Pose(s *study.Study, lab Lab) (Problems, error) {
	d, err := surveyDesign(lab, len(s.Factors), len(s.Measured))
	problems := make(Problems, len(s.Optimizations))
	for i := 0; err == nil && i < len(problems); i++ {
		problems[i], err = newProblem(s, &s.Optimizations[i], d, lab)
	}
	return problems, err
}

// Unfitted names the responses that need a metamodel, and have none among the analyses.
func (problems Problems) Unfitted(analyses []*analysis.Analysis) (names []string) {
	for _, p := range problems {
		for _, response := range p.needsMetamodels() {
			if name := p.study.Measured[response]; !slices.Contains(names, name) && p.metamodelOf(response, analyses, &finding.List{}) == nil {
				names = append(names, name)
			}
		}
	}
	return names
}

// Solve returns an optimum for each problem, and those of the analyses whose metamodels were used.
func (problems Problems) Solve(ctx context.Context, analyses []*analysis.Analysis) (optima []*results.Optimum, used []*analysis.Analysis, err error) {
	solutions := make([]*solution, len(problems))
	for i, p := range problems {
		method, metamodels, remarks := p.chooseMethod(analyses)
		s, err := solve(ctx, p, method, metamodels, remarks)
		for _, m := range metamodels {
			used = append(used, m.Analysis)
		}
		if err == nil && p.Method == study.ByDefault && method == study.ByMetamodel && s.space.searchable() && (s.violated() || s.beaten != nil || s.betterPoint() != nil) {
			s, err = solve(ctx, p, study.BySearch, nil, finding.List{finding.SearchedAfterAll.With(nil)})
		}
		if err != nil {
			return nil, nil, err
		}
		solutions[i] = s
	}
	for _, s := range solutions {
		if err := s.measureLoss(solutions); err != nil && !errors.Is(err, ErrBudget) {
			return nil, nil, err
		}
		s.FindingDetails = explain(s, solutions)
		s.Findings, optima = s.FindingDetails.Sentences(), append(optima, s.Optimum)
	}
	return optima, used, nil
}

// solve has a method propose a setting, and confirms it.
func solve(ctx context.Context, p *problem, method study.Method, metamodels []*responseMetamodel, remarks finding.List) (*solution, error) {
	c := &proposal{method: method, space: p.space, remarks: remarks}
	c.relyOn(metamodels, p.study)
	err := methods[method](ctx, p, metamodels, c)
	var confirmed confirmation
	if err == nil && c.best.usable() && !c.unbounded {
		confirmed, err = confirm(p, c)
	}
	if err != nil && !errors.Is(err, ErrBudget) {
		return nil, err
	}
	return newSolution(p, c, confirmed), ctx.Err()
}
