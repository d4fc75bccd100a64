package expression

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// A scanner takes names and numbers out of the text before the parser sees it,
// and leaves placeholders of the same length. The parser would otherwise refuse
// stages.0.mttf and 1e19 written out, and claim names such as count and matches.
type scanner struct {
	text    []rune
	names   map[int]word // by offset
	numbers map[int]float64
}

type word struct {
	name   string
	quoted bool
}

var lookalikes = map[rune]rune{'\u2212': '-', '\u2013': '-', '\u00d7': '*', '\u00b7': '*', '\u00f7': '/', '\u00a0': ' '}

func scan(text string) (*scanner, error) {
	s := &scanner{text: []rune(text), names: map[int]word{}, numbers: map[int]float64{}}
	for i := 0; i < len(s.text); {
		var err error
		switch r := s.text[i]; {
		case r == '"' || r == '\'':
			i, err = s.skipText(i)
		case r == '`':
			i, err = s.quotedName(i)
		case isDigit(r) || r == '.' && isDigit(s.at(i+1)):
			i, err = s.number(i)
		case unicode.IsLetter(r) || r == '_':
			i = s.name(i)
		default:
			i, err = s.symbol(i)
		}
		if err != nil {
			return nil, err
		}
	}
	return s, nil
}

func isDigit(r rune) bool    { return '0' <= r && r <= '9' }
func isNamePart(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_' }

func (s *scanner) at(i int) rune {
	if i >= 0 && i < len(s.text) {
		return s.text[i]
	}
	return 0
}

func (s *scanner) fill(start, end int, r rune) {
	for i := start; i < end; i++ {
		s.text[i] = r
	}
}

func (s *scanner) skipText(start int) (int, error) {
	for i := start + 1; i < len(s.text); i++ {
		switch s.text[i] {
		case '\\':
			i++
		case s.text[start]:
			return i + 1, nil
		}
	}
	return 0, errorAt(start, "this quote is never closed")
}

func (s *scanner) quotedName(start int) (int, error) {
	for i := start + 1; i < len(s.text); i++ {
		if s.text[i] == '`' {
			s.names[start] = word{name: string(s.text[start+1 : i]), quoted: true}
			s.fill(start, i+1, '_')
			s.text[i] = ' '
			return i + 1, nil
		}
	}
	return 0, errorAt(start, "this back quote is never closed")
}

func (s *scanner) name(start int) int {
	// After a bracket, as in stages[0].repair.mean, the parser follows the dots.
	dotted := s.at(start-1) != '.'
	end := start
	for isNamePart(s.at(end)) || dotted && s.at(end) == '.' && isNamePart(s.at(end+1)) {
		end++
	}
	switch name := string(s.text[start:end]); name {
	case "and", "or", "not", "in", "true", "false":
	default:
		s.names[start] = word{name: name}
		s.fill(start, end, '_')
	}
	return end
}

var numberPattern = regexp.MustCompile(`^(\d+(_\d+)*(\.(\d+(_\d+)*)?)?|\.\d+(_\d+)*)([eE][-+]?\d+)?$`)

func (s *scanner) number(start int) (int, error) {
	end := start
	for r := s.at(end); isNamePart(r) || r == '.' || (r == '+' || r == '-') && unicode.ToLower(s.at(end-1)) == 'e'; r = s.at(end) {
		end++
	}
	text := string(s.text[start:end])
	if !numberPattern.MatchString(text) {
		return 0, errorAt(start, "%.40q is not a number; write a product with *, as in 2 * x", text)
	}
	x, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
	if err != nil {
		return 0, errorAt(start, "%.40s is too large; numbers reach to about 1e308, and inf is infinity", text)
	}
	s.numbers[start] = x
	s.fill(start, end, '0')
	return end, nil
}

// symbol refuses what the parser would take in a sense that nobody means here:
// to it, a // 2 is a and a comment.
func (s *scanner) symbol(i int) (int, error) {
	if plain, ok := lookalikes[s.text[i]]; ok {
		s.text[i] = plain
	}
	r := s.text[i]
	switch pair := string([]rune{r, s.at(i + 1)}); pair {
	case "==", "!=", "<=", ">=", "&&", "||", "**":
		return i + 2, nil
	case "//":
		return 0, errorAt(i, "there is no operator //; write floor(a / b)")
	case "<>":
		return 0, errorAt(i, "there is no operator <>; write !=")
	case "/*", "??", "?:", "::", "..":
		return 0, errorAt(i, "there is no operator %s", pair)
	case "?.":
		return 0, errorAt(i, "there is no operator ?.; put a space after the ?")
	}
	switch {
	case r == '=':
		return 0, errorAt(i, "there is no operator =; compare with ==, <= or >=")
	case r == '&' || r == '|':
		return 0, errorAt(i, `there is no operator %c; write "and" or "or"`, r)
	case strings.ContainsRune("\u201c\u201d\u201e\u2018\u2019", r):
		return 0, errorAt(i, "%c is a curly quote; replace it with a straight one", r)
	case !unicode.IsSpace(r) && !strings.ContainsRune("+-*/%^<>!?:,.()[]{}", r):
		return 0, errorAt(i, "%q has no meaning in an expression; put text in quotes, and an odd name in back quotes", string(r))
	}
	return i + 1, nil
}
