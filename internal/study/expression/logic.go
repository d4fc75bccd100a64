package expression

import (
	"math"

	"github.com/expr-lang/expr/ast"
)

// logical is "or" if a true operand decides it, and "and" if a false one does.
// A deciding operand beats a missing one, as in R and SQL.
func (c *compiler) logical(v *ast.BinaryNode, decider bool) (node, error) {
	at, what := v.Location().From, "each side of "+v.Operator
	decides := func(x float64) bool { return !math.IsNaN(x) && (x != 0) == decider }
	join := func(x, y float64) float64 {
		if decides(x) || decides(y) {
			return indicator(decider)
		}
		return truth(!decider, x, y)
	}
	operands, err := c.compileAll([]ast.Node{v.Left, v.Right})
	return func(scope Scope) (term, error) {
		a, err := bindNumber(operands[0], scope, at, what)
		if err != nil || !a.varies() && decides(a.fixed()) {
			return term{constant: decider}, err
		}
		b, err := bindNumber(operands[1], scope, at, what)
		if err != nil || !a.varies() || !b.varies() {
			return asBool(map2(a, b, join)), err
		}
		return term{number: func(f *Frame) float64 {
			x := a.number(f)
			if decides(x) {
				return indicator(decider)
			}
			return join(x, b.number(f))
		}}, nil
	}, err
}

func bindNumber(n node, scope Scope, at int, what string) (term, error) {
	t, err := n(scope)
	if err != nil {
		return term{}, err
	}
	return t, t.needNumber(at, what)
}

// conditional evaluates only the branch that it takes.
func (c *compiler) conditional(v *ast.ConditionalNode) (node, error) {
	const branch = "a choice that depends on a response or a draw"
	at := v.Cond.Location().From
	parts, err := c.compileAll([]ast.Node{v.Cond, v.Exp1, v.Exp2})
	return func(scope Scope) (term, error) {
		condition, err := parts[0](scope)
		switch {
		case err != nil:
			return term{}, err
		case !condition.isNumber():
			return term{}, errorAt(at, "a condition must be true or false, not %s; compare it with ==", Describe(condition.constant))
		case condition.varies():
		case math.IsNaN(condition.fixed()):
			return condition, nil
		case condition.fixed() != 0:
			return parts[1](scope)
		default:
			return parts[2](scope)
		}
		a, err := bindNumber(parts[1], scope, at, branch)
		if err != nil {
			return term{}, err
		}
		b, err := bindNumber(parts[2], scope, at, branch)
		return choose(condition.number, a.function(), b.function()), err
	}, err
}

func choose(condition, a, b func(*Frame) float64) term {
	return term{number: func(f *Frame) float64 {
		switch x := condition(f); {
		case math.IsNaN(x):
			return nan
		case x != 0:
			return a(f)
		}
		return b(f)
	}}
}
