package finding

// What a design cannot see.
var (
	Aliased = define("aliased", `{{$term := index .factors 0}}{{if .whole}}The design has one column for the alias chain
		{{chain $term .whole}}, so its {{share .share}} may be due to any of them.{{else}}{{$term}} is partly aliased with
		{{list .partial 4}}, so its {{share .share}} may be {{if eq (len .partial) 1}}due to that{{else}}theirs{{end}}.{{end}}`)
	RemoteAliases = define("remote_aliases", `This takes interactions of three factors to be small, since the design has {{list .chains 2}}.`)
	PartlyAliased = define("partly_aliased", `In this design each main effect is partly aliased with many interactions, so a large
		interaction can pass for several main effects.`)
	Confounded = define("confounded", `The model is not told the block, so the {{share .share}} under block belongs to effects that are confounded
		with the blocks. Predictions average them away: to keep them, run the design without blocks.`)
	Mixture = define("mixture", `{{list .factors 8}} always add up to the same total, so none can change alone,
		and the effect of one is that of putting it in place of the others.`)
	Swaps      = define("swaps", `One unit of {{.part}} changes {{.response}} by {{list (inPlaceOf .factors .changes) 5}}.`)
	Correlated = define("correlated", `{{list .factors 2}} move together (correlation {{digits .correlation 2}}),
		so what they explain together is divided equally between their shares.`)
	EndsOnly = define("ends_only", `Only two levels of {{list .factors 4}} were run, so a bend between them, however large, would not
		show.{{if .paste}} To test for one, use {{.paste}}{{else if .levels}} A third level, such as levels: 3 gives a range, would
		show it.{{end}}`)
)

// The next step. Its figure "paste" is a line that replaces the one with its key in the study file, or a flag of analyze.
var (
	Separate       = define("separate", `To tell the aliased terms apart, use {{.paste}}`)
	AddAxialPoints = define("add_axial_points", `To find which factor bends, use {{.paste}}`)
	Screen         = define("screen", `To judge the factors without a metamodel, use {{.paste}}`)
	AddTerms       = define("add_terms", `The formula lacks {{list .factors 4}}. To fit that, with no new runs, use {{.paste}}`)
	Replicate      = define("replicate", `To see more through the noise, use {{.paste}}`)
)
