package analysis

import (
	"fmt"
	"math"
	"slices"
)

// TextOptions say how much Tables and WriteText give.
type TextOptions struct {
	Full bool // every table, rather than half a screen
	// ForFull tells the reader how to get them all. The default is "--full".
	ForFull string
}

// Table is a titled grid of text. The first column holds names, and the others
// numbers; an undefined number is an empty cell.
type Table struct {
	Title  string
	Header []string
	Cells  [][]string
}

func newTable(title string, header ...string) Table { return Table{Title: title, Header: header} }

func (t *Table) add(cells ...string) {
	t.Cells = append(t.Cells, append(cells, make([]string, len(t.Header)-len(cells))...))
}

// withoutEmptyColumns drops, say, F and p from a saturated model's table.
func (t Table) withoutEmptyColumns() Table {
	for c := len(t.Header) - 1; c > 0; c-- {
		if !slices.ContainsFunc(t.Cells, func(row []string) bool { return row[c] != "" }) {
			t.Header = slices.Delete(t.Header, c, c+1)
			for i, row := range t.Cells {
				t.Cells[i] = slices.Delete(row, c, c+1)
			}
		}
	}
	return t
}

// Tables lays the analysis out for people to read. The findings and notes are not among them.
func Tables(a *Analysis, options TextOptions) []Table {
	if a.Metamodel == nil || !a.Fit.RSquared.Defined() {
		return nil
	}
	all := []Table{a.effectsTable(options.Full)}
	if options.Full {
		others := a.anovaTables(&all[0])
		all = append(all, others...)
		all = append(all, a.coefficientTables()...)
		all = append(all, a.hc3Table(), a.fitTable(), a.lenthTable())
		all = append(all, a.surfaceTables()...)
		all = append(all, a.checksTable(), a.unusualTable())
	}
	all = append(all, a.tukeyTables(options.Full)...)
	all = append(all, a.comparisonTables()...)
	var tables []Table
	for _, t := range all {
		if len(t.Cells) > 0 {
			tables = append(tables, t.withoutEmptyColumns())
		}
	}
	return tables
}

// briefEffects is the most terms that the brief ANOVA lists.
const briefEffects = 15

func (a *Analysis) effectsTable(full bool) Table {
	title := "ANOVA, each term after all not containing it"
	if a.Units == "coded" && a.InestimableTerms == nil {
		title = "ANOVA, adjusted sums of squares in coded units"
	}
	t := newTable(title, "term", "df", "SS", "MS", "share", "change", "F", "p")
	effects := a.Effects
	if len(effects) == 0 {
		return t
	}
	var rest []Effect
	if !full && len(effects) > briefEffects {
		effects = a.effectsBySize()
		effects, rest = effects[:briefEffects-3], effects[briefEffects-3:]
		t.Title += ", largest first"
	}
	add := func(term string, df int64, ss Number, others ...string) {
		ms := ""
		if full {
			ms = a.sumOfSquares(ss / Number(df))
		}
		t.add(append([]string{term, whole(df), a.sumOfSquares(ss), ms}, others...)...)
	}
	for _, e := range effects {
		add(e.Term, e.DF, e.SS, percent(a.Share(e)), e.Change.digits(4), statistic(e.F), pValue(e.P))
	}
	if rest != nil {
		var df int64
		var ss, share Number
		for _, e := range rest {
			df, ss, share = df+e.DF, ss+e.SS, share+a.Share(e)
		}
		add(fmt.Sprintf("%d smaller terms", len(rest)), df, ss, percent(share))
	}
	if l := a.LackOfFit; l != nil {
		add("Lack of fit", l.DF, l.SS, "", "", statistic(l.F), pValue(l.P))
		add("Pure error", l.PureErrorDF, l.PureErrorSS)
	} else if a.Fit.DFResidual > 0 {
		add("Residuals", a.Fit.DFResidual, a.ANOVA.Overall[1].SS)
	}
	return t
}

// sumOfSquares shows as 0 what is only rounding beside the total.
func (a *Analysis) sumOfSquares(ss Number) string {
	if ss < 1e-26*a.ANOVA.Overall[0].SS {
		return "0"
	}
	return ss.digits(5)
}

func statistic(x Number) string {
	switch size := math.Abs(float64(x)); {
	case size < 1e3:
		return fmt.Sprintf("%.2f", x)
	case size < 1e7:
		return fmt.Sprintf("%.0f", x)
	}
	return x.digits(3)
}

// anovaTables gives tables that agree, as all do in a balanced design, only
// once. It adds their labels to the title of the effects if they agree with those.
func (a *Analysis) anovaTables(effects *Table) []Table {
	var tables []Table
	add := func(label string, rows []Row) {
		if len(rows) > 0 && slices.EqualFunc(rows[:len(rows)-1], a.Effects, a.sameRow) {
			effects.Title += " = " + label
			return
		}
		t := newTable(label, "term", "df", "SS", "MS", "eta^2", "F", "p")
		for _, row := range rows {
			t.add(row.Term, whole(row.DF), a.sumOfSquares(row.SS), a.sumOfSquares(row.MS), percent(row.EtaSquared),
				statistic(row.F), pValue(row.P))
		}
		same := func(other Table) bool { return slices.EqualFunc(other.Cells, t.Cells, slices.Equal) }
		if i := slices.IndexFunc(tables, same); i >= 0 {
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
	if len(a.Effects) > 1 {
		add("whole model", a.ANOVA.Overall)
	}
	for i := range tables {
		tables[i].Title = fmt.Sprintf("ANOVA in %s units, %s", a.Units, tables[i].Title)
	}
	return tables
}

func (a *Analysis) sameRow(row Row, e Effect) bool {
	return row.Term == e.Term && a.sumOfSquares(row.SS) == a.sumOfSquares(e.SS) && pValue(row.P) == pValue(e.P)
}

func (a *Analysis) coefficientTables() []Table {
	natural := coefficientTable("Coefficients, natural units", a.Coefficients)
	coded := coefficientTable("Coefficients, coded units", a.CodedCoefficients)
	if slices.EqualFunc(natural.Cells, coded.Cells, slices.Equal) {
		return []Table{natural}
	}
	return []Table{natural, coded}
}

func coefficientTable(title string, coefficients []Coefficient) Table {
	t := newTable(title, "term", "estimate", "SE", "t", "p", "lower 95%", "upper 95%")
	for _, c := range coefficients {
		n := max(6, precisionFor(float64(c.Estimate), float64(c.SE)))
		t.add(c.Term, c.Estimate.digits(n), c.SE.digits(5), statistic(c.T), pValue(c.P), c.Lower95.digits(n-1), c.Upper95.digits(n-1))
	}
	return t
}

// hc3Table is left out where another method already allows unequal variances.
func (a *Analysis) hc3Table() Table {
	if a.HC3 == nil || a.Inference.Method == MethodClassical || a.On != "rows" {
		return Table{}
	}
	return coefficientTable("Coefficients with HC3 errors, which allow unequal variances", a.HC3.Coefficients)
}

func (a *Analysis) fitTable() Table {
	t := newTable("Fit", "measure", "value")
	add := func(name, value string) {
		if value != "" {
			t.add(name, value)
		}
	}
	fraction := func(x Number) string {
		if !x.Defined() {
			return ""
		}
		return fmt.Sprintf("%.2f%%", 100*x)
	}
	add("S, the residual standard deviation", a.Fit.Sigma.digits(6))
	add("R-squared", fraction(a.Fit.RSquared))
	add("adjusted R-squared", fraction(a.Fit.AdjRSquared))
	add("predicted R-squared", fraction(a.Fit.PredictedRSquared))
	add("PRESS", a.Fit.PRESS.digits(6))
	if c := a.Accuracy; c != nil && a.On != "rows" {
		add("R-squared between points", fraction(c.RSquared))
		add("miss of a point's mean, root mean square", c.RMSMiss.digits(3))
		add("the same, each point left out of its fit", c.LeftOutMiss.digits(3))
		add("largest miss", c.MaxMiss.digits(3))
		add("standard error of a point's mean", c.Noise.digits(3))
	}
	return t
}
