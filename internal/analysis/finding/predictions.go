package finding

// What limits the predictions of a metamodel.
var (
	UncheckedShape = define("unchecked_shape", `Nothing checks the metamodel between the levels of {{list .factors 8}}: it would pass through so few
		whatever the true shape. To trust it there, {{if .study}}add "validate: 20" or {{end}}run more levels.`)
	UnboundedChance = define("unbounded_chance", `{{.response}} is 0 or 1, but a least-squares metamodel does not keep to that range{{if .leaves}}: at the design's
		points it gives {{digits .lowest 3}} to {{digits .highest 3}}{{end}}. A prediction outside 0 to 1 is impossible, and one near either end is rough.`)
)

// What limits one prediction.
var (
	OutsideRange   = define("outside_range", `{{index .factors 0}} = {{digits .setting 6}} is outside the design, which spans {{digits .low 6}} to {{digits .high 6}}.`)
	OutsideBall    = define("outside_ball", `The setting is outside the design: it is farther from the centre than any point.`)
	OutsideMixture = define("outside_mixture", `{{list .factors 8}} add up to {{digits .sum 4}} here, but to {{digits .total 3}} at every point of the design,
		which says nothing of other totals.`)
	Arbitrary = define("arbitrary", `The design could not estimate {{list .factors 5}}, so away from its points the value is arbitrary.`)

	BetweenLevels = define("between_levels", `{{index .factors 0}} = {{digits .setting 6}} lies between the levels {{digits .below 6}} and {{digits .above 6}}.
		The metamodel would pass through any {{.levels}} levels, so the design cannot show how far off it is here, and neither the interval
		nor the miss covers that. Run more levels, or add "validate: 20" to a study.`)
	BendsMayCancel = define("bends_may_cancel", `The centre points check only the sum of the bends of {{list .factors 8}}. Opposite bends cancel there
		but not here, and neither the interval nor the miss covers that. Run a central composite design, or add "validate: 20" to a study.`)
	Misfit = define("misfit", `The metamodel of {{.response}} misses the design's points by about {{digits .miss 3}}, which is more than noise.
		The interval does not cover that.`)
	ValidatedMiss = define("validated_miss", `At {{counted .points "fresh setting"}} the metamodel of {{.response}} missed by about {{digits .miss 3}},
		which is more than noise. The interval does not cover that.`)
	ImpossibleChance = define("impossible_chance", `{{.response}} is 0 or 1, so {{if .limit}}part of the interval{{else}}the prediction {{digits .value 6}}{{end}}
		is impossible: a least-squares metamodel does not keep between 0 and 1. Simulate this setting, or fit a narrower range around it.`)
	CertainChance = define("certain_chance", `The interval has no width only because the values of {{.response}} behind it are all alike.
		If {{.response}} is random, n such values still allow the other outcome a chance of about 3 in n.`)
	BeyondBound = define("beyond_bound", `The prediction {{digits .value 3}} is {{if .bound}}above {{.bound}}{{else}}below 0{{end}}, and no point's mean is.
		If {{.response}} cannot be, the metamodel is wrong here.`)
)
