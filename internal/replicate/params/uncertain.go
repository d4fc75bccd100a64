package params

import (
	"errors"
	"hash/fnv"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/sim/dist"
	"github.com/expgrid/expgrid/sim/random"
)

// Uncertain is the key under which a point's parameters list those that are drawn
// for each replication. So they are part of its identity, and travel with it. No
// parameter's own name holds a dot.
const Uncertain = ".uncertain"

// A Draw gives one parameter a new value in each replication.
type Draw struct {
	Path         string // dotted; it also names the column of drawn values
	Distribution dist.Distribution
	Integer      bool
}

// NewDraw reads a distribution as a study file gives it, with "integer" beside its own keys.
func NewDraw(path string, spec map[string]any) (Draw, error) {
	integer, isBool := spec["integer"].(bool)
	if isBool {
		spec = maps.Clone(spec)
		delete(spec, "integer")
	}
	d, err := dist.Parse(spec)
	return Draw{Path: path, Distribution: d, Integer: integer}, err
}

// Entry returns an element of the list under [Uncertain].
func Entry(path string, spec map[string]any) any { return []any{path, spec} }

// Draws parts a point's parameters into the model's own and the draws.
func Draws(all map[string]any) (own map[string]any, draws []Draw, err error) {
	entries, ok := all[Uncertain].([]any)
	if !ok {
		return all, nil, nil
	}
	own = maps.Clone(all)
	delete(own, Uncertain)
	for _, entry := range entries {
		pair, _ := entry.([]any)
		if len(pair) != 2 {
			return nil, nil, errors.New("the list of uncertain parameters is damaged")
		}
		path, _ := pair[0].(string)
		spec, _ := pair[1].(map[string]any)
		draw, err := NewDraw(path, spec)
		if err != nil {
			return nil, nil, err
		}
		draws = append(draws, draw)
	}
	return own, draws, nil
}

// At returns the value that a share u of the draws lies below.
func (d Draw) At(u float64) float64 {
	x := d.Distribution.Quantile(u)
	if d.Integer {
		return math.Round(x) + 0 // not the negative zero
	}
	return x
}

// Extremes returns the least and the greatest value that Sample can give.
func (d Draw) Extremes() [2]float64 { return [2]float64{d.At(0x1p-53), d.At(1 - 0x1p-53)} }

// Sample draws by inversion, so that under common streams a replication has the
// same rank at every point. Its substream follows from the path, and is negative
// so that it is none of the model's.
func (d Draw) Sample(key random.Key, replication int64) float64 {
	h := fnv.New32a()
	h.Write([]byte(d.Path))
	stream := random.New(key, replication, -1-int(h.Sum32()>>1))
	return d.At(stream.Uniform())
}

// With returns the parameters with x at the draw's path. They stay as they are if
// the model does not take that name.
func (d Draw) With(own map[string]any, x float64) map[string]any {
	changed, _ := replace(own, strings.Split(d.Path, "."), x).(map[string]any)
	return changed
}

func replace(value any, path []string, x float64) any {
	if len(path) == 0 {
		return x
	}
	switch container := value.(type) {
	case map[string]any:
		changed := maps.Clone(container)
		for key, part := range container {
			if path[0] == key || path[0] == "*" {
				changed[key] = replace(part, path[1:], x)
			}
		}
		return changed
	case []any:
		changed := slices.Clone(container)
		index, err := strconv.Atoi(path[0])
		for i, part := range container {
			if err == nil && i == index || path[0] == "*" {
				changed[i] = replace(part, path[1:], x)
			}
		}
		return changed
	}
	return value
}
