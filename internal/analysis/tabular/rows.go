package tabular

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/text/prose"
	"github.com/expgrid/expgrid/internal/text/table"
)

// Rows accounts for every data row of the file.
type Rows struct {
	Read    int      `json:"read"`
	Used    int      `json:"used"`
	LeftOut int      `json:"left_out"`
	Reasons []Reason `json:"reasons"`
}

// Reason counts the rows that were left out for one cause. A row counts under its first.
type Reason struct {
	Reason string `json:"reason"`
	Column string `json:"column"`
	Rows   int    `json:"rows"`
	Lines  []int  `json:"lines"` // the first few
}

func (r Reason) places() string {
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
	return where
}

// A ledger keeps the account of a table's rows while they are being left out.
type ledger struct {
	Rows
	table *table.Table
	out   []bool // by row of the table; nil while none is
}

func newLedger(t *table.Table) *ledger {
	return &ledger{Rows: Rows{Read: t.Rows(), Used: t.Rows(), Reasons: []Reason{}}, table: t}
}

func (l *ledger) isOut(row int) bool { return l.out != nil && l.out[row] }

func (l *ledger) leaveOut(cause, column string, applies func(row int) bool) Reason {
	const linesListed = 10
	if l.out == nil {
		l.out = make([]bool, l.table.Rows())
	}
	reason := Reason{Reason: cause, Column: column}
	for row, out := range l.out {
		if !out && applies(row) {
			l.out[row] = true
			if reason.Rows++; reason.Rows <= linesListed {
				reason.Lines = append(reason.Lines, l.table.Line(row))
			}
		}
	}
	if reason.Rows > 0 {
		l.LeftOut, l.Used, l.Reasons = l.LeftOut+reason.Rows, l.Used-reason.Rows, append(l.Reasons, reason)
	}
	return reason
}

func (l *ledger) leaveOutIncomplete(fitted []analysis.Column, response *formula.Expr, remarks *finding.List) error {
	var names, places []string
	before := l.Used
	for _, c := range fitted {
		if !slices.ContainsFunc(c.Values, math.IsNaN) {
			continue
		}
		if reason := l.leaveOut("missing value", c.Name, func(row int) bool { return math.IsNaN(c.At(row)) }); reason.Rows > 0 {
			names, places = append(names, c.Name), append(places, fmt.Sprintf("%q is missing on %s", c.Name, reason.places()))
		}
	}
	switch l.Used {
	case before:
		if !slices.ContainsFunc(l.Reasons, func(r Reason) bool { return r.Reason == zeroWeight }) {
			return nil
		}
	case 0:
		return &table.Error{File: l.table.File(), Message: "no row is complete: " + strings.Join(places, "; ")}
	default:
		l.table.Notes = append(l.table.Notes, fmt.Sprintf("left out %d of %d rows: %s", before-l.Used, before, strings.Join(places, "; ")))
		remarks.Add(finding.IncompleteRows, finding.Figures{"missing": before - l.Used, "of": before}, names...)
	}
	for _, c := range fitted {
		isWeight := func(r Reason) bool { return r.Reason == zeroWeight && r.Column == c.Name }
		if slices.Contains(response.Names(), c.Name) || slices.ContainsFunc(l.Reasons, isWeight) {
			continue
		}
		if lost := l.lostLevels(c); lost != nil {
			remarks.Add(finding.LevelsLost, finding.Figures{"levels": lost}, c.Name)
		}
	}
	return nil
}

// lostLevels lists the levels of a column, or its few settings, that only rows which are left out have.
func (l *ledger) lostLevels(c analysis.Column) (lost []string) {
	values := c.Values
	if c.Levels == nil {
		if values = fewValues(values, 20); values == nil {
			return nil
		}
	}
	kept, latest := map[float64]bool{}, math.NaN()
	for row, out := range l.out {
		if v := c.At(row); !out && v != latest {
			kept[v], latest = true, v
		}
	}
	for _, v := range values {
		if !kept[v] && !math.IsNaN(v) {
			if kept[v] = true; c.Levels != nil {
				lost = append(lost, c.Levels[int(v)])
			} else {
				lost = append(lost, prose.Digits(v, 6))
			}
		}
	}
	return lost
}

// fewValues returns the distinct values in order, without NaN, or nil if there are more than most.
func fewValues(values []float64, most int) (distinct []float64) {
	latest := math.NaN()
	for _, v := range values {
		if v == latest || math.IsNaN(v) {
			continue
		}
		latest = v
		if i, found := slices.BinarySearch(distinct, v); !found {
			if distinct = slices.Insert(distinct, i, v); len(distinct) > most {
				return nil
			}
		}
	}
	return distinct
}

// checkResponse refuses a row in which the formula's left side cannot be computed.
func checkResponse(t *table.Table, response *formula.Expr, columns []analysis.Column, skip func(row int) bool, line func(row int) int) error {
	if response.IsColumn() {
		return nil // its infinities were refused when it was read
	}
	valueAt := responseByRow(response, columns)
	for row := range rowCount(columns[0]) {
		if !skip(row) && !analysis.Number(valueAt(row)).Defined() {
			return &table.Error{File: t.File(), Line: line(row),
				Message: fmt.Sprintf("%s is not a finite number in this row; change the formula or the row", response)}
		}
	}
	return nil
}

func rowCount(c analysis.Column) int {
	if c.Of != nil {
		return len(c.Of)
	}
	return len(c.Values)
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
