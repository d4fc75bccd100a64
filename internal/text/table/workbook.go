package table

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/expgrid/expgrid/internal/text/suggest"
)

// Sheets of real data shrink some 5 to 30 times.
const (
	maxInflation = 200
	alwaysUnpack = 32 << 20
)

func damaged(cause any) error { return fmt.Errorf("the workbook is damaged: %v", cause) }

func (t *Table) readWorkbook(r io.Reader) (err error) {
	data, err := io.ReadAll(r)
	if err != nil {
		return err
	}
	if err := checkArchive(data); err != nil {
		return err
	}
	defer func() {
		if cause := recover(); cause != nil { // excelize trusts the indexes that it finds in a file
			err = damaged(cause)
		}
	}()
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: maxBytes, RawCellValue: true})
	if err != nil {
		return damaged(err)
	}
	defer book.Close()
	name, err := t.chooseSheet(book)
	if err != nil {
		return err
	}
	rows, err := book.Rows(name)
	if err != nil {
		return damaged(err)
	}
	defer rows.Close()
	return t.load(&sheet{rows: rows})
}

// checkArchive goes by the declared sizes, which archive/zip holds each part to.
func checkArchive(data []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return damaged(err)
	}
	var size uint64
	isWorkbook := false
	for _, part := range archive.File {
		size += min(part.UncompressedSize64, maxBytes+1)
		isWorkbook = isWorkbook || strings.Contains(strings.ToLower(part.Name), "workbook") && strings.HasSuffix(part.Name, ".xml")
	}
	switch {
	case size > maxBytes:
		return fmt.Errorf("unpacked, %w", errTooLarge)
	case size > alwaysUnpack && size > maxInflation*uint64(len(data)):
		return fmt.Errorf("the workbook unpacks to more than the limit of %d times its size; save it as CSV", maxInflation)
	case !isWorkbook:
		return errors.New("this archive is not an xlsx workbook; unpack it, or save the table as .xlsx or CSV")
	}
	return nil
}

// chooseSheet takes the first visible sheet with the most expected names, or
// failing that the first that holds a table.
func (t *Table) chooseSheet(book *excelize.File) (string, error) {
	names := book.GetSheetList()
	if wanted := t.options.Sheet; wanted != "" {
		if i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, wanted) }); i >= 0 {
			return names[i], nil
		}
		return "", fmt.Errorf("there is no sheet %q%s", wanted, suggest.Hint(wanted, names))
	}
	if len(names) == 1 {
		return names[0], nil
	}
	var best []string
	bestScore := 1
	for _, name := range names {
		switch score := t.scoreSheet(book, name); {
		case score > bestScore:
			best, bestScore = []string{name}, score
		case score == bestScore:
			best = append(best, name)
		}
	}
	switch len(best) {
	case 0:
		return "", errors.New("the workbook is empty")
	case 1:
		t.note("read sheet %q", best[0])
	default:
		t.note("read sheet %q only, though %q has such a table too", best[0], best[1])
	}
	return best[0], nil
}

func (t *Table) scoreSheet(book *excelize.File, name string) int {
	if visible, err := book.GetSheetVisible(name); err != nil || !visible {
		return 0
	}
	rows, err := book.Rows(name)
	if err != nil {
		return 0 // a chart has a sheet of its own
	}
	defer rows.Close()
	sample, _ := takeSample(&sheet{rows: rows}, 0) // a fault shows when the sheet is read in full
	_, names := byExpectedNames(sample, t.options.Expect)
	width, _ := commonest(sample, (*record).filled)
	return 3*names + min(width, 2)
}

// sheet is the source for a worksheet.
type sheet struct {
	rows   *excelize.Rows
	record record
}

func (s *sheet) next() (*record, error) {
	if !s.rows.Next() {
		return nil, cmp.Or(s.rows.Error(), io.EOF)
	}
	cells, err := s.rows.Columns(excelize.Options{RawCellValue: true})
	if err != nil {
		return nil, damaged(err)
	}
	s.record = record{cells: s.record.cells[:0], line: s.record.line + 1, lastLine: s.record.line + 1}
	for _, cell := range cells {
		s.record.cells = append(s.record.cells, asTyped(cell))
	}
	return &s.record, nil
}

// asTyped undoes the 17 digits in which Excel stores 1.1 as 1.1000000000000001.
func asTyped(cell string) []byte {
	if len(cell) > 16 && strings.Contains(cell, ".") {
		if n, ok := parsePlain([]byte(cell)); ok {
			return strconv.AppendFloat(nil, n.high, 'g', -1, 64)
		}
	}
	return trimCell([]byte(cell))
}
