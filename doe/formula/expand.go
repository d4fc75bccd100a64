package formula

import (
	"math"
	"slices"
	"strings"
)

// Expand matches the right side with the columns and lists its terms. A dot or
// a shorthand covers all columns that the response does not use, and that are no stratum
// on their own. The response's own names are not looked up: see Expr.Check. Any error is an *Error.
func (f *Formula) Expand(columns []Column) (*Expansion, error) {
	x := &expander{
		result:  &Expansion{Intercept: true},
		columns: map[string]Column{},
		numbers: map[string]int{},
		beside:  map[string]*node{},
	}
	if f.response != nil {
		x.responses = f.response.names
	}
	for _, c := range columns {
		x.columns[c.Name] = c
		if !slices.Contains(x.responses, c.Name) && !f.isUnit(c.Name) {
			x.others = append(x.others, c)
		}
	}
	x.findBeside(f.right)
	terms := x.expand(f.right, true)
	for _, unit := range f.errors.units {
		x.variable(unit)
	}
	if x.err != nil {
		return nil, x.err
	}
	slices.SortStableFunc(terms, func(a, b product) int { return a.order() - b.order() })
	for _, p := range terms {
		term := Term{Variables: p.variables()}
		names := make([]string, len(term.Variables))
		for i, v := range term.Variables {
			names[i] = x.result.Variables[v].Name
		}
		term.Name = strings.Join(names, ":")
		x.result.Terms = append(x.result.Terms, term)
	}
	return x.result, nil
}

// expander keeps the first error and yields no terms from then on.
type expander struct {
	result    *Expansion
	columns   map[string]Column
	others    []Column
	responses []string
	numbers   map[string]int   // of the variables, by name
	beside    map[string]*node // categorical variables added on their own, by column
	work      int
	err       error
}

func (x *expander) fail(err error) []product {
	if x.err == nil {
		x.err = err
	}
	return nil
}

func isFactorCall(n *node) bool {
	return n.kind == kindCall && (n.text == "factor" || n.text == "as.factor" || n.text == "C")
}

func (x *expander) findBeside(n *node) {
	switch {
	case n.is("+"):
		for _, arg := range n.args {
			x.findBeside(arg)
		}
	case n.is("-") && len(n.args) == 2:
		x.findBeside(n.args[0])
	case n.kind == kindName && x.columns[n.text].Categorical:
		x.beside[n.text] = n
	case isFactorCall(n) && n.args[0].kind == kindName:
		x.beside[n.args[0].text] = n
	}
}

// expand lists the terms of n, which are being added or else removed.
func (x *expander) expand(n *node, adding bool) []product {
	if x.err != nil {
		return nil
	}
	_, isColumn := x.columns[n.text]
	switch {
	case isErrorCall(n):
		return nil
	case n.kind == kindGroup:
		return x.expand(n.args[0], adding)
	case n.kind == kindSymbol:
		return x.operator(n, adding)
	case n.kind == kindNumber:
		if n.value != 0 && n.value != 1 {
			return x.fail(errorAt(n.position, "%s is not a term; put arithmetic inside I(), as in I(2 * x)", n.text))
		}
		x.result.Intercept = (n.value == 1) == adding
		return nil
	case n.kind == kindDot:
		var terms []product
		for _, c := range x.others {
			terms = append(terms, x.variable(x.nodeOf(c, n))...)
		}
		return x.union(n, terms)
	case isShorthand(n.text) && (n.kind == kindCall || !isColumn):
		return x.shorthand(n)
	}
	return x.variable(n)
}

func (x *expander) operator(n *node, adding bool) []product {
	if len(n.args) == 1 {
		if terms := x.expand(n.args[0], adding == n.is("+")); n.is("+") {
			return terms
		}
		return nil
	}
	isNumber := func(arg *node) bool { return arg.kind == kindNumber }
	if (n.is("*") || n.is("/") || n.is(":")) && slices.ContainsFunc(n.args, isNumber) {
		return x.fail(errorAt(n.position, "%s is not a term; put arithmetic inside I(), as in I(1/x)", n))
	}
	left := x.expand(n.args[0], adding)
	if n.is("^") {
		return x.power(n, left)
	}
	right := x.expand(n.args[1], adding != n.is("-"))
	switch n.text {
	case "+":
		return x.union(n, left, right)
	case "-":
		return x.without(n, left, right)
	case "*":
		return x.union(n, left, right, x.cross(n, left, right))
	case "/":
		var all product
		for _, p := range left {
			all = all.times(p)
		}
		return x.union(n, left, x.cross(n, []product{all}, right))
	}
	return x.cross(n, left, right)
}

func (x *expander) power(n *node, base []product) []product {
	exponent := n.args[1]
	if exponent.kind != kindNumber || exponent.value < 1 || exponent.value != math.Trunc(exponent.value) {
		return x.fail(errorAt(n.position, "^ needs a whole number from 1 up; put arithmetic inside I(), as in I(x^0.5)"))
	}
	if v := n.args[0]; (v.kind == kindName || v.kind == kindCall) && !isShorthand(v.text) && exponent.value > 1 {
		return x.fail(errorAt(n.position, "in a formula %s is just %s; write I(%s) for the power", n, v, n))
	}
	terms := base
	for i := 1.0; i < exponent.value; i++ {
		before := len(terms)
		if terms = x.cross(n, base, terms); len(terms) == before {
			break
		}
	}
	return terms
}

func isShorthand(name string) bool {
	return name == "linear" || name == "interactions" || name == "quadratic"
}

// nodeOf refers to a column on behalf of a dot or a shorthand.
func (x *expander) nodeOf(c Column, at *node) *node {
	if n := x.beside[c.Name]; n != nil {
		return n
	}
	return &node{kind: kindName, text: c.Name, position: at.position}
}

func (x *expander) shorthand(n *node) []product {
	var mains, crossed, squares []product
	members := n.args
	if n.kind == kindName {
		for _, c := range x.others {
			if member := x.nodeOf(c, n); c.Block || x.beside[c.Name] != nil {
				mains = append(mains, x.variable(member)...)
			} else {
				members = append(members, member)
			}
		}
	}
	for _, member := range members {
		if member.kind != kindName && member.kind != kindCall {
			return x.fail(errorAt(member.position, "%s() takes names with commas between them", n.text))
		}
		crossed = append(crossed, x.variable(member)...)
	}
	if n.text == "linear" || x.err != nil {
		return x.union(n, mains, crossed)
	}
	for i, member := range members {
		if n.text == "quadratic" && !x.result.Variables[crossed[i].variables()[0]].Categorical {
			square := &node{kind: kindSymbol, text: "^", args: []*node{member, {kind: kindNumber, value: 2}}}
			squares = append(squares, x.variable(&node{kind: kindCall, text: "I", position: n.position, args: []*node{square}})...)
		}
	}
	return x.union(n, mains, crossed, squares, x.cross(n, crossed, crossed))
}

// variable returns the one term that consists of n.
func (x *expander) variable(n *node) []product {
	name := n.String()
	number, known := x.numbers[name]
	if !known {
		if number = len(x.result.Variables); number >= 2*MaxTerms {
			return x.tooMany(n)
		}
		v, err := x.newVariable(n)
		if err != nil {
			return x.fail(err)
		}
		v.Name = name
		x.numbers[name] = number
		x.result.Variables = append(x.result.Variables, v)
	}
	return []product{single(number)}
}

func (x *expander) newVariable(n *node) (v Variable, err error) {
	if v.Categorical = isFactorCall(n); v.Categorical {
		if len(n.args) != 1 || n.args[0].kind != kindName {
			return v, errorAt(n.position, "%s() takes the name of one column", n.text)
		}
		n = n.args[0]
	}
	if v.Expr, err = compile(n); err != nil {
		return v, err
	}
	if len(v.Expr.names) == 0 {
		return v, errorAt(n.position, "%s uses no column", n)
	}
	for i, name := range v.Expr.names {
		c, known := x.columns[name]
		switch at := v.Expr.positions[i]; {
		case !known && slices.Contains(x.responses, name), n.kind == kindName && slices.Equal(x.responses, []string{name}):
			return v, errorAt(at, "%q is the response, so it cannot be on the right of ~ too", name)
		case !known:
			return v, unknownName(name, at)
		case c.Categorical && n.kind != kindName:
			return v, errorAt(at, "%q is categorical, so %s cannot be computed", name, n)
		case c.Categorical:
			v.Categorical = true
		}
	}
	return v, nil
}
