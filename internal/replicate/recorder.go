package replicate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/replicate/block"
	"github.com/expgrid/expgrid/internal/replicate/series"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/sim"
)

const (
	maxMessageBytes = 1 << 10
	maxLogBytes     = 4 << 10
	loggedFailures  = 4 // in a block; later ones seldom say anything new
	scannedOutputs  = 16
)

// A recorder gathers one block. The replications under way form the open batch,
// whose responses count only when it is closed.
type recorder struct {
	ctx       context.Context
	point     *Point
	first     int64
	done      int64 // closed replications
	batch     []replication
	indicator batchIndicator

	outputs  []*output
	byName   map[outputKey]*output // all but the first few, which a scan finds faster
	spare    []*output             // of earlier blocks, for their buffers
	failures []*pb.Failure
	bytes    int // of texts, traces and failures
}

// An undeclared name may be of two kinds: judging that here would depend on the block's extent.
type outputKey struct {
	name string
	kind sim.ResponseKind
}

// An output is one response of the block.
type output struct {
	sim.Response
	values []float64 // of a scalar, by replication; Missing until set
	texts  []string
	sums   series.Sums
	traces []*pb.Trace
	summed bool

	declared bool
}

func (r *recorder) start(ctx context.Context, point *Point, responses []sim.Response, first int64) {
	clear(r.byName)
	*r = recorder{
		ctx: ctx, point: point, first: first,
		batch: r.batch[:0], spare: append(r.spare, r.outputs...), outputs: r.outputs[:0], byName: r.byName,
	}
	for _, response := range responses {
		r.addOutput(response).declared = true
	}
}

func (r *recorder) addOutput(response sim.Response) *output {
	out := &output{}
	if last := len(r.spare) - 1; last >= 0 {
		out, r.spare = r.spare[last], r.spare[:last]
	}
	response.Kind = cmp.Or(response.Kind, sim.Scalar)
	*out = output{Response: response, values: out.values[:0]}
	out.clear(0, int(r.done)+len(r.batch))
	if r.outputs = append(r.outputs, out); len(r.outputs) > scannedOutputs {
		if r.byName == nil {
			r.byName = map[outputKey]*output{}
		}
		r.byName[outputKey{out.Name, out.Kind}] = out
	}
	return out
}

// findOutput returns nil if the block has no such output yet.
func (r *recorder) findOutput(name string, kind sim.ResponseKind) *output {
	for _, out := range r.outputs[:min(len(r.outputs), scannedOutputs)] {
		if out.Name == name && out.Kind == kind {
			return out
		}
	}
	return r.byName[outputKey{name, kind}]
}

// clear makes the output end with missing values from index from up to end.
func (o *output) clear(from, end int) {
	switch o.Kind {
	case sim.Scalar:
		o.values = slices.Grow(o.values[:from], end-from)[:end]
		block.Fill(o.values[from:], block.Missing)
	case sim.Text:
		o.texts = append(o.texts[:from], make([]string, end-from)...)
	}
}

func (r *recorder) open(n int) {
	r.indicator = batchIndicator{}
	r.batch = slices.Grow(r.batch[:0], n)[:n]
	for i := range r.batch {
		r.batch[i].reset(r, r.done+int64(i))
	}
	for _, out := range r.outputs {
		out.clear(int(r.done), int(r.done)+n)
	}
}

// close checks the open batch and adds it to the block. A batch that outlived
// its context is dropped, since its failures may only be the interruption. So is
// one whose indicator cannot be added.
func (r *recorder) close() (added bool) {
	if r.ctx.Err() != nil {
		return false
	}
	for _, out := range r.outputs {
		if out.Kind == sim.Scalar {
			r.checkScalar(out)
		}
	}
	if !r.addIndicator() {
		return false
	}
	for i := range r.batch {
		if rep := &r.batch[i]; rep.err != nil {
			r.addFailure(rep)
		} else if len(rep.series) > 0 {
			r.addSeries(rep)
		}
	}
	r.done += int64(len(r.batch))
	return true
}

func (r *recorder) checkScalar(out *output) {
	values := out.values[r.done:]
	for i, x := range values {
		switch {
		case math.Abs(x) <= math.MaxFloat64:
		case out.Optional && math.IsNaN(x):
			values[i] = block.Missing
		case math.Float64bits(x) != math.Float64bits(block.Missing):
			r.Fail(i, fmt.Errorf("the response %q is %v, not a finite number", out.Name, x))
		case out.declared: // only the whole point shows whether an undeclared one is due
			r.Fail(i, fmt.Errorf("the model gave no value for the response %q", out.Name))
		}
	}
}

func (r *recorder) addFailure(rep *replication) {
	failure := &pb.Failure{Replication: rep.Number(), Message: head(rep.err.Error(), maxMessageBytes)}
	_, failure.Passing = errors.AsType[PassingError](rep.err)
	if len(r.failures) < loggedFailures {
		failure.Log = tail(logOf(rep.err), maxLogBytes)
	}
	r.failures = append(r.failures, failure)
	r.bytes += len(failure.Message) + len(failure.Log)
	for _, out := range r.outputs {
		switch out.Kind {
		case sim.Scalar:
			out.values[rep.index] = block.Missing
		case sim.Text:
			out.texts[rep.index] = ""
		}
	}
}

func (r *recorder) addSeries(rep *replication) {
	for i := range rep.series {
		s := &rep.series[i]
		s.out.summed = true
		if s.indicator {
			s.out.sums.AddIndicators(1, s.length, s.zeros)
		} else {
			s.out.sums.Add(s.values)
		}
		if rep.Number() < r.point.Traces[s.out.Name] {
			s.out.traces = append(s.out.traces, &pb.Trace{Replication: rep.Number(), Values: s.expand()})
			r.bytes += 8 * s.length
		}
	}
}

func (r *recorder) size() int { return r.bytes + 8*int(r.done)*len(r.outputs) }

func (r *recorder) block() *pb.Block {
	if r.done == 0 {
		return nil
	}
	b := &pb.Block{First: r.first, Count: r.done, Failures: r.failures}
	slices.SortFunc(r.outputs, func(x, y *output) int { return strings.Compare(x.Name, y.Name) })
	for _, out := range r.outputs {
		switch {
		case out.Kind == sim.Scalar:
			if column := block.NewColumn(out.Name, out.values[:r.done]); column != nil {
				b.Columns = append(b.Columns, column)
			}
		case out.Kind == sim.Text:
			if column := block.NewTextColumn(out.Name, out.texts[:r.done]); column != nil {
				b.Texts = append(b.Texts, column)
			}
		case out.summed:
			b.Series = append(b.Series, &pb.Series{Name: out.Name, Sums: out.sums.Encode(), Traces: out.traces})
		}
	}
	return b
}

// head and tail shorten text, and make it the valid UTF-8 that protobuf demands.
func head(text string, limit int) string {
	if len(text) > limit {
		text = text[:limit] + "..."
	}
	return strings.ToValidUTF8(text, "\uFFFD")
}

func tail(text string, limit int) string {
	return strings.ToValidUTF8(text[max(0, len(text)-limit):], "\uFFFD")
}
