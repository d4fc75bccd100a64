package analysis

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/internal/analysis/verdict"
)

// Bounds that keep the verdicts cheap beside the fit itself.
const (
	mostJudgedPoints  = 4096
	mostJudgedColumns = 300 // of the main effects
	mostBatches       = 64  // of replications on common streams
)

// A judgement is the verdicts with their grounds. Its factors are the columns of the fitted data.
type judgement struct {
	verdict.Result
	noisy bool // replications show noise
}

func (j *judgement) of(column int) verdict.Verdict {
	if i := slices.IndexFunc(j.Verdicts, func(v verdict.Verdict) bool { return v.Factor == column }); i >= 0 {
		return j.Verdicts[i]
	}
	return verdict.Verdict{Factor: column}
}

func judge(ctx context.Context, f *fitted) (j judgement, err error) {
	j.noisy = slices.ContainsFunc(f.sums.SS, func(ss float64) bool { return ss > 0 })
	factors := judgedFactors(f)
	if !searchable(f, factors) {
		j.Verdicts = judgeByTerms(f, factors)
		return j, nil
	}
	data, whole, err := judgedData(ctx, f, factors)
	if err != nil {
		return j, err
	}
	if j.Result, err = verdict.Judge(ctx, data); err != nil {
		return j, err
	}
	j.noisy = j.noisy || slices.ContainsFunc(data.Noise.SS, func(ss float64) bool { return ss > 0 })
	if !whole { // all the points show smaller effects than the sample does
		typical := stat.Variance(data.Mean, nil) > stat.Variance(f.sums.Mean, nil)/2
		byTerms := judgement{Result: verdict.Result{Verdicts: judgeByTerms(f, factors)}}
		for i, v := range j.Verdicts {
			if other := byTerms.of(v.Factor); v.Verdict != verdict.Matters && (other.Verdict == verdict.Matters || !typical && other.Verdict != "") {
				j.Verdicts[i] = other
			}
		}
	}
	for i, v := range j.Verdicts {
		if settled := f.settled(v.Factor); settled != "" && settled != v.Verdict {
			j.Verdicts[i] = verdict.Verdict{Factor: v.Factor, Verdict: settled, Share: v.Share, AtMost: math.NaN()}
		}
	}
	return j, nil
}

func (p *prepared) settled(column int) string {
	if p.study == nil {
		return ""
	}
	return p.study.Settled[p.sums.Columns[column].Name]
}

// simulated reports whether the data come from a study's model, which is never told the block.
func (p *prepared) simulated() bool { return p.study != nil && p.study.Redesigns != nil }

// judgedFactors are all of a study's factors, whether the formula has them or not.
func judgedFactors(f *fitted) []verdict.Factor {
	factors := make([]verdict.Factor, len(f.sums.Columns))
	for c, column := range f.sums.Columns {
		asLevels := slices.ContainsFunc(f.model.Basis().Terms(), func(t linear.Term) bool { return slices.Contains(t.Categorical, c) })
		factors[c] = verdict.Factor{Name: formula.Quote(column.Name), Values: column.Values, Categorical: column.Levels != nil || asLevels,
			Log: column.Coding.Log, Block: column.Block}
	}
	return factors
}

func searchable(f *fitted, factors []verdict.Factor) bool {
	columns := 0
	for _, factor := range factors {
		if columns++; factor.Categorical {
			columns += countDistinct(factor.Values, mostJudgedColumns+2) - 2
		}
	}
	return columns <= mostJudgedColumns && !f.stratified()
}

// judgedData has a row for each distinct setting, or for a sample of them.
func judgedData(ctx context.Context, f *fitted, factors []verdict.Factor) (data verdict.Data, whole bool, err error) {
	rows := spread(len(f.sums.Mean), mostJudgedPoints)
	sums := linear.Data{Mean: pick(f.sums.Mean, rows), Count: pick(f.sums.Count, rows), SS: pick(f.sums.SS, rows)}
	for _, factor := range factors {
		if factor.Block && f.simulated() { // allowing for blocks would only hide the effects that are confounded with them
			factor.Values = make([]float64, len(factor.Values))
		}
		sums.Columns = append(sums.Columns, linear.Column{Name: factor.Name, Values: pick(factor.Values, rows)})
	}
	if f.weights != nil { // Group takes them as counts, which start from 1
		sums.Count = floats.ScaleTo(make([]float64, len(rows)), 1.5/floats.Min(f.weights), pick(f.weights, rows))
	}
	sums, rowOf, err := linear.Group(sums) // a study's centre points are apart until here
	if err != nil {
		return data, false, asInput(err)
	}
	repeats := make([]float64, len(sums.Mean))
	for _, row := range rowOf {
		repeats[row]++
	}
	if sums.Count == nil {
		sums.Count = repeats
	}
	if sums.SS == nil {
		sums.SS = make([]float64, len(repeats))
	}
	// Each point of a study counts once, so that lost replications leave its design balanced.
	data = verdict.Data{Factors: slices.Clone(factors), Mean: sums.Mean, Weight: repeats, Noise: verdict.Noise{None: f.noiseless, Count: sums.Count, SS: sums.SS}}
	for c := range factors {
		data.Factors[c].Values = sums.Columns[c].Values
	}
	if f.on == "rows" {
		data.Weight, data.Within = sums.Count, floats.Sum(sums.SS)
	}
	if f.weights != nil {
		data.Noise.Count, data.Noise.Weighted = repeats, true
	}
	if data.Extra, err = functionTerms(f.model.Basis(), sums); err == nil && f.commonNoise() && f.study.Replications != nil {
		data.Noise.Batches, err = batchesOf(ctx, &f.prepared, rows, rowOf, repeats)
	}
	return data, len(rows) == len(f.sums.Mean), err
}

// functionTerms evaluates the terms, such as log(x), that no polynomial would stand in for.
func functionTerms(basis *linear.Basis, sums linear.Data) (extra []verdict.Extra, err error) {
	var places []int
	for _, t := range basis.Terms() {
		if len(t.Functions) > 0 {
			extra, places = append(extra, verdict.Extra{Name: t.Name, Factors: t.Columns, Columns: make([][]float64, t.Width)}), append(places, t.First)
		}
	}
	setting := make([]float64, len(sums.Columns))
	for i := 0; i < len(sums.Mean) && extra != nil; i++ {
		for c, column := range sums.Columns {
			setting[c] = column.Values[i]
		}
		row, err := basis.Row(setting)
		if err != nil {
			return nil, err
		}
		for e, term := range extra {
			for k := range term.Columns {
				term.Columns[k] = append(term.Columns[k], row[places[e]+k])
			}
		}
	}
	return extra, nil
}

// batchesOf sums the replications' deviations from the means into a few batches.
func batchesOf(ctx context.Context, p *prepared, rows, settingOf []int32, repeats []float64) ([][]float64, error) {
	replications := floats.Max(p.sums.Count)
	batches := make([][]float64, int(min(replications, mostBatches)))
	for b := range batches {
		batches[b] = make([]float64, len(repeats))
	}
	visited, inflation := 0, math.Sqrt(float64(len(batches))/float64(len(batches)-1)*(replications-1)/replications)
	err := p.eachDeviation(ctx, func(deviations []float64) error {
		batch := batches[visited%len(batches)]
		for i, row := range rows {
			batch[settingOf[i]] += inflation * deviations[row] / repeats[settingOf[i]]
		}
		visited++
		return ctx.Err()
	})
	return batches, err
}

// eachDeviation visits each replication's part in the errors of the means.
func (p *prepared) eachDeviation(ctx context.Context, visit func(deviations []float64) error) error {
	if p.pairing != nil {
		return p.pairing.Deviations(ctx, visit)
	}
	deviations := make([]float64, len(p.sums.Mean))
	return p.replications(new(error))(func(values []float64) error {
		clear(deviations)
		for row, n := range p.sums.Count {
			if n > 1 && finite(values[row]) {
				deviations[row] = (values[row] - p.sums.Mean[row]) / math.Sqrt(n*(n-1))
			}
		}
		return visit(deviations)
	})
}

// judgeByTerms rests the verdicts on the formula's own tests, where a search is not possible.
func judgeByTerms(f *fitted, factors []verdict.Factor) (verdicts []verdict.Verdict) {
	s, hypotheses, total := f.model.Summary(), f.model.Marginal(), f.betweenSS()
	between := s.ResidualSS - s.WithinSS
	miss := between / max(1, float64(len(f.data.Mean)-s.Rank))
	if f.on == "rows" {
		total = f.totalSS()
	}
	terms, level := f.model.Basis().Terms(), verdict.FalseAlarms/float64(len(estimable(slices.Clone(hypotheses))))
	for _, c := range f.model.Basis().Used() {
		if factors[c].Block || countDistinct(factors[c].Values, 2) < 2 {
			continue
		}
		v, seen := verdict.Verdict{Factor: c, Verdict: verdict.Unclear}, true
		for i, h := range hypotheses {
			if !slices.Contains(terms[i].Columns, c) {
				continue
			}
			v.Share, seen = v.Share+h.SS/max(total, math.SmallestNonzeroFloat64), seen && h.DF == terms[i].Width
			// Misfit leaks into every term, so an effect must stand above that as well as above the noise.
			aboveMiss := h.SS > 1e-20*total && (!f.independent() || h.SS > 2*miss*(float64(h.DF)-2*math.Log(level)))
			if aboveMiss && (f.chosen.Test(h).P < level || s.Exact && s.ResidualDF > 0 || f.noiseless) {
				v.Verdict = verdict.Matters
			}
		}
		if v.AtMost = min(1, v.Share+between/total); v.Verdict == verdict.Matters || !seen {
			v.AtMost = math.NaN()
		} else if v.AtMost < verdict.Little/2 {
			v.Verdict = verdict.Negligible
		}
		verdicts = append(verdicts, v)
	}
	return verdicts
}

func verdictsOf(f *fitted, j judgement) []Verdict {
	verdicts := []Verdict{}
	for _, v := range j.Verdicts {
		verdicts = append(verdicts, Verdict{f.sums.Columns[v.Factor].Name, v.Verdict, Number(v.Share), Number(v.AtMost), append([]string{}, v.AliasedWith...)})
	}
	return verdicts
}

// markEffects lets a term stand out only if the verdicts bear it out.
func markEffects(f *fitted, j judgement, effects []Effect) {
	for i, e := range effects {
		t := f.term(e.Term)
		acts := func(c int) bool { return f.sums.Columns[c].Block || j.of(c).Verdict == verdict.Matters }
		found := slices.ContainsFunc(j.Effects, func(found verdict.Effect) bool { return isTerm(found, t) })
		passes := float64(e.P) < verdict.FalseAlarms/float64(len(effects)) || len(t.Columns) == 1 && len(effects) == 1
		if kind(t) == "square" && slices.ContainsFunc(j.Effects, func(e verdict.Effect) bool { return e.Shape == verdict.Curvature }) {
			passes = false // it has the curvature of all the factors
		}
		effects[i].Clear = new((found || passes) && !slices.ContainsFunc(t.Columns, func(c int) bool { return !acts(c) }))
	}
}

// isTerm reports whether a term of the formula is an effect that the search found.
func isTerm(e verdict.Effect, t linear.Term) bool {
	if !slices.Equal(slices.Sorted(slices.Values(t.Columns)), slices.Sorted(slices.Values(e.Factors))) {
		return false
	}
	multilinear := t.Degree()+len(t.Categorical) == len(t.Columns)
	switch e.Shape {
	case verdict.Slope, verdict.Interaction:
		return multilinear || len(t.Functions) > 0
	case verdict.Square:
		return t.Degree() == 2 || len(t.Functions) > 0
	case verdict.Bend:
		return t.Degree() > 2 || len(t.Functions) > 0
	}
	return len(t.Columns) > 2 || !multilinear
}

// missingTerms names the effects of at least some share that the formula lacks, and could take.
func missingTerms(f *fitted, j judgement, least float64, shapes ...verdict.Shape) (names []string) {
	if f.explainedBetween() > 1-notable { // other terms stand in for them, as a:b without centring does for a and b
		return nil
	}
	terms := f.model.Basis().Terms()
	for _, e := range j.Effects {
		inFormula := func(t linear.Term) bool {
			return isTerm(e, t) || slices.ContainsFunc(e.Aliases, func(a verdict.Alias) bool { return a.Whole && a.Name == t.Name })
		}
		if e.Share >= least && slices.Contains(shapes, e.Shape) && !slices.ContainsFunc(terms, inFormula) {
			names = append(names, e.Name)
		}
	}
	return names
}
