package inquiry

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/expgrid/expgrid/coordinator/internal/search"
	"github.com/expgrid/expgrid/doe/design"
	"github.com/expgrid/expgrid/doe/sensitivity"
	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/analysis/metamodel"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
)

const (
	metamodelSamples = 1 << 14
	// metamodelProducts bounds the work on one metamodel, in terms evaluated.
	metamodelProducts = 1 << 28
)

// rankFactors adds the sensitivities of each shown response of a Morris or Saltelli design.
func (q Inquiry) rankFactors(t *tally, outcome *results.Outcome) error {
	if !q.Study.RanksFactors() {
		return nil
	}
	plan, err := q.Study.Plan()
	if err != nil {
		return err
	}
	rank, replicated := q.sobol, false
	if q.Study.DesignType.Ranking == study.ByElementaryEffects {
		rank = q.morris
	}
	for _, name := range t.shown() {
		m := t.byName[name]
		if m == nil {
			continue
		}
		ranked, err := rank(plan, m, t.random)
		if err != nil {
			outcome.Notes = append(outcome.Notes, fmt.Sprintf("The factors of %s could not be ranked: %v.", name, err))
		}
		for _, s := range ranked {
			s.Response, replicated = name, replicated || slices.Max(m.count) > 1
			outcome.Sensitivity = append(outcome.Sensitivity, s)
		}
	}
	switch {
	case !t.random || outcome.Sensitivity == nil:
	case q.Study.Common && q.Study.DesignType.Ranking == study.BySobolIndices:
		outcome.Notes = append(outcome.Notes, "Under common streams the indices are those of the mean of these very replications, and the noise has no share of its own.")
	case !replicated && !q.Study.Common:
		outcome.Notes = append(outcome.Notes, "The model is random, and one replication a point cannot tell its noise from the factors, "+
			"so every factor looks more important than it is. Set replications: 2 or more, or streams: common.")
	}
	return nil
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

// noise returns the squared standard error of each mean, and the average variance
// of one replication. Both are unknown, and noise nil, without replicates.
func (m *measure) noise() (noise []float64, variance float64) {
	if slices.Max(m.count) < 2 {
		return nil, math.NaN()
	}
	var known float64
	for i, n := range m.count {
		if n > 1 {
			variance, known = variance+m.ss[i]/(n-1), known+1
		}
	}
	variance /= known
	noise = make([]float64, len(m.count))
	for i, n := range m.count {
		if noise[i] = variance; n > 1 {
			noise[i] = m.ss[i] / (n - 1) / n
		}
	}
	return noise, variance
}

func (q Inquiry) sobol(plan *design.Design, m *measure, random bool) ([]results.Sensitivity, error) {
	noise, variance := m.noise()
	if q.Study.Common {
		noise, variance = nil, math.NaN()
	}
	if !random {
		variance = 0
	}
	found, err := sensitivity.Sobol(plan, m.means(), noise, q.Study.Seed)
	if err != nil {
		return nil, err
	}
	return q.indices(found, variance, results.MethodSobol), nil
}

func (q Inquiry) indices(found *sensitivity.Indices, noiseVariance float64, method string) (all []results.Sensitivity) {
	ofMeans := found.NoiseShare
	if math.IsNaN(noiseVariance) {
		ofMeans = math.NaN()
	}
	for j, factor := range q.Study.Factors {
		s := &results.SobolIndices{
			Variance: results.Number(found.Variance), NoiseShareOfMeans: results.Number(ofMeans),
			NoiseShare: results.Number(noiseVariance / (noiseVariance + found.Variance)),
		}
		s.FirstOrder, s.FirstOrderLower95, s.FirstOrderUpper95 = numbers(found.FirstOrder[j])
		s.Total, s.TotalLower95, s.TotalUpper95 = numbers(found.Total[j])
		all = append(all, results.Sensitivity{Factor: factor.Name, Method: method, SobolIndices: s, Used: found.Used, Dropped: found.Dropped})
	}
	return all
}

func numbers(e sensitivity.Estimate) (value, lower, upper results.Number) {
	return results.Number(e.Value), results.Number(e.Lower95), results.Number(e.Upper95)
}

func (q Inquiry) morris(plan *design.Design, m *measure, _ bool) (all []results.Sensitivity, err error) {
	found, err := sensitivity.Morris(plan, m.means(), q.Study.Seed)
	if err != nil {
		return nil, err
	}
	for j, factor := range q.Study.Factors {
		s := &results.MorrisEffects{Mu: results.Number(found.Mu[j].Value)}
		s.MuStar, s.MuStarLower95, s.MuStarUpper95 = numbers(found.MuStar[j])
		s.Sigma, s.SigmaLower95, s.SigmaUpper95 = numbers(found.Sigma[j])
		all = append(all, results.Sensitivity{Factor: factor.Name, Method: results.MethodMorris, MorrisEffects: s, Used: found.Used, Dropped: found.Dropped})
	}
	return all, nil
}

// rankByMetamodel adds the indices of a fitted metamodel, with each factor spread
// as a sampling design would spread it.
func (q Inquiry) rankByMetamodel(ctx context.Context, a *analysis.Analysis, outcome *results.Outcome) error {
	if a.Metamodel == nil {
		return nil
	}
	found, err := q.metamodelIndices(ctx, a.Metamodel)
	if err != nil {
		outcome.Notes = append(outcome.Notes, fmt.Sprintf("The factors of %s could not be ranked: %v.", a.Formula, err))
		return ctx.Err()
	}
	for _, s := range q.indices(found, math.NaN(), results.MethodMetamodel) {
		s.Response, s.Formula = a.Response, a.Formula
		outcome.Sensitivity = append(outcome.Sensitivity, s)
	}
	return nil
}

func (q Inquiry) metamodelIndices(ctx context.Context, m *metamodel.Metamodel) (*sensitivity.Indices, error) {
	factors, samples := q.Study.Factors, metamodelSamples
	for samples > 256 && samples*(len(factors)+2) > metamodelProducts/m.Work() {
		samples /= 2
	}
	plan, err := design.Saltelli(len(factors), samples, q.Study.Seed)
	if err != nil {
		return nil, err
	}
	predict, known := search.NewPredictor(m, factors), search.KnownLevels(m, factors)
	y, setting := make([]float64, plan.Len()), make([]float64, len(factors))
	var shares []float64
	for point := range y {
		shares = plan.Point(point, shares)
		for j, share := range shares {
			if known[j] != nil {
				setting[j] = factors[j].Draw(study.Range{Levels: known[j]}, share)
			} else {
				setting[j] = factors[j].Quantile(share)
			}
		}
		if y[point] = predict(setting); point%1024 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return sensitivity.Sobol(plan, y, nil, q.Study.Seed)
}
