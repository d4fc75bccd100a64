package analysis

import (
	"errors"
	"slices"

	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/internal/parallel"
)

// numberSettings gives each setting of some rows a pool, in order of first
// appearance. It returns each pool's setting and each row's pool. Nil stands
// for all rows, and for all settings.
func (t *table) numberSettings(rows []int32) (settings, poolOf []int32) {
	if rows == nil {
		return nil, t.settingOf
	}
	poolOf = make([]int32, len(rows))
	numbers := make([]int32, len(t.predictors[0].Values)) // from 1
	for i, row := range rows {
		setting := t.settingOf[row]
		if numbers[setting] == 0 {
			settings = append(settings, setting)
			numbers[setting] = int32(len(settings))
		}
		poolOf[i] = numbers[setting] - 1
	}
	return settings, poolOf
}

// pool is a fast path of linear.Group, for values whose groups are known.
func pool(values linear.Data, poolOf []int32, pools int) (linear.Data, error) {
	high, low := byPool(values.Mean, poolOf, pools), byPool(values.MeanRemainder, poolOf, pools)
	vector := func() []float64 { return make([]float64, pools) }
	sums, errs := linear.Data{Mean: vector(), MeanRemainder: vector(), Count: vector(), SS: vector()}, make([]error, pools)
	parallel.For(pools, func(p int) {
		var one linear.Data
		if one, _, errs[p] = linear.Group(linear.Data{Mean: high[p], MeanRemainder: low[p]}); errs[p] == nil {
			sums.Mean[p], sums.MeanRemainder[p] = one.Mean[0], orZero(one.MeanRemainder, 0)
			sums.Count[p], sums.SS[p] = float64(len(high[p])), orZero(one.SS, 0)
		}
	})
	return sums, errors.Join(errs...)
}

// byPool lists the values of each pool, without a copy if they already lie in that order.
func byPool(values []float64, poolOf []int32, pools int) [][]float64 {
	lists := make([][]float64, pools)
	if values == nil {
		return lists
	}
	counts := make([]int, pools)
	for _, p := range poolOf {
		counts[p]++
	}
	if slices.IsSorted(poolOf) {
		for p, n := range counts {
			lists[p], values = values[:n], values[n:]
		}
		return lists
	}
	space := make([]float64, len(values))
	for p, n := range counts {
		lists[p], space = space[:0:n], space[n:]
	}
	for i, p := range poolOf {
		lists[p] = append(lists[p], values[i])
	}
	return lists
}

// orZero reads an optional column.
func orZero(values []float64, row int) float64 {
	if values == nil {
		return 0
	}
	return values[row]
}
