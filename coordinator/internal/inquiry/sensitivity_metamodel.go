package inquiry

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/expgrid/expgrid/coordinator/internal/search"
	"github.com/expgrid/expgrid/doe/design"
	"github.com/expgrid/expgrid/doe/sensitivity"
	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/analysis/metamodel"
	"github.com/expgrid/expgrid/internal/analysis/verdict"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/text/prose"
)

const (
	metamodelSamples = 1 << 14
	// metamodelProducts bounds the work on one metamodel, in terms evaluated.
	metamodelProducts = 1 << 28
	// mostCompared bounds the listed points that are searched for dependence.
	mostCompared = 4096
)

// An inputSpread is how one input of a metamodel is taken to vary.
type inputSpread struct {
	quantile func(share float64) float64
	text     string
}

// inputSpreadOf follows a factor's listed points if it has no distribution, and else a
// sampling design. If known is not nil, the metamodel has a value at those settings only.
func inputSpreadOf(f *study.Factor, known []float64) inputSpread {
	values := slices.DeleteFunc(slices.Sorted(slices.Values(f.Listed())), func(x float64) bool { return known != nil && !slices.Contains(known, x) })
	text := "as in the points"
	if len(values) == 0 || f.Distribution != nil {
		if known == nil {
			return inputSpread{f.Quantile, f.Spread()}
		}
		values, text = known, prose.Counted(int64(len(known)), "level")+", evenly"
	}
	return inputSpread{func(share float64) float64 { return f.Draw(study.Range{Levels: values}, share) }, text}
}

// rankByMetamodel adds the indices of a fitted metamodel. Any fit has some, even
// one of pure noise, so the verdicts are those of its analysis.
func (q Inquiry) rankByMetamodel(ctx context.Context, a *analysis.Analysis, outcome *results.Outcome) error {
	if a.Metamodel == nil {
		return nil
	}
	factors := q.Study.Factors
	var spreads []inputSpread
	for j, known := range search.KnownLevels(a.Metamodel, factors) {
		spreads = append(spreads, inputSpreadOf(&factors[j], known))
	}
	predict := search.NewPredictor(a.Metamodel, factors)
	found, err := metamodelIndices(ctx, a.Metamodel, predict, spreads, q.Study.Seed)
	if err != nil {
		outcome.Notes = append(outcome.Notes, finding.Unranked.With(finding.Figures{"subject": a.Formula, "cause": err.Error()}).String())
		return ctx.Err()
	}
	dependent := q.Study.DesignType.Analysis.Listed && pointsAreDependent(factors, a.Metamodel, predict, found.Variance)
	for j := range factors {
		s := indicesOf(found, j, math.NaN())
		s.Response, s.Factor, s.Method, s.Formula = a.Response, factors[j].Name, results.MethodMetamodel, a.Formula
		s.Spread, s.PointsDependent, s.Verdict = spreads[j].text, dependent, verdict.Unclear
		if i := slices.IndexFunc(a.Verdicts, func(v analysis.Verdict) bool { return v.Factor == s.Factor }); i >= 0 {
			s.Verdict = a.Verdicts[i].Verdict
		}
		outcome.Sensitivity = append(outcome.Sensitivity, s)
	}
	return nil
}

func metamodelIndices(ctx context.Context, m *metamodel.Metamodel, predict search.Predictor, spreads []inputSpread, seed uint64) (*sensitivity.Indices, error) {
	samples := metamodelSamples
	for samples > 256 && samples*(len(spreads)+2) > metamodelProducts/m.Work() {
		samples /= 2
	}
	plan, err := design.Saltelli(len(spreads), samples, seed)
	if err != nil {
		return nil, err
	}
	y := make([]float64, plan.Len())
	var setting []float64
	for point := range y {
		setting = plan.Point(point, setting)
		for j, share := range setting {
			setting[j] = spreads[j].quantile(share)
		}
		if y[point] = predict(setting); point%1024 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return sensitivity.Sobol(plan, y, nil, seed)
}

// pointsAreDependent reports whether listed points are far from independent: two
// inputs are correlated beyond chance, or the metamodel varies much more or much
// less over the points than its variance for independent inputs.
func pointsAreDependent(factors study.Factors, m *metamodel.Metamodel, predict search.Predictor, variance float64) bool {
	rows := len(factors[0].Listed())
	columns := make([][]float64, len(factors))
	var predicted []float64
	setting := make([]float64, len(factors))
	for i := range min(rows, mostCompared) {
		row := i
		if rows > mostCompared { // by the golden ratio, which no period of a grid is in step with
			_, share := math.Modf(float64(i) * math.Phi)
			row = int(share * float64(rows))
		}
		for j := range factors {
			setting[j] = factors[j].Listed()[row]
			columns[j] = append(columns[j], setting[j])
		}
		if y := predict(setting); !math.IsNaN(y) {
			predicted = append(predicted, y)
		}
	}
	chance := 3 / math.Sqrt(float64(len(columns[0])))
	var used [][]float64
	for j := range factors {
		if !slices.ContainsFunc(m.Inputs, func(in metamodel.Input) bool { return in.Used && in.Name == factors[j].Name }) {
			continue
		}
		if slices.ContainsFunc(used, func(other []float64) bool {
			return math.Abs(stat.Correlation(columns[j], other, nil)) > min(max(0.25, chance), 0.7)
		}) {
			return true
		}
		used = append(used, columns[j])
	}
	// A stated distribution need not have the variance of its column.
	stated := slices.ContainsFunc(factors, func(f study.Factor) bool { return f.Distribution != nil })
	return !stated && math.Abs(math.Log(stat.PopVariance(predicted, nil)/variance)) > max(0.3, 1.5*chance)
}
