package search

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/analysis/events"
)

// mostBatches bounds the memory of a sample, and costs its intervals under 1% in width.
const mostBatches = 200

// A Sample is what the replications of one setting gave. They are kept as sums
// over batches, by replication number, so that two samples on common random
// numbers pair up.
type Sample struct {
	Setting       []float64
	Done, Failed  int64
	Deterministic bool
	// Trouble is why the model refused the setting, or the message of its first failure.
	Trouble string

	responses []batches // by measured response
}

type batches struct {
	origin      float64 // the first value, which makes the mean of equal values exact
	sum, count  float64
	sums, sizes []float64
	filled      int // how many of the sizes are above 0
	perPoint    bool

	events                events.Count
	zeros                 float64
	negative, otherThan01 bool
	limits                *Limits
}

// Limits are the 95% interval of a figure, such as a percentile, that Student's t does not suit.
type Limits struct {
	Lower, Upper float64
	// Sparse tells that it rests on so few events that its values understate its noise.
	Sparse bool
}

// NewSample returns an empty sample of so many responses.
func NewSample(setting []float64, responses int) *Sample {
	return &Sample{Setting: setting, responses: make([]batches, responses)}
}

// Add records a response of one replication, unless it is missing. Done must be
// set first, and replications must come in order.
func (s *Sample) Add(response int, replication int64, value float64) {
	if math.IsNaN(value) {
		return
	}
	b := &s.responses[response]
	if b.count == 0 {
		b.origin, b.sums, b.sizes = value, make([]float64, s.batches()), make([]float64, s.batches())
	}
	i := replication % int64(len(b.sums))
	if b.sizes[i] == 0 {
		b.filled++
	}
	b.sum, b.count = b.sum+(value-b.origin), b.count+1
	b.sums[i], b.sizes[i] = b.sums[i]+(value-b.origin), b.sizes[i]+1
}

// Count notes the kind of values that a response takes. It is for those that a model
// gave or that were computed from them, and not for the linearised values of a figure.
func (s *Sample) Count(response int, values []float64) {
	b := &s.responses[response]
	b.events.Add(values)
	for _, x := range values {
		if x == 0 {
			b.zeros++
		} else if x != 1 && !math.IsNaN(x) {
			b.negative, b.otherThan01 = b.negative || x < 0, true
		}
	}
}

// SetLimits gives a response an interval of its own.
func (s *Sample) SetLimits(response int, limits Limits) { s.responses[response].limits = &limits }

// Set records a response that has one value for the whole setting.
func (s *Sample) Set(response int, value float64) {
	s.responses[response] = batches{origin: value, count: 1, perPoint: true}
}

func (s *Sample) batches() int { return int(min(s.Done, mostBatches)) }

// usable is false if most replications failed, since the rest would mislead.
func (s *Sample) usable() bool { return s.Done > 0 && 2*s.Failed <= s.Done }

func (s *Sample) means() []float64 {
	means := make([]float64, len(s.responses))
	for i, b := range s.responses {
		means[i] = b.origin + b.sum/b.count
	}
	return means
}

// A function gives a quantity from a setting and the means of the responses.
type function func(setting, means []float64) float64

// An estimate is a function of a sample's means. Its error comes from the
// jackknife (Efron and Stein, 1981), so ratios and missing values need no care.
type estimate struct {
	value float64
	exact bool
	// without holds the value with each batch left out in turn.
	without []float64
	// filled is the fewest batches in which a response that it reads has values.
	filled int

	sole   reacher   // the interval of the only response that it reads, if that has its own
	sparse []reacher // what the jackknife misses of responses with few events
}

var noEstimate = estimate{value: math.NaN()}

// estimate is given the responses that f reads.
func (s *Sample) estimate(f function, reads []int) estimate {
	means := s.means()
	e := estimate{value: f(s.Setting, means), exact: reads == nil || s.Deterministic, filled: mostBatches}
	for i := 0; !e.exact && i < len(reads); i++ {
		e.filled = min(e.filled, s.responses[reads[i]].filled)
	}
	for batch := 0; !e.exact && batch < s.batches(); batch++ {
		for i, b := range s.responses {
			if b.perPoint { // its noise is unknown, which is not to say none
				means[i] = math.NaN()
			} else if b.sums != nil {
				means[i] = b.origin + (b.sum-b.sums[batch])/(b.count-b.sizes[batch])
			}
		}
		e.without = append(e.without, f(s.Setting, means))
	}
	return e
}

// se is NaN if there is no telling.
func (e estimate) se() float64 {
	n := float64(len(e.without))
	if e.exact {
		return 0
	}
	if e.filled < 2 {
		return math.NaN()
	}
	var sum, ss float64
	for _, x := range e.without {
		sum += x - e.value
	}
	for _, x := range e.without {
		d := x - e.value - sum/n
		ss += float64(d * d)
	}
	return math.Sqrt(ss * (n - 1) / n)
}

// less returns the difference of two estimates, batch by batch, which is valid
// whether or not they share random numbers.
func (e estimate) less(other estimate) estimate {
	d := estimate{value: e.value - other.value, exact: e.exact && other.exact, filled: min(e.filled, other.filled)}
	at := func(e estimate, i int) float64 {
		if i < len(e.without) {
			return e.without[i]
		}
		return e.value
	}
	for i := range max(len(e.without), len(other.without)) {
		d.without = append(d.without, at(e, i)-at(other, i))
	}
	d.sparse = slices.Clone(e.sparse)
	for _, part := range other.sparse {
		d.sparse = append(d.sparse, part.negated())
	}
	if d.se() <= 1e-13*math.Abs(e.value) { // the noise cancels, but for rounding
		d.exact = true
	}
	return d
}

// Key is equal for equal settings.
func Key(setting []float64) string {
	key := make([]byte, 0, 8*len(setting))
	for _, x := range setting {
		key = binary.LittleEndian.AppendUint64(key, math.Float64bits(x))
	}
	return string(key)
}
