package replicate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/expgrid/expgrid/internal/replicate/block"
	"github.com/expgrid/expgrid/internal/replicate/series"
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/random"
)

const (
	maxTextBytes = 64 << 10
	maxNameBytes = 256
	maxResponses = 10_000
	// maxSeriesValues bounds all the series of one replication together.
	maxSeriesValues = 2_000_000
)

// Len implements sim.Batch.
func (r *recorder) Len() int { return len(r.batch) }

// At implements sim.Batch.
func (r *recorder) At(i int) sim.Replication { return &r.batch[i] }

// Column implements sim.Batch.
func (r *recorder) Column(name string) []float64 {
	out, err := r.output(name, sim.Scalar)
	if err != nil {
		panic(err) // the grid then repeats the batch singly
	}
	return out.values[r.done:]
}

// Fail implements sim.Batch. The first cause stands.
func (r *recorder) Fail(i int, err error) { r.batch[i].fail(err) }

func (r *recorder) output(name string, kind sim.ResponseKind) (*output, error) {
	if out := r.findOutput(name, kind); out != nil {
		return out, nil
	}
	switch {
	case !r.point.Descriptor.AnyResponses:
		return nil, fmt.Errorf("the model set the %s response %q, which it does not declare", kind, name)
	case name == "" || len(name) > maxNameBytes || !utf8.ValidString(name):
		return nil, fmt.Errorf("%.40q cannot name a response: a name is 1 to %d bytes of UTF-8", name, maxNameBytes)
	case len(r.outputs) >= maxResponses:
		return nil, fmt.Errorf("the model gave more than the limit of %d responses", maxResponses)
	}
	return r.addOutput(sim.Response{Name: name, Kind: kind}), nil
}

// A replication implements sim.Replication. It holds its series back until it is
// known to have succeeded, since sums cannot be taken apart again.
type replication struct {
	recorder *recorder
	index    int64 // within the block
	err      error
	series   []pendingSeries
}

type pendingSeries struct {
	out       *output
	length    int
	values    []float64
	indicator bool
	zeros     []sim.Span
}

func (s *pendingSeries) expand() []float64 {
	if !s.indicator {
		return slices.Clone(s.values)
	}
	values := make([]float64, s.length)
	block.Fill(values, 1)
	for _, span := range s.zeros {
		clear(values[span.Start:span.End])
	}
	return values
}

func (r *replication) reset(rec *recorder, index int64) {
	r.recorder, r.index, r.err, r.series = rec, index, nil, r.series[:0]
}

func (r *replication) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

func (r *replication) output(name string, kind sim.ResponseKind) *output {
	out, err := r.recorder.output(name, kind)
	if err != nil {
		r.fail(err)
	}
	return out
}

func (r *replication) Context() context.Context { return r.recorder.ctx }

func (r *replication) Number() int64 { return r.recorder.first + r.index }

func (r *replication) Stream(source int) random.Stream {
	return random.New(r.recorder.point.Key, r.Number(), source)
}

func (r *replication) Set(name string, value float64) {
	if out := r.output(name, sim.Scalar); out != nil {
		out.values[r.index] = value
	}
}

func (r *replication) SetText(name, text string) {
	if len(text) > maxTextBytes {
		r.fail(fmt.Errorf("the text %q has %d bytes, more than the limit of %d", name, len(text), maxTextBytes))
	} else if out := r.output(name, sim.Text); out != nil {
		out.texts[r.index] = head(text, maxTextBytes)
		r.recorder.bytes += len(text)
	}
}

func (r *replication) SetSeries(name string, values []float64) {
	for i, x := range values {
		if !(math.Abs(x) <= math.MaxFloat64) {
			r.fail(fmt.Errorf("the series %q has %v at index %d, not a finite number", name, x, i))
			return
		}
	}
	if s := r.pend(name, len(values)); s != nil {
		s.indicator, s.values = false, append(s.values[:0], values...)
	}
}

func (r *replication) SetIndicator(name string, length int, zeros []sim.Span) {
	for _, span := range zeros {
		if span.Start < 0 || span.End < span.Start || int(span.End) > length {
			r.fail(fmt.Errorf("the series %q of length %d has the impossible span %v", name, length, span))
			return
		}
	}
	if s := r.pend(name, length); s != nil {
		s.indicator, s.zeros = true, append(s.zeros[:0], zeros...)
		if index, found := overlap(s.zeros); found {
			r.fail(fmt.Errorf("the series %q has two spans that cover index %d", name, index))
		}
	}
}

// overlap sorts the spans, and looks for an index that lies in two of them.
func overlap(spans []sim.Span) (index int32, found bool) {
	slices.SortFunc(spans, func(a, b sim.Span) int { return cmp.Compare(a.Start, b.Start) })
	var covered int32
	for _, span := range spans {
		if span.Start < min(covered, span.End) {
			return span.Start, true
		}
		covered = max(covered, span.End)
	}
	return 0, false
}

// pend returns the place for a series, which replaces an earlier one of its name.
func (r *replication) pend(name string, length int) *pendingSeries {
	out := r.output(name, sim.Series)
	at, total := len(r.series), length
	for i := range r.series {
		if r.series[i].out == out {
			at = i
		} else {
			total += r.series[i].length
		}
	}
	switch {
	case length < 0 || length > series.MaxLength:
		r.fail(fmt.Errorf("the series %q has %d values, more than the limit of %d", name, length, series.MaxLength))
	case total > maxSeriesValues:
		r.fail(fmt.Errorf("the series of one replication have more than the limit of %d values", maxSeriesValues))
	}
	if r.err != nil {
		return nil
	}
	if at == len(r.series) {
		r.series = slices.Grow(r.series, 1)[:at+1]
	}
	r.series[at].out, r.series[at].length = out, length
	return &r.series[at]
}
