// Package search carries out a study's optimisations: it chooses a setting by one
// of four methods, confirms it on fresh random numbers, and says what it found.
//
// It does no I/O but through a [Lab], and its choices follow from the results
// alone, so it can be replayed.
package search

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
)

// Beyond these, a search of the simulation is too costly to choose unasked.
const (
	mostSearchedNumbers = 8
	mostSearchedFactors = 12
)

// ErrStopped is how a Lab says that it will simulate no more.
var ErrStopped = errors.New("the budget is spent")

// A Lab gives samples of the study's measured responses.
type Lab interface {
	// Design visits the points of the design.
	Design(visit func(*Sample)) error
	// Simulate returns a sample for each setting, whose own Setting is the one to
	// go by. All calls with one purpose share their random numbers.
	Simulate(purpose string, replications int64, settings [][]float64) ([]*Sample, error)
	// Fit returns the default analysis of a response, or nil if it has none.
	Fit(response string) (*analysis.Analysis, error)
}

// shared is what the optimisations of a study have in common.
type shared struct {
	ctx      context.Context
	study    *study.Study
	lab      Lab
	findings *results.Findings
	design   *design
	fitted   []*analysis.Analysis // for want of a listed one
	usual    level                // of a 95% interval
}

// A solver carries out one optimisation.
type solver struct {
	*shared
	*problem
	space   *space
	out     *results.Optimum
	remarks []string

	// Of the design.
	starts    []*trial
	bestPoint *trial
	points    int  // that are eligible
	complete  bool // they are all the settings that there are

	// Of the search.
	tried, leaders []*trial
	known          map[string]*trial
	unsettled      bool
	expected       func(setting []float64) *trial // nil if a trial is its own prediction

	// Of the confirmation.
	winner       []float64
	fresh        *Sample
	safe, beaten *trial // the best rivals that surely meet the constraints, and that are better
}

// A choice is what a method puts forward.
type choice struct {
	best      *trial // nil if it found nothing
	rivals    []*trial
	unbounded bool
	escaping  []axis
}

// Run adds the study's optima to the findings, with any metamodels that they needed.
func Run(ctx context.Context, s *study.Study, lab Lab, findings *results.Findings) error {
	d, err := surveyDesign(lab, len(s.Factors))
	if err != nil {
		return err
	}
	all := &shared{ctx: ctx, study: s, lab: lab, findings: findings, design: d, usual: newLevel(0.025)}
	solvers := make([]*solver, len(s.Optimizations))
	for i := range solvers {
		solvers[i] = all.newSolver(&s.Optimizations[i])
		if err := errors.Join(solvers[i].solve(), ctx.Err()); err != nil {
			return err
		}
		findings.Optima = append(findings.Optima, solvers[i].out)
	}
	findings.Optimum = findings.Optima[0]
	return compareMethods(solvers)
}

func (all *shared) newSolver(o *study.Optimization) *solver {
	s := &solver{shared: all, problem: newProblem(o, all.design.typical), space: newSpace(all.study.Factors, o.Region), known: map[string]*trial{}}
	none := s.report(math.NaN(), estimate{value: math.NaN()})
	s.out = &results.Optimum{Name: o.Name, Goal: "minimize", Objective: o.Objective.Text, Status: results.OptimumUnsolved, Estimate: none}
	if o.Maximize {
		s.out.Goal = "maximize"
	}
	for _, a := range s.space.axes {
		s.out.Varied = append(s.out.Varied, a.factor.Name)
	}
	for _, c := range o.Constraints {
		s.out.Constraints = append(s.out.Constraints,
			results.Constraint{Text: c.Text, Quantity: c.Quantity.Text, Relation: c.Relation, Limit: results.Number(c.Limit), Estimate: none})
	}
	return s
}

// by reports whether a method is the one that was used.
func (s *solver) by(method study.Method) bool { return s.out.Method == string(method) }

func (s *solver) named(setting []float64) map[string]any {
	factors := make(map[string]any, len(setting))
	for j, x := range setting {
		factors[s.study.Factors[j].Name] = s.study.Factors[j].Value(x)
	}
	return factors
}

func (s *solver) remark(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(s.remarks, text) {
		s.remarks = append(s.remarks, text)
	}
}

func (s *solver) solve() error {
	c, err := s.choose()
	if errors.Is(err, ErrStopped) {
		s.remark("The budget ran out before the search ended, so this is only the best that it had found.")
		if c, err = s.amongTried(), nil; c.best == nil && s.bestPoint.usable() {
			c.best, s.out.Algorithm = s.bestPoint, "a comparison of the design's points"
		}
	}
	switch {
	case err != nil:
		return err
	case c.unbounded:
		s.out.Status = results.OptimumUnbounded
	case c.best.usable():
		if err := s.confirm(c); err != nil && !errors.Is(err, ErrStopped) {
			return err
		}
	}
	if s.Method == study.ByDefault && s.by(study.ByMetamodel) && s.searchable() && (s.violated() || s.beaten != nil) {
		return s.searchAfterAll()
	}
	if s.by(study.BySearch) {
		for _, t := range s.leaders {
			s.out.Path = append(s.out.Path, s.step(t, math.NaN()))
		}
	}
	s.conclude(c)
	return nil
}

// searchAfterAll starts again, since a metamodel that nobody asked for has proved wrong.
func (s *solver) searchAfterAll() error {
	searched := *s.Optimization
	searched.Method = study.BySearch
	*s = *s.newSolver(&searched)
	s.remark("The simulation itself was searched because the metamodel's optimum did not stand up to fresh replications.")
	return s.solve()
}

func (s *solver) searchable() bool {
	return len(s.space.where(isNumeric)) <= mostSearchedNumbers && len(s.space.axes) <= mostSearchedFactors
}

func (s *solver) choose() (*choice, error) {
	method := s.Method
	if method != study.ByMetamodel && method != study.ByAscent {
		if err := s.rankDesign(); err != nil {
			return nil, err
		}
	}
	if method == study.ByDefault && s.complete {
		method = study.ByPoints
	}
	var metamodels []*responseMetamodel
	var lacking string
	if method != study.ByPoints && method != study.BySearch {
		var err error
		if metamodels, lacking, err = s.metamodels(); err != nil {
			return nil, err
		}
	}
	if method == study.ByDefault {
		method = s.defaultMethod(metamodels, lacking)
	}
	var err error
	switch s.out.Method = string(method); {
	case method == study.ByPoints:
		return s.onPoints()
	case method == study.BySearch:
		err = s.search()
	case lacking != "":
		s.remark("The design gave no values of %s to fit a metamodel to.", lacking)
		return &choice{}, nil
	case method == study.ByMetamodel:
		return s.onMetamodels(metamodels), nil
	default:
		err = s.ascend(metamodels)
	}
	if err != nil {
		return nil, err
	}
	return s.amongTried(), nil
}

// defaultMethod takes the metamodels if they can be trusted, since they cost nothing.
func (s *solver) defaultMethod(metamodels []*responseMetamodel, lacking string) study.Method {
	doubt := ""
	for _, m := range metamodels {
		if doubt == "" {
			doubt = m.doubt()
		}
	}
	for _, a := range s.space.where(isNumeric) {
		switch span := s.design.spans[a.index]; {
		case doubt != "" || metamodels == nil:
		case len(s.design.values[a.index]) < 3 && a.count() > 2:
			doubt = "the design has too few values of " + a.factor.Name + " to show a bend"
		case a.Low < span.Low-a.width/10 || a.High > span.High+a.width/10:
			doubt = "the bounds of " + a.factor.Name + " reach beyond the design"
		}
	}
	switch {
	case lacking != "":
		doubt = "there is no metamodel of " + lacking
	case doubt == "":
		return study.ByMetamodel
	case !s.searchable():
		s.remark("The metamodels were used although %s, since a search of so many factors is costly; method: search asks for one.", doubt)
		return study.ByMetamodel
	}
	s.remark("The simulation itself was searched because %s; method: metamodel spares that work.", doubt)
	return study.BySearch
}

// compareMethods gives the loss of each optimum whose problem a search has solved too.
func compareMethods(solvers []*solver) error {
	for _, s := range solvers {
		i := slices.IndexFunc(solvers, func(other *solver) bool {
			return other.by(study.BySearch) && other.confirmed() && s.SameProblem(other.Optimization)
		})
		if i < 0 || !s.confirmed() || s.by(study.BySearch) {
			continue
		}
		if err := s.lossAgainst(solvers[i], i); err != nil && !errors.Is(err, ErrStopped) {
			return err
		}
	}
	return nil
}
