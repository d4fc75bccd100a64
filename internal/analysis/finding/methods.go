package finding

// What a method did with the data, and what it could not do.
var (
	PairedMeans = define("paired_means", `Not every point has every replication, so points are compared within the replications that they share.
		The metamodel is fitted to means that are adjusted for the rest.`)
	Weighted = define("weighted", `Rows are weighted by {{.column}}, so S and the limits for a new value are those of a row of weight 1.{{if .zeros}} Left out for a weight of 0: {{counted .zeros "row"}}.{{end}}`)

	UnbalancedStrata = define("unbalanced_strata", `The random units are not balanced, so a term may show in several strata, whose tests are rough.
		The first table, the comparisons and the intervals take each effect from the lowest stratum that holds it, and count its units equally.`)
	SharedNoiseInStrata = define("shared_noise_in_strata", `The tables of the strata miss noise that all points share, so their p-values may be far too small.
		The first table, the comparisons and the intervals allow for it.`)
	NoStratumError = define("no_stratum_error", `No test or interval for {{list .factors 8}}: the stratum {{.stratum}} has
		{{if .df}}no residual variation{{else}}no units to spare; add more of them{{end}}.`)
	SharedUnits = define("shared_units", `The labels of {{.unit}} recur at several levels of {{index .factors 0}}, and are taken for the same units.
		If they are different units, write {{.nested}}; if the effect may differ between units, {{.error}}.`)
	FixedUnits = define("fixed_units", `{{.unit}} lies within {{list .factors 8}}, and its levels are taken as fixed. If they are random units, such as
		runs or subjects, the test of {{list .factors 8}} is far too sure; replace their term with {{.error}}.`)

	NoTTests = define("no_t_tests", `The t tests by {{list .factors 8}} are left out, since they would ignore the {{.ignored}}.
		Tukey's comparisons of a categorical term do not.`)
	UnadjustedTests = define("unadjusted_tests", `The tests of two groups by {{index .factors 0}} ignore {{list .others 5}}, whose effect passes for noise,
		or for a difference between the groups. The ANOVA and Tukey's comparisons allow for it.`)
	PairsIgnored = define("pairs_ignored", `The paired test finds a difference by {{index .factors 0}}, but the ANOVA and the findings ignore the pairs.
		To allow for them, add "+ Error({{.pairs}})" to the formula.`)
	InestimableDifferences = define("inestimable_differences", `Because of empty cells or aliasing, Tukey's comparisons cannot estimate
		{{counted .differences "difference"}} in {{list .factors 8}}. Run the missing combinations, or drop the terms that need them.`)
	TooManyLevels = define("too_many_levels", `{{list .factors 8}} has more than the limit of {{.limit}} levels for Tukey's comparisons, so they are left out.`)
)
