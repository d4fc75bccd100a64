package search

import (
	"math"
	"sort"

	"github.com/expgrid/expgrid/doe/stats"
	"github.com/expgrid/expgrid/internal/analysis/events"
	"github.com/expgrid/expgrid/internal/results"
)

const (
	// trustedEvents is how often a response must leave 0, and 1, for the jackknife to know its noise.
	trustedEvents = 10
	// mostToDecide is the most replications that a confirmation may have.
	mostToDecide = 100_000_000
)

// A level is the chance that one limit of an interval is wrong. It remembers its quantiles.
type level struct {
	tail      float64
	quantiles map[int]float64
	binomials map[[2]int64][2]float64
}

func newLevel(tail float64) level { return level{tail, map[int]float64{}, map[[2]int64][2]float64{}} }

// margin is the half-width of the interval that the jackknife gives, or NaN if it gives none.
func (l level) margin(e estimate) float64 {
	se, df := e.se(), e.filled-1
	if !(se > 0) {
		return se
	}
	if _, ok := l.quantiles[df]; !ok {
		l.quantiles[df] = -stats.TQuantile(l.tail, float64(df))
	}
	return l.quantiles[df] * se
}

// reach returns how far an estimate's interval goes below and above it, or NaN if it has none.
func (l level) reach(e estimate) (below, above float64) { return l.reachWith(e, 1) }

// reachWith foresees the reach if there were growth times as many replications.
// Parts are combined by the method of variance estimates recovery (Zou and Donner, 2008).
func (l level) reachWith(e estimate, growth float64) (below, above float64) {
	if e.sole != nil {
		return e.sole(l, growth)
	}
	below = l.margin(e) / math.Sqrt(growth)
	above = below
	for _, part := range e.sparse {
		down, up := part(l, growth)
		below, above = math.Hypot(below, down), math.Hypot(above, up)
	}
	return below, above
}

// A reacher gives how far the noise of one response may move a value down and up.
type reacher func(at level, growth float64) (below, above float64)

func (r reacher) negated() reacher {
	return func(at level, growth float64) (float64, float64) {
		below, above := r(at, growth)
		return above, below
	}
}

// A habit is what a response does across the design. It tells whether a setting
// with only zeros has a constant, or an event that has yet to happen.
type habit struct {
	otherThan01   bool
	total, events float64 // of its values above 0, at the points where it is 0 as well
}

func (h *habit) add(b *batches) {
	h.otherThan01 = h.otherThan01 || b.otherThan01
	if b.zeros > 0 && !b.negative {
		h.total, h.events = h.total+b.sum+float64(b.origin*b.count), h.events+b.count-b.zeros
	}
}

// ownInterval returns the interval of a response's mean where Student's t does
// not suit it, and else nil. It is sparse if the jackknife understates its noise.
func (b *batches) ownInterval(h habit) (_ reacher, sparse bool) {
	count, mean := b.events, b.origin+b.sum/b.count
	switch {
	case b.limits != nil:
		return func(at level, growth float64) (float64, float64) {
			// Limits far out grow at most with the logarithm of the tail.
			wider := math.Log(at.tail) / math.Log(0.025)
			return shrink(wider*(mean-b.limits.Lower), wider*(b.limits.Upper-mean), growth)
		}, b.limits.Sparse
	case count.Method() == events.Binomial && !h.otherThan01:
		return func(at level, growth float64) (float64, float64) {
			key := [2]int64{int64(math.Round(growth * float64(count.Events))), int64(math.Round(growth * float64(count.Trials)))}
			limits, known := at.binomials[key]
			if !known {
				limits[0], limits[1] = stats.ClopperPearson(key[0], key[1], 1-2*at.tail)
				at.binomials[key] = limits
			}
			return max(0, mean-limits[0]), max(0, limits[1]-mean)
		}, min(count.Events, count.Trials-count.Events) < trustedEvents
	case count.Rare() && (count.Events > 0 || h.events > 0):
		return func(at level, growth float64) (float64, float64) {
			lower, upper := count.GammaInterval(h.total/h.events, 1-2*at.tail)
			return shrink(mean-lower, upper-mean, growth)
		}, true
	}
	return nil, false
}

// shrink narrows an interval for more replications. One that starts at its value has seen no event, and narrows faster.
func shrink(below, above, growth float64) (float64, float64) {
	if min(below, above) > 0 {
		growth = math.Sqrt(growth)
	}
	return below / growth, above / growth
}

// estimate adds to the jackknife the intervals of the responses that have their own, carried through f.
func (p *problem) estimate(s *Sample, f function, reads []int) estimate {
	e := s.estimate(f, reads)
	for i := 0; !e.exact && i < len(reads); i++ {
		own, sparse := s.responses[reads[i]].ownInterval(p.design.habits[reads[i]])
		if own == nil {
			continue
		}
		carried := func(at level, growth float64) (float64, float64) {
			means, value := s.means(), e.value
			below, above := own(at, growth)
			low, high := f(s.Setting, with(means, reads[i], means[reads[i]]-below)), f(s.Setting, with(means, reads[i], means[reads[i]]+above))
			return value - min(value, low, high), max(value, low, high) - value
		}
		if len(reads) == 1 {
			e.sole = carried
		}
		if sparse {
			e.sparse = append(e.sparse, carried)
		}
	}
	return e
}

// toDecide returns about how many replications would put a constraint's limit
// outside the interval, if the estimate stayed as it is. It is 0 if none would.
func (l *limit) toDecide(e estimate, at level, replications int64) int64 {
	decides := func(n int) bool {
		below, above := at.reachWith(e, float64(n)/float64(replications))
		return l.judge(e.value, below, above) != results.Unclear
	}
	if !decides(mostToDecide) {
		return 0
	}
	n := int(replications) + 1
	n += sort.Search(mostToDecide-n, func(more int) bool { return decides(n + more) })
	unit := math.Pow10(max(0, int(math.Log10(float64(n)))-1)) // two digits are all that it deserves
	return int64(math.Ceil(float64(n)/unit) * unit)
}
