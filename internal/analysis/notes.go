package analysis

import (
	"fmt"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/internal/text/prose"
)

// writeNotes says what was left out, and which assumptions look broken.
func (r *run) writeNotes() {
	r.noteMissing()
	r.noteModel()
	r.noteInference()
	if r.study == nil { // with many replications these checks reject trifles
		r.noteResiduals()
	}
}

func (r *run) noteMissing() {
	d := r.result.Data
	switch {
	case d.MissingValues > 0 && r.study == nil:
		r.note("Left out for a missing value: %d of %s.", d.MissingValues, prose.Counted(d.Values+d.MissingValues, "row"))
	case d.MissingValues > 0:
		r.note("No value from %d of %s; if failing depends on the outcome, the rest are a biased sample.",
			d.MissingValues, prose.Counted(d.Values+d.MissingValues, "replication"))
	}
	if d.MissingPoints > 0 {
		r.note("Left out for having no values: %d of %s.", d.MissingPoints, prose.Counted(int64(d.Points+d.MissingPoints), "point"))
	}
}

func (r *run) noteModel() {
	wholly, partly := r.model.Aliased()
	if wholly != nil {
		r.note("Cannot be estimated apart from earlier terms, which carry any effect: %s.", prose.List(wholly, 8))
	}
	if partly != nil {
		r.note("Only partly estimated, because of empty cells or aliasing: %s.", prose.List(partly, 8))
	}
	var uncentred, eliminated []string
	for c, column := range r.data.Columns {
		if r.model.Basis().Coding(c) != column.Coding {
			uncentred = append(uncentred, column.Name)
		}
	}
	if uncentred != nil {
		r.note("Coded without centring, since the formula lacks lower-order terms: %s.", prose.List(uncentred, 8))
	}
	for _, e := range r.result.Eliminated {
		eliminated = append(eliminated, e.Term)
	}
	if eliminated != nil {
		r.note("Eliminated at p > %g: %s. The remaining p-values are too small, since the same data chose the terms.",
			r.options.Eliminate, prose.List(eliminated, 8))
	}
}

func (r *run) noteInference() {
	a := r.result
	if r.study == nil || a.Inference.Method == MethodNone {
		return
	}
	switch {
	case r.commonNoise() && a.Inference.Method != MethodReplications:
		r.note("The points share their random streams, so these tests are not valid; the method %q is.", MethodReplications)
	case r.study.Common && !r.replicated():
		r.note("With one replication on common streams, noise cannot be told from effects: the p-values are only descriptive.")
	case a.Inference.Method == MethodWelch && a.Data.Values < 3*int64(a.Data.Points):
		r.note("Under three replications a point say little of its variance, so the p-values are rough.")
	case !r.replicated():
		r.note("With one replication a point, the simulation noise is unknown, and terms are tested against the metamodel's miss.")
	case r.onMeans() && a.Inference.Method == MethodClassical:
		r.noteUnequalMeans()
	}
}

func (r *run) noteUnequalMeans() {
	mean, _ := formula.Parse("1")
	if model, err := linear.Fit(r.ctx, mean, r.sums); err == nil {
		if p, ratio := model.EqualVariances(); p < unequalBelow {
			r.note("These tests take the means as equally precise, but %s; an analysis on replications allows for that.", describeRatio(ratio))
		}
	}
}

func (r *run) noteResiduals() {
	a := r.result
	if s := a.ShapiroWilk; s != nil && s.P < 0.01 {
		r.note("The residuals do not look normal (Shapiro-Wilk, %s).", pEquals(s.P))
	}
	if b := a.BoxCox; b != nil && (b.Lower95 > 1 || b.Upper95 < 1) {
		r.note("A transformed response would fit better: Box-Cox suggests %s.", suggestPower(a.Response, b))
	}
	if i := slices.IndexFunc(a.Unusual, func(u Unusual) bool { return u.P < significant }); i >= 0 && !r.onMeans() {
		u := a.Unusual[i]
		what := fmt.Sprint("Data row ", u.Index, " is")
		if r.study != nil {
			what = fmt.Sprint("Point ", u.Index, " has")
		}
		r.note("%s an outlier: %s where the model gives %s.", what, u.Observed.digits(6), u.Fitted.digits(4))
	}
}

// suggestPower prefers the nearest familiar power within the interval.
func suggestPower(response string, b *BoxCox) string {
	best, distance := "the power "+b.Lambda.digits(2), math.Inf(1)
	for _, familiar := range []struct {
		power Number
		text  string
	}{{0, "log(" + response + ")"}, {0.5, "sqrt(" + response + ")"}, {-1, "the reciprocal"}, {2, "the square"}} {
		if d := math.Abs(float64(familiar.power - b.Lambda)); d < distance && b.Lower95 <= familiar.power && familiar.power <= b.Upper95 {
			best, distance = familiar.text, d
		}
	}
	return best
}
