package audit

import (
	"cmp"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/analysis/finding"
)

// TestFactsAreReported covers kinds that report a fact and have no test elsewhere.
// Each case changes one plain study, which must itself give none of them.
func TestFactsAreReported(t *testing.T) {
	g := startGrid(t)
	run := func(y, factors, lines string) *trial {
		t.Helper()
		text := "model: {expressions: {y: '" + cmp.Or(y, "a + b + normal(0, 0.1)") + "'}}\nfactors: {" +
			cmp.Or(factors, "a: {low: 1, high: 3}, b: {low: 1, high: 3}") + "}\n" + lines
		if !strings.Contains(lines, "replications:") {
			text += "\nreplications: 10"
		}
		fetched, err := g.run(t.Context(), text)
		if err != nil {
			t.Fatalf("%v\n%s", err, text)
		}
		tr := &trial{results: fetched, settings: []setting{fetched.Points[0].Factors}}
		tr.said = tr.statements()
		return tr
	}
	const three = "a: {low: 1, high: 3}, b: {low: 1, high: 3}, c: {low: 1, high: 3}"
	plain := run("", "", "")
	for _, c := range []struct {
		kind              finding.Kind
		y, factors, lines string
	}{
		{finding.RemoteAliases, "a + b + c + normal(0, 0.1)", three + ", d: {low: 1, high: 3}", "design: {type: fractional, runs: 8}"},
		{finding.Mixture, "", three, "design: {type: points, points: [{a: 3, b: 1, c: 1}, {a: 1, b: 3, c: 1}, {a: 1, b: 1, c: 3}, {a: 2, b: 2, c: 1}, {a: 2, b: 1, c: 2}, {a: 1, b: 2, c: 2}]}"},
		{finding.MissingReplications, "a + log(uniform(-0.3, 1))", "", ""},
		{finding.Uncentred, "", "", "analysis: ['y ~ a:b']"},
		{finding.Eliminated, "", "", "analysis: [{formula: y ~ a * b, eliminate: 0.001}]"},
		{finding.NotEliminated, "", "", "replications: 1\nanalysis: [{formula: y ~ a * b, eliminate: 0.05}]"},
		{finding.OneCommonReplication, "a * normal(1, 1) + exp(a * b)", "a: [1, 2, 3], b: [1, 2, 3]", "replications: 1\nstreams: common\nanalysis: [y ~ a + b]"},
		{finding.MissOfUnknownNoise, "", "", "validate: {points: 5, replications: 1}"},
		{finding.UnpairedPoints, "a + 0 * log(abs(a - 2) - 0.5) + normal(0, 0.1)", "", "validate: 20"},
		{finding.OutsideDesign, "", "", "optimize: {maximize: y, method: metamodel, bounds: {a: [1, 5]}}"},
		{finding.ExactObjective, "", "", "optimize: {minimize: a, subject_to: [y >= 3], method: points}"},
		{finding.Unsolved, "", "", "optimize: {maximize: y, fixed: {a: 2}, method: points}"},
		{finding.SomeUnsolved, "", "", "optimize: {maximize: y, fixed: [{a: 1}, {a: 2}], method: points}"},
		{finding.SomeLocal, "", "", "optimize: {maximize: y, method: [points, search]}"},
		{finding.SomeTied, "a + normal(0, 0.1)", "", "optimize: {maximize: y, fixed: [{a: 1}, {a: 3}], method: points}"},
		{finding.SomeUnclear, "bernoulli(0.00001 * a)", "", "optimize: {maximize: a, subject_to: [y <= 0.01], method: points}"},
		{finding.NeverVaried, "5 + 3 * bernoulli(0.00001 * a)", "", "optimize: {maximize: a, subject_to: [y <= 6], method: points}"},
		{finding.MeanLoss, "", "", "optimize: {maximize: y, fixed: {a: random}, cases: 2, method: [metamodel, search]}"},
		{finding.RivalsLeftOut, "normal(0, 1) + normal(0, 1) * sin(9 * a + b)", "", "optimize: {maximize: y, method: points, rivals: 1}"},
		{finding.NoSlope, "", "", "analysis: ['y ~ factor(a) + factor(b)']\noptimize: {maximize: y, method: ascent}"},
		{finding.LevelPivot, "", "", "analysis: [y ~ a]\noptimize: {maximize: y, method: ascent, pivot: b, step_size: 0.1}"},
	} {
		if got := run(c.y, c.factors, c.lines); !got.says(c.kind) || plain.says(c.kind) {
			t.Errorf("%s should be found in its own study, and not in the plain one", c.kind)
		}
	}
}
