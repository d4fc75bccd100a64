package search

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/text/prose"
)

const mostNamed = 6

func (s *solver) say(format string, args ...any) {
	s.out.Findings = append(s.out.Findings, fmt.Sprintf(format, args...))
}

func (s *solver) describe(setting []float64) string {
	return results.SettingsText(s.out.Varied, s.named(setting))
}

// describeRival names a setting of many factors by how it differs from the winner.
func (s *solver) describeRival(factors map[string]any) string {
	winner := s.named(s.winner)
	changed := slices.DeleteFunc(slices.Clone(s.out.Varied), func(name string) bool { return factors[name] == winner[name] })
	if len(s.out.Varied) <= mostNamed || len(changed) == 0 {
		return results.SettingsText(s.out.Varied, factors)
	}
	return "the same setting but for " + results.SettingsText(changed, factors)
}

func digits(x results.Number) string { return prose.Digits(float64(x), 6) }

func confirmedText(e results.Estimate) string {
	return results.WithMargin(e.Confirmed, e.Lower95, e.Upper95)
}

// conclude puts the outcome in words, the answer first.
func (s *solver) conclude(c *choice) {
	how := s.out.Algorithm
	if s.out.Evaluated > 0 {
		how += " (" + prose.Counted(int64(s.out.Evaluated), "setting") + ")"
	}
	switch s.out.Status {
	case results.OptimumUnsolved:
		s.say("No optimum was found: no setting gave a value of the objective and of every constraint.")
	case results.OptimumUnbounded:
		s.say("The problem is unbounded: by %s, %s goes on improving with no limit in sight. Give finite bounds to %s, or add a constraint.",
			how, s.out.Objective, prose.List(namesOf(c.escaping), mostNamed))
	case results.OptimumInfeasible:
		s.say("The problem is infeasible: %s found no setting within the bounds that meets all the constraints. The nearest is %s. "+
			"Relax a constraint, or widen the bounds.", how, s.describe(s.winner))
		s.sayConstraints()
		s.sayRivals()
	default:
		if s.violated() {
			s.say("The setting chosen by %s, %s, broke a constraint when it was run afresh, so do not use it as it is.", how, s.describe(s.winner))
		} else {
			s.say("The best setting is %s, by %s.", s.describe(s.winner), how)
		}
		s.sayConfirmation()
		s.sayConstraints()
		s.sayEdges()
		s.sayRivals()
	}
	if s.unsettled {
		s.say("The search reached its limit of rounds while it was still moving; search again with bounds about this setting.")
	}
	s.out.Findings = append(s.out.Findings, s.remarks...)
}

func namesOf(axes []axis) (names []string) {
	for _, a := range axes {
		names = append(names, a.factor.Name)
	}
	return names
}

func (s *solver) sayConfirmation() {
	o := s.out
	switch {
	case s.fresh == nil:
		s.say("It is not confirmed, since the budget ran out; %s is predicted to be %s.", o.Objective, digits(o.Predicted))
		return
	case !o.Confirmed.Defined():
		s.say("It could not be confirmed, so do not rely on it: the fresh replications gave too few values. %s", s.fresh.Trouble)
		return
	}
	runs := "in " + prose.Counted(o.Replications, "fresh replication")
	if s.fresh.Deterministic {
		runs = "in a fresh run of a model that has no noise"
	}
	if _, isFactor := o.Factors[o.Objective]; isFactor {
		s.say("The responses at that setting were measured %s.", runs)
	} else if s.Objective.Reads == nil {
		s.say("At that setting %s is %s, and the responses were measured %s.", o.Objective, digits(o.Confirmed), runs)
	} else {
		s.say("At that setting %s is %s %s; %s %s.", o.Objective, confirmedText(o.Estimate), runs, s.expectation(), digits(o.Predicted))
	}
	if o.Failed > 0 {
		s.say("Of those, %s failed and are left out, the first with: %s", prose.Whole(o.Failed), s.fresh.Trouble)
	}
	advice := " A search (method: search) needs no metamodel."
	for _, response := range s.Reads() {
		name := s.study.Measured[response]
		e := o.Responses[name]
		miss := math.Abs(float64(e.Predicted - e.Confirmed))
		switch {
		case s.fresh.responses[response].perPoint && !s.fresh.Deterministic:
			s.say("%s has one value for all the replications of a setting, so its noise is not known, and no setting can be ruled out by it.", name)
		case s.by(study.ByMetamodel) && miss > s.plausibleMiss(response, e):
			s.say("The metamodel of %s is off by %s there, more than noise explains.%s", name, prose.Digits(miss, 2), advice)
			advice = ""
		}
	}
}

// expectation says where the figure that was expected came from.
func (s *solver) expectation() string {
	if s.by(study.ByMetamodel) || s.by(study.ByAscent) {
		return "the metamodels predicted"
	}
	return "the earlier estimate was"
}

// plausibleMiss allows for the noise of the confirmation, that of the design, and rounding.
func (s *solver) plausibleMiss(response int, e results.Estimate) float64 {
	size := math.Abs(float64(e.Confirmed))
	for _, sample := range s.design.typical {
		if x := math.Abs(sample.means()[response]); x > size {
			size = x
		}
	}
	return 3*float64(e.SE)*math.Sqrt(1+float64(s.fresh.Done)/float64(s.design.replications)) + 1e-6*size
}

func (s *solver) sayConstraints() {
	unsure := false
	for i, c := range s.out.Constraints {
		if c.Verdict == results.Held && s.limits[i].exact() {
			s.say("The constraint %s is met.", c.Text)
			continue
		}
		switch value := confirmedText(c.Estimate); c.Verdict {
		case results.Held:
			s.say("The constraint %s held, at %s.", c.Text, value)
			if c.SE == 0 && !s.fresh.Deterministic {
				s.say("It had that value in every fresh replication, so an event rarer than about 3 in %s may have been missed.", prose.Whole(s.fresh.Done))
			}
		case results.Unclear:
			s.say("The constraint %s is too close to call, at %s.", c.Text, value)
		case results.Violated:
			s.say("The constraint %s did not hold, at %s.", c.Text, value)
		}
		unsure = unsure || c.Verdict == results.Unclear || c.Verdict == results.Violated
	}
	if unsure && s.safe != nil {
		s.say("Of the settings run beside it, the best that clearly meets the constraints is %s, where %s is %s.",
			s.describeRival(s.named(s.safe.setting)), s.out.Objective, digits(results.Number(s.sign*s.safe.value)))
	}
}

func (s *solver) sayEdges() {
	var edges []string
	for _, a := range s.space.where(isNumeric) {
		x, span, bounds := s.winner[a.index], s.design.spans[a.index], a.Range
		if s.by(study.ByPoints) && !a.Stated {
			bounds = span
		}
		near := 1e-3 * a.width
		if a.Integer {
			near = 0
		}
		for _, end := range []struct {
			word string
			at   float64
		}{{"lowest", bounds.Low}, {"highest", bounds.High}} {
			if math.Abs(a.to(x)-a.to(end.at)) <= near {
				s.out.OnEdge, edges = append(s.out.OnEdge, a.factor.Name), append(edges, a.factor.Name+" is at its "+end.word)
				break
			}
		}
	}
	if edges != nil {
		s.say("The optimum is on the edge of the region: %s. A better setting may lie beyond.", prose.List(edges, mostNamed))
	}
	for j, x := range s.winner {
		f, span := &s.study.Factors[j], s.design.spans[j]
		if low, high := f.Bounds(); !f.Categorical && (x < min(low, span.Low) || x > max(high, span.High)) {
			s.out.Outside = append(s.out.Outside, f.Name)
		}
	}
	if s.out.Outside != nil && s.by(study.ByMetamodel) {
		s.say("It lies outside the design in %s, where the metamodel is a guess.", prose.List(s.out.Outside, mostNamed))
	}
}

func (s *solver) sayRivals() {
	counts := map[string]int64{}
	for _, r := range s.out.Rivals {
		counts[r.Verdict]++
	}
	if s.beaten != nil {
		s.say("The fresh replications show that %s is better, with %s at %s.",
			s.describeRival(s.named(s.beaten.setting)), s.out.Objective, digits(results.Number(s.sign*s.beaten.value)))
	}
	if counts[results.RivalTie] > 0 {
		s.say("It ties exactly with %s.", s.nameRivals(results.RivalTie))
	}
	if counts[results.RivalClose] > 0 {
		s.say("At 95%% confidence for all comparisons together, it cannot be told from %s.", s.nameRivals(results.RivalClose))
	}
	if slices.ContainsFunc(s.out.Ties, func(r results.Rival) bool { return s.sign*float64(r.Lower) < 0 && s.sign*float64(r.Upper) < 0 }) {
		s.say("At least one of those has a better objective, but may miss a constraint; more replications (the key confirm) would tell.")
	}
	if s.confirmed() && s.beaten == nil && len(s.out.Ties) == 0 && s.Rivals > 0 && len(s.out.Rivals)+s.out.Evaluated > 1 {
		verdict := "is worse"
		if len(s.out.Constraints) > 0 {
			verdict += " or misses a constraint"
		}
		s.say("Every other setting that was compared with it, near-duplicates aside, %s.", verdict)
	}
}

// nameRivals counts the rivals that have a verdict, and gives their settings if that is brief.
func (s *solver) nameRivals(verdict string) string {
	var settings []string
	for _, r := range s.out.Rivals {
		if r.Verdict == verdict {
			settings = append(settings, results.SettingsText(s.out.Varied, r.Factors))
		}
	}
	text := prose.Counted(int64(len(settings)), "other setting")
	if len(settings)*len(s.out.Varied) <= mostNamed {
		text += ": " + strings.Join(settings, "; ")
	}
	return text
}

func (s *solver) sayLoss(other *solver) {
	loss := s.out.Loss
	text := results.WithMargin(loss.Value, loss.Lower95, loss.Upper95)
	if loss.Relative.Defined() {
		text += ", or " + results.Percent(loss.Relative)
	}
	s.say("Against the setting that the search found, %s, it loses %s.", other.describe(other.winner), text)
}

func (s *solver) remarkOnTrouble() {
	var count int64
	var first *trial
	for _, t := range s.tried {
		if t.sample.Trouble != "" {
			if count++; first == nil {
				first = t
			}
		}
	}
	if first != nil {
		s.remark("The model refused or had failures at %s, and any where most runs failed was passed over. The first is %s: %s",
			prose.Counted(count, "setting"), s.describe(first.setting), first.sample.Trouble)
	}
}
