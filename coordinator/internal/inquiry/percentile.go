package inquiry

import (
	"math"
	"slices"
	"sort"

	"github.com/expgrid/expgrid/internal/results"
)

const (
	// sortedValues is the most that are held in memory. More are read several times instead.
	sortedValues = 1 << 20
	digitBits    = 13
	z95          = 1.959963984540054
)

// A pass hands over the same values each time that it is called. NaN is missing.
type pass func(visit func([]float64)) error

// percentiles returns the count of the values and their exact percentiles, of
// type 7 in Hyndman and Fan (1996). The limits are the order statistics that the
// normal approximation to the binomial gives (Conover, 1999).
func percentiles(percents []float64, memory int, each pass) (n int64, found []results.Percentile, err error) {
	var held []float64
	err = each(func(values []float64) {
		for _, x := range values {
			if !math.IsNaN(x) {
				if n++; n <= int64(memory) {
					held = append(held, x)
				}
			}
		}
	})
	if err != nil {
		return 0, nil, err
	}
	var ranks []int64 // four for each percentile, counted from 0
	for _, percent := range percents {
		below := int64(float64(n-1) * (percent / 100))
		lower, upper := limitRanks(percent, n)
		ranks = append(ranks, below, min(below+1, n-1), lower, upper)
	}
	values := make([]float64, len(ranks))
	if n > int64(memory) {
		values, err = selectRanks(ranks, each)
	} else if slices.Sort(held); n > 0 {
		for i, rank := range ranks {
			values[i] = held[min(max(rank, 0), n-1)]
		}
	}
	if err != nil {
		return 0, nil, err
	}
	for i, rank := range ranks {
		if rank < 0 || rank >= n {
			values[i] = math.NaN()
		}
	}
	for i, percent := range percents {
		at := values[4*i:]
		_, part := math.Modf(float64(n-1) * (percent / 100))
		found = append(found, results.Percentile{
			Percent: percent, Value: results.Number(at[0] + float64(part*(at[1]-at[0]))), Lower95: results.Number(at[2]), Upper95: results.Number(at[3]),
		})
	}
	return n, found, nil
}

// limitRanks returns the ranks of a percentile's limits, counted from 0. They lie outside n values that are too few.
func limitRanks(percent float64, n int64) (lower, upper int64) {
	p := percent / 100
	middle, half := float64(float64(n)*p)-0.5, float64(z95*math.Sqrt(float64(n)*p*(1-p)))
	if half == 0 {
		return -1, -1
	}
	return int64(math.Floor(middle - half)), int64(math.Ceil(middle + half))
}

// leastForLimits returns how many values give a percentile both limits, or 0 if no number does.
func leastForLimits(percent float64) int {
	const most = math.MaxInt32
	return sort.Search(most, func(n int) bool {
		lower, upper := limitRanks(percent, int64(n))
		return lower >= 0 && upper < int64(n)
	}) % most
}

// sparsity is the slope of the quantile function between a percentile's limits (Siddiqui, 1960), or NaN if it lacks one.
func sparsity(at results.Percentile, n int64) float64 {
	lower, upper := limitRanks(at.Percent, n)
	return float64(at.Upper95-at.Lower95) * float64(n+1) / float64(upper-lower)
}

// splitAt returns a cut for each percentile, and the share of the values that are not above it.
// The cut is the percentile itself, or just below where ties leave no value above that.
func splitAt(found []results.Percentile, each pass) (cuts, shares []float64, err error) {
	var n float64
	below, above := make([]float64, len(found)), make([]float64, len(found))
	err = each(func(values []float64) {
		for _, x := range values {
			if !math.IsNaN(x) {
				n++
			}
			for i := range found {
				if x < float64(found[i].Value) {
					below[i]++
				} else if x > float64(found[i].Value) {
					above[i]++
				}
			}
		}
	})
	for i, at := range found {
		if above[i] > 0 {
			cuts, shares = append(cuts, float64(at.Value)), append(shares, 1-above[i]/n)
		} else {
			cuts, shares = append(cuts, math.Nextafter(float64(at.Value), math.Inf(-1))), append(shares, below[i]/n)
		}
	}
	return cuts, shares, err
}

// alternate passes over every other value, from the first (0) or the second (1).
func alternate(each pass, start int) pass {
	return func(visit func([]float64)) error {
		seen := 0
		return each(func(values []float64) {
			var kept []float64
			for _, x := range values {
				if !math.IsNaN(x) {
					if seen%2 == start {
						kept = append(kept, x)
					}
					seen++
				}
			}
			visit(kept)
		})
	}
}

// selectRanks finds order statistics by radix selection: each pass counts the
// values that share a rank's leading bits, and so fixes its next digit.
func selectRanks(ranks []int64, each pass) ([]float64, error) {
	ranks, prefixes := slices.Clone(ranks), make([]uint64, len(ranks))
	for unknown := 64; unknown > 0; {
		bits := min(digitBits, unknown)
		counts := map[uint64][]int64{}
		for _, prefix := range prefixes {
			counts[prefix] = make([]int64, 1<<bits)
		}
		err := each(func(values []float64) {
			for _, x := range values {
				key := orderedBits(x)
				if count := counts[key>>unknown]; count != nil && !math.IsNaN(x) {
					count[key>>(unknown-bits)&(1<<bits-1)]++
				}
			}
		})
		if err != nil {
			return nil, err
		}
		for i, prefix := range prefixes {
			count, digit := counts[prefix], 0
			for ; digit < len(count)-1 && ranks[i] >= count[digit]; digit++ {
				ranks[i] -= count[digit]
			}
			prefixes[i] = prefix<<bits | uint64(digit)
		}
		unknown -= bits
	}
	values := make([]float64, len(ranks))
	for i, key := range prefixes {
		values[i] = fromOrderedBits(key)
	}
	return values, nil
}

const signBit = 1 << 63

// orderedBits maps floats to integers of the same order.
func orderedBits(x float64) uint64 {
	bits := math.Float64bits(x)
	if bits&signBit != 0 {
		return ^bits
	}
	return bits | signBit
}

func fromOrderedBits(key uint64) float64 {
	if key&signBit == 0 {
		return math.Float64frombits(^key)
	}
	return math.Float64frombits(key &^ signBit)
}
