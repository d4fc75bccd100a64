package tabular

import (
	"math"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/text/suggest"
	"github.com/expgrid/expgrid/internal/text/table"
)

// A Condition selects rows. The caller compiles it, since the language of expressions is that of study files.
type Condition struct {
	Text    string
	Columns []string
	Levels  map[string][]string // by column: the texts that it is compared with

	// Holds takes a cell for each of Columns: a float64, a bool or a string.
	// A missing value is NaN among numbers, and "" among text.
	Holds func(cells []any) (bool, error)
}

func (w *Condition) appliesTo(t *table.Table) bool {
	return !slices.ContainsFunc(w.Columns, func(name string) bool {
		_, err := t.Find(name)
		return err != nil
	})
}

// selectRows drops the other rows from the table, so that their faults stop nothing.
func (w *Condition) selectRows(rows *ledger, remarks *finding.List) error {
	t := rows.table
	columns := make([]func(row int) any, len(w.Columns))
	for i, name := range w.Columns {
		var err error
		if columns[i], err = w.cells(t, name, remarks); err != nil {
			return err
		}
	}
	keep, cells := make([]bool, t.Rows()), make([]any, len(columns))
	for row := range keep {
		changed := row == 0
		for i, cellAt := range columns {
			cell := cellAt(row)
			cells[i], changed = cell, changed || cell != cells[i]
		}
		if !changed {
			keep[row] = keep[row-1]
			continue
		}
		var err error
		if keep[row], err = w.Holds(cells); err != nil {
			return &table.Error{File: t.File(), Line: t.Line(row), Message: "--where: " + err.Error()}
		}
	}
	if !slices.Contains(keep, true) {
		return inputError("no row has %s", w.Text)
	}
	rows.leaveOut("not selected", "", func(row int) bool { return !keep[row] })
	remarks.Add(finding.RowsSelected, finding.Figures{"kept": rows.Used, "read": t.Rows(), "condition": w.Text}, w.Columns...)
	t.Select(keep)
	rows.out = nil
	return nil
}

// cells reads a column as the analysis would, so that a level or a setting is selected in all its spellings.
func (w *Condition) cells(t *table.Table, name string, remarks *finding.List) (func(row int) any, error) {
	inFile, err := t.Find(name)
	if err != nil {
		return nil, err
	}
	kind := table.Auto
	if len(w.Levels[name]) > 0 {
		kind = table.Categorical
	}
	read, err := t.Column(inFile, kind)
	if err != nil {
		return nil, err
	}
	c := analysis.Column{Name: inFile, Values: read.Values, Levels: read.Levels}
	poolPrecisions(&c, remarks)
	if c.Levels == nil {
		return func(row int) any { return c.Values[row] }, nil
	}
	levels := make([]any, len(c.Levels))
	for i, level := range c.Levels {
		levels[i] = level
		if isTrue := strings.EqualFold(level, "true"); kind == table.Auto && (isTrue || strings.EqualFold(level, "false")) {
			levels[i] = isTrue
		}
	}
	for _, level := range w.Levels[name] {
		if level != "" && !slices.Contains(c.Levels, level) {
			closest, _ := suggest.Closest(level, c.Levels)
			remarks.Add(finding.NoSuchLevel, finding.Figures{"level": level, "closest": closest}, inFile)
		}
	}
	var missing any = ""
	if slices.Contains(levels, any(true)) || slices.Contains(levels, any(false)) {
		missing = math.NaN()
	}
	return func(row int) any {
		if math.IsNaN(c.Values[row]) {
			return missing
		}
		return levels[int(c.Values[row])]
	}, nil
}
