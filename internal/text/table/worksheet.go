package table

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"
)

// sheet is the source for a worksheet.
type sheet struct {
	name    string
	decoder *xml.Decoder
	texts   [][]byte
	merges  mergedRanges
	record  record
	opened  bool // its root element has been seen

	booleansAsNumbers bool

	hidden, uncomputed tally
}

func (b *workbook) openSheet(entry sheetEntry) (*sheet, error) {
	d, err := b.decoder(entry.part)
	if err != nil {
		return nil, damaged(err)
	}
	return &sheet{name: entry.Name, decoder: d, texts: b.texts}, nil
}

func (s *sheet) next() (*record, error) {
	for {
		token, err := s.decoder.Token()
		if errors.Is(err, io.EOF) {
			if s.opened {
				return nil, io.EOF
			}
			err = io.ErrUnexpectedEOF
		}
		start, ok := token.(xml.StartElement)
		if s.opened = s.opened || ok; ok && start.Name.Local == "row" {
			if err = s.readRow(start); err == nil {
				return &s.record, nil
			}
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			err = errors.New(syntax.Msg) // its line is not the sheet's
		}
		if err != nil {
			return nil, &Error{Line: s.record.line, Message: fmt.Sprintf(
				"the workbook is damaged at row %d of sheet %q: %v; write it again, or save the table as CSV", s.record.line, s.name, err)}
		}
	}
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (s *sheet) readRow(row xml.StartElement) (err error) {
	line := s.record.line + 1
	if text := attribute(row, "r"); text != "" {
		if line, err = strconv.Atoi(text); err != nil || line <= s.record.line {
			return fmt.Errorf("the next row has the number %q", text)
		}
	}
	s.record = record{cells: s.record.cells[:0], line: line, lastLine: line}
	for {
		token, err := s.decoder.Token()
		switch element := token.(type) {
		case xml.StartElement:
			if element.Name.Local == "c" {
				err = s.readCell(element)
			} else {
				err = s.decoder.Skip()
			}
		case xml.EndElement:
			if s.record.first() < 0 {
				return nil
			}
			if hidden, _ := strconv.ParseBool(attribute(row, "hidden")); hidden {
				s.hidden.add(line)
			}
			s.merges.fill(&s.record)
			return nil
		}
		if err != nil {
			return err
		}
	}
}

func (s *sheet) readCell(cell xml.StartElement) (err error) {
	column := len(s.record.cells) + 1
	if place := attribute(cell, "r"); place != "" {
		if column, _, err = excelize.CellNameToCoordinates(place); err != nil {
			return err
		}
	}
	if column > maxColumns {
		return fmt.Errorf("it has more than the limit of %d columns", maxColumns)
	}
	text, computed, err := readContent(s.decoder)
	if err != nil {
		return err
	}
	switch kind := attribute(cell, "t"); {
	case len(text) == 0:
		if computed && kind != "str" {
			s.uncomputed.add(s.record.line)
		}
	case kind == "s":
		i, err := strconv.Atoi(string(text))
		if err != nil || i < 0 || i >= len(s.texts) {
			return fmt.Errorf("column %d refers to a text that is not there", column)
		}
		text = s.texts[i]
	case kind == "b" && s.booleansAsNumbers:
	case kind == "b" && string(text) == "1":
		text = []byte("TRUE")
	case kind == "b" && string(text) == "0":
		text = []byte("FALSE")
	case kind == "n" || kind == "":
		text = asStored(text)
	}
	s.record.set(column-1, text)
	return nil
}

// escapedCharacter is how a workbook holds what XML cannot, as in _x000D_.
var escapedCharacter = regexp.MustCompile(`_x[[:xdigit:]]{4}_`)

// readContent reads the rest of a cell or a shared string, and joins the runs of its text.
func readContent(d *xml.Decoder) (text []byte, computed bool, err error) {
	for depth, inText := 1, false; depth > 0 && err == nil; {
		var token xml.Token
		token, err = d.Token()
		switch element := token.(type) {
		case xml.StartElement:
			name := element.Name.Local
			if name == "rPh" { // a guide to pronunciation
				err = d.Skip()
				continue
			}
			depth, inText, computed = depth+1, name == "v" || name == "t", computed || name == "f"
		case xml.EndElement:
			depth, inText = depth-1, false
		case xml.CharData:
			if inText {
				text = append(text, element...)
			}
		}
	}
	if bytes.Contains(text, []byte("_x")) {
		text = escapedCharacter.ReplaceAllFunc(text, func(escape []byte) []byte {
			code, _ := strconv.ParseUint(string(escape[2:6]), 16, 16)
			return utf8.AppendRune(nil, rune(code))
		})
	}
	return trimCell(text), computed, err
}

// asStored marks the text of a numeric cell, so that no decimal mark is guessed
// for it. It undoes the 17 digits in which Excel stores 1.1 as 1.1000000000000001.
func asStored(cell []byte) []byte {
	n, ok := parsePlain(cell)
	if !ok || !bytes.Contains(cell, []byte(".")) {
		return cell
	}
	if len(cell) > 16 || cell[len(cell)-1] == '0' {
		cell = appendNumber(cell[:0], n.high)
	}
	return append(cell, storedNumber...)
}
