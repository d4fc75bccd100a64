package table

import (
	"bytes"
	"encoding/binary"
	"slices"
	"sync"

	"github.com/expgrid/expgrid/internal/parallel"
)

// This file is the fast path of scanner.next and loader.sort. It takes plain
// rows: those on one line, with a cell for each column, that can only be data.

// A batch is some whole lines, split into cells up to the first row that is not plain.
type batch struct {
	text    []byte
	size    int // of the plain rows, in bytes
	rows    int
	columns [][]span
}

// A span is where a cell's text lies. It stands for all rows up to the column's next span.
type span struct{ row, start, end int32 }

// addPlainRows stores one buffer's rows while it reads and splits the next.
func (l *loader) addPlainRows(s *scanner) error {
	var storing sync.WaitGroup
	defer storing.Wait()
	for {
		l.batches[0], l.batches[1] = l.batches[1], l.batches[0]
		batches := cutBatches(l.batches[0], s.unread, s.batchSize)
		l.batches[0] = batches
		parallel.For(len(batches), func(i int) { l.split(&batches[i], s) })
		// A batch starts at a row, and not inside quotes, only if all before it is plain.
		stopped := slices.IndexFunc(batches, func(b batch) bool { return b.size < len(b.text) })
		if stopped >= 0 {
			batches = batches[:stopped+1]
		}
		for _, b := range batches {
			if b.rows > 0 {
				l.addRows(s.line, b.rows)
				l.lastLine = s.line + b.rows - 1
				s.unread, s.line = s.unread[b.size:], s.line+b.rows
			}
		}
		storing.Wait()
		storing.Go(func() { parallel.For(l.width, func(c int) { l.placed[c].addSpans(batches, c) }) })
		if stopped >= 0 || len(batches) == 0 || len(s.unread) >= s.batchSize || s.atEnd {
			return nil
		}
		if err := s.fill(); err != nil {
			return err
		}
	}
}

// cutBatches cuts text after line feeds, and reuses the memory of earlier batches.
func cutBatches(earlier []batch, text []byte, size int) []batch {
	batches := earlier[:0]
	for text = text[:bytes.LastIndexByte(text, '\n')+1]; len(text) > 0; {
		end := min(size, len(text)) - 1
		end += bytes.IndexByte(text[end:], '\n') + 1
		batches = slices.Grow(batches, 1)[:len(batches)+1]
		batches[len(batches)-1].text, text = text[:end], text[end:]
	}
	return batches
}

// split does not look at the leading cells that a row shares with the one
// above, which in a table of replications are all of its factors.
func (l *loader) split(b *batch, s *scanner) {
	if len(b.columns) != l.width {
		b.columns = make([][]span, l.width)
	}
	for c := range b.columns {
		b.columns[c] = b.columns[c][:0]
	}
	text, above, start, rows := b.text, 0, 0, 0
	defer func() { b.size, b.rows = start, rows }()
	offsets := make([]int, l.width) // of each cell in the row above
	for ; start < len(text); rows++ {
		c := 0
		if rows > 0 {
			shared := sharedBytes(text[above:start], text[start:])
			for c+1 < l.width && offsets[c+1] <= shared {
				c++
			}
		}
		i := start + offsets[c]
		for ; c < l.width; c++ {
			offsets[c] = i - start
			from, to, next := s.plainCell(text, i, c+1 == l.width)
			if next < 0 || c == 0 && !l.startsData(text[from:to]) {
				return
			}
			b.columns[c], i = append(b.columns[c], span{int32(rows), int32(from), int32(to)}), next
		}
		if l.width > 1 && !slices.ContainsFunc(b.columns[1:], endsFilled) {
			return // a lone remark
		}
		above, start = start, i
	}
}

func endsFilled(column []span) bool { return column[len(column)-1].end > column[len(column)-1].start }

// startsData is false of a first cell that might start a comment, a title, a header or a footer.
func (l *loader) startsData(cell []byte) bool {
	return len(cell) > 0 && cell[0] != '#' && !isSummaryLabel(cell) &&
		(cell[0]-'0' <= 9 && !bytes.Equal(cell, l.written.cell(0)) || !l.openers[openerKey(cell)])
}

// sharedBytes is the length of the common start.
func sharedBytes(a, b []byte) (n int) {
	most := min(len(a), len(b))
	for n+8 <= most && binary.LittleEndian.Uint64(a[n:]) == binary.LittleEndian.Uint64(b[n:]) {
		n += 8
	}
	for n < most && a[n] == b[n] {
		n++
	}
	return n
}

// plainCell finds the trimmed text of the cell at i, and the start of the next
// cell, or -1 if this one is not plain. The text must end in a line feed.
func (s *scanner) plainCell(text []byte, i int, last bool) (from, to, next int) {
	from = i
	for !s.special[text[i]] {
		i++
	}
	if to = i; i == from && text[i] == '"' {
		from, to = i+1, i+1
		for text[to] != '"' {
			if text[to] == '\n' || text[to] == '\r' {
				return 0, 0, -1
			}
			to++
		}
		i = to + 1
	}
	if last && text[i] == '\r' {
		i++
	}
	if last && text[i] != '\n' || !last && text[i] != s.separator {
		return 0, 0, -1
	}
	if cell := text[from:to]; !isTrim(cell) {
		from += len(cell) - len(bytes.TrimLeftFunc(cell, isBlank))
		to = from + len(trimCell(cell))
	}
	return from, to, i + 1
}

func (s *store) addSpans(batches []batch, column int) {
	for _, b := range batches {
		spans := b.columns[column]
		for i, cell := range spans {
			until := b.rows
			if i+1 < len(spans) {
				until = int(spans[i+1].row)
			}
			if rows := until - int(cell.row); rows > 0 { // the row that stopped the batch may have left a span
				s.add(b.text[cell.start:cell.end], rows)
			}
		}
	}
}
