package findings

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/results"
)

func optimumHas(o *results.Optimum, kind finding.Kind) bool {
	_, found := o.FindingDetails.Find(kind)
	return found
}

func TestNoEventInTenDoesNotShowARareConstraintToHold(t *testing.T) {
	shell := shellWithCopyOf(t, "rare-constraint-held")
	o := shell.Results("run", "study.yaml").Optimum
	// R's binom.test(0, 10) reaches 0.3084971, and binom.test(0, 368) is the first to stay under 0.01.
	c := o.Constraints[0]
	if c.Verdict != results.Unclear || c.Lower95 != 0 || !(math.Abs(float64(c.Upper95)-0.3084971) < 1e-7) || c.ReplicationsToDecide != 370 {
		t.Errorf("the constraint is %+v", c)
	}
	if o := shell.Results("run", "clearly.yaml").Optimum; o.Constraints[0].Verdict == results.Held || optimumHas(o, finding.SafeRival) {
		t.Errorf("the findings are %q", o.Findings)
	}
}

func TestRareEventsOfEveryKindKeepTheirDoubtInAConstraint(t *testing.T) {
	for _, c := range []struct {
		name, responses, more, constraint string
		confirm                           int
		want                              string
	}{
		{"successes", "ok: '1 - bernoulli(1e-9)'", "", "ok >= 0.99", 10, results.Unclear},
		{"enough successes", "ok: '1 - bernoulli(1e-9)'", "", "ok >= 0.99", 370, results.Held},
		{"a percentage", "lost: 'bernoulli(1e-9)'", "", "100 * lost <= 1", 10, results.Unclear},
		{"with another response", "lost: 'bernoulli(1e-9)', cost: 'normal(1, 0.01)'", "", "cost + 100 * lost <= 2", 10, results.Unclear},
		{"a rate", "lost: 'bernoulli(1e-9)', calls: 5", "ratios: {rate: {of: lost, per: calls}}", "rate <= 0.001", 10, results.Unclear},
		{"sized events", "damage: '1000 * bernoulli(0.5 * (n == 2))'", "", "damage <= 5", 10, results.Unclear},
		{"a constant", "size: n, y: 'normal(0, 1)'", "", "size <= 1", 10, results.Held},
		{"a clear breach", "lost: 'bernoulli(0.9)'", "", "lost <= 0.01", 10, results.Violated},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			r := resultsOfText(t, fmt.Sprintf("model: {expressions: {%s, echo: n}}\nfactors: {n: {levels: [1, 2], integer: true}}\n%s\n"+
				"optimize: {minimize: n, subject_to: ['%s'], confirm: %d}", c.responses, c.more, c.constraint, c.confirm))
			if got := r.Optimum.Constraints[0]; got.Verdict != c.want || (got.ReplicationsToDecide > int64(c.confirm)) != (c.want == results.Unclear) {
				t.Errorf("the constraint is %+v, want %s", got, c.want)
			}
		})
	}
}

func TestSettingsWithoutAnEventDoNotTieExactly(t *testing.T) {
	o := resultsOfText(t, "model: {expressions: {lost: 'bernoulli(1e-9 * n)'}}\nfactors: {n: {levels: [1, 2], integer: true}}\noptimize: {minimize: lost}").Optimum
	if len(o.Rivals) != 1 || o.Rivals[0].Verdict != results.RivalClose || !(o.Rivals[0].Upper > 0.3) || !(o.Upper95 > 0.3) {
		t.Errorf("the optimum is %+v, and its rivals %+v", o.Estimate, o.Rivals)
	}
}

func TestARatioCarriesItsNoiseIntoAConstraint(t *testing.T) {
	o := shellWithCopyOf(t, "ratio-noise-ignored").Results("run", "study.yaml").Optimum
	// The standard error is 0.03 / sqrt(200).
	if c := o.Constraints[0]; o.Factors["agents"] != 13.0 || c.Verdict != results.Held || !(math.Abs(float64(c.SE)-0.0021) < 3e-4) || len(o.Ties) > 0 {
		t.Errorf("at %v the constraint is %+v, and the ties are %+v", o.Factors, c, o.Ties)
	}
}

func TestAPercentileCarriesItsNoiseIntoAnOptimum(t *testing.T) {
	const study = "model: {expressions: {y: 'normal(n, 1)'}}\nfactors: {n: {levels: [1, 2, 3], integer: true}}\npercentiles: {y: [90]}\n"
	// The 90th percentile is n + 1.2816, with a standard error of 1.709 / sqrt(400).
	o := resultsOfText(t, study+"replications: 400\noptimize: {maximize: y_p90, subject_to: y_p90 <= 3.8}").Optimum
	if o.Factors["n"] != 2.0 || o.Constraints[0].Verdict != results.Held || len(o.Ties) > 0 || !(o.Lower95 < 3.2816 && 3.2816 < o.Upper95 && o.Upper95-o.Lower95 < 0.6) {
		t.Errorf("at %v the optimum is %+v: %q", o.Factors, o.Estimate, o.Findings)
	}
	o = resultsOfText(t, study+"replications: 10\noptimize: {minimize: y_p90}").Optimum
	if optimumHas(o, finding.CloseRivals) || !optimumHas(o, finding.UntestedRivals) {
		t.Errorf("with too few replications for an interval, the findings are %q", o.Findings)
	}
}

func TestALocalOptimumIsCalledLocal(t *testing.T) {
	if o := shellWithCopyOf(t, "local-optimum-unsaid").Results("run", "study.yaml").Optimum; !o.Local || !optimumHas(o, finding.LocalOptimum) {
		t.Errorf("the findings are %q", o.Findings)
	}
	r := resultsOfText(t, `
model: {expressions: {y: '(x - 3)^2'}}
factors: {x: {low: 0, high: 9, levels: 4}}
optimize:
- {minimize: y, method: search}
- {minimize: y, method: search, subject_to: y <= -1}
- {minimize: y, method: search, bounds: {x: {integer: true}}}`)
	var local []bool
	for _, o := range r.Optima {
		local = append(local, o.Local, optimumHas(o, finding.LocalOptimum))
	}
	if !slices.Equal(local, []bool{true, true, true, true, false, false}) { // the last tries every setting
		t.Errorf("local, and said to be: %v", local)
	}
}
