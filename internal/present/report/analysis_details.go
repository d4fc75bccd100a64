package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/internal/analysis"
)

func lenthTable(a *analysis.Analysis) Table {
	l := a.Lenth
	if l == nil {
		return Table{}
	}
	t := NewTable(fmt.Sprintf("Lenth's method: PSE %s, margin of error %s, simultaneous %s", digits(l.PSE), digits(l.ME), digits(l.SME)),
		"term", "effect", "t", "beyond")
	for _, e := range l.Effects {
		beyond := ""
		if slices.Contains(l.BeyondSME, e.Term) {
			beyond = "simultaneous"
		} else if slices.Contains(l.BeyondME, e.Term) {
			beyond = "margin"
		}
		t.Add(e.Term, Digits(e.Effect, 5), statistic(e.T), words(beyond))
	}
	return t
}

// shownAxes is the most canonical axes that fit the width.
const shownAxes = 8

func canonicalTable(a *analysis.Analysis) Table {
	s := a.Surface
	if s == nil || s.Nature == "" {
		return Table{}
	}
	axes, natural := s.Eigenvectors, s.StationaryNatural
	if len(axes) > shownAxes {
		axes = nil
	}
	if a.Units != "coded" {
		natural = nil
	}
	header, eigenvalues := []string{"factor", "stationary", "natural"}, make([]Cell, 2)
	for j := range axes {
		header, eigenvalues = append(header, fmt.Sprint("axis ", j+1)), append(eigenvalues, Digits(s.Eigenvalues[j], 3))
	}
	t := NewTable("Canonical analysis of the fitted surface: a "+cmp.Or(s.Shape, s.Nature), header...)
	if s.StationaryResponse != nil && s.Shape != "ridge" {
		t.Title += " with the value " + Digits(*s.StationaryResponse, 6).text
	}
	for i, name := range s.Factors {
		cells := []Cell{element(s.StationaryPoint, i), element(natural, i)}
		for _, axis := range axes {
			cells = append(cells, Cell{fmt.Sprintf("%.3f", axis[i]), numeric})
		}
		t.Add(name, cells...)
	}
	if axes != nil {
		t.Add("eigenvalue", eigenvalues...)
	}
	return t
}

func element(vector []analysis.Number, i int) Cell {
	if vector == nil {
		return Cell{}
	}
	return Digits(vector[i], 4)
}

func ascentTable(s *analysis.Surface) Table {
	if s == nil || s.Path == nil {
		return Table{}
	}
	header, predicted := []string{"factor", "direction"}, make([]Cell, 1)
	for _, step := range s.Path {
		header, predicted = append(header, "at "+Digits(step.Distance, 3).text), append(predicted, Digits(step.Predicted, 5))
	}
	t := NewTable("Path of steepest ascent, by coded distance from the centre", header...)
	for i, name := range s.Factors {
		cells := []Cell{element(s.SteepestAscent, i)}
		for _, step := range s.Path {
			cells = append(cells, element(step.Natural, i))
		}
		t.Add(name, cells...)
	}
	t.Add("predicted", predicted...)
	return t
}

func checksTable(a *analysis.Analysis) Table {
	t := NewTable("Checks of the assumptions", "check", "statistic", "p", "lower 95%", "upper 95%")
	if s := a.ShapiroWilk; s != nil {
		t.Add("normal residuals (Shapiro-Wilk W)", Digits(s.W, 4), pValue(s.P))
	}
	if l := a.Levene; l != nil {
		t.Add("equal variances (Levene F)", statistic(l.Mean.F), pValue(l.Mean.P))
		t.Add("equal variances (Brown-Forsythe F)", statistic(l.Median.F), pValue(l.Median.P))
	}
	if b := a.BoxCox; b != nil {
		t.Add("best power of the response (Box-Cox)", statistic(b.Lambda), Cell{}, statistic(b.Lower95), statistic(b.Upper95))
	}
	return t
}

func unusualTable(a *analysis.Analysis) Table {
	what := "point"
	if a.On == "rows" {
		what = "data row"
	}
	t := NewTable("Outliers and values of high leverage", what, "observed", "fitted", "leverage", "studentized", "Bonferroni p", "Cook")
	for _, u := range a.Unusual {
		t.Add(strconv.Itoa(u.Index), Digits(u.Observed, 6), Digits(u.Fitted, 6), Digits(u.Leverage, 3), statistic(u.Studentized),
			pValue(u.P), Digits(u.Cook, 3))
	}
	return t
}

// tukeyTables leaves out interactions, and the one pair of two levels, unless they were asked for.
func tukeyTables(a *analysis.Analysis, full bool) []Table {
	var tables []Table
	for _, term := range slices.Sorted(maps.Keys(a.TukeyHSD)) {
		if !slices.Contains(a.TukeyAsked, term) && (!full || strings.Contains(term, ":") || len(a.TukeyHSD[term]) == 1) {
			continue
		}
		t := NewTable("Tukey's comparisons of "+term, "levels", "difference", "lower 95%", "upper 95%", "p")
		for _, d := range a.TukeyHSD[term] {
			difference := Digits(d.Diff, 5)
			if d.Inestimable {
				difference = words("not estimable")
			}
			t.Add(d.Level+" - "+d.Versus, difference, Digits(d.Lower, 5), Digits(d.Upper, 5), pValue(d.P))
		}
		tables = append(tables, t)
	}
	return tables
}

func comparisonTables(a *analysis.Analysis) []Table {
	var tables []Table
	for _, c := range a.Comparisons {
		t := NewTable(fmt.Sprintf("%s: %s against %s", c.By, c.Level, c.Versus), "test", "estimate", "lower 95%", "upper 95%", "t", "df", "p")
		add := func(name string, test *analysis.TTest) {
			if test != nil {
				t.Add(name, Digits(test.Diff, 5), Digits(test.Lower, 5), Digits(test.Upper, 5), statistic(test.T), Digits(test.DF, 5), pValue(test.P))
			}
		}
		if c.Proportions != nil { // Student's t can give proportions impossible limits
			add("difference of proportions, score test", c.Proportions)
			c = analysis.Comparison{}
		}
		add("difference, pooled t", c.Pooled)
		add("difference, Welch's t", c.Welch)
		add("difference, paired t", c.Paired)
		if v := c.VarianceRatio; v != nil {
			t.Add("ratio of variances", Digits(v.F, 5), Digits(v.Lower, 5), Digits(v.Upper, 5), Cell{},
				Cell{Digits(v.DF1, 9).text + ", " + Digits(v.DF2, 9).text, numeric}, pValue(v.P))
		}
		tables = append(tables, t)
	}
	return tables
}
