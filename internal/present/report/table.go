package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
	"github.com/expgrid/expgrid/internal/text/table"
)

// A Table has a name and then cells in each row.
type Table struct {
	Title  string
	Header []string
	Rows   [][]string
	name   string       // of its files
	kinds  []kind       // of each column: the most general among its cells
	exact  *table.Sheet // if set, it is saved in place of the rounded figures
}

// A Cell is a text that knows what it stands for. The zero value is blank.
type Cell struct {
	text string
	kind kind
}

type kind int

const (
	blank      kind = iota
	percentage      // is saved without its sign
	numeric         // is set flush right
	wording
)

// NewTable returns a table without rows.
func NewTable(title string, header ...string) Table {
	return Table{Title: title, Header: header, kinds: append([]kind{wording}, make([]kind, len(header)-1)...)}
}

// Add appends a row. One that is short ends in blanks.
func (t *Table) Add(name string, cells ...Cell) {
	row := make([]string, len(t.Header))
	row[0] = name
	for i, c := range cells {
		if row[i+1] = c.text; c.text != "" {
			t.kinds[i+1] = max(t.kinds[i+1], c.kind)
		}
	}
	t.Rows = append(t.Rows, row)
}

// withoutBlankColumns drops, say, F and p from a saturated model's table.
func (t Table) withoutBlankColumns() Table {
	for c := len(t.Header) - 1; c > 0; c-- {
		if t.kinds[c] == blank {
			t.Header, t.kinds = slices.Delete(t.Header, c, c+1), slices.Delete(t.kinds, c, c+1)
			for i, row := range t.Rows {
				t.Rows[i] = slices.Delete(row, c, c+1)
			}
		}
	}
	return t
}

func (t Table) sameRows(other Table) bool { return slices.EqualFunc(t.Rows, other.Rows, slices.Equal) }

func (t Table) sheet() table.Sheet {
	return table.Sheet{Title: t.Title, Header: t.Header, Cells: t.Rows, Labels: 1}
}

// saved moves the sign of a column of percentages to its heading, so that a spreadsheet takes them as numbers.
func (t Table) saved(subject string) table.Sheet {
	if t.exact != nil {
		return *t.exact
	}
	s := t.sheet()
	if subject != "" {
		s.Title = subject + ": " + s.Title
	}
	s.Header, s.Cells = slices.Clone(s.Header), slices.Clone(s.Cells)
	for c, kind := range t.kinds {
		if kind == percentage {
			s.Header[c] += " (%)"
			for i, row := range s.Cells {
				s.Cells[i] = slices.Concat(row[:c], []string{strings.TrimSuffix(row[c], "%")}, row[c+1:])
			}
		}
	}
	return s
}

// Digits is a number rounded to significant digits, and blank if it is undefined.
func Digits(x results.Number, count int) Cell { return Cell{prose.Digits(float64(x), count), numeric} }

func words(text string) Cell { return Cell{text, wording} }

func whole(n int64) Cell { return Cell{strconv.FormatInt(n, 10), numeric} }

func count(n int64) Cell { return Cell{prose.Whole(n), numeric} }

func percent(share results.Number) Cell { return Cell{prose.Percent(float64(share)), percentage} }

func relative(share results.Number) Cell { return Cell{results.Percent(share), percentage} }

func withMargin(value, lower, upper results.Number) Cell {
	return Cell{results.WithMargin(value, lower, upper), numeric}
}

func span(lower, upper results.Number, format func(results.Number) string) Cell {
	if !lower.Defined() || !upper.Defined() {
		return Cell{"unbounded", numeric}
	}
	return Cell{format(lower) + " to " + format(upper), numeric}
}

func settingCell(value any) Cell {
	if x, ok := value.(float64); ok {
		return Digits(results.Number(x), 6)
	}
	return words(results.SettingText(value))
}

func statistic(x results.Number) Cell {
	switch size := math.Abs(float64(x)); {
	case size < 1e3:
		return Cell{fmt.Sprintf("%.2f", x), numeric}
	case size < 1e7:
		return Cell{fmt.Sprintf("%.0f", x), numeric}
	}
	return Digits(x, 3)
}

func pValue(p results.Number) Cell {
	switch {
	case !p.Defined():
		return Cell{}
	case p < 1e-300:
		return Cell{"<1e-300", numeric}
	case p < 1e-4:
		return Cell{fmt.Sprintf("%.1e", p), numeric}
	}
	return Cell{fmt.Sprintf("%.4f", p), numeric}
}
