package analysis

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/internal/text/prose"
)

// OfStudy analyses one response of a study. Data that hold too little, or
// nothing, give an Analysis that says so rather than an error.
func OfStudy(ctx context.Context, study Study, options Options) (*Analysis, error) {
	r, err := newRun(ctx, options)
	if err != nil {
		return nil, err
	}
	if err := r.loadStudy(&study); err != nil {
		return nil, err
	}
	if a := r.result; a.Data.Points == 0 {
		a.Inference = Inference{MethodNone, "there are no values"}
		a.Findings = []string{fmt.Sprintf("No replication gave a value of %s, so there is nothing to analyse.", a.Response)}
		return a, nil
	}
	if err := r.analyse(); err != nil {
		return nil, err
	}
	if err := r.compareInStudy(); err != nil {
		return nil, err
	}
	return r.result, nil
}

func (r *run) loadStudy(s *Study) (err error) {
	points := len(s.Count)
	if len(s.Mean) != points || len(s.SS) != points {
		return fmt.Errorf("the study has %d counts, %d means and %d sums of squares", points, len(s.Mean), len(s.SS))
	}
	given := s.Factors
	r.study, s.Factors = s, infiniteAsLevels(given)
	for i, f := range s.Factors {
		if f.Levels != nil && given[i].Levels == nil {
			r.note("%s has an infinite setting, so it is treated as categorical.", f.Name)
		}
	}
	r.given = rowsWhere(points, func(i int) bool { return s.Count[i] > 0 })
	if r.sums.Columns, r.ranges, err = designColumns(s.Factors, points, r.given); err != nil {
		return err
	}
	r.narrowRanges()
	r.sums.Count, r.sums.Mean, r.sums.SS = pick(s.Count, r.given), pick(s.Mean, r.given), pick(s.SS, r.given)
	if slices.ContainsFunc(r.sums.SS, func(ss float64) bool { return ss < 0 }) {
		r.sums.SS = slices.Clone(r.sums.SS)
	}

	a, noisy := r.result, false
	a.On, a.Units = "replications", "coded"
	a.Data = Counts{Points: len(r.sums.Mean), MissingPoints: points - len(r.sums.Mean), MissingValues: s.Missing}
	for i, n := range r.sums.Count {
		if r.sums.SS[i] < 0 { // by rounding
			r.sums.SS[i] = 0
		}
		a.Data.Values += int64(n)
		noisy = noisy || math.Sqrt(r.sums.SS[i]/n) > 1e-15*math.Abs(r.sums.Mean[i])
	}
	if r.options.OnMeans {
		a.On = "means"
	}
	if r.replicated() && !noisy {
		a.On, r.sums.SS = "means", make([]float64, a.Data.Points)
		r.note("Every replication of a point gave the same value, so each point counts once.")
	}
	return nil
}

// narrowRanges codes a factor over the settings that have values, if much of its
// range has none. Its effects would otherwise be those of an extrapolation.
func (r *run) narrowRanges() {
	if len(r.given) == 0 {
		return
	}
	for i, f := range r.study.Factors {
		s := r.ranges[i]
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
		if s != r.ranges[i] && s.low < s.high {
			r.ranges[i], r.sums.Columns[i].Coding = s, codingOf(s, f.Log)
			r.note("%s is coded from %s to %s, since the points beyond have no values.", f.Name, prose.Digits(s.low, 6), prose.Digits(s.high, 6))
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
			factors[i].Levels = append(factors[i].Levels, levelName(v))
		}
		for p, v := range f.Values {
			level, _ := slices.BinarySearch(distinct, v)
			factors[i].Values[p] = float64(level)
		}
	}
	return factors
}

// levelName spells a number as a study file does.
func levelName(v float64) string {
	return strings.ToLower(strings.TrimPrefix(strconv.FormatFloat(v, 'g', -1, 64), "+"))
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
func (r *run) replications(failure *error) func(visit func([]float64) error) error {
	return func(visit func([]float64) error) error {
		picked := make([]float64, len(r.given))
		*failure = r.study.Replications(func(values []float64) error {
			if len(values) != len(r.study.Count) {
				return fmt.Errorf("a replication has %d values for %d points", len(values), len(r.study.Count))
			}
			if r.given == nil {
				return visit(values)
			}
			for i, point := range r.given {
				picked[i] = values[point]
			}
			return visit(picked)
		})
		return *failure
	}
}
