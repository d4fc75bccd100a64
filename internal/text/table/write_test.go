package table

import (
	"bytes"
	"encoding/csv"
	"errors"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"
)

var awkwardText = rapid.OneOf(
	rapid.SampledFrom([]string{
		"", " ", "a", "A", "a.", " a", "a ", "a b", "NA", "#N/A", "none", "1", "1,5", "007", "inf", "(1)", "=1+1", "+", "-", "@x", "\t=1", "\r=1",
		"'", "'a", "'=1", `"`, `a"b`, "a,b", "a;b", "a|b", "a\nb", "a\r\nb", "# note", "sep=;", "total", "\ufeffa", "é", "e\u0301", "[kg]",
	}),
	rapid.StringMatching(`[ -~]{0,4}`),
)

func TestWhatWeWriteReadsBackUnchanged(t *testing.T) {
	numbers := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{math.Inf(1), math.Inf(-1), 1.234, 0.1, 1e15, 5e-324}))
	rapid.Check(t, func(t *rapid.T) {
		header := rapid.SliceOfNDistinct(awkwardText, 1, 4, rapid.ID).Draw(t, "header")
		rows := rapid.IntRange(1, 6).Draw(t, "rows")
		want := make([][]any, len(header))
		for i := range want {
			cell := rapid.SampledFrom([]*rapid.Generator[any]{numbers.AsAny(), awkwardText.AsAny()}).Draw(t, "type")
			want[i] = rapid.SliceOfN(rapid.OneOf(cell, cell, rapid.Just[any](nil)), rows, rows).Draw(t, "column")
		}
		var file bytes.Buffer
		w := NewCSVWriter(&file, header)
		for row := range rows {
			for _, column := range want {
				w.Value(column[row])
			}
			if err := errors.Join(w.EndRow(), w.Flush()); err != nil {
				t.Fatal(err)
			}
		}
		checkNoFormula(t, file.String())
		table, err := ReadBytes(file.Bytes(), "t.csv", Options{})
		if err != nil {
			t.Fatalf("%q: %v", file.String(), err)
		}
		if !cmp.Equal(table.Names(), header) {
			t.Fatalf("%q has the columns %q, with the notes %q", file.String(), table.Names(), table.Notes)
		}
		for i, name := range header {
			if got, err := table.Values(name); err != nil || !cmp.Equal(got, want[i]) {
				t.Fatalf("%q: column %q came back as %#v, %v", file.String(), name, got, err)
			}
		}
	})
}

func checkNoFormula(t *rapid.T, text string) {
	for _, row := range must(csv.NewReader(strings.NewReader(text)).ReadAll()) {
		for _, cell := range row {
			if _, plain := parsePlain([]byte(cell)); cell != "" && cell != "-inf" && !plain && strings.ContainsAny(cell[:1], "=+-@\t\r") {
				t.Fatalf("a spreadsheet would run %q", cell)
			}
		}
	}
}

func TestCSVStaysPlain(t *testing.T) {
	var file bytes.Buffer
	w := NewCSVWriter(&file, []string{"policy", "replication", "cost"})
	err := errors.Join(w.Row("run to failure", 0, 1234567.5), w.Row("none", int64(1), math.NaN()), w.Row("=A1", 2, -1e-7), w.Flush())
	if want := "policy,replication,cost\nrun to failure,0,1234567.5\nnone,1,\n'=A1,2,-1e-07\n"; file.String() != want || err != nil {
		t.Errorf("got %q, %v", file.String(), err)
	}
	if w.Row("short") == nil {
		t.Error("a short row was accepted")
	}
}

func TestWrittenLevelsAreNeverMerged(t *testing.T) {
	var file bytes.Buffer
	w := NewCSVWriter(&file, []string{"g"})
	if err := errors.Join(w.Row("a"), w.Row("A"), w.Row("A"), w.Row("1"), w.Row("1.0"), w.Flush()); err != nil {
		t.Fatal(err)
	}
	got := must(must(Read(&file, "t.csv", Options{})).Column("g", Auto))
	if diff := cmp.Diff([]string{"a", "A", "1", "1.0"}, got.Levels); diff != "" {
		t.Error(diff)
	}
}

func TestSavedSheets(t *testing.T) {
	sheets := []Sheet{{"R^2 & p", []string{"term", "p"}, [][]string{{"=a|b_c", "1.5e-07"}, {"[x]"}}, 1}}
	for name, want := range map[string]string{
		"t.csv": "R^2 & p\nterm,p\n\"'=a|b_c\",1.5e-07\n[x],NA\n",
		"t.MD":  "### R^2 \\& p\n\n| term | p |\n| --- | ---: |\n| =a\\|b\\_c | 1.5e-07 |\n| \\[x\\] |  |\n",
		"t.tex": "\\begin{table}[htbp]\n\\centering\n\\caption{R\\textasciicircum{}2 \\& p}\n\\begin{tabular}{lr}\n\\hline\nterm & p \\\\\n\\hline\n" +
			"=a\\textbar{}b\\_c & $1.5 \\times 10^{-7}$ \\\\\n{[}x] &  \\\\\n\\hline\n\\end{tabular}\n\\end{table}\n",
	} {
		path := t.TempDir() + "/" + name
		if err := Save(path, sheets); err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(want, string(must(os.ReadFile(path)))); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
	if Save(t.TempDir()+"/t.doc", sheets) == nil {
		t.Error("an unknown format was accepted")
	}
}

func TestLabelsThatLookLikeNumbersKeepTheirSpelling(t *testing.T) {
	sheet := Sheet{Header: []string{"level", "mean", "note"}, Cells: [][]string{{"1.1", "1.10", "2E3"}, {"1.10", "2E3", "beta"}}, Labels: 1}
	if diff := cmp.Diff([][]any{{1.1, 1.1, "2E3"}, {"1.10", 2000.0, "beta"}}, sheet.values()); diff != "" {
		t.Error(diff)
	}
}
