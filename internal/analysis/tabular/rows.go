package tabular

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/text/table"
)

// Rows accounts for every data row of the file.
type Rows struct {
	Read    int      `json:"read"`
	Used    int      `json:"used"`
	LeftOut int      `json:"left_out"`
	Reasons []Reason `json:"reasons"`
}

// Reason counts a row under the first column in which it has no value.
type Reason struct {
	Reason string `json:"reason"`
	Column string `json:"column"`
	Rows   int    `json:"rows"`
	Lines  []int  `json:"lines"` // the first few
}

func (r Reason) String() string {
	lines := make([]string, len(r.Lines))
	for i, line := range r.Lines {
		lines[i] = strconv.Itoa(line)
	}
	where := "line " + strings.Join(lines, ", ")
	if r.Rows > 1 {
		where = "lines " + strings.Join(lines, ", ")
	}
	if more := r.Rows - len(lines); more > 0 {
		where += fmt.Sprintf(" and %d more", more)
	}
	return fmt.Sprintf("%q is missing on %s", r.Column, where)
}

func countRows(t *table.Table, response *formula.Expr, fitted []analysis.Column) (Rows, error) {
	const linesListed = 10
	rows := Rows{Read: t.Rows(), Reasons: []Reason{}}
	leftOut := make([]bool, t.Rows())
	var reasons []string
	for _, c := range fitted {
		if !slices.ContainsFunc(c.Values, math.IsNaN) {
			continue
		}
		reason := Reason{Reason: "missing value", Column: c.Name}
		for row := range leftOut {
			if math.IsNaN(c.At(row)) && !leftOut[row] {
				leftOut[row] = true
				if reason.Rows++; reason.Rows <= linesListed {
					reason.Lines = append(reason.Lines, t.Line(row))
				}
			}
		}
		if reason.Rows > 0 {
			rows.LeftOut += reason.Rows
			rows.Reasons, reasons = append(rows.Reasons, reason), append(reasons, reason.String())
		}
	}
	if rows.Used = rows.Read - rows.LeftOut; rows.Used == 0 {
		return rows, &table.Error{File: t.File(), Message: "no row is complete: " + strings.Join(reasons, "; ")}
	}
	if rows.LeftOut > 0 {
		t.Notes = append(t.Notes, fmt.Sprintf("left out %d of %d rows: %s", rows.LeftOut, rows.Read, strings.Join(reasons, "; ")))
	}
	if response.IsColumn() {
		return rows, nil // its infinities were refused when it was read
	}
	valueAt := responseByRow(response, fitted)
	for row, out := range leftOut {
		if v := valueAt(row); !out && (math.IsNaN(v) || math.IsInf(v, 0)) {
			return rows, &table.Error{File: t.File(), Line: t.Line(row),
				Message: fmt.Sprintf("%s is not a finite number in this row; change the formula or the row", response)}
		}
	}
	return rows, nil
}

// responseByRow returns the formula's left side as a function of the row.
func responseByRow(response *formula.Expr, columns []analysis.Column) func(row int) float64 {
	var inputs [][]float64
	for _, name := range response.Names() {
		i := slices.IndexFunc(columns, func(c analysis.Column) bool { return c.Name == name })
		inputs = append(inputs, columns[i].Values)
	}
	values := make([]float64, len(inputs))
	return func(row int) float64 {
		for i, input := range inputs {
			if values[i] = input[row]; math.IsNaN(values[i]) {
				return math.NaN()
			}
		}
		return response.Eval(values)
	}
}
