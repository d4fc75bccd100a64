package results

import (
	"slices"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/text/prose"
)

// Problem gives the objective and the constraints.
func (o *Optimum) Problem() string {
	title := o.Goal + " " + o.Objective
	var texts []string
	for _, c := range o.Constraints {
		texts = append(texts, c.Text)
	}
	if texts != nil {
		title += ", subject to " + prose.List(slices.Compact(texts), len(texts))
	}
	return title
}

// Setting returns Factors, or else Nearest, or nil.
func (o *Optimum) Setting() map[string]any {
	if o.Factors != nil {
		return o.Factors
	}
	return o.Nearest
}

// HasVerdict reports whether any constraint has the verdict.
func (o *Optimum) HasVerdict(verdict string) bool {
	return slices.ContainsFunc(o.Constraints, func(c Constraint) bool { return c.Verdict == verdict })
}

// Caveats count the optimisations that need a second look.
func (f *FollowUp) Caveats() (caveats finding.List) {
	count := func(kind finding.Kind, is func(*Optimum) bool) {
		if n := len(f.Optima) - len(slices.DeleteFunc(slices.Clone(f.Optima), is)); n > 0 {
			caveats.Add(kind, finding.Figures{"count": n, "all": len(f.Optima)})
		}
	}
	count(finding.SomeUnsolved, func(o *Optimum) bool { return o.Status != OptimumFound })
	count(finding.SomeViolated, func(o *Optimum) bool { return o.Status == OptimumFound && o.HasVerdict(Violated) })
	count(finding.SomeUnclear, func(o *Optimum) bool { return o.HasVerdict(Unclear) })
	count(finding.SomeOnEdge, func(o *Optimum) bool { return o.OnEdge != nil })
	count(finding.SomeLocal, func(o *Optimum) bool { return o.Local })
	count(finding.SomeTied, func(o *Optimum) bool { return len(o.Ties) > 0 })
	return caveats
}

// Losses has a finding for each problem and method that was set against the search in several cases.
func (f *FollowUp) Losses() (found finding.List) {
	type kind struct{ objective, method, title string }
	var kinds []kind
	losses := map[kind][]Number{}
	for _, o := range f.Optima {
		if k := (kind{o.Objective, o.Method, o.Name + o.Problem()}); o.Loss != nil && o.Loss.Relative.Defined() {
			if losses[k] == nil {
				kinds = append(kinds, k)
			}
			losses[k] = append(losses[k], o.Loss.Relative)
		}
	}
	for _, k := range kinds {
		var sum Number
		for _, loss := range losses[k] {
			sum += loss
		}
		if n := len(losses[k]); n > 1 {
			found.Add(finding.MeanLoss, finding.Figures{"cases": n, "method": k.method, "objective": k.objective,
				"mean_percent": 100 * (sum / Number(n)), "worst_percent": 100 * slices.Max(losses[k])})
		}
	}
	return found
}
