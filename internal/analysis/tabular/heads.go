package tabular

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/internal/text/table"
)

// What a column is for is judged from its name and its first rows.

var nameJoints = strings.NewReplacer(" ", "", "_", "", "-", "", ".", "")

// keyOf gives one text to RunId, run_id and [run id].
func keyOf(name string) string { return nameJoints.Replace(table.Key(name)) }

// keyed returns the column of the file that has the earliest of some keys, or nil.
func (cs *columns) keyed(keys []string) *column {
	for _, key := range keys {
		if i := slices.IndexFunc(cs.file, func(c *column) bool { return keyOf(c.inFile) == key }); i >= 0 {
			return cs.file[i]
		}
	}
	return nil
}

// allDiffer relies on codes being given in order of first appearance.
func allDiffer(h table.Head) bool {
	return len(h.Codes) > 2 && int(h.Codes[len(h.Codes)-1]) == len(h.Codes)-1
}

// wholeRange returns the least and the greatest of a column of whole numbers.
func wholeRange(h table.Head) (least, most float64, ok bool) {
	least, most = math.Inf(1), math.Inf(-1)
	for _, text := range h.Texts {
		x, err := strconv.ParseFloat(text, 64)
		if text != "" && (err != nil || x != math.Trunc(x)) {
			return 0, 0, false
		} else if text != "" {
			least, most = min(least, x), max(most, x)
		}
	}
	return least, most, least <= most
}

// countsUp reports whether a column holds each whole number from 0 or 1 up to some other, and nothing else.
func countsUp(h table.Head) bool {
	least, most, ok := wholeRange(h)
	count := len(h.Texts)
	if slices.Contains(h.Texts, "") {
		count--
	}
	return ok && (least == 0 || least == 1) && most-least+1 == float64(count)
}

func isText(h table.Head) bool {
	numbers := 0
	for _, text := range h.Texts {
		if text == "" || table.IsNumber(text) {
			numbers++
		}
	}
	return 2*numbers <= len(h.Texts)
}

// constantWithin reports whether rows of one group agree in their code, as far as both are known.
func constantWithin(codes, groupOf []int32) bool {
	codeOf := map[int32]int32{}
	for row := range min(len(codes), len(groupOf)) {
		if code, seen := codeOf[groupOf[row]]; !seen {
			codeOf[groupOf[row]] = codes[row]
		} else if code != codes[row] {
			return false
		}
	}
	return true
}

// combine numbers the distinct pairs of two codes, as far as both are known, and counts them.
func combine(a, b []int32) (codes []int32, count int) {
	numbers := map[[2]int32]int32{}
	codes = make([]int32, min(len(a), len(b)))
	for row := range codes {
		pair := [2]int32{a[row], b[row]}
		if row > 0 && pair == [2]int32{a[row-1], b[row-1]} {
			codes[row] = codes[row-1]
			continue
		}
		number, seen := numbers[pair]
		if !seen {
			number = int32(len(numbers))
			numbers[pair] = number
		}
		codes[row] = number
	}
	return codes, len(numbers)
}

// settingsOf numbers the distinct combinations of some columns in the first rows, and counts them.
func settingsOf(rows int, columns []*column) (codes []int32, count int) {
	codes, count = make([]int32, rows), 1
	for _, c := range columns {
		codes, count = combine(codes, c.head.Codes)
	}
	return codes, count
}
