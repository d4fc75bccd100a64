package inquiry

import (
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/results"
)

const (
	// sortedValues is the most that are held in memory. More are read several times instead.
	sortedValues = 1 << 20
	digitBits    = 13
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
		p := percent / 100
		below := int64(float64(n-1) * p)
		middle, half := float64(float64(n)*p)-0.5, float64(z95*math.Sqrt(float64(n)*p*(1-p)))
		lower, upper := int64(math.Floor(middle-half)), int64(math.Ceil(middle+half))
		if half == 0 {
			lower, upper = -1, -1
		}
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
