package expression

import (
	"fmt"
	"math"
)

var nan = math.NaN()

// A term is a part of an expression at one point: a constant, a number that
// varies between replications, or a list or map that holds such numbers.
type term struct {
	constant any
	number   func(*Frame) float64
	compound func(*Frame) any
}

func (t term) varies() bool { return t.number != nil || t.compound != nil }

func (t term) isNumber() bool {
	_, ok := toNumber(t.constant)
	return ok || t.number != nil
}

func (t term) needNumber(at int, what string) error {
	switch {
	case t.isNumber():
		return nil
	case t.compound != nil:
		return errorAt(at, "%s must be a number, not a list or a map", what)
	}
	return errorAt(at, "%s must be a number, not %s", what, Describe(t.constant))
}

// fixed returns a constant that is a number.
func (t term) fixed() float64 {
	x, _ := toNumber(t.constant)
	return x
}

// function returns a number of either sort as a function.
func (t term) function() func(*Frame) float64 {
	if t.number != nil {
		return t.number
	}
	x := t.fixed()
	return func(*Frame) float64 { return x }
}

func (t term) value(f *Frame) any {
	switch {
	case t.number != nil:
		return t.number(f)
	case t.compound != nil:
		return t.compound(f)
	}
	return t.constant
}

func valuesOf(terms []term, f *Frame) []any {
	values := make([]any, len(terms))
	for i, t := range terms {
		values[i] = t.value(f)
	}
	return values
}

func anyVaries(terms []term) bool {
	for _, t := range terms {
		if t.varies() {
			return true
		}
	}
	return false
}

func compoundOf(terms []term, build func(*Frame) any) term {
	if anyVaries(terms) {
		return term{compound: build}
	}
	return term{constant: build(nil)}
}

func listOf(terms []term) (term, error) {
	return compoundOf(terms, func(f *Frame) any { return valuesOf(terms, f) }), nil
}

func mapOf(keys []string, terms []term) term {
	return compoundOf(terms, func(f *Frame) any {
		entries := make(map[string]any, len(keys))
		for i, key := range keys {
			entries[key] = terms[i].value(f)
		}
		return entries
	})
}

// apply calls a function now if it can, and otherwise for each replication, where
// a missing argument gives a missing result.
func apply(at int, args []term, function Function) (term, error) {
	if !anyVaries(args) {
		value, err := function(valuesOf(args, nil)...)
		if err != nil {
			return term{}, errorAt(at, "%v", err)
		}
		return term{constant: value}, nil
	}
	return term{number: func(f *Frame) float64 {
		values := valuesOf(args, f)
		for _, value := range values {
			if x, ok := value.(float64); ok && math.IsNaN(x) {
				return nan
			}
		}
		value, err := function(values...)
		if err != nil {
			return f.fail(errorAt(at, "%v", err))
		}
		x, ok := toNumber(value)
		if !ok {
			return f.fail(errorAt(at, "only a number can change between replications, and this gives %s", Describe(value)))
		}
		return x
	}}, nil
}

func toNumber(value any) (float64, bool) {
	switch v := value.(type) {
	case float64:
		return v, true
	case bool:
		return indicator(v), true
	}
	return 0, false
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// Describe returns a value as a message shows it.
func Describe(value any) string {
	switch v := value.(type) {
	case nil:
		return "empty"
	case float64:
		return keyOf(v)
	case string:
		return fmt.Sprintf("the text %.60q", v)
	case []any:
		return "a list"
	case map[string]any:
		return "a map"
	}
	return fmt.Sprint(value)
}
