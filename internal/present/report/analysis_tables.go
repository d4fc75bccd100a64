package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/text/prose"
)

func analysisTables(a *analysis.Analysis, full bool) []Table {
	if a.Metamodel == nil || !a.Fit.RSquared.Defined() {
		return nil
	}
	all := append([]Table{effectsTable(a, full)}, strataTables(a)...)
	if full {
		others := anovaTables(a, &all[0])
		all = append(all, others...)
		all = append(all, coefficientTables(a)...)
		all = append(all, hc3Table(a), fitTable(a), lenthTable(a))
		all = append(all, canonicalTable(a), ascentTable(a.Surface), checksTable(a), unusualTable(a))
	}
	all = append(all, tukeyTables(a, full)...)
	all = append(all, comparisonTables(a)...)
	var tables []Table
	for _, t := range all {
		if len(t.Rows) > 0 {
			tables = append(tables, t.withoutBlankColumns())
		}
	}
	return tables
}

// briefEffects is the most terms that the brief ANOVA lists.
const briefEffects = 15

func effectsTable(a *analysis.Analysis, full bool) Table {
	title := "ANOVA, each term after all not containing it"
	if a.Units == "coded" && a.InestimableTerms == nil && !a.EffectsMarginal {
		title = "ANOVA, adjusted sums of squares in coded units"
	}
	t := NewTable(title, "term", "df", "SS", "MS", "share", "change", "F", "p")
	effects := a.Effects
	if len(effects) == 0 {
		return t
	}
	var rest []analysis.Effect
	if !full && len(effects) > briefEffects {
		effects = slices.SortedStableFunc(slices.Values(effects), func(x, y analysis.Effect) int { return cmp.Compare(y.SS, x.SS) })
		effects, rest = effects[:briefEffects-3], effects[briefEffects-3:]
		t.Title += ", largest first"
	}
	add := func(term string, df int64, ss analysis.Number, others ...Cell) {
		var ms Cell
		if full {
			ms = sumOfSquares(a, ss/analysis.Number(df))
		}
		t.Add(term, append([]Cell{whole(df), sumOfSquares(a, ss), ms}, others...)...)
	}
	for _, e := range effects {
		add(e.Term, e.DF, e.SS, percent(a.Share(e)), Digits(e.Change, 4), statistic(e.F), pValue(e.P))
	}
	if rest != nil {
		var df int64
		var ss, share analysis.Number
		for _, e := range rest {
			df, ss, share = df+e.DF, ss+e.SS, share+a.Share(e)
		}
		add(fmt.Sprintf("%d smaller terms", len(rest)), df, ss, percent(share))
	}
	addCurvature := func() {
		if c := a.Curvature; c != nil && c.Difference.Defined() && a.InestimableTerms == nil {
			add("of that, curvature", 1, c.SS, percent(c.Share), Cell{}, statistic(c.F), pValue(c.P))
		}
	}
	if l := a.LackOfFit; l != nil {
		add("Lack of fit", l.DF, l.SS, Cell{}, Cell{}, statistic(l.F), pValue(l.P))
		addCurvature()
		add("Pure error", l.PureErrorDF, l.PureErrorSS)
	} else if a.Fit.DFResidual > 0 && a.ANOVA.Strata == nil {
		add("Residuals", a.Fit.DFResidual, a.ANOVA.Overall[1].SS)
		addCurvature()
	}
	return t
}

// sumOfSquares shows as 0 what is only rounding beside the total.
func sumOfSquares(a *analysis.Analysis, ss analysis.Number) Cell {
	if ss < 1e-26*a.ANOVA.Overall[0].SS {
		return whole(0)
	}
	return Digits(ss, 5)
}

// anovaTables gives tables that agree, as all do in a balanced design, only
// once. It adds their labels to the title of the effects if they agree with those.
func anovaTables(a *analysis.Analysis, effects *Table) []Table {
	var tables []Table
	sameRow := func(row analysis.Row, e analysis.Effect) bool {
		return row.Term == e.Term && sumOfSquares(a, row.SS) == sumOfSquares(a, e.SS) && pValue(row.P) == pValue(e.P)
	}
	add := func(label string, rows []analysis.Row) {
		if len(rows) > 0 && slices.EqualFunc(rows[:len(rows)-1], a.Effects, sameRow) {
			effects.Title += " = " + label
			return
		}
		t := NewTable(label, "term", "df", "SS", "MS", "eta^2", "F", "p")
		for _, row := range rows {
			t.Add(row.Term, whole(row.DF), sumOfSquares(a, row.SS), sumOfSquares(a, row.MS), percent(row.EtaSquared),
				statistic(row.F), pValue(row.P))
		}
		if i := slices.IndexFunc(tables, t.sameRows); i >= 0 {
			tables[i].Title += " = " + label
		} else {
			tables = append(tables, t)
		}
	}
	add("type I (sequential)", a.ANOVA.Type1)
	add("type II", a.ANOVA.Type2)
	add("type III (adjusted)", a.ANOVA.Type3)
	add("by kind of term, sequential", a.ANOVA.GroupedSequential)
	add("by kind of term, adjusted", a.ANOVA.GroupedAdjusted)
	if len(a.Effects) > 1 && a.ANOVA.Strata == nil {
		add("whole model", a.ANOVA.Overall)
	}
	for i := range tables {
		tables[i].Title = fmt.Sprintf("ANOVA in %s units, %s", a.Units, tables[i].Title)
	}
	return tables
}

func coefficientTables(a *analysis.Analysis) []Table {
	natural := coefficientTable("Coefficients, natural units", a.Coefficients)
	coded := coefficientTable("Coefficients, coded units", a.CodedCoefficients)
	if natural.sameRows(coded) {
		return []Table{natural}
	}
	return []Table{natural, coded}
}

func coefficientTable(title string, coefficients []analysis.Coefficient) Table {
	t := NewTable(title, "term", "estimate", "SE", "t", "p", "lower 95%", "upper 95%")
	for _, c := range coefficients {
		n := max(6, prose.DigitsFor(float64(c.Estimate), float64(c.SE)))
		t.Add(c.Term, Digits(c.Estimate, n), Digits(c.SE, 5), statistic(c.T), pValue(c.P), Digits(c.Lower95, n-1), Digits(c.Upper95, n-1))
	}
	return t
}

// hc3Table is left out where another method already allows unequal variances.
func hc3Table(a *analysis.Analysis) Table {
	if a.HC3 == nil || a.Inference.Method == analysis.MethodClassical || a.On != "rows" {
		return Table{}
	}
	return coefficientTable("Coefficients with HC3 errors, which allow unequal variances", a.HC3.Coefficients)
}

func fitTable(a *analysis.Analysis) Table {
	t, fit := NewTable("Fit", "measure", "value"), cmp.Or(a.Fit.AboutMean, &a.Fit)
	add := func(name string, value Cell) {
		if value.text != "" {
			t.Add(name, value)
		}
	}
	fraction := func(x analysis.Number) Cell {
		if !x.Defined() {
			return Cell{}
		}
		return Cell{fmt.Sprintf("%.2f%%", 100*x), percentage}
	}
	add("S, the residual standard deviation", Digits(fit.Sigma, 6))
	add("R-squared", fraction(fit.RSquared))
	add("adjusted R-squared", fraction(fit.AdjRSquared))
	add("predicted R-squared", fraction(fit.PredictedRSquared))
	add("PRESS", Digits(fit.PRESS, 6))
	if c := a.Accuracy; c != nil && a.On != "rows" {
		add("R-squared between points", fraction(c.RSquared))
		add("miss of a point's mean, root mean square", Digits(c.RMSMiss, 3))
		add("the same, each point left out of its fit", Digits(c.LeftOutMiss, 3))
		add("largest miss", Digits(c.MaxMiss, 3))
		add("standard error of a point's mean", Digits(c.Noise, 3))
	}
	return t
}
