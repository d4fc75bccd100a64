package finding

// What an analysis finds when it has no effects to rank.
var (
	NoValues   = define("no_values", `No replication gave a value of {{.response}}, so there is nothing to analyse.`)
	OneValue   = define("one_value", `There is one value of {{.response}}, {{digits .value 6}}, so there is nothing to compare or test.`)
	SameMean   = define("same_mean", `{{.response}} has the same mean, {{digits .value 6}}, at every point: no factor changes it.`)
	Constant   = define("constant", `{{.response}} is constant at {{digits .value 6}}, so there is nothing to explain.`)
	OneOutcome = define("one_outcome", `{{.response}} was {{digits .value 1}} in all {{whole .of}} cases, so no factor can be judged.
		The other outcome may still have a chance of up to {{digits .other 2}}.`)
	AllEliminated = define("all_eliminated", `No term stands out from the noise: all were eliminated.`)
	NoTerms       = define("no_terms", `The formula has no term that can be estimated.`)
	Mean          = define("mean", `The mean of {{.response}} is {{digits .value .digits}}{{if defined .lower95}}
		(95% interval {{digits .lower95 .digits}} to {{digits .upper95 .digits}}){{end}}.`)
)

// theMiddle does not speak of centre points if only one factor has a third level.
const theMiddle = `{{if eq (len .factors) 1}}The middle level of {{index .factors 0}} shows{{else}}The centre points show{{end}}`

// The verdicts. A factor's share includes its interactions.
var (
	NoneMatters = define("none_matters", `No factor {{if .bent}}has a slope that {{end}}can be told from {{if .noise}}the noise{{else}}what is left
		unexplained{{end}}. That does not show that {{either .factors 6}} {{if eq (len .factors) 1}}has{{else}}have{{end}} no effect on {{.response}}.`)
	Leading = define("leading", `{{index .factors 0}}{{if .aliased}}, or a term aliased with it,{{end}} matters{{if .most}} most{{end}},
		with {{share .share}} of the variation{{if .between_points}} between points{{end}}{{if defined .low}}:
		going from {{digits .low 6}} to {{digits .high 6}} {{if lt .change 0.0}}lowers{{else}}raises{{end}} {{.response}} by
		{{digits (abs .change) 3}}{{else if defined .change}}: its levels differ in {{.response}} by up to {{digits .change 3}}{{end}}.`)
	Next         = define("next", `{{list (withShares .factors .shares) 5}} {{if eq (len .factors) 1}}matters{{else}}matter{{end}} too.`)
	Interactions = define("interactions", `These shares include the interaction{{if gt (len .factors) 1}}s{{end}} {{list (withShares .factors .shares) 3}}.`)
	Negligible   = define("negligible", `Negligible at the settings that were run{{if defined .at_most}}, with {{atMost .at_most}} of the
		variation{{if gt (len .factors) 1}} each{{end}}{{end}}: {{list .factors 8}}.`)
	Unclear = define("unclear", `Unclear: {{list .factors 8}}, which may have no effect, or
		{{if and (defined .at_most) (lt .at_most 0.5)}}{{atMost .at_most}} of the variation{{else}}a large one{{end}}.`)

	Curved = define("curved", theMiddle+` curvature{{if defined .p}} ({{p .p}}){{end}}: {{.response}} is
		{{digits (abs .difference) 3}} {{if lt .difference 0.0}}lower{{else}}higher{{end}} there than between the {{if eq (len .factors) 1}}ends{{else}}corners{{end}}, which is {{share .share}} of the
		variation.{{if gt (len .factors) 1}} The design cannot tell whether {{either .factors 6}} bends.{{end}}`)
	NotCurved = define("not_curved", theMiddle+` no curvature{{if defined .p}} ({{p .p}}){{end}}.`)
)
