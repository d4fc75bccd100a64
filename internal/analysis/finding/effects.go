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

// Which terms matter.
var (
	NoneStandsOut = define("none_stands_out", `No term stands out from the {{if .tested}}noise{{else}}others{{end}};
		the largest is {{index .factors 0}}{{if .tested}} ({{p .p}}){{end}}.`)
	Leading = define("leading", `{{index .factors 0}} {{if .alone}}accounts for{{else}}matters most, with{{end}} {{percent .share}}
		of the variation{{if .between_points}} between points{{end}}{{if defined .low}}: going from {{digits .low 6}} to {{digits .high 6}}
		{{if lt .change 0.0}}lowers{{else}}raises{{end}} {{.response}} by {{digits (abs .change) 3}}{{else if defined .change}}:
		its levels differ in {{.response}} by up to {{digits .change 3}}{{end}}.`)
	Next = define("next", `Next come{{if eq (len .factors) 1}}s{{end}} {{list (withShares .factors .shares) 3}}.`)
	Idle = define("idle", `No effect of {{either .factors 6}} can be told from the {{if .on_means}}metamodel's own error{{else}}noise{{end}}.`)
)
