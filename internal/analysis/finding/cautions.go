package finding

// What an analysis did with its data and its terms.
var (
	InfiniteSetting       = define("infinite_setting", `{{index .factors 0}} has an infinite setting, so it is treated as categorical.`)
	Narrowed              = define("narrowed", `{{index .factors 0}} is coded from {{digits .low 6}} to {{digits .high 6}}, since the points beyond have no values.`)
	IdenticalReplications = define("identical_replications", `Every replication of a point gave the same value, so each point counts once.`)
	MissingRows           = define("missing_rows", `Left out for a missing value: {{.missing}} of {{counted .of "row"}}.`)
	MissingPoints         = define("missing_points", `Left out for having no values: {{.missing}} of {{counted .of "point"}}.`)
	MissingReplications   = define("missing_replications", `No value from {{.missing}} of {{counted .of "replication"}};
		if failing depends on the outcome, the rest are a biased sample.`)
	UndefinedValues = define("undefined_values", `{{.response}} is not a finite number in {{.dropped}} of {{counted .of "replication"}}, so the transformation
		dropped them. They were dropped for their values, so the rest are a biased sample; use a left side that every value can take.`)
	CopiedRows = define("copied_rows", `The {{whole .rows}} rows repeat the values of {{counted .settings "setting"}} exactly. Copies of a row do not show
		that there is no noise, so {{if .once}}each setting counts once{{else}}remove them: the tests count each as a new value{{end}}.`)

	Inestimable     = define("inestimable", `Cannot be estimated apart from earlier terms, which carry any effect: {{list .factors 8}}.`)
	PartlyEstimated = define("partly_estimated", `Only partly estimated, because of empty cells or aliasing: {{list .factors 8}}.`)
	Uncentred       = define("uncentred", `Coded without centring, since the formula lacks lower-order terms: {{list .factors 8}}.`)
	NotEliminated   = define("not_eliminated", `No term was eliminated, since there is no estimate of error to test them by.`)
	Eliminated      = define("eliminated", `Eliminated at p > {{.level}}: {{list .factors 8}}.
		The remaining p-values are too small, since the same data chose the terms.`)
)

// Which assumptions of the tests look broken.
var (
	InvalidTests         = define("invalid_tests", `The points share their random streams, so these tests are not valid; the method "replications" is.`)
	OneCommonReplication = define("one_common_replication", `With one replication on common streams, noise cannot be told from effects:
		the p-values are only descriptive.`)
	FewReplications = define("few_replications", `Under three replications a point say little of its variance, so the p-values are rough.`)
	NoiseUnknown    = define("noise_unknown", `With one {{if .summary}}figure{{else}}replication{{end}} a point, any noise of the model cannot be told from
		misfit, and terms are tested against both together.`)
	UnequalMeans = define("unequal_means", `These tests take the means as equally precise, but {{if .ratio}}the variances of the points differ up to
		{{digits .ratio 2}}-fold{{else}}some points vary and others do not{{end}}; an analysis on replications allows for that.`)
	Leak      = define("leak", `The table gives {{list .factors 4}} a small p-value, but misfit or aliasing could cause that; the findings allow for both.`)
	NoTTest   = define("no_t_test", `A t test was left out: {{.cause}}.`)
	NotNormal = define("not_normal", `The residuals do not look normal (Shapiro-Wilk, {{p .p}}).`)
	Outlier   = define("outlier", `{{if .joined}}The value from the rows that start at data row{{else}}Data row{{end}} {{.row}} is an outlier:
		{{digits .observed 6}} where the model gives {{digits .fitted 4}}.`)
	Transform = define("transform", `A transformed response would fit better: Box-Cox suggests
		{{if eq .power 0.0}}log({{.response}}){{else if eq .power 0.5}}sqrt({{.response}}){{else if eq .power -1.0}}the
		reciprocal{{else if eq .power 2.0}}the square{{else}}the power {{digits .power 2}}{{end}}.`)
)
