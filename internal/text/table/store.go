package table

import (
	"bytes"
	"encoding/binary"
	"slices"
)

const (
	maxCoded  = 4096 // distinct texts that a column gives codes to
	blockSize = 64 << 10
)

// Each entry of a store starts with a varint, which is four times a number plus one of these.
const (
	oneCode     = iota // the number is a cell's code
	codeRun            // the same, and a second varint counts the cells
	ownText            // the number is the length of the cell's text, which follows
	ownFraction        // the number is twice the decimals, plus 1 if negative, and 8 bytes of digits follow
)

// A store keeps a column's text, in a byte a cell or less where values repeat.
type store struct {
	name, key string
	named     bool
	position  int
	heading   string // the cell above its name
	unwanted  bool   // it has entries only for its first rows, which the layout is judged by
	headRows  int    // how many those are

	texts  [][]byte // by code
	counts []int    // by code
	codes  map[string]int
	misses int // in a row; many show that looking texts up no longer pays
	blocks []block
	open   block
	rows   int

	lastCode int // of the latest cell that has one
	// recent spares most cells of a factor the map.
	recent [16]shortText
	// weighted is set if each cell stands for all that have its text.
	weighted bool
}

type block struct {
	firstRow int
	cells    []byte
}

// A shortText has up to 7 bytes, packed below a 1 so that no key is 0.
type shortText struct {
	key  uint64
	code int
}

func (s *store) allCoded() bool { return len(s.texts) < maxCoded }

func (s *store) allBlocks() []block { return append(slices.Clip(s.blocks), s.open) }

func (s *store) holds(cell []byte) bool {
	_, ok := s.code(cell)
	return ok
}

func (s *store) code(cell []byte) (int, bool) {
	if s.misses > maxCoded {
		return 0, false
	}
	// A column often repeats its last text, or goes round its texts in turn.
	for code := s.lastCode; code < min(s.lastCode+2, len(s.texts)); code++ {
		if bytes.Equal(cell, s.texts[code]) {
			return code, true
		}
	}
	code, ok := s.codes[string(cell)]
	return code, ok
}

// add appends some rows that hold one text.
func (s *store) add(cell []byte, rows int) {
	if len(cell) > 7 || !s.allCoded() {
		s.addText(cell, rows)
		return
	}
	key := uint64(1)
	for _, b := range cell {
		key = key<<8 | uint64(b)
	}
	if recent := &s.recent[key*0x9e3779b97f4a7c15>>60]; recent.key == key {
		s.addCode(recent.code, rows)
	} else {
		s.addText(cell, rows)
		*recent = shortText{key, s.lastCode}
	}
}

func (s *store) addText(cell []byte, rows int) {
	code, ok := s.code(cell)
	switch {
	case ok:
		s.misses = 0
	case !s.allCoded():
		if s.misses += rows; !s.unwanted {
			for range rows {
				s.addOwn(cell)
			}
		}
		return
	default:
		if s.codes == nil {
			// The counts fill a cache line, so that columns on different cores share none.
			s.codes, s.counts = map[string]int{}, make([]int, 0, 8)
		}
		code = len(s.texts)
		s.codes[string(cell)] = code
		s.texts, s.counts = append(s.texts, bytes.Clone(cell)), append(s.counts, 0)
	}
	s.addCode(code, rows)
}

func (s *store) addCode(code, rows int) {
	s.lastCode = code
	s.counts[code] += rows
	if s.unwanted {
		if !s.allCoded() {
			return
		}
		rows = min(rows, s.headRows-s.rows)
	}
	switch rows {
	case 0:
	case 1:
		s.addEntry(oneCode, code, 1)
	default:
		s.addEntry(codeRun, code, rows)
		s.open.cells = binary.AppendUvarint(s.open.cells, uint64(rows))
	}
}

func (s *store) addOwn(cell []byte) {
	f, ok := asFraction(cell)
	if !ok {
		s.addEntry(ownText, len(cell), 1)
		s.open.cells = append(s.open.cells, cell...)
		return
	}
	form := 2 * f.decimals
	if f.negative {
		form++
	}
	s.addEntry(ownFraction, form, 1)
	s.open.cells = binary.LittleEndian.AppendUint64(s.open.cells, f.digits)
}

func (s *store) addEntry(kind, number, rows int) {
	if len(s.open.cells) >= blockSize-64 {
		s.blocks, s.open = append(s.blocks, s.open), block{s.rows, make([]byte, 0, blockSize)}
	}
	s.open.cells = binary.AppendUvarint(s.open.cells, uint64(4*number+kind))
	s.rows += rows
}

// dictionary returns a store with one cell for each text. Every cell must have a code.
func (s *store) dictionary() *store {
	d := &store{texts: s.texts, counts: s.counts, weighted: true}
	for code := range s.texts {
		d.addEntry(oneCode, code, 1)
	}
	return d
}

func (s *store) weight(row int) int {
	if s.weighted {
		return s.counts[row]
	}
	return 1
}

// An entry stands for one cell, or for a run of cells with one code.
type entry struct {
	kind, rows int
	code       int
	text       []byte
	fraction   fraction
}

func (e *entry) coded() bool { return e.kind == oneCode || e.kind == codeRun }

// take reads an entry off some cells, and sets only the fields of its kind.
func (e *entry) take(cells []byte) (rest []byte) {
	head, size := binary.Uvarint(cells)
	e.kind, e.rows, rest = int(head&3), 1, cells[size:]
	switch number := int(head >> 2); e.kind {
	case oneCode:
		e.code = number
	case codeRun:
		rows, size := binary.Uvarint(rest)
		e.code, e.rows, rest = number, int(rows), rest[size:]
	case ownText:
		e.text, rest = rest[:number], rest[number:]
	case ownFraction:
		e.fraction, rest = fraction{binary.LittleEndian.Uint64(rest), number >> 1, number&1 == 1}, rest[8:]
	}
	return rest
}

// mapCells calls use for each row with what convert makes of its text,
// converting a repeated text only once. The text is valid only during the call.
func mapCells[T any](s *store, convert func(text []byte) T, use func(row int, text []byte, value T)) {
	converted := make([]T, 0, len(s.texts))
	var e entry
	var scratch []byte
	for _, block := range s.allBlocks() {
		for row, cells := block.firstRow, block.cells; len(cells) > 0; row += e.rows {
			switch cells = e.take(cells); e.kind {
			case ownText:
				use(row, e.text, convert(e.text))
			case ownFraction:
				scratch = e.fraction.appendText(scratch[:0])
				use(row, scratch, convert(scratch))
			default:
				if e.code == len(converted) { // codes are given in order of first appearance
					converted = append(converted, convert(s.texts[e.code]))
				}
				for i := range e.rows {
					use(row+i, s.texts[e.code], converted[e.code])
				}
			}
		}
	}
}

// eachCell calls use for each row that the store keeps. The text is valid only during the call.
func (s *store) eachCell(use func(row int, text []byte)) {
	mapCells(s, func([]byte) struct{} { return struct{}{} }, func(row int, text []byte, _ struct{}) { use(row, text) })
}

// firstRow returns the first row that holds the text.
func (s *store) firstRow(text []byte) int {
	first := -1
	mapCells(s, func(cell []byte) bool { return bytes.Equal(cell, text) }, func(row int, _ []byte, equal bool) {
		if equal && first < 0 {
			first = row
		}
	})
	return first
}
