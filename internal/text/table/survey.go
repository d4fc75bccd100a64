package table

import (
	"math"

	"github.com/expgrid/expgrid/internal/parallel"
)

// A survey counts a column's cells by what they can be.
type survey struct {
	numbers, texts, blankWords int
	onlyPoint, onlyComma       int
	ambiguous                  int    // such as 1,234
	ambiguousText              []byte // of the first
	firstText, blankWord       []byte // the first of each
	least, most                float64
	// withPoint holds, by row, the number under a decimal point or else NaN. It is nil if the cells were not read one by one.
	withPoint []float64
}

func newSurvey() survey { return survey{least: math.Inf(1), most: math.Inf(-1)} }

func (t *Table) survey(s *store) survey {
	found, coded := newSurvey(), make([]meaning, len(s.texts))
	for code, cell := range s.texts {
		coded[code] = t.meaning(cell)
	}
	if s.allCoded() {
		for code, cell := range s.texts {
			found.add(cell, &coded[code], s.counts[code])
		}
		return found
	}
	found.withPoint = make([]float64, s.rows)
	blocks := s.allBlocks()
	parts := make([]survey, len(blocks))
	parallel.For(len(blocks), func(i int) { parts[i] = t.surveyBlock(s, blocks[i], coded, found.withPoint) })
	for _, part := range parts {
		found.merge(part)
	}
	return found
}

func (t *Table) surveyBlock(s *store, b block, coded []meaning, withPoint []float64) survey {
	found := newSurvey()
	var e entry
	var own meaning
	for row, cells := b.firstRow, b.cells; len(cells) > 0; row += e.rows {
		cells = e.take(cells)
		cell, m := e.text, &own
		switch {
		case e.coded():
			cell, m = s.texts[e.code], &coded[e.code]
		case e.kind == ownText:
			own = t.meaning(cell)
		case len(t.options.Missing) > 0:
			var scratch [64]byte
			own = t.meaning(e.fraction.appendText(scratch[:0]))
		default:
			own = meaning{reading: reading{point: e.fraction.number(), asPoint: true}}
		}
		found.add(cell, m, e.rows)
		for i := range e.rows {
			if withPoint[row+i] = m.point.high; !m.asPoint {
				withPoint[row+i] = math.NaN()
			}
		}
	}
	return found
}

// merge adds the survey of later rows.
func (s *survey) merge(later survey) {
	if s.texts == 0 {
		s.firstText = later.firstText
	}
	if s.blankWords == 0 {
		s.blankWord = later.blankWord
	}
	if s.ambiguous == 0 {
		s.ambiguousText = later.ambiguousText
	}
	s.numbers += later.numbers
	s.texts += later.texts
	s.blankWords += later.blankWords
	s.onlyPoint += later.onlyPoint
	s.onlyComma += later.onlyComma
	s.ambiguous += later.ambiguous
	s.least, s.most = min(s.least, later.least), max(s.most, later.most)
}

func (s *survey) add(cell []byte, m *meaning, count int) {
	switch {
	case m.missing:
	case m.blankWord:
		if s.blankWords == 0 {
			s.blankWord = cell
		}
		s.blankWords += count
	case !m.asPoint && !m.asComma:
		if s.texts == 0 {
			s.firstText = cell
		}
		s.texts += count
	case m.asPoint && m.asComma && m.point != m.comma:
		if s.ambiguous == 0 {
			s.ambiguousText = cell
		}
		s.numbers += count
		s.ambiguous += count
	default:
		s.addPlain(&m.reading, count)
	}
}

func (s *survey) addPlain(r *reading, count int) {
	s.numbers += count
	value := r.point.high
	if !r.asComma {
		s.onlyPoint += count
	} else if !r.asPoint {
		s.onlyComma += count
		value = r.comma.high
	}
	s.least, s.most = min(s.least, value), max(s.most, value)
}
