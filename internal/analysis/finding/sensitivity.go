package finding

// What a sensitivity analysis finds.
var (
	MovesMost     = define("moves_most", `{{index .factors 0}} moves {{.response}} most.`)
	LargeSigma    = define("large_sigma", `A large sigma shows curvature, interaction or noise for {{list .factors 6}}.`)
	SlightEffects = define("slight_effects", `Under a twentieth of the largest effect: {{list .factors 6}}.`)
	LargestIndex  = define("largest_index", `{{index .factors 0}} has the largest total index: {{digits .total_percent 2}}% of the variance
		of {{.response}}, and {{digits .first_order_percent 2}}% on its own.`)
	JointEffects  = define("joint_effects", `Interactions add to the effect of {{list .factors 6}}.`)
	SlightIndices = define("slight_indices", `Under 1% each: {{list .factors 6}}.`)
	NoiseShare    = define("noise_share", `Simulation noise is {{digits .percent 2}}% of the variance of one replication,
		and {{digits .percent_of_means 2}}% of that of the points' means; the indices share out the rest.`)
	DroppedSamples = define("dropped_samples", `{{whole .dropped}} of {{whole .all}} {{.unit}} are left out, as a point of each has no value.
		If that depends on the factors, the figures describe only the region where the model works.`)
)
