package analysis

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/analysis/events"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/analysis/verdict"
	"github.com/expgrid/expgrid/internal/text/prose"
)

const (
	significant = 0.05
	notable     = 0.01 // the share of the variation that earns a term a mention
	poorFit     = 0.6  // a metamodel that explains less does not describe the model, unless the rest is noise
)

// conclusions says what the analysis has found: the answer, what limits it, and the next step.
func conclusions(f *fitted, j judgement, a *Analysis) (list finding.List) {
	s, level := f.model.Summary(), finding.Figures{"response": a.Response, "value": f.data.Mean[0]}
	count, binary := eventsOf(f)
	switch {
	case s.N == 1:
		list.Add(finding.OneValue, level)
	case s.Constant && binary:
		lower, upper := count.Interval(0.95)
		list.Add(finding.OneOutcome, finding.Figures{"response": a.Response, "value": f.data.Mean[0], "of": count.Trials, "other": upper - lower})
	case s.Constant && !f.commonNoise():
		list = unchanged(f, finding.Constant.With(level))
	case s.Constant, len(a.Effects) > 0 && f.betweenSS() == 0:
		list = unchanged(f, finding.SameMean.With(level))
	case len(a.Effects) > 0:
		return slices.Concat(answer(f, j, a), confounding(f, j, a), curvature(f, a), finding.List{judgeFit(f, j, a)}, shapeOfSurface(f, a), blindSpots(f, j, a))
	default:
		if len(a.Eliminated) > 0 {
			list.Add(finding.AllEliminated, nil)
		}
		list = slices.Concat(list, finding.List{overallMean(f, a)}, answer(f, j, a))
	}
	return list
}

// unchanged adds that a response which is the same at both ends may yet differ between them.
func unchanged(f *fitted, same finding.Finding) finding.List {
	list := finding.List{same}
	if ends, designs := endsOnly(f), f.redesigns(); ends != nil && f.simulated() {
		list.Add(finding.EndsOnly, finding.Figures{"paste": designs.Centre, "levels": designs.MoreLevels}, ends...)
	}
	return list
}

// confounding tells when the blocks of a study have taken an effect from the metamodel.
func confounding(f *fitted, j judgement, a *Analysis) (list finding.List) {
	if !f.simulated() || len(j.with(verdict.Matters)) == 0 {
		return nil
	}
	for _, e := range a.Effects {
		columns := f.term(e.Term).Columns
		if len(columns) == 1 && f.sums.Columns[columns[0]].Block && a.Share(e) >= verdict.Little && (f.noiseless || a.StandsOut(e)) {
			list.Add(finding.Confounded, finding.Figures{"share": a.Share(e)})
		}
	}
	return list
}

// eventsOf counts the values if all are 0 or 1, and chance could have made them otherwise.
func eventsOf(f *fitted) (count events.Count, binary bool) {
	if f.study != nil && f.study.Deterministic {
		return count, false
	}
	for i, mean := range f.sums.Mean {
		n := 1.0
		if f.sums.Count != nil {
			n = f.sums.Count[i]
		}
		ones := math.Round(n * mean)
		if mean < 0 || mean > 1 || math.Abs(n*mean-ones) > 1e-9*n || math.Abs(orZero(f.sums.SS, i)-ones*(1-mean)) > 1e-9*n {
			return count, false
		}
		count.Events, count.Trials = count.Events+int64(ones), count.Trials+int64(n)
	}
	if f.study != nil && f.study.Common && len(f.sums.Mean) > 1 { // the points repeat one another's draws
		return count, false
	}
	return count, true
}

func overallMean(f *fitted, a *Analysis) finding.Finding {
	if !f.model.Basis().Intercept() {
		return finding.NoTerms.With(nil)
	}
	mean := a.Coefficients[0]
	if count, binary := eventsOf(f); binary {
		lower, upper := count.Interval(0.95)
		mean.Lower95, mean.Upper95 = Number(lower), Number(upper)
	}
	return finding.Mean.With(finding.Figures{"response": a.Response, "value": mean.Estimate, "lower95": mean.Lower95, "upper95": mean.Upper95,
		"digits": prose.DigitsFor(float64(mean.Estimate), float64(mean.SE))})
}

// Share is of the variation between points for a study, whose noise within a
// point can be averaged away, and of all variation for a table.
func (a *Analysis) Share(e Effect) Number {
	if a.On == "replications" {
		return e.Share
	}
	return e.EtaSquared
}

// StandsOut reports whether the verdicts bear a term out. An analysis that 1.0.0 stored has only the term's own test.
func (a *Analysis) StandsOut(e Effect) bool {
	if e.Clear != nil {
		return *e.Clear
	}
	if l := a.Lenth; l != nil && a.Inference.Method == MethodNone {
		return slices.Contains(l.BeyondME, e.Term)
	}
	return !(e.P >= significant)
}

// with returns the verdicts of one kind, the largest share first.
func (j *judgement) with(word string) []verdict.Verdict {
	chosen := slices.DeleteFunc(slices.Clone(j.Verdicts), func(v verdict.Verdict) bool { return v.Verdict != word })
	if word == verdict.Matters {
		slices.SortStableFunc(chosen, func(a, b verdict.Verdict) int { return largerFirst(a.Share, b.Share) })
	}
	return chosen
}

func (p *prepared) namesOf(verdicts []verdict.Verdict) (names []string) {
	for _, v := range verdicts {
		names = append(names, p.sums.Columns[v.Factor].Name)
	}
	return names
}

func highestLimit(verdicts []verdict.Verdict) (limit float64) {
	for _, v := range verdicts {
		limit = max(limit, v.AtMost)
	}
	return limit
}

// answer puts the verdicts in words.
func answer(f *fitted, j judgement, a *Analysis) (list finding.List) {
	matter, negligible, unclear := j.with(verdict.Matters), j.with(verdict.Negligible), j.with(verdict.Unclear)
	if len(matter) > 0 {
		list = append(list, leading(f, j, a, matter))
	} else if len(unclear) > 0 {
		list.Add(finding.NoneMatters, finding.Figures{"response": a.Response, "noise": j.noisy && j.Unexplained < 2*verdict.Little || j.noisy && !lacksFit(a),
			"bent": bends(f, a)}, f.namesOf(unclear)...)
	}
	if len(matter) > 1 {
		var shares []float64
		for _, v := range matter[1:] {
			shares = append(shares, v.Share)
		}
		list.Add(finding.Next, finding.Figures{"shares": shares}, f.namesOf(matter[1:])...)
	}
	terms, shares := interactions(f, j)
	if terms != nil && len(matter) > 0 {
		list.Add(finding.Interactions, finding.Figures{"shares": shares}, terms...)
	}
	if len(negligible) > 0 {
		list.Add(finding.Negligible, finding.Figures{"at_most": highestLimit(negligible)}, f.namesOf(negligible)...)
	}
	// If one part of a mixture matters, so does what it replaces. The finding on swaps tells how much.
	parts := mixtureParts(f)
	if isPart := func(v verdict.Verdict) bool { return slices.Contains(parts, v.Factor) }; slices.ContainsFunc(matter, isPart) {
		unclear = slices.DeleteFunc(unclear, isPart)
	}
	if len(unclear) > 0 && len(matter) > 0 {
		list.Add(finding.Unclear, finding.Figures{"at_most": highestLimit(unclear)}, f.namesOf(unclear)...)
	}
	return list
}

// interactions sums the effects of each set of factors, and returns those worth a mention.
func interactions(f *fitted, j judgement) (terms []string, shares []float64) {
	sums := map[string]float64{}
	for _, e := range j.Effects {
		if len(e.Factors) > 1 {
			sums[strings.Join(pickNames(f, slices.Sorted(slices.Values(e.Factors))), ":")] += e.Share
		}
	}
	maps.DeleteFunc(sums, func(_ string, share float64) bool { return share < verdict.Little })
	terms = slices.SortedFunc(maps.Keys(sums), func(a, b string) int { return cmp.Or(largerFirst(sums[a], sums[b]), strings.Compare(a, b)) })
	for _, term := range terms {
		shares = append(shares, sums[term])
	}
	return terms, shares
}

// largerFirst takes shares that differ only by rounding as equal.
func largerFirst(a, b float64) int { return cmp.Compare(math.Round(1e9*b), math.Round(1e9*a)) }

func leading(f *fitted, j judgement, a *Analysis, matter []verdict.Verdict) finding.Finding {
	top, rival := matter[0], 0.0
	if len(matter) > 1 {
		rival = matter[1].Share
	}
	if unclear := j.with(verdict.Unclear); len(unclear) > 0 {
		rival = max(rival, highestLimit(unclear))
	}
	if bends(f, a) && len(j.Verdicts) > 1 { // it may all be another factor's
		rival = max(rival, float64(a.Curvature.Share))
	}
	aliased := mixtureParts(f) == nil && slices.ContainsFunc(top.AliasedWith, func(alias string) bool { return strings.Count(alias, ":") < 2 })
	figures := finding.Figures{"response": a.Response, "share": top.Share, "between_points": a.On != "rows", "aliased": aliased,
		"most":   len(j.Verdicts) > 1 && math.Sqrt(top.Share)-math.Sqrt(rival) > 2*j.Blur+1e-6,
		"change": nil, "low": nil, "high": nil}
	for _, e := range a.Effects {
		t := f.term(e.Term)
		// The metamodel's change speaks for the factor only if it is most of what the factor does.
		if t.Columns[0] != top.Factor || !e.Change.Defined() || aliased || float64(a.Share(e)) < top.Share/2 || !j.Balanced && missesMuch(f, j, a) {
			continue
		}
		if figures["change"] = e.Change; !isCategorical(t) {
			figures["low"], figures["high"] = f.ranges[top.Factor].low, f.ranges[top.Factor].high
		}
	}
	return finding.Leading.With(figures, f.sums.Columns[top.Factor].Name)
}

// bends reports whether the centre points of a two-level design show curvature.
func bends(f *fitted, a *Analysis) bool {
	c := a.Curvature
	return c != nil && c.Difference.Defined() && (c.P < significant || f.noiseless && c.Share > 1e-12)
}

func curvature(f *fitted, a *Analysis) (list finding.List) {
	var candidates []string
	for _, column := range f.data.Columns {
		if column.Levels == nil && countDistinct(column.Values, 3) > 2 {
			candidates = append(candidates, column.Name)
		}
	}
	switch c := a.Curvature; {
	case bends(f, a):
		list.Add(finding.Curved, finding.Figures{"response": a.Response, "difference": c.Difference, "share": c.Share, "p": c.P}, candidates...)
	case c != nil && c.Difference.Defined() && (c.P.Defined() || f.noiseless):
		list.Add(finding.NotCurved, finding.Figures{"p": c.P}, candidates...)
	}
	return list
}

func lacksFit(a *Analysis) bool {
	if l := a.LackOfFit; l != nil && l.P.Defined() {
		return l.P < significant
	}
	return a.Accuracy != nil && a.Accuracy.RMSMiss > 1.5*a.Accuracy.Noise
}

// missesMuch reports whether the metamodel leaves much unexplained that is not known to be noise.
func missesMuch(f *fitted, j judgement, a *Analysis) bool {
	return f.explainedBetween() < poorFit && (f.noiseless || lacksFit(a) || missingTerms(f, j, verdict.Little, allShapes...) != nil)
}

var allShapes = []verdict.Shape{verdict.Slope, verdict.Square, verdict.Curvature, verdict.Interaction, verdict.Bend, verdict.Higher}

func judgeFit(f *fitted, j judgement, a *Analysis) finding.Finding {
	s, lack := f.model.Summary(), undefined
	if a.LackOfFit != nil {
		lack = a.LackOfFit.P
	}
	switch {
	case s.ResidualDF == 0 && !j.noisy && !f.noiseless:
		return finding.Saturated.With(nil)
	case s.Exact && s.Rank < a.Data.Points:
		return finding.ExactFit.With(nil)
	case f.study == nil, f.stratified(): // the residual of a stratum is no misfit
		return finding.TableFit.With(finding.Figures{"r_squared": 1 - s.ResidualSS/f.totalSS(), "sigma": a.Fit.Sigma, "lacks_fit": lack < significant, "p": lack})
	case s.Rank == a.Data.Points:
		return finding.UncheckedFit.With(finding.Figures{"noise": a.Accuracy.Noise})
	case missesMuch(f, j, a):
		return finding.PoorFit.With(finding.Figures{"r_squared": max(0, a.Accuracy.RSquared), "miss": a.Accuracy.RMSMiss})
	}
	c := a.Accuracy
	return finding.StudyFit.With(finding.Figures{"r_squared": c.RSquared, "miss": c.RMSMiss, "noise": c.Noise, "ratio": c.RMSMiss / c.Noise,
		"lacks_fit": lacksFit(a), "large": c.RMSMiss > 1.5*c.Noise, "noiseless": f.noiseless})
}

// closeFit is the share of the variation between points that a surface must
// explain for its shape to be spoken of, unless noise accounts for the rest.
const closeFit = 0.95

func shapeOfSurface(f *fitted, a *Analysis) (list finding.List) {
	s, noiseOnly := a.Surface, a.LackOfFit != nil && a.LackOfFit.P >= significant
	switch {
	case s == nil || s.Shape == "" || len(s.Factors) > 6 || !noiseOnly && !(f.explainedBetween() >= closeFit):
	case !slices.ContainsFunc(a.Effects, func(e Effect) bool { return kind(f.term(e.Term)) == "square" && a.StandsOut(e) }):
	case s.Shape == "ridge" && len(s.Factors) == 1:
	case s.Shape == "ridge":
		list.Add(finding.Ridge, nil)
	case s.Shape == "saddle":
		list.Add(finding.Saddle, nil)
	case !*s.StationaryInside:
		list.Add(finding.StationaryOutside, finding.Figures{"nature": s.Shape})
	default:
		list.Add(finding.Stationary, finding.Figures{"nature": s.Shape, "value": *s.StationaryResponse, "at": s.StationaryNatural}, s.Factors...)
	}
	return list
}
