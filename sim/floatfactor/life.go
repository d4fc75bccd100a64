package floatfactor

import (
	"maps"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/dist"
)

// A family is a kind of distribution that a rule treats specially.
type family int

const (
	ordinary family = iota
	gamma
	triangular
	normalOrLognormal
)

// A life is a distribution with what the published formulas need besides.
type life struct {
	dist.Distribution
	family family
	stages float64 // of a gamma
	mode   float64 // of a triangular
}

// Within these bounds the square of a triangular life's span is a normal number.
const narrowest, widest = 1e-100, 1e100

// separators are dropped from a name, as package dist does.
var separators = strings.NewReplacer("-", "", "_", "", " ", "")

func readLife(value any) (life, error) {
	if name, ok := value.(string); ok {
		value = map[string]any{"distribution": name}
	}
	keys, _ := value.(map[string]any)
	name := separators.Replace(strings.ToLower(sim.Params(keys).Text("distribution")))
	if name == "lefttriangular" {
		if keys["mode"] != nil {
			return life{}, sim.Invalid("life", "is left-triangular, whose mode is its low end; leave out mode, or write triangular")
		}
		return readLife(leftTriangular(keys))
	}

	d, err := parse(value)
	if err != nil {
		return life{}, sim.Invalid("life", "is not a valid distribution: %v", err)
	}
	// A normal life's mean drops out of the formula, so its sign does no harm.
	if low, high := d.Support(); low < 0 && name != "normal" || high <= 0 {
		return life{}, sim.Invalid("life", "must be above 0, but reaches down to %g", low)
	}

	if low, high := d.Support(); name == "triangular" && !d.IsConstant() && (high-low < narrowest || high-low > widest) {
		return life{}, sim.Invalid("life", "must span from %g to %g, not %g; choose another unit of time", narrowest, widest, high-low)
	}

	l := life{Distribution: d}
	switch {
	case name == "normal" || name == "lognormal":
		l.family = normalOrLognormal
	case name == "triangular":
		l.family, l.mode = triangular, number(keys, d.Mean(), "mode")
	case name == "gamma" || name == "erlang":
		l.family, l.stages = gamma, number(keys, 2, "shape", "stages", "k")
	case strings.HasPrefix(name, "erlang"):
		l.family = gamma
		l.stages, err = strconv.ParseFloat(strings.TrimPrefix(name, "erlang"), 64)
	}
	return l, err
}

// parse reads a whole distribution, or else a shape as the float model takes it.
func parse(value any) (dist.Distribution, error) {
	d, err := dist.Parse(value)
	if err == nil {
		return d, nil
	}
	if shape, shapeErr := dist.ParseShape(value, 1); shapeErr == nil {
		return shape, nil
	}
	return d, err
}

// leftTriangular rewrites the keys as those of a triangular distribution.
func leftTriangular(keys map[string]any) map[string]any {
	if len(keys) == 1 {
		keys = map[string]any{"low": 0.0, "high": 3.0} // mean 1
	}
	keys = maps.Clone(keys)
	keys["distribution"], keys["mode"] = "triangular", number(keys, 0, "low", "min")
	return keys
}

// number returns the value under whichever of the names is given.
func number(keys map[string]any, fallback float64, names ...string) float64 {
	for _, name := range names {
		if x, ok := keys[name].(float64); ok {
			return x
		}
	}
	return fallback
}
