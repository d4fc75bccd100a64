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
	// Of the part that is being read:
	written, header *record  // the line that names its columns, and those names
	width           int      // cells up to the header's last name
	placed, absent  []*store // the columns that it has, in its order, and the others

	commented, labelled bool // headers are comments; rows start with a label that has no name
	omnet               bool
	unitsRow            *record
	keys                map[string]bool // of all named columns
	openers             map[string]bool // first cells of titles and headers, by openerKey
	titleLines          map[string]int  // by a title's first cell: the lines from there to the header
	footerMayBeData     bool            // a full row was skipped, for a label such as "mean"
	numbersAbove        int             // lines above the first header that look like data

	held      []*record // rows that are a footer if no data follow
	titles    []*record // rows that are a title if a header follows
	titleLeft int       // lines that the title in hand has yet to come
	lastLine  int       // of the latest data row
	padding   int
	batches   [2][]batch // being split, and being stored

	above, comments, repeats, otherHeaders, laterTitles, units, footer, short, beside tally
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
	l := &loader{Table: t, keys: map[string]bool{}, openers: map[string]bool{}, titleLines: map[string]int{}}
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
		if text != nil && text.fills > tried && text.separator != ' ' && len(l.held)+len(l.titles)+len(l.absent) == 0 {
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

func (l *loader) sort(r *record) error {
	if r.first() < 0 {
		return nil
	}
	if l.repeatsHeader(r) {
		l.endPart()
		l.repeats.add(r.line)
		return nil
	}
	if names := l.otherHeader(r); names != nil {
		l.endPart()
		l.otherHeaders.add(r.line)
		return l.startPart(r, names)
	}
	if l.holdTitle(r) {
		return nil
	}
	if err := l.releaseTitles(); err != nil {
		return err
	}
	return l.sortRow(r)
}

// sortRow takes a record that is neither a header nor a title.
func (l *loader) sortRow(r *record) error {
	switch {
	case r.isComment(l.width):
		l.comments.add(r.line)
	case l.unitsRow != nil && sameCells(r, l.unitsRow):
		l.units.add(r.line)
	case len(l.held) < longestFooter && l.mayBeFooter(r, r.first()):
		l.held = append(l.held, r.clone())
	default:
		if err := l.release(); err != nil {
			return err
		}
		return l.add(r)
	}
	return nil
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
	column := l.placed[first]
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
	r.spread(l.width)
	if extent := r.extent(); extent > l.width {
		if l.separator != 0 && extent > len(l.header.cells) {
			return l.errorAt(r.line, "this row has %d cells, but the header on line %d has %d; put quotes around a value that holds %q",
				extent, l.header.line, l.width, l.separator).settledBy("correct the layout with --separator or --header-line")
		}
		if l.beside.add(r.line); r.first() >= l.width {
			return nil
		}
	}
	lacking := max(0, l.width-len(r.cells))
	if lacking > 0 && l.separator != 0 {
		l.short.add(r.line)
	}
	if l.padding += lacking + len(l.absent); l.padding > maxPadding {
		return l.errorAt(r.line, "the rows so far lack more than the limit of %d cells", maxPadding)
	}
	for i, column := range l.placed {
		column.add(r.cell(i), 1)
	}
	for _, column := range l.absent {
		column.add(nil, 1)
	}
	l.addRows(r.line, 1)
	l.lastLine = r.lastLine
	return nil
}

func (l *loader) finish() error {
	if err := l.releaseTitles(); err != nil {
		return err
	}
	l.endPart()
	for _, n := range []struct {
		lines       tally
		format      string
		bearsOnData bool
	}{
		{l.above, "skipped %v above the header", l.numbersAbove > 1},
		{l.units, "skipped %v as a row of units", false},
		{l.comments, "skipped %v as a comment", false},
		{l.laterTitles, "skipped %v as the title of a later part", false},
		{l.repeats, "skipped %v, where the header is repeated", false},
		{l.otherHeaders, "%v: the header changes, so the rows below it were read by its names", false},
		{l.footer, "skipped %v as a footer or a total", l.footerMayBeData},
		{l.short, "%v: fewer cells than the header has, so the last ones count as missing", l.separator == ' '},
		{l.beside, "%v: ignored cells beyond the last named column", false},
	} {
		if n.lines.count > 0 && n.bearsOnData {
			l.caution(n.format, n.lines)
		} else if n.lines.count > 0 {
			l.note(n.format, n.lines)
		}
	}
	l.dropCopies()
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
	if l.omnet {
		return l.unfoldOMNeT()
	}
	return nil
}
