package table

import (
	"archive/zip"
	"bytes"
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
