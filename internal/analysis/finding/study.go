package finding

// What a study finds about the precision that it asked for.
var (
	Precise   = define("precise", `Every point has the precision asked for: {{list .asked 6}}.`)
	Imprecise = define("imprecise", `The precision asked for ({{list .asked 6}}) is not reached at {{counted .points "point"}}.`)
	HitMax    = define("hit_max", `{{counted .points "point"}} hit the max of {{counted .max "replication"}}; raise it, and what is stored is reused.`)
	Unvaried  = define("unvaried", `At {{counted .points "point"}} a response has shown one value only, as a rare event would, so its interval means nothing.`)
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
