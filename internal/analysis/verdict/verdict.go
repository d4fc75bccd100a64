// Package verdict decides which factors matter, which are negligible, and of
// which the data cannot tell.
//
// A formula's own tests cannot decide that: what the formula leaves out inflates
// its error, or leaks into the terms of an inert factor. So this package searches
// slopes, bends and interactions for a small model that accounts for the data,
// and then asks what else could account for them as well.
package verdict

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// The verdicts.
const (
	Matters    = "matters"
	Negligible = "negligible"
	Unclear    = "unclear"
)

const (
	// FalseAlarms is the chance that is allowed for any false Matters in one analysis.
	FalseAlarms = 0.05
	// Little is the share of the variation that a Negligible factor is shown to stay under.
	Little = 0.05
)

// Data are the means at distinct settings, and what is known of their noise.
type Data struct {
	Factors []Factor
	Mean    []float64
	Weight  []float64 // of each mean, in the fit and in the shares
	Noise   Noise

	// Within is variation beyond that of the means, of which shares are taken too.
	Within float64
	// Extra are terms to try beside the usual ones, such as a formula's log(x).
	Extra []Extra
}

// A Factor has a setting for each mean.
type Factor struct {
	Name        string    // as a formula spells it
	Values      []float64 // numbers, or the indexes of levels
	Categorical bool
	Log         bool // its values are spread on a log scale
	Block       bool // it is allowed for, and gets no verdict
}

// An Extra is a term with a value for each mean in each of its columns.
type Extra struct {
	Name    string
	Factors []int
	Columns [][]float64
}

// A Result holds a verdict for each factor that varies and is not a block.
type Result struct {
	Verdicts []Verdict
	Effects  []Effect // the terms that were found, the largest first

	// Unexplained is the share that neither those terms nor known noise account for.
	Unexplained float64
	// Blur is the standard error of the root of a share.
	Blur float64
	// Balanced tells that the design has few levels and uncorrelated factors, so
	// that one factor's misfit does not leak into the slope of another.
	Balanced bool
	// PartlyAliased tells that slopes are correlated with interactions all the same, as in a Plackett-Burman design.
	PartlyAliased bool
}

// A Verdict speaks of one factor, interactions included, at the settings that were run.
type Verdict struct {
	Factor      int
	Verdict     string
	Share       float64
	AtMost      float64  // an upper limit of Share, unless the factor matters
	AliasedWith []string // terms that could account for the evidence instead
	Masked      bool     // more replications would not lower AtMost enough, since aliasing sets it
}

// An Effect is a term that stands out.
type Effect struct {
	Name    string
	Factors []int
	Shape   Shape
	Share   float64
	Aliases []Alias
}

// An Alias is a term that could account for an effect instead.
type Alias struct {
	Name    string
	Factors []int
	Whole   bool // the design has one column for both
}

// Judge gives the verdicts. Its work grows with the means times the terms, so
// the caller should pass a sample of a large design.
func Judge(ctx context.Context, data Data) (Result, error) {
	p := newProblem(data)
	if p.total == 0 {
		return Result{Verdicts: p.withoutVariation()}, nil
	}
	chosen, err := p.search(ctx)
	if err != nil {
		return Result{}, err
	}
	m := p.fit(chosen)
	gains := m.gains(p.terms)
	r := Result{Balanced: p.balanced, PartlyAliased: p.partlyAliased, Effects: p.effects(m, gains),
		Unexplained: max(0, m.rss-p.noise.leftBy(m)) / p.total}
	for j, f := range data.Factors {
		if !f.Block && p.levels[j] > 1 {
			r.Verdicts = append(r.Verdicts, p.judge(j, m, gains, r.Effects))
		}
	}
	r.Blur = math.Sqrt(p.typicalVariance(m) / p.total)
	return r, ctx.Err()
}

// withoutVariation clears the factors, unless the means may be equal by chance, as when a rare event never came.
func (p *problem) withoutVariation() (verdicts []Verdict) {
	for j, f := range p.Factors {
		if !f.Block && p.levels[j] > 1 {
			verdicts = append(verdicts, Verdict{Factor: j, Verdict: Unclear, AtMost: math.NaN()})
			if p.noise.None || p.noise.Batches != nil {
				verdicts[len(verdicts)-1] = Verdict{Factor: j, Verdict: Negligible}
			}
		}
	}
	return verdicts
}

// effects lists the model's terms that pass their tests.
func (p *problem) effects(m *model, gains []gain) (effects []Effect) {
	for i, own := range m.ownDirections() {
		t := m.terms[i]
		if test := p.test(own, m, false); test.p < t.level {
			effects = append(effects, Effect{t.name, t.factors, t.shape, m.explainedBy(own) / p.total, p.aliases(t, own, test, m, gains)})
		}
	}
	slices.SortStableFunc(effects, func(a, b Effect) int { return cmp.Compare(b.Share, a.Share) })
	return effects
}

func (p *problem) judge(j int, m *model, gains []gain, effects []Effect) Verdict {
	v := Verdict{Factor: j, Verdict: Unclear, Share: p.share(j, m), AtMost: math.NaN()}
	aliases, found := plainestEvidence(j, effects)
	near := p.neighboursOf(j)
	if p.noise.known() && (p.noise.None || p.lacksFit(m, lackOfFit)) {
		if p.differ(near, p.slopes[j]) {
			aliases, found = nil, true
		}
		if near.complete {
			v.Share = max(0, near.ss-near.expected) / p.total
		}
	}
	if found {
		v.Verdict = Matters
		for _, alias := range aliases {
			v.AliasedWith = append(v.AliasedWith, alias.Name)
		}
		return v
	}
	hidden, masked := p.mostHidden(j, m, gains)
	if p.doubts(m) {
		masked = p.total
	}
	if v.AtMost, v.Masked = max(hidden, masked)/p.total, masked >= Little*p.total; near.complete && p.noise.known() {
		v.AtMost, v.Masked = min(v.AtMost, p.noise.upperLimit(near.ss, near.expected, near.df())/p.total), false
	}
	if v.AtMost = min(1, max(v.AtMost, v.Share)); v.AtMost < Little {
		v.Verdict = Negligible
	}
	return v
}

// share is the mean of what a factor's terms explain when they come first and when
// they come last. The two differ only if factors are correlated, and for two
// factors their mean is the Shapley value.
func (p *problem) share(j int, m *model) float64 {
	var own, others []*term
	for _, t := range m.terms {
		if t.has(j) {
			own = append(own, t)
		} else {
			others = append(others, t)
		}
	}
	if own == nil {
		return m.gains([]*term{p.slopes[j]})[0].ss() / p.total
	}
	first := p.fit(nil).rss - p.fit(own).rss
	last := p.fit(others).rss - m.rss
	return max(0, first+last) / 2 / p.total
}
