package schedule

import "github.com/expgrid/expgrid/sim"

const (
	// maxPlanSize keeps a plan within the 64 KiB of a text response.
	maxPlanSize = 60_000
	// maxFailures and maxCost keep every sum of costs finite.
	maxFailures = 1e100
	maxCost     = 1e100
)

const doc = `The horizon is cut into equal periods. Every component starts new and has Weibull
failures, each mended at once by a minimal repair. After every period but the last, a
component is left alone (-), maintained (M: its age is multiplied by age_factor) or
replaced (R: its age becomes 0), and any such work costs one stop of the whole system.
The model finds the plan with the least expected cost, or evaluates one.

The problem, the defaults and the genetic heuristic are from Alaswad, "On the
Maintenance Modeling and Optimization of Repairable Systems" (2012), chapter 3.`

func (*model) Describe() sim.Descriptor {
	cost, plans := sim.Between(0, maxCost), sim.Between(0, 1_000_000)
	return sim.Descriptor{
		Name:    "schedule",
		Version: "1",
		Summary: "The cheapest plan of maintenance and replacement for components in series",
		Doc:     doc,
		Parameters: []sim.Parameter{
			{Name: "horizon", Default: 12.0, Range: sim.Above(0), Doc: "length of the plan, in the unit of the components' scale"},
			{Name: "periods", Kind: sim.Integer, Default: 8.0, Range: sim.Between(1, 10_000), Doc: "number of equal periods in the horizon"},
			{Name: "stop_cost", Default: 1.0, Range: cost, Doc: "cost of a period that ends with work on any component"},
			{
				Name: "components", Kind: sim.List, Doc: "the components",
				Element: &sim.Parameter{Kind: sim.Map, Fields: []sim.Parameter{
					{Name: "shape", Range: sim.Above(1), Doc: "Weibull shape"},
					{Name: "scale", Range: sim.Above(0), Doc: "Weibull scale"},
					{Name: "age_factor", Range: &sim.Range{Max: 1, OpenMin: true, OpenMax: true}, Doc: "share of its age that maintenance leaves"},
					{Name: "failure_cost", Range: cost, Doc: "cost of a failure"},
					{Name: "maintain_cost", Range: cost, Doc: "cost of maintaining it"},
					{Name: "replace_cost", Range: cost, Doc: "cost of replacing it"},
				}},
				Default: []any{
					map[string]any{"shape": 1.5, "scale": 2.0, "age_factor": 0.4, "failure_cost": 10.0, "maintain_cost": 1.5, "replace_cost": 3.0},
					map[string]any{"shape": 2.0, "scale": 3.0, "age_factor": 0.25, "failure_cost": 15.0, "maintain_cost": 2.5, "replace_cost": 5.0},
				},
			},
			{
				Name: "method", Kind: sim.Word, Optional: true, Words: []string{given, exact, enumerate, genetic},
				Doc: "evaluate plan; prove an optimum; try every plan; or run the heuristic. Left out, it is given if there is a plan, and else exact",
			},
			{
				Name: "plan", Kind: sim.Any, Optional: true,
				Doc: `for given: a string of periods - 1 letters for each component, as "-R- -M-" or ["-R-", "-M-"]`,
			},
			{
				Name: "simulate", Kind: sim.Boolean, Default: false,
				Doc: "for exact and enumerate: solve once, then draw simulated_cost in every replication, as the other methods do",
			},
			{
				Name: "work_limit", Kind: sim.Integer, Default: 1e9, Range: sim.Between(1, 1e12),
				Doc: "for exact: steps of search after which it settles for its best plan and a lower bound; the default takes some seconds",
			},
			{Name: "population", Kind: sim.Integer, Default: 1000.0, Range: sim.Between(1, 1_000_000), Doc: "for genetic: plans kept"},
			{Name: "crossovers", Kind: sim.Integer, Default: 950.0, Range: plans, Doc: "for genetic: children by one-point crossover in each generation"},
			{Name: "mutations", Kind: sim.Integer, Default: 50.0, Range: plans, Doc: "for genetic: children by a change of one letter in each generation"},
			{Name: "generations", Kind: sim.Integer, Default: 1000.0, Range: sim.Between(0, 100_000), Doc: "for genetic: generations after the random one"},
		},
		Responses: []sim.Response{
			{Name: "expected_cost", Main: true, Doc: "expected cost of the plan: the sum of the four parts"},
			{Name: "failure_part", Doc: "expected cost of failures"},
			{Name: "maintenance_part", Doc: "cost of maintenance"},
			{Name: "replacement_part", Doc: "cost of replacements"},
			{Name: "stop_part", Doc: "cost of stops"},
			{Name: "lower_bound", Optional: true, Doc: "from exact and enumerate: no plan has a lower expected cost"},
			{Name: "gap", Optional: true, Doc: "from exact and enumerate: 1 - lower_bound / expected_cost, which is 0 for a proven optimum"},
			{Name: "simulated_cost", Optional: true, Doc: "cost of the plan with its failures drawn at random; exact and enumerate need simulate: true"},
			{Name: "plan", Kind: sim.Text, Main: true, Doc: "a string for each component, as the parameter plan takes it: M to maintain, R to replace"},
			{Name: "status", Kind: sim.Text, Main: true, Doc: "whether the plan is proven optimal, and if not, why"},
			{Name: "best_cost", Kind: sim.Series, Optional: true, Step: 1, Doc: "from genetic: the lowest expected cost by generation, from 0"},
		},
	}
}
