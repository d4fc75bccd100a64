package analysis

import (
	"context"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/linear"
)

func anova(ctx context.Context, f *fitted) ANOVA {
	m, s := f.model, f.model.Summary()
	table := func(hypotheses []linear.Hypothesis) []Row {
		if len(hypotheses) == 0 {
			return nil
		}
		return append(testAll(ctx, f, hypotheses), Row{
			Term: "Residuals", DF: int64(s.ResidualDF), SS: Number(s.ResidualSS), MS: Number(s.ResidualSS / s.ResidualDF),
			F: undefined, P: undefined, EtaSquared: Number(s.ResidualSS / s.TotalSS),
		})
	}
	a := ANOVA{Overall: table([]linear.Hypothesis{m.Overall()}), Type1: table(estimable(m.TypeI())), Type2: table(m.TypeII())}
	if f.fullRank() {
		a.Type3 = table(m.TypeIII())
	}
	if groups := f.groups("blocks", "linear", "square", "interaction", "other"); len(groups) > 1 && f.polynomial() {
		if a.GroupedSequential = table(m.Sequential(groups)); f.fullRank() {
			a.GroupedAdjusted = table(m.Adjusted(groups))
		}
	}
	return a
}

func (f *fitted) fullRank() bool { return len(slices.Concat(f.model.Aliased())) == 0 }

func lackOfFit(f *fitted) *LackOfFit {
	if l := f.reported.LackOfFit(); l.DF > 0 && l.PureErrorDF > 0 && !f.stratified() {
		return &LackOfFit{int64(l.DF), Number(l.SS), Number(l.Test.F), Number(l.Test.P), int64(l.PureErrorDF), Number(l.PureErrorSS)}
	}
	return nil
}

func coefficients(errs *linear.Inference, units linear.Units) []Coefficient {
	rows := []Coefficient{}
	for _, e := range errs.Coefficients(units) {
		lower, upper := e.Interval(0.95)
		rows = append(rows, Coefficient{e.Name, Number(e.Value), Number(e.SE), Number(e.T), Number(e.P), Number(lower), Number(upper)})
	}
	return rows
}

func estimable(table []linear.Hypothesis) []linear.Hypothesis {
	return slices.DeleteFunc(table, func(h linear.Hypothesis) bool { return h.DF == 0 })
}

func testAll(ctx context.Context, f *fitted, hypotheses []linear.Hypothesis) []Row {
	var rows []Row
	for _, h := range hypotheses {
		if ctx.Err() != nil { // a thousand robust tests take seconds
			break
		}
		rows = append(rows, testRow(f, h, f.reported))
	}
	return rows
}

func testRow(f *fitted, h linear.Hypothesis, errs *linear.Inference) Row {
	test := errs.Test(h)
	row := Row{Term: h.Name, DF: int64(h.DF), SS: Number(h.SS), MS: Number(h.SS / float64(h.DF)),
		F: Number(test.F), P: Number(test.P), EtaSquared: Number(h.SS / f.model.Summary().TotalSS)}
	if !row.F.Defined() {
		row.F = undefined
	}
	if errs != f.classical && f.inference.Method != MethodNone {
		classical := f.classical.Test(h)
		row.Robust = &RobustTest{Number(test.DF1), Number(test.DF2), Number(classical.F), Number(classical.P)}
	}
	return row
}

// kind says what part of a polynomial a term is.
func kind(t linear.Term) string {
	switch degree := t.Degree(); {
	case len(t.Functions) > 0, len(t.Categorical) > 0 && degree > 0, degree > 2:
		return "other"
	case degree == 0:
		return "blocks"
	case degree == 1:
		return "linear"
	case len(t.Powers) == 1:
		return "square"
	}
	return "interaction"
}

func (f *fitted) groups(kinds ...string) []linear.TermGroup {
	var groups []linear.TermGroup
	for _, name := range kinds {
		g := linear.TermGroup{Name: name}
		for i, t := range f.model.Basis().Terms() {
			if kind(t) == name {
				g.Terms = append(g.Terms, i)
			}
		}
		if g.Terms != nil {
			groups = append(groups, g)
		}
	}
	return groups
}

func (f *fitted) polynomial() bool { return f.groups("linear") != nil }

// betweenSS is the sum of squares between points, or 0 if that is only rounding.
func (f *fitted) betweenSS() float64 {
	if f.weights != nil { // its rows are not summed by point
		return f.totalSS() - f.model.Classical().LackOfFit().PureErrorSS
	}
	between, size := f.model.Summary().ModelSS, 0.0
	for i, e := range f.model.Residuals() {
		n := 1.0
		if f.data.Count != nil {
			n = f.data.Count[i]
		}
		between += n * e * e
		size += n * f.data.Mean[i] * f.data.Mean[i]
	}
	if !f.model.Basis().Intercept() {
		between = spreadOfMeans(f.data, nil)
	}
	if f.study != nil && between <= 1e-30*size {
		return 0
	}
	return between
}

// adjustedTerms returns each term after all others, in coded units. If that depends much on where
// zero lies, as when skewed inputs lie far from their middles, it leaves out the terms that contain it.
func adjustedTerms(f *fitted) (hypotheses []linear.Hypothesis, marginal bool) {
	hypotheses = f.model.Marginal()
	if !f.coded() || !f.fullRank() {
		return hypotheses, true
	}
	all, between := f.model.TypeIII(), f.betweenSS()
	if slices.EqualFunc(all, hypotheses, func(a, b linear.Hypothesis) bool { return math.Abs(a.SS-b.SS) <= 2*notable*between }) {
		return all, false
	}
	return hypotheses, true
}

func (f *fitted) term(name string) linear.Term {
	terms := f.model.Basis().Terms()
	return terms[slices.IndexFunc(terms, func(t linear.Term) bool { return t.Name == name })]
}

func effects(f *fitted, hypotheses []linear.Hypothesis) (all []Effect) {
	between, residual, beta := f.betweenSS(), f.model.Summary().ResidualSS, f.model.Coefficients()
	for i, h := range hypotheses {
		if h.DF == 0 {
			continue
		}
		e := Effect{Row: testRow(f, h, f.chosen), PartialEtaSquared: Number(h.SS / (h.SS + residual)), Share: undefined, Change: undefined}
		if e.Eta = Number(math.Sqrt(float64(e.EtaSquared))); between > 0 {
			e.Share = Number(h.SS / between)
		}
		switch t := f.model.Basis().Terms()[i]; {
		case kind(t) == "linear":
			e.Change = change(f, soleColumn(t), beta)
		case kind(t) == "blocks" && len(t.Categorical) == 1 && !f.fullRank():
			e.Change = estimableRange(f, i)
		case kind(t) == "blocks" && len(t.Categorical) == 1:
			e.Change = levelRange(f, t, beta)
		}
		all = append(all, e)
	}
	return all
}

func soleColumn(t linear.Term) int { return t.Columns[0] }

// ends returns a column's low and high as the model codes them.
func (f *fitted) ends(column int) (low, high float64) {
	coding := f.model.Basis().Coding(column)
	return coding.Code(f.ranges[column].low), coding.Code(f.ranges[column].high)
}

// change is the fitted difference between a column's high and low, with the
// other columns at their centres and contrasts averaged out.
func change(f *fitted, column int, beta []float64) Number {
	sum := 0.0
	for _, t := range f.model.Basis().Terms() {
		if len(t.Functions) > 0 && slices.Contains(t.Columns, column) {
			return undefined
		}
		if t.Powers[column] == 0 || len(t.Categorical) > 0 && t.Width == contrasts(t, f.data.Columns) {
			continue
		}
		if len(t.Functions)+len(t.Categorical) > 0 {
			return undefined
		}
		part := beta[t.First]
		for c, power := range t.Powers {
			low, high := f.ends(c)
			if k := float64(power); c == column {
				part *= math.Pow(high, k) - math.Pow(low, k)
			} else {
				part *= math.Pow((low+high)/2, k)
			}
		}
		sum += part
	}
	return Number(sum)
}

// contrasts is a term's width if all its categorical variables have contrasts.
func contrasts(t linear.Term, columns []linear.Column) int {
	width := 1
	for _, c := range t.Categorical {
		width *= len(columns[c].Levels) - 1
	}
	return width
}

// levelRange is the distance between a main effect's lowest and highest level.
func levelRange(f *fitted, t linear.Term, beta []float64) Number {
	// Where the levels have slopes of their own, the coefficients compare them at zero.
	offCentre := func(other linear.Term) bool {
		for c := range other.Powers {
			if low, high := f.ends(c); low != -high && slices.Contains(other.Categorical, t.Categorical[0]) {
				return true
			}
		}
		return len(other.Functions) > 0 && slices.Contains(other.Categorical, t.Categorical[0])
	}
	if basis := f.model.Basis(); !basis.Intercept() || slices.ContainsFunc(basis.Terms(), offCentre) {
		return undefined
	}
	var low, high, sum float64
	for _, b := range beta[t.First : t.First+t.Width] {
		low, high, sum = min(low, b), max(high, b), sum+b
	}
	return Number(max(high, -sum) - min(low, -sum))
}
