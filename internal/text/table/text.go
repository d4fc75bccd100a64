package table

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/expgrid/expgrid/internal/text/prose"
)

// guard goes before text that a spreadsheet would run, or that reading would
// take for something else. Spreadsheets give it the same meaning.
const guard = '\''

// storedNumber ends the text of a worksheet's numeric cell. It is no UTF-8, so no other text has it.
const storedNumber = "\xff"

// shown returns a cell as its file shows it.
func shown(cell []byte) []byte { return bytes.TrimSuffix(cell, []byte(storedNumber)) }

// truth reads true as 1 and false as 0.
func truth(cell []byte) (value float64, ok bool) {
	if bytes.EqualFold(cell, []byte("true")) {
		return 1, true
	}
	return 0, bytes.EqualFold(cell, []byte("false"))
}

func set(words ...string) map[string]bool {
	s := make(map[string]bool, len(words))
	for _, w := range words {
		s[w] = true
	}
	return s
}

var (
	// Case counts in missingTexts, since Na and Nan make good levels.
	missingTexts = set("", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "<NA>", `\N`,
		"#N/A", "#NA", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#ERROR!",
		"#NV", "#WERT!", "#ZAHL!", "#BEZUG!", "#VALEUR!", "#¡DIV/0!", "#¡VALOR!", "#N/D")
	// missingNumbers mean "no value" only among numbers.
	missingNumbers = set("na", "n/a", "n.a.", "n.a", "nan", "-nan", "null", "missing", ".", "..", "-", "--", "---", "–", "—", "?", "*")

	totalLabels   = set("total", "totals", "grand total", "subtotal", "gesamt", "summe", "totale", "totaal")
	summaryLabels = set("sum", "mean", "average", "avg", "median", "sd", "std", "stdev", "std dev", "count", "mittelwert", "moyenne")
)

func isMissing(cell []byte) bool { return missingTexts[string(cell)] }

func isTotalLabel(cell []byte) bool { return len(cell) < 16 && totalLabels[summaryKey(cell)] }

func isSummaryLabel(cell []byte) bool {
	return len(cell) < 16 && unicode.IsLetter(rune(cell[0])) && (summaryLabels[summaryKey(cell)] || isTotalLabel(cell))
}

func summaryKey(cell []byte) string { return strings.ToLower(strings.TrimRight(string(cell), ":")) }

func isBlank(r rune) bool { return unicode.IsSpace(r) || r == 0 || r == '\ufeff' || r == '\u200b' }

// isTrim is true of a cell that surely needs no trimming. Guarded text is left whole, for unguard to judge.
func isTrim(cell []byte) bool {
	return len(cell) == 0 || cell[0] == guard || cell[0]-'!' <= '~'-'!' && cell[len(cell)-1]-'!' <= '~'-'!'
}

func trimCell(cell []byte) []byte {
	if isTrim(cell) {
		return cell
	}
	return bytes.TrimFunc(cell, isBlank)
}

// needsGuard reports whether text is unsafe or ambiguous in any cell.
func needsGuard(text string) bool {
	first, _ := utf8.DecodeRuneInString(text)
	return strings.ContainsRune("=+-@'#＝＋－＠", first) || missingTexts[text] ||
		strings.TrimFunc(text, isBlank) != text || isNumber([]byte(text)) ||
		len(text) >= 4 && strings.EqualFold(text[:4], "sep=")
}

// unguard returns a cell's text, and whether it was guarded. An apostrophe that
// has nothing to guard, as in 't Hart, is part of the text. Whether the rest
// would be taken for another text of the column is for clashes to say.
func unguard(cell []byte, clashes func(rest string) bool) (text string, guarded bool) {
	if len(cell) == 0 || cell[0] != guard {
		return string(shown(cell)), false
	}
	if rest := string(cell[1:]); needsGuard(rest) || clashes(rest) {
		return rest, true
	}
	return strings.TrimFunc(string(cell), isBlank), false
}

func columnName(cell []byte) string {
	name, _ := unguard(cell, func(string) bool { return false })
	return name
}

// fold gives one key to spellings that differ in letter case, spacing, Unicode
// form or a final full stop.
func fold(text string) string {
	text = strings.Join(strings.FieldsFunc(norm.NFKC.String(text), isBlank), " ")
	return strings.ToLower(strings.TrimSuffix(text, "."))
}

// bare takes off a name's key what Design-Expert, NetLogo, Dakota and numpy add to it.
func bare(key string) string {
	switch {
	case len(key) > 2 && key[1] == ':':
		key = key[2:]
	case len(key) > 2 && key[0] == '[' && key[len(key)-1] == ']':
		key = key[1 : len(key)-1]
	case len(key) > 1 && (key[0] == '%' || key[0] == '#'):
		key = key[1:]
	}
	return strings.TrimSpace(key)
}

func foldedSet(names []string) map[string]bool {
	keys := map[string]bool{}
	for _, name := range names {
		keys[fold(name)] = true
	}
	return keys
}

// shorten cuts text down to fit in a message.
func shorten(text string) string { return prose.Clip(text, 60) }
