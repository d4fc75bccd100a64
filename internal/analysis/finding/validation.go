package finding

// What fresh points show of a metamodel.
var (
	Validated          = define("validated", `The metamodel misses the simulated {{.response}} by {{digits .mean_miss 3}} on average, and by {{digits .max_miss 3}} at worst.`)
	MissIsRounding     = define("miss_is_rounding", `That is only rounding: the metamodel is exact.`)
	NothingToMiss      = define("nothing_to_miss", `But {{.response}} was {{digits .value 6}} at all of them, so a rare other value would not have shown.`)
	MissOfUnknownNoise = define("miss_of_unknown_noise", `With one value at a point, the part of that which is simulation noise is not known.`)
	MissWithoutNoise   = define("miss_without_noise", `The simulation shows no noise, so all of that is the metamodel's own error.`)
	MissIsNoise        = define("miss_is_noise", `That is about what the simulation noise of {{digits .noise 3}} would give alone, so no lack of fit shows.`)
	MissBeyondNoise    = define("miss_beyond_noise", `Its root mean square is {{digits .ratio 2}} times the simulation noise of {{digits .noise 3}},
		so most of it is the metamodel's own error.`)
	UnpairedPoints     = define("unpaired_points", `No pair of values was had at {{counted .count "point"}}.`)
	ValidationFailures = define("validation_failures", `No figure includes the {{counted .failed "replication"}} that failed.`)
	SettingsRedrawn    = define("settings_redrawn", `The model refused {{counted .count "setting"}}, and others were drawn instead.`)
)
