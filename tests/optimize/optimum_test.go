package optimize

import (
	"slices"
	"testing"

	"github.com/expgrid/expgrid/internal/results"
)

func TestEveryMethodFindsTheTop(t *testing.T) {
	t.Parallel()
	r, text := run(t, hill+`
optimize:
  - maximize: y
  - {maximize: y, method: [search, points]}
  - {maximize: y, subject_to: load <= -0.5, method: [metamodel, search]}
  - {minimize: -y, fixed: {b: 0.5}, method: [metamodel, search]}
  - {maximize: y, subject_to: a + b == -0.5, method: [metamodel, search]}
`)
	top, bound := map[string]any{"a": 1.0, "b": -0.5}, map[string]any{"a": 0.375, "b": -0.875}
	held := map[string]any{"a": 1.5, "b": 0.5}
	for i, want := range []map[string]any{top, top, {"a": 0.0, "b": 0.0}, bound, bound, held, held, bound, bound} {
		at(t, r.Optima[i], 0.03, want)
	}
	o := r.Optimum
	if o.Method != "metamodel" || o.Replications != 30 || o.OnEdge != nil || o.Predicted == o.Confirmed {
		t.Errorf("got %+v", o)
	}
	near(t, "predicted", o.Predicted, 10, 0.05)
	near(t, "confirmed", o.Confirmed, 10, 4*float64(o.SE))
	near(t, "its standard error", o.SE, 0.1/5.48, 0.006)
	near(t, "the loss of the best point", r.Optima[2].Loss.Value, 2, 0.01)
	says(t, text, "9 optimisations")
}

func TestIntegersAndLevels(t *testing.T) {
	t.Parallel()
	r, _ := run(t, `
model:
  expressions:
    y: '(n - {a: 3, b: 12.2, c: 7}[kind])^2 + (log(rate) - log(0.03))^2 + {a: 2, b: 0, c: 1}[kind] + normal(0, 0.01)'
factors:
  kind: [a, b, c]
  n: {low: 0, high: 40, integer: true, levels: 3}
  rate: {low: 0.001, high: 10, scale: log, levels: 3}
replications: 5
analysis: y ~ kind * n + I(n^2) + log(rate) + I(log(rate)^2)
optimize:
  - {minimize: y, method: [search, metamodel]}
  - {minimize: y, method: [search, metamodel], subject_to: [kind != "b", n < 7], bounds: {rate: [0.03, 0.03]}}
`)
	for _, o := range r.Optima[:2] {
		at(t, o, 0.002, map[string]any{"kind": "b", "n": 12.0, "rate": 0.03})
	}
	for _, o := range r.Optima[2:] { // kind a at 3 and kind c at 6 are as good
		near(t, o.Method, o.Confirmed, 2, 0.02)
		if len(o.Ties) != 1 || o.Ties[0].Verdict != results.RivalTie || o.Ties[0].Factors["kind"] == o.Factors["kind"] {
			t.Errorf("%s gives %v, with the ties %+v", o.Method, o.Factors, o.Ties)
		}
	}
}

func TestSearchFollowsACurvedValley(t *testing.T) {
	t.Parallel()
	r, _ := run(t, `
model: {expressions: {y: 10 * (b - a^2)^2 + (1 - a)^2 + (c - a)^2, ring: a^2 + b^2}}
factors: {a: [-2, 2], b: [-2, 2], c: [-2, 2]}
optimize:
  - minimize: y
  - {maximize: a + b, subject_to: ring <= 1, fixed: {c: 0}}
`)
	at(t, r.Optima[0], 0.005, map[string]any{"a": 1.0, "b": 1.0, "c": 1.0})
	at(t, r.Optima[1], 0.005, map[string]any{"a": 0.7071, "b": 0.7071})
	if c := r.Optima[1].Constraints[0]; c.Verdict != results.Held || c.Quantity != "ring" || c.Limit != 1 {
		t.Errorf("got %+v", c)
	}
}

func TestSearchKeepsADipThatTheDesignFound(t *testing.T) {
	t.Parallel()
	r, _ := run(t, `
model: {expressions: {y: x / 100 - 5 * exp(-(x - 42.5)^2 / 4)}}
factors: {x: {low: 0, high: 100, levels: 51}}
optimize: {minimize: y, method: search}
`)
	at(t, r.Optimum, 0.01, map[string]any{"x": 42.496})
}

func TestTroubleIsSaidPlainly(t *testing.T) {
	t.Parallel()
	const slope = "model: {expressions: {y: '2 * a - b + normal(0, 0.1)'}}\nfactors: {a: [0, 1], b: [0, 1]}\nreplications: 10\nanalysis: y ~ a + b\n"
	for _, c := range []struct{ name, problem, status, says string }{
		{"infeasible", "subject_to: y >= 5, method: [metamodel, search, points]", results.OptimumInfeasible, "The problem is infeasible"},
		{"unbounded", "bounds: {a: [0, inf]}, method: [metamodel, search]", results.OptimumUnbounded, "The problem is unbounded"},
		{"edge", "method: [metamodel, search, points]", results.OptimumFound, "on the edge of the region: a is at its highest and b is at its lowest"},
		{"no point", "fixed: {a: 0.5}, method: points", results.OptimumUnsolved, "No point of the design has the fixed values"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			r, text := run(t, slope+"optimize: {maximize: y, "+c.problem+"}")
			says(t, text, c.says)
			for _, o := range r.Optima {
				if o.Status != c.status || (o.Factors != nil) != (c.status == results.OptimumFound) {
					t.Errorf("%s gives %s at %v", o.Method, o.Status, o.Factors)
				}
				if c.name == "infeasible" || c.name == "edge" {
					at(t, o, 1e-9, map[string]any{"a": 1.0, "b": 0.0})
				}
				if c.name == "edge" && !slices.Equal(o.OnEdge, []string{"a", "b"}) {
					t.Errorf("%s has the edges %v", o.Method, o.OnEdge)
				}
			}
		})
	}
}

func TestMetamodelsAreTurnedBackOrFitted(t *testing.T) {
	t.Parallel()
	r, text := run(t, `
model: {expressions: {y: exp(1 - (x - 0.3)^2), z: 2 * x, unused: x}}
parameters: {limit: 0.4}
factors: {x: {low: -1, high: 1, levels: 7}}
responses: {cost: 3 * x}
analysis: [log(y) ~ quadratic, abs(z) ~ x]
optimize:
  - {maximize: y, method: metamodel}
  - {maximize: y, method: metamodel, subject_to: [z <= limit, -9 <= cost <= 9]}
`)
	at(t, r.Optima[0], 1e-4, map[string]any{"x": 0.3})
	near(t, "the prediction", r.Optimum.Predicted, 2.7182818, 1e-6)
	at(t, r.Optima[1], 1e-6, map[string]any{"x": 0.2})
	if len(r.Analyses) != 3 || r.Analyses[2].Response != "z" || r.Link() != nil || len(r.Optima[1].Analyses) != 2 ||
		r.Optima[1].Analyses[0].Analysis != r.Analyses[0] || r.Optima[1].Analyses[1].Analysis != r.Analyses[2] {
		t.Errorf("there are %d analyses, and it uses %v", len(r.Analyses), r.Optima[1].Analyses)
	}
	says(t, text, "log(y) was turned back into y", "abs(z) cannot be turned back into z")
}

func TestAWrongMetamodelIsExposed(t *testing.T) {
	t.Parallel()
	r, text := run(t, `
model: {expressions: {y: 'sqrt(x) + normal(0, 0.01)'}}
factors: {x: [0, 100]}
replications: 10
optimize: {maximize: x, subject_to: y <= 5, method: [metamodel, auto]}
`)
	at(t, r.Optima[0], 0.3, map[string]any{"x": 50.0})
	at(t, r.Optima[1], 0.6, map[string]any{"x": 25.0})
	if r.Optimum.Constraints[0].Verdict != results.Violated || r.Optimum.Loss != nil {
		t.Errorf("got %+v", r.Optimum)
	}
	says(t, text, "The constraint y <= 5 did not hold", "The metamodel of y is off by 2.1", "The simulation itself was searched because")
}

func TestRefusedAndFailingSettingsArePassedOver(t *testing.T) {
	t.Parallel()
	r, text := run(t, `
model: {expressions: {y: 'x + 0 * sqrt(3 - x) + normal(0, 0.01)'}}
factors: {x: [0, 1]}
replications: 40
optimize: {maximize: y, bounds: {x: [0, 10]}, method: search}
`)
	at(t, r.Optimum, 0.06, map[string]any{"x": 3.0})
	says(t, text, "refused or had failures at")

	r, text = run(t, `
model: repairable
parameters: {horizon: 20}
factors: {age_factor: [0.4, 0.8]}
replications: 20
optimize: {maximize: availability, bounds: {age_factor: [-1, 1]}, method: [search, metamodel]}
`)
	for _, o := range r.Optima {
		at(t, o, 0.05, map[string]any{"age_factor": 0.0})
	}
	says(t, text, "refused or had failures at", "The model refuses the metamodel's own optimum")
}

func TestDescentClipsAndRounds(t *testing.T) {
	t.Parallel()
	r, text := run(t, `
model: {expressions: {y: (a - 15)^2 + (b + 90)^2 / 100 + n}}
factors: {a: [0, 2], b: [40, 60], n: {low: 0, high: 100, integer: true}}
analysis: y ~ linear
optimize: {minimize: y, method: ascent, steps: 7, pivot: a, step_size: 3, bounds: {n: {low: 0}}}
`)
	path := r.Optimum.Path
	if len(path) != 8 || path[1].Factors["a"] != 4.0 || path[1].Factors["b"] != 20.0 || path[1].Factors["n"] != 0.0 {
		t.Fatalf("got %+v", path)
	}
	at(t, r.Optimum, 0, map[string]any{"a": 16.0, "b": -100.0, "n": 0.0})
	says(t, text, "Step 5 of 7 is the best", "Path of steepest descent", "the metamodels predicted")
}

func TestDescentKeepsToALogScaleAndToASingleLevel(t *testing.T) {
	t.Parallel()
	r, _ := run(t, `
model: {expressions: {y: log(n) + x}}
factors: {n: {low: 1, high: 100, integer: true, scale: log}, x: [5]}
optimize: {minimize: y, method: ascent, bounds: {x: [0, 9]}}
`)
	if at(t, r.Optimum, 0, map[string]any{"n": 1.0, "x": 5.0}); r.Replications.Failed != 0 {
		t.Errorf("got the path %+v", r.Optimum.Path)
	}
}

func TestABudgetLeavesTheBestSoFar(t *testing.T) {
	t.Parallel()
	r, text := run(t, hill+"budget: {replications: 1100}\noptimize: {maximize: y, method: search}")
	if o := r.Optimum; r.State != "done" || o.Factors == nil || o.Confirmed.Defined() || !(o.Predicted > 9) {
		t.Errorf("got %s, %+v", r.State, o)
	}
	says(t, text, "The budget ran out before the search ended", "It is not confirmed")
}

func TestValidationTellsNoiseFromLackOfFit(t *testing.T) {
	t.Parallel()
	r, text := run(t, hill+"analysis: [y ~ quadratic, y ~ linear]\nvalidate: {points: 60, replications: 25}")
	right, wrong := r.Validation[0], r.Validation[1]
	near(t, "the noise", right.Noise, 0.02, 0.002)
	near(t, "the error of the right metamodel", right.RMSMiss, 0.022, 0.007)
	var mean, worst float64
	for _, p := range wrong.Points {
		a, b := p.Factors["a"].(float64)-1, p.Factors["b"].(float64)+0.5
		near(t, "a simulated value", p.Simulated, 10-a*a-2*b*b+a*b, 0.09)
		miss := float64(max(p.Predicted-p.Simulated, p.Simulated-p.Predicted))
		mean, worst = mean+miss/60, max(worst, miss)
	}
	near(t, "the mean error", wrong.MeanMiss, mean, 1e-9)
	near(t, "the worst error", wrong.MaxMiss, worst, 0)
	says(t, text, "on 60 fresh random points", "no lack of fit shows", "most of it is the metamodel's own error")
}

func TestDefaultSearchesIfTheMetamodelFailsItsConfirmation(t *testing.T) {
	t.Parallel()
	r, text := run(t, `
model: {expressions: {y: x + 0.3 * sin(pi * x)^2}}
factors: {x: [0, 1, 2, 3, 4]}
optimize: {maximize: x, subject_to: y <= 2.8}
`)
	if c := r.Optimum.Constraints[0]; r.Optimum.Method != "search" || c.Verdict != results.Held {
		t.Errorf("got %+v", r.Optimum)
	}
	at(t, r.Optimum, 1e-3, map[string]any{"x": 2.5})
	says(t, text, "did not stand up to fresh replications")
}

func TestAPercentileRulesOutRivalsOnlyIfItsNoiseIsKnown(t *testing.T) {
	t.Parallel()
	const study = `
model: {expressions: {y: 'normal((x - 2)^2, 0.1)'}}
factors: {x: [1, 2, 3]}
percentiles: {y: [90]}
optimize: {minimize: y_p90, method: points}
replications: `
	r, _ := run(t, study+"50")
	if o := r.Optimum; !(o.Lower95 < 0.128 && 0.128 < o.Upper95) || len(o.Ties) != 0 {
		t.Errorf("got %+v", o)
	}
	r, text := run(t, study+"20")
	if r.Optimum.SE.Defined() || len(r.Optimum.Ties) != 2 {
		t.Errorf("got %+v", r.Optimum)
	}
	says(t, text, "its noise is not known")
}
