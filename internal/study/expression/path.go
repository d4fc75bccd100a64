package expression

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/internal/text/suggest"
)

// Values returns a scope in which dotted names lead into nested maps and lists.
func Values(values map[string]any) Scope {
	return func(name string) (any, error) {
		if value := values[name]; value != nil {
			return value, nil
		}
		path := strings.Split(name, ".")
		value := values[path[0]]
		if value == nil {
			return nil, fmt.Errorf("%.60q is not defined%s", path[0], suggest.Hint(path[0], slices.Sorted(maps.Keys(values))))
		}
		for i, key := range path[1:] {
			var err error
			if value, err = Part(value, key); err != nil {
				return nil, fmt.Errorf("%s %w", strings.Join(path[:i+1], "."), err)
			}
		}
		return value, nil
	}
}

// Part takes one step of a dotted path: a key of a map, or an index of a list.
// The error continues a sentence that names the container.
func Part(container any, key string) (any, error) {
	switch c := container.(type) {
	case map[string]any:
		if c[key] == nil {
			return nil, fmt.Errorf("has no key %.60q%s", key, suggest.Hint(key, slices.Sorted(maps.Keys(c))))
		}
		return c[key], nil
	case []any:
		i, err := Index(c, key)
		if err != nil {
			return nil, err
		}
		return c[i], nil
	}
	return nil, fmt.Errorf("is %s, which has no part %.60q", Describe(container), key)
}

// Index reads a step of a dotted path as an index of the list. The error
// continues a sentence that names the list.
func Index(list []any, key string) (int, error) {
	i, err := strconv.Atoi(key)
	switch {
	case len(list) == 0:
		return 0, fmt.Errorf("is an empty list, so it has no element %.60q", key)
	case err != nil || i < 0 || i >= len(list) || key != strconv.Itoa(i):
		return 0, fmt.Errorf("has no element %.60q; its elements are numbered from 0 to %d", key, len(list)-1)
	}
	return i, nil
}

// element is container[key].
func element(container, key any) (any, error) {
	text := fmt.Sprint(key)
	if x, ok := key.(float64); ok {
		text = keyOf(x)
	}
	value, err := Part(container, text)
	if err != nil {
		return nil, fmt.Errorf("this value %w", err)
	}
	return value, nil
}

func keyOf(x float64) string {
	switch {
	case x == 0:
		return "0"
	case math.IsInf(x, 1):
		return "inf"
	case math.IsInf(x, -1):
		return "-inf"
	case x == math.Trunc(x) && math.Abs(x) < 1e15:
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}
