package table

import (
	"encoding/binary"
	"slices"
)

// HeadRows is the most rows of a [Head]. A wide table has fewer.
const HeadRows = 32 << 10

// A Head is the start of a column, which is enough to judge what the column is for.
// It has every row of a table of some thousand rows, and is there for unwanted columns too.
type Head struct {
	Name    string
	Heading string   // the cell above its name
	Codes   []int32  // by row: an index into Texts
	Texts   []string // the column's first few thousand distinct cells, with "" for a missing value
}

// Heads returns the head of each column.
func (t *Table) Heads() []Head {
	heads := make([]Head, len(t.columns))
	for i, s := range t.columns {
		heads[i] = Head{Name: s.name, Heading: s.heading, Codes: s.firstCodes(), Texts: make([]string, len(s.texts))}
		for code, cell := range s.texts {
			if !t.isMissing(cell) {
				heads[i].Texts[code] = columnName(cell)
			}
		}
	}
	return heads
}

func (s *store) firstCodes() (codes []int32) {
	var e entry
	for _, block := range s.allBlocks() {
		for cells := block.cells; len(cells) > 0; {
			if cells = e.take(cells); !e.coded() || len(codes) == s.headRows {
				return codes
			}
			for range min(e.rows, s.headRows-len(codes)) {
				codes = append(codes, int32(e.code))
			}
		}
	}
	return codes
}

// IsNumber reports whether a cell with this text is a number, with either decimal mark.
func IsNumber(text string) bool { return isNumber([]byte(text)) }

// Key gives one text to the spellings of a column's name.
func Key(name string) string { return bare(fold(name)) }

// emptied returns a store like this one, with no cells.
func (s *store) emptied() *store {
	return &store{name: s.name, key: s.key, named: s.named, position: s.position, heading: s.heading, unwanted: s.unwanted, headRows: s.headRows}
}

// Select drops the rows that are not to be kept. Their cells then play no part in typing a column.
func (t *Table) Select(keep []bool) {
	for i, s := range t.columns {
		kept := s.emptied()
		s.eachCell(func(row int, text []byte) {
			if keep[row] {
				kept.add(text, 1)
			}
		})
		t.columns[i] = kept
	}
	before := &Table{jumps: t.jumps}
	t.rows, t.jumps = 0, nil
	for row, kept := range keep {
		if kept {
			t.addRows(before.Line(row), 1)
		}
	}
}

// Drop removes columns by their exact names.
func (t *Table) Drop(names ...string) {
	t.columns = slices.DeleteFunc(t.columns, func(s *store) bool { return slices.Contains(names, s.name) })
}

// Groups numbers the distinct combinations of text in some columns, in order of
// first appearance. It returns each row's number, and how many there are.
func (t *Table) Groups(names ...string) (of []int32, count int, err error) {
	of, count = make([]int32, t.rows), min(1, t.rows)
	for _, name := range names {
		s, err := t.cellsOf(name)
		if err != nil {
			return nil, 0, err
		}
		numbers := map[string]int32{}
		var key []byte
		s.eachCell(func(row int, text []byte) {
			key = append(binary.LittleEndian.AppendUint32(key[:0], uint32(of[row])), text...)
			number, ok := numbers[string(key)]
			if !ok {
				number = int32(len(numbers))
				numbers[string(key)] = number
			}
			of[row] = number
		})
		count = len(numbers)
	}
	return of, count, nil
}

// A Spread is a new column whose cells come from other rows of a present one.
type Spread struct {
	Name string
	From []int32 // by row of the new table: a row of the old one, or -1 for no value
}

// Reshape keeps some rows, and adds columns that are made from the cells of the column source.
func (t *Table) Reshape(keep []bool, source string, added []Spread) error {
	s, err := t.cellsOf(source)
	if err != nil {
		return err
	}
	cells := make([]string, t.rows)
	mapCells(s, func(text []byte) string { return string(text) }, func(row int, _ []byte, text string) { cells[row] = text })
	t.Select(keep)
	for _, spread := range added {
		column := &store{name: spread.Name, key: fold(spread.Name), named: true, position: len(t.columns), headRows: s.headRows}
		for _, row := range spread.From {
			if row < 0 {
				column.add(nil, 1)
			} else {
				column.add([]byte(cells[row]), 1)
			}
		}
		t.columns = append(t.columns, column)
	}
	return nil
}
