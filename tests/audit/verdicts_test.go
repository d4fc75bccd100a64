package audit

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"testing"
)

// A verdict is that of an analysis, or of a Morris or Saltelli design.
type verdict struct {
	Factor, Verdict string
	AliasedWith     []string
}

func (t *trial) verdicts() (verdicts []verdict) {
	if len(t.results.Analyses) > 0 {
		for _, v := range t.results.Analyses[0].Verdicts {
			verdicts = append(verdicts, verdict{v.Factor, v.Verdict, v.AliasedWith})
		}
		return verdicts
	}
	for _, s := range t.results.Sensitivity {
		verdicts = append(verdicts, verdict{Factor: s.Factor, Verdict: s.Verdict})
	}
	return verdicts
}

var factorName = regexp.MustCompile(`x\d+`)

// blamesInert reports whether a verdict says "matters" though neither the factor nor a named alias does.
func (t *trial) blamesInert(v verdict) bool {
	return v.Verdict == "matters" && !t.acts(v.Factor) &&
		!slices.ContainsFunc(v.AliasedWith, func(alias string) bool { return t.actTogether(factorName.FindAllString(alias, -1)) })
}

// A score has the rates of one group of studies. The first two count studies, the others factors.
type score struct{ falseMatters, falseNegligible, unnamed, undismissed rate }

func (s *score) add(t *trial) {
	verdicts := t.verdicts()
	dismissesLarge := func(v verdict) bool { return v.Verdict == "negligible" && t.spread.large(v.Factor) }
	count := func(r *rate, why string, wrong bool) {
		if r.add(wrong); wrong {
			t.save(why)
		}
	}
	count(&s.falseMatters, "false-matters", slices.ContainsFunc(verdicts, t.blamesInert))
	count(&s.falseNegligible, "false-negligible", slices.ContainsFunc(verdicts, dismissesLarge))
	for _, f := range t.factors {
		says := func(word string) bool {
			return slices.ContainsFunc(verdicts, func(v verdict) bool { return v.Factor == f.name && v.Verdict == word })
		}
		if t.spread.clear(f.name, t.exactTerms) {
			count(&s.unnamed, "unnamed", !says("matters"))
		}
		if !t.acts(f.name) {
			s.undismissed.add(!says("negligible"))
		}
	}
}

func auditVerdicts(t *testing.T, trials []*trial) {
	var groups []string
	for _, f := range families {
		groups = append(groups, f.name)
	}
	for _, l := range layouts {
		groups = append(groups, l.name)
	}
	table := "\n| Studies | Call an inert factor `matters` | Call a large effect `negligible` | Clear effects not named | Inert factors not dismissed |\n|---|--:|--:|--:|--:|\n"
	for _, group := range append(groups, "") {
		var s score
		for _, trial := range trials {
			if slices.Contains(groups, trial.family) && (group == "" || group == trial.family || group == trial.layout) {
				s.add(trial)
			}
		}
		row := fmt.Sprintf("| %s | %v | %v | %v | %v |", cmp.Or(group, "all"), s.falseMatters, s.falseNegligible, s.unnamed, s.undismissed)
		table += row + "\n"
		if s.falseMatters.exceeds(0.06) || s.falseNegligible.exceeds(0.01) || s.unnamed.exceeds(0.1) {
			t.Errorf("beyond the limits of 6%%, 1%% and 10%%: %s", row)
		}
	}
	t.Log(table)
}
