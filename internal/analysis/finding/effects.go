package finding

// What an analysis finds when it has no effects to rank.
var (
	NoValues      = define("no_values", `No replication gave a value of {{.response}}, so there is nothing to analyse.`)
	OneValue      = define("one_value", `There is one value of {{.response}}, {{digits .value 6}}, so there is nothing to compare or test.`)
	SameMean      = define("same_mean", `{{.response}} has the same mean, {{digits .value 6}}, at every point: no factor changes it.`)
	Constant      = define("constant", `{{.response}} is constant at {{digits .value 6}}, so there is nothing to explain.`)
	AllEliminated = define("all_eliminated", `No term stands out from the noise: all were eliminated.`)
	NoTerms       = define("no_terms", `The formula has no term that can be estimated.`)
	Mean          = define("mean", `The mean of {{.response}} is {{digits .value .digits}}
		(95% interval {{digits .lower95 .digits}} to {{digits .upper95 .digits}}).`)
)
