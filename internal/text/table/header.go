package table

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
)

// readHeader sets up the columns and returns the records below their names.
func (l *loader) readHeader(sample []*record) ([]*record, error) {
	written := slices.Clone(sample)
	uncommentHeader(sample, l.separator, l.options.Expect)
	at, err := l.locateHeader(sample)
	if err != nil {
		return nil, err
	}
	header, below := sample[at], written[at+1:]
	l.commented = header != written[at]
	l.skipTitles(written[:at])
	if l.separator != 0 {
		part := firstPart(header, below)
		if l.labelled, err = l.hasRowLabels(header, part); err != nil {
			return nil, err
		}
		if l.separator == ' ' && len(part) > 0 && !slices.ContainsFunc(part, func(r *record) bool { return r.extent() >= header.extent() }) {
			return nil, l.errorAt(header.line, "the header has %d names, but line %d has only %d cells, so the names cannot be matched with them; put quotes around a name with spaces",
				header.extent(), part[0].line, part[0].extent()).settledBy("correct the layout with --separator or --header-line")
		}
	}
	if err := l.startPart(written[at], header); err != nil {
		return nil, err
	}
	for i, column := range l.placed {
		if at > 0 {
			column.heading = string(written[at-1].cell(i))
		}
	}
	if len(below) > 0 && l.separator == '|' && len(bytes.Trim(bytes.Join(below[0].cells, nil), ":-")) == 0 {
		below = below[1:] // the rule below a Markdown header
	}
	if len(below) > 1 && isUnits(below[0], firstPart(header, below[1:])) {
		l.unitsRow = below[0]
		l.mayOpenPart(l.unitsRow.cell(0))
	}
	return below, nil
}

func (l *loader) locateHeader(sample []*record) (int, error) {
	switch line := l.options.HeaderLine; {
	case line > 0 && (len(sample) == 0 || sample[0].line != line):
		return 0, l.errorAt(line, "there is no header on this line")
	case len(sample) == 0:
		return 0, l.errorAt(0, "the file is empty")
	case line > 0:
		return 0, nil
	}
	if i := slices.IndexFunc(sample, func(r *record) bool { return string(r.cell(0)) == "[run number]" && r.count(isNumber) > 0 }); i >= 0 {
		return 0, l.errorAt(sample[i].line, "this is the spreadsheet output of BehaviorSpace, with columns for each run; choose its table output instead")
	}
	at := findHeader(sample, l.options.Expect)
	if r := sample[at]; r.count(isNumber) == r.filled() {
		return 0, l.errorAt(r.line, "the table starts with numbers; add a first row that names the columns").
			settledBy("give the line of the names with --header-line")
	}
	return at, nil
}

var (
	commentMark = regexp.MustCompile(`^(#+|%|//)(\s+|$)`)
	nameBreak   = regexp.MustCompile(`\s*[,;\t]\s*`)
)

// uncommentHeader finds the names of a table that has only comments above its
// data, as numpy.savetxt writes it, and puts them in their comment's place.
func uncommentHeader(sample []*record, separator byte, expect []string) {
	data := slices.IndexFunc(sample, func(r *record) bool { return !commentMark.Match(r.cell(0)) && !r.isComment(0) })
	if data <= 0 || !sample[data].hasNumber() {
		return
	}
	wanted, width := foldedSet(expect), len(sample[data].cells)
	var best *record
	bestAt, bestScore := 0, 1
	for i, r := range sample[:data] {
		if wanted[fold(string(r.cell(0)))] {
			return // a name such as "# of servers"
		}
		names := uncomment(r, separator, width)
		score := 2 * names.namesAmong(wanted)
		if names.extent() == sample[data].extent() && !names.hasNumber() {
			score++
		}
		if score >= bestScore {
			best, bestAt, bestScore = names, i, score
		}
	}
	if best != nil {
		sample[bestAt] = best
	}
}

// uncomment returns the names in a comment. They need not have the separator of the data.
func uncomment(r *record, separator byte, width int) *record {
	mark := commentMark.Find(r.cell(0))
	if mark == nil || len(mark) == len(r.cell(0)) && separator != ' ' && len(r.cells) <= width {
		return r // # may head a column that numbers the rows
	}
	names := r.clone()
	if names.cells[0] = names.cells[0][len(mark):]; len(names.cells[0]) == 0 {
		names.cells = names.cells[1:]
	}
	if separator != ' ' && len(names.cells) != 1 {
		return names
	}
	text := bytes.TrimSpace(bytes.Join(names.cells, []byte(" ")))
	if nameBreak.Match(text) {
		names.cells = bytes.Split(nameBreak.ReplaceAll(text, []byte(",")), []byte(","))
	} else if separator != ' ' && width != 1 {
		names.cells = bytes.Fields(text)
	}
	return names
}

// labels describes the first cells of rows that all have one more cell than the header.
type labels struct {
	possible bool // they all differ, and are whole numbers or text
	certain  bool // they all differ, and some row fills its last cell
	numbered bool // 1, 2, 3 and so on
	quoted   bool
}

// rowLabels looks for the layout of R's write.table, whose rows start with a
// unique label that has no cell in the header.
func rowLabels(header *record, below []*record) labels {
	width := len(header.cells)
	if len(below) < 2 || width < 2 || header.count(isNumber) > 0 || below[0].count(isNumber) == 0 {
		return labels{}
	}
	found, seen := labels{possible: true, numbered: true, quoted: true}, map[string]bool{}
	for i, r := range below {
		label := string(r.cell(0))
		if r.extent() > width+1 || len(r.cells) <= width || len(r.cells) > width+1 && r.extent() <= width || seen[label] {
			return labels{}
		}
		_, err := strconv.Atoi(label)
		seen[label] = true
		found.possible = found.possible && (err == nil || !isNumber(r.cell(0)))
		found.certain = found.certain || r.extent() > width
		found.numbered = found.numbered && label == strconv.Itoa(i+1)
		found.quoted = found.quoted && r.quotedFirst
	}
	return found
}

var serialName = regexp.MustCompile(`(^|[^a-z])(id|no|nr|number|run|row|index|case|trial|step|sample|name)$|^#$`)

// hasRowLabels tells row labels from a separator at the end of each row, which
// looks the same if the last column is empty.
func (l *loader) hasRowLabels(header *record, below []*record) (bool, error) {
	found := rowLabels(header, below)
	if found.certain {
		// Between commas an extra cell is more likely a split number, and numpy writes no labels.
		return found.numbered || found.quoted && header.quotedFirst || l.separator != ',' && !l.commented, nil
	}
	first, last := fold(columnName(header.cell(0))), fold(columnName(header.cells[len(header.cells)-1]))
	switch {
	case !found.possible || first == "" || last == "" || serialName.MatchString(first) || foldedSet(l.options.Expect)[last]:
		return false, nil
	case found.numbered && (found.quoted || l.separator == '\t'):
		return true, nil
	case l.separator == ' ' || l.separator != '\t' && !found.numbered:
		return false, nil
	}
	return false, l.errorAt(header.line, "each row has one more cell than the header, and its last is empty; "+
		"if the rows start with a label, start the header with %q, and otherwise end it with one", l.separator)
}
