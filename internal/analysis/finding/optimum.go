package finding

const byAlgorithm = `{{.algorithm}}{{if .evaluated}} ({{counted .evaluated "setting"}}){{end}}`

// How an optimisation ended.
var (
	Optimum = define("optimum", `{{if .beaten}}The setting chosen by `+byAlgorithm+`, {{.setting}}, is not the best{{else}}The best setting is
		{{.setting}}, by `+byAlgorithm+`{{end}}{{if .in_doubt}}, {{if .beaten}}and{{else}}but{{end}} too few events were seen to show
		that it meets the constraints{{end}}.`)
	LocalOptimum = define("local_optimum", `The search is local: {{if .feasible}}a better setting{{else}}a setting that meets them{{end}} may lie far from those that it tried.
		A denser design, such as {type: latin-hypercube, samples: {{.samples}}}, gives it more places to start from.`)
	OptimumBroken = define("optimum_broken", `The setting chosen by `+byAlgorithm+`, {{.setting}}, broke a constraint when it was run afresh,
		so do not use it as it is.`)
	Unsolved  = define("unsolved", `No optimum was found: no setting gave a value of the objective and of every constraint.`)
	Unbounded = define("unbounded", `The problem is unbounded: by `+byAlgorithm+`, {{.objective}} goes on improving with no limit in sight.
		Give finite bounds to {{list .factors 6}}, or add a constraint.`)
	Infeasible = define("infeasible", `The problem is infeasible: `+byAlgorithm+` found no setting within the bounds that meets all the constraints.
		The nearest is {{.setting}}. Relax a constraint, or widen the bounds.`)
	OnEdge        = define("on_edge", `The optimum is on the edge of the region: {{list .edges 6}}. A better setting may lie beyond.`)
	OutsideDesign = define("optimum_outside_design", `It lies outside the design in {{list .factors 6}}, where the metamodel is a guess.`)
	Loss          = define("loss", `Against the setting that the search found, {{.setting}}, it loses {{.estimate}}{{with .percent}}, or {{.}}{{end}}.`)
)

const inFreshRuns = `in {{if .exact}}a fresh run of a model that has no noise{{else}}{{counted .replications "fresh replication"}}{{end}}`

// What the fresh replications show of the optimum. The figure "estimate" is a value with its margin, as tables give it.
var (
	Confirmed = define("confirmed", `At that setting {{.objective}} is {{.estimate}} `+inFreshRuns+`;
		{{if .by_metamodels}}the metamodels predicted{{else}}the earlier estimate was{{end}} {{digits .predicted 6}}.`)
	ExactObjective = define("exact_objective", `{{if .is_factor}}The responses at that setting{{else}}At that setting {{.objective}} is {{digits .value 6}},
		and the responses{{end}} were measured `+inFreshRuns+`.`)
	Unconfirmed = define("unconfirmed", `It is not confirmed, since {{if .not_stored}}no fresh replications of it are stored{{else}}the budget ran out{{end}};
		{{.objective}} is predicted to be {{digits .predicted 6}}.`)
	Unconfirmable = define("unconfirmable", `It could not be confirmed, so do not rely on it: the fresh replications gave too few values. {{.trouble}}`)
	FreshFailures = define("fresh_failures", `Of those, {{whole .failed}} failed and are left out, the first with: {{.trouble}}`)
	SingleFigure  = define("single_figure", `{{.response}} has one value for all the replications of a setting, so its noise is not known,
		and no setting can be ruled out by it.`)
	OffAtOptimum = define("off_at_optimum", `The metamodel of {{.response}} is off by {{digits .miss 2}} there,
		more than noise explains.{{if .advise}} A search (method: search) needs no metamodel.{{end}}`)

	ConstraintHeld    = define("constraint_held", `The constraint {{.constraint}} {{if .exact}}is met{{else}}held, at {{.estimate}}{{end}}.`)
	ConstraintUnclear = define("constraint_unclear", `The constraint {{.constraint}} {{if .known}}is too close to call{{else}}cannot be judged without its noise{{end}}, at {{.estimate}}.`)
	ToDecide          = define("to_decide", `{{if .needed}}If that estimate holds, about {{whole .needed}} fresh replications would decide it (confirm: {{.needed}}).{{else}}It lies
		so near its limit that no number of replications is likely to decide it; move the limit to leave some room.{{end}}`)
	ConstraintViolated = define("constraint_violated", `The constraint {{.constraint}} did not hold, at {{.estimate}}.`)
	NeverVaried        = define("never_varied", `It had that value in every fresh replication, so an event rarer than about 3 in {{whole .replications}} may have been missed.`)
	SafeRival          = define("safe_rival", `Of the settings run beside it, the best that clearly meets the constraints is {{.setting}}, where {{.objective}} is {{digits .value 6}}.`)

	BetterRival     = define("better_rival", `The fresh replications show that {{.setting}} is better, with {{.objective}} at {{digits .value 6}}.`)
	BetterPoint     = define("better_point", `The design's own point {{.setting}} is clearly better, with {{.objective}} at {{digits .value 6}}.`)
	TiedRivals      = define("tied_rivals", `It ties exactly with {{counted .count "other setting"}}{{with .settings}}: {{.}}{{end}}.`)
	CloseRivals     = define("close_rivals", `At 95% confidence for all comparisons together, it cannot be told from {{counted .count "other setting"}}{{with .settings}}: {{.}}{{end}}.`)
	UntestedRivals  = define("untested_rivals", `Without a measure of the noise, it cannot be told from {{counted .count "other setting"}}{{with .settings}}: {{.}}{{end}}.`)
	RivalsNotStored = define("rivals_not_stored", `It could not be compared with {{counted .count "other setting"}}, of which no fresh replications are stored.`)
	BolderRival     = define("bolder_rival", `At least one of those has a better objective, but may miss a constraint; more replications (the key confirm) would tell.`)
	WorseRivals     = define("worse_rivals", `Every other setting that was compared with it, near-duplicates aside, is worse{{if .constrained}} or misses a constraint{{end}}.`)
	RivalChosen     = define("rival_chosen", `The first choice, {{.setting}}, did not stand up to fresh replications, so the rival that beat it was confirmed anew.`)
)

// SomeLocal counts the optimisations whose optimum is local.
var SomeLocal = define("some_local", inSome+`the search is local, and a better setting may lie far from those that it tried.`)

// What a method met on its way.
var (
	SearchedInstead   = define("searched_instead", `The simulation itself was searched because {{.doubt}}; method: metamodel spares that work.`)
	SearchedAfterAll  = define("searched_after_all", `The simulation itself was searched because the metamodel's optimum did not stand up to fresh replications.`)
	TooCostlyToSearch = define("too_costly_to_search", `The metamodels were used although {{.doubt}}, since a search of so many factors is costly; method: search asks for one.`)
	SearchCutShort    = define("search_cut_short", `{{if .not_stored}}The search would go on to settings that are not stored{{else}}The budget ran out before the search ended{{end}},
		so this is only the best that it had found.`)
	StillMoving      = define("still_moving", `The search reached its limit of rounds while it was still moving; search again with bounds about this setting.`)
	TroubledSettings = define("troubled_settings", `The model refused or had failures at {{counted .count "setting"}}, and any where most runs failed was passed over.
		The first is {{.setting}}: {{.trouble}}`)
	RivalsLeftOut   = define("rivals_left_out", `Of the settings that were not ruled out, up to {{.count}} were not run again; raise rivals to compare them too.`)
	NoEligiblePoint = define("no_eligible_point", `No point of the design has the fixed values and lies within the bounds; choose method: search.`)

	NothingToFit     = define("nothing_to_fit", `The design gave no values of {{.response}} to fit a metamodel to.`)
	NotInvertible    = define("not_invertible", `{{.side}} cannot be turned back into {{.response}}, so its metamodel was passed over.`)
	TypicalValue     = define("typical_value", `The metamodel of {{.side}} was turned back into {{.response}}, which predicts a typical value rather than the mean.`)
	ArbitraryBetween = define("arbitrary_between", `The design could not estimate every term of {{.formula}}, so away from its points the prediction is arbitrary.`)
	OptimumRefused   = define("optimum_refused", `The model refuses the metamodel's own optimum, so only settings that it takes were considered.`)
	BranchLimit      = define("branch_limit", `Branch and bound reached its limit, so a better setting may exist.`)

	NoSlope      = define("no_slope", `The metamodels have no slope at the centre of the design; fit one without factor().`)
	LevelPivot   = define("level_pivot", `The metamodels are level in {{index .factors 0}} at the centre of the design, so there is no path to scale by it.`)
	LastStepBest = define("last_step_best", `The last step is the best, so the path may go on improving; ask for more steps.`)
	BestStep     = define("best_step", `Step {{.step}} of {{.steps}} is the best; a new design about it would show where to go next.`)
)
