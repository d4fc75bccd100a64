package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

const (
	longestFooter = 50
	maxPadding    = 50_000_000 // cells that short rows may leave out, each of which costs memory
)

// loader sorts the records below the header into data and the rest.
type loader struct {
	*Table
	header              *record
	width               int       // cells up to the header's last name
	held                []*record // rows that are a footer if no data follow
	firstLine, lastLine int       // of the latest data row
	padding             int
	batches             [2][]batch // being split, and being stored

	above, comments, repeats, units, footer, short, beside tally
}

// A tally counts lines of one kind for a note.
type tally struct{ count, first int }

func (t *tally) add(line int) {
	if t.count++; t.count == 1 {
		t.first = line
	}
}

func (t tally) String() string {
	if t.count == 1 {
		return fmt.Sprintf("line %d", t.first)
	}
	return fmt.Sprintf("line %d and %d more", t.first, t.count-1)
}

func (t *Table) load(from source) error {
	sample, err := takeSample(from, t.options.HeaderLine)
	if err != nil {
		return err
	}
	l := &loader{Table: t}
	if sample, err = l.readHeader(sample); err != nil {
		return err
	}
	for _, r := range sample {
		if err := l.sort(r); err != nil {
			return err
		}
	}
	return l.readRest(from)
}

// readRest tries the fast path once on each buffer of text.
func (l *loader) readRest(from source) error {
	text, _ := from.(*scanner)
	for tried := 0; ; {
		if text != nil && text.fills > tried && text.separator != ' ' && len(l.held) == 0 {
			if err := l.addPlainRows(text); err != nil {
				return err
			}
			tried = text.fills
		}
		r, err := from.next()
		if errors.Is(err, io.EOF) {
			return l.finish()
		}
		if err == nil {
			err = l.sort(r)
		}
		if err != nil {
			return err
		}
	}
}

// readHeader sets up the columns and returns the records below their names.
func (l *loader) readHeader(sample []*record) ([]*record, error) {
	at := 0
	switch line := l.options.HeaderLine; {
	case line > 0 && (len(sample) == 0 || sample[0].line != line):
		return nil, l.errorAt(line, "there is no header on this line")
	case len(sample) == 0:
		return nil, l.errorAt(0, "the file is empty")
	case line == 0:
		at = findHeader(sample, l.options.Expect)
		if r := sample[at]; r.count(isNumber) == r.filled() {
			return nil, l.errorAt(r.line, "the table starts with numbers; add a first row that names the columns").
				settledBy("give the line of the names with --header-line")
		}
	}
	for _, r := range sample[:at] {
		l.above.add(r.line)
	}
	l.header, sample = sample[at], sample[at+1:]
	if l.separator != 0 && lacksFirstCell(l.header, sample, l.separator == ',') {
		l.header.cells = slices.Insert(l.header.cells, 0, nil)
	}
	l.width = l.header.extent()
	wanted := foldedSet(l.options.Only)
	for i, cell := range l.header.cells[:l.width] {
		name := columnName(cell)
		column := &store{name: name, key: fold(name), position: i, named: len(cell) > 0}
		column.unwanted = !column.named || l.options.Only != nil && !wanted[column.key]
		l.columns = append(l.columns, column)
	}
	if len(sample) > 0 && l.separator == '|' && len(bytes.Trim(bytes.Join(sample[0].cells, nil), ":-")) == 0 {
		sample = sample[1:] // the rule below a Markdown header
	}
	if len(sample) > 1 && isUnits(sample[0], sample[1:]) {
		l.units.add(sample[0].line)
		sample = sample[1:]
	}
	return sample, nil
}

func (l *loader) sort(r *record) error {
	first := r.first()
	switch {
	case first < 0:
	case r.isComment(l.width):
		l.comments.add(r.line)
	case l.repeatsHeader(r):
		l.repeats.add(r.line)
	case len(l.held) < longestFooter && l.mayBeFooter(r, first):
		l.held = append(l.held, r.clone())
	default:
		if err := l.release(); err != nil {
			return err
		}
		return l.add(r)
	}
	return nil
}

func (l *loader) repeatsHeader(r *record) bool {
	for i, name := range l.header.cells[:l.width] {
		if !bytes.Equal(r.cell(i), name) {
			return false
		}
	}
	return !bytes.HasPrefix(r.cell(0), []byte{guard})
}

// mayBeFooter is true of a lone remark, and of a row labelled as a summary,
// unless the rows above have made that text a level.
func (l *loader) mayBeFooter(r *record, first int) bool {
	label := r.cells[first]
	if label[0] >= '0' && label[0] <= '9' || label[0] == guard || l.rows == 0 || l.width < 2 {
		return false
	}
	if first >= l.width {
		return true
	}
	column := l.columns[first]
	if r.extent() == first+1 {
		return !column.holds(label) && !isNumber(label) && !isMissing(label)
	}
	if column.holds(label) || !isSummaryLabel(label) {
		return false
	}
	if slices.ContainsFunc(l.held, func(h *record) bool { return bytes.Equal(h.cell(first), label) }) {
		return false
	}
	return isTotalLabel(label) || len(l.held) > 0 || r.line > l.lastLine+1 || r.filled() < l.width ||
		isNumber(column.texts[column.lastCode]) || 2*len(column.texts) <= l.rows
}

// release takes the held rows as data after all.
func (l *loader) release() error {
	for _, r := range l.held {
		if first := r.first(); isTotalLabel(r.cells[first]) && r.filled() < l.width {
			l.footer.add(r.line) // a subtotal
		} else if err := l.add(r); err != nil {
			return err
		}
	}
	l.held = l.held[:0]
	return nil
}

func (l *loader) add(r *record) error {
	if extent := r.extent(); extent > l.width {
		if l.separator != 0 && extent > len(l.header.cells) {
			return l.errorAt(r.line, "this row has %d cells, but the header on line %d has %d; put quotes around a value that holds %q",
				extent, l.header.line, l.width, l.separator).settledBy("correct the layout with --separator or --header-line")
		}
		if l.beside.add(r.line); r.first() >= l.width {
			return nil
		}
	}
	if lacking := l.width - len(r.cells); lacking > 0 {
		if l.separator != 0 {
			l.short.add(r.line)
		}
		if l.padding += lacking; l.padding > maxPadding {
			return l.errorAt(r.line, "the rows so far lack more than the limit of %d cells", maxPadding)
		}
	}
	for i, column := range l.columns {
		column.add(r.cell(i), 1)
	}
	l.countRows(r.line, 1)
	l.lastLine = r.lastLine
	return nil
}

// countRows notes data rows that start on consecutive lines.
func (l *loader) countRows(line, rows int) {
	if l.rows == 0 || line != l.firstLine+1 {
		l.jumps = append(l.jumps, jump{l.rows, line})
	}
	l.rows, l.firstLine = l.rows+rows, line+rows-1
}

func (l *loader) finish() error {
	for _, r := range l.held {
		l.footer.add(r.line)
	}
	for _, n := range []struct {
		lines  tally
		format string
	}{
		{l.above, "skipped %v above the header"},
		{l.units, "skipped %v as a row of units"},
		{l.comments, "skipped %v as a comment"},
		{l.repeats, "skipped %v, where the header is repeated"},
		{l.footer, "skipped %v as a footer or a total"},
		{l.short, "%v: fewer cells than the header has, so the last ones count as missing"},
		{l.beside, "%v: ignored cells beyond the last named column"},
	} {
		if n.lines.count > 0 {
			l.note(n.format, n.lines)
		}
	}
	var unnamed []string
	l.columns = slices.DeleteFunc(l.columns, func(c *store) bool {
		if !c.named && slices.ContainsFunc(c.texts, func(text []byte) bool { return len(text) > 0 }) {
			unnamed = append(unnamed, fmt.Sprint(c.position+1))
		}
		return !c.named
	})
	if len(unnamed) > 0 {
		l.note("ignored column %s, which has no name", shorten(strings.Join(unnamed, ", ")))
	}
	return nil
}
