package table

import (
	"bytes"
	"crypto/sha256"
	"slices"
	"strings"
)

// A file that was joined or appended to has several parts. Each may repeat the
// title, and has a header of its own, whose names may differ and change places.

// sharesNames reports whether two headers belong to one table, given how many
// names each has and how many both have.
func sharesNames(a, b, both int) bool {
	return both >= 2 && (both == min(a, b) || 2*both > max(a, b))
}

func (r *record) sharesNamesWith(header *record) bool {
	names := map[string]bool{}
	for _, cell := range header.cells {
		names[fold(columnName(cell))] = len(cell) > 0
	}
	return !r.hasNumber() && sharesNames(r.filled(), header.filled(), r.namesAmong(names))
}

// firstOfParts goes back from a header to that of the table's first part.
func firstOfParts(sample []*record, at int) int {
	for i, r := range sample[:at] {
		if headsData(sample[:at], i) && r.sharesNamesWith(sample[at]) {
			return i
		}
	}
	return at
}

// firstPart returns the records up to the next header, without comments.
func firstPart(header *record, below []*record) []*record {
	if end := slices.IndexFunc(below, func(r *record) bool { return r.sharesNamesWith(header) }); end >= 0 {
		below = below[:end]
	}
	return slices.DeleteFunc(slices.Clone(below), func(r *record) bool { return r.isComment(header.extent()) })
}

// skipTitles notes the lines above the first header, and remembers them for later parts.
func (l *loader) skipTitles(titles []*record) {
	for i, r := range titles {
		if l.above.add(r.line); !r.isComment(0) && 2*r.count(isNumber) > r.filled() {
			l.numbersAbove++
		}
		if first := r.cell(0); len(first) > 0 && !isNumber(first) && l.titleLines[openerKey(first)] == 0 {
			l.titleLines[openerKey(first)] = len(titles) - i
			l.mayOpenPart(first)
		}
	}
}

// mayOpenPart keeps the fast path from taking rows that start with this cell.
func (l *loader) mayOpenPart(cell []byte) { l.openers[openerKey(cell)] = true }

// openerKey is the same for the titles "Run 1" and "RUN 12".
func openerKey(cell []byte) string {
	return strings.TrimRight(strings.ToLower(string(cell)), "0123456789")
}

// startPart matches a header's names with the columns, and adds those that are new.
func (l *loader) startPart(written, names *record) error {
	if l.written, l.header = written.clone(), names.clone(); l.labelled {
		l.header.cells = slices.Insert(l.header.cells, 0, nil)
	}
	l.mayOpenPart(written.cell(0))
	l.width, l.placed, l.absent = l.header.extent(), nil, slices.Clone(l.columns)
	if expected := foldedSet(l.options.Expect); len(l.columns) == 0 && names.headsOMNeT() && !expected["attrname"] && !expected["attrvalue"] {
		l.options.Only, l.omnet = nil, true
	}
	wanted := foldedSet(l.options.Only)
	for _, cell := range l.header.cells[:l.width] {
		name := columnName(cell)
		key := fold(name)
		i := slices.IndexFunc(l.absent, func(c *store) bool { return c.name == name })
		if i < 0 {
			i = slices.IndexFunc(l.absent, func(c *store) bool { return c.key == key })
		}
		if i >= 0 {
			l.placed, l.absent = append(l.placed, l.absent[i]), slices.Delete(l.absent, i, i+1)
			continue
		}
		if len(l.columns) == maxColumns {
			return l.errorAt(names.line, "the headers so far name more than the limit of %d columns", maxColumns)
		}
		column := &store{name: name, key: key, position: len(l.columns), named: len(cell) > 0, headRows: HeadRows * 64 / max(l.width, 64)}
		column.unwanted = !column.named || l.options.Only != nil && !wanted[key] && !wanted[bare(key)]
		if l.rows > 0 {
			column.add(nil, l.rows)
		}
		l.mayOpenPart(cell)
		l.columns, l.placed, l.keys[key] = append(l.columns, column), append(l.placed, column), column.named
	}
	return nil
}

func sameCells(a, b *record) bool {
	return slices.EqualFunc(a.cells[:a.extent()], b.cells[:b.extent()], bytes.Equal)
}

func (l *loader) repeatsHeader(r *record) bool {
	return sameCells(r, l.written) && !bytes.HasPrefix(r.cell(0), []byte{guard})
}

// otherHeader returns the names in a record that heads another part, or nil.
func (l *loader) otherHeader(r *record) *record {
	if len(r.cells) == l.width && l.startsData(r.cell(0)) || r.hasNumber() || !l.hasTextOverNumbers(r) {
		return nil
	}
	if l.commented {
		r = uncomment(r, l.separator, 0)
	}
	if r.isComment(l.width) || !sharesNames(r.filled(), l.header.filled(), r.namesAmong(l.keys)) {
		return nil
	}
	return r
}

// hasTextOverNumbers is false of a row of data whose levels are spelt like the columns' names.
func (l *loader) hasTextOverNumbers(r *record) bool {
	for i, column := range l.placed {
		cell := r.cell(i)
		if len(column.texts) > 0 && !isMissing(cell) && cell[0] != guard && !isNumber(cell) &&
			(isNumber(column.texts[0]) || isNumber(column.texts[column.lastCode])) {
			return true
		}
	}
	return false
}

// holdTitle keeps back a record that is a title if a header comes next.
func (l *loader) holdTitle(r *record) bool {
	switch misfit := len(r.cells) != l.width; {
	case l.titleLeft > 0:
		l.titleLeft--
	case l.rows == 0 || len(l.titles) >= longestFooter:
		return false
	case len(l.titleLines) > 0 && !isNumber(r.cell(0)) && l.titleLines[openerKey(r.cell(0))] > 0 && (misfit || r.filled() == 1 || l.hasTextOverNumbers(r)):
		l.titleLeft = l.titleLines[openerKey(r.cell(0))] - 1
	case !misfit || r.hasNumber():
		return false
	}
	l.titles = append(l.titles, r.clone())
	return true
}

// releaseTitles sorts the records that no header followed.
func (l *loader) releaseTitles() error {
	titles := l.titles
	l.titles, l.titleLeft = nil, 0
	for _, r := range titles {
		if err := l.sortRow(r); err != nil {
			return err
		}
	}
	return nil
}

// endPart skips what was held back, now that a header has followed it.
func (l *loader) endPart() {
	for _, r := range l.held {
		l.footer.add(r.line)
		l.footerMayBeData = l.footerMayBeData || r.filled() == l.header.filled() && !isTotalLabel(r.cells[r.first()])
	}
	for _, r := range l.titles {
		l.laterTitles.add(r.line)
	}
	l.held, l.titles, l.titleLeft = nil, nil, 0
}

// dropCopies keeps one of the columns that have the same name and the same cells,
// as tables that were joined side by side have.
func (t *Table) dropCopies() {
	first := map[string]*store{}
	t.columns = slices.DeleteFunc(t.columns, func(c *store) bool {
		other := first[c.name]
		if other == nil {
			first[c.name] = c
			return false
		}
		if c.unwanted || c.digest() != other.digest() {
			return false
		}
		t.note("ignored column %d, which repeats column %q", c.position+1, c.name)
		return true
	})
}

func (s *store) digest() string {
	sum := sha256.New()
	s.eachCell(func(_ int, text []byte) {
		sum.Write(text)
		sum.Write([]byte{0})
	})
	return string(sum.Sum(nil))
}
