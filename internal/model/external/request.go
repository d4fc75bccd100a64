package external

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/expgrid/expgrid/internal/replicate"
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/random"
)

// maxSeed is the largest that R, NumPy and Java all take.
const maxSeed = 1<<31 - 1

// A request asks for one replication.
type request struct {
	params      sim.Params
	encoded     []byte // params as JSON
	seed        int64
	replication int64
}

func (s *simulation) request(r sim.Replication) (request, error) {
	stream, ok := replicate.PointStream(r)
	switch {
	case !ok:
		return request{}, errors.New("a program can only be run by the grid")
	case r.Number() >= maxSeed:
		return request{}, fmt.Errorf("a program has seeds for only %d replications a point", maxSeed)
	case s.encoded == nil:
		s.encoded = appendJSON(nil, map[string]any(s.params))
	}
	return request{params: s.params, encoded: s.encoded, seed: seedOf(stream, r.Number()), replication: r.Number()}, nil
}

func (r request) appendLine(line []byte) []byte {
	line = append(append(line, `{"parameters":`...), r.encoded...)
	line = strconv.AppendInt(append(line, `,"seed":`...), r.seed, 10)
	line = strconv.AppendInt(append(line, `,"replication":`...), r.replication, 10)
	return append(line, "}\n"...)
}

// seedOf is a permutation keyed by the point, so that no seed repeats within it
// and neighbouring replications get unrelated ones. Every step is a bijection on
// 31 bits, and cycle walking (Black and Rogaway 2002, "Ciphers with arbitrary
// finite domains") steps over the one value too many.
func seedOf(point random.Stream, replication int64) int64 {
	keys := [...]uint64{point.Uint64(), point.Uint64(), point.Uint64(), point.Uint64()}
	for x := uint64(replication); ; {
		for _, key := range keys {
			x = (x + key) * 0x9e3779b1 & maxSeed
			x ^= x >> 15
		}
		if x < maxSeed {
			return int64(x) + 1
		}
	}
}

func isWhole(x float64) bool { return x == math.Trunc(x) && math.Abs(x) <= 1<<53 }

func appendJSON(text []byte, value any) []byte {
	switch v := value.(type) {
	case float64:
		return appendNumber(text, v)
	case []any:
		text = append(text, '[')
		for i, item := range v {
			text = appendJSON(appendComma(text, i), item)
		}
		return append(text, ']')
	case map[string]any:
		text = append(text, '{')
		for i, key := range slices.Sorted(maps.Keys(v)) {
			text = append(appendJSON(appendComma(text, i), key), ':')
			text = appendJSON(text, v[key])
		}
		return append(text, '}')
	}
	plain, _ := json.Marshal(value) // text, true, false or null
	return append(text, plain...)
}

func appendComma(text []byte, index int) []byte {
	if index == 0 {
		return text
	}
	return append(text, ',')
}

// appendNumber writes infinity as a number too large for a double, which is
// valid JSON and which Python, R and JavaScript read as infinity.
func appendNumber(text []byte, x float64) []byte {
	switch {
	case math.IsInf(x, 1):
		return append(text, "1e999"...)
	case math.IsInf(x, -1):
		return append(text, "-1e999"...)
	case isWhole(x):
		return strconv.AppendInt(text, int64(x), 10)
	case math.Abs(x) >= 1e-6 && math.Abs(x) < 1e15:
		return strconv.AppendFloat(text, x, 'f', -1, 64)
	}
	return strconv.AppendFloat(text, x, 'e', -1, 64)
}
