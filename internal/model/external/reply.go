package external

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// A reply holds responses by name: float64, []float64, string, or nil for one
// that is undefined.
type reply map[string]any

// looksLikeReply tells a line that is meant as a JSON object from the log.
func looksLikeReply(line []byte) bool {
	if len(line) < 2 {
		return false
	}
	rest, ok := bytes.CutPrefix(bytes.TrimLeft(line, " \t\r\uFEFF"), []byte("{"))
	rest = bytes.TrimLeft(rest, " \t\r\n")
	return ok && len(rest) > 0 && (rest[0] == '"' || rest[0] == '}')
}

// notJSON matches strings, so as to pass over them, and the words that Python, R
// and C print for numbers that JSON lacks.
var notJSON = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|(?i:-?(?:nan|na|infinity|inf)\b)`)

func parseJSON(text []byte) (reply, error) {
	text = bytes.TrimPrefix(text, []byte("\uFEFF"))
	var object map[string]any
	if json.Unmarshal(text, &object) != nil {
		quoted := notJSON.ReplaceAllFunc(text, func(word []byte) []byte {
			if word[0] == '"' {
				return word
			}
			return strconv.AppendQuote(nil, string(word))
		})
		if err := json.Unmarshal(quoted, &object); err != nil {
			return nil, fmt.Errorf("the reply %s is not valid JSON: %w", excerpt(bytes.TrimSpace(text)), err)
		}
	}
	r := make(reply, len(object))
	return r, r.addObject("", object)
}

func (r reply) addObject(prefix string, object map[string]any) (err error) {
	for key, value := range object {
		switch v := value.(type) {
		case map[string]any:
			err = firstInOrder(err, r.addObject(prefix+key+".", v))
		case []any:
			values, listErr := seriesOf(prefix+key, v)
			r[prefix+key], err = values, firstInOrder(err, listErr)
		default:
			r[prefix+key] = scalarOf(v)
		}
	}
	return err
}

// firstInOrder keeps the order of a map out of the choice between two errors.
func firstInOrder(a, b error) error {
	if a == nil || b != nil && b.Error() < a.Error() {
		return b
	}
	return a
}

func scalarOf(value any) any {
	switch v := value.(type) {
	case bool:
		if v {
			return 1.0
		}
		return 0.0
	case string:
		if x, ok := parseNumber(v); ok && (math.IsNaN(x) || math.IsInf(x, 0)) {
			return x
		}
	}
	return value
}

func seriesOf(name string, list []any) ([]float64, error) {
	values := make([]float64, len(list))
	for i, item := range list {
		var ok bool
		if values[i], ok = scalarOf(item).(float64); !ok {
			return nil, fmt.Errorf("the list %q has something other than a number at index %d", name, i)
		}
	}
	return values, nil
}

var fortranExponent = strings.NewReplacer("D", "e", "d", "e")

func parseNumber(text string) (float64, bool) {
	text = strings.TrimSpace(text)
	if text == "NA" || strings.EqualFold(text, "-nan") {
		return math.NaN(), true
	}
	x, err := strconv.ParseFloat(fortranExponent.Replace(text), 64)
	return x, err == nil || errors.Is(err, strconv.ErrRange)
}

// parseOutput finds the reply in all that a program wrote: JSON as a whole, the
// last line of JSON, or lines of name=value.
func parseOutput(output []byte) (reply, error) {
	output = bytes.TrimSpace(bytes.TrimPrefix(output, []byte("\uFEFF")))
	if looksLikeReply(output) {
		if r, err := parseJSON(output); err == nil && len(output) <= maxReply {
			return r, nil
		}
	}
	var last []byte
	pairs := reply{}
	for line := range bytes.Lines(output) {
		if looksLikeReply(line) {
			last = line
		} else if last == nil && len(line) <= longestPairLine && bytes.IndexByte(line, '=') > 0 {
			pairs.addPairs(string(line))
		}
	}
	switch {
	case len(last) > maxReply:
		return nil, errLongReply
	case last != nil:
		return parseJSON(last)
	}
	return pairs, nil
}

const longestPairLine = 64 << 10

var pair = regexp.MustCompile(`^\s*([\pL_][\pL\pN_.]*)\s*=\s*([^\s,;]+)[\s,;]*`)

// addPairs takes a line that holds nothing but names with numbers.
func (r reply) addPairs(line string) {
	found := map[string]float64{}
	for line != "" {
		m := pair.FindStringSubmatch(line)
		if m == nil {
			return
		}
		x, ok := parseNumber(m[2])
		if !ok {
			return
		}
		found[m[1]], line = x, line[len(m[0]):]
	}
	for name, x := range found {
		r[name] = x
	}
}
