package finding

// What a study file allows, but its author may not expect.
var (
	InexactInteger = define("inexact_integer", `{{.written}} on line {{.line}} is too large to be kept exactly, and is run as {{.used}}.
		If it is a label or a seed, put it in quotes.`)
	AxialOutside = define("axial_outside", `Axial points lie outside the stated range of {{list .factors 6}}:
		{{index .factors 0}} is run from {{digits .least 4}} to {{digits .greatest 4}}.`+stayInside)
	AxialNegative = define("axial_negative", `Axial points are negative where the levels are not:
		{{list (withValues .factors .values) 6}}.{{if .advise}}`+stayInside+`{{end}}`)
)

const stayInside = ` To stay inside, add "inscribed: true" or "alpha: face" to the design.`
