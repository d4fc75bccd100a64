package table

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"
)

func TestSettingsAgreeWithWholeColumns(t *testing.T) {
	texts := rapid.SampledFrom([]string{"1", "1.0", "-0.1", "2,5", "1,234", "NA", "low", "Low", "a long level", "inf"})
	rapid.Check(t, func(t *rapid.T) {
		as, bs := rapid.SliceOfN(texts, 1, 4).Draw(t, "a"), rapid.SliceOfN(texts, 1, 4).Draw(t, "b")
		file := "id;a;b\n"
		for row, pick := range rapid.SliceOfN(rapid.IntRange(0, 143), 32, 60).Draw(t, "rows") {
			file += fmt.Sprintf("%d;%s;%s\n", row, as[pick%12%len(as)], bs[pick/12%len(bs)])
		}
		whole, grouped := must(ReadBytes([]byte(file), "t", Options{})), must(ReadBytes([]byte(file), "t", Options{}))
		settings, kind := grouped.Settings([]string{"a", "b"}), Kind(rapid.IntRange(0, 2).Draw(t, "kind"))
		for _, name := range []string{"a", "b"} {
			want, wantErr := whole.Column(name, kind)
			got, err := settings.Column(name, kind)
			got.Values, got.Low = pick(got.Values, settings.Of), pick(got.Low, settings.Of)
			if diff := cmp.Diff([]any{want, fmt.Sprint(wantErr), whole.Notes}, []any{got, fmt.Sprint(err), grouped.Notes}, cmpopts.EquateNaNs()); diff != "" {
				t.Fatal(diff)
			}
		}
	})
}

// longTable has a factor of 100 levels, and a response whose cells differ, in many blocks.
func longTable(rows int, odd map[int]string) *Table {
	var file strings.Builder
	file.WriteString("x;y\n")
	for row := range rows {
		y, ok := odd[row]
		if !ok {
			y = strconv.FormatFloat(float64(row)/7, 'f', -1, 64)
		}
		fmt.Fprintf(&file, "%d;%s\n", row%100, y)
	}
	return must(ReadBytes([]byte(file.String()), "t", Options{}))
}

func TestLongColumns(t *testing.T) {
	const rows = 100_001
	table := longTable(rows, map[int]string{90_000: "NA"})
	settings := table.Settings([]string{"x"})
	x, y := must(settings.Column("x", Auto)), must(table.Column("y", Auto))
	for row := range rows {
		if got := y.Values[row]; x.Values[settings.Of[row]] != float64(row%100) || got != float64(row)/7 && (row != 90_000 || !math.IsNaN(got)) {
			t.Fatalf("row %d has x = %v and y = %v", row, x.Values[settings.Of[row]], got)
		}
	}
	if table.Settings([]string{"y"}) != nil {
		t.Error("the rows were grouped by a column whose cells all differ")
	}
	for _, cell := range []string{"oops", "0,25"} {
		if _, err := longTable(rows, map[int]string{90_000: cell}).Column("y", Auto); !strings.HasPrefix(fmt.Sprint(err), "t:90002: ") {
			t.Errorf("%q on line 90002 gave %v", cell, err)
		}
	}
}

func TestRoundingNearTheMiddle(t *testing.T) {
	for _, text := range []string{
		"9007199254740993", "9007199254740995", "9007199254740993.00000000000000000001", "1e23", "8.41e21", "0", "0e250",
		"1.00000000000000011102230246251565404236316680908203125", "1.00000000000000011102230246251565404236316680908203126",
		"0.999999999999999944488848768742172978818416595458984375", "0.999999999999999944488848768742172978818416595458984374",
	} {
		if n, ok := parsePlain([]byte(text)); !ok || n.high != must(strconv.ParseFloat(text, 64)) {
			t.Errorf("%s gave %v, %v", text, n, ok)
		}
	}
}
