package table

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestNamesGoWithTheirColumns(t *testing.T) {
	want := map[string][]any{"a": {1.0, 2.0, 4.0}, "y": {5.0, 7.0, 6.0}}
	for form, text := range map[string]string{
		"numpy":                       "# a y\n1 5\n2 7\n4 6\n",
		"numpy, with commas in names": "# a, y\n1 5\n2 7\n4 6\n",
		"numpy, with tabs":            "#\ta\ty\n1\t5\n2\t7\n4\t6\n",
		"numpy, among comments":       "# y is a mean of runs\n# a y\n# m s\n1 5\n2 7\n4 6\n",
		"numpy, appended to":          "# a y\n1 5\n2 7\n# y z a\n6 0 4\n",
		"gnuplot":                     "#a y\n1 5\n2 7\n4 6\n",
		"Octave":                      "% a y\n1 5\n2 7\n4 6\n",
		"a column named #":            "#,a,y\n1,1,5\n2,2,7\n3,4,6\n",
		"R, with some notes":          "a\ty\tnote\n3\t1\t5\t\n8\t2\t7\tlate\n9\t4\t6\t\n",
		"R, appended to":              "\"a\" \"y\"\n\"1\" 1 5\n\"2\" 2 7\n\"a\" \"y\"\n\"1\" 4 6\n",
		"a separator after each row":  "id\ta\ty\tz\n1\t1\t5\t0\t\n2\t2\t7\t0\t\n3\t4\t6\t0\t\n",
		"columns that change places":  "a,y\n1,5\nY,A\n7,2\na,y\n4,6\n",
		"a column that goes":          "a,z,y\n1,0,5\na,y\n2,7\n4,6\n",
		"a title for each part":       "Run 1\na y\n1 5\nRun 2\na y\n2 7\n4 6\n",
		"units in each part":          "a,y\nm,s\n1,5\n2,7\na,y\nm,s\n4,6\n",
		"a total in each part":        "a,y\n1,5\n2,7\nTotal,12\na,y\n4,6\nTotal,6\n",
		"two byte-order marks":        "\ufeff\"a\",\"y\"\n1,5\n2,7\n\ufeff\"a\",\"y\"\n4,6\n",
		"side by side":                "a,z,a,y\n1,0,1,5\n2,0,2,7\n4,0,4,6\n",
	} {
		t.Run(form, func(t *testing.T) {
			table, err := ReadBytes([]byte(text), "t", Options{Expect: []string{"a", "y"}})
			if err != nil {
				t.Fatal(err)
			}
			hasValues(t, table, want)
		})
	}
}

func TestNamesThatCannotBeMatchedAreRefused(t *testing.T) {
	for _, text := range []string{
		"cpu time a y\n0.1 1 5\n0.2 2 7\n",
		"# a y\n0.1 1 5\n0.2 2 7\n",
		"a\ty\tnote\n3\t1\t5\t\n8\t2\t7\t\n",
		"a,y,a\n1,5,1\n2,7,3\n",
		"\"[run number]\",\"1\",\"2\"\n\"a\",\"1\",\"2\"\n\"[final value]\",\"y\",\"y\"\n,\"5\",\"7\"\n",
	} {
		if _, columns, err := readColumns(text, Options{Expect: []string{"a", "y"}}, "a", "y"); err == nil {
			t.Errorf("%q gave %v", text, columns)
		}
	}
}

// The fast path takes most of these rows.
func TestLongPartsAreReadByTheirOwnHeaders(t *testing.T) {
	const rows = 40_000
	text := "Run 1,,\na,b,y\n" + strings.Repeat("1,2,3\n", rows) + "Run 2,of,2\ny,a,b\n" + strings.Repeat("3,1,2\n", rows) + "b,y,c,a\n" + strings.Repeat("2,3,4,1\n", rows)
	table := must(ReadBytes([]byte(text), "t", Options{Expect: []string{"y"}}))
	var got []string
	for _, column := range table.columns {
		got = append(got, fmt.Sprintf("%s %q %v", column.name, column.texts, column.counts))
	}
	if diff := cmp.Diff([]string{`a ["1"] [120000]`, `b ["2"] [120000]`, `y ["3"] [120000]`, `c ["" "4"] [80000 40000]`}, got); diff != "" {
		t.Error(diff)
	}
}

func TestNumbersAsLabels(t *testing.T) {
	for cells, want := range map[string][]string{
		"1.1 1.10 1.1":       {"1.1", "1.10"},
		"1.9 1.10":           {"1.9", "1.10"},
		"01 1":               {"01", "1"},
		"0.50 0.25":          {"0.5", "0.25"},
		"0.5 1 0.50 1.00":    {"0.5", "1"},
		"2 2.0 5.000000e-01": {"2", "0.5"},
	} {
		table := must(ReadBytes([]byte("x\n"+strings.ReplaceAll(cells, " ", "\n")), "t", Options{}))
		levels := must(table.Column("x", Categorical)).Levels
		if pooled := len(table.columns[0].texts) > len(want); !cmp.Equal(levels, want) || pooled != (len(table.Cautions) > 0) {
			t.Errorf("%s gave %q, with the cautions %q", cells, levels, table.Cautions)
		}
	}
}
