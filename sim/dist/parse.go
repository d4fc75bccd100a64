package dist

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/internal/text/suggest"
)

// nameKey is the key under which a map names its distribution.
const nameKey = "distribution"

// Parse reads a distribution as a study file gives it: a float64 for a
// constant, or a map[string]any such as
//
//	{distribution: lognormal, mean: 0.02, sigma: 0.5}
//
// with float64 numbers. The names and their keys are in docs/distributions.md,
// at the root of the module.
func Parse(v any) (Distribution, error) {
	switch v := v.(type) {
	case float64:
		return Constant(v), finite("value", v)
	case map[string]any:
		k, f, err := open(v)
		if err != nil {
			return Distribution{}, err
		}
		return k.build(f)
	}
	return Distribution{}, fmt.Errorf("expected a number or a map such as {distribution: exponential, mean: 1}, not %s", describe(v))
}

// ParseShape reads a distribution whose mean is set elsewhere: a name such as
// "exponential" or "erlang-3", or a map as for [Parse] without a mean, rate or
// scale. Bounds and listed values are stretched to give the mean. A mean of 0
// gives the constant 0.
func ParseShape(v any, mean float64) (Distribution, error) {
	if name, ok := v.(string); ok {
		v = map[string]any{nameKey: name}
	}
	given, ok := v.(map[string]any)
	if !ok {
		return Distribution{}, fmt.Errorf("expected a name such as exponential or a map such as {distribution: weibull, shape: 2}, not %s", describe(v))
	}
	if err := notNegative("mean", mean); err != nil {
		return Distribution{}, err
	}
	if mean == 0 {
		_, err := ParseShape(v, 1)
		return Distribution{}, err
	}
	k, f, err := open(given)
	if err != nil {
		return Distribution{}, err
	}
	if k.stretched {
		return k.stretch(f, mean)
	}
	for _, key := range []string{"mean", "value", "rate", "scale", "mu", "median"} {
		if f.has(key) {
			return Distribution{}, fmt.Errorf("%s distribution: leave out %q, because another parameter sets the mean", k.name, key)
		}
	}
	f.values["mean"] = mean
	return k.build(f)
}

// open finds the kind that a map names, and checks the map's keys against it.
func open(given map[string]any) (kind, *fields, error) {
	name, ok := given[nameKey].(string)
	if !ok {
		return kind{}, nil, missingName(given)
	}
	f := &fields{values: maps.Clone(given), stretch: 1}
	delete(f.values, nameKey)

	plain := squeeze(name)
	if digits, ok := strings.CutPrefix(plain, "erlang"); ok {
		if stages, err := strconv.ParseUint(digits, 10, 31); err == nil {
			if f.has("stages") || f.has("shape") || f.has("k") {
				return kind{}, nil, fmt.Errorf("%q already gives the number of stages; write erlang instead", name)
			}
			plain, f.values["stages"] = "erlang", float64(stages)
		}
	}
	if plain == "fixed" {
		plain = "constant"
	}
	i := slices.IndexFunc(kinds, func(k kind) bool { return squeeze(k.name) == plain })
	if i < 0 {
		return kind{}, nil, fmt.Errorf("unknown distribution %q%s", name, suggest.Hint(name, kindNames()))
	}
	k := kinds[i]
	for _, key := range slices.Sorted(maps.Keys(f.values)) {
		if !slices.Contains(k.keys, key) {
			return kind{}, nil, fmt.Errorf("%s distribution: unknown key %q%s", k.name, key, suggest.Hint(key, k.keys))
		}
	}
	return k, f, nil
}

var separators = strings.NewReplacer("-", "", "_", "", " ", "")

// squeeze makes "Log-normal", "log_normal" and "lognormal" one name.
func squeeze(name string) string { return separators.Replace(strings.ToLower(name)) }

func missingName(given map[string]any) error {
	if v, ok := given[nameKey]; ok {
		return fmt.Errorf("%q must be a name, not %s%s", nameKey, describe(v), suggest.Hint("", kindNames()))
	}
	if slip, ok := suggest.Closest(nameKey, slices.Sorted(maps.Keys(given))); ok {
		return fmt.Errorf("unknown key %q; did you mean %q?", slip, nameKey)
	}
	return errors.New(`the key "distribution" is missing; write a map such as {distribution: exponential, mean: 1}`)
}

func describe(v any) string {
	switch v := v.(type) {
	case nil:
		return "an empty value"
	case string:
		return "the text " + strconv.Quote(v)
	case []any, []float64:
		return "a list"
	case map[string]any:
		return "a map"
	case float64, bool:
		return fmt.Sprint(v)
	}
	return fmt.Sprintf("a value of type %T", v)
}
