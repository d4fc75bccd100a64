package sim

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/internal/text/suggest"
	"github.com/expgrid/expgrid/sim/dist"
)

// Resolve checks the given parameters against the descriptor and returns them
// with the defaults filled in. Numbers, slices and maps of any Go type take the
// types of [Params], and nil stands for a parameter left out. The error is a
// [*ParameterError].
func (d Descriptor) Resolve(given map[string]any) (Params, error) {
	return resolveFields(d.Parameters, d.AnyParameters, given, "", "a parameter of "+d.Name)
}

func resolveFields(fields []Parameter, open bool, given map[string]any, prefix, member string) (map[string]any, error) {
	resolved := make(map[string]any, len(fields))
	if unknown := unknownNames(fields, given); len(unknown) > 0 {
		if !open {
			return nil, Invalid(prefix+unknown[0], "is not %s%s", member, suggest.Hint(unknown[0], fieldNames(fields)))
		}
		for _, name := range unknown {
			resolved[name] = normalize(given[name])
		}
	}
	for i := range fields {
		field := &fields[i]
		value := given[field.Name]
		if value == nil {
			value = field.Default
		}
		if value == nil {
			if field.Optional {
				continue
			}
			return nil, Invalid(prefix+field.Name, "has no default and must be given")
		}
		value, err := field.resolve(value, prefix+field.Name)
		if err != nil {
			return nil, err
		}
		resolved[field.Name] = value
	}
	return resolved, nil
}

func unknownNames(fields []Parameter, given map[string]any) []string {
	var unknown []string
	for name := range given {
		if !slices.ContainsFunc(fields, func(f Parameter) bool { return f.Name == name }) {
			unknown = append(unknown, name)
		}
	}
	slices.Sort(unknown)
	return unknown
}

func fieldNames(fields []Parameter) []string {
	names := make([]string, len(fields))
	for i, field := range fields {
		names[i] = field.Name
	}
	return names
}

func (p *Parameter) resolve(value any, path string) (any, error) {
	value = normalize(value)
	if word, ok := value.(string); ok && slices.Contains(p.Words, word) {
		return value, nil
	}
	switch p.Kind {
	case List:
		return p.resolveList(value, path)
	case Map:
		given, ok := value.(map[string]any)
		if !ok {
			return nil, p.mismatch(path, "a map", value)
		}
		return resolveFields(p.Fields, false, given, path+".", "a known key")
	}
	return value, p.check(value, path)
}

func (p *Parameter) resolveList(value any, path string) (any, error) {
	list, ok := value.([]any)
	if !ok {
		return nil, p.mismatch(path, "a list", value)
	}
	if p.Element == nil {
		return list, nil
	}
	for i, element := range list {
		var err error
		if list[i], err = p.Element.resolve(element, path+"."+strconv.Itoa(i)); err != nil {
			return nil, err
		}
	}
	return list, nil
}

func (p *Parameter) check(value any, path string) error {
	switch p.Kind {
	case Number, Integer, "":
		return p.checkNumber(value, path)
	case Boolean:
		if _, ok := value.(bool); !ok {
			return p.mismatch(path, "true or false", value)
		}
	case Word:
		word, ok := value.(string)
		if len(p.Words) > 0 {
			return Invalid(path, "cannot be %s%s", describe(value), suggest.Hint(word, p.Words))
		}
		if !ok {
			return p.mismatch(path, "text", value)
		}
	case Distribution:
		return p.checkDistribution(value, path)
	case Shape:
		if _, err := dist.ParseShape(value, 1); err != nil {
			return Invalid(path, "is not a valid distribution: %v", err)
		}
	case Any:
	default:
		return Invalid(path, "is declared with the unknown kind %q", p.Kind)
	}
	return nil
}

func (p *Parameter) checkNumber(value any, path string) error {
	const largestExactInteger = 1 << 53
	x, ok := value.(float64)
	switch {
	case !ok:
		return p.mismatch(path, "a number", value)
	case !p.Range.Contains(x):
		return p.mismatch(path, p.Range.String(), value)
	case p.Kind == Integer && x != math.Trunc(x):
		return p.mismatch(path, "a whole number", value)
	case p.Kind == Integer && math.Abs(x) > largestExactInteger && !math.IsInf(x, 0):
		return p.mismatch(path, "at most 2^53 in size", value)
	}
	return nil
}

func (p *Parameter) checkDistribution(value any, path string) error {
	if _, ok := value.(float64); ok {
		return p.checkNumber(value, path)
	}
	keys, ok := value.(map[string]any)
	if !ok {
		return p.mismatch(path, "a number, or a map such as {distribution: exponential, mean: 1}", value)
	}
	d, err := dist.Parse(value)
	if err != nil {
		return Invalid(path, "is not a valid distribution: %v", err)
	}
	if p.Range == nil {
		return nil
	}
	// A continuous distribution may touch an open end, since it never draws it.
	low, high := d.Support()
	drawsItsEnds := low == high || Params(keys).Has("values") // a constant, or discrete
	if low < p.Range.Min || high > p.Range.Max || drawsItsEnds && (!p.Range.Contains(low) || !p.Range.Contains(high)) {
		return Invalid(path, "must be %s, but its distribution reaches from %s to %s",
			p.Range, formatNumber(low), formatNumber(high))
	}
	return nil
}

func (p *Parameter) mismatch(path, want string, got any) error {
	if len(p.Words) > 0 {
		want += ", or " + strings.Join(p.Words, ", or ")
	}
	return Invalid(path, "must be %s, not %s", want, describe(got))
}

func describe(value any) string {
	switch v := value.(type) {
	case nil:
		return "empty"
	case float64:
		return formatNumber(v)
	case string:
		return fmt.Sprintf("%.60q", v)
	case []any:
		return "a list"
	case map[string]any:
		return "a map"
	default:
		return fmt.Sprint(v)
	}
}
