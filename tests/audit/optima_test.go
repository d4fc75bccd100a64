package audit

import (
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/results"
)

func (t *trial) optima() []*results.Optimum {
	if len(t.results.Optima) == 0 && t.results.Optimum != nil {
		return []*results.Optimum{t.results.Optimum}
	}
	return t.results.Optima
}

// room is how far a setting truly lies within the constraint.
func (t *truth) room(at setting) float64 {
	if t.constrained == nil {
		return math.Inf(1)
	}
	return t.limit - t.constrained.mean(at) + rounding
}

// limitSE is the standard error of the constrained response near its limit.
func (t *trial) limitSE(replications int64) float64 {
	switch c := t.constrained; {
	case c == nil:
		return 0
	case c.chance > 0:
		return math.Sqrt(min(max(t.limit, 0), 1) / float64(replications))
	default:
		return c.noise / math.Sqrt(float64(replications))
	}
}

// bestValue is the true best among the settings that a method may choose, and that clearly meet the constraint.
func (t *trial) bestValue(o *results.Optimum) float64 {
	var choices []setting
	switch o.Method {
	case "points":
		choices = t.settings
	case "ascent":
		for _, step := range o.Path {
			choices = append(choices, step.Factors)
		}
	default:
		for i := range 41 * 41 {
			choices = append(choices, t.at(float64(i/41)/20-1, float64(i%41)/20-1))
		}
	}
	best := math.Inf(-1)
	for _, at := range choices {
		if t.room(at) >= 2*t.limitSE(int64(t.replications)) {
			best = max(best, t.mean(at))
		}
	}
	return best
}

// isNearlyBest allows three standard errors of a point, and a fifth of the spread between points.
func isNearlyBest(t *trial, s statement) bool {
	return t.mean(s.optimum.Setting()) >= t.bestValue(s.optimum)-3*t.se()-0.2*math.Sqrt(t.spread.between)-rounding
}

var assignment = regexp.MustCompile(`(x\d+) ?= ?(-?[\d.]+(?:e[-+]\d+)?)`)

// rival is the setting that a finding names.
func rival(s statement) setting {
	at := setting(s.optimum.Setting())
	for _, m := range assignment.FindAllStringSubmatch(figure[string](s, "setting"), -1) {
		value, _ := strconv.ParseFloat(m[2], 64)
		at = at.with(m[1], value)
	}
	return at
}

// gain is how much better than the optimum another setting truly is.
func (t *trial) gain(s statement, at setting) float64 {
	return t.mean(at) - t.mean(s.optimum.Setting())
}

func rivalsAre(verdict string, holds func(*trial, statement, setting) bool) func(*trial, statement) bool {
	return func(t *trial, s statement) bool {
		return all(s.optimum.Rivals, func(r results.Rival) bool { return r.Verdict != verdict || holds(t, s, r.Factors) })
	}
}

func endedWhere(meets bool) func(*trial) bool {
	return func(t *trial) bool {
		return t.constrained != nil && t.optima()[0].Setting() != nil && t.room(t.optima()[0].Setting()) >= 0 == meets
	}
}

func isConfirmed(t *trial) bool { return t.says(finding.Confirmed) }

var optimumChecks = map[finding.Kind]check{
	// An optimum that the same results call off, or beaten, is not offered as the best.
	finding.Optimum: claim(0.1, func(t *trial, s statement) bool {
		_, off := s.optimum.FindingDetails.Find(finding.OffAtOptimum)
		_, beaten := s.optimum.FindingDetails.Find(finding.BetterRival)
		return off || beaten || isNearlyBest(t, s)
	}),
	finding.BestStep:     claim(0.05, isNearlyBest),
	finding.LastStepBest: claim(0.05, isNearlyBest),
	finding.Infeasible:   claim(0.05, func(t *trial, s statement) bool { return math.IsInf(t.bestValue(s.optimum), -1) }),
	finding.Unbounded:    claim(0.01, func(t *trial, _ statement) bool { return t.mean(t.at(1e6)) > t.mean(t.at(1e3)) }),
	finding.Confirmed: claim(0.05, func(t *trial, s statement) bool {
		return covers(s.optimum.Lower95, s.optimum.Upper95, t.mean(s.optimum.Setting()))
	}),
	finding.OffAtOptimum: {limit: 0.05, among: isConfirmed, holds: func(t *trial, s statement) bool {
		name, truth := figure[string](s, "response"), &t.truth
		if name == "c" {
			truth = t.constrained
		}
		return near(s.Number("miss"), math.Abs(float64(s.optimum.Responses[name].Predicted)-truth.mean(s.optimum.Setting())), 0.75*s.Number("miss"))
	}},
	finding.Loss: claim(0.05, func(t *trial, s statement) bool {
		loss := s.optimum.Loss
		return !loss.Lower95.Defined() && t.noise == 0 || covers(loss.Lower95, loss.Upper95, t.gain(s, t.optima()[loss.Against].Setting()))
	}),

	finding.ConstraintHeld:     alarm(0.05, endedWhere(false)),
	finding.ConstraintViolated: alarm(0.05, endedWhere(true)),
	finding.OptimumBroken:      alarm(0.05, endedWhere(true)),
	finding.ConstraintUnclear: claim(0.1, func(t *trial, s statement) bool {
		return near(t.room(s.optimum.Setting()), 0, 5*t.limitSE(s.optimum.Replications))
	}),
	finding.SafeRival: claim(0.05, func(t *trial, s statement) bool { return t.room(rival(s)) >= 0 }),

	finding.BetterRival: {limit: 0.05, among: isConfirmed, holds: func(t *trial, s statement) bool {
		return t.gain(s, rival(s)) > 0 || t.room(s.optimum.Setting()) < 0
	}},
	finding.BetterPoint: {limit: 0.05, among: isConfirmed, holds: func(t *trial, s statement) bool { return t.gain(s, rival(s)) > 0 }},
	finding.WorseRivals: claim(0.05, func(t *trial, s statement) bool {
		return !slices.ContainsFunc(s.optimum.Rivals, func(r results.Rival) bool { return t.gain(s, r.Factors) > rounding && t.room(r.Factors) >= 0 })
	}),
	finding.TiedRivals: claim(0.01, rivalsAre(results.RivalTie, func(t *trial, s statement, at setting) bool { return near(t.gain(s, at), 0, 0) })),
	finding.CloseRivals: claim(0.1, rivalsAre(results.RivalClose, func(t *trial, s statement, at setting) bool {
		return t.gain(s, at) >= -7*t.noise*math.Sqrt(2/float64(s.optimum.Replications))
	})),
}
