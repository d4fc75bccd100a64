package search

import (
	"cmp"
	"context"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
)

// Each method fills in a proposal for a problem. It gets a metamodel of every response that the problem reads, or none.
var methods = map[study.Method]func(context.Context, *problem, []*responseMetamodel, *proposal) error{
	study.ByPoints:    onPoints,
	study.ByMetamodel: onMetamodels,
	study.BySearch:    onSimulation,
	study.ByAscent:    ascend,
}

// A proposal is what a method puts forward, and how it got there.
type proposal struct {
	best     *trial // nil if the method found nothing
	rivals   []*trial
	expected func(setting []float64) *trial // nil if a trial is its own prediction

	unbounded bool
	escaping  []axis // along which it is

	method    study.Method
	space     *space // what the method chose from
	algorithm string
	evaluated int
	local     bool // it moved from where it began, and so may have missed a better setting elsewhere
	path      []results.Waypoint
	cited     []results.Citation
	remarks   finding.List
}

// needsMetamodels lists the responses whose metamodels the problem's method may use.
func (p *problem) needsMetamodels() []int {
	if p.Method == study.ByPoints || p.Method == study.BySearch || p.Method == study.ByDefault && p.ranking.complete {
		return nil
	}
	return p.Reads()
}

// chooseMethod returns the method with its metamodels. By default it takes the
// metamodels if they can be trusted, since they cost nothing.
func (p *problem) chooseMethod(analyses []*analysis.Analysis) (_ study.Method, metamodels []*responseMetamodel, remarks finding.List) {
	lacking := ""
	for _, response := range p.needsMetamodels() {
		m := p.metamodelOf(response, analyses, &remarks)
		if metamodels = append(metamodels, m); m == nil {
			metamodels, lacking = nil, p.study.Measured[response]
			break
		}
	}
	switch doubt := p.doubt(metamodels); {
	case p.Method != study.ByDefault && lacking != "":
		remarks.Add(finding.NothingToFit, finding.Figures{"response": lacking})
	case p.Method != study.ByDefault:
	case p.ranking.complete:
		return study.ByPoints, nil, nil
	case lacking == "" && doubt == "":
		return study.ByMetamodel, metamodels, remarks
	case lacking == "" && !p.space.searchable():
		return study.ByMetamodel, metamodels, append(remarks, finding.TooCostlyToSearch.With(finding.Figures{"doubt": doubt}))
	default:
		return study.BySearch, nil, append(remarks, finding.SearchedInstead.With(finding.Figures{"doubt": cmp.Or(doubt, "there is no metamodel of "+lacking)}))
	}
	return p.Method, metamodels, remarks
}

// doubt says why the metamodels are not to be trusted over the problem's space, if they are not.
func (p *problem) doubt(metamodels []*responseMetamodel) string {
	for _, m := range metamodels {
		if doubt := m.doubt(); doubt != "" {
			return doubt
		}
	}
	for _, a := range p.space.where(isNumeric) {
		switch span := p.design.spans[a.index]; {
		case metamodels == nil:
		case len(p.design.values[a.index]) < 3 && a.count() > 2:
			return "the design has too few values of " + a.factor.Name + " to show a bend"
		case a.Low < span.Low-a.width/10 || a.High > span.High+a.width/10:
			return "the bounds of " + a.factor.Name + " reach beyond the design"
		}
	}
	return ""
}
