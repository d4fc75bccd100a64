package metamodel

import (
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/sim/numeric"
)

// Inverse returns the way back from the formula's left side to the units of a response,
// and whether that way is curved. Undo is nil if the left side has no inverse, or reads anything else.
func (m *Metamodel) Inverse(response string) (undo func(float64) float64, curved bool) {
	if m.prepare() != nil || !slices.Equal(m.response.Names(), []string{response}) {
		return nil, false
	}
	tree := m.response.Tree([]int{0})
	slope, _ := lineOf(tree)
	return invert(tree), math.IsNaN(slope)
}

var inverses = map[string]func(float64) float64{
	"log": numeric.Exp, "log1p": numeric.Expm1, "exp": numeric.Log, "expm1": numeric.Log1p,
	"log2":   func(z float64) float64 { return numeric.Pow(2, z) },
	"log10":  func(z float64) float64 { return numeric.Pow(10, z) },
	"sqrt":   func(z float64) float64 { return max(z, 0) * max(z, 0) },
	"qlogis": func(z float64) float64 { return 1 / (1 + numeric.Exp(-z)) },
}

// invert undoes a tree's operations from the outside in, down to a ratio of two straight lines.
func invert(t formula.Tree) func(float64) float64 {
	a, b := lineOf(t)
	c, d := 0.0, 1.0
	if math.IsNaN(a) && t.Op == "/" {
		a, b = lineOf(t.Args[0])
		c, d = lineOf(t.Args[1])
	}
	if a*d == b*c { // a constant
		return nil
	} else if !math.IsNaN(a + c) {
		return func(z float64) float64 { return (z*d - b) / (a - z*c) }
	}
	inner, outer := peel(t)
	if rest := invert(inner); rest != nil && outer != nil {
		return func(z float64) float64 { return rest(outer(z)) }
	}
	return nil
}

// peel returns the argument that holds the response, and the inverse of the operation on it if there is one.
func peel(t formula.Tree) (inner formula.Tree, undo func(float64) float64) {
	left, right := t.Args[0], t.Args[len(t.Args)-1]
	inner, k, constantFirst := left, right.Value, left.Op == "number"
	if constantFirst {
		inner, k = right, left.Value
	}
	switch {
	case len(t.Args) == 1:
		return inner, inverses[t.Op]
	case t.Op == "-" && left.Op == "log" && right.Op == "log":
		return formula.Tree{Op: "/", Args: []formula.Tree{left.Args[0], right.Args[0]}}, numeric.Exp
	case !constantFirst && right.Op != "number":
		return inner, nil
	case t.Op != "^": // arithmetic with a constant is a line or a ratio of lines in the other argument
		if left, right = (formula.Tree{Op: "column"}), t.Args[1]; constantFirst {
			left, right = t.Args[0], left
		}
		return inner, invert(formula.Tree{Op: t.Op, Args: []formula.Tree{left, right}})
	case constantFirst && k > 0 && k != 1:
		return inner, func(z float64) float64 { return numeric.Log(z) / numeric.Log(k) }
	case !constantFirst && math.Abs(k) == 1:
		return inner, func(z float64) float64 { return numeric.Pow(z, k) }
	case !constantFirst && k != math.Trunc(k): // the argument cannot be negative
		return inner, func(z float64) float64 { return numeric.Pow(max(z, 0), 1/k) }
	}
	return inner, nil
}

// lineOf gives a tree as a multiple of the response plus a constant. The slope is NaN if it is not that.
func lineOf(t formula.Tree) (slope, constant float64) {
	switch t.Op {
	case "number":
		return 0, t.Value
	case "column":
		return 1, 0
	}
	a, b := lineOf(t.Args[0])
	c, d := lineOf(t.Args[len(t.Args)-1])
	switch {
	case t.Op == "+":
		return a + c, b + d
	case t.Op == "-":
		return a - c, b - d
	case t.Op == "*" && a*c == 0:
		return a*d + b*c, b * d
	case t.Op == "/" && c == 0:
		return a / d, b / d
	}
	return math.NaN(), math.NaN()
}
