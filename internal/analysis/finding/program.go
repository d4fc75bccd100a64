package finding

// What shows of a program from outside.
var (
	ValuesRepeat = define("values_repeat", `At each point, every replication gave the same {{list .responses 4}}, so no noise was measured.
		If the program is random, it ignores its seed{{if .binary}} or its events are rare{{end}}, and these figures are those of one run:
		have it use the seed of the request, or pass it {seed}. If it is not random, replications: 1 is enough.`)
	FormatMergesLevels = define("format_merges_levels", `The placeholder {{.placeholder}} writes both {{digits .first 15}} and {{digits .second 15}} as "{{.text}}",
		so the program cannot tell them apart there, and the effect of {{index .factors 0}} may be wrong. Give the format more digits, or remove it.`)
)

// Reanalysed marks results that were worked out anew.
var Reanalysed = define("reanalysed", `These results were worked out anew from the stored replications. Nothing was simulated, and the stored results are unchanged.`)
