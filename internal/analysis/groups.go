package analysis

import (
	"errors"
	"slices"

	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/internal/parallel"
)

// numberSettings gives each setting of some rows a group, in order of first
// appearance. It returns each group's setting and each row's group. Nil stands
// for all rows, and for all settings.
func (t *table) numberSettings(rows []int32) (settings, groupOf []int32) {
	if rows == nil {
		return nil, t.settingOf
	}
	groupOf = make([]int32, len(rows))
	numbers := make([]int32, len(t.predictors[0].Values)) // from 1
	for i, row := range rows {
		setting := t.settingOf[row]
		if numbers[setting] == 0 {
			settings = append(settings, setting)
			numbers[setting] = int32(len(settings))
		}
		groupOf[i] = numbers[setting] - 1
	}
	return settings, groupOf
}

// sumGroups is a fast path of linear.Group, for values whose groups are known.
func sumGroups(values linear.Data, groupOf []int32, groups int) (linear.Data, error) {
	high, low := byGroup(values.Mean, groupOf, groups), byGroup(values.MeanRemainder, groupOf, groups)
	vector := func() []float64 { return make([]float64, groups) }
	sums, errs := linear.Data{Mean: vector(), MeanRemainder: vector(), Count: vector(), SS: vector()}, make([]error, groups)
	parallel.For(groups, func(g int) {
		var one linear.Data
		if one, _, errs[g] = linear.Group(linear.Data{Mean: high[g], MeanRemainder: low[g]}); errs[g] == nil {
			sums.Mean[g], sums.MeanRemainder[g] = one.Mean[0], orZero(one.MeanRemainder, 0)
			sums.Count[g], sums.SS[g] = float64(len(high[g])), orZero(one.SS, 0)
		}
	})
	return sums, errors.Join(errs...)
}

// byGroup lists the values of each group, without a copy if they already lie in that order.
func byGroup(values []float64, groupOf []int32, groups int) [][]float64 {
	lists := make([][]float64, groups)
	if values == nil {
		return lists
	}
	counts := make([]int, groups)
	for _, g := range groupOf {
		counts[g]++
	}
	if slices.IsSorted(groupOf) {
		for g, n := range counts {
			lists[g], values = values[:n], values[n:]
		}
		return lists
	}
	space := make([]float64, len(values))
	for g, n := range counts {
		lists[g], space = space[:0:n], space[n:]
	}
	for i, g := range groupOf {
		lists[g] = append(lists[g], values[i])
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
