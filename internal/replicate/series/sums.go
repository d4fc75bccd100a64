// Package series reduces a series response over replications to counts, sums
// and sums of squares that do not depend on how the work was divided.
package series

import (
	"math"

	"github.com/expgrid/expgrid/sim"
)

// MaxLength bounds one series, so that its sums fit in one message.
const MaxLength = 200_000

// Sums is the total of any number of series. The zero value is empty.
type Sums struct {
	ends   map[int]int64 // how many series have each length
	length int
	// Indicators are kept as the change in their sum from one index to the next,
	// so that a span costs two additions.
	steps []int64
	cells []cell // of all other series
}

type cell struct{ sum, squares binned }

// Len is the length of the longest series.
func (s *Sums) Len() int { return s.length }

// Count is the number of series that have been added.
func (s *Sums) Count() (count int64) {
	for _, n := range s.ends {
		count += n
	}
	return count
}

// Add adds a series of finite values.
func (s *Sums) Add(values []float64) {
	s.count(len(values), 1)
	s.cells = grow(s.cells, len(values))
	for i, x := range values {
		if x != 0 {
			s.cells[i].sum.add(x)
			s.cells[i].squares.add(min(x*x, math.MaxFloat64))
		}
	}
}

// AddIndicators adds n series of one length that are 0 within their spans and 1
// elsewhere. The spans of them all come in one list, in any order, and are cut off
// at the length. Those of one series do not overlap.
func (s *Sums) AddIndicators(n int64, length int, zeros []sim.Span) {
	s.count(length, n)
	s.steps = grow(s.steps, length+1)
	steps, last := s.steps, uint(length)
	steps[0] += n
	steps[last] -= n
	for _, span := range zeros {
		steps[min(uint(span.Start), last)]--
		steps[min(uint(span.End), last)]++
	}
}

// Merge adds all the series of other.
func (s *Sums) Merge(other *Sums) {
	for length, n := range other.ends {
		s.count(length, n)
	}
	s.steps = grow(s.steps, len(other.steps))
	for i, step := range other.steps {
		s.steps[i] += step
	}
	s.cells = grow(s.cells, len(other.cells))
	for i := range other.cells {
		s.cells[i].sum.merge(&other.cells[i].sum)
		s.cells[i].squares.merge(&other.cells[i].squares)
	}
}

func (s *Sums) count(length int, n int64) {
	if s.ends == nil {
		s.ends = map[int]int64{}
	}
	s.ends[length] += n
	s.length = max(s.length, length)
}

func grow[T any](list []T, length int) []T {
	if length <= len(list) {
		return list
	}
	return append(list, make([]T, length-len(list))...)
}

// A Curve gives, for each index, the figures of the series that reach it.
type Curve struct {
	Count []int64
	Mean  []float64
	SD    []float64 // NaN where Count is 1
}

// Curve returns the means and standard deviations by index.
func (s *Sums) Curve() Curve {
	curve := Curve{Count: make([]int64, s.length), Mean: make([]float64, s.length), SD: make([]float64, s.length)}
	reaching, ones := s.Count(), int64(0)
	for i := range s.length {
		reaching -= s.ends[i]
		var sum, squares float64
		if i < len(s.steps) {
			ones += s.steps[i]
			sum, squares = float64(ones), float64(ones)
		}
		if i < len(s.cells) {
			sum += s.cells[i].sum.value()
			squares += s.cells[i].squares.value()
		}
		n := float64(reaching)
		curve.Count[i], curve.Mean[i], curve.SD[i] = reaching, sum/n, math.NaN()
		if reaching > 1 {
			curve.SD[i] = math.Sqrt(spread(squares, float64(sum*curve.Mean[i])) / (n - 1))
		}
	}
	return curve
}

// spread subtracts, and takes what is left of two equal sums for the rounding it is.
func spread(squares, correction float64) float64 {
	if difference := squares - correction; difference > 0x1p-50*squares {
		return difference
	}
	return 0
}
