package search

import (
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/analysis/metamodel"
	"github.com/expgrid/expgrid/internal/study"
)

// A Predictor gives a metamodel's value at a study's setting, or NaN if it has none. It is safe for concurrent use.
type Predictor func(setting []float64) float64

// NewPredictor matches a metamodel's inputs with the factors. Blocks are averaged.
func NewPredictor(m *metamodel.Metamodel, factors []study.Factor) Predictor {
	indices := make([]int, len(m.Inputs))
	for i, in := range m.Inputs {
		indices[i] = slices.IndexFunc(factors, func(f study.Factor) bool { return f.Name == in.Name && !in.Block })
	}
	return func(setting []float64) float64 {
		inputs := make([]float64, len(indices))
		for i, j := range indices {
			switch in := &m.Inputs[i]; {
			case j < 0 || !in.Used:
				inputs[i] = math.NaN()
			case in.Levels != nil: // it lacks those that gave no values
				if inputs[i] = float64(slices.Index(in.Levels, factors[j].Label(setting[j]))); inputs[i] < 0 {
					return math.NaN()
				}
			default:
				inputs[i] = setting[j]
			}
		}
		return m.Value(inputs)
	}
}

// KnownLevels returns, by factor, the only settings at which a metamodel has a
// value: the levels that gave results, or the values under factor(). It is nil
// for a factor that may have any.
func KnownLevels(m *metamodel.Metamodel, factors []study.Factor) [][]float64 {
	known := make([][]float64, len(factors))
	for _, in := range m.Inputs {
		j := slices.IndexFunc(factors, func(f study.Factor) bool { return f.Name == in.Name && !in.Block })
		if j < 0 {
			continue
		}
		known[j] = slices.Clone(in.Values)
		for level, label := range factors[j].Labels() {
			if in.Used && slices.Contains(in.Levels, label) {
				known[j] = append(known[j], float64(level))
			}
		}
	}
	return known
}

// Restrict narrows a region to a metamodel's known levels.
func Restrict(region []study.Range, m *metamodel.Metamodel, factors []study.Factor) []study.Range {
	region = slices.Clone(region)
	for j, known := range KnownLevels(m, factors) {
		if known = slices.DeleteFunc(known, func(x float64) bool { return !region[j].Holds(x) }); len(known) > 0 {
			region[j] = study.RangeOf(known...)
		}
	}
	return region
}
