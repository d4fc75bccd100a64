package table

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// A Sheet is a titled grid of text, ready to print. A cell that is a plain
// number is written as a number, and an empty one as missing.
type Sheet struct {
	Title  string
	Header []string
	Cells  [][]string // by row; a short row ends in empty cells
	// Labels is how many columns at the left hold names or levels. There, and in a
	// column with other text, a cell such as 1.10 or 2E3 stays as it is spelt.
	Labels int
}

var sheetWriters = map[string]func(io.Writer, []Sheet) error{
	".csv":  WriteCSV,
	".md":   WriteMarkdown,
	".tex":  WriteLaTeX,
	".xlsx": WriteWorkbook,
}

// CheckSaveName reports whether [Save] knows the path's format, so that a
// command can refuse it before doing any work.
func CheckSaveName(path string) error {
	if sheetWriters[strings.ToLower(filepath.Ext(path))] == nil {
		return fmt.Errorf("cannot tell a format from the name %q; end it in .csv, .md, .tex or .xlsx", path)
	}
	return nil
}

// Save writes the sheets in the format that the path's extension names.
func Save(path string, sheets []Sheet) error {
	if err := CheckSaveName(path); err != nil {
		return err
	}
	var content bytes.Buffer
	if err := sheetWriters[strings.ToLower(filepath.Ext(path))](&content, sheets); err != nil {
		return err
	}
	return os.WriteFile(path, content.Bytes(), 0o666)
}

// WriteCSV writes each sheet below its title, with a blank line between sheets.
func WriteCSV(w io.Writer, sheets []Sheet) error {
	for i, s := range sheets {
		var above string
		if i > 0 {
			above = "\n"
		}
		if s.Title != "" {
			above += csvText(s.Title, false, false) + "\n"
		}
		if _, err := io.WriteString(w, above); err != nil {
			return err
		}
		out := NewCSVWriter(w, s.Header)
		for _, row := range s.values() {
			if err := out.Row(row...); err != nil {
				return err
			}
		}
		if err := out.Flush(); err != nil {
			return err
		}
	}
	return nil
}

// row returns a cell for each column.
func (s Sheet) row(i int) []string {
	cells := make([]string, len(s.Header))
	copy(cells, s.Cells[i])
	return cells
}

// values returns the cells by row: a float64, a string, or nil for an empty one.
func (s Sheet) values() [][]any {
	labels := make([]bool, len(s.Header))
	for column := range labels {
		labels[column] = column < s.Labels || !s.alignsRight(column)
	}
	rows := make([][]any, len(s.Cells))
	for i := range rows {
		rows[i] = make([]any, len(s.Header))
		for column, cell := range s.row(i) {
			if v, ok := printedNumber(cell); ok && (!labels[column] || spells(cell, v)) {
				rows[i][column] = v
			} else if cell != "" {
				rows[i][column] = cell
			}
		}
	}
	return rows
}

// spells reports whether a cell is its number's usual spelling, so that no other label has that number.
func spells(cell string, v float64) bool {
	return cell == strconv.FormatFloat(v, 'g', -1, 64) || cell == strconv.FormatFloat(v, 'f', -1, 64)
}

// printedNumber leaves labels such as 007 and +1, and long identifiers, as text.
func printedNumber(cell string) (float64, bool) {
	n, ok := parsePlain([]byte(cell))
	if !ok || cell[0] == '+' || len(cell) > 1 && cell[0] == '0' && cell[1] != '.' {
		return 0, false
	}
	return n.high, len(cell) <= 15 || strings.ContainsAny(cell, ".eE")
}

// alignsRight is true of a column of figures, such as 0.5, 12% and <1e-300.
func (s Sheet) alignsRight(column int) bool {
	for _, row := range s.Cells {
		if column < len(row) && row[column] != "" && !isNumber([]byte(strings.TrimLeft(row[column], "<>"))) {
			return false
		}
	}
	return true
}
