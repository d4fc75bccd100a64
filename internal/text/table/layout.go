package table

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
)

// sampleRecords is how many records the layout is judged from.
const sampleRecords = 200

func (r *record) clone() *record {
	c := *r
	c.cells = make([][]byte, len(r.cells))
	for i, cell := range r.cells {
		c.cells[i] = bytes.Clone(cell)
	}
	return &c
}

func (r *record) set(i int, cell []byte) {
	for len(r.cells) <= i {
		r.cells = append(r.cells, nil)
	}
	r.cells[i] = cell
}

// hasNumber looks only at cells that start like a plain number, which is quick enough for every row.
func (r *record) hasNumber() bool {
	return slices.ContainsFunc(r.cells, func(cell []byte) bool { return len(cell) > 0 && cell[0] >= '+' && cell[0] <= '9' && isNumber(cell) })
}

func (r *record) cell(i int) []byte {
	if i < len(r.cells) {
		return r.cells[i]
	}
	return nil
}

// first returns the position of the first filled cell, or -1 for a blank record.
func (r *record) first() int {
	return slices.IndexFunc(r.cells, func(cell []byte) bool { return len(cell) > 0 })
}

// extent is the number of cells up to the last filled one.
func (r *record) extent() int {
	n := len(r.cells)
	for n > 0 && len(r.cells[n-1]) == 0 {
		n--
	}
	return n
}

func (r *record) count(match func(cell []byte) bool) (n int) {
	for _, cell := range r.cells {
		if len(cell) > 0 && match(cell) {
			n++
		}
	}
	return n
}

func (r *record) filled() int { return r.count(func([]byte) bool { return true }) }

// isComment spares data that start with a hash, such as #1 or #N/A.
func (r *record) isComment(width int) bool {
	cell := r.cell(0)
	if len(cell) == 0 || cell[0] != '#' || isMissing(cell) {
		return false
	}
	return len(r.cells) < width || bytes.HasPrefix(cell, []byte("# ")) || r.extent() == 1 && width > 1
}

// takeSample reads the first records that are not blank, up to any error.
func takeSample(from source, atLeastLine int) ([]*record, error) {
	var sample []*record
	for len(sample) < sampleRecords {
		r, err := from.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return sample, err
		}
		if r.first() >= 0 && r.line >= atLeastLine {
			sample = append(sample, r.clone())
		}
	}
	return sample, nil
}

var separatorLine = regexp.MustCompile(`^"?(?i:sep)=([[:punct:]\t ])"?[,;\t]*[\r\n]`)

// detectSeparator takes the one that uncovers the most expected names, and then
// the one that splits the most rows alike. Commas come late among equals, since
// they may be decimal commas.
func detectSeparator(head []byte, expect []string) byte {
	if m := separatorLine.FindSubmatch(head); m != nil && m[1][0] != '"' {
		return m[1][0]
	}
	best, bestNames, bestRows := byte(','), 0, 0
	for _, separator := range []byte("\t;,| ") {
		sample, _ := takeSample(newScanner(bytes.NewReader(head), separator), 0) // the head may end inside a row
		uncommentHeader(sample, separator, expect)
		header, names := byExpectedNames(sample, expect)
		oneColumn := names > 0 && len(sample[header].cells) == 1
		sample = slices.DeleteFunc(sample, func(r *record) bool { return r.strayQuote || r.isComment(0) })
		width, rows := commonest(sample, func(r *record) int { return len(r.cells) })
		if width < 2 || oneColumn || separator == ' ' && bestRows > 0 {
			rows = 0
		}
		if separator == ' ' && bestRows > 0 && bestNames > 0 {
			break // a title may well mention more names than the header has
		}
		if names > bestNames || names == bestNames && rows > bestRows {
			best, bestNames, bestRows = separator, names, rows
		}
	}
	return best
}

// commonest returns the most frequent measure, the larger among equals.
func commonest(sample []*record, measure func(*record) int) (value, count int) {
	counts := map[int]int{}
	for _, r := range sample {
		v := measure(r)
		counts[v]++
		if counts[v] > count || counts[v] == count && v > value {
			value, count = v, counts[v]
		}
	}
	return value, count
}

// byExpectedNames finds the record that holds the most of the names. Among equals
// it takes one that has data of its width below it, and then the fullest.
func byExpectedNames(sample []*record, expect []string) (index, names int) {
	if len(expect) == 0 {
		return 0, 0
	}
	wanted := foldedSet(expect)
	for i, r := range sample {
		found := r.namesAmong(wanted)
		if found == names && names > 0 && r.count(isNumber) == 0 {
			if heads := headsData(sample, i); heads == headsData(sample, index) && r.filled() > sample[index].filled() || heads && !headsData(sample, index) {
				index = i
			}
		} else if found > names {
			index, names = i, found
		}
	}
	return index, names
}

func (r *record) namesAmong(wanted map[string]bool) int {
	found := map[string]bool{}
	for _, cell := range r.cells {
		key := fold(columnName(cell))
		if !wanted[key] {
			key = bare(key)
		}
		if wanted[key] {
			found[key] = true
		}
	}
	return len(found)
}

// headsData allows for a row of units in between, and for a label or a gap in the row of data.
func headsData(sample []*record, i int) bool {
	width := sample[i].extent()
	return slices.ContainsFunc(sample[i+1:min(i+3, len(sample))], func(r *record) bool {
		return r.hasNumber() && r.extent() <= width+1 && len(r.cells) >= width-1
	})
}

// findHeader returns the header's index in the sample. Without known names it
// is the first row that is as full as most rows.
func findHeader(sample []*record, expect []string) int {
	if i := slices.IndexFunc(sample, (*record).headsOMNeT); i >= 0 {
		return i
	}
	if i, names := byExpectedNames(sample, expect); names > 0 {
		return firstOfParts(sample, headerAbove(sample, i))
	}
	width, _ := commonest(sample, (*record).filled)
	var wide []int
	for i, r := range sample {
		filled := r.filled()
		if !r.isComment(width) && (filled >= width || filled == width-1 && namesRows(r, sample[i+1:])) &&
			(i > 0 || !bytes.HasPrefix(bytes.ToLower(r.cell(0)), []byte("sep="))) {
			wide = append(wide, i)
		}
	}
	if len(wide) == 0 {
		return 0
	}
	i := wide[0]
	if len(wide) > 2 && blankBetween(sample[i], sample[i+1]) && sample[wide[1]].count(isNumber) == 0 && sample[wide[2]].count(isNumber) > 0 {
		return wide[1] // the first was a title with separators in its prose
	}
	return i
}

// headerAbove goes up from a row of data that holds an expected name, as the rows of a long table do.
// Such a row has its numbers in the same places as the row below it, which a header with numbers for names has not.
func headerAbove(sample []*record, at int) int {
	alike := func(a, b []byte) bool { return isNumber(a) == isNumber(b) }
	if !sample[at].hasNumber() || at+1 < len(sample) && !slices.EqualFunc(sample[at].cells, sample[at+1].cells, alike) {
		return at
	}
	for i := at - 1; i >= 0 && len(sample[i].cells) == len(sample[at].cells); i-- {
		if !sample[i].hasNumber() && sample[i].filled() >= sample[at].filled()-1 {
			return i
		}
	}
	return at
}

func blankBetween(r, next *record) bool {
	return next.line > r.lastLine+1
}

// namesRows reports whether the header lacks only a name for a column of row
// labels, as R and pandas write it.
func namesRows(header *record, below []*record) bool {
	if len(header.cell(0)) == 0 {
		return header.filled() == header.extent()-1
	}
	return rowLabels(header, below).certain
}

// isUnits reports whether the row below the header gives units: text with no
// digit in front, above columns that hold numbers only. One such cell beside
// other data would be a mistyped number instead.
func isUnits(r *record, below []*record) bool {
	overNumbers, bracketed := 0, 0
	for i, cell := range r.cells {
		if len(cell) == 0 {
			continue
		}
		if isNumber(cell) || isMissing(cell) || cell[0] == guard || cell[0] >= '0' && cell[0] <= '9' && !bytes.HasPrefix(cell, []byte("1/")) {
			return false
		}
		if cell[0] == '(' || cell[0] == '[' {
			bracketed++
		}
		numbers := 0
		for _, other := range below {
			if bytes.Equal(other.cell(i), cell) && len(cell) > 1 {
				return false
			}
			if isNumber(other.cell(i)) {
				numbers++
			}
		}
		if 2*numbers > len(below) {
			overNumbers++
		}
	}
	return overNumbers > 1 || overNumbers == 1 && (bracketed == r.filled() || r.filled() == 1 && len(r.cells) > 1)
}
