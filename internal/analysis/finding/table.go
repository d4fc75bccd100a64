package finding

// What became of a table's rows and columns on the way to its analysis.
var (
	TableReading = define("table_reading", `In reading the file: {{.what}}.`)

	PointsReading = define("points_reading", `In reading {{.file}}: {{.what}}.`)

	IncompleteRows = define("incomplete_rows", `Left out for a missing value of {{list .factors 5}}: {{whole .missing}} of {{counted .of "row"}}.`)

	LevelsLost = define("levels_lost", `No row is left at {{index .factors 0}} = {{list .levels 6}}, so nothing here holds there.`)

	RowsSelected = define("rows_selected", `Only the {{whole .kept}} of {{counted .read "row"}} where {{.condition}} were taken.`)

	NoSuchLevel = define("no_such_level", `--where compares {{index .factors 0}} with {{printf "%q" .level}}, which no row has{{if .closest}}; did you mean {{printf "%q" .closest}}?{{else}}.{{end}}`)

	RowsPivoted = define("rows_pivoted", `--pivot made a column of {{list .factors 5}}, and {{counted .rows "row"}} out of {{whole .read}}.
		{{- if .others}} The rows of {{list .others 4}} were not needed.{{end}}
		{{- if .ignored}} {{list .ignored 5}} played no part in matching them.{{end}}
		{{- if .repeats}} Rows that were alike in all else were matched in their order.{{end}}`)

	OneValuePerRun = define("one_value_per_run", `Each of the {{counted .runs "run"}}, told apart by {{list .factors 5}}
		{{- if .within}} at each setting of {{list .within 5}}{{end}}, counts once: by {{if eq .take "mean"}}the mean of its rows
		{{- else}}its last row{{if .order}} in order of {{.order}}{{end}}{{end}}.
		{{- if .varying}} That holds for {{list .varying 5}} too, which changes within a run.{{end}}`)

	SeveralLastRows = define("several_last_rows", `Some runs have several rows at their last {{index .factors 0}}, and only the final one was taken.
		For their mean, pick those rows with --where and use --take mean.`)

	UnequalRuns = define("unequal_runs", `The last {{index .factors 0}} of a run varies from {{digits .earliest 8}} to {{digits .latest 8}},
		so an effect may come from when the runs end. To compare them at one {{index .factors 0}}, pick it with --where.`)

	ColumnsLeftOut = define("columns_left_out", `Not taken as factors:
		{{- $gap := " "}}{{with .labels}}{{$gap}}{{list . 6}} (counting or labelling rows){{$gap = "; "}}{{end}}
		{{- with .responses}}{{$gap}}{{list . 6}} (among the responses){{$gap = "; "}}{{end}}
		{{- with .empty}}{{$gap}}{{list . 6}} (mostly empty){{$gap = "; "}}{{end}}
		{{- with .constant}}{{$gap}}{{list . 6}} (the same in every row){{end}}. To fit one, name it in the formula.`)

	MayCountRows = define("may_count_rows", `{{index .factors 0}} has each whole number from {{whole .first}} to {{whole .last}} once.
		If it only counts the rows, end the formula with "- {{.term}}".`)

	MayBeResponse = define("may_be_response", `{{index .factors 0}} changes from row to row at the same settings of the other columns.
		If it is another response, end the formula with "- {{.term}}".`)

	NumberedBlocks = define("numbered_blocks", `{{index .factors 0}} was read as levels, as --categorical would read it, since it numbers {{whole .levels}} blocks.`)

	SettingsPooled = define("settings_pooled", `{{index .factors 0}} has one setting in two precisions, so {{.other}} was taken as {{.value}}
		{{- if .more}}, and likewise for {{whole .more}} more{{end}}.`)
)

// Signs that a table's analysis is not the one that was meant.
var (
	RowsOfOneRun = define("rows_of_one_run", `Rows with the same {{index .factors 0}} seem to be of one run, but count as independent here,
		which makes noise look like an effect. {{if .flag}}Add {{.flag}} with --take mean or last{{else}}Add "+ {{.term}}" to the formula{{end}}.`)

	StepsOfOneRun = define("steps_of_one_run", `Rows at different values of {{index .factors 0}} seem to be of one run, but count as independent here,
		which makes noise look like an effect. Keep one of them, as with {{.flag}}.`)

	MixedQuantities = define("mixed_quantities", `{{.response}} holds {{list .names 3}} together, as {{index .factors 0}} shows.
		Add {{.flag}} and name one of them as the response.`)

	NumberedLevels = define("numbered_levels", `{{index .factors 0}} was fitted as a quantity
		{{- if .share}}, and {{percent .share}} of the variation is between its values but off the fit{{end}}.
		If its numbers only name {{whole .levels}} levels, the rest is wrong: add {{.flag}}.`)
)
