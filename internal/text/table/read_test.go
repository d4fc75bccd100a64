package table

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/expgrid/expgrid/internal/testenv"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	os.Exit(m.Run())
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func readColumns(text string, options Options, names ...string) (*Table, []Column, error) {
	t, err := ReadBytes([]byte(text), "t.csv", options)
	if err != nil {
		return nil, nil, err
	}
	var columns []Column
	for _, name := range names {
		c, err := t.Column(name, Auto)
		if err != nil {
			return nil, nil, err
		}
		c.Name = name
		columns = append(columns, c)
	}
	return t, columns, nil
}

const (
	cleanHeader = "wool,temp,yield\n"
	cleanRows   = "Low,20.5,1234.5\nHigh,-3.5,987.25\nLow,7,2210\nHigh,0.1,1100.125\n"
	clean       = cleanHeader + cleanRows
)

func savedForms() map[string]string {
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	return map[string]string{
		"byte-order mark":    "\ufeff" + clean,
		"UTF-16 with tabs":   "\xff\xfe" + strings.Join(strings.Split(replace(",", "\t", "\n", "\r\n"), ""), "\x00") + "\x00",
		"CR LF":              replace("\n", "\r\n"),
		"bare CR":            replace("\n", "\r"),
		"no last line end":   strings.TrimSpace(clean),
		"semicolons":         replace(",", ";"),
		"decimal commas":     replace(",", ";", ".", ","),
		"quoted commas":      cleanHeader + "Low,\"20,5\",\"1234,5\"\nHigh,\"-3,5\",\"987,25\"\nLow,7,2210\nHigh,\"0,1\",\"1100,125\"\n",
		"thousands commas":   replace("1234.5", `"1,234.5"`, "2210", `"2,210"`),
		"thousands points":   replace("1234.5", "1.234,5", "2210", "2.210", ",", ";", ".", ","),
		"thousands spaces":   replace("1234.5", "1\u202f234.5", "2210", "2'210"),
		"dressed numbers":    replace("-3.5", "−3.5", "20.5", "２０.５", ",0.1,", ",10%,", "2210", "$2210", ",7,", ",7E+00,"),
		"accountant's minus": replace("-3.5", "(3.5)"),
		"aligned by blanks":  replace(",", "   ", "\n", " \n  "),
		"stray spaces":       replace(",", " ,\u00a0"),
		"all quoted":         `"` + strings.TrimSuffix(replace(",", `", "`, "\n", "\"\n\""), `"`),
		"sep line":           "sep=:\n" + replace(",", ":"),
		"title":              "Trial 5, by the lab, March\n\n" + clean,
		"padded title":       "Trial 5,,\nExported,2024-01-01,\n,,\n" + clean,
		"group names":        "Inputs,,Outputs\n" + clean,
		"comments":           "# one, two, three\n" + replace("Low,7", "# recalibrated\nLow,7"),
		"units":              cleanHeader + ",°C,kg\n" + cleanRows,
		"blank rows":         replace("\n", "\n\n , ,\n"),
		"blank columns":      "," + replace(",", ",,", "\n", ",\n,"),
		"repeated header":    replace("Low,7", cleanHeader+"Low,7"),
		"total":              clean + "Total,24.1,5531.875\n",
		"summaries":          clean + "Mean,6,1383\nSD,10,560\n\nSource: the lab\n",
		"subtotal":           replace("Low,7", "Subtotal,,2221.75\nLow,7"),
		"header case":        strings.ToUpper(cleanHeader) + cleanRows,
		"level case":         replace("Low,7", "LOW ,7"),
		"R's write.csv":      "\"\",wool,temp,yield\n1," + strings.TrimSuffix(strings.ReplaceAll(cleanRows, "\n", "\n9,"), "9,"),
		"R's write.table":    "wool temp yield\n\"a\" Low 20.5 1234.5\n\"b\" High -3.5 987.25\n\"c\" Low 7 2210\n\"d\" High 0.1 1100.125\n",
		"Markdown":           "```\n| wool | temp | yield |\n|---|--:|--:|\n|" + strings.NewReplacer(",", "|", "\n", "|\n|").Replace(strings.TrimSpace(cleanRows)) + "|\n```\n",
	}
}

func TestSavedFormsReadLikeTheCleanFile(t *testing.T) {
	names := []string{"wool", "temp", "yield"}
	want := []Column{
		{Name: "wool", Values: []float64{0, 1, 0, 1}, Levels: []string{"Low", "High"}},
		{Name: "temp", Values: []float64{20.5, -3.5, 7, 0.1}, Low: []float64{0, 0, 0, -5.551115123125783e-18}},
		{Name: "yield", Values: []float64{1234.5, 987.25, 2210, 1100.125}},
	}
	for form, text := range savedForms() {
		for _, expect := range [][]string{nil, names, {"yield"}} {
			_, got, err := readColumns(text, Options{Expect: expect}, names...)
			if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-32)); err != nil || diff != "" {
				t.Errorf("%s, expecting %v: %v\n%s", form, expect, err, diff)
			}
		}
	}
}

func TestSkippedLinesAreNoted(t *testing.T) {
	table := must(ReadBytes([]byte("Trial\n\ng,y\n\"two\nlines\",1\n# why\nb,2\nb\nTotal,3\n"), "t.csv", Options{}))
	want := []string{
		"skipped line 1 above the header",
		"skipped line 6 as a comment",
		"skipped line 9 as a footer or a total",
		"line 8: fewer cells than the header has, so the last ones count as missing",
	}
	if diff := cmp.Diff(want, table.Notes); diff != "" {
		t.Error(diff)
	}
	if lines := []int{table.Line(0), table.Line(1), table.Line(2)}; !slices.Equal(lines, []int{4, 7, 8}) {
		t.Errorf("rows are on lines %v", lines)
	}
}

func TestALevelOfOneRowIsNoted(t *testing.T) {
	for text, want := range map[string][]string{
		"g\na\na\na\n<b>a</b>\nb\nb\nb\n": {`column "g" has the level "<b>a</b>" in just one row; correct it if it is a slip`},
		"g\na\na\na\nb\nb\nc\n":           nil,
	} {
		table, _, err := readColumns(text, Options{}, "g")
		if err != nil || !slices.Equal(table.Notes, want) {
			t.Errorf("%q gave %q, %v", text, table.Notes, err)
		}
	}
}

func TestFaultsNameTheirPlaceAndFlag(t *testing.T) {
	for _, c := range []struct {
		text          string
		line          int
		message, flag string
	}{
		{"g,y\na,1.5\nb,2.O\nc,3\n", 3, `"2.O" in column "y" is not a number`, "--categorical"},
		{"g,y\na,none\nb,10\nc,20\n", 2, `"none"`, "--categorical"},
		{"g,y\na,abc\nb,2\nc,3\n", 2, `"abc"`, "--missing"},
		{"g,y\na,1.5\nb,\"2,5\"\nc,3.5\n", 3, "other decimal mark", "--decimal"},
		{"g,y\na,\"1,234\"\nb,\"2,500\"\n", 2, `"1,234"`, "--decimal"},
		{"g;y\na;7\nb;1.234\nc;2.500\n", 3, `"1.234"`, "--decimal"},
		{"g;y\na;1.5\nb;1,234\nc;2.25\n", 3, `"1,234"`, "--decimal"},
		{"g,y\na,1\nb,2,5\nc,3\n", 3, "has 3 cells", "--separator"},
		{"g,y\na,1,5\nb,2,5\nc,3,5\n", 2, "has 3 cells", "--separator"},
		{"g,y\na,1\n\"b,2\nc,3\n", 3, "never closed", ""},
		{"g,y\n\"a,1\nb,2\n\"c\",3\n", 2, "not closed", ""},
		{"g,y\n\xe2\xfb\xf1\xee\xea\xe8\xe9,1\n", 2, "unknown encoding", "--encoding"},
		{"1,2\n3,4\n", 1, "names the columns", "--header-line"},
		{"y,g,y\n1,a,2\n", 0, "columns 1 and 3", ""},
		{"g,yy\na,1\n", 0, `no column "y"`, ""},
		{" \n", 0, "empty", ""},
		{"\xd0\xcf\x11\xe0", 0, ".xls", ""},
		{"PK\x03\x04 cut short", 0, "damaged", ""},
		{strings.Repeat("y,", maxColumns+1), 1, "limit", ""},
	} {
		_, _, err := readColumns(c.text, Options{Expect: []string{"g", "y"}}, "y")
		e, ok := errors.AsType[*Error](err)
		if !ok || e.File != "t.csv" || e.Line != c.line || !strings.Contains(e.Message, c.message) || !strings.Contains(e.Flag, c.flag) {
			t.Errorf("%.40q: got %#v, want line %d, %q and %q", c.text, err, c.line, c.message, c.flag)
		}
	}
}

func TestColumns(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		text    string
		options Options
		kind    Kind
		values  []float64
		levels  []string
	}{
		{text: "y,g\n1,a\nNA,a\n,a\n#DIV/0!,a\n-,a\nnull,a\n-Inf,a\n", values: []float64{1, nan, nan, nan, nan, nan, math.Inf(-1)}},
		{text: "y\n1\n-999\n", options: Options{Missing: []string{"-999"}}, values: []float64{1, nan}},
		{text: "y\n1,5\n2,5\n", options: Options{Expect: []string{"y"}}, values: []float64{1.5, 2.5}},
		{text: "x;y\n1,5;1,234\n2;2,500\n", values: []float64{1.234, 2.5}},
		{text: "x;y\n1;1,234\n2;2,500\n", options: Options{Decimal: '.'}, values: []float64{1234, 2500}},
		{text: "x,y\n1,1.234\n2,2.500\n", values: []float64{1.234, 2.5}},
		{text: "y,x\n9,9\nx,y\n1,2\n", options: Options{HeaderLine: 3}, values: []float64{2}},
		{text: "y\nnone\nNa\nNA\n't Hart\n", values: []float64{0, 1, nan, 2}, levels: []string{"none", "Na", "'t Hart"}},
		{text: "y\n-\n+\n-\n", values: []float64{0, 1, 0}, levels: []string{"-", "+"}},
		{text: "y\n(1)\na\nb\nab\n", values: []float64{0, 1, 2, 3}, levels: []string{"(1)", "a", "b", "ab"}},
		{text: "y\n2\n1.0\n1\n", kind: Categorical, values: []float64{0, 1, 1}, levels: []string{"2", "1"}},
		{text: "y\nlow\nLow\nHigh\nLow\n", values: []float64{0, 0, 1, 0}, levels: []string{"Low", "High"}},
		{text: "y\nlow\nLow\nHigh\n", options: Options{KeepCase: true}, values: []float64{0, 1, 2}, levels: []string{"low", "Low", "High"}},
		{text: "y\nAA\nAa\naa\nAa\n", values: []float64{0, 1, 2, 1}, levels: []string{"AA", "Aa", "aa"}},
		{text: "y\né\ne\u0301\n", values: []float64{0, 0}, levels: []string{"é"}},
		{text: "x,y\nsum,1\nsum,2\nmean,3\nmean,4\n", values: []float64{1, 2, 3, 4}},
		{text: "x,y\n#1,1\n#2,2\n", values: []float64{1, 2}},
	} {
		got, err := must(ReadBytes([]byte(c.text), "t.csv", c.options)).Column("y", c.kind)
		if err != nil || !cmp.Equal(got.Values, c.values, cmpopts.EquateNaNs()) || !slices.Equal(got.Levels, c.levels) {
			t.Errorf("%q: got %v, %q, %v", c.text, got.Values, got.Levels, err)
		}
	}
}

// Rows of uneven length put every kind of token across the buffer's end, and
// the second column outgrows its codes.
func TestManyRows(t *testing.T) {
	const rows = 30_000
	var text strings.Builder
	text.WriteString("g,y\r\n")
	for i := range rows {
		fmt.Fprintf(&text, "\"a\"\"%d\",%d.5\r\n", i%7, i)
	}
	table, columns, err := readColumns(text.String(), Options{}, "g", "y")
	if err != nil || table.Rows() != rows || table.Line(rows-1) != rows+1 || columns[0].Levels[6] != `a"6` {
		t.Fatalf("got %v", err)
	}
	for i := range rows {
		if columns[0].Values[i] != float64(i%7) || columns[1].Values[i] != float64(i)+0.5 {
			t.Fatalf("row %d is %v, %v", i, columns[0].Values[i], columns[1].Values[i])
		}
	}
}

func TestHugeInputIsRefused(t *testing.T) {
	file := must(os.Create(filepath.Join(t.TempDir(), "huge.csv")))
	if err := errors.Join(file.Truncate(maxBytes+1), file.Close()); err != nil {
		t.Fatal(err)
	}
	if _, err := ReadFile(file.Name(), Options{}); err == nil || !strings.Contains(err.Error(), "2 GiB") {
		t.Errorf("a huge file gave %v", err)
	}
	if _, err := (&limitedReader{strings.NewReader("abc"), 2}).Read(make([]byte, 8)); !errors.Is(err, errTooLarge) {
		t.Errorf("a stream past its limit gave %v", err)
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range savedForms() {
		f.Add([]byte(text), "yield")
	}
	f.Fuzz(func(t *testing.T, data []byte, expect string) {
		table, err := ReadBytes(data, "fuzz", Options{Expect: strings.Fields(expect)})
		if err != nil {
			return
		}
		for _, name := range table.Names() {
			if values, err := table.Values(name); err == nil && len(values) != table.Rows() {
				t.Fatalf("%d values in %d rows", len(values), table.Rows())
			}
			for _, kind := range []Kind{Auto, Numeric, Categorical} {
				c, _ := table.Column(name, kind)
				if c.Levels != nil && slices.ContainsFunc(c.Values, func(v float64) bool { return v >= float64(len(c.Levels)) }) {
					t.Fatalf("a value of %q is beyond its %d levels", name, len(c.Levels))
				}
			}
		}
	})
}

func BenchmarkRead(b *testing.B) {
	var text strings.Builder
	text.WriteString("a,b,c,d,e,f,g,h,i,j,y\n")
	for row := range 200_000 {
		for bit := range 10 {
			text.WriteString([]string{"0.4,", "0.8,"}[row>>bit&1])
		}
		fmt.Fprintln(&text, math.Sin(float64(row)))
	}
	b.SetBytes(int64(text.Len()))
	for b.Loop() {
		table := must(Read(strings.NewReader(text.String()), "t.csv", Options{}))
		for _, name := range table.Names() {
			must(table.Column(name, Auto))
		}
	}
}
