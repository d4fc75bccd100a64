package analysis

import (
	"context"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/internal/analysis/finding"
)

// cautions says what was left out, and which assumptions look broken.
func cautions(ctx context.Context, f *fitted, j judgement, a *Analysis) finding.List {
	notes := slices.Clone(f.notes)
	if f.options.Eliminate > 0 && f.inference.Method == MethodNone && f.eliminated == nil && (f.model.Summary().Exact || f.model.Summary().ResidualDF == 0) {
		notes.Add(finding.NotEliminated, nil)
	}
	var dropped int64
	if f.study != nil && f.study.Dropped > 0 {
		dropped = f.study.Dropped
		notes.Add(finding.UndefinedValues, finding.Figures{"response": a.Response, "dropped": dropped, "of": a.Data.Values + a.Data.MissingValues})
	}
	if d := a.Data; d.MissingValues > dropped {
		kind := finding.MissingReplications
		if f.study == nil {
			kind = finding.MissingRows
		}
		notes.Add(kind, finding.Figures{"missing": d.MissingValues - dropped, "of": d.Values + d.MissingValues})
	}
	if d := a.Data; d.MissingPoints > 0 {
		notes.Add(finding.MissingPoints, finding.Figures{"missing": d.MissingPoints, "of": d.Points + d.MissingPoints})
	}
	var leaky []string
	for _, e := range a.Effects {
		if float64(e.P) < significant/10/float64(len(a.Effects)) && !a.StandsOut(e) {
			leaky = append(leaky, e.Term)
		}
	}
	if leaky != nil && f.model.Basis().Intercept() {
		notes.Add(finding.Leak, nil, leaky...)
	}
	if f.study == nil { // with many replications the checks of residuals reject trifles
		return slices.Concat(notes, notesOnTerms(f), notesOnResiduals(a))
	}
	return slices.Concat(notes, notesOnTerms(f), notesOnTests(ctx, f, j))
}

func notesOnTerms(f *fitted) (notes finding.List) {
	wholly, partly := f.model.Aliased()
	var uncentred []string
	for c, column := range f.data.Columns {
		if f.model.Basis().Coding(c) != column.Coding {
			uncentred = append(uncentred, column.Name)
		}
	}
	notes.Add(finding.Inestimable, nil, wholly...)
	notes.Add(finding.PartlyEstimated, nil, partly...)
	notes.Add(finding.Uncentred, nil, uncentred...)
	notes.Add(finding.Eliminated, finding.Figures{"level": f.options.Eliminate}, termsOf(f.eliminated)...)
	return slices.DeleteFunc(notes, func(n finding.Finding) bool { return len(n.Factors) == 0 })
}

func notesOnTests(ctx context.Context, f *fitted, j judgement) (notes finding.List) {
	switch method := f.inference.Method; {
	case method == MethodNone, method == MethodStrata, f.noiseless:
	case f.commonNoise() && method != MethodReplications:
		notes.Add(finding.InvalidTests, nil)
	case f.study.Common && !f.replicated():
		notes.Add(finding.OneCommonReplication, nil)
	case method == MethodWelch && f.counts.Values < 3*int64(f.counts.Points):
		notes.Add(finding.FewReplications, nil)
	case !f.replicated() && !j.noisy:
		notes.Add(finding.NoiseUnknown, finding.Figures{"summary": f.study.Summary})
	case f.onMeans() && method == MethodClassical:
		mean, _ := formula.Parse("1")
		if model, err := linear.Fit(ctx, mean, f.sums); err == nil {
			if p, ratio := model.EqualVariances(); p < unequalBelow {
				notes.Add(finding.UnequalMeans, finding.Figures{"ratio": ratio})
			}
		}
	}
	return notes
}

func notesOnResiduals(a *Analysis) (notes finding.List) {
	if b := a.Metamodel.Bounds; b != nil && b.Binary {
		return nil // values of 0 and 1 are never normal, and a rare event is no outlier
	}
	if s := a.ShapiroWilk; s != nil && s.P < 0.01 {
		notes.Add(finding.NotNormal, finding.Figures{"p": s.P})
	}
	const slightPower = 0.25 // a power this near to 1 bends the response too little to be worth its odd units
	if b := a.BoxCox; b != nil && (b.Lower95 > 1 || b.Upper95 < 1) && math.Abs(float64(b.Lambda)-1) > slightPower {
		notes.Add(finding.Transform, finding.Figures{"response": a.Response, "power": familiarPower(b)})
	}
	if i := slices.IndexFunc(a.Unusual, func(u Unusual) bool { return u.P < significant }); i >= 0 && a.On != "means" {
		u := a.Unusual[i]
		notes.Add(finding.Outlier, finding.Figures{"row": u.Index, "joined": false, "observed": u.Observed, "fitted": u.Fitted})
	}
	return notes
}

// familiarPower returns the nearest familiar power within the interval, or else the best one.
func familiarPower(b *BoxCox) Number {
	best, distance := b.Lambda, math.Inf(1)
	for _, power := range []Number{0, 0.5, -1, 2} {
		if d := math.Abs(float64(power - b.Lambda)); d < distance && b.Lower95 <= power && power <= b.Upper95 {
			best, distance = power, d
		}
	}
	return best
}
