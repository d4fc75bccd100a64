package expression

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/expr-lang/expr/ast"

	"github.com/expgrid/expgrid/internal/text/suggest"
	"github.com/expgrid/expgrid/sim/numeric"
)

var ofOne = map[string]func(float64) float64{
	"abs": math.Abs, "sqrt": math.Sqrt, "floor": math.Floor, "ceil": math.Ceil, "trunc": math.Trunc, "round": math.Round,
	"sign": sign, "exp": numeric.Exp, "expm1": numeric.Expm1, "log": numeric.Log, "ln": numeric.Log, "log1p": numeric.Log1p,
	"log10": func(x float64) float64 { return logBase(x, 10) },
	"log2":  func(x float64) float64 { return logBase(x, 2) },
	"sin":   numeric.Sin, "cos": numeric.Cos, "tan": numeric.Tan, "asin": asin, "acos": acos, "atan": numeric.Atan,
	"sinh": sinh, "cosh": cosh, "tanh": numeric.Tanh, "gamma": numeric.Gamma, "lgamma": numeric.LogGamma,
	"normal_cdf": numeric.NormalCDF, "normal_quantile": numeric.NormalQuantile,
}

var ofTwo = map[string]func(x, y float64) float64{"pow": power, "log": logBase, "round": roundTo}

// ofMany take numbers and lists of numbers. Each is given at least one number.
var ofMany = map[string]func(x, y float64) float64{
	"min": func(x, y float64) float64 { return min(x, y) },
	"max": func(x, y float64) float64 { return max(x, y) },
	"sum": arithmetic["+"],
}

func (c *compiler) call(v *ast.CallNode) (node, error) {
	at := v.Location().From
	if _, ok := v.Callee.(*ast.IdentifierNode); !ok {
		return nil, errorAt(at, "only a function can be called")
	}
	name := c.names[at].name
	rule := c.function(name, len(v.Arguments), at)
	if rule == nil {
		return nil, c.unknownFunction(name, len(v.Arguments), at)
	}
	return c.combine(v.Arguments, rule)
}

// function returns how to apply a function, or nil if none takes that many arguments.
func (c *compiler) function(name string, count, at int) func([]term) (term, error) {
	what := "the argument of " + name
	one, two, many := ofOne[name], ofTwo[name], ofMany[name]
	switch added := c.options.Functions[name]; {
	case added != nil:
		return func(args []term) (term, error) { return apply(at, args, guarded(name, added)) }
	case count == 1 && one != nil:
		return func(args []term) (term, error) { return map1(args[0], one), needNumbers(args, at, what) }
	case count == 2 && two != nil:
		return func(args []term) (term, error) { return map2(args[0], args[1], two), needNumbers(args, at, what) }
	case count > 0 && many != nil:
		return func(args []term) (term, error) { return reduce(name, at, args, many) }
	case count == 1 && name == "len":
		return func(args []term) (term, error) { return apply(at, args, length) }
	case count == 1 && name == "is_missing":
		return func(args []term) (term, error) { return asBool(map1(args[0], isMissing)), needNumbers(args, at, what) }
	case c.options.Draws && count > 0 && count == len(draws[name].arguments):
		return c.draw(name, at)
	}
	return nil
}

func (c *compiler) unknownFunction(name string, count, at int) error {
	known := slices.Concat([]string{"len", "is_missing", "pow"}, slices.Collect(maps.Keys(ofOne)),
		slices.Collect(maps.Keys(ofMany)), slices.Collect(maps.Keys(c.options.Functions)))
	d, isDraw := draws[name]
	switch {
	case isDraw && c.options.Draws:
		return errorAt(at, "%s does not take %d arguments; write %s", name, count, d.usage(name))
	case isDraw && (count != 0 || ofOne[name] == nil):
		return errorAt(at, "%s is a random draw, which only a model may make; move it to the model's expressions", d.usage(name))
	case slices.Contains(known, name):
		return errorAt(at, "%s does not take %d arguments", name, count)
	case name == "if" || name == "ifelse":
		return errorAt(at, "there is no function %q; write a choice as condition ? a : b", name)
	case c.options.Draws:
		known = slices.AppendSeq(known, maps.Keys(draws))
	}
	slices.Sort(known)
	return errorAt(at, "there is no function %.60q%s", name, suggest.Hint(name, slices.Compact(known)))
}

func guarded(name string, function Function) Function {
	return func(args ...any) (value any, err error) {
		defer func() {
			if p := recover(); p != nil {
				err = fmt.Errorf("%s failed: %v", name, p)
			}
		}()
		value, err = function(args...)
		if whole, ok := value.(int); ok {
			value = float64(whole)
		}
		return value, err
	}
}

func reduce(name string, at int, args []term, op func(x, y float64) float64) (term, error) {
	if needNumbers(args, at, name) == nil {
		result := map1(args[0], func(x float64) float64 { return x })
		for _, arg := range args[1:] {
			result = map2(result, arg, op)
		}
		return result, nil
	}
	return apply(at, args, func(values ...any) (any, error) {
		var result any
		for _, value := range values {
			items, isList := value.([]any)
			if !isList {
				items = []any{value}
			}
			for _, item := range items {
				x, ok := toNumber(item)
				if !ok {
					return nil, fmt.Errorf("%s takes numbers and lists of numbers, not %s", name, Describe(item))
				}
				if sofar, started := result.(float64); started {
					x = op(sofar, x)
				}
				result = x
			}
		}
		if result == nil {
			return nil, fmt.Errorf("%s needs at least one number", name)
		}
		return result, nil
	})
}

func length(args ...any) (any, error) {
	list, ok := args[0].([]any)
	if !ok {
		return nil, fmt.Errorf("len takes a list, not %s", Describe(args[0]))
	}
	return float64(len(list)), nil
}
