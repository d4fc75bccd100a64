package analysis

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/analysis/verdict"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

// An analysis has three steps: prepare the data, fit them, and describe the fit.
// Whatever describes the fit is a function of it, and changes nothing.

// prepared is a study or a table that is ready to be fitted.
type prepared struct {
	options   Options
	formula   *formula.Formula
	on, units string // as in Analysis
	counts    Counts
	noiseless bool         // the model is known, or shown, to have no noise
	notes     finding.List // on what was done to the data

	study  *Study      // nil for a table
	given  []int32     // a study's point for each row, if some are left out
	sums   linear.Data // a row for each point that has values
	data   linear.Data // what is fitted: sums, or just its means
	ranges []span      // per column
	raw    *rawValues  // nil if there are none that are independent

	weights []float64       // per row of data, if a table has some; its rows are then single values
	pairing *linear.Pairing // set if the means were adjusted for missing replications
}

// fitted is a fit with its errors. Its formula lacks the eliminated terms.
type fitted struct {
	prepared
	model      *linear.Model
	inference  Inference
	chosen     *linear.Inference // by the method of inference
	reported   *linear.Inference // for the ANOVA and the coefficients
	predicting *linear.Inference // for the metamodel; unlike chosen, it may count misfit as error
	classical  *linear.Inference
	eliminated []Eliminated
	strata     *linear.Stratified // nil without Error()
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

// parse checks the options, and returns their formula.
func (options Options) parse() (*formula.Formula, error) {
	f, err := formula.Parse(options.Formula)
	switch {
	case err != nil:
		return nil, err
	case f.Response() == nil:
		return nil, inputError("the formula needs a response, as in y ~ a + b")
	case options.Method != "" && !slices.Contains(Methods(), string(options.Method)):
		return nil, inputError("unknown method %q%s", options.Method, suggest.Hint(string(options.Method), Methods()))
	case options.Method != "" && f.Strata() != nil:
		return nil, inputError("Error() decides how terms are tested, so the method %q cannot go with it; leave out one or the other", options.Method)
	case !(options.Eliminate >= 0 && options.Eliminate < 1):
		return nil, inputError("the p-value for elimination must lie between 0 and 1, not %v", options.Eliminate)
	}
	return f, nil
}

func (p *prepared) onMeans() bool { return p.on == "means" }

func (p *prepared) coded() bool { return p.units == "coded" }

// replicated reports whether any point has more than one value.
func (p *prepared) replicated() bool { return p.counts.Values > int64(len(p.sums.Mean)) }

// commonNoise reports whether the points have noise, and share it.
func (p *prepared) commonNoise() bool {
	return p.study != nil && p.study.Common && slices.ContainsFunc(p.sums.SS, func(ss float64) bool { return ss > 0 })
}

// independent reports whether the errors of the values are, so that residuals and pure error measure them.
func (p *prepared) independent() bool { return !p.commonNoise() && !p.stratified() }

func (p *prepared) response() string { return p.formula.Response().String() }

func (p *prepared) columnNames() []string {
	names := make([]string, len(p.sums.Columns))
	for i, c := range p.sums.Columns {
		names[i] = c.Name
	}
	return names
}

// fit fits the formula, and fits it again if terms are eliminated.
func fit(ctx context.Context, p prepared) (*fitted, error) {
	f, err := fitBy(ctx, p, Inference{})
	if err != nil || p.options.Eliminate == 0 || f.inference.Method == MethodNone {
		return f, err
	}
	dropped, err := f.chosen.EliminateExcept(ctx, p.options.Eliminate, blendingTerms(f))
	if err != nil || len(dropped) == 0 {
		return f, err
	}
	var eliminated []Eliminated
	for _, d := range dropped {
		eliminated = append(eliminated, Eliminated{d.Term, Number(d.P)})
	}
	if p.formula, err = formula.Parse(p.formula.String() + " - (" + strings.Join(termsOf(eliminated), " + ") + ")"); err != nil {
		return nil, err
	}
	if f, err = fitBy(ctx, p, f.inference); err == nil {
		f.eliminated = eliminated
	}
	return f, err
}

func termsOf(eliminated []Eliminated) (terms []string) {
	for _, e := range eliminated {
		terms = append(terms, e.Term)
	}
	return terms
}

// fitBy chooses the method of inference if none is given.
func fitBy(ctx context.Context, p prepared, inference Inference) (*fitted, error) {
	model, err := p.fitFormula(ctx, p.formula)
	if err != nil {
		return nil, withHint(asInput(err), p.columnNames())
	}
	if p.stratified() {
		return fitInStrata(ctx, p, model)
	}
	if inference.Method == "" {
		inference = chooseMethod(ctx, &p, model)
	}
	f := &fitted{prepared: p, model: model, inference: inference, classical: model.Classical()}
	if f.chosen = f.classical; inference.Method != MethodClassical && inference.Method != MethodNone {
		f.chosen, err = errorsBy(ctx, inference.Method, &p, model)
	}
	if f.reported, f.predicting = f.chosen, f.chosen; p.study == nil && p.options.Method == "" {
		f.reported = f.classical
	}
	return f, err
}

// fitAndJudge gives the verdicts, and a fit whose terms and tests agree with them as far as they can.
func fitAndJudge(ctx context.Context, p prepared) (f *fitted, j judgement, c *Curvature, err error) {
	if f, err = fit(ctx, p); err == nil {
		j, err = judge(ctx, f)
	}
	if err != nil {
		return nil, j, nil, err
	}
	if missing := missingTerms(f, j, verdict.Little, verdict.Interaction); p.options.Extend && j.Balanced && missing != nil {
		p.options.Formula += " + " + strings.Join(missing, " + ")
		if p.formula, err = formula.Parse(p.options.Formula); err == nil {
			f, err = fit(ctx, p)
		}
	}
	var bent *fitted
	if err == nil {
		bent, err = fitCurvature(ctx, f)
	}
	if err != nil {
		return nil, j, nil, err
	}
	if f = withoutMisfit(*f, j.Balanced, bent); bent != nil {
		bent = withoutMisfit(*bent, j.Balanced, nil)
	}
	return f, j, curvatureOf(f, bent), nil
}

// A comparer makes the comparisons that the options ask for.
type comparer func(tTests) ([]Comparison, error)

func analysePrepared(ctx context.Context, p prepared, compare comparer) (*Analysis, error) {
	f, j, curvature, err := fitAndJudge(ctx, p)
	if err != nil {
		return nil, err
	}
	a := f.newAnalysis()
	a.Inference, a.Eliminated, a.Fit, a.Verdicts, a.Curvature = f.inference, f.eliminated, summariseFit(ctx, f), verdictsOf(f, j), curvature
	if a.Coefficients = coefficients(f.reported, linear.Natural); f.coded() {
		a.CodedCoefficients = coefficients(f.reported, linear.Coded)
	}
	if wholly, _ := f.model.Aliased(); !f.fullRank() {
		a.InestimableTerms = append([]string{}, wholly...)
	}
	hypotheses, marginal := adjustedTerms(f)
	a.ANOVA, a.Effects, a.EffectsMarginal, a.LackOfFit = withStrata(anova(ctx, f), f), effects(f, hypotheses), marginal, lackOfFit(f)
	markEffects(f, j, a.Effects)
	aboutTheMean(f, j, a.Effects)
	if a.TukeyHSD, a.TukeyAsked, err = compareLevels(ctx, f); err != nil {
		return nil, err
	}
	a.Checks, a.Surface, a.Lenth, a.Sample = diagnose(ctx, f), describeSurface(ctx, f), lenth(f), plotSample(f)
	if a.Metamodel, a.Accuracy, err = fitMetamodel(ctx, f); err != nil {
		return nil, err
	}
	if a.Metamodel.Misfit = misfits(f, a); a.Metamodel.Kind != "" {
		a.OtherMetamodel = a.Metamodel
	}
	notes := slices.Concat(cautions(ctx, f, j, a), notesOnStrata(f, a), notesOnTukey(f, a), notesOnPredictions(f, a))
	if a.Comparisons, err = compareGroups(f, compare, &notes); err != nil {
		return nil, err
	}
	notes = append(notes, notesOnComparisons(f, a)...)
	if err := ctx.Err(); err != nil { // some of the above give up without a word
		return nil, err
	}
	return a.saying(conclusions(f, j, a), notes), nil
}

func (p *prepared) newAnalysis() *Analysis {
	return &Analysis{Formula: p.options.Formula, Response: p.response(), On: p.on, Units: p.units, Data: p.counts,
		Verdicts: []Verdict{}, Coefficients: []Coefficient{},
		Fit: Fit{Sigma: undefined, RSquared: undefined, AdjRSquared: undefined, PRESS: undefined, PredictedRSquared: undefined}}
}

func (a *Analysis) saying(findings, notes finding.List) *Analysis {
	a.Findings, a.FindingDetails, a.Notes, a.NoteDetails = findings.Sentences(), findings, notes.Sentences(), notes
	return a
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
