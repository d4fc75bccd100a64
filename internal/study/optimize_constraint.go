package study

import (
	"math"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/expgrid/expgrid/internal/study/expression"
)

// A Constraint reads Quantity Relation Limit. A condition that is no comparison
// of numbers, such as policy != "none", is a quantity that must be at least 1.
type Constraint struct {
	Text     string
	Quantity *Quantity
	Relation string // "<=", ">=", "<", ">" or "=="
	Limit    float64
}

var (
	relations = regexp.MustCompile(`<=|>=|==|<|>`)
	logical   = regexp.MustCompile(`!|\?|&&|\|\||["']|\b(and|or|not|in|if|true|false)\b`)
	mirrored  = strings.NewReplacer("<", ">", ">", "<")
)

// outermost blanks, byte for byte, whatever stands within brackets.
func outermost(text string) string {
	out, depth := []byte(text), 0
	var quote byte
	for i, b := range out {
		inside := depth > 0 || quote != 0
		switch {
		case quote != 0 && b == quote:
			quote = 0
		case quote != 0:
		case b == '"' || b == '\'' || b == '`':
			quote = b
		case b == '(' || b == '[' || b == '{':
			depth++
		case b == ')' || b == ']' || b == '}':
			depth--
		}
		if inside {
			out[i] = '_'
		}
	}
	return string(out)
}

// readConstraint gives two constraints for a chain such as 1 <= x <= 2.
func readConstraint(node *Node, qs *quantities) (constraints []Constraint, err error) {
	whole, err := qs.names.parse(node)
	if err != nil {
		return nil, err
	}
	outer := outermost(node.Raw)
	at := relations.FindAllStringIndex(outer, -1)
	if logical.MatchString(outer) {
		return readCondition(whole, qs)
	}
	if at == nil {
		return nil, node.Errorf("a constraint must compare two values, with no brackets round it all; write it as %.40s >= 1, or with <= or ==", node.Raw)
	}
	start := 0
	for i, relation := range at {
		end := len(node.Raw)
		if i+1 < len(at) {
			end = at[i+1][0]
		}
		constraint, err := readComparison(node, [4]int{start, relation[0], relation[1], end}, qs)
		if err != nil {
			return nil, err
		}
		constraints, start = append(constraints, constraint), relation[1]
	}
	return constraints, nil
}

func readCondition(e *Expression, qs *quantities) ([]Constraint, error) {
	q, err := qs.of(e, e.String())
	if err != nil {
		return nil, err
	}
	if q.Reads != nil {
		return nil, e.node.Errorf("a constraint on a response must be one comparison, with <=, >= or ==; list several as separate constraints")
	}
	return []Constraint{{Text: e.String(), Quantity: q, Relation: ">=", Limit: 1}}, nil
}

// readComparison is given where the left side, the relation and the right side start, and the end.
func readComparison(node *Node, at [4]int, qs *quantities) (Constraint, error) {
	constraint := Constraint{Text: strings.TrimSpace(node.Raw[at[0]:at[3]]), Relation: node.Raw[at[1]:at[2]]}
	left, err := partOf(node, at[0], node.Raw[at[0]:at[1]], qs)
	if err != nil {
		return constraint, err
	}
	right, err := partOf(node, at[2], node.Raw[at[2]:at[3]], qs)
	if err != nil {
		return constraint, err
	}
	if left.constant() {
		left, right, constraint.Relation = right, left, mirrored.Replace(constraint.Relation)
	}
	switch {
	case left.constant():
		err = node.Errorf("the constraint is the same at every setting; use a response or a factor in it")
	case right.constant():
		constraint.Quantity, constraint.Limit = left, right.Func()(nil, nil)
		if math.IsNaN(constraint.Limit) {
			err = node.Errorf("the limit %s is not a finite number; correct it, or remove the constraint", right.Text)
		}
	default:
		constraint.Quantity, err = partOf(node, at[0], left.Text+" - ("+right.Text+")", qs)
	}
	return constraint, err
}

// partOf reads a part of a node's text. Blanks before it keep its errors in place.
func partOf(node *Node, start int, text string, qs *quantities) (*Quantity, error) {
	e := &Expression{node: node}
	padded := strings.Repeat(" ", utf8.RuneCountInString(node.Raw[:start])) + text
	var err error
	if e.expr, err = expression.Parse(padded, qs.names.options); err != nil {
		return nil, e.positioned(err)
	}
	return qs.of(e, strings.TrimSpace(text))
}
