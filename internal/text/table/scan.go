package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

// A record is a row of a file, with its cells trimmed.
type record struct {
	cells          [][]byte
	line, lastLine int      // they differ if a cell holds a line break
	strayQuote     bool     // a hint that the separator is the wrong one
	quotedFirst    bool     // as R quotes the labels of rows
	across         [][2]int // the first and last cell of each range that a worksheet merges in this row
}

// A source yields records, each valid until the next call, and then io.EOF.
type source interface {
	next() (*record, error)
}

// scanner splits delimited text. Unlike encoding/csv it allocates nothing per
// row, ends lines at a bare CR too, and leaves a quoted CR LF as it is.
type scanner struct {
	input     io.Reader
	separator byte
	special   [256]bool // bytes that end a plain run of text
	buffer    []byte
	spare     []byte // the buffer before, whose text stays valid until the next fill
	unread    []byte
	fills     int
	batchSize int // the buffer doubles until it holds a few batches, and beyond that only for a long row
	atEnd     bool
	readErr   error // held back until the text before it is used up
	line      int
	record    record
	unquoted  []byte
}

var errNeedMore = errors.New("the record goes on past the buffer")

func newScanner(input io.Reader, separator byte) *scanner {
	s := &scanner{input: input, separator: separator, batchSize: 256 << 10, line: 1}
	for _, b := range []byte{separator, '\n', '\r', '"'} {
		s.special[b] = true
	}
	s.special['\t'] = separator == '\t' || separator == ' '
	return s
}

func (s *scanner) next() (*record, error) {
	for {
		if s.atEnd && len(s.unread) == 0 {
			return nil, io.EOF
		}
		err := s.split()
		if err == nil {
			return &s.record, nil
		}
		if errors.Is(err, errNeedMore) {
			err = s.fill()
		}
		if err != nil {
			return nil, err
		}
	}
}

func (s *scanner) fill() error {
	if len(s.unread) >= maxRecord {
		return s.fault("this row is longer than the limit of 16 MiB; is a closing quote missing?")
	}
	if s.readErr != nil {
		return s.readErr
	}
	size := len(s.buffer)
	if size < 4*s.batchSize || len(s.unread) > size/2 {
		size = max(s.batchSize/4, 2*size)
	}
	if s.buffer, s.spare = s.spare, s.buffer; len(s.buffer) < size {
		s.buffer = make([]byte, size)
	}
	kept := copy(s.buffer, s.unread)
	n, err := io.ReadFull(s.input, s.buffer[kept:])
	s.unread, s.fills = s.buffer[:kept+n], s.fills+1
	if s.atEnd = errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF); !s.atEnd {
		s.readErr = err
	}
	return nil
}

func (s *scanner) fault(message string) error { return &Error{Line: s.line, Message: message} }

// split takes one record off the unread text.
func (s *scanner) split() error {
	text, i, lines := s.unread, 0, 1
	s.record = record{cells: s.record.cells[:0], line: s.line}
	s.unquoted = s.unquoted[:0]
	for {
		for s.separator == ' ' && i < len(text) && (text[i] == ' ' || text[i] == '\t') {
			i++
		}
		start := i
		for i < len(text) && !s.special[text[i]] {
			i++
		}
		cell := text[start:i]
		if i < len(text) && text[i] == '"' {
			var err error
			if cell, i, err = s.quotedCell(start, i); err != nil {
				return err
			}
			lines += countLineEnds(cell)
			s.record.quotedFirst = s.record.quotedFirst || len(s.record.cells) == 0
		}
		s.record.cells = append(s.record.cells, trimCell(cell))
		if len(s.record.cells) > maxColumns {
			return s.fault(fmt.Sprintf("this row has more than the limit of %d columns", maxColumns))
		}
		if i+1 >= len(text) && !s.atEnd {
			return errNeedMore
		}
		if i == len(text) || text[i] == '\n' || text[i] == '\r' {
			break
		}
		i++
	}
	if bytes.HasPrefix(text[i:], []byte("\r\n")) {
		i++
	}
	s.unread = text[min(i+1, len(text)):]
	s.line += lines
	s.record.lastLine = s.line - 1
	return nil
}

// quotedCell reads the cell that begins at start and has its first quote at
// open. A quote after other text, as in 5" disk, is just a character.
func (s *scanner) quotedCell(start, open int) (cell []byte, end int, err error) {
	text := s.unread
	if len(bytes.TrimFunc(text[start:open], isBlank)) > 0 {
		s.record.strayQuote = true
		end = s.cellEnd(open)
		return text[start:end], end, nil
	}
	from, i := len(s.unquoted), open+1
	for {
		n := bytes.IndexByte(text[i:], '"')
		if n < 0 && !s.atEnd {
			return nil, 0, errNeedMore
		}
		if n < 0 {
			return nil, 0, s.fault("a quote opens here and is never closed")
		}
		s.unquoted = append(s.unquoted, text[i:i+n]...)
		if i += n + 1; i == len(text) || text[i] != '"' {
			break
		}
		s.unquoted = append(s.unquoted, '"')
		i++
	}
	end = s.cellEnd(i)
	if len(bytes.TrimSpace(text[i:end])) > 0 {
		if countLineEnds(s.unquoted[from:]) > 0 {
			return nil, 0, s.fault("a quote opens here and is not closed where its cell ends")
		}
		s.record.strayQuote = true
		return text[start:end], end, nil
	}
	return s.unquoted[from:], end, nil
}

func (s *scanner) cellEnd(i int) int {
	for i < len(s.unread) && (!s.special[s.unread[i]] || s.unread[i] == '"') {
		i++
	}
	return i
}

func countLineEnds(text []byte) int {
	return bytes.Count(text, []byte("\r")) + bytes.Count(text, []byte("\n")) - bytes.Count(text, []byte("\r\n"))
}
