package report

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
	"github.com/expgrid/expgrid/internal/text/table"
)

// The most coefficients of a metamodel that is written out as an equation.
const (
	longestTextEquation = 32
	longestPageEquation = 40
)

// WriteAnalysis prints the analysis of a table for a terminal.
func WriteAnalysis(w io.Writer, a *analysis.Analysis, full bool) error {
	var page prose.Page
	writeAnalysis(&page, analysisSection(a, textForm(full)), a, full, "leaving out --brief")
	return page.Print(w)
}

// AnalysisSheets returns the tables that WriteAnalysis prints.
func AnalysisSheets(a *analysis.Analysis, full bool) (sheets []table.Sheet) {
	for _, t := range analysisTables(a, full) {
		sheets = append(sheets, t.sheet())
	}
	return sheets
}

func (s *Study) analysisSections() (sections []Section) {
	described := map[string]bool{}
	for i, a := range s.Analyses {
		section := analysisSection(a, s.form)
		if !described[a.Response] && len(a.Effects) > 0 {
			section.Findings, described[a.Response] = append(section.Findings, sentences(s.describeRange(a.Response)...)...), true
		}
		section.Open = i == 0 && s.PointCount > 1
		section.Plots = plotIfEarly(i, func() []*figure { return s.models[i].figures(s.Points) })
		section.Layout = func(page *prose.Page, section Section) {
			page.WriteString("\n")
			writeAnalysis(page, section, a, s.form == fullText, "--full")
		}
		sections = append(sections, section)
	}
	return sections
}

func analysisSection(a *analysis.Analysis, f form) Section {
	s := Section{Title: a.Formula, Subject: a.Response, Open: true, Tables: analysisTables(a, f != briefText),
		Findings: sentences(a.Findings...), Notes: sentences(a.Notes...)}
	longest := longestTextEquation
	if f == webPage { // whose findings lie far from the tables
		s.Findings, longest = append(sentences(describeComparisons(a)...), s.Findings...), longestPageEquation
	}
	if len(a.Effects) == 0 || s.Tables == nil {
		return s
	}
	if s.Remarks = []string{inferenceSentence(a)}; len(a.Coefficients) <= longest {
		s.Equation = equation(a)
	}
	if text := contrasts(a); text != "" && f == webPage {
		s.Remarks = append(s.Remarks, "In the coefficients, "+prose.Clip(text, 4000)+".")
	}
	return s
}

// writeAnalysis ends with the findings, so that they stay on the screen. forFull says how to get every table.
func writeAnalysis(page *prose.Page, s Section, a *analysis.Analysis, full bool, forFull string) {
	page.Paragraph("", "  ", heading(a))
	for _, remark := range s.Remarks {
		page.Paragraph("", "  ", remark)
	}
	captioned(page, Section{Tables: s.Tables})
	if len(a.Effects) > 0 && s.Tables != nil {
		if page.WriteString("\n"); s.Equation != nil {
			page.Wrap("", "    ", s.Equation)
		} else if !full {
			page.Paragraph("", "  ", fmt.Sprintf("The metamodel has %d coefficients; %s lists them.", len(a.Coefficients), forFull))
		}
		if text := contrasts(a); text != "" && (full || s.Equation != nil) {
			page.Paragraph("  where ", "    ", text)
		}
		if !full && a.Fit.DFResidual > 0 {
			page.Paragraph("Fit: ", "  ", fitLine(*cmp.Or(a.Fit.AboutMean, &a.Fit)))
		}
	}
	page.WriteString("\n")
	writeFindings(page, s)
}

func heading(a *analysis.Analysis) string {
	points := prose.Counted(int64(a.Data.Points), "point")
	switch a.On {
	case "rows":
		return fmt.Sprintf("%s, on %s", a.Formula, prose.Counted(a.Data.Values, "row"))
	case "means":
		return fmt.Sprintf("%s, on the means of %s", a.Formula, points)
	}
	return fmt.Sprintf("%s, on %s at %s", a.Formula, prose.Counted(a.Data.Values, "replication"), points)
}

// inferenceSentence says in plain words how the terms were tested, and why.
func inferenceSentence(a *analysis.Analysis) string {
	how := map[analysis.Method]string{
		analysis.MethodClassical:    "Classical tests",
		analysis.MethodWelch:        "Welch's tests",
		analysis.MethodHC3:          "Tests with HC3 errors",
		analysis.MethodReplications: "Tests across replications",
		analysis.MethodPureError:    "Tests against the noise alone",
		analysis.MethodStrata:       "Tests in strata",
		analysis.MethodNone:         "No tests",
	}[a.Inference.Method]
	text := how + ": " + a.Inference.Reason + "."
	if len(a.Effects) > 0 && a.Effects[0].Robust != nil && a.ANOVA.Overall[0].Robust == nil {
		text += " They are in the first table; the others are classical."
	}
	return text
}

// equation returns the metamodel in natural units, cut where a line may break.
func equation(a *analysis.Analysis) []string {
	parts := []string{a.Response + " ="}
	for i, c := range a.Coefficients {
		part := prose.Digits(math.Abs(float64(c.Estimate)), 6)
		if c.Term != "(Intercept)" {
			part += " " + c.Term
		}
		switch {
		case i == 0 && c.Estimate < 0:
			part = "-" + part
		case i > 0 && c.Estimate < 0:
			part = "- " + part
		case i > 0:
			part = "+ " + part
		}
		parts = append(parts, part)
	}
	return parts
}

// contrasts explains the numbered coefficients of each categorical factor.
func contrasts(a *analysis.Analysis) string {
	var sentences []string
	contrasted := map[int]bool{} // not so where each level has a coefficient, as in 0 + g
	for _, t := range a.Metamodel.Terms() {
		for i, input := range t.Categorical {
			contrasted[input] = contrasted[input] || t.Contrasts[i]
		}
	}
	for i, in := range a.Metamodel.Inputs {
		if last := len(in.Levels) - 1; contrasted[i] && last == 1 {
			sentences = append(sentences, fmt.Sprintf("%s1 is 1 at the level %s and -1 at %s", in.Name, in.Levels[0], in.Levels[1]))
		} else if contrasted[i] && last > 1 {
			sentences = append(sentences, fmt.Sprintf("%[1]s1 to %[1]s%d are 1 at the levels %s in turn, and -1 at %s",
				in.Name, last, prose.List(in.Levels[:last], 8), in.Levels[last]))
		}
	}
	return strings.Join(sentences, "; ")
}

func fitLine(f analysis.Fit) string {
	line := fmt.Sprintf("S %s, R-squared %s, adjusted %s", digits(f.Sigma), percent(f.RSquared).text, percent(f.AdjRSquared).text)
	if f.PRESS.Defined() {
		line += fmt.Sprintf(", predicted %s, PRESS %s", percent(f.PredictedRSquared).text, digits(f.PRESS))
	}
	return line
}

// describeComparisons gives the first few differences that the study asks for, each by the test that assumes least.
func describeComparisons(a *analysis.Analysis) (sentences []string) {
	const most = 6
	for _, c := range first(a.Comparisons, most) {
		test, name := c.Paired, "paired t test"
		if test == nil {
			test, name = c.Welch, "Welch's t test"
		}
		if c.Proportions != nil {
			test, name = c.Proportions, "score test"
		}
		if test == nil || !test.P.Defined() {
			continue
		}
		text := fmt.Sprintf("On average, %s at %s = %s ", a.Response, c.By, c.Level)
		size := results.WithMargin(test.Diff, test.Lower, test.Upper)
		if test.Diff < 0 {
			size = results.WithMargin(-test.Diff, -test.Upper, -test.Lower)
		}
		switch {
		case test.P >= 0.05:
			text += "cannot be told from that at " + c.Versus + ": they differ by " + size
		case test.Diff > 0:
			text += "is " + size + " higher than at " + c.Versus
		default:
			text += "is " + size + " lower than at " + c.Versus
		}
		sentences = append(sentences, text+" ("+name+").")
	}
	return sentences
}
