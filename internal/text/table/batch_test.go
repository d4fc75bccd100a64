package table

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"
)

// loaded is all that loading leaves of a table.
func loaded(from source, separator byte) []string {
	t := &Table{separator: separator}
	if err := t.load(from); err != nil {
		return []string{err.Error()}
	}
	state := append(slices.Clone(t.Notes), fmt.Sprint(t.rows, t.jumps))
	for _, c := range t.columns {
		state = append(state, fmt.Sprint(c.counts, c.lastCode, c.misses))
		mapCells(c, func(cell []byte) string { return string(cell) }, func(_ int, _ []byte, text string) { state = append(state, text) })
	}
	return state
}

func TestBatchesAgreeWithSingleRecords(t *testing.T) {
	plain := []string{"1", "12", "-1", "0.25", "low", "a long level", `"low"`, `"a,b;c"`, " 7 ", "\u00a0é", "' x ", "NA"}
	odd := []string{"", " ", `""`, "#", "# why", "a", "Total", "mean", "\"1,2,3\n4,5,6\n7\"", "\"a\r\nb\"", "\"a\rb\"", `"a""b"`, `5"`, `"a"b`, ` "a"`, `"`,
		"1\n", "\n", "1\r", "1,", "remark,,\n1", "a,b,c\n1", "Total,1,1\n1"}
	rapid.Check(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		width, oddEvery := rapid.IntRange(1, 3).Draw(t, "width"), rapid.SampledFrom([]int{5, 50, 500}).Draw(t, "odd every")
		lineEnd, separator := rapid.SampledFrom([]string{"\n", "\r\n"}).Draw(t, "line end"), rapid.SampledFrom([]byte(",\t")).Draw(t, "separator")
		odd := rapid.SliceOfN(rapid.SampledFrom(odd), 1, 3).Draw(t, "odd cells")
		rows, many := 2*sampleRecords, random.IntN(20) == 0
		if many {
			rows = 4 * maxCoded
		}
		cells := []string{"a", "b", "c"}[:width]
		var file strings.Builder
		for row := range rows {
			file.WriteString(strings.Join(cells, ",") + lineEnd)
			for c := min(row*width, random.IntN(width+1)); c < width; c++ {
				switch cells[c] = plain[random.IntN(len(plain))]; {
				case row > sampleRecords && random.IntN(oddEvery) == 0:
					cells[c] = odd[random.IntN(len(odd))]
				case many && c == width-1:
					cells[c] = fmt.Sprint(random.NormFloat64())
				}
			}
		}
		text := strings.ReplaceAll(file.String(), ",", string(separator))
		text = text[:len(text)-random.IntN(2)]
		fast := newScanner(strings.NewReader(text), separator)
		fast.batchSize = rapid.IntRange(8, 400).Draw(t, "batch size")
		single := struct{ source }{newScanner(strings.NewReader(text), separator)}
		if want, got := loaded(single, separator), loaded(fast, separator); !slices.Equal(want, got) {
			t.Fatal(cmp.Diff(want, got))
		}
	})
}

func TestEarlierFaultComesBeforeALaterEncodingFault(t *testing.T) {
	rows := strings.Repeat("1,2\n", 150_000)
	_, err := ReadBytes([]byte("x,y\n"+rows+"1,2,3\n"+rows[:200_000]+"\xe2\xfb\xf1\xee\xea,1\n"), "t", Options{})
	if !strings.HasPrefix(fmt.Sprint(err), "t:150002: this row has 3 cells") {
		t.Errorf("got %v", err)
	}
}

func TestOnlyWantedColumnsAreKept(t *testing.T) {
	table := must(ReadBytes([]byte("x;Y\n1,5;1,234\n2;2,500\n"), "t", Options{Only: []string{"y"}}))
	if y := must(table.Column("y", Auto)); y.Values[0] != 1.234 {
		t.Errorf("the decimal mark of the other column gave %v", y.Values)
	}
	long := must(ReadBytes([]byte("x,y\n"+strings.Repeat("1,1\n2,1\n", 50_000)), "t", Options{Only: []string{"y"}}))
	if _, err := long.Column("x", Auto); err == nil || long.columns[0].rows != len(long.Heads()[0].Codes) || long.columns[0].rows > 50_000 {
		t.Error("more than the head of the other column was kept")
	}
}
