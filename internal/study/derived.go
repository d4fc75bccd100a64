package study

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/study/expression"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

// A template computes a value that may be a list or a map of expressions.
type template func(expression.Scope) (any, error)

func constant(value any) template {
	return func(expression.Scope) (any, error) { return value, nil }
}

func (c *compiler) parseDerived() error {
	for _, st := range c.steps {
		if st.origin == fromDerived || st.origin == fromUncertain {
			var err error
			if st.template, err = c.parseTemplate(st, st.node); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *compiler) parseTemplate(st *step, node *Node) (template, error) {
	switch node.Kind {
	case yamlnode.List:
		return c.parseParts(st, node.Items, func(parts []any) any { return parts })
	case yamlnode.Map:
		nodes := make([]*Node, len(node.Entries))
		for i, entry := range node.Entries {
			nodes[i] = entry.Value
		}
		return c.parseParts(st, nodes, func(parts []any) any {
			entries := make(map[string]any, len(parts))
			for i, part := range parts {
				entries[node.Entries[i].Key.Raw] = part
			}
			return entries
		})
	case yamlnode.Text:
		if node.Name() != "distribution" || c.defined[node.Raw] || strings.ContainsAny(node.Raw, `"'`) {
			return c.parseLeaf(st, node)
		}
	}
	return constant(node.Value()), nil
}

func (c *compiler) parseParts(st *step, nodes []*Node, build func([]any) any) (template, error) {
	templates := make([]template, len(nodes))
	for i, node := range nodes {
		var err error
		if templates[i], err = c.parseTemplate(st, node); err != nil {
			return nil, err
		}
	}
	return func(scope expression.Scope) (any, error) {
		parts := make([]any, len(templates))
		for i, t := range templates {
			var err error
			if parts[i], err = t(scope); err != nil {
				return nil, err
			}
		}
		return build(parts), nil
	}, nil
}

func (c *compiler) parseLeaf(st *step, node *Node) (template, error) {
	e, err := c.parseExpression(node)
	if err != nil {
		return nil, err
	}
	st.reads = append(st.reads, e)
	return func(scope expression.Scope) (any, error) {
		value, err := e.expr.Eval(scope)
		if err != nil {
			return nil, e.positioned(err)
		}
		if value == nil { // the model would take its default
			return nil, node.Errorf("%s comes out empty; look for a list or map that it reads with a value left out", st.key.Raw)
		}
		return value, nil
	}, nil
}

// checkValue guards what a step has computed.
func (st *step) checkValue(value any) error {
	switch budget := maxValueSize; {
	case isSound(value, &budget):
		return nil
	case budget < 0:
		return st.key.Errorf("%s has more than the limit of %d parts", st.key.Raw, maxValueSize)
	}
	return st.node.Errorf("%s comes out undefined; look for 0 / 0, or the root or logarithm of a negative number", st.key.Raw)
}

// maxValueSize stops a chain of derived lists, each of which repeats the last.
const maxValueSize = 100_000

// isSound reports whether a value holds no NaN, and fits the budget.
func isSound(value any, budget *int) bool {
	if *budget--; *budget < 0 {
		return false
	}
	switch v := value.(type) {
	case float64:
		return !math.IsNaN(v)
	case []any:
		return !slices.ContainsFunc(v, func(item any) bool { return !isSound(item, budget) })
	case map[string]any:
		for _, item := range v {
			if !isSound(item, budget) {
				return false
			}
		}
	}
	return true
}

func (c *compiler) checkDerived() error {
	for _, st := range c.steps {
		for _, e := range st.reads {
			for _, v := range e.expr.Variables() {
				if name := splitPath(v.Name)[0]; !c.defined[name] {
					return e.node.At(v.Offset).Errorf("%.60q is not a parameter, a factor or a derived value%s", name, c.derivedHint(e, name))
				}
			}
		}
	}
	return nil
}

func (c *compiler) derivedHint(e *Expression, name string) string {
	known := slices.Sorted(maps.Keys(c.defined))
	_, isSlip := suggest.Closest(name, known)
	switch {
	case c.isComputed(name) || responseKind(c.Descriptor.Responses, name) != "":
		return "; a response is known only after the run, so move this line to responses"
	case !isSlip && (e.node.Raw == name || strings.ContainsAny(e.node.Raw, "?=")):
		return `; if it is text, write it in quotes within the expression, as in '"` + name + `"'`
	}
	return suggest.Hint(name, known)
}
