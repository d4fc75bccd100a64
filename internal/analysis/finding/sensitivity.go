package finding

// What a sensitivity analysis finds.
var (
	MovesMost     = define("moves_most", `{{index .factors 0}} moves {{.response}} most.`)
	LargeSigma    = define("large_sigma", `A large sigma shows curvature, interaction or noise for {{list .factors 6}}.`)
	SlightEffects = define("slight_effects", `Under a twentieth of the largest effect: {{list .factors 6}}.`)
	LargestIndex  = define("largest_index", `{{index .factors 0}} has the largest total index: {{digits .total_percent 2}}% of the variance
		of {{if .of_metamodel}}the metamodel of {{end}}{{.response}}, and {{digits .first_order_percent 2}}% on its own.`)
	JointEffects  = define("joint_effects", `Interactions add to the effect of {{list .factors 6}}.`)
	SlightIndices = define("slight_indices", `Under 1% each: {{list .factors 6}}.`)
	NoiseShare    = define("noise_share", `Simulation noise is {{digits .percent 2}}% of the variance of one replication,
		and {{digits .percent_of_means 2}}% of that of the points' means; the indices share out the rest.`)
	DroppedSamples = define("dropped_samples", `{{whole .dropped}} of {{whole .all}} {{.unit}} are left out, as a point of each has no value.
		If that depends on the factors, the figures describe only the region where the model works.`)
	NoneRanked    = define("none_ranked", `No factor is shown to move {{.response}}, so the order of the table means nothing.`)
	NoClearLeader = define("no_clear_leader", `{{list .factors 6}} move{{if eq (len .factors) 1}}s{{end}} {{.response}}.
		{{if gt (len .rivals) 1}}The figures of {{list .rivals 6}} are too close to say which is the largest.{{else}}The largest figure may be noise.{{end}}`)
	RestsOnFew = define("rests_on_few", `{{list .factors 6}} move{{if eq (len .factors) 1}}s{{end}} {{.response}}, but nearly all of its variation comes from
		about {{.few}} of the {{whole .all}} {{if .morris}}trajectories{{else}}samples{{end}}, which is too few to rank by.
		Add more, or rank the logarithm of a response with a long tail.`)
	NeverMoved  = define("never_moved", `No step of {{either .factors 6}} changed {{.response}}.`)
	UnclearRank = define("unclear_rank", `Unclear, as neither an effect nor its absence is shown: {{list .factors 6}}.
		More points or replications would settle that.`)
	NoiseFloor      = define("noise_floor", `Noise alone would give a mu* of about {{digits .floor 3}}. Four times the replications would halve that.`)
	AssumedSpread   = define("assumed_spread", `The figures assume independent inputs, each with the spread in the table.`)
	DependentPoints = define("dependent_points", `These indices assume independent inputs, but those of the listed points are correlated or depend on each other.
		So they are not shares of the variance of {{.response}} over those points, and do not rank the factors there.`)
)

// Why factors are not ranked, and what limits a ranking.
var (
	Unranked     = define("unranked", `The factors of {{.subject}} could not be ranked: {{.cause}}.`)
	TooFewEvents = define("too_few_events", `{{.response}} changes in only {{.changed}} of the {{whole .all}} {{.unit}}, which is too few events to rank the factors.
		Set {{.unit}}: {{.needed}} or more, or rank a response that varies smoothly, such as the quantity behind a threshold.`)
	SharedStreams = define("shared_streams", `Under common streams the indices are those of the mean of these very replications, and the noise has no share of its own.`)
	Unreplicated  = define("unreplicated", `The model is random, and one replication a point cannot tell its noise from the factors,
		so every factor looks more important than it is. Set replications: 2 or more, or streams: common.`)
	FigureNoise     = define("figure_noise", `{{.response}} has one figure a point, whose noise is not known, so every factor looks more important to it than it is.`)
	UnvisitedLevels = define("unvisited_levels", `No point has {{index .factors 0}} at {{either .levels 6}}, so its effect there is not known.
		Run the study anew with trajectories: {{.needed}} or more.`)
)
