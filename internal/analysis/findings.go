package analysis

import (
	"cmp"
	"maps"
	"slices"

	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/text/prose"
)

const (
	significant = 0.05
	notable     = 0.01 // the share of the variation that earns a term a mention
)

// conclusions says what the analysis has found, the answer first.
func conclusions(f *fitted, a *Analysis) (list finding.List) {
	s, level := f.model.Summary(), finding.Figures{"response": a.Response, "value": f.data.Mean[0]}
	switch {
	case s.N == 1:
		list.Add(finding.OneValue, level)
	case s.Constant && !f.commonNoise():
		list.Add(finding.Constant, level)
	case s.Constant, len(a.Effects) > 0 && f.betweenSS() == 0:
		list.Add(finding.SameMean, level)
	case len(a.Effects) > 0:
		return slices.Concat(rankTerms(f, a), finding.List{judgeFit(f, a)}, shapeOfSurface(f, a))
	default:
		if len(a.Eliminated) > 0 {
			list.Add(finding.AllEliminated, nil)
		}
		list = append(list, overallMean(f, a))
	}
	return list
}

func overallMean(f *fitted, a *Analysis) finding.Finding {
	if !f.model.Basis().Intercept() {
		return finding.NoTerms.With(nil)
	}
	mean := a.Coefficients[0]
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

func (a *Analysis) effectsBySize() []Effect {
	return slices.SortedStableFunc(slices.Values(a.Effects), func(x, y Effect) int { return cmp.Compare(y.SS, x.SS) })
}

// StandsOut reports whether a term passes its test, or there is none to fail.
func (a *Analysis) StandsOut(e Effect) bool {
	if l := a.Lenth; l != nil && a.Inference.Method == MethodNone {
		return slices.Contains(l.BeyondME, e.Term)
	}
	return !(e.P >= significant)
}

func rankTerms(f *fitted, a *Analysis) (list finding.List) {
	ranked := a.effectsBySize()
	standing := slices.DeleteFunc(slices.Clone(ranked), func(e Effect) bool { return !a.StandsOut(e) })
	if len(standing) == 0 {
		return finding.List{finding.NoneStandsOut.With(finding.Figures{"p": ranked[0].P, "tested": ranked[0].P.Defined()}, ranked[0].Term)}
	}
	top, t := standing[0], f.term(standing[0].Term)
	figures := finding.Figures{"response": a.Response, "share": a.Share(top), "between_points": a.On != "rows", "alone": len(ranked) == 1,
		"change": top.Change, "low": nil, "high": nil}
	if top.Change.Defined() && !isCategorical(t) {
		figures["low"], figures["high"] = f.ranges[soleColumn(t)].low, f.ranges[soleColumn(t)].high
	}
	list.Add(finding.Leading, figures, top.Term)
	var next []string
	var shares []Number
	for _, e := range standing[1:] {
		if a.Share(e) >= notable {
			next, shares = append(next, e.Term), append(shares, a.Share(e))
		}
	}
	if next != nil {
		list.Add(finding.Next, finding.Figures{"shares": shares}, next...)
	}
	if idle := idleFactors(f, a); idle != nil {
		list.Add(finding.Idle, finding.Figures{"on_means": f.onMeans()}, idle...)
	}
	return list
}

func (f *fitted) term(name string) linear.Term {
	terms := f.model.Basis().Terms()
	return terms[slices.IndexFunc(terms, func(t linear.Term) bool { return t.Name == name })]
}

// idleFactors names the factors of which no term stands out.
func idleFactors(f *fitted, a *Analysis) (idle []string) {
	seen, active := map[int]bool{}, map[int]bool{}
	for _, e := range a.Effects {
		t := f.term(e.Term)
		if len(t.Functions) > 0 {
			return nil
		}
		for _, c := range slices.AppendSeq(slices.Clone(t.Categorical), maps.Keys(t.Powers)) {
			seen[c], active[c] = true, active[c] || a.StandsOut(e)
		}
	}
	for c, column := range f.data.Columns {
		if seen[c] && !active[c] && !column.Block {
			idle = append(idle, column.Name)
		}
	}
	return idle
}

func judgeFit(f *fitted, a *Analysis) finding.Finding {
	s, lack := f.model.Summary(), undefined
	if a.LackOfFit != nil {
		lack = a.LackOfFit.P
	}
	switch saturated := a.Inference.Method == MethodNone && s.ResidualDF == 0; {
	case saturated && a.Lenth != nil:
		return finding.SaturatedLenth.With(finding.Figures{"beyond": len(a.Lenth.BeyondME), "effects": len(a.Lenth.Effects), "margin": a.Lenth.ME})
	case saturated:
		return finding.Saturated.With(nil)
	case s.Exact && s.Rank < a.Data.Points:
		return finding.ExactFit.With(nil)
	case f.study == nil:
		return finding.TableFit.With(finding.Figures{"r_squared": a.Fit.RSquared, "sigma": a.Fit.Sigma, "lacks_fit": lack < significant, "p": lack})
	case s.Rank == a.Data.Points:
		return finding.UncheckedFit.With(finding.Figures{"noise": a.Accuracy.Noise})
	}
	c := a.Accuracy
	ratio := c.RMSMiss / c.Noise
	return finding.StudyFit.With(finding.Figures{"r_squared": c.RSquared, "miss": c.RMSMiss, "noise": c.Noise, "ratio": ratio,
		"lacks_fit": lack < significant || !lack.Defined() && ratio > 1.5, "large": ratio > 1.5})
}

func shapeOfSurface(f *fitted, a *Analysis) (list finding.List) {
	s := a.Surface
	switch {
	case s == nil || s.StationaryPoint == nil || len(s.Factors) > 6:
	case !slices.ContainsFunc(a.Effects, func(e Effect) bool { return kind(f.term(e.Term)) == "square" && a.StandsOut(e) }):
	case s.Nature == "saddle":
		list.Add(finding.Saddle, nil)
	case !*s.StationaryInside:
		list.Add(finding.StationaryOutside, finding.Figures{"nature": s.Nature})
	default:
		list.Add(finding.Stationary, finding.Figures{"nature": s.Nature, "value": *s.StationaryResponse, "at": s.StationaryNatural}, s.Factors...)
	}
	return list
}
