package replicate

import (
	"github.com/expgrid/expgrid/internal/replicate/series"
	"github.com/expgrid/expgrid/sim"
)

// A batchIndicator is an indicator series of a whole batch.
type batchIndicator struct {
	out    *output // nil if the batch has none
	length int
	zeros  []sim.Span
}

// PoolIndicator does for a whole batch what SetIndicator does for one
// replication, given the spans of them all in any order. It is for the built-in
// vector code, and no part of sim.Batch: a batch has at most one such series, and its
// spans are neither checked nor copied.
func (r *recorder) PoolIndicator(name string, length int, zeros []sim.Span) {
	out, err := r.output(name, sim.Series)
	if err != nil || r.indicator.out != nil || length < 0 || length > series.MaxLength {
		panic("unusable batch indicator") // the grid then repeats the batch singly
	}
	r.indicator = batchIndicator{out, length, zeros}
}

// addIndicator adds the open batch's indicator, if any. It returns false if the
// replications would have to be told apart: some failed, or some are traced.
func (r *recorder) addIndicator() bool {
	out := r.indicator.out
	if out == nil {
		return true
	}
	succeeded := 0
	for i := range r.batch {
		if r.batch[i].err == nil {
			succeeded++
		}
	}
	if succeeded == 0 {
		return true
	}
	if succeeded < len(r.batch) || r.batch[0].Number() < r.point.Traces[out.Name] {
		return false
	}
	out.summed = true
	out.sums.AddIndicators(int64(succeeded), r.indicator.length, r.indicator.zeros)
	return true
}
