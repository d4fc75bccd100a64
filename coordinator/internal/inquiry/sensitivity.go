package inquiry

import (
	"context"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/doe/sensitivity"
	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/analysis/ranking"
	"github.com/expgrid/expgrid/internal/analysis/verdict"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
)

// rankFactors adds the sensitivities of each shown response of a Morris or Saltelli design.
func (q Inquiry) rankFactors(ctx context.Context, r *reader, t *tally, outcome *results.Outcome) error {
	if outcome.RanksFactors = q.Study.RanksFactors(); !outcome.RanksFactors {
		return nil
	}
	steps, notes, err := q.rankingDesign(r)
	if err != nil {
		return err
	}
	unvisited := slices.Clone(notes)
	for _, name := range t.shown() {
		m := t.byName[name]
		if m == nil {
			continue
		}
		response, variance, err := m.toRank(name, rawData{ctx: ctx, reader: r, tally: t})
		if err != nil {
			return err
		}
		ranked, err := steps.Rank(response)
		if err != nil {
			return err
		}
		if notes = append(notes, ranked.Unranked...); ranked.Unranked != nil {
			continue
		}
		for j := range q.Study.Factors {
			s := sensitivityOf(ranked, j, variance)
			s.Response, s.Factor, s.Spread = name, q.Study.Factors[j].Name, q.Study.Factors[j].Spread()
			if s.Verdict == verdict.Negligible && slices.ContainsFunc(unvisited, func(f finding.Finding) bool { return f.Factors[0] == s.Factor }) {
				s.Verdict = verdict.Unclear
			}
			outcome.Sensitivity = append(outcome.Sensitivity, s)
		}
		notes = noteNoise(notes, response, ranked, t)
	}
	outcome.Notes = append(outcome.Notes, notes.Sentences()...)
	return nil
}

// noteNoise adds, once, what there is to say of noise that stays in the figures.
func noteNoise(notes finding.List, response ranking.Response, ranked ranking.Ranking, t *tally) finding.List {
	var note finding.Finding
	switch {
	case response.Exact, t.study.Common && ranked.Indices == nil, !t.study.Common && response.Noise != nil:
		return notes
	case t.study.Common:
		note = finding.SharedStreams.With(nil)
	case t.longest > 1:
		return append(notes, finding.FigureNoise.With(finding.Figures{"response": response.Name}))
	default:
		note = finding.Unreplicated.With(nil)
	}
	if _, made := notes.Find(note.Kind); made {
		return notes
	}
	return append(notes, note)
}

// rankingDesign returns the steps of the design, and names the factors that have levels which
// it never visits. Morris steps are measured on the stored points, which may be those of an older release.
func (q Inquiry) rankingDesign(r *reader) (_ *ranking.Design, unvisited finding.List, err error) {
	plan, err := q.Study.Plan()
	if err != nil {
		return nil, nil, err
	}
	if q.Study.DesignType.Ranking == study.BySobolIndices {
		return ranking.Saltelli(plan, q.Study.Seed), nil, nil
	}
	columns, err := q.factors(r)
	if err != nil {
		return nil, nil, err
	}
	for j := range q.Study.Factors {
		f := &q.Study.Factors[j]
		if levels := unvisitedLevels(f, columns[j]); levels != nil {
			unvisited.Add(finding.UnvisitedLevels, finding.Figures{"levels": levels, "needed": len(f.Choices())}, f.Name)
		}
	}
	return ranking.Morris(plan, q.Study.Seed, func(j, to int) float64 {
		return q.Study.Factors[j].Step(columns[j].Values[to-1], columns[j].Values[to])
	}), unvisited, nil
}

func unvisitedLevels(f *study.Factor, column analysis.Factor) (labels []string) {
	choices := f.Choices()
	visited := make([]bool, len(choices))
	for _, x := range column.Values {
		if i, found := slices.BinarySearch(choices, x); found {
			visited[i] = true
		}
	}
	for i, x := range choices {
		if !visited[i] {
			labels = append(labels, f.Label(x))
		}
	}
	return labels
}

// toRank also returns the variance of one replication, or NaN if no index is corrected by it.
func (m *measure) toRank(name string, data rawData) (_ ranking.Response, variance float64, _ error) {
	s := data.tally.study
	r := ranking.Response{Name: name, Mean: m.means(), Exact: !data.tally.random, RoughNoise: s.IsFigure(name)}
	r.Noise, variance, r.DF = m.noise()
	switch {
	case r.Exact:
		return r, 0, nil
	case !s.Common || r.Noise == nil:
		return r, variance, nil
	}
	parsed, err := formula.Parse(formula.Quote(name) + " ~ 1")
	if err == nil {
		data.side = parsed.Response()
		r.Replications = data.replications
	}
	return r, math.NaN(), err
}

// means has NaN for a point without a value.
func (m *measure) means() []float64 {
	means := slices.Clone(m.mean)
	for i, n := range m.count {
		if n == 0 {
			means[i] = math.NaN()
		}
	}
	return means
}

// noise returns the squared standard error of each mean, the average variance of one
// replication, and its average degrees of freedom. Without replications, noise is nil.
func (m *measure) noise() (noise []float64, variance, df float64) {
	if slices.Max(m.count) < 2 {
		return nil, math.NaN(), 0
	}
	var known float64
	for i, n := range m.count {
		if n > 1 {
			variance, df, known = variance+m.ss[i]/(n-1), df+n-1, known+1
		}
	}
	variance /= known
	noise = make([]float64, len(m.count))
	for i, n := range m.count {
		if noise[i] = variance; n > 1 {
			noise[i] = m.ss[i] / (n - 1) / n
		}
	}
	return noise, variance, df / float64(len(m.count))
}

// sensitivityOf returns the figures and the verdict of factor j.
func sensitivityOf(ranked ranking.Ranking, j int, noiseVariance float64) (s results.Sensitivity) {
	if found := ranked.Effects; found == nil {
		s = indicesOf(ranked.Indices, j, noiseVariance)
	} else {
		s = results.Sensitivity{Method: results.MethodMorris, Used: found.Used, Dropped: found.Dropped}
		s.MorrisEffects = &results.MorrisEffects{Mu: results.Number(found.Mu[j].Value)}
		s.MuStar, s.MuStarLower95, s.MuStarUpper95 = numbers(found.MuStar[j])
		s.Sigma, s.SigmaLower95, s.SigmaUpper95 = numbers(found.Sigma[j])
		if ranked.Floors != nil {
			s.NoiseFloor = results.Number(ranked.Floors[j])
		}
	}
	s.Verdict, s.RestsOn = ranked.Verdicts[j], ranked.RestsOn
	return s
}

func indicesOf(found *sensitivity.Indices, j int, noiseVariance float64) results.Sensitivity {
	s := &results.SobolIndices{
		Variance: results.Number(found.Variance), NoiseShareOfMeans: results.Number(found.NoiseShare),
		NoiseShare: results.Number(noiseVariance / (noiseVariance + found.Variance)),
	}
	if math.IsNaN(noiseVariance) {
		s.NoiseShareOfMeans = s.NoiseShare
	}
	s.FirstOrder, s.FirstOrderLower95, s.FirstOrderUpper95 = numbers(found.FirstOrder[j])
	s.Total, s.TotalLower95, s.TotalUpper95 = numbers(found.Total[j])
	return results.Sensitivity{Method: results.MethodSobol, SobolIndices: s, Used: found.Used, Dropped: found.Dropped}
}

func numbers(e sensitivity.Estimate) (value, lower, upper results.Number) {
	return results.Number(e.Value), results.Number(e.Lower95), results.Number(e.Upper95)
}

// settled returns the verdicts that a Morris or Saltelli design has given on the
// response of a formula. The points of those designs come in clusters, which the
// tests of an analysis would take for independent evidence.
func (q Inquiry) settled(side *formula.Expr, outcome *results.Outcome) map[string]string {
	names := side.Names()
	if !q.Study.RanksFactors() || len(names) != 1 || !slices.Contains(outcome.Shown, names[0]) {
		return nil
	}
	verdicts := map[string]string{}
	for _, name := range q.Study.Factors.Names() {
		verdicts[name] = verdict.Unclear
	}
	for _, s := range outcome.Sensitivity {
		// A small effect on a response may be a large one on a function of it.
		if s.Response == names[0] && s.Method != results.MethodMetamodel && (side.IsColumn() || s.Verdict == verdict.Matters || s.Size() == 0) {
			verdicts[s.Factor] = s.Verdict
		}
	}
	return verdicts
}
