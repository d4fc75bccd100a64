package finding

// What a study finds about the precision that it asked for.
var (
	Precise   = define("precise", `Every point has the precision asked for: {{list .asked 6}}.`)
	Imprecise = define("imprecise", `The precision asked for ({{list .asked 6}}) is not reached at {{counted .points "point"}}.`)
	HitMax    = define("hit_max", `{{counted .points "point"}} hit the max of {{counted .max "replication"}}; raise it, and what is stored is reused.`)
	Unvaried  = define("unvaried", `At {{counted .points "point"}} a response has shown one value only, as a rare event would, so it does not count as precise.`)
)

// What the curves of a series rest on.
var (
	Bands = define("bands", `The bands are percentiles of {{if lt .fewest .most}}{{whole .fewest}} to {{end}}{{counted .most "replication"}}
		at each point, not intervals of the mean.`)
	UnevenSeries = define("uneven_series", `The replications differ in length, so a mean is of those that reach its time.
		The warm-up and any fit use the times that at least half of them reach.`)
)

// What several optimisations have in common.
var (
	MeanLoss = define("mean_loss", `Over {{.cases}} cases, the optimum by {{.method}} loses {{digits .mean_percent 3}}% of {{.objective}}
		on average against that by search, and {{digits .worst_percent 3}}% at worst.`)
	SomeUnsolved = define("some_unsolved", inSome+`no optimum was found.`)
	SomeViolated = define("some_violated", inSome+`a constraint did not hold in fresh replications.`)
	SomeUnclear  = define("some_unclear", inSome+`a constraint is too close to call.`)
	SomeOnEdge   = define("some_on_edge", inSome+`the optimum is on the edge of the region, and a better setting may lie beyond.`)
	SomeTied     = define("some_tied", inSome+`another setting cannot be told from the optimum.`)
)

const inSome = `In {{.count}} of the {{.all}} optimisations, `

// What a study finds when a response seldom leaves its usual value.
var (
	NoEvents = define("no_events", `{{.response}} was {{.usual}} in all {{whole .replications}} replications at point {{.point}}, yet the chance of
		another value may be as high as {{digits .upper95 2}}. To show that it is under {{digits .limit 1}} would take {{whole .needed}}.`+rareElsewhere)
	FewEvents = define("few_events", `{{.response}} differed from {{.usual}} in only {{.events}} of {{whole .replications}} replications at point {{.point}},
		so that chance is known only roughly. About {{whole .needed}} would give ten such events.`+rareElsewhere)
)

const rareElsewhere = `{{if .other_points}} Events are rare at {{counted .other_points "other point"}} too.{{end}}`

// What a study has recorded but does not show.
var (
	OtherResponses = define("other_responses", `{{if .brief}}Not shown: {{list .responses 12}}. Add --full, or list them under show.{{else}}The study also
		recorded {{list .responses 12}}; the key show chooses what is analysed by default.{{end}}`)
	OtherSeries = define("other_series", `Series not shown: {{list .responses 12}}. List them under series.`)
)
