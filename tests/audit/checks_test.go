package audit

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/results"
)

func all[T any](items []T, holds func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !holds(item) })
}

func near(a, b, tolerance float64) bool { return math.Abs(a-b) <= tolerance+rounding }

func covers[T ~float64](lower, upper T, value float64) bool {
	return float64(lower)-rounding <= value && value <= float64(upper)+rounding
}

// figure reads a figure as a script would, from its JSON.
func figure[T any](s statement, name string) (value T) {
	data, _ := json.Marshal(s.Figures[name])
	_ = json.Unmarshal(data, &value)
	return value
}

// se is the standard error of a point's mean.
func (t *trial) se() float64 { return math.Sqrt(t.spread.noise) }

// real reports whether the truth has a term such as x1:x2, or any effect of a term in one factor.
func (t *trial) real(term string) bool {
	names := slices.Compact(factorName.FindAllString(term, -1))
	return t.actTogether(names) || len(names) == 1 && t.acts(names[0])
}

// realOrAliased also accepts a term if the results name a real one as its alias.
func (t *trial) realOrAliased(term string) bool {
	return t.real(term) || slices.ContainsFunc(t.verdicts(), func(v verdict) bool {
		return v.Factor == term && slices.ContainsFunc(v.AliasedWith, t.real)
	}) || slices.ContainsFunc(t.said, func(s statement) bool {
		return s.Kind == finding.Aliased && s.Factors[0] == term && chainIsReal(t, s)
	})
}

func chainIsReal(t *trial, s statement) bool {
	return slices.ContainsFunc(slices.Concat(s.Factors, figure[[]string](s, "whole"), figure[[]string](s, "partial")), t.real)
}

func namesRealTerms(t *trial, s statement) bool { return all(s.Factors, t.realOrAliased) }

func nothingIsClear(t *trial, _ statement) bool {
	return all(t.factors, func(f factor) bool { return !t.spread.clear(f.name, t.exactTerms) })
}

func sharesAreUnder(t *trial, s statement, limit float64) bool {
	return all(s.Factors, func(name string) bool { return t.spread.share(name) <= limit+rounding })
}

// leads allows a near tie to fall either way.
func (t *trial) leads(name string) bool {
	return t.acts(name) && all(t.factors, func(f factor) bool { return t.spread.total[name] >= 0.9*t.spread.total[f.name] })
}

func isFlat(t *trial, _ statement) bool { return t.spread.between < rounding }

var effectChecks = map[finding.Kind]check{
	finding.Leading: claim(0.06, func(t *trial, s statement) bool {
		name := s.Factors[0]
		if figure[bool](s, "aliased") {
			return t.realOrAliased(name)
		}
		if low, high := s.Number("low"), s.Number("high"); !math.IsNaN(low) {
			change := meanOver(t.settings, func(at setting) float64 { return t.mean(at.with(name, high)) - t.mean(at.with(name, low)) })
			if change*s.Number("change") <= 0 {
				return false
			}
		}
		return t.acts(name) && near(s.Number("share"), t.spread.share(name), 0.25) && (!figure[bool](s, "most") || t.leads(name))
	}),
	finding.Next:          claim(0.06, namesRealTerms),
	finding.Interactions:  claim(0.06, namesRealTerms),
	finding.AddTerms:      claim(0.06, namesRealTerms),
	finding.Aliased:       claim(0.06, chainIsReal),
	finding.NoneMatters:   claim(0.1, nothingIsClear),
	finding.AllEliminated: claim(0.1, nothingIsClear),
	finding.Constant:      claim(0.01, isFlat),
	finding.SameMean:      claim(0.01, isFlat),
	finding.Negligible: claim(0.05, func(t *trial, s statement) bool {
		if math.IsNaN(s.Number("at_most")) {
			return sharesAreUnder(t, s, 0.05)
		}
		return sharesAreUnder(t, s, s.Number("at_most"))
	}),
	finding.Unclear: {limit: 0.05,
		holds: func(t *trial, s statement) bool { return sharesAreUnder(t, s, s.Number("at_most")) },
		among: func(t *trial) bool { // a larger limit is not printed
			return slices.ContainsFunc(t.said, func(s statement) bool { return s.Kind == finding.Unclear && s.Number("at_most") < 0.5 })
		}},
	finding.Curved: alarm(0.05, func(t *trial) bool {
		if !t.says(finding.Curved, finding.NotCurved) {
			return false
		}
		difference, _ := t.curvature()
		return near(difference, 0, 0)
	}),
	finding.NotCurved: claim(0.1, func(t *trial, _ statement) bool {
		difference, se := t.curvature()
		return near(difference, 0, 5*se)
	}),
	finding.Swaps: claim(0.05, func(t *trial, s statement) bool {
		slope := func(name string) float64 { return t.mean(t.at().with(name, 1.0)) - t.mean(t.at()) }
		for i, change := range figure[[]float64](s, "changes") {
			if !near(change, slope(figure[string](s, "part"))-slope(s.Factors[i]), 3*1.22/math.Sqrt(float64(len(t.rows)))) { // 3 standard errors
				return false
			}
		}
		return true
	}),
}

func fitsExactly(t *trial) bool {
	return t.says(finding.StudyFit, finding.PoorFit, finding.ExactFit) && t.misfit < rounding
}

func isNormalTable(t *trial) bool { return t.family == "tables" && !t.skewed }

// hasNature reports whether the true surface has a maximum or a minimum, as the finding says, and returns it.
func hasNature(t *trial, s statement) (point []float64, ok bool) {
	bends, point := t.surface()
	if figure[string](s, "nature") == "maximum" {
		return point, slices.Max(bends) < -rounding
	}
	return point, slices.Min(bends) > rounding
}

// trueMiss is how far the metamodel is from the truth at the settings of its validation, and the noise there.
func (t *trial) trueMiss() (mean, rms, noise float64) {
	v := t.results.Validation[0]
	miss := func(p results.ValidationPoint) float64 { return math.Abs(float64(p.Predicted) - t.mean(p.Factors)) }
	square := func(p results.ValidationPoint) float64 { return miss(p) * miss(p) }
	return meanOver(v.Points, miss), math.Sqrt(meanOver(v.Points, square)), t.noise / math.Sqrt(float64(v.Replications))
}

var fitChecks = map[finding.Kind]check{
	finding.ExactFit: claim(0.01, func(t *trial, _ statement) bool { return t.misfit < rounding }),
	finding.PoorFit:  alarm(0.06, fitsExactly),
	finding.Misfit:   alarm(0.06, fitsExactly),
	finding.StudyFit: claim(0.06, func(t *trial, s statement) bool {
		switch {
		case figure[bool](s, "noiseless"):
			return t.noise == 0
		case !(s.Number("noise") > 0): // it says nothing of the cause
			return true
		case figure[bool](s, "lacks_fit"):
			return t.misfit > rounding
		}
		return t.misfit <= 4*t.spread.noise
	}),
	finding.TableFit: claim(0.05, func(t *trial, s statement) bool {
		return near(s.Number("sigma")/math.Sqrt(t.spread.noise+t.misfit), 1, 0.3)
	}),
	finding.NotNormal: alarm(0.01, isNormalTable),
	finding.Outlier:   alarm(0.05, isNormalTable),
	finding.Transform: alarm(0.05, isNormalTable),

	finding.Saddle: claim(0.05, func(t *trial, _ statement) bool {
		bends, _ := t.surface()
		return slices.Min(bends) < -rounding && slices.Max(bends) > rounding
	}),
	finding.Ridge: claim(0.1, func(t *trial, _ statement) bool {
		bends, _ := t.surface()
		return slices.ContainsFunc(bends, func(bend float64) bool { return near(bend, 0, 4*t.se()) })
	}),
	finding.Stationary: claim(0.05, func(t *trial, s statement) bool {
		point, ok := hasNature(t, s)
		for i, value := range figure[[]float64](s, "at") {
			f := t.factor(s.Factors[i])
			ok = ok && near(f.scaled(setting{f.name: value}), point[slices.Index(t.factors, f)], 0.5)
		}
		return ok
	}),
	finding.StationaryOutside: claim(0.05, func(t *trial, s statement) bool {
		point, ok := hasNature(t, s)
		return ok && !all(point, func(x float64) bool { return math.Abs(x) < 0.9 })
	}),

	finding.Validated: claim(0.05, func(t *trial, s statement) bool {
		mean, _, noise := t.trueMiss()
		return near(s.Number("mean_miss"), mean, 1.2*noise)
	}),
	finding.MissIsRounding:   claim(0.01, func(t *trial, _ statement) bool { _, rms, _ := t.trueMiss(); return rms < 1e-6 }),
	finding.MissWithoutNoise: claim(0.01, func(t *trial, _ statement) bool { return t.noise == 0 }),
	finding.MissIsNoise:      claim(0.1, func(t *trial, _ statement) bool { _, rms, noise := t.trueMiss(); return rms < 2*noise }),
	finding.MissBeyondNoise:  claim(0.1, func(t *trial, _ statement) bool { _, rms, noise := t.trueMiss(); return rms > noise }),
}

func isRanked(t *trial) bool {
	return t.results.IsSensitivityDesign() && len(t.results.Sensitivity) > 0
}

// index is a factor's true total index.
func (t *trial) index(name string) float64 {
	return t.spread.total[name] / max(t.spread.between, rounding)
}

var rankingChecks = map[finding.Kind]check{
	finding.MovesMost: claim(0.06, func(t *trial, s statement) bool {
		steps, largest := t.steps()
		return t.acts(s.Factors[0]) && steps[s.Factors[0]] >= 0.9*largest
	}),
	finding.SlightEffects: claim(0.05, func(t *trial, s statement) bool {
		steps, largest := t.steps()
		return all(s.Factors, func(name string) bool { return steps[name] <= largest/20 })
	}),
	finding.LargeSigma: claim(0.05, func(t *trial, s statement) bool {
		return t.noise > 0 || all(s.Factors, func(name string) bool {
			return slices.ContainsFunc(t.terms, func(term term) bool {
				return slices.Contains(term.names(), name) && (term.step || len(term.factors) > 1)
			})
		})
	}),
	finding.NoiseFloor: claim(0.1, func(t *trial, s statement) bool {
		// The mean size of a difference of two errors, over a step of two thirds of the range.
		return near(math.Log2(s.Number("floor")/(1.5*2/math.SqrtPi*t.se())), 0, 1)
	}),
	finding.LargestIndex: claim(0.06, func(t *trial, s statement) bool {
		return t.leads(s.Factors[0]) && near(s.Number("total_percent")/100, t.index(s.Factors[0]), 0.25)
	}),
	finding.SlightIndices: claim(0.05, func(t *trial, s statement) bool {
		return all(s.Factors, func(name string) bool { return t.index(name) < 0.01 })
	}),
	finding.JointEffects: claim(0.06, func(t *trial, s statement) bool {
		return all(s.Factors, func(name string) bool {
			return slices.ContainsFunc(t.factors, func(f factor) bool { return f.name != name && t.actTogether([]string{name, f.name}) })
		})
	}),
	finding.NoiseShare: claim(0.1, func(t *trial, s statement) bool {
		return near(s.Number("percent_of_means")/100, t.spread.noise/(t.spread.noise+t.spread.between), 0.15)
	}),
	finding.NoneRanked: claim(0.1, nothingIsClear),
	finding.NeverMoved: claim(0.05, func(t *trial, s statement) bool { return sharesAreUnder(t, s, 0.05) }),
	finding.UnclearRank: claim(0.1, func(t *trial, s statement) bool {
		return all(s.Factors, func(name string) bool { return !t.spread.clear(name, false) })
	}),
	finding.NoClearLeader: {limit: 0.06, holds: namesRealTerms, among: isRanked},
	finding.RestsOnFew:    {limit: 0.06, holds: namesRealTerms, among: isRanked},
}

var precisionChecks = map[finding.Kind]check{
	finding.Mean: claim(0.05, func(t *trial, s statement) bool {
		return covers(s.Number("lower95"), s.Number("upper95"), meanOver(t.settings, t.mean))
	}),
	finding.OneOutcome: claim(0.05, func(t *trial, s statement) bool {
		return near(meanOver(t.settings, t.mean), s.Number("value"), s.Number("other"))
	}),
	finding.NoEvents: claim(0.05, func(t *trial, s statement) bool {
		return t.mean(t.settings[int(s.Number("point"))]) <= s.Number("upper95")
	}),
	// Each point has a chance of 5% to miss, so one of them stands for the study.
	finding.Precise: claim(0.06, func(t *trial, _ statement) bool {
		return near(float64(t.results.Points[0].Responses["y"].Mean), t.mean(t.settings[0]), t.halfWidth)
	}),
}
