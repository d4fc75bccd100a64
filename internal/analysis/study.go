package analysis

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/internal/analysis/finding"
)

// OfStudy analyses one response of a study. Data that hold too little, or
// nothing, give an Analysis that says so rather than an error.
func OfStudy(ctx context.Context, study Study, options Options) (*Analysis, error) {
	p, err := prepareStudy(&study, options)
	if err != nil {
		return nil, err
	}
	if p.counts.Points == 0 {
		a := p.newAnalysis()
		a.Inference = Inference{MethodNone, "there are no values"}
		return a.saying(finding.List{finding.NoValues.With(finding.Figures{"response": a.Response})}, p.notes), nil
	}
	if p, err = paired(ctx, p); err != nil {
		return nil, err
	}
	return analysePrepared(ctx, p, func(tests tTests) ([]Comparison, error) { return compareInStudy(ctx, &p, tests) })
}

func prepareStudy(s *Study, options Options) (p prepared, err error) {
	p = prepared{options: options, study: s, on: "replications", units: "coded"}
	if p.formula, err = options.parse(); err != nil {
		return p, err
	}
	points := len(s.Count)
	if len(s.Mean) != points || len(s.SS) != points {
		return p, fmt.Errorf("the study has %d counts, %d means and %d sums of squares", points, len(s.Mean), len(s.SS))
	}
	given := s.Factors
	s.Factors = infiniteAsLevels(given)
	for i, f := range s.Factors {
		if f.Levels != nil && given[i].Levels == nil {
			p.notes.Add(finding.InfiniteSetting, nil, f.Name)
		}
	}
	p.given = rowsWhere(points, func(i int) bool { return s.Count[i] > 0 })
	if p.sums.Columns, p.ranges, err = designColumns(s.Factors, points, p.given); err != nil {
		return p, err
	}
	p.narrowRanges()
	p.sums.Count, p.sums.Mean, p.sums.SS = pick(s.Count, p.given), pick(s.Mean, p.given), pick(s.SS, p.given)
	if slices.ContainsFunc(p.sums.SS, func(ss float64) bool { return ss < 0 }) {
		p.sums.SS = slices.Clone(p.sums.SS)
	}

	noisy := false
	p.counts = Counts{Points: len(p.sums.Mean), MissingPoints: points - len(p.sums.Mean), MissingValues: s.Missing}
	for i, n := range p.sums.Count {
		if p.sums.SS[i] < 0 { // by rounding
			p.sums.SS[i] = 0
		}
		p.counts.Values += int64(n)
		noisy = noisy || math.Sqrt(p.sums.SS[i]/n) > 1e-15*math.Abs(p.sums.Mean[i])
	}
	if options.Weights != nil {
		return p, inputError("weights cannot go with common streams, whose errors come from the replications; leave out one or the other")
	}
	if p.options.OnMeans || s.Common && p.stratified() { // shared noise cancels between means, but not within a point
		p.on = "means"
	}
	if p.replicated() && !noisy {
		p.on, p.sums.SS = "means", make([]float64, p.counts.Points)
		p.notes.Add(finding.IdenticalReplications, nil)
	}
	p.noiseless = s.Deterministic || repeatsExactly(p.sums)
	p.data = fittedData(p.sums, p.onMeans())
	p.raw, err = rawValuesOf(&p)
	return p, err
}

// repeatsExactly reports whether values repeat too often for chance, which two outcomes easily do.
func repeatsExactly(sums linear.Data) bool {
	if len(sums.Count) == 0 || sums.SS == nil || slices.Max(sums.SS) > 0 {
		return false
	}
	fewest, outcomes := slices.Min(sums.Count), countDistinct(sums.Mean, 3)
	return fewest > 1 && (outcomes > 2 || outcomes == 2 && fewest >= 10 || outcomes == 1 && sums.Mean[0] != 0 && sums.Mean[0] != 1)
}

func fittedData(sums linear.Data, onMeans bool) linear.Data {
	if onMeans {
		sums.Count, sums.SS = nil, nil
	}
	return sums
}

// narrowRanges codes a factor over the settings that have values, if much of its
// range has none. Its effects would otherwise be those of an extrapolation.
func (p *prepared) narrowRanges() {
	if len(p.given) == 0 {
		return
	}
	for i, f := range p.study.Factors {
		s := p.ranges[i]
		if f.Levels != nil || s.min == s.max {
			continue
		}
		margin := (s.high - s.low) / 10
		if s.min > max(s.low, slices.Min(f.Values))+margin {
			s.low = s.min
		}
		if s.max < min(s.high, slices.Max(f.Values))-margin {
			s.high = s.max
		}
		if s != p.ranges[i] && s.low < s.high {
			p.ranges[i], p.sums.Columns[i].Coding = s, codingOf(s, f.Log)
			p.notes.Add(finding.Narrowed, finding.Figures{"low": s.low, "high": s.high}, f.Name)
		}
	}
}

// infiniteAsLevels makes a factor categorical if it has an infinite setting,
// such as a limit that is switched off, since no polynomial can take that.
func infiniteAsLevels(factors []Factor) []Factor {
	factors = slices.Clone(factors)
	for i, f := range factors {
		if f.Levels != nil || !slices.ContainsFunc(f.Values, func(v float64) bool { return math.IsInf(v, 0) }) {
			continue
		}
		distinct := slices.Compact(slices.Sorted(slices.Values(f.Values)))
		factors[i] = Factor{Name: f.Name, Values: make([]float64, len(f.Values))}
		for _, v := range distinct {
			factors[i].Levels = append(factors[i].Levels, linear.LevelName(v))
		}
		for p, v := range f.Values {
			level, _ := slices.BinarySearch(distinct, v)
			factors[i].Values[p] = float64(level)
		}
	}
	return factors
}

// designColumns codes the factors at some of the points; nil rows mean all.
func designColumns(factors []Factor, points int, rows []int32) ([]linear.Column, []span, error) {
	columns, ranges := make([]linear.Column, len(factors)), make([]span, len(factors))
	for i, f := range factors {
		if len(f.Values) != points {
			return nil, nil, fmt.Errorf("factor %q has %d settings for %d points", f.Name, len(f.Values), points)
		}
		columns[i] = linear.Column{Name: f.Name, Values: pick(f.Values, rows), Levels: f.Levels, Block: f.Block}
		if err := dropEmptyLevels(&columns[i]); err != nil {
			return nil, nil, err
		}
		if f.Levels == nil {
			ranges[i] = spanOf(columns[i].Values, f.Low, f.High)
			columns[i].Coding = codingOf(ranges[i], f.Log)
		}
	}
	return columns, ranges, nil
}

// replications passes over the study's replications, for the points that are
// fitted. It keeps apart the study's own error, which is not the user's fault.
func (p *prepared) replications(failure *error) func(visit func([]float64) error) error {
	return func(visit func([]float64) error) error {
		picked := make([]float64, len(p.given))
		*failure = p.study.Replications(func(values []float64) error {
			if len(values) != len(p.study.Count) {
				return fmt.Errorf("a replication has %d values for %d points", len(values), len(p.study.Count))
			}
			if p.given == nil {
				return visit(values)
			}
			for i, point := range p.given {
				picked[i] = values[point]
			}
			return visit(picked)
		})
		return *failure
	}
}
