package optimize

import (
	"math"
	"testing"

	"github.com/expgrid/expgrid/internal/results"
)

func TestConstraintsHoldOverOrdersOfMagnitude(t *testing.T) {
	t.Parallel()
	r, _ := run(t, `
model: {expressions: {y: exp(x)}}
factors: {x: {low: 0, high: 30, levels: 7}}
analysis: log(y) ~ x
optimize:
  - {maximize: x, subject_to: y <= 100, method: points}
  - {maximize: x, subject_to: y <= 100, method: [search, metamodel]}
  - {maximize: x, subject_to: y == 100, method: [search, metamodel]}
  - {maximize: x, subject_to: y <= 100 + 0 * x, method: [search, metamodel]}
  - {maximize: y, subject_to: exp(x) < 100, method: [search, metamodel]}
`)
	at(t, r.Optimum, 0, map[string]any{"x": 0.0})
	for _, o := range r.Optima[1:] {
		if at(t, o, 0.002, map[string]any{"x": math.Log(100)}); o.Status != results.OptimumFound || o.Constraints[0].Verdict != results.Held {
			t.Errorf("%s gives %s, with %+v", o.Method, o.Status, o.Constraints[0])
		}
	}
}

func TestPointsKeepToStatedBounds(t *testing.T) {
	t.Parallel()
	r, _ := run(t, `
model: {expressions: {y: a + b / 10}}
factors: {a: [-1, 1], b: [-1, 1]}
design: {type: central-composite, alpha: 2}
optimize:
  - {maximize: y, method: points}
  - {maximize: y, method: points, bounds: {a: [-1, 1]}}
  - {minimize: (a - 0.1)^2 + (b - 1)^2, bounds: {a: {integer: true}, b: {integer: true}}}
`)
	for i, want := range []map[string]any{{"a": 2.0, "b": 0.0}, {"a": 1.0, "b": 1.0}, {"a": 0.0, "b": 1.0}} {
		at(t, r.Optima[i], 0, want)
	}
}

// The design has nine points and the square nine settings, but they are not the same nine.
func TestAxialPointsDoNotMakeADesignComplete(t *testing.T) {
	t.Parallel()
	r, _ := run(t, `
model: {expressions: {y: (a - 1)^2 + (b - 2)^2}}
factors: {a: {low: 0, high: 2, integer: true}, b: {low: 0, high: 2, integer: true}}
design: {type: central-composite, alpha: 2}
optimize: {minimize: y}
`)
	at(t, r.Optimum, 0, map[string]any{"a": 1.0, "b": 2.0})
}

func TestLossIsAgainstASearchWithinTheSameBounds(t *testing.T) {
	t.Parallel()
	r, _ := run(t, `
model: {expressions: {y: x}}
factors: {x: [0, 1, 2]}
optimize:
  - {maximize: y, method: search}
  - {maximize: y, method: [metamodel, search], bounds: {x: [0, 1]}}
`)
	if loss := r.Optima[1].Loss; loss == nil || loss.Against != 2 || loss.Value != 0 {
		t.Errorf("got %+v", loss)
	}
}

func TestAConstraintOnAnUnseenEventIsDoubted(t *testing.T) {
	t.Parallel()
	_, text := run(t, `
model: {expressions: {lost: bernoulli(1e-9 * x)}}
factors: {x: [1, 2]}
optimize: {maximize: x, subject_to: lost <= 0.001, method: points, confirm: 20}
`)
	says(t, text, "too few events were seen", "(confirm: 3700)")
}
