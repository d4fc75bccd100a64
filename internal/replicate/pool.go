package replicate

import (
	"github.com/expgrid/expgrid/internal/replicate/series"
	"github.com/expgrid/expgrid/sim"
)

// A pool is an indicator series of a whole batch.
type pool struct {
	out    *output // nil if the batch has no pool
	length int
	zeros  []sim.Span
}

// PoolIndicator does for a whole batch what SetIndicator does for one
// replication, given the spans of them all in any order. It is for the built-in
// vector code, and no part of sim.Batch: a batch has at most one pool, and its
// spans are neither checked nor copied.
func (r *recorder) PoolIndicator(name string, length int, zeros []sim.Span) {
	out, err := r.output(name, sim.Series)
	if err != nil || r.pool.out != nil || length < 0 || length > series.MaxLength {
		panic("unusable pool") // the grid then repeats the batch singly
	}
	r.pool = pool{out, length, zeros}
}

// addPool adds the open batch's pool, if any. It returns false if the
// replications would have to be told apart: some failed, or some are traced.
func (r *recorder) addPool() bool {
	out := r.pool.out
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
	out.sums.AddIndicators(int64(succeeded), r.pool.length, r.pool.zeros)
	return true
}
