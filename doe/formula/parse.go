package formula

import (
	"strconv"
	"strings"
	"unicode"
)

const (
	maxLength  = 1 << 17
	maxNesting = 32
)

var escaper = strings.NewReplacer(`\`, `\\`, "`", "\\`")

type kind uint8

const (
	kindEnd kind = iota
	kindNumber
	kindName
	kindDot
	kindSymbol // an operator with one or two arguments; in a token, any punctuation
	kindCall
	kindGroup // parentheses, kept because they show in names
)

// node is a token, and once it has its arguments a part of the syntax tree.
type node struct {
	kind     kind
	text     string
	value    float64
	position int
	args     []*node
}

func (n *node) is(symbol string) bool { return n.kind == kindSymbol && n.text == symbol }

func inName(r rune) bool {
	return r == '.' || r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r)
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

func startsNumber(s []rune) bool {
	return isDigit(s[0]) || s[0] == '.' && len(s) > 1 && isDigit(s[1])
}

func scan(text []rune) ([]*node, error) {
	var tokens []*node
	for i := 0; i < len(text); {
		if unicode.IsSpace(text[i]) {
			i++
			continue
		}
		token := &node{position: i + 1}
		width, err := token.read(text[i:])
		if err != nil {
			return nil, err
		}
		tokens = append(tokens, token)
		i += width
	}
	return append(tokens, &node{kind: kindEnd, position: len(text) + 1}), nil
}

// read fills in the token at the start of s and returns its width.
func (n *node) read(s []rune) (width int, err error) {
	switch {
	case startsNumber(s):
		return n.readNumber(s)
	case s[0] == '`':
		return n.readQuoted(s)
	case inName(s[0]):
		for width < len(s) && inName(s[width]) {
			width++
		}
		if n.kind, n.text = kindName, string(s[:width]); n.text == "." {
			n.kind = kindDot
		}
		return width, nil
	case s[0] == '*' && len(s) > 1 && s[1] == '*':
		n.kind, n.text = kindSymbol, "^"
		return 2, nil
	case strings.ContainsRune("~+-*/:^(),", s[0]):
		n.kind, n.text = kindSymbol, string(s[0])
		return 1, nil
	case s[0] == '=':
		return 0, errorAt(n.position, `unexpected "="; write a formula as response ~ terms`)
	}
	return 0, errorAt(n.position, "unexpected %q; put a name that holds it in back quotes, as in `a name`", string(s[0]))
}

func (n *node) readNumber(s []rune) (width int, err error) {
	for width < len(s) {
		exponentSign := (s[width] == '-' || s[width] == '+') && unicode.ToLower(s[width-1]) == 'e'
		if !inName(s[width]) && !exponentSign {
			break
		}
		width++
	}
	n.kind, n.text = kindNumber, string(s[:width])
	if n.value, err = strconv.ParseFloat(n.text, 64); err != nil {
		return 0, errorAt(n.position, "%q is not a number; put a name that starts with a digit in back quotes", n.text)
	}
	return width, nil
}

func (n *node) readQuoted(s []rune) (width int, err error) {
	var name []rune
	for i := 1; i < len(s); i++ {
		switch {
		case s[i] == '\\' && i+1 < len(s) && (s[i+1] == '`' || s[i+1] == '\\'):
			i++
		case s[i] == '`':
			n.kind, n.text = kindName, string(name)
			return i + 1, nil
		}
		name = append(name, s[i])
	}
	return 0, errorAt(n.position, "this back quote is never closed")
}

type parser struct {
	tokens []*node
	depth  int
}

func parse(text string) (left, right *node, err error) {
	if len(text) > maxLength {
		return nil, nil, errorAt(1, "the formula is longer than the limit of %d bytes", maxLength)
	}
	p := &parser{}
	if p.tokens, err = scan([]rune(text)); err != nil {
		return nil, nil, err
	}
	oneSided := p.accept("~")
	if right, err = p.expression(0); err != nil {
		return nil, nil, err
	}
	if !oneSided && p.accept("~") {
		left = right
		if right, err = p.expression(0); err != nil {
			return nil, nil, err
		}
	}
	if next := p.tokens[0]; next.kind == kindSymbol {
		return nil, nil, errorAt(next.position, "unexpected %q", next.text)
	} else if next.kind != kindEnd {
		return nil, nil, errorAt(next.position, "expected an operator before %q; put a name with spaces in back quotes", next.text)
	}
	return left, right, nil
}

func (p *parser) accept(symbol string) bool {
	found := p.tokens[0].is(symbol)
	if found {
		p.tokens = p.tokens[1:]
	}
	return found
}

const signPrecedence = 4

var precedence = map[string]int{"+": 1, "-": 1, "*": 2, "/": 2, ":": 3, "^": 5}

// expression reads operands joined by operators that bind tighter than floor.
func (p *parser) expression(floor int) (*node, error) {
	left, err := p.operand()
	for err == nil {
		op := p.tokens[0]
		level := precedence[op.text]
		if op.kind != kindSymbol || level <= floor {
			return left, nil
		}
		p.tokens = p.tokens[1:]
		var right *node
		if op.text == "^" {
			right, err = p.nested(signPrecedence)
		} else {
			right, err = p.expression(level)
		}
		op.args = []*node{left, right}
		left = op
	}
	return nil, err
}

func (p *parser) nested(floor int) (*node, error) {
	if p.depth++; p.depth > maxNesting {
		return nil, errorAt(p.tokens[0].position, "the formula is nested deeper than the limit of %d", maxNesting)
	}
	defer func() { p.depth-- }()
	return p.expression(floor)
}

func (p *parser) operand() (*node, error) {
	n := p.tokens[0]
	if n.kind == kindEnd {
		return nil, errorAt(n.position, "the formula ends where a name is expected")
	}
	p.tokens = p.tokens[1:]
	switch {
	case n.is("-"), n.is("+"):
		arg, err := p.nested(signPrecedence)
		n.args = []*node{arg}
		return n, err
	case n.is("("):
		n.kind, n.text = kindGroup, ""
		return n, p.arguments(n)
	case n.kind == kindSymbol:
		return nil, errorAt(n.position, "expected a name before %q", n.text)
	case n.kind == kindName && p.accept("("):
		n.kind = kindCall
		return n, p.arguments(n)
	}
	return n, nil
}

func (p *parser) arguments(n *node) error {
	for {
		arg, err := p.nested(0)
		if err != nil {
			return err
		}
		n.args = append(n.args, arg)
		if p.accept(")") {
			return nil
		}
		if next := p.tokens[0]; next.kind == kindEnd {
			return errorAt(n.position, "this parenthesis is never closed")
		} else if n.kind != kindCall || !p.accept(",") {
			return errorAt(next.position, `expected an operator or ")" before %q`, next.text)
		}
	}
}

// String spells the node as R's deparse does.
func (n *node) String() string {
	var b strings.Builder
	n.write(&b)
	return b.String()
}

// spellNumber uses an exponent only where that is shorter.
func spellNumber(x float64) string {
	fixed, scientific := strconv.FormatFloat(x, 'f', -1, 64), strconv.FormatFloat(x, 'e', -1, 64)
	if len(scientific) < len(fixed) {
		return scientific
	}
	return fixed
}

func (n *node) write(b *strings.Builder) {
	switch {
	case n.kind == kindName:
		b.WriteString(Quote(n.text))
	case n.kind == kindNumber:
		b.WriteString(spellNumber(n.value))
	case n.kind == kindCall || n.kind == kindGroup:
		b.WriteString(n.text + "(")
		for i, arg := range n.args {
			if i > 0 {
				b.WriteString(", ")
			}
			arg.write(b)
		}
		b.WriteString(")")
	case len(n.args) == 2:
		n.args[0].write(b)
		if n.is("+") || n.is("-") || n.is("*") {
			b.WriteString(" " + n.text + " ")
		} else {
			b.WriteString(n.text)
		}
		n.args[1].write(b)
	default:
		b.WriteString(n.text)
		for _, arg := range n.args {
			arg.write(b)
		}
	}
}
