package expression

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
)

// A node is a part of an expression, waiting for the values of its variables.
type node func(Scope) (term, error)

var constants = map[string]float64{"pi": math.Pi, "inf": math.Inf(1)}

// Parse reads an expression. Any error is an [*Error].
func Parse(text string, options Options) (*Expr, error) {
	if len(text) > MaxLength {
		return nil, errorAt(0, "the expression is over the limit of %d KiB; split it into several", MaxLength>>10)
	}
	s, err := scan(text)
	if err != nil {
		return nil, err
	}
	tree, err := parser.ParseWithConfig(string(s.text), &conf.Config{MaxNodes: MaxNodes})
	if err != nil {
		return nil, syntaxError(err, []rune(text), s)
	}
	c := compiler{scanner: s, options: options, expr: &Expr{text: text}, sources: map[int]int{}, seen: map[string]bool{}}
	if c.expr.root, err = c.compile(tree.Node); err != nil {
		return nil, err
	}
	c.expr.draws = len(c.sources)
	return c.expr, nil
}

func tooManyNodes() error {
	return errorAt(0, "the expression has more than the limit of %d parts; split it into several", MaxNodes)
}

func syntaxError(err error, text []rune, s *scanner) error {
	var syntax *file.Error
	if !errors.As(err, &syntax) {
		return errorAt(0, "%v", err)
	}
	at := max(0, min(syntax.From, len(text)))
	found := string(text[at:max(at, min(syntax.To, len(text)))])
	switch name := s.names[at].name; {
	case strings.Contains(syntax.Message, "exceeds maximum"):
		return tooManyNodes()
	case strings.Contains(syntax.Message, "EOF") || strings.Contains(syntax.Message, "end of expression"):
		return errorAt(len(text), "the expression ends too soon; check its brackets, and put it in quotes if it stands within { } or [ ]")
	case name == "if" || name == "then" || name == "else" || s.names[0].name == "if":
		return errorAt(at, "%.40q is not expected here; write a choice as condition ? a : b", found)
	case found == ",":
		return errorAt(at, "a comma is not expected here; write numbers like 0.5 and 10_000")
	case strings.Contains(syntax.Message, "unexpected token"):
		return errorAt(at, "%.40q is not expected here; check the operators and brackets before it", found)
	}
	return errorAt(at, "%s", syntax.Message)
}

type compiler struct {
	*scanner
	options Options
	expr    *Expr
	nodes   int
	sources map[int]int // the substream of the draw at each offset
	seen    map[string]bool
}

func (c *compiler) compile(from ast.Node) (node, error) {
	// The parser shares the middle of a < b < c, so nested chains double at each level.
	if c.nodes++; c.nodes > MaxNodes {
		return nil, tooManyNodes()
	}
	at := from.Location().From
	switch v := from.(type) {
	case *ast.IntegerNode:
		return literal(c.numbers[at]), nil
	case *ast.BoolNode:
		return literal(v.Value), nil
	case *ast.StringNode:
		return literal(v.Value), nil
	case *ast.IdentifierNode:
		return c.variable(at), nil
	case *ast.UnaryNode:
		return c.unary(v)
	case *ast.BinaryNode:
		return c.binary(v)
	case *ast.ConditionalNode:
		return c.conditional(v)
	case *ast.CallNode:
		return c.call(v)
	case *ast.ArrayNode:
		return c.combine(v.Nodes, listOf)
	case *ast.MapNode:
		return c.mapLiteral(v)
	case *ast.MemberNode:
		return c.member(v)
	}
	return nil, errorAt(at, "this syntax is not supported")
}

func (c *compiler) compileAll(from []ast.Node) ([]node, error) {
	nodes := make([]node, len(from))
	for i := range from {
		var err error
		if nodes[i], err = c.compile(from[i]); err != nil {
			return nil, err
		}
	}
	return nodes, nil
}

// combine returns a node that binds all its operands and then applies a rule.
func (c *compiler) combine(from []ast.Node, apply func([]term) (term, error)) (node, error) {
	operands, err := c.compileAll(from)
	return func(scope Scope) (term, error) {
		terms := make([]term, len(operands))
		for i, operand := range operands {
			var err error
			if terms[i], err = operand(scope); err != nil {
				return term{}, err
			}
		}
		return apply(terms)
	}, err
}

func literal(value any) node {
	return func(Scope) (term, error) { return term{constant: value}, nil }
}

func (c *compiler) variable(at int) node {
	w := c.names[at]
	if x, ok := constants[w.name]; ok && !w.quoted && !slices.Contains(c.options.Names, w.name) {
		return literal(x)
	}
	if !c.seen[w.name] {
		c.seen[w.name] = true
		c.expr.variables = append(c.expr.variables, Variable{Name: w.name, Offset: at})
	}
	return func(scope Scope) (term, error) {
		value, err := scope(w.name)
		if err != nil {
			return term{}, errorAt(at, "%v", err)
		}
		if i, ok := value.(Input); ok {
			return term{number: func(f *Frame) float64 { return f.Inputs[i] }}, nil
		}
		return term{constant: value}, nil
	}
}

// unmask returns a map key or a name after a dot as it was written.
func (c *compiler) unmask(key ast.Node) ast.Node {
	at := key.Location().From
	if _, ok := key.(*ast.StringNode); !ok {
		return key
	}
	if w, ok := c.names[at]; ok {
		return &ast.StringNode{Value: w.name}
	}
	if x, ok := c.numbers[at]; ok {
		return &ast.StringNode{Value: keyOf(x)}
	}
	return key
}

func (c *compiler) mapLiteral(v *ast.MapNode) (node, error) {
	var keys []string
	var values []ast.Node
	for _, n := range v.Pairs {
		pair := n.(*ast.PairNode)
		key, ok := c.unmask(pair.Key).(*ast.StringNode)
		if !ok {
			return nil, errorAt(pair.Key.Location().From, "a key must be a name, a number or a text")
		}
		if slices.Contains(keys, key.Value) {
			return nil, errorAt(pair.Key.Location().From, "the key %.60q is given twice", key.Value)
		}
		keys, values = append(keys, key.Value), append(values, pair.Value)
	}
	return c.combine(values, func(terms []term) (term, error) { return mapOf(keys, terms), nil })
}

func (c *compiler) member(v *ast.MemberNode) (node, error) {
	at := v.Location().From
	return c.combine([]ast.Node{v.Node, c.unmask(v.Property)}, func(terms []term) (term, error) {
		return apply(at, terms, func(args ...any) (any, error) { return element(args[0], args[1]) })
	})
}
