// Package table reads CSV, TSV and xlsx as people save them, and writes tables
// that read back unchanged.
//
// Reading keeps each cell's text. A column is typed only when it is asked for,
// so a fault in a column that nobody uses stops nothing.
package table

import (
	"fmt"
	"slices"
	"sort"

	"github.com/expgrid/expgrid/internal/text/suggest"
)

// Options settle what a file leaves open. The zero value detects everything.
type Options struct {
	Encoding   string   // see textfile.NewReader
	Separator  byte     // a space stands for any run of blanks
	Decimal    byte     // '.' or ','
	Sheet      string   // of a workbook
	HeaderLine int      // the line that names the columns, from 1
	Missing    []string // further texts that mean "no value"
	KeepCase   bool     // levels that differ only in letter case, or in the spelling of a number, stay apart

	// BooleansAsNumbers reads a workbook's TRUE and FALSE as 1 and 0, as the studies that 1.0.0 stored need.
	BooleansAsNumbers bool

	// Expect lists likely column names, which help to find the separator, the
	// sheet and the header. They need not all be there.
	Expect []string

	// Only, unless it is nil, lists the columns that may be typed. Of the others
	// only a [Head] is kept.
	Only []string
}

// An Error is a fault in a file, or a choice that the file leaves open.
type Error struct {
	File    string
	Line    int // 0 if the fault has no one line
	Message string
	Flag    string // how a flag of the analyze command settles it, if one does
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %s", e.File, e.Message)
	}
	return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Message)
}

func (e *Error) settledBy(format string, args ...any) *Error {
	e.Flag = fmt.Sprintf(format, args...)
	return e
}

// A Table is the named columns of a file. It is not safe for concurrent use.
type Table struct {
	// Notes tell the user what was skipped or assumed. Typing a column may add to them.
	Notes []string
	// Cautions are those of the notes that bear on what the data say, and not just on the file's layout.
	Cautions []string

	file      string
	options   Options
	separator byte // 0 for a workbook
	columns   []*store
	rows      int
	jumps     []jump
	marks     func() (points, commas int) // countMarks, once
}

// A jump marks a row that is not on the line after the previous row.
type jump struct{ row, line int }

// addRows counts data rows that start on consecutive lines.
func (t *Table) addRows(line, rows int) {
	if n := len(t.jumps); n == 0 || line-t.jumps[n-1].line != t.rows-t.jumps[n-1].row {
		t.jumps = append(t.jumps, jump{t.rows, line})
	}
	t.rows += rows
}

// File returns the name that messages give the table.
func (t *Table) File() string { return t.file }

// Rows returns the number of data rows.
func (t *Table) Rows() int { return t.rows }

// Names returns the columns' names in the file's order.
func (t *Table) Names() []string {
	names := make([]string, len(t.columns))
	for i, c := range t.columns {
		names[i] = c.name
	}
	return names
}

// Line returns the line of the file on which a data row, counted from 0, starts.
func (t *Table) Line(row int) int {
	i := sort.Search(len(t.jumps), func(i int) bool { return t.jumps[i].row > row }) - 1
	if i < 0 {
		return 0
	}
	return t.jumps[i].line + row - t.jumps[i].row
}

// Find returns the file's spelling of a column's name. Letter case and spacing
// count only where they tell two columns apart, and so do the marks that tools add,
// as in [step], %eval_id and A:temp.
func (t *Table) Find(name string) (string, error) {
	c, err := t.find(name)
	if err != nil {
		return "", err
	}
	return c.name, nil
}

// cellsOf finds a column that is to be typed.
func (t *Table) cellsOf(name string) (*store, error) {
	s, err := t.find(name)
	if err == nil && s.unwanted {
		return nil, t.errorAt(0, "column %q was not among those to be read", name)
	}
	return s, err
}

func (t *Table) find(name string) (*store, error) {
	key := fold(name)
	var exact, loose, unmarked []*store
	for _, c := range t.columns {
		switch {
		case c.name == name:
			exact = append(exact, c)
		case c.key == key:
			loose = append(loose, c)
		case bare(c.key) == key:
			unmarked = append(unmarked, c)
		}
	}
	if len(exact) == 0 {
		exact = loose
	}
	if len(exact) == 0 {
		exact = unmarked
	}
	switch len(exact) {
	case 0:
		return nil, t.errorAt(0, "there is no column %q%s", name, suggest.Hint(name, t.Names()))
	case 1:
		return exact[0], nil
	}
	return nil, t.errorAt(0, "columns %d and %d are both named %q; rename one", exact[0].position+1, exact[1].position+1, name)
}

func (t *Table) errorAt(line int, format string, args ...any) *Error {
	return &Error{File: t.file, Line: line, Message: fmt.Sprintf(format, args...)}
}

func (t *Table) note(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(t.Notes, text) {
		t.Notes = append(t.Notes, text)
	}
}

func (t *Table) caution(format string, args ...any) {
	before := len(t.Notes)
	t.note(format, args...)
	t.Cautions = append(t.Cautions, t.Notes[before:]...)
}
