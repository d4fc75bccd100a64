package table

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"sync"
)

// Kind says how a column is to be read.
type Kind int

// Auto takes a column for numeric unless most of its cells are text.
const (
	Auto Kind = iota
	Numeric
	Categorical
	// Factor is for a column whose values will be levels. It is numeric if that loses no level.
	Factor
)

// A Column is a typed column.
type Column struct {
	Name   string
	Values []float64 // per row: a number or an index into Levels; NaN if missing
	Low    []float64 // what the decimal text holds beyond Values; nil if that is nothing that could matter
	Levels []string  // in order of first appearance; nil for a numeric column
}

// Column types the named column; see [Table.Find]. In a numeric column, a cell
// that is neither a number nor missing is an error.
func (t *Table) Column(name string, kind Kind) (Column, error) {
	s, err := t.cellsOf(name)
	if err != nil {
		return Column{}, err
	}
	return t.column(s, s, kind)
}

// column types the cells, which are those of s or of its dictionary.
func (t *Table) column(s, cells *store, kind Kind) (Column, error) {
	found := t.survey(s)
	if kind == Factor {
		if kind = Auto; found.numbers > 0 && (found.blankWords > 0 || s.hasLabels()) {
			kind = Categorical
		}
	}
	if kind == Categorical || kind == Auto && found.texts > found.numbers {
		t.noteMixedLevels(s.name, found, kind)
		return t.categorical(s, cells, found), nil
	}
	if kind == Auto && found.numbers == 0 && found.blankWords > 0 {
		return t.categorical(s, cells, found), nil
	}
	if _, ok := truth(found.firstText); !ok && found.numbers == 0 && found.texts > 1 {
		return Column{}, t.errorAt(0, "column %q holds text where numbers are needed, as in %q; write an outcome as true and false, or as 1 and 0",
			s.name, shorten(string(found.firstText)))
	}
	if kind == Auto && found.blankWords > 0 {
		t.caution("in column %q, read %q as no value; if it is a setting, add --categorical %[1]q", s.name, found.blankWord)
	}
	if a, b := s.twinLabels(); kind == Auto && a != "" {
		t.caution("in column %q, read %q and %q as one number; if they are labels, add --categorical %[1]q", s.name, a, b)
	}
	return t.numeric(s, cells, found, kind)
}

func (t *Table) noteMixedLevels(name string, found survey, kind Kind) {
	switch {
	case found.numbers == 0:
	case kind == Auto:
		t.caution("column %q is mostly text, so its numbers are levels too", name)
	case found.texts > 0 && found.numbers > found.texts:
		t.caution("column %q is mostly numbers, but its text counts as a level too", name)
	case found.blankWords > 0:
		t.note("in column %q, %q is a level; if it means no value, add --missing %[2]q", name, found.blankWord)
	}
}

// Values returns the named column cell by cell: a float64, a string, or nil
// where the value is missing. Numbers and text may mix, and no spellings are merged.
func (t *Table) Values(name string) ([]any, error) {
	s, err := t.cellsOf(name)
	if err != nil {
		return nil, err
	}
	decimal, err := t.decimalMark(s, t.survey(s))
	if err != nil {
		return nil, err
	}
	if a, b := s.twinLabels(); a != "" {
		t.caution("in column %q, read %q and %q as one number; if they are labels, declare them as levels", s.name, a, b)
	}
	values, seen := make([]any, t.rows), newSpellings(s)
	mapCells(s, func(cell []byte) any {
		if t.isMissing(cell) {
			return nil
		}
		if n, ok := readNumber(cell).with(decimal); ok {
			return n.high
		}
		return seen.read(cell).text
	}, func(row int, _ []byte, value any) { values[row] = value })
	return values, nil
}

// Texts returns the named column's cells as they are written, with "" where the value is missing.
func (t *Table) Texts(name string) ([]string, error) {
	s, err := t.cellsOf(name)
	if err != nil {
		return nil, err
	}
	texts, seen := make([]string, t.rows), newSpellings(s)
	mapCells(s, func(cell []byte) string {
		if t.isMissing(cell) {
			return ""
		}
		return seen.read(cell).text
	}, func(row int, _ []byte, text string) { texts[row] = text })
	return texts, nil
}

func (t *Table) isMissing(cell []byte) bool {
	return isMissing(cell) || len(t.options.Missing) > 0 && slices.Contains(t.options.Missing, string(shown(cell)))
}

// A meaning is a cell's reading, or why it has none.
type meaning struct {
	reading
	missing   bool
	blankWord bool // missing among numbers, but a level among text
}

func (t *Table) meaning(cell []byte) meaning {
	if len(t.options.Missing) > 0 && t.isMissing(cell) {
		return meaning{missing: true}
	}
	if r := readNumber(cell); r.isNumber() {
		return meaning{reading: r}
	}
	// Python writes None for no value, while a person's "none" is a dose of nothing.
	blankWord := len(cell) < 8 && missingNumbers[strings.ToLower(string(cell))] || string(cell) == "None"
	return meaning{missing: isMissing(cell), blankWord: blankWord}
}

// decimalMark goes by the column's own cells, then by the other columns, then
// by the separator.
func (t *Table) decimalMark(s *store, found survey) (byte, error) {
	if t.options.Decimal != 0 {
		return t.options.Decimal, nil
	}
	mark := majority(found.onlyPoint, found.onlyComma)
	if found.ambiguous == 0 {
		return mark, nil
	}
	cell := found.ambiguousText
	written := byte('.')
	if bytes.IndexByte(cell, ',') >= 0 {
		written = ','
	}
	settled := found.onlyPoint+found.onlyComma > 0
	if !settled {
		mark, settled = t.markElsewhere(written)
	}
	n, _ := readNumber(cell).with(mark)
	// One huge value among small ones is more likely a slip of the finger.
	slip := found.ambiguous == 1 && found.numbers > 1 && math.Abs(n.high) > 50*max(found.most, -found.least)
	if !settled || mark != written && slip {
		return 0, t.errorAt(t.Line(s.firstRow(cell)), "%q in column %q may have a decimal mark or a mark between thousands; save the numbers without marks between thousands",
			cell, s.name).settledBy("name the decimal mark with --decimal point or --decimal comma")
	}
	if mark != written {
		t.note("in column %q, read %q on line %d as %v", s.name, cell, t.Line(s.firstRow(cell)), n.high)
	}
	return mark, nil
}

func majority(points, commas int) byte {
	if commas > points {
		return ','
	}
	return '.'
}

// countMarks counts the unmistakable decimal marks in columns that hold numbers only.
func (t *Table) countMarks() (points, commas int) {
	for _, s := range t.columns {
		var found survey
		for _, cell := range s.texts {
			m := t.meaning(cell)
			if m.isNumber() {
				found.addPlain(&m.reading, 1)
			} else if !m.missing && !m.blankWord {
				found = survey{}
				break
			}
		}
		points, commas = points+found.onlyPoint, commas+found.onlyComma
	}
	return points, commas
}

// markElsewhere decides for a column that shows its mark only before three digits.
func (t *Table) markElsewhere(written byte) (mark byte, settled bool) {
	if t.marks == nil {
		t.marks = sync.OnceValues(t.countMarks)
	}
	switch points, commas := t.marks(); {
	case points > 0 && commas > 0:
		return '.', written == '.'
	case commas > 0:
		return ',', written == ',' || t.separator != ',' && t.separator != 0
	case points > 0:
		return '.', true
	}
	return '.', written == '.' && t.separator != ';'
}

// needsLow spares a long table a second float64 a cell, unless its values agree
// in so many leading digits that rounding them would show.
func (t *Table) needsLow(found survey) bool {
	return t.rows <= 100_000 || max(found.most, -found.least) > 100*(found.most-found.least)
}

func (t *Table) numeric(s, cells *store, found survey, kind Kind) (Column, error) {
	decimal, err := t.decimalMark(s, found)
	if err != nil {
		return Column{}, err
	}
	keepLow := t.needsLow(found)
	if found.withPoint != nil && decimal == '.' && found.texts+found.onlyComma == 0 && !keepLow {
		return Column{Name: s.name, Values: found.withPoint}, nil // the pass below would find the same
	}
	c := Column{Name: s.name, Values: make([]float64, cells.rows)}
	var bad tally
	var badText string
	type parsed struct {
		number
		bad bool
	}
	mapCells(cells, func(cell []byte) parsed {
		m := t.meaning(cell)
		if n, ok := m.with(decimal); ok {
			return parsed{number: n}
		}
		if value, ok := truth(cell); ok && !m.missing {
			return parsed{number: number{high: value}}
		}
		return parsed{number{high: math.NaN()}, !m.missing && !m.blankWord}
	}, func(row int, cell []byte, p parsed) {
		c.Values[row] = p.high
		if p.bad {
			if bad.add(row); bad.count == 1 {
				badText = string(cell)
			}
		}
		if keepLow && p.low != 0 {
			if c.Low == nil {
				c.Low = make([]float64, cells.rows)
			}
			c.Low[row] = p.low
		}
	})
	if bad.count > 0 {
		return Column{}, t.notANumber(s.name, badText, bad, kind)
	}
	return c, nil
}

func (t *Table) notANumber(name, text string, bad tally, kind Kind) *Error {
	if isNumber([]byte(text)) {
		return t.errorAt(t.Line(bad.first), "%q in column %q has the other decimal mark than the column is read with; correct it", text, name).
			settledBy("name the decimal mark with --decimal point or --decimal comma")
	}
	others := ""
	if bad.count > 1 {
		others = " and the others like it"
	}
	e := t.errorAt(t.Line(bad.first), "%q in column %q is not a number; correct it%s", shorten(text), name, others).
		settledBy("leave such rows out with --missing %q", shorten(text))
	if kind == Auto {
		return e.settledBy("%s, or read the column as levels with --categorical %q", e.Flag, name)
	}
	return e
}
