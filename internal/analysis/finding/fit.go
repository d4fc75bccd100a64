package finding

// How well a metamodel fits, and what shape it has.
var (
	Saturated = define("saturated", `The model is saturated: it has a coefficient for every value, so its terms have no tests,
		and effects are judged against the smaller ones.`)
	ExactFit = define("exact_fit", `The metamodel fits every point exactly.`)
	TableFit = define("table_fit", `The model explains {{percent .r_squared}} of the variation and leaves a standard deviation of
		{{digits .sigma 3}}{{if .lacks_fit}}, but it misses by more than the repeated settings differ (lack of fit, {{p .p}}){{end}}.`)
	UncheckedFit = define("unchecked_fit", `The metamodel has a coefficient for every point, so its fit cannot be
		checked.{{if .noise}} A point's mean has a standard error of {{digits .noise 2}}.{{end}}`)
	PoorFit = define("poor_fit", `The metamodel does not describe the model, so do not predict from it: it explains {{percent .r_squared}}
		of the variation between points, and typically misses one by {{digits .miss 2}}.`)
	StudyFit = define("study_fit", `The metamodel explains {{percent .r_squared}} of the variation between points and typically misses one by
		{{digits .miss 2}}{{if .noiseless}}. The model has no noise, so that is all misfit{{else if not .noise}}{{else if and .lacks_fit .large}}, {{digits .ratio 2}} times the simulation noise of {{digits .noise 2}}:
		only other terms or narrower ranges would improve it{{else if .lacks_fit}}: a real miss, though not large beside the simulation noise of
		{{digits .noise 2}}{{else}}, which the simulation noise of {{digits .noise 2}} can account for at the points that were run{{end}}.`)

	Saddle            = define("saddle", `The fitted surface is a saddle: it has no peak or dip inside the design.`)
	Ridge             = define("ridge", `The fitted surface is a ridge: along one direction it shows no curvature, so it has no single peak or dip.`)
	StationaryOutside = define("stationary_outside", `The fitted surface has its {{.nature}} outside the design, where the metamodel cannot be trusted.`)
	Stationary        = define("stationary", `The fitted surface has a {{.nature}} of {{digits .value 4}} at {{list (withValues .factors .at) 6}}.`)
)
