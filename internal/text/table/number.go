package table

import (
	"bytes"
	"math"
	"strings"

	"golang.org/x/text/width"
)

// A reading is what a cell means with a decimal point and with a decimal comma.
type reading struct {
	point, comma     number
	asPoint, asComma bool
}

func (r reading) isNumber() bool { return r.asPoint || r.asComma }

func (r reading) with(decimal byte) (number, bool) {
	if decimal == ',' {
		return r.comma, r.asComma
	}
	return r.point, r.asPoint
}

func isNumber(cell []byte) bool { return readNumber(cell).isNumber() }

func readNumber(cell []byte) reading {
	if len(cell) == 0 || len(cell) > 400 {
		return reading{}
	}
	if text := shown(cell); len(text) < len(cell) {
		n, ok := parsePlain(text)
		return reading{n, n, ok, ok}
	}
	if r := readBare(cell); r.isNumber() {
		return r
	}
	return readDressed(cell)
}

// readBare is a fast path of readDressed, for a sign, digits and one mark.
func readBare(cell []byte) (r reading) {
	mark := bytes.IndexByte(cell, '.')
	var scratch [40]byte
	if mark >= 0 {
		r.point, r.asPoint = parsePlain(cell)
	} else if mark = bytes.IndexByte(cell, ','); mark >= 0 {
		text := append(scratch[:0], cell...)
		text[mark] = '.'
		r.comma, r.asComma = parsePlain(text)
	} else {
		n, ok := parsePlain(cell)
		return reading{n, n, ok, ok}
	}
	if len(cell)-mark != 4 || !r.isNumber() {
		return r
	}
	whole := bytes.TrimLeft(cell[:mark], "+-")
	if len(whole) == 0 || len(whole) > 3 || whole[0] == '0' || bytes.ContainsAny(cell[mark:], "eE") {
		return r
	}
	thousands, _ := parsePlain(append(append(scratch[:0], cell[:mark]...), cell[mark+1:]...))
	if r.asPoint {
		return reading{r.point, thousands, true, true}
	}
	return reading{thousands, r.comma, true, true}
}

func readDressed(cell []byte) (r reading) {
	sign, body, exponent := splitNumber(string(cell))
	if body == "inf" || body == "infinity" || body == "∞" {
		infinite := number{high: math.Inf(1)}
		if sign == "-" {
			infinite.high = math.Inf(-1)
		}
		return reading{infinite, infinite, true, true}
	}
	// Nobody marks thousands before an exponent.
	pointGroups, commaGroups := ", '", ". '"
	if exponent != "" {
		pointGroups, commaGroups = "", ""
	}
	if plain, ok := ungroup(body, ".", pointGroups); ok {
		r.point, r.asPoint = parsePlain([]byte(sign + plain + exponent))
	}
	if plain, ok := ungroup(body, ",", commaGroups); ok {
		r.comma, r.asComma = parsePlain([]byte(sign + plain + exponent))
	}
	return r
}

var typography = strings.NewReplacer("−", "-", "–", "-", "‐", "-", "‑", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", "'")

// splitNumber undoes the ways that spreadsheets, typesetters and accountants
// dress a number.
func splitNumber(text string) (sign, body, exponent string) {
	const currency = "$€£¥ "
	body = strings.Trim(strings.ToLower(typography.Replace(width.Fold.String(text))), currency)
	switch {
	case strings.HasPrefix(body, "-"), strings.HasPrefix(body, "+"):
		sign, body = body[:1], body[1:]
	case strings.HasSuffix(body, "-"):
		sign, body = "-", body[:len(body)-1]
	case strings.HasPrefix(body, "(") && strings.HasSuffix(body, ")"):
		sign, body = "-", body[1:len(body)-1]
	}
	body = strings.Trim(body, currency)
	if rest, ok := strings.CutSuffix(body, "%"); ok {
		return sign, strings.TrimSpace(rest), "e-2"
	}
	if i := strings.IndexByte(body, 'e'); i > 0 && body[i-1] <= '9' {
		return sign, body[:i], body[i:]
	}
	return sign, body, ""
}

// ungroup drops the marks between thousands, if they stand where they should,
// and makes the decimal mark a point.
func ungroup(body, decimal, thousands string) (plain string, ok bool) {
	whole, fraction, _ := strings.Cut(body, decimal)
	if i := strings.IndexAny(whole, thousands); i >= 0 {
		if i == 0 || i > 3 || whole[0] == '0' {
			return "", false
		}
		groups := strings.Split(whole, whole[i:i+1])
		for _, group := range groups[1:] {
			if len(group) != 3 {
				return "", false
			}
		}
		whole = strings.Join(groups, "")
	}
	return whole + "." + fraction, true
}
