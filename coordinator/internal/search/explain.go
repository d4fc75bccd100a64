package search

import (
	"math"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
)

// mostNamed is how many values of factors a sentence gives for the rivals.
const mostNamed = 6

// explain returns the findings of one of the solutions, the answer first.
func explain(s *solution, all []*solution) (found finding.List) {
	answer := func(kind finding.Kind) finding.List {
		setting := results.SettingsText(s.Varied, s.Setting())
		return finding.List{kind.With(finding.Figures{"algorithm": s.Algorithm, "evaluated": s.Evaluated, "setting": setting, "in_doubt": s.tooFewEvents,
			"beaten": kind == finding.Optimum && (s.beaten != nil || s.betterPoint() != nil)})}
	}
	switch s.Status {
	case results.OptimumUnsolved:
		found.Add(finding.Unsolved, nil)
	case results.OptimumUnbounded:
		found.Add(finding.Unbounded, finding.Figures{"algorithm": s.Algorithm, "evaluated": s.Evaluated, "objective": s.Objective}, namesOf(s.escaping)...)
	case results.OptimumInfeasible:
		found = slices.Concat(answer(finding.Infeasible), ofConstraints(s), ofRivals(s))
	default:
		if found = answer(finding.Optimum); s.violated() {
			found = answer(finding.OptimumBroken)
		}
		if better := s.betterPoint(); better != nil {
			found = append(found, ofRival(finding.BetterPoint, s, better))
		}
		found = slices.Concat(found, ofConfirmation(s), ofConstraints(s))
		if s.OnEdge != nil {
			found.Add(finding.OnEdge, finding.Figures{"edges": s.edges}, s.OnEdge...)
		}
		if s.Outside != nil && s.method == study.ByMetamodel {
			found.Add(finding.OutsideDesign, nil, s.Outside...)
		}
		found = append(found, ofRivals(s)...)
	}
	if s.Local && s.method == study.BySearch && s.Setting() != nil {
		found = slices.Insert(found, 1, finding.LocalOptimum.With(finding.Figures{"feasible": s.Factors != nil, "samples": 20 * len(s.Varied)}))
	}
	if s.skipped > 0 {
		found.Add(finding.RivalsNotStored, finding.Figures{"count": s.skipped})
	}
	found = append(found, s.remarks...)
	for _, t := range s.fallen {
		found.Add(finding.RivalChosen, finding.Figures{"setting": s.problem.describe(t.setting)})
	}
	if loss := s.Loss; loss != nil {
		found.Add(finding.Loss, finding.Figures{"setting": results.SettingsText(all[loss.Against].Varied, all[loss.Against].Factors),
			"value": loss.Value, "estimate": results.WithMargin(loss.Value, loss.Lower95, loss.Upper95), "percent": results.Percent(loss.Relative)})
	}
	return found
}

func (p *problem) describe(setting []float64) string {
	return results.SettingsText(namesOf(p.space.axes), p.study.Named(setting))
}

func namesOf(axes []axis) (names []string) {
	for _, a := range axes {
		names = append(names, a.factor.Name)
	}
	return names
}

func withMargin(e results.Estimate) string {
	return results.WithMargin(e.Confirmed, e.Lower95, e.Upper95)
}

func ofConfirmation(s *solution) (found finding.List) {
	switch _, isFactor := s.Factors[s.Objective]; {
	case s.fresh == nil:
		return append(found, finding.Unconfirmed.With(finding.Figures{"objective": s.Objective, "predicted": s.Predicted, "not_stored": s.notStored}))
	case !s.Confirmed.Defined():
		return append(found, finding.Unconfirmable.With(finding.Figures{"trouble": s.fresh.Trouble}))
	case isFactor || s.problem.Objective.Reads == nil:
		found.Add(finding.ExactObjective, finding.Figures{"objective": s.Objective, "value": s.Confirmed, "is_factor": isFactor,
			"replications": s.Replications, "exact": s.fresh.Deterministic})
	default:
		found.Add(finding.Confirmed, finding.Figures{"objective": s.Objective, "value": s.Confirmed, "estimate": withMargin(s.Estimate),
			"replications": s.Replications, "exact": s.fresh.Deterministic, "predicted": s.Predicted, "by_metamodels": s.cited != nil})
	}
	if s.Failed > 0 {
		found.Add(finding.FreshFailures, finding.Figures{"failed": s.Failed, "trouble": s.fresh.Trouble})
	}
	for _, response := range s.problem.Reads() {
		name := s.problem.study.Measured[response]
		e := s.Responses[name]
		switch miss := math.Abs(float64(e.Predicted - e.Confirmed)); {
		case s.fresh.responses[response].perPoint && !s.fresh.Deterministic:
			found.Add(finding.SingleFigure, finding.Figures{"response": name})
		case s.method == study.ByMetamodel && miss > s.problem.design.plausibleMiss(response, e, s.Replications):
			_, advised := found.Find(finding.OffAtOptimum)
			found.Add(finding.OffAtOptimum, finding.Figures{"response": name, "miss": miss, "advise": !advised})
		}
	}
	return found
}

// plausibleMiss allows for the noise of the confirmation, that of the design, and rounding.
func (d *design) plausibleMiss(response int, e results.Estimate, confirmations int64) float64 {
	size := math.Abs(float64(e.Confirmed))
	for _, sample := range d.typical {
		if x := math.Abs(sample.means()[response]); x > size {
			size = x
		}
	}
	return 3*float64(e.SE)*math.Sqrt(1+float64(confirmations)/float64(d.replications)) + 1e-6*size
}

func ofConstraints(s *solution) (found finding.List) {
	kinds := map[string]finding.Kind{results.Held: finding.ConstraintHeld, results.Unclear: finding.ConstraintUnclear, results.Violated: finding.ConstraintViolated}
	unsure := false
	for i, c := range s.Constraints {
		if c.Verdict == "" {
			continue
		}
		exact := s.problem.limits[i].exact()
		found.Add(kinds[c.Verdict], finding.Figures{"constraint": c.Text, "value": c.Confirmed, "estimate": withMargin(c.Estimate), "exact": exact, "known": c.Lower95.Defined()})
		if c.Verdict == results.Unclear && c.Lower95.Defined() {
			found.Add(finding.ToDecide, finding.Figures{"needed": c.ReplicationsToDecide})
		}
		if c.Verdict == results.Held && c.SE == 0 && !exact && !s.fresh.Deterministic {
			found.Add(finding.NeverVaried, finding.Figures{"replications": s.Replications})
		}
		unsure = unsure || c.Verdict != results.Held
	}
	if unsure && s.safe != nil {
		found = append(found, ofRival(finding.SafeRival, s, s.safe))
	}
	return found
}

// ofRival names a setting of many factors by how it differs from the winner.
func ofRival(kind finding.Kind, s *solution, rival *trial) finding.Finding {
	factors, setting := s.problem.study.Named(rival.setting), s.problem.describe(rival.setting)
	changed := slices.DeleteFunc(slices.Clone(s.Varied), func(name string) bool { return factors[name] == s.Setting()[name] })
	if len(s.Varied) > mostNamed && len(changed) > 0 {
		setting = "the same setting but for " + results.SettingsText(changed, factors)
	}
	return kind.With(finding.Figures{"setting": setting, "objective": s.Objective, "value": s.problem.sign * rival.value}, changed...)
}

func ofRivals(s *solution) (found finding.List) {
	if s.beaten != nil {
		found = append(found, ofRival(finding.BetterRival, s, s.beaten))
	}
	settings := map[string][]string{}
	for _, r := range s.Ties {
		settings[r.Verdict] = append(settings[r.Verdict], results.SettingsText(s.Varied, r.Factors))
	}
	count := func(kind finding.Kind, settings []string) {
		if len(settings)*len(s.Varied) > mostNamed {
			found.Add(kind, finding.Figures{"count": len(settings), "settings": ""})
		} else if settings != nil {
			found.Add(kind, finding.Figures{"count": len(settings), "settings": strings.Join(settings, "; ")})
		}
	}
	count(finding.TiedRivals, settings[results.RivalTie])
	if slices.ContainsFunc(s.Ties, func(r results.Rival) bool { return !r.Lower.Defined() }) {
		count(finding.UntestedRivals, settings[results.RivalClose])
	} else {
		count(finding.CloseRivals, settings[results.RivalClose])
	}
	sign := results.Number(s.problem.sign)
	if slices.ContainsFunc(s.Ties, func(r results.Rival) bool { return sign*r.Lower < 0 && sign*r.Upper < 0 }) {
		found.Add(finding.BolderRival, nil)
	}
	if s.stands() && s.beaten == nil && s.betterPoint() == nil && len(s.Ties)+s.skipped == 0 && s.problem.Rivals > 0 && len(s.Rivals)+s.Evaluated > 1 {
		found.Add(finding.WorseRivals, finding.Figures{"constrained": len(s.Constraints) > 0})
	}
	return found
}
