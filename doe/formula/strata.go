package formula

import "slices"

// A Stratum is a term of Error(). Rows that agree in its columns are one random
// unit, such as a run, a subject or a whole plot.
type Stratum struct {
	Name    string
	Columns []string
}

// Strata returns the terms of the formula's Error() in R's order, or nil if it has none. Their
// columns are labels even if they hold numbers. The caller must not change them.
func (f *Formula) Strata() []Stratum { return f.errors.strata }

func isErrorCall(n *node) bool { return n.kind == kindCall && n.text == "Error" }

func (f *Formula) isUnit(column string) bool {
	return slices.ContainsFunc(f.errors.strata, func(s Stratum) bool { return slices.Equal(s.Columns, []string{column}) })
}

func (f *Formula) findStrata() error {
	calls, err := errorCalls(f.right, true)
	switch {
	case err != nil || calls == nil:
		return err
	case len(calls) > 1:
		return errorAt(calls[1].position, "a formula may have only one Error(); join them, as in Error(a + b) or Error(a/b)")
	case len(calls[0].args) > 1:
		return errorAt(calls[0].position, "Error() takes one argument, as in Error(a + b) or Error(a/b)")
	}
	terms, err := f.unitTerms(calls[0].args[0])
	if err != nil {
		return err
	}
	var columns []Column
	for _, unit := range f.errors.units {
		columns = append(columns, Column{Name: unit.text})
	}
	expansion, err := (&Formula{right: terms, errors: &errorTerm{}}).Expand(columns)
	if err != nil {
		return err
	}
	for _, t := range expansion.Terms {
		s := Stratum{Name: t.Name}
		for _, v := range t.Variables {
			s.Columns = append(s.Columns, expansion.Variables[v].Expr.names[0])
		}
		f.errors.strata = append(f.errors.strata, s)
	}
	if f.errors.strata == nil {
		return errorAt(calls[0].position, "Error() needs the column that marks the random units, as in Error(run)")
	}
	return nil
}

// errorCalls finds each Error(), which must be added to the other terms.
func errorCalls(n *node, added bool) (calls []*node, err error) {
	if isErrorCall(n) {
		if calls = []*node{n}; !added {
			return nil, errorAt(n.position, "Error() can only be added to the other terms, as in y ~ a * b + Error(run)")
		}
		added = false
	}
	for i, arg := range n.args {
		within, err := errorCalls(arg, added && (n.is("+") || n.is("-") && i < len(n.args)-1))
		if err != nil {
			return nil, err
		}
		calls = append(calls, within...)
	}
	return calls, nil
}

// unitTerms lists the columns within Error(). It returns the argument with factor(a) as a, and paste(a, b) or interaction(a, b) as a:b.
func (f *Formula) unitTerms(n *node) (*node, error) {
	joins := isFactorCall(n) || n.kind == kindCall && (n.text == "paste" || n.text == "interaction")
	switch {
	case n.kind == kindName:
		f.errors.units = append(f.errors.units, n)
	case n.kind == kindDot || n.kind == kindCall && !joins:
		return nil, errorAt(n.position, "Error() takes the names of columns, as in Error(run) or Error(block/plot), and not %s", n)
	}
	plain := *n
	plain.args = nil
	for _, arg := range n.args {
		arg, err := f.unitTerms(arg)
		if err != nil {
			return nil, err
		}
		plain.args = append(plain.args, arg)
	}
	if !joins {
		return &plain, nil
	}
	product := plain.args[0]
	for _, arg := range plain.args[1:] {
		product = &node{kind: kindSymbol, text: ":", position: n.position, args: []*node{product, arg}}
	}
	return product, nil
}
