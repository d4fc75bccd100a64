package table

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strconv"

	"golang.org/x/text/unicode/norm"
)

// A spelling is one way in which a level is written.
type spelling struct {
	text    string
	key     string // shared by spellings that may be the same level
	written string // of a number, whose text is its usual spelling
	guarded bool   // and so never merged
	index   int
	count   int
}

// spellings gathers the distinct texts of a column.
type spellings struct {
	column string
	all    []*spelling
	byCell map[string]*spelling
	byKey  map[string][]*spelling
}

func newSpellings(s *store) *spellings {
	return &spellings{column: s.name, byCell: map[string]*spelling{}, byKey: map[string][]*spelling{}}
}

func (s *spellings) read(cell []byte) *spelling {
	if known := s.byCell[string(cell)]; known != nil {
		return known
	}
	text, guarded := unguard(cell, func(rest string) bool {
		return rest == s.column || isTotalLabel([]byte(rest)) || s.byKey[fold(rest)] != nil
	})
	return s.add(cell, &spelling{text: text, key: fold(text), guarded: guarded})
}

// readNumeric makes one level of 1, 1.0 and 1e0, unless the column's numbers are labels.
func (s *spellings) readNumeric(cell []byte, n number, isLabel bool) *spelling {
	if known := s.byCell[string(cell)]; known != nil {
		return known
	}
	text := string(shown(cell))
	if _, plain := parsePlain(shown(cell)); plain && bytes.ContainsAny(cell, ".eE") {
		text = string(appendNumber(nil, n.high))
	}
	key := strconv.FormatFloat(n.high+0, 'g', -1, 64)
	if isLabel || math.Abs(n.high) >= 1<<53 { // long identifiers differ in their last digits
		text, key = string(shown(cell)), string(shown(cell))
	}
	return s.add(cell, &spelling{text: text, key: key, written: string(shown(cell))})
}

func (s *spellings) add(cell []byte, sp *spelling) *spelling {
	sp.index = len(s.all)
	s.all = append(s.all, sp)
	s.byCell[string(cell)] = sp
	s.byKey[sp.key] = append(s.byKey[sp.key], sp)
	return sp
}

// usual returns, for each key, its most frequent spelling that is not guarded.
func (s *spellings) usual() map[string]*spelling {
	usual := make(map[string]*spelling, len(s.byKey))
	for _, sp := range s.all {
		if best := usual[sp.key]; !sp.guarded && (best == nil || sp.count > best.count) {
			usual[sp.key] = sp
		}
	}
	return usual
}

// caseMatters is true of AA, Aa and aa: merging would leave one level, or the
// levels are as balanced as only a design makes them.
func (s *spellings) caseMatters() bool {
	balanced := true
	for _, sp := range s.all {
		balanced = balanced && sp.count > 1 && sp.count == s.all[0].count
	}
	doubled := true // as when half of the rows were typed in capitals
	for _, group := range s.byKey {
		doubled = doubled && len(group) == 2
	}
	return len(s.byKey) == 1 || balanced && !doubled
}

// loneLevel finds the level that has one row while all others have three or more, or returns -1.
func (s *spellings) loneLevel(levelOf []float64, levels int) int {
	counts := make([]int, levels)
	for i, sp := range s.all {
		counts[int(levelOf[i])] += sp.count
	}
	if sorted := slices.Sorted(slices.Values(counts)); levels < 2 || sorted[1] < 3 {
		return -1
	}
	return slices.Index(counts, 1)
}

func (t *Table) categorical(s, cells *store, found survey) Column {
	c := Column{Name: s.name, Values: make([]float64, cells.rows), Levels: []string{}}
	decimal, numeric := cmp.Or(t.options.Decimal, majority(found.onlyPoint, found.onlyComma)), found.texts == 0
	seen, labels := newSpellings(s), numeric && (t.options.KeepCase || s.hasLabels())
	if a, b := s.twinLabels(); labels && a != "" {
		t.note("column %q has both %q and %q, which were kept as two levels", s.name, a, b)
	}
	mapCells(cells, func(cell []byte) *spelling {
		if t.isMissing(cell) {
			return nil
		}
		if numeric {
			if n, ok := readNumber(cell).with(decimal); ok {
				return seen.readNumeric(cell, n, labels)
			}
		}
		return seen.read(cell)
	}, func(row int, _ []byte, sp *spelling) {
		c.Values[row] = math.NaN()
		if sp != nil {
			sp.count += cells.weight(row)
			c.Values[row] = float64(sp.index)
		}
	})
	sum := ""
	if n := len(seen.all); n > 1 {
		if last := seen.all[n-1]; last.count == 1 && !last.guarded && isTotalLabel([]byte(last.text)) {
			sum = last.text
			t.caution("column %q has the level %q in one row; delete that row if it is a sum", s.name, sum)
		}
	}
	var level []float64
	c.Levels, level = t.merge(seen, numeric)
	if lone := seen.loneLevel(level, len(c.Levels)); lone >= 0 && c.Levels[lone] != sum {
		t.note("column %q has the level %q in just one row; correct it if it is a slip", s.name, shorten(c.Levels[lone]))
	}
	for row, v := range c.Values {
		if !math.IsNaN(v) {
			c.Values[row] = level[int(v)]
		}
	}
	return c
}

// merge returns the levels, and the level of each spelling.
func (t *Table) merge(seen *spellings, numeric bool) (levels []string, level []float64) {
	keepApart := !numeric && (t.options.KeepCase || seen.caseMatters())
	usual, index := seen.usual(), map[string]int{}
	levels, level = []string{}, make([]float64, len(seen.all))
	noted := numeric || t.options.KeepCase
	for i, sp := range seen.all {
		text := sp.text
		if other := usual[sp.key]; !sp.guarded && other != sp {
			switch {
			case sp.written != other.written:
				t.caution("in column %q, read %q and %q as one level; --keep-case keeps them apart", seen.column, shorten(other.written), shorten(sp.written))
				text = other.text
			case norm.NFC.String(other.text) == norm.NFC.String(text):
				text = other.text
			case keepApart:
				if !noted {
					t.note("column %q has both %q and %q, which were kept as two levels", seen.column, shorten(other.text), shorten(text))
				}
				noted = true
			default:
				if !noted {
					t.caution("in column %q, read %q as %q, and likewise any other level that differs only in case or spacing",
						seen.column, shorten(text), shorten(other.text))
				}
				text, noted = other.text, true
			}
		}
		if _, ok := index[text]; !ok {
			index[text] = len(levels)
			levels = append(levels, text)
		}
		level[i] = float64(index[text])
	}
	return levels, level
}
