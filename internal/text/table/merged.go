package table

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"

	"github.com/xuri/excelize/v2"
)

// A mergedRange is a block of a worksheet that shows the value of its first cell.
type mergedRange struct {
	top, bottom int // lines
	left, right int // positions in a record
	value       []byte
}

// mergedRanges fills in a sheet's rows as they are read.
type mergedRanges struct {
	ahead []mergedRange       // by their top
	begun map[int]mergedRange // by their left
}

var mergeTag = regexp.MustCompile(`^(?:\w+:)?mergeCell\s[^>]*\bref\s*=\s*["']([^:"']+):([^"']+)["']`)

// mergedRanges needs a pass of its own, since a sheet lists them after its rows.
// Looking at the start of each tag is far quicker than parsing the sheet twice.
func (b *workbook) mergedRanges(entry sheetEntry) (mergedRanges, error) {
	m := mergedRanges{begun: map[int]mergedRange{}}
	content, err := b.open(entry.part)
	for tags := bufio.NewReader(content); err == nil || errors.Is(err, bufio.ErrBufferFull); {
		var tag []byte
		if tag, err = tags.ReadSlice('<'); !bytes.Contains(tag, []byte("mergeCell")) {
			continue
		}
		if corners := mergeTag.FindSubmatch(tag); corners != nil {
			left, top, errFirst := excelize.CellNameToCoordinates(string(corners[1]))
			right, bottom, errLast := excelize.CellNameToCoordinates(string(corners[2]))
			if err := errors.Join(errFirst, errLast); err != nil {
				return m, err
			}
			m.ahead = append(m.ahead, mergedRange{top: top, bottom: bottom, left: left - 1, right: right - 1})
		}
	}
	if !errors.Is(err, io.EOF) {
		return m, err
	}
	slices.SortFunc(m.ahead, func(a, b mergedRange) int { return a.top - b.top })
	return m, nil
}

// fill carries values down. Carrying them across waits until the row proves to
// be data, since a title or a remark is often merged over the table's width.
func (m *mergedRanges) fill(r *record) {
	for ; len(m.ahead) > 0 && m.ahead[0].top <= r.line; m.ahead = m.ahead[1:] {
		begun := m.ahead[0]
		if begun.top == r.line {
			begun.value = r.cell(begun.left)
		}
		m.begun[begun.left] = begun
	}
	for left, merged := range m.begun {
		if merged.bottom < r.line {
			delete(m.begun, left)
			continue
		}
		if r.set(left, merged.value); merged.right > left {
			r.across = append(r.across, [2]int{left, merged.right})
		}
	}
}

// spread carries the values of merged ranges across, up to a width.
func (r *record) spread(width int) {
	for _, merged := range r.across {
		for i := merged[0] + 1; i <= min(merged[1], width-1); i++ {
			r.set(i, r.cell(merged[0]))
		}
	}
}
