package analysis

import (
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/linear"
)

func (r *run) tabulate() error {
	a, s := r.result, r.model.Summary()
	a.Fit = Fit{s.Rank, int64(s.ResidualDF), Number(s.Sigma), Number(s.RSquared), Number(s.AdjRSquared),
		Number(s.PRESS), Number(s.PredictedRSquared)}
	a.Coefficients = coefficients(r.reported, linear.Natural)
	if r.coded() {
		a.CodedCoefficients = coefficients(r.reported, linear.Coded)
	}
	wholly, partly := r.model.Aliased()
	fullRank := len(wholly)+len(partly) == 0
	if !fullRank {
		a.InestimableTerms = append([]string{}, wholly...)
	}
	a.ANOVA.Overall = r.table([]linear.Hypothesis{r.model.Overall()})
	a.ANOVA.Type1 = r.table(estimable(r.model.TypeI()))
	a.ANOVA.Type2 = r.table(r.model.TypeII())
	adjusted := r.model.TypeIII()
	if fullRank {
		a.ANOVA.Type3 = r.table(adjusted)
	}
	if groups := r.groups("blocks", "linear", "square", "interaction", "other"); len(groups) > 1 && r.polynomial() {
		a.ANOVA.GroupedSequential = r.table(r.model.Sequential(groups))
		if fullRank {
			a.ANOVA.GroupedAdjusted = r.table(r.model.Adjusted(groups))
		}
	}
	if !r.coded() || !fullRank {
		adjusted = r.model.Marginal()
	}
	r.sizeEffects(adjusted)
	if l := r.reported.LackOfFit(); l.DF > 0 && l.PureErrorDF > 0 {
		a.LackOfFit = &LackOfFit{int64(l.DF), Number(l.SS), Number(l.Test.F), Number(l.Test.P), int64(l.PureErrorDF), Number(l.PureErrorSS)}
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

func (r *run) table(hypotheses []linear.Hypothesis) []Row {
	if len(hypotheses) == 0 {
		return nil
	}
	s := r.model.Summary()
	return append(r.rows(hypotheses), Row{
		Term: "Residuals", DF: int64(s.ResidualDF), SS: Number(s.ResidualSS), MS: Number(s.ResidualSS / s.ResidualDF),
		F: undefined, P: undefined, EtaSquared: Number(s.ResidualSS / s.TotalSS),
	})
}

func (r *run) rows(hypotheses []linear.Hypothesis) []Row {
	var rows []Row
	for _, h := range hypotheses {
		if r.ctx.Err() != nil { // a thousand robust tests take seconds
			break
		}
		rows = append(rows, r.row(h, r.reported))
	}
	return rows
}

func (r *run) row(h linear.Hypothesis, errs *linear.Inference) Row {
	test := errs.Test(h)
	row := Row{Term: h.Name, DF: int64(h.DF), SS: Number(h.SS), MS: Number(h.SS / float64(h.DF)),
		F: Number(test.F), P: Number(test.P), EtaSquared: Number(h.SS / r.model.Summary().TotalSS)}
	if !row.F.Defined() {
		row.F = undefined
	}
	if errs == r.chosen && r.robust() {
		classical := r.model.Classical().Test(h)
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

func (r *run) groups(kinds ...string) []linear.TermGroup {
	var groups []linear.TermGroup
	for _, name := range kinds {
		g := linear.TermGroup{Name: name}
		for i, t := range r.model.Basis().Terms() {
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

func (r *run) polynomial() bool { return r.groups("linear") != nil }

// betweenSS is the sum of squares between points, or 0 if that is only rounding.
func (r *run) betweenSS() float64 {
	between, size := r.model.Summary().ModelSS, 0.0
	for i, e := range r.model.Residuals() {
		n := 1.0
		if r.data.Count != nil {
			n = r.data.Count[i]
		}
		between += n * e * e
		size += n * r.data.Mean[i] * r.data.Mean[i]
	}
	if r.study != nil && between <= 1e-30*size {
		return 0
	}
	return between
}

func (r *run) sizeEffects(hypotheses []linear.Hypothesis) {
	between, residual, beta := r.betweenSS(), r.model.Summary().ResidualSS, r.model.Coefficients()
	for i, h := range hypotheses {
		if h.DF == 0 {
			continue
		}
		e := Effect{Row: r.row(h, r.chosen), PartialEtaSquared: Number(h.SS / (h.SS + residual)), Share: undefined, Change: undefined}
		if e.Eta = Number(math.Sqrt(float64(e.EtaSquared))); between > 0 {
			e.Share = Number(h.SS / between)
		}
		switch t := r.model.Basis().Terms()[i]; {
		case kind(t) == "linear":
			e.Change = r.change(soleColumn(t), beta)
		case kind(t) == "blocks" && len(t.Categorical) == 1 && h.DF == t.Width:
			e.Change = r.levelRange(t, beta)
		}
		r.result.Effects = append(r.result.Effects, e)
	}
}

func soleColumn(t linear.Term) int { return t.Columns[0] }

// ends returns a column's low and high as the model codes them.
func (r *run) ends(column int) (low, high float64) {
	coding := r.model.Basis().Coding(column)
	return coding.Code(r.ranges[column].low), coding.Code(r.ranges[column].high)
}

// change is the fitted difference between a column's high and low, with the
// other columns at their centres and contrasts averaged out.
func (r *run) change(column int, beta []float64) Number {
	sum := 0.0
	for _, t := range r.model.Basis().Terms() {
		if len(t.Functions) > 0 && slices.Contains(t.Columns, column) {
			return undefined
		}
		if t.Powers[column] == 0 || len(t.Categorical) > 0 && t.Width == r.contrasts(t) {
			continue
		}
		if len(t.Functions)+len(t.Categorical) > 0 {
			return undefined
		}
		part := beta[t.First]
		for c, power := range t.Powers {
			low, high := r.ends(c)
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
func (r *run) contrasts(t linear.Term) int {
	width := 1
	for _, c := range t.Categorical {
		width *= len(r.data.Columns[c].Levels) - 1
	}
	return width
}

// levelRange is the distance between a main effect's lowest and highest level.
func (r *run) levelRange(t linear.Term, beta []float64) Number {
	// Where the levels have slopes of their own, the coefficients compare them at zero.
	offCentre := func(other linear.Term) bool {
		for c := range other.Powers {
			if low, high := r.ends(c); low != -high && slices.Contains(other.Categorical, t.Categorical[0]) {
				return true
			}
		}
		return len(other.Functions) > 0 && slices.Contains(other.Categorical, t.Categorical[0])
	}
	if basis := r.model.Basis(); !basis.Intercept() || slices.ContainsFunc(basis.Terms(), offCentre) {
		return undefined
	}
	var low, high, sum float64
	for _, b := range beta[t.First : t.First+t.Width] {
		low, high, sum = min(low, b), max(high, b), sum+b
	}
	return Number(max(high, -sum) - min(low, -sum))
}
