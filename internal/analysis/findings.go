package analysis

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/internal/text/prose"
)

const (
	significant = 0.05
	notable     = 0.01 // the share of the variation that earns a term a mention
)

func (r *run) finding(format string, args ...any) {
	r.result.Findings = append(r.result.Findings, fmt.Sprintf(format, args...))
}

func (r *run) writeFindings() {
	a, s := r.result, r.model.Summary()
	switch {
	case s.N == 1:
		r.finding("There is one value of %s, %s, so there is nothing to compare or test.", a.Response, prose.Digits(r.data.Mean[0], 6))
	case s.Constant && r.commonNoise():
		r.finding("%s has the same mean, %s, at every point: no factor changes it.", a.Response, prose.Digits(r.data.Mean[0], 6))
	case s.Constant:
		r.finding("%s is constant at %s, so there is nothing to explain.", a.Response, prose.Digits(r.data.Mean[0], 6))
	case len(a.Effects) == 0 && len(a.Eliminated) > 0:
		r.finding("No term stands out from the noise: all were eliminated.")
		r.findMean()
	case len(a.Effects) == 0:
		r.findMean()
	case r.betweenSS() == 0:
		r.finding("%s has the same mean, %s, at every point: no factor changes it.", a.Response, prose.Digits(r.data.Mean[0], 6))
	default:
		r.findMainEffects()
		r.findFit()
		r.findStationary()
	}
}

func (r *run) findMean() {
	if !r.model.Basis().Intercept() {
		r.finding("The formula has no term that can be estimated.")
		return
	}
	mean := r.result.Coefficients[0]
	places := precisionFor(float64(mean.Estimate), float64(mean.SE))
	r.finding("The mean of %s is %s (95%% interval %s to %s).", r.result.Response,
		mean.Estimate.digits(places), mean.Lower95.digits(places), mean.Upper95.digits(places))
}

// precisionFor is the number of digits of a value that reach to the second of its error.
func precisionFor(value, se float64) int {
	if extra := math.Ceil(math.Log10(math.Abs(value) / se)); finite(extra) {
		return min(15, max(3, int(extra)+2))
	}
	return 6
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

func (r *run) findMainEffects() {
	a := r.result
	ranked := a.effectsBySize()
	standing := slices.DeleteFunc(slices.Clone(ranked), func(e Effect) bool { return !r.result.StandsOut(e) })
	if len(standing) == 0 {
		if largest := ranked[0]; largest.P.Defined() {
			r.finding("No term stands out from the noise; the largest is %s (%s).", largest.Term, pEquals(largest.P))
		} else {
			r.finding("No term stands out from the others; the largest is %s.", largest.Term)
		}
		return
	}
	of, top := "the variation", standing[0]
	if a.On != "rows" {
		of += " between points"
	}
	if len(ranked) == 1 {
		r.finding("%s accounts for %s of %s%s.", top.Term, percent(a.Share(top)), of, r.describeChange(top))
		return
	}
	r.finding("%s matters most, with %s of %s%s.", top.Term, percent(a.Share(top)), of, r.describeChange(top))
	var next []string
	for _, e := range standing[1:] {
		if a.Share(e) >= notable {
			next = append(next, fmt.Sprintf("%s (%s)", e.Term, percent(a.Share(e))))
		}
	}
	if len(next) == 1 {
		r.finding("Next comes %s.", next[0])
	} else if next != nil {
		r.finding("Next come %s.", prose.List(next, 3))
	}
	r.findIdle()
}

func (r *run) term(name string) linear.Term {
	terms := r.model.Basis().Terms()
	return terms[slices.IndexFunc(terms, func(t linear.Term) bool { return t.Name == name })]
}

func (r *run) describeChange(e Effect) string {
	t := r.term(e.Term)
	if !e.Change.Defined() {
		return ""
	}
	size := prose.Digits(math.Abs(float64(e.Change)), 3)
	if isCategorical(t) {
		return fmt.Sprintf(": its levels differ in %s by up to %s", r.result.Response, size)
	}
	verb, s := "raises", r.ranges[soleColumn(t)]
	if e.Change < 0 {
		verb = "lowers"
	}
	return fmt.Sprintf(": going from %s to %s %s %s by %s", prose.Digits(s.low, 6), prose.Digits(s.high, 6), verb, r.result.Response, size)
}

// findIdle names the factors of which no term stands out.
func (r *run) findIdle() {
	seen, active := map[int]bool{}, map[int]bool{}
	for _, e := range r.result.Effects {
		t := r.term(e.Term)
		if len(t.Functions) > 0 {
			return
		}
		columns := slices.Clone(t.Categorical)
		for c := range t.Powers {
			columns = append(columns, c)
		}
		for _, c := range columns {
			seen[c], active[c] = true, active[c] || r.result.StandsOut(e)
		}
	}
	var idle []string
	for c, column := range r.data.Columns {
		if seen[c] && !active[c] && !column.Block {
			idle = append(idle, column.Name)
		}
	}
	if idle != nil {
		yardstick := "noise"
		if r.onMeans() {
			yardstick = "metamodel's own error"
		}
		r.finding("No effect of %s can be told from the %s.", strings.Replace(prose.List(idle, 6), " and ", " or ", 1), yardstick)
	}
}

func (r *run) findFit() {
	a, s := r.result, r.model.Summary()
	switch {
	case a.Inference.Method == MethodNone && s.ResidualDF == 0 && a.Lenth != nil:
		r.finding("The model is saturated, so there are no F tests. By Lenth's method, %d of its %d effects exceed the margin of error of %s.",
			len(a.Lenth.BeyondME), len(a.Lenth.Effects), a.Lenth.ME.digits(3))
	case a.Inference.Method == MethodNone && s.ResidualDF == 0:
		r.finding("The model is saturated: it has a coefficient for every value, so nothing can be tested. Add replications or drop terms.")
	case s.Exact && s.Rank < a.Data.Points:
		r.finding("The metamodel fits every point exactly.")
	case r.study == nil:
		r.findTableFit()
	case s.Rank == a.Data.Points:
		r.finding("The metamodel has a coefficient for every point, so its fit cannot be checked. A point's mean has a standard error of %s.",
			a.Accuracy.Noise.digits(2))
	default:
		r.finding("The metamodel explains %s of the variation between points and typically misses one by %s%s.",
			percent(a.Accuracy.RSquared), a.Accuracy.RMSMiss.digits(2), r.besideNoise())
	}
}

func (r *run) findTableFit() {
	a := r.result
	text := fmt.Sprintf("The model explains %s of the variation and leaves a standard deviation of %s", percent(a.Fit.RSquared), a.Fit.Sigma.digits(3))
	if l := a.LackOfFit; l != nil && l.P < significant {
		text += fmt.Sprintf(", but it misses by more than the repeated settings differ (lack of fit, %s)", pEquals(l.P))
	}
	r.finding("%s.", text)
}

func (r *run) besideNoise() string {
	a := r.result
	noise := a.Accuracy.Noise
	if !(noise > 0) {
		return ""
	}
	ratio := float64(a.Accuracy.RMSMiss / noise)
	lacks := ratio > 1.5
	if l := a.LackOfFit; l != nil && l.P.Defined() {
		lacks = l.P < significant
	}
	switch {
	case lacks && ratio > 1.5:
		return fmt.Sprintf(", %s times the simulation noise of %s: only other terms or narrower ranges would improve it",
			prose.Digits(ratio, 2), noise.digits(2))
	case lacks:
		return fmt.Sprintf(": a real miss, though not large beside the simulation noise of %s", noise.digits(2))
	}
	return fmt.Sprintf(", which the simulation noise of %s can account for", noise.digits(2))
}

func (r *run) findStationary() {
	s := r.result.Surface
	if s == nil || s.StationaryPoint == nil || len(s.Factors) > 6 ||
		!slices.ContainsFunc(r.result.Effects, func(e Effect) bool { return kind(r.term(e.Term)) == "square" && r.result.StandsOut(e) }) {
		return
	}
	switch {
	case s.Nature == "saddle":
		r.finding("The surface is a saddle, so its highest and lowest values lie at the edge of the design.")
	case !*s.StationaryInside:
		r.finding("The surface has its %s outside the design, where the metamodel cannot be trusted.", s.Nature)
	default:
		var at []string
		for i, name := range s.Factors {
			at = append(at, name+" "+s.StationaryNatural[i].digits(4))
		}
		r.finding("The fitted surface has a %s of %s at %s.", s.Nature, s.StationaryResponse.digits(4), prose.List(at, len(at)))
	}
}
