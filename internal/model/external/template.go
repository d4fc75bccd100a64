package external

import (
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/expgrid/expgrid/internal/study/expression"
)

const (
	seedName        = "seed"
	replicationName = "replication"

	placeholder = `\{([\pL_][\pL\pN_.-]*)(?::([+0]?\d{0,2}(?:\.\d{1,2})?[dfeEg]))?\}`
)

var placeholders = regexp.MustCompile(`\{` + placeholder + `\}|` + placeholder)

// A template is text with placeholders, such as {rate} or {rate:8.3f}.
type template []part

type part struct {
	text        string // as written
	name        string // empty for plain text
	format      string
	afterDollar bool // as in a shell's ${HOME}
	line        int
}

func parseTemplate(text string) (t template) {
	done, line := 0, 1
	for _, m := range placeholders.FindAllStringSubmatchIndex(text, -1) {
		before, whole := text[done:m[0]], text[m[0]:m[1]]
		done, line = m[1], line+strings.Count(before, "\n")
		p := part{text: whole[1 : len(whole)-1]} // doubled braces stand for single ones
		if m[6] >= 0 {
			p = part{text: whole, name: text[m[6]:m[7]], afterDollar: strings.HasSuffix(before, "$"), line: line}
		}
		if m[8] >= 0 {
			p.format = text[m[8]:m[9]]
		}
		t = append(t, part{text: before}, p)
	}
	return append(t, part{text: text[done:]})
}

// fill returns the text for a request. If lenient, a name that is no parameter
// stays as it is. An error comes with the line of its placeholder.
func (t template) fill(r request, lenient bool) (text string, line int, err error) {
	var filled strings.Builder
	for _, p := range t {
		text := p.text
		top, _, _ := strings.Cut(p.name, ".")
		known := top == seedName || top == replicationName || r.params.Has(top)
		if p.name != "" && (known || !lenient && !p.afterDollar) {
			if text, err = p.value(r); err != nil {
				return "", p.line, fmt.Errorf("cannot fill in %s: %w", p.text, err)
			}
		}
		filled.WriteString(text)
	}
	return filled.String(), 0, nil
}

func (p part) value(r request) (text string, err error) {
	var value any
	switch p.name {
	case seedName:
		value = float64(r.seed)
	case replicationName:
		value = float64(r.replication)
	default:
		if value, err = expression.Values(r.params)(p.name); err != nil {
			return "", err
		}
	}
	x, isNumber := value.(float64)
	word, isWord := value.(string)
	switch {
	case isNumber && math.IsInf(x, 1):
		return "inf", nil
	case isNumber && math.IsInf(x, -1):
		return "-inf", nil
	case p.format == "" && isWord:
		return word, nil
	case p.format == "":
		return string(appendJSON(nil, value)), nil
	case isNumber && !strings.HasSuffix(p.format, "d"):
		return fmt.Sprintf("%"+p.format, x), nil
	case isNumber && isWhole(x):
		return fmt.Sprintf("%"+p.format, int64(x)), nil
	}
	return "", fmt.Errorf("the format %s does not suit %s", p.format, expression.Describe(value))
}
