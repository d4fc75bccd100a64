package finding

// How well a metamodel fits, and what shape it has.
var (
	SaturatedLenth = define("saturated_lenth", `The model is saturated, so there are no F tests.
		By Lenth's method, {{.beyond}} of its {{.effects}} effects exceed the margin of error of {{digits .margin 3}}.`)
	Saturated = define("saturated", `The model is saturated: it has a coefficient for every value, so nothing can be tested.
		Add replications or drop terms.`)
	ExactFit = define("exact_fit", `The metamodel fits every point exactly.`)
	TableFit = define("table_fit", `The model explains {{percent .r_squared}} of the variation and leaves a standard deviation of
		{{digits .sigma 3}}{{if .lacks_fit}}, but it misses by more than the repeated settings differ (lack of fit, {{p .p}}){{end}}.`)
	UncheckedFit = define("unchecked_fit", `The metamodel has a coefficient for every point, so its fit cannot be checked.
		A point's mean has a standard error of {{digits .noise 2}}.`)
	StudyFit = define("study_fit", `The metamodel explains {{percent .r_squared}} of the variation between points and typically misses one by
		{{digits .miss 2}}{{if not .noise}}{{else if and .lacks_fit .large}}, {{digits .ratio 2}} times the simulation noise of {{digits .noise 2}}:
		only other terms or narrower ranges would improve it{{else if .lacks_fit}}: a real miss, though not large beside the simulation noise of
		{{digits .noise 2}}{{else}}, which the simulation noise of {{digits .noise 2}} can account for{{end}}.`)

	Saddle            = define("saddle", `The surface is a saddle, so its highest and lowest values lie at the edge of the design.`)
	StationaryOutside = define("stationary_outside", `The surface has its {{.nature}} outside the design, where the metamodel cannot be trusted.`)
	Stationary        = define("stationary", `The fitted surface has a {{.nature}} of {{digits .value 4}} at {{list (withValues .factors .at) 6}}.`)
)
