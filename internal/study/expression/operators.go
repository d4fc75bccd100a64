package expression

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/expr-lang/expr/ast"

	"github.com/expgrid/expgrid/sim/numeric"
)

// The conversions to float64 keep the compiler from fusing across operators.
var arithmetic = map[string]func(x, y float64) float64{
	"+":  func(x, y float64) float64 { return x + y },
	"-":  func(x, y float64) float64 { return x - y },
	"*":  func(x, y float64) float64 { return float64(x * y) },
	"/":  func(x, y float64) float64 { return x / y },
	"%":  modulo,
	"^":  power,
	"**": power,
}

var comparisons = map[string]func(x, y float64) float64{
	"==": func(x, y float64) float64 { return truth(x == y, x, y) },
	"!=": func(x, y float64) float64 { return truth(x != y, x, y) },
	"<":  func(x, y float64) float64 { return truth(x < y, x, y) },
	"<=": func(x, y float64) float64 { return truth(x <= y, x, y) },
	">":  func(x, y float64) float64 { return truth(x > y, x, y) },
	">=": func(x, y float64) float64 { return truth(x >= y, x, y) },
}

// modulo takes the sign of y, as in R, Python and spreadsheets.
func modulo(x, y float64) float64 {
	r := math.Mod(x, y)
	if r != 0 && (r < 0) != (y < 0) {
		return r + y
	}
	return r
}

func power(x, y float64) float64 {
	switch {
	case math.IsNaN(x) || math.IsNaN(y):
		return nan
	case y == 2:
		return float64(x * x)
	}
	return numeric.Pow(x, y)
}

func truth(b bool, x, y float64) float64 {
	if math.IsNaN(x) || math.IsNaN(y) {
		return nan
	}
	return indicator(b)
}

// asBool makes a constant 1 or 0 true or false again, for a boolean parameter.
func asBool(t term) term {
	if x, ok := t.constant.(float64); ok && !math.IsNaN(x) {
		t.constant = x != 0
	}
	return t
}

func map1(a term, op func(float64) float64) term {
	if a.number == nil {
		return term{constant: op(a.fixed())}
	}
	x := a.number
	return term{number: func(f *Frame) float64 { return op(x(f)) }}
}

func map2(a, b term, op func(x, y float64) float64) term {
	x, y, fixedX, fixedY := a.number, b.number, a.fixed(), b.fixed()
	switch {
	case x == nil && y == nil:
		return term{constant: op(fixedX, fixedY)}
	case x == nil:
		return term{number: func(f *Frame) float64 { return op(fixedX, y(f)) }}
	case y == nil:
		return term{number: func(f *Frame) float64 { return op(x(f), fixedY) }}
	}
	return term{number: func(f *Frame) float64 { return op(x(f), y(f)) }}
}

func (c *compiler) unary(v *ast.UnaryNode) (node, error) {
	at, what := v.Location().From, "the operand of "+v.Operator
	return c.combine([]ast.Node{v.Node}, func(terms []term) (term, error) {
		if err := terms[0].needNumber(at, what); err != nil {
			return term{}, err
		}
		switch v.Operator {
		case "-":
			return map1(terms[0], func(x float64) float64 { return -x }), nil
		case "+":
			return map1(terms[0], func(x float64) float64 { return x }), nil
		}
		return asBool(map1(terms[0], func(x float64) float64 { return truth(x == 0, x, 0) })), nil
	})
}

func (c *compiler) binary(v *ast.BinaryNode) (node, error) {
	switch v.Operator {
	case "and", "&&":
		return c.logical(v, false)
	case "or", "||":
		return c.logical(v, true)
	}
	at, what := v.Location().From, "each side of "+v.Operator
	operands := []ast.Node{v.Left, v.Right}
	if op := arithmetic[v.Operator]; op != nil {
		return c.combine(operands, func(terms []term) (term, error) {
			return map2(terms[0], terms[1], op), needNumbers(terms, at, what)
		})
	}
	if err := cmp.Or(checkNegation(v), c.checkChain(v)); err != nil {
		return nil, err
	}
	c.noteComparison(v.Left, v.Right)
	c.noteComparison(v.Right, v.Left)
	if v.Operator == "in" {
		return c.combine(operands, func(terms []term) (term, error) { return apply(at, terms, contains) })
	}
	op := comparisons[v.Operator]
	if op == nil {
		return nil, errorAt(at, "there is no operator %s", v.Operator)
	}
	equality := v.Operator == "==" || v.Operator == "!="
	return c.combine(operands, func(terms []term) (term, error) {
		if same, ok := compareText(terms[0], terms[1]); ok && equality {
			return term{constant: same == (v.Operator == "==")}, nil
		}
		return asBool(map2(terms[0], terms[1], op)), needNumbers(terms, at, what)
	})
}

func needNumbers(terms []term, at int, what string) error {
	for _, t := range terms {
		if err := t.needNumber(at, what); err != nil {
			return err
		}
	}
	return nil
}

// compareText lets a text differ from a fixed number, for a parameter that is
// "a number, or auto".
func compareText(a, b term) (same, ok bool) {
	if _, isText := a.constant.(string); !isText {
		a, b = b, a
	}
	text, isText := a.constant.(string)
	other, otherIsText := b.constant.(string)
	return otherIsText && text == other, isText && (otherIsText || b.isNumber() && !b.varies())
}

// checkNegation refuses not a < b, which the parser reads as (not a) < b.
func checkNegation(v *ast.BinaryNode) error {
	left := v.Left
	for {
		switch n := left.(type) {
		case *ast.BinaryNode:
			if arithmetic[n.Operator] == nil {
				return nil
			}
			left = n.Left
			continue
		case *ast.UnaryNode:
			if n.Operator == "not" || n.Operator == "!" {
				return errorAt(n.Location().From, "it is unclear what is negated; write not (a %s b)", v.Operator)
			}
		}
		return nil
	}
}

// checkChain refuses a == b == c, which the parser reads as (a == b) == c. It keeps no brackets, so they are sought in the text.
func (c *compiler) checkChain(v *ast.BinaryNode) error {
	left, ok := v.Left.(*ast.BinaryNode)
	if !ok || comparisons[left.Operator] == nil {
		return nil
	}
	depth := 0
	for _, char := range c.text[left.Location().From:v.Location().From] {
		switch char {
		case '(':
			depth++
		case ')':
			if depth--; depth < 0 {
				return nil
			}
		}
	}
	return errorAt(v.Location().From, "it is unclear what is compared; write a %s b and b %s c, or put the first test in brackets", left.Operator, v.Operator)
}

func (c *compiler) noteComparison(variable, other ast.Node) {
	if _, ok := variable.(*ast.IdentifierNode); !ok {
		return
	}
	switch v := other.(type) {
	case *ast.StringNode:
		name := c.names[variable.Location().From].name
		c.expr.comparisons = append(c.expr.comparisons, Comparison{Variable: name, Text: v.Value, Offset: v.Location().From})
	case *ast.ArrayNode:
		for _, item := range v.Nodes {
			c.noteComparison(variable, item)
		}
	}
}

func contains(args ...any) (any, error) {
	list, ok := args[1].([]any)
	if !ok {
		return nil, fmt.Errorf(`"in" needs a list on its right, not %s`, Describe(args[1]))
	}
	switch v := args[0].(type) {
	case []any, map[string]any:
		return nil, fmt.Errorf(`"in" needs a number or a text on its left, not %s`, Describe(v))
	case float64:
		if math.IsNaN(v) {
			return nan, nil
		}
	}
	x, isNumber := toNumber(args[0]) // as with ==, true is 1
	return slices.ContainsFunc(list, func(item any) bool {
		y, ok := toNumber(item)
		return isNumber && ok && x == y || item == args[0]
	}), nil
}
