package stats

import (
	"math/bits"
	"slices"
)

// median reorders the values, which must not be empty. It is a fast path of
// sorting them for [Quantile], by Hoare's selection (1961). In BenchmarkMedian
// 20,000 values take 0.3 ms, and sorting them 4 ms.
func median(values []float64) float64 {
	upper := len(values) / 2
	from, to := 0, len(values)
	// Sorting what is left bounds the cost of bad pivots and of ties.
	for tries := 2 * bits.Len(uint(len(values))); tries > 0 && to-from > 12; tries-- {
		split := from + partition(values[from:to])
		switch {
		case split < upper:
			from = split + 1
		case split > upper:
			to = split
		default:
			from, to = split, split
		}
	}
	slices.Sort(values[from:to])
	if len(values)%2 == 1 {
		return values[upper]
	}
	return Quantile([]float64{slices.Max(values[:upper]), values[upper]}, 0.5)
}

// partition returns the final place of the middle element, with all smaller values before it.
func partition(values []float64) (split int) {
	last := len(values) - 1
	values[last], values[last/2] = values[last/2], values[last]
	pivot := values[last]
	for i, v := range values[:last] {
		// Swapping every time leaves no branch to mispredict.
		values[i], values[split] = values[split], v
		step := 0
		if v < pivot {
			step = 1
		}
		split += step
	}
	values[split], values[last] = pivot, values[split]
	return split
}
