package table

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"
)

// WriteWorkbook writes an xlsx file with a worksheet for each sheet. Text is
// stored as text, so it never runs as a formula.
func WriteWorkbook(w io.Writer, sheets []Sheet) error {
	book := excelize.NewFile()
	defer book.Close()
	bold, err := book.NewStyle(&excelize.Style{Font: &excelize.Font{Bold: true}})
	if err != nil {
		return err
	}
	taken := map[string]bool{"history": true} // Excel keeps that name for itself
	for i, s := range sheets {
		name := worksheetName(s.Title, taken)
		if i == 0 {
			err = book.SetSheetName(book.GetSheetName(0), name)
		} else {
			_, err = book.NewSheet(name)
		}
		if err == nil {
			err = writeWorksheet(book, name, s, bold)
		}
		if err != nil {
			return fmt.Errorf("sheet %q: %w", name, err)
		}
	}
	return book.Write(w)
}

func writeWorksheet(book *excelize.File, name string, s Sheet, bold int) error {
	out, err := book.NewStreamWriter(name)
	if err != nil {
		return err
	}
	header := make([]any, len(s.Header))
	for i, text := range s.Header {
		header[i] = excelize.Cell{StyleID: bold, Value: worksheetText(text)}
		if err := out.SetColWidth(i+1, i+1, s.columnWidth(i)); err != nil {
			return err
		}
	}
	var rows [][]any
	if s.Title != "" {
		rows = append(rows, []any{excelize.Cell{StyleID: bold, Value: s.Title}}, nil)
	}
	rows = append(rows, header)
	for _, values := range s.values() {
		for j, v := range values {
			if text, ok := v.(string); ok {
				values[j] = worksheetText(text)
			}
		}
		rows = append(rows, values)
	}
	for i, values := range rows {
		if err := out.SetRow(fmt.Sprintf("A%d", i+1), values); err != nil {
			return err
		}
	}
	return out.Flush()
}

// worksheetText guards only what our reader would take for a guard or for missing.
func worksheetText(text string) string {
	if text != "" && (text[0] == guard || missingTexts[text] || strings.TrimFunc(text, isBlank) != text) {
		return string(guard) + text
	}
	return text
}

func (s Sheet) columnWidth(column int) float64 {
	width := max(10, utf8.RuneCountInString(s.Header[column]))
	for _, row := range s.Cells {
		if column < len(row) {
			width = max(width, utf8.RuneCountInString(row[column]))
		}
	}
	return float64(min(width, 60) + 2)
}

// worksheetName makes a title unique, short and free of the signs that Excel forbids.
func worksheetName(title string, taken map[string]bool) string {
	words := strings.FieldsFunc(oneLine(title), func(r rune) bool { return strings.ContainsRune(` :\/?*[]'`, r) })
	base := []rune(cmp.Or(strings.Join(words, " "), "Table"))
	base = base[:min(len(base), excelize.MaxSheetNameLength)]
	for n, suffix := 2, ""; ; n++ {
		for len(utf16.Encode(base))+len(suffix) > excelize.MaxSheetNameLength {
			base = base[:len(base)-1]
		}
		name := strings.TrimSpace(string(base)) + suffix
		if !taken[strings.ToLower(name)] {
			taken[strings.ToLower(name)] = true
			return name
		}
		suffix = fmt.Sprintf(" %d", n)
	}
}
