package table

import (
	"math"
	"math/bits"
)

// Settings are the distinct combinations of text in some columns. A long table
// of replicates has few, and typing those alone spares a number for every cell.
type Settings struct {
	Of    []int32 // each row's setting
	First []int32 // each setting's first row

	table *Table
	codes map[*store][]int32 // by setting
}

// Settings groups the rows by the named columns. It returns nil if a column is
// unknown, or the settings are too many to save anything.
func (t *Table) Settings(names []string) *Settings {
	cursors, ok := t.codeCursors(names)
	if !ok {
		return nil
	}
	g := &Settings{Of: make([]int32, 0, t.rows), table: t, codes: map[*store][]int32{}}
	numbers := map[uint64]int32{}
	for len(g.Of) < t.rows {
		key, rows := uint64(0), t.rows-len(g.Of)
		for i := range cursors {
			c := &cursors[i]
			if c.until == len(g.Of) {
				c.advance()
			}
			key, rows = key*c.base+uint64(c.code), min(rows, c.until-len(g.Of))
		}
		number, ok := numbers[key]
		if !ok {
			if len(g.First) >= t.rows/2 {
				return nil
			}
			number = g.add(cursors)
			numbers[key] = number
		}
		for range rows {
			g.Of = append(g.Of, number)
		}
	}
	return g
}

// codeCursors fails unless every cell has a code, and a row's codes fit in one number.
func (t *Table) codeCursors(names []string) (cursors []codeCursor, ok bool) {
	combinations := uint64(1)
	for _, name := range names {
		s, err := t.cellsOf(name)
		if err != nil || !s.allCoded() || t.rows > math.MaxInt32 {
			return nil, false
		}
		var overflow uint64
		if overflow, combinations = bits.Mul64(combinations, uint64(len(s.texts))); overflow != 0 {
			return nil, false
		}
		cursors = append(cursors, codeCursor{store: s, base: uint64(len(s.texts)), blocks: s.allBlocks()})
	}
	return cursors, true
}

func (g *Settings) add(cursors []codeCursor) int32 {
	for _, c := range cursors {
		g.codes[c.store] = append(g.codes[c.store], int32(c.code))
	}
	g.First = append(g.First, int32(len(g.Of)))
	return int32(len(g.First) - 1)
}

// Column is [Table.Column] with a value for each setting. The column must be one of those grouped by.
func (g *Settings) Column(name string, kind Kind) (Column, error) {
	s, err := g.table.find(name)
	if err != nil {
		return Column{}, err
	}
	c, err := g.table.column(s, s.dictionary(), kind)
	if err != nil {
		return g.table.column(s, s, kind) // for the line of the fault
	}
	c.Values, c.Low = pick(c.Values, g.codes[s]), pick(c.Low, g.codes[s])
	return c, nil
}

func pick(values []float64, indexes []int32) []float64 {
	if values == nil {
		return nil
	}
	picked := make([]float64, len(indexes))
	for i, index := range indexes {
		picked[i] = values[index]
	}
	return picked
}

// A codeCursor reads the codes of a column that has one for every cell.
type codeCursor struct {
	store  *store
	base   uint64 // how many codes there are
	blocks []block
	unread []byte
	entry
	until int // the first row that may have another code
}

func (c *codeCursor) advance() {
	for len(c.unread) == 0 {
		c.unread, c.blocks = c.blocks[0].cells, c.blocks[1:]
	}
	c.unread = c.take(c.unread)
	c.until += c.rows
}
