package analysis

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/doe/linear"
)

// centreRows returns 1 for each centre point of a two-level design and 0 for the others, or nil if the design is of another kind.
func centreRows(f *fitted) (centre []float64) {
	bent := 0
	for c, column := range f.data.Columns {
		distinct := countDistinct(column.Values, 4)
		if column.Levels != nil || distinct < 3 {
			continue
		}
		if distinct > 3 {
			return nil
		}
		inside := make([]float64, len(column.Values))
		for i, v := range column.Values {
			if v > f.ranges[c].min && v < f.ranges[c].max {
				inside[i] = 1
			}
		}
		if centre != nil && !slices.Equal(centre, inside) {
			return nil
		}
		centre, bent = inside, bent+1
	}
	if bent == 1 && (!f.coded() || f.groups("square") != nil) { // it is just a factor of three levels
		return nil
	}
	return centre
}

// centreName is a column's name that no formula can have used.
const centreName = "centre point "

// fitCurvature fits the formula with one more term, for the centre points. It returns nil if there are none.
func fitCurvature(ctx context.Context, f *fitted) (*fitted, error) {
	p, centre := f.prepared, centreRows(f)
	_, right, _ := strings.Cut(strings.TrimPrefix(p.formula.String(), p.response()), "~")
	// The new term comes first, so that a square, which has the same column, is the one to be left out.
	bent, err := formula.Parse(p.response() + " ~ " + formula.Quote(centreName) + " + " + right)
	if centre == nil || err != nil || !f.model.Basis().Intercept() || f.model.Summary().Constant || f.stratified() {
		return nil, nil //nolint:nilerr // a formula at the limit of its length only loses this test
	}
	p.formula = bent
	p.data.Columns = append(slices.Clone(p.data.Columns), linear.Column{Name: centreName, Values: centre, Levels: []string{"corner", "centre"}, Block: true})
	if f.inference.Method == MethodHC3 || f.inference.Method == MethodNone {
		return fitBy(ctx, p, Inference{Method: MethodClassical})
	}
	return fitBy(ctx, p, f.inference)
}

// curvatureOf tests the centre points against the corners. In a design that has
// centre points and can tell the squares apart, it tests them together.
func curvatureOf(f, bent *fitted) *Curvature {
	if f.stratified() || f.betweenSS() == 0 {
		return nil
	}
	c := &Curvature{Difference: undefined}
	var h linear.Hypothesis
	switch squares := f.groups("square"); {
	case bent != nil:
		h = bent.model.TypeIII()[0]
		c.Difference = Number(-2 * bent.model.Coefficients()[1]) // the corners are coded 1, and the centre -1
	case squares != nil && f.fullRank() && hasCentre(&f.prepared):
		h, bent = f.model.Adjusted(squares)[0], f
	}
	if h.DF == 0 {
		return nil
	}
	test := bent.chosen.Test(h)
	c.SS, c.F, c.P, c.Share = Number(h.SS), Number(test.F), Number(test.P), Number(h.SS/f.betweenSS())
	if f.on == "rows" {
		c.Share = Number(h.SS / f.model.Summary().TotalSS)
	}
	return c
}

func hasCentre(p *prepared) bool {
	for row := range slices.Backward(p.data.Mean) {
		central := true
		for c, column := range p.data.Columns {
			central = central && (column.Levels != nil || math.Abs(codingOf(p.ranges[c], column.Coding.Log).Code(column.Values[row])) < 1e-9)
		}
		if central {
			return true
		}
	}
	return false
}

// leastPureDF is the fewest degrees of freedom for which pure error is worth testing by.
const leastPureDF = 2

// withoutMisfit returns the fit with tests that do not take misfit for noise.
// Only in a balanced design can they leave it out, since elsewhere it leaks into the terms.
func withoutMisfit(f fitted, balanced bool, bent *fitted) *fitted {
	if f.options.Method != "" || f.inference.Method != MethodClassical && f.inference.Method != MethodHC3 {
		return &f
	}
	rest := f.model
	if bent != nil {
		rest = bent.model
	}
	s, lack := rest.Summary(), rest.Classical().LackOfFit()
	switch {
	case f.noiseless:
		f.inference, f.chosen = Inference{MethodNone, "the model has no noise, so the terms are ranked by size"}, f.model.WithError(math.NaN(), math.NaN())
	case !balanced, len(f.model.Basis().Terms()) == 0:
	case lack.Test.P < significant && lack.PureErrorDF >= leastPureDF:
		f.inference = Inference{MethodPureError, "the metamodel misses the means by more than their noise"}
		f.chosen = f.model.WithError(lack.PureErrorSS/lack.PureErrorDF, lack.PureErrorDF)
	case bent != nil && s.Rank > f.model.Summary().Rank && bent.chosen.Test(rest.TypeIII()[0]).P < significant:
		f.inference = Inference{MethodPureError, "the curvature at the centre points is kept out of the error"}
		f.chosen = f.model.WithError(s.ResidualSS/s.ResidualDF, s.ResidualDF)
	}
	if f.study != nil {
		f.reported = f.chosen
	}
	return &f
}
