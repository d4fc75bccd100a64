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

func parseDerived(assignments []*assignment, names scope) (err error) {
	for _, a := range assignments {
		if a.origin == fromDerived || a.origin == fromUncertain {
			if a.template, err = a.parseTemplate(names, a.node); err != nil {
				return err
			}
		}
	}
	return nil
}

func (a *assignment) parseTemplate(names scope, node *Node) (_ template, err error) {
	switch {
	case node.Kind == yamlnode.Text && (node.Name() != "distribution" || names.defined[node.Raw] || strings.ContainsAny(node.Raw, `"'`)):
		return a.parseLeaf(names, node)
	case node.Kind != yamlnode.List && node.Kind != yamlnode.Map:
		return constant(node.Value()), nil
	}
	children := slices.Clone(node.Items)
	for _, entry := range node.Entries {
		children = append(children, entry.Value)
	}
	templates := make([]template, len(children))
	for i, child := range children {
		if templates[i], err = a.parseTemplate(names, child); err != nil {
			return nil, err
		}
	}
	return func(scope expression.Scope) (_ any, err error) {
		parts := make([]any, len(templates))
		for i, t := range templates {
			if parts[i], err = t(scope); err != nil {
				return nil, err
			}
		}
		if node.Kind == yamlnode.List {
			return parts, nil
		}
		entries := make(map[string]any, len(parts))
		for i, part := range parts {
			entries[node.Entries[i].Key.Raw] = part
		}
		return entries, nil
	}, nil
}

func (a *assignment) parseLeaf(names scope, node *Node) (template, error) {
	e, err := names.parse(node)
	if err != nil {
		return nil, err
	}
	a.reads = append(a.reads, e)
	return func(scope expression.Scope) (any, error) {
		value, err := e.expr.Eval(scope)
		if err != nil {
			return nil, e.positioned(err)
		}
		if value == nil { // the model would take its default
			return nil, node.Errorf("%s comes out empty; look for a list or map that it reads with a value left out", a.key.Raw)
		}
		return value, nil
	}, nil
}

// checkValue guards what an assignment has computed.
func (a *assignment) checkValue(value any) error {
	switch budget := maxValueSize; {
	case isSound(value, &budget):
		return nil
	case budget < 0:
		return a.key.Errorf("%s has more than the limit of %d parts", a.key.Raw, maxValueSize)
	}
	return a.node.Errorf("%s comes out undefined; look for 0 / 0, or the root or logarithm of a negative number", a.key.Raw)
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

func checkDerived(assignments []*assignment, names *responseScope) error {
	for _, a := range assignments {
		for _, e := range a.reads {
			for _, v := range e.expr.Variables() {
				if name := splitPath(v.Name)[0]; !names.defined[name] {
					return e.node.At(v.Offset).Errorf("%.60q is not a parameter, a factor or a derived value%s", name, derivedHint(e, name, names))
				}
			}
		}
	}
	return nil
}

func derivedHint(e *Expression, name string, names *responseScope) string {
	known := slices.Sorted(maps.Keys(names.defined))
	_, isSlip := suggest.Closest(name, known)
	switch {
	case names.isComputed(name) || responseKind(names.model.Responses, name) != "":
		return "; a response is known only after the run, so move this line to responses"
	case !isSlip && (e.node.Raw == name || strings.ContainsAny(e.node.Raw, "?=")):
		return `; if it is text, write it in quotes within the expression, as in '"` + name + `"'`
	}
	return suggest.Hint(name, known)
}
