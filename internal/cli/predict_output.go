package cli

import (
	"errors"
	"io"
	"slices"
	"strconv"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
	"github.com/expgrid/expgrid/internal/text/table"
)

func (p *predictor) print(w, stderr io.Writer, r *results.Results, rows []predictedRow) error {
	switch {
	case p.json && p.table != nil:
		return printJSON(w, rows)
	case p.json:
		return printJSON(w, rows[0])
	case p.table != nil:
		var page prose.Page
		p.writeWarnings(&page, rows)
		return errors.Join(writePredictedRows(w, r.Factors, rows), page.Print(stderr))
	}
	var page prose.Page
	var cells [][]string
	for _, v := range rows[0].Predictions {
		name := v.Response
		if slices.ContainsFunc(rows[0].Predictions, func(other predictedValue) bool { return other.Response == name && other.Formula != v.Formula }) {
			name = v.Formula
		}
		digits := func(x results.Number) string { return prose.Digits(float64(x), 6) }
		cells = append(cells, []string{name, digits(v.Value), digits(v.Lower95), digits(v.Upper95), prose.Digits(float64(v.Miss), 3)})
	}
	page.Table("Predicted means with 95% intervals", []string{"response", "predicted", "lower95", "upper95", "miss"}, cells)
	page.Paragraph("", "", "The interval covers sampling error. The miss is how far the metamodel typically lies from the design's points.")
	p.writeWarnings(&page, rows)
	return page.Print(w)
}

func (p *predictor) writeWarnings(page *prose.Page, rows []predictedRow) {
	const most = 10
	var warnings []string
	more := false
	if rows[0].Interim {
		warnings = append(warnings, "The study is not done, so the metamodel is of the replications stored so far.")
	}
	for i, row := range rows {
		for _, v := range row.Predictions {
			for _, warning := range v.Warnings {
				if warning = p.place(i) + warning; len(warnings) == most {
					more = true
				} else if !slices.Contains(warnings, warning) {
					warnings = append(warnings, warning)
				}
			}
		}
	}
	for _, warning := range warnings {
		page.Paragraph("Warning: ", "  ", warning)
	}
	if more {
		page.Paragraph("", "  ", "There are more warnings; --json gives them all.")
	}
}

// writePredictedRows writes a row of CSV for each setting and metamodel.
func writePredictedRows(w io.Writer, factors []string, rows []predictedRow) error {
	out := table.NewCSVWriter(w, slices.Concat(factors, []string{"response", "formula", "predicted", "se", "lower95", "upper95", "outside", "miss"}))
	for _, row := range rows {
		for _, v := range row.Predictions {
			for _, name := range factors {
				out.Value(row.Factors[name])
			}
			err := out.Row(v.Response, v.Formula, float64(v.Value), float64(v.SE), float64(v.Lower95), float64(v.Upper95), strconv.FormatBool(v.Outside), float64(v.Miss))
			if err != nil {
				return err
			}
		}
	}
	return out.Flush()
}
