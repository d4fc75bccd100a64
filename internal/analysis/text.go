package analysis

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/expgrid/expgrid/internal/text/prose"
)

const briefEquation = 32 // coefficients

// WriteText prints the analysis for a terminal of 100 columns.
func WriteText(w io.Writer, a *Analysis, options TextOptions) error {
	var page prose.Page
	page.Paragraph("", "  ", a.heading())
	tables := Tables(a, options)
	if len(a.Effects) > 0 && tables != nil {
		page.Paragraph("", "  ", a.InferenceSentence())
	}
	for _, t := range tables {
		page.WriteString("\n")
		page.Table(t.Title, t.Header, t.Cells)
	}
	if len(a.Effects) > 0 && tables != nil {
		page.WriteString("\n")
		a.writeMetamodel(&page, options)
	}
	page.WriteString("\n")
	for _, finding := range a.Findings {
		page.Paragraph("- ", "  ", finding)
	}
	for _, note := range a.Notes {
		page.Paragraph("Note: ", "  ", note)
	}
	return page.Print(w)
}

func (a *Analysis) heading() string {
	points := prose.Counted(int64(a.Data.Points), "point")
	switch a.On {
	case "rows":
		return fmt.Sprintf("%s, on %s", a.Formula, prose.Counted(a.Data.Values, "row"))
	case "means":
		return fmt.Sprintf("%s, on the means of %s", a.Formula, points)
	}
	return fmt.Sprintf("%s, on %s at %s", a.Formula, prose.Counted(a.Data.Values, "replication"), points)
}

// InferenceSentence says in plain words how the terms were tested, and why.
func (a *Analysis) InferenceSentence() string {
	how := map[Method]string{
		MethodClassical:    "Classical tests",
		MethodWelch:        "Welch's tests",
		MethodHC3:          "Tests with HC3 errors",
		MethodReplications: "Tests across replications",
		MethodNone:         "No tests",
	}[a.Inference.Method]
	text := how + ": " + a.Inference.Reason + "."
	if len(a.Effects) > 0 && a.Effects[0].Robust != nil && a.ANOVA.Overall[0].Robust == nil {
		text += " They are in the first table; the others are classical."
	}
	return text
}

// Equation returns the metamodel in natural units, cut where a line may break.
func (a *Analysis) Equation() []string {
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

// Contrasts explains the numbered coefficients of each categorical factor.
func (a *Analysis) Contrasts() []string {
	var sentences []string
	if a.Metamodel == nil {
		return nil
	}
	for _, in := range a.Metamodel.Inputs {
		if last := len(in.Levels) - 1; in.Used && last == 1 {
			sentences = append(sentences, fmt.Sprintf("%s1 is 1 at the level %s and -1 at %s", in.Name, in.Levels[0], in.Levels[1]))
		} else if in.Used && last > 1 {
			sentences = append(sentences, fmt.Sprintf("%[1]s1 to %[1]s%d are 1 at the levels %s in turn, and -1 at %s",
				in.Name, last, prose.List(in.Levels[:last], 8), in.Levels[last]))
		}
	}
	return sentences
}

func (a *Analysis) writeMetamodel(page *prose.Page, options TextOptions) {
	full := options.Full
	if len(a.Coefficients) <= briefEquation {
		page.Wrap("", "    ", a.Equation())
	} else if !full {
		page.Paragraph("", "  ", fmt.Sprintf("The metamodel has %d coefficients; %s lists them.", len(a.Coefficients), cmp.Or(options.ForFull, "--full")))
	}
	if contrasts := a.Contrasts(); contrasts != nil && (full || len(a.Coefficients) <= briefEquation) {
		page.Paragraph("  where ", "    ", strings.Join(contrasts, "; "))
	}
	if full || a.Fit.DFResidual == 0 {
		return
	}
	fit := []string{"S " + a.Fit.Sigma.digits(4), "R-squared " + percent(a.Fit.RSquared), "adjusted " + percent(a.Fit.AdjRSquared)}
	if a.Fit.PRESS.Defined() {
		fit = append(fit, "predicted "+percent(a.Fit.PredictedRSquared), "PRESS "+a.Fit.PRESS.digits(4))
	}
	page.Paragraph("Fit: ", "  ", strings.Join(fit, ", "))
}
