package findings

import (
	"math"
	"testing"

	"github.com/expgrid/expgrid/internal/analysis/finding"
)

const codedCube = "\nfactors: {a: {low: -1, high: 1}, b: {low: -1, high: 1}, c: {low: -1, high: 1}}\n"

func TestBlocksDoNotHideTheEffectsConfoundedWithThem(t *testing.T) {
	for _, c := range []struct{ name, y, design, want string }{
		{"three factors", "3*a*b*c + 0.3*a + normal(0, 0.3)", "blocks: 2", "matters: a b c"},
		{"two factors", "3*a*b + 0*c + normal(0, 0.3)", "blocks: 4", "matters: a b; negligible: c"},
		{"no noise", "3*a*b + 0*c", "blocks: 4", "matters: a b; negligible: c"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			judgeText(t, "model: {expressions: {y: '"+c.y+"'}}"+codedCube+"design: {type: factorial, "+c.design+"}").gives(c.want).finds(finding.Confounded)
		})
	}
	j := judgeText(t, "model: {expressions: {y: 'a + 0*b*c + normal(0, 0.1)'}}"+codedCube+"design: {type: factorial, blocks: 2}").gives("matters: a; negligible: b c")
	if _, found := j.FindingDetails.Find(finding.Confounded); found {
		t.Errorf("the findings are %q", j.Findings)
	}
}

func TestAResponseThatIsEqualAtTheCornersMayStillBend(t *testing.T) {
	judgeText(t, "model: {expressions: {y: 'a^2 + 0*b*c'}}"+codedCube).finds(finding.EndsOnly, "a", "b", "c")
}

func TestAFormulaThatFitsLacksNoTerms(t *testing.T) {
	j := judgeText(t, "model: {expressions: {y: 'a*b + normal(0, 0.01)'}}\nfactors: {a: [1, 2, 3], b: [1, 2, 3]}\nanalysis: ['y ~ 0 + a:b']")
	if _, found := j.gives("matters: a b").FindingDetails.Find(finding.AddTerms); found {
		t.Errorf("the findings are %q", j.Findings)
	}
}

func TestAValidationWithoutEventsDoesNotShowAnExactMetamodel(t *testing.T) {
	v := resultsOfText(t, "model: {expressions: {lost: 'bernoulli(1e-9 * a)'}}\nfactors: {a: [1, 2, 3]}\nvalidate: 5").Validation[0]
	if _, found := v.FindingDetails.Find(finding.NothingToMiss); !found {
		t.Errorf("the findings are %q", v.Findings)
	}
}

func TestAMetamodelsOptimumIsSetAgainstTheDesignsPoints(t *testing.T) {
	// The mean of log(y) falls with a, and that of y, exp(a^2/2 - 0.3a), is greatest at the other end.
	const study = "model: {expressions: {y: 'exp(normal(-0.3 * a, a))'}}\nfactors: {a: [0.2, 0.6, 1, 1.5]}\nreplications: 2000\nanalysis: [log(y) ~ quadratic]\n"
	if o := resultsOfText(t, study+"optimize: {maximize: y, method: metamodel}").Optimum; !optimumHas(o, finding.BetterPoint) || o.FindingDetails[0].Figures["beaten"] != true {
		t.Errorf("the findings are %q", o.Findings)
	}
	if o := resultsOfText(t, study+"optimize: {maximize: y}").Optimum; !(math.Abs(float64(o.Confirmed)-math.Exp(1.125-0.45)) < 0.4) {
		t.Errorf("the findings are %q", o.Findings)
	}
}
