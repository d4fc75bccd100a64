package floatfactor

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Functions returns the model's two responses as functions for expressions:
//
//	float_factor(life, units, repair_time)
//	float_size(life, units, repair_time)
//
// The arguments are the model's parameters of those names. A rule ("published"
// or "exact") and a rounding ("nearest" or "up") may follow, in either order.
// The result is a float64. The list of built-in models looks for this method.
func (model) Functions() map[string]func(args ...any) (any, error) {
	return map[string]func(args ...any) (any, error){
		"float_factor": floatFactor,
		"float_size":   floatSize,
	}
}

func floatFactor(args ...any) (any, error) {
	f, err := fromArguments(args)
	if err != nil {
		return nil, fmt.Errorf("float_factor: %w", err)
	}
	return f.factor(), nil
}

func floatSize(args ...any) (any, error) {
	f, err := fromArguments(args)
	if err != nil {
		return nil, fmt.Errorf("float_size: %w", err)
	}
	if math.IsInf(f.units, 1) {
		return nil, errors.New("float_size: units must be finite; use float_factor for infinitely many")
	}
	return f.size(f.factor()), nil
}

func fromArguments(args []any) (*formula, error) {
	if len(args) < 3 || slices.Contains(args, nil) {
		return nil, errors.New(`needs life, units and repair_time, as in ("exponential", 80, 0.6)`)
	}
	given := map[string]any{"life": args[0], "units": args[1], "repair_time": args[2]}
	for _, option := range args[3:] {
		var name string
		switch word, _ := option.(string); {
		case slices.Contains(rules, word):
			name = "rule"
		case slices.Contains(roundings, word):
			name = "rounding"
		default:
			return nil, fmt.Errorf("after repair_time come only a rule %q and a rounding %q, not %v", rules, roundings, option)
		}
		if given[name] != nil {
			return nil, fmt.Errorf("the %s is given twice", name)
		}
		given[name] = option
	}
	params, err := model{}.Describe().Resolve(given)
	if err != nil {
		return nil, err
	}
	return newFormula(params)
}
