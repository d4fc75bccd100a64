package analysis

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

// run is one analysis in the making.
type run struct {
	ctx     context.Context
	options Options
	formula *formula.Formula
	result  *Analysis

	study  *Study      // nil for a table
	given  []int32     // a study's point for each row, if some are left out
	sums   linear.Data // a row for each point that has values
	data   linear.Data // what is fitted: sums, or just its means
	ranges []span      // per column
	raw    *rawValues

	model    *linear.Model
	chosen   *linear.Inference // by the method of result.Inference
	reported *linear.Inference // for the ANOVA and the coefficients
}

// span is where a numeric column's settings lie.
type span struct {
	low, high float64 // coded -1 and +1
	min, max  float64
}

func inputError(format string, args ...any) error { return &InputError{fmt.Sprintf(format, args...)} }

// asInput marks a library's complaint about the data as the user's to fix.
func asInput(err error) error {
	var inFormula *formula.Error
	if err == nil || errors.As(err, &inFormula) || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return &InputError{err.Error()}
}

// withHint adds the likely fix to an error about an unknown name.
func withHint(err error, known []string) error {
	var e *formula.Error
	if errors.As(err, &e) && e.Unknown != "" {
		e.Message += suggest.Hint(e.Unknown, known)
	}
	return err
}

func newRun(ctx context.Context, options Options) (*run, error) {
	f, err := formula.Parse(options.Formula)
	switch {
	case err != nil:
		return nil, err
	case f.Response() == nil:
		return nil, inputError("the formula needs a response, as in y ~ a + b")
	case options.Method != "" && !slices.Contains(Methods(), string(options.Method)):
		return nil, inputError("unknown method %q%s", options.Method, suggest.Hint(string(options.Method), Methods()))
	case !(options.Eliminate >= 0 && options.Eliminate < 1):
		return nil, inputError("the p-value for elimination must lie between 0 and 1, not %v", options.Eliminate)
	}
	return &run{ctx: ctx, options: options, formula: f, result: &Analysis{
		Formula: options.Formula, Response: f.Response().String(), Units: "natural",
		Findings: []string{}, Coefficients: []Coefficient{},
		Fit: Fit{Sigma: undefined, RSquared: undefined, AdjRSquared: undefined, PRESS: undefined, PredictedRSquared: undefined},
	}}, nil
}

func (r *run) note(format string, args ...any) {
	r.result.Notes = append(r.result.Notes, fmt.Sprintf(format, args...))
}

func (r *run) onMeans() bool { return r.result.On == "means" }

func (r *run) coded() bool { return r.result.Units == "coded" }

// replicated reports whether any point has more than one value.
func (r *run) replicated() bool { return r.result.Data.Values > int64(len(r.sums.Mean)) }

func (r *run) analyse() error {
	if r.data = r.sums; r.onMeans() {
		r.data.Count, r.data.SS = nil, nil
	}
	steps := []func() error{r.fit, r.loadRaw, r.chooseMethod, r.eliminate, r.tabulate, r.keepMetamodel, r.compareLevels, r.diagnose}
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
		if err := r.ctx.Err(); err != nil {
			return err
		}
	}
	r.describeSurface()
	r.judgeByLenth()
	r.keepSample()
	r.writeNotes()
	r.writeFindings()
	return nil
}

func (r *run) fit() (err error) {
	r.model, err = linear.Fit(r.ctx, r.formula, r.data)
	return withHint(asInput(err), r.columnNames())
}

func (r *run) columnNames() []string {
	names := make([]string, len(r.sums.Columns))
	for i, c := range r.sums.Columns {
		names[i] = c.Name
	}
	return names
}

func (r *run) eliminate() error {
	if r.options.Eliminate == 0 {
		return nil
	}
	if r.result.Inference.Method == MethodNone {
		r.note("No term was eliminated, since there is no estimate of error to test them by.")
		return nil
	}
	dropped, err := r.chosen.Eliminate(r.ctx, r.options.Eliminate)
	if err != nil || len(dropped) == 0 {
		return err
	}
	for _, d := range dropped {
		r.result.Eliminated = append(r.result.Eliminated, Eliminated{d.Term, Number(d.P)})
	}
	if r.formula, err = formula.Parse(r.formula.String() + " - " + joinTerms(dropped)); err != nil {
		return err
	}
	if err := r.fit(); err != nil {
		return err
	}
	return r.useMethod(r.result.Inference.Method, r.result.Inference.Reason)
}

func joinTerms(dropped []linear.Dropped) string {
	text := []byte{'('}
	for _, d := range dropped {
		text = append(append(text, d.Term...), " + "...)
	}
	return string(text[:len(text)-len(" + ")]) + ")"
}

// codingOf maps low to -1 and high to +1.
func codingOf(s span, log bool) linear.Coding {
	low, high := s.low, s.high
	if log {
		low, high = math.Log(low), math.Log(high)
	}
	coding := linear.Coding{Center: (low + high) / 2, Scale: (high - low) / 2, Log: log}
	if low == high {
		coding.Scale = 1
	}
	return coding
}

func spanOf(values []float64, low, high float64) span {
	s := span{low: low, high: high}
	if len(values) > 0 {
		s.min, s.max = slices.Min(values), slices.Max(values)
	}
	if low == high {
		s.low, s.high = s.min, s.max
	}
	return s
}

// pick returns the values at some rows; nil rows mean all.
func pick[T any](values []T, rows []int32) []T {
	if rows == nil || values == nil {
		return values
	}
	picked := make([]T, len(rows))
	for i, row := range rows {
		picked[i] = values[row]
	}
	return picked
}

// rowsWhere lists the rows to keep, or returns nil if that is all of them.
func rowsWhere(rows int, keep func(row int) bool) []int32 {
	count := 0
	for i := range rows {
		if keep(i) {
			count++
		}
	}
	if count == rows && rows > 0 {
		return nil
	}
	kept := make([]int32, 0, count)
	for i := range rows {
		if keep(i) {
			kept = append(kept, int32(i))
		}
	}
	return kept
}

func original(rows []int32, row int) int {
	if rows == nil {
		return row
	}
	return int(rows[row])
}

// dropEmptyLevels renumbers a categorical column's levels if some have no rows.
func dropEmptyLevels(c *linear.Column) error {
	if c.Levels == nil {
		return nil
	}
	present := make([]bool, len(c.Levels))
	for _, v := range c.Values {
		if !(v >= 0 && v < float64(len(present))) {
			return fmt.Errorf("%q has no level number %v", c.Name, v)
		}
		present[int(v)] = true
	}
	if !slices.Contains(present, false) {
		return nil
	}
	levels, numbers := []string{}, make([]float64, len(present))
	for i, level := range c.Levels {
		if numbers[i] = float64(len(levels)); present[i] {
			levels = append(levels, level)
		}
	}
	c.Levels, c.Values = levels, slices.Clone(c.Values)
	for i, v := range c.Values {
		c.Values[i] = numbers[int(v)]
	}
	return nil
}

func finite(x float64) bool { return Number(x).Defined() }
