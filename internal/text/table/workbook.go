package table

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/text/suggest"
	"github.com/expgrid/expgrid/internal/text/textfile"
)

// Sheets of real data shrink some 5 to 30 times.
const (
	maxInflation = 200
	alwaysUnpack = 32 << 20
)

func damaged(cause error) error { return fmt.Errorf("the workbook is damaged: %w", cause) }

// A workbook is an xlsx file (ECMA-376). It is not read with excelize, whose rows
// come without the cells' types, and which passes over bad checksums and bad XML.
type workbook struct {
	parts  map[string]*zip.File // by name, in lower case
	sheets []sheetEntry
	texts  [][]byte // the shared strings
}

type sheetEntry struct {
	Name  string `xml:"name,attr"`
	State string `xml:"state,attr"`
	Link  string `xml:"id,attr"`
	part  string
}

func (t *Table) readWorkbook(r io.Reader) error {
	data, err := io.ReadAll(r)
	if err != nil {
		return err
	}
	book, err := openArchive(data)
	if err != nil {
		return err
	}
	if err := book.readContents(); err != nil {
		return damaged(err)
	}
	entry, err := t.chooseSheet(book)
	if err != nil {
		return err
	}
	rows, err := book.openSheet(entry)
	if err != nil {
		return err
	}
	rows.booleansAsNumbers = t.options.BooleansAsNumbers
	if rows.merges, err = book.mergedRanges(entry); err != nil {
		return damaged(err)
	}
	if err := t.load(rows); err != nil {
		return err
	}
	if rows.hidden.count > 0 {
		t.note("%v: the sheet hides such rows, and they were read like the others", rows.hidden)
	}
	if rows.uncomputed.count > 0 {
		t.note("%v: a formula has no saved result, so it counts as missing; open and save the workbook in a spreadsheet", rows.uncomputed)
	}
	return nil
}

// openArchive goes by the declared sizes, which archive/zip holds each part to.
func openArchive(data []byte) (*workbook, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, damaged(err)
	}
	var size uint64
	book, isWorkbook := &workbook{parts: map[string]*zip.File{}}, false
	for _, part := range archive.File {
		name := strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))
		book.parts[strings.TrimPrefix(name, "/")] = part
		size += min(part.UncompressedSize64, maxBytes+1)
		isWorkbook = isWorkbook || strings.Contains(name, "workbook") && strings.HasSuffix(name, ".xml")
	}
	switch {
	case size > maxBytes:
		return nil, fmt.Errorf("unpacked, %w", errTooLarge)
	case size > alwaysUnpack && size > maxInflation*uint64(len(data)):
		return nil, fmt.Errorf("the workbook unpacks to more than the limit of %d times its size; save it as CSV", maxInflation)
	case !isWorkbook:
		return nil, errors.New("this archive is not an xlsx workbook; unpack it, or save the table as .xlsx or CSV")
	}
	for _, part := range archive.File {
		content, err := part.Open()
		if err == nil {
			_, err = io.Copy(io.Discard, content) // a bad checksum shows only at the end
		}
		if err != nil {
			return nil, damaged(fmt.Errorf("%s: %w", part.Name, err))
		}
	}
	return book, nil
}

// open returns a part's content. The archive is in memory, so nothing needs closing.
func (b *workbook) open(name string) (io.Reader, error) {
	part := b.parts[strings.ToLower(name)]
	if part == nil {
		return nil, fmt.Errorf("it lacks the part %q", name)
	}
	return part.Open()
}

func (b *workbook) decoder(name string) (*xml.Decoder, error) {
	content, err := b.open(name)
	if err != nil {
		return nil, err
	}
	d := xml.NewDecoder(content)
	d.CharsetReader = func(label string, r io.Reader) (io.Reader, error) { return textfile.NewReader(r, label) }
	return d, nil
}

func (b *workbook) decode(name string, into any) error {
	d, err := b.decoder(name)
	if err != nil {
		return err
	}
	if err := d.Decode(into); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

// A link leads from one part to another.
type link struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:"Type,attr"`
	Target string `xml:"Target,attr"`
}

// links lists those of a part, or of the archive if the part is "", with the
// last word of each type and the whole name of each target.
func (b *workbook) links(part string) ([]link, error) {
	var list struct {
		Links []link `xml:"Relationship"`
	}
	folder, name := path.Split(part)
	err := b.decode(folder+"_rels/"+name+".rels", &list)
	for i, l := range list.Links {
		target, absolute := strings.CutPrefix(strings.ReplaceAll(l.Target, `\`, "/"), "/")
		if !absolute {
			target = path.Join(folder, target)
		}
		list.Links[i] = link{l.ID, path.Base(l.Type), target}
	}
	return list.Links, err
}

// readContents finds the worksheets and reads the shared strings.
func (b *workbook) readContents() error {
	main := "xl/workbook.xml"
	roots, _ := b.links("") // without them the usual name will do
	if i := slices.IndexFunc(roots, func(l link) bool { return l.Type == "officeDocument" }); i >= 0 {
		main = roots[i].Target
	}
	var contents struct {
		Sheets []sheetEntry `xml:"sheets>sheet"`
	}
	if err := b.decode(main, &contents); err != nil {
		return err
	}
	links, err := b.links(main)
	if err != nil {
		return err
	}
	byID, texts := map[string]link{}, path.Join(path.Dir(main), "sharedStrings.xml")
	for _, l := range links {
		if byID[l.ID] = l; l.Type == "sharedStrings" {
			texts = l.Target
		}
	}
	for _, entry := range contents.Sheets {
		l, ok := byID[entry.Link]
		if !ok && entry.Link != "" { // a module of macros has no link
			return fmt.Errorf("sheet %q has no content", entry.Name)
		}
		if entry.part = l.Target; l.Type == "worksheet" { // a chart has a sheet of its own
			b.sheets = append(b.sheets, entry)
		}
	}
	if b.parts[strings.ToLower(texts)] == nil {
		return nil // a cell that refers to a shared string will be refused
	}
	return b.readTexts(texts)
}

func (b *workbook) readTexts(part string) error {
	d, err := b.decoder(part)
	for err == nil {
		var token xml.Token
		token, err = d.Token()
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "si" {
			var text []byte
			text, _, err = readContent(d)
			b.texts = append(b.texts, text)
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return fmt.Errorf("its text number %d: %w", len(b.texts), err)
}

// chooseSheet takes the first visible sheet with the most expected names, or
// failing that the first that holds a table.
func (t *Table) chooseSheet(book *workbook) (sheetEntry, error) {
	if wanted := t.options.Sheet; wanted != "" {
		var names []string
		for _, entry := range book.sheets {
			if strings.EqualFold(entry.Name, wanted) {
				return entry, nil
			}
			names = append(names, entry.Name)
		}
		return sheetEntry{}, fmt.Errorf("there is no sheet %q%s", wanted, suggest.Hint(wanted, names))
	}
	if len(book.sheets) == 1 {
		return book.sheets[0], nil
	}
	var best []sheetEntry
	bestScore := 1
	for _, entry := range book.sheets {
		switch score, err := t.scoreSheet(book, entry); {
		case err != nil:
			return entry, err
		case score > bestScore:
			best, bestScore = []sheetEntry{entry}, score
		case score == bestScore:
			best = append(best, entry)
		}
	}
	switch len(best) {
	case 0:
		return sheetEntry{}, errors.New("the workbook is empty")
	case 1:
		t.note("read sheet %q", best[0].Name)
	default:
		t.caution("read sheet %q only, though %q has such a table too", best[0].Name, best[1].Name)
	}
	return best[0], nil
}

func (t *Table) scoreSheet(book *workbook, entry sheetEntry) (int, error) {
	if entry.State == "hidden" || entry.State == "veryHidden" {
		return 0, nil
	}
	rows, err := book.openSheet(entry)
	if err != nil {
		return 0, err
	}
	sample, err := takeSample(rows, 0)
	_, names := byExpectedNames(sample, t.options.Expect)
	width, _ := commonest(sample, (*record).filled)
	return 3*names + min(width, 2), err
}
