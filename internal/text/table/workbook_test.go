package table

import (
	"archive/zip"
	"bytes"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"
)

func TestWorkbookReadsBack(t *testing.T) {
	const title = "ANOVA: a/b, with a title too long for a tab"
	var file bytes.Buffer
	if err := WriteWorkbook(&file, []Sheet{
		{title, []string{"note"}, [][]string{{"see overleaf"}}, 1},
		{title, []string{"term", "y"}, [][]string{{"=1+1", "0.1"}, {"NA", "1000000000000.4"}, {" a", "-2"}, {"'b", "1e-300"}}, 1},
	}); err != nil {
		t.Fatal(err)
	}
	book := must(excelize.OpenReader(bytes.NewReader(file.Bytes())))
	defer book.Close()
	names := book.GetSheetList()
	if diff := cmp.Diff([]string{"ANOVA a b, with a title too lon", "ANOVA a b, with a title too l 2"}, names); diff != "" {
		t.Fatal(diff)
	}
	if formula := must(book.GetCellFormula(names[1], "A4")); formula != "" {
		t.Errorf("text became the formula %q", formula)
	}

	table := must(ReadBytes(file.Bytes(), "t.xlsx", Options{Expect: []string{"y"}}))
	if diff := cmp.Diff([]any{"=1+1", "NA", " a", "'b"}, must(table.Values("term"))); diff != "" {
		t.Error(diff)
	}
	y := must(table.Column("y", Auto))
	if !cmp.Equal(y.Values, []float64{0.1, 1000000000000.4, -2, 1e-300}) || y.Low[1] > -2.44e-5 || y.Low[1] < -2.45e-5 || table.Line(0) != 4 {
		t.Errorf("got %+v from line %d", y, table.Line(0))
	}
	if got := must(ReadBytes(file.Bytes(), "t.xlsx", Options{Sheet: names[0], HeaderLine: 3})).Names(); !cmp.Equal(got, []string{"note"}) {
		t.Errorf("the named sheet has the columns %q", got)
	}
}

func TestWorkbookAsPeopleLayItOut(t *testing.T) {
	book := excelize.NewFile()
	defer book.Close()
	for cell, row := range map[string][]any{
		"B1": {"Trial 5"}, "B3": {"Wool ", "y"}, "B4": {"Low", 1.2345, nil, "checked"},
		"B6": {"High", "2.5"}, "B7": {"Low", "#DIV/0!"}, "B8": {"High"}, "B9": {"Total", 3.7345},
	} {
		if err := book.SetSheetRow("Sheet1", cell, &row); err != nil {
			t.Fatal(err)
		}
	}
	if err := book.SetColStyle("Sheet1", "C", must(book.NewStyle(&excelize.Style{NumFmt: 2}))); err != nil {
		t.Fatal(err)
	}
	table := must(Read(must(book.WriteToBuffer()), "t.xlsx", Options{}))
	got := [][]any{must(table.Values("wool")), must(table.Values("y"))}
	if diff := cmp.Diff([][]any{{"Low", "High", "Low", "High"}, {1.2345, 2.5, nil, nil}}, got); diff != "" {
		t.Error(diff)
	}
}

// The parts hold no data at all, so only a refusal before unpacking can name the limit.
func TestZipBombsAreRefusedUnopened(t *testing.T) {
	for size, limit := range map[uint64]string{3 << 30: "2 GiB", 1 << 63: "2 GiB", 1 << 30: "200 times"} {
		var file bytes.Buffer
		archive := zip.NewWriter(&file)
		must(archive.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", Method: zip.Deflate, UncompressedSize64: size}))
		if err := archive.Close(); err != nil {
			t.Fatal(err)
		}
		if _, err := Read(&file, "t.xlsx", Options{}); err == nil || !strings.Contains(err.Error(), limit) {
			t.Errorf("%d bytes gave %v", size, err)
		}
	}
}

// rawWorkbook packs sheets, given as a name and the XML of a worksheet's content in turn.
func rawWorkbook(t *testing.T, texts string, sheets ...string) []byte {
	t.Helper()
	parts, entries, links := map[string]string{"xl/sharedStrings.xml": "<sst>" + texts + "</sst>"}, "", ""
	for i := 0; i < len(sheets); i += 2 {
		entries += fmt.Sprintf(`<sheet name="%s" r:id="r%d"/>`, sheets[i], i)
		links += fmt.Sprintf(`<Relationship Id="r%d" Type="x/worksheet" Target="/xl/s%[1]d.xml"/>`, i)
		parts[fmt.Sprintf("xl/s%d.xml", i)] = "<worksheet>" + sheets[i+1] + "</worksheet>"
	}
	parts["xl/workbook.xml"] = "<workbook><sheets>" + entries + "</sheets></workbook>"
	parts["xl/_rels/workbook.xml.rels"] = "<Relationships>" + links + "</Relationships>"
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for name, content := range parts {
		must(must(archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store})).Write([]byte(content)))
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

// sheetData writes a string as text, a bool as a boolean, nil as an empty cell, and the rest as numbers.
func sheetData(rows ...[]any) string {
	var data strings.Builder
	for _, row := range rows {
		data.WriteString("<row>")
		for _, cell := range row {
			switch v := cell.(type) {
			case nil:
				data.WriteString("<c/>")
			case string:
				fmt.Fprintf(&data, `<c t="inlineStr"><is><t>%s</t></is></c>`, v)
			case bool:
				fmt.Fprintf(&data, `<c t="b"><v>%d</v></c>`, map[bool]int{true: 1}[v])
			default:
				fmt.Fprintf(&data, "<c><v>%v</v></c>", v)
			}
		}
		data.WriteString("</row>")
	}
	return "<sheetData>" + data.String() + "</sheetData>"
}

func hasValues(t *testing.T, table *Table, want map[string][]any) {
	t.Helper()
	for name, values := range want {
		if got, err := table.Values(name); err != nil || !cmp.Equal(got, values) {
			t.Errorf("column %s is %v, %v; want %v", name, got, err, values)
		}
	}
}

func TestCellsKeepTheirTypes(t *testing.T) {
	file := rawWorkbook(t, "", "S", sheetData([]any{"x", "y", "on", "version"}, []any{1.125, "2,27", true, 1.1}, []any{1.375, "2,77", false, "1.10"}))
	for _, decimal := range []byte{0, ','} {
		table := must(ReadBytes(file, "t.xlsx", Options{Decimal: decimal}))
		hasValues(t, table, map[string][]any{"x": {1.125, 1.375}, "y": {2.27, 2.77}, "on": {"TRUE", "FALSE"}})
	}
	table := must(ReadBytes(file, "t.xlsx", Options{Missing: []string{"1.375"}}))
	hasValues(t, table, map[string][]any{"x": {1.125, nil}})
	if levels := must(table.Column("version", Categorical)).Levels; !cmp.Equal(levels, []string{"1.1", "1.10"}) {
		t.Errorf("the versions are %q", levels)
	}
}

func TestMergedRangesHoldInDataButNotInTitles(t *testing.T) {
	table := must(ReadBytes(rawWorkbook(t, "", "S", sheetData(
		[]any{"Trial 5"}, []any{"a", "b", "y"}, []any{"p", 1, 10}, []any{nil, nil, 20}, []any{nil, 2, 30}, []any{"q", nil, 40}, []any{"Source: the lab"},
	)+`<mergeCells><mergeCell ref="A7:C7"/><mergeCell ref="A1:C1"/><mergeCell ref="A3:A5"/><mergeCell ref="B3:B4"/><mergeCell ref="A6:B6"/></mergeCells>`),
		"t.xlsx", Options{}))
	hasValues(t, table, map[string][]any{"a": {"p", "p", "p", "q"}, "b": {1.0, 1.0, 2.0, "q"}, "y": {10.0, 20.0, 30.0, 40.0}})
}

func TestASheetMayHaveALongName(t *testing.T) {
	const name = "Results of the second experiment, 2026"
	file := rawWorkbook(t, "", name, sheetData([]any{"x", "y"}, []any{1, 2}), "Pilot", sheetData([]any{"x", "y"}, []any{1, 3}))
	hasValues(t, must(ReadBytes(file, "t.xlsx", Options{Sheet: name})), map[string][]any{"y": {2.0}})
	table := must(ReadBytes(file, "t.xlsx", Options{Expect: []string{"y"}}))
	if hasValues(t, table, map[string][]any{"y": {2.0}}); len(table.Cautions) != 1 {
		t.Errorf("of the other sheet it says %q", table.Cautions)
	}
}

func TestLargeSharedStringsNeedNoTemporaryFolder(t *testing.T) {
	texts := "<si><t>g</t></si><si><t>" + strings.Repeat("x", 17<<20) + "</t></si><si><r><t>a_x0020_</t></r><r><t>b</t></r><rPh><t>c</t></rPh></si>"
	file := rawWorkbook(t, texts, "S", `<sheetData><row r="2"><c r="B2" t="s"><v>0</v></c></row><row r="5"><c r="B5" t="s"><v>2</v></c></row></sheetData>`)
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "absent"))
	table := must(ReadBytes(file, "t.xlsx", Options{}))
	if hasValues(t, table, map[string][]any{"g": {"a b"}}); table.Line(0) != 5 {
		t.Errorf("the row is on line %d", table.Line(0))
	}
}

func TestDamagedWorkbooksAreRefused(t *testing.T) {
	sound := sheetData([]any{"x", "y"}, []any{1, 4.5}, []any{2, 5})
	for fault, file := range map[string][]byte{
		"a wrong checksum":        bytes.Replace(rawWorkbook(t, "", "S", sound), []byte("4.5"), []byte("6.5"), 1),
		"a text that is absent":   rawWorkbook(t, "", "S", strings.Replace(sound, "<c><v>5", `<c t="s"><v>5`, 1)),
		"bad shared strings":      rawWorkbook(t, "<si><t>R&D</t></si>", "S", sound),
		"a sheet that ends early": rawWorkbook(t, "", "S", strings.TrimSuffix(sound, "</sheetData>")),
		"rows out of order":       rawWorkbook(t, "", "S", strings.ReplaceAll(sound, "<row>", `<row r="1">`)),
		"a bad first sheet":       rawWorkbook(t, "", "S", "&"+sound, "Pilot", sound),
	} {
		if _, err := ReadBytes(file, "t.xlsx", Options{}); err == nil || !strings.Contains(err.Error(), "damaged") {
			t.Errorf("%s gave %v", fault, err)
		}
	}
}
