// Package replicate runs a model over a range of replications and gathers the
// responses into a block. It is the grid's side of the contract in package sim.
package replicate

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"

	"google.golang.org/protobuf/proto"

	"github.com/expgrid/expgrid/internal/replicate/block"
	"github.com/expgrid/expgrid/internal/wire/rpc"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/random"
)

const (
	batchSize = 256
	// maxBlockBytes ends a block early, to keep messages and memory small.
	maxBlockBytes = 2 << 20
	// sendableBytes leaves room in a message for the rest of a report.
	sendableBytes = rpc.MaxMessage - 4<<20
)

// A Point is a model with its resolved parameters and random streams.
type Point struct {
	Model      sim.Model
	Descriptor *sim.Descriptor // of Model
	Params     sim.Params      // with any uncertain ones, which Run draws
	Key        random.Key
	// Traces says, by series, how many of the first replications to keep whole.
	Traces map[string]int64
	// Singly calls Replicate even if the simulation is a Batcher.
	Singly bool
}

// A Runner keeps buffers between runs, for one goroutine. The zero value is ready.
type Runner struct {
	recorder recorder
	// lastBytes is what a replication of the last batch took in texts, traces and failures.
	lastBytes int
}

// Run runs up to count replications from first. It runs fewer, but at least one,
// if the block grows large or once enough, which may be nil, returns true. The
// model's faults are failures within the block. When ctx ends, Run returns the
// replications that were finished before, or nil if there are none.
func (r *Runner) Run(ctx context.Context, point Point, first, count int64, enough func() bool) *pb.Block {
	count = min(count, block.MaxCount)
	var simulation sim.Simulation
	var responses []sim.Response
	err := protect(func() (err error) {
		simulation, responses, err = prepare(&point)
		return err
	})
	if err != nil {
		simulation, responses = unprepared{err}, point.Descriptor.Responses
	}
	batcher, _ := simulation.(sim.Batcher)
	rec := &r.recorder
	rec.start(ctx, &point, responses, first)
	for rec.done < count && ctx.Err() == nil {
		if batcher != nil && !point.Singly {
			done, bytes := rec.done, rec.bytes
			rec.runBatch(batcher, simulation, int(min(r.nextBatch(), count-done)))
			r.lastBytes = (rec.bytes - bytes) / int(max(1, rec.done-done))
		} else {
			rec.runOne(simulation)
		}
		if rec.size() > maxBlockBytes || enough != nil && enough() {
			break
		}
	}
	b := rec.block()
	if b == nil || rec.size() <= maxBlockBytes && len(b.Series) == 0 {
		return b
	}
	switch size := proto.Size(b); {
	case size <= sendableBytes:
		return b
	case b.Count > 1: // its replications were much larger than those before
		return r.Run(ctx, point, first, 1, enough)
	default:
		message := fmt.Sprintf("the responses of one replication take %d MiB, more than the limit of %d MiB", size>>20, sendableBytes>>20)
		return &pb.Block{First: first, Count: 1, Failures: []*pb.Failure{{Replication: first, Message: message}}}
	}
}

// nextBatch returns how many replications are likely to fit in a block. Traces can be
// very long, and differ from point to point, so a block with traces starts with one.
func (r *Runner) nextBatch() int64 {
	if rec := &r.recorder; rec.done == 0 {
		for _, traces := range rec.point.Traces {
			if rec.first < traces {
				return 1
			}
		}
	}
	return int64(min(batchSize, 1+maxBlockBytes/max(1, r.lastBytes)))
}

// Responses returns the responses that a simulation declares at its point.
func Responses(descriptor *sim.Descriptor, simulation sim.Simulation) []sim.Response {
	if responder, ok := simulation.(sim.Responder); ok {
		return responder.Responses()
	}
	return descriptor.Responses
}

func (r *recorder) runOne(simulation sim.Simulation) {
	r.open(1)
	if err := protect(func() error { return simulation.Replicate(r.At(0)) }); err != nil {
		r.Fail(0, err)
	}
	r.close()
}

func (r *recorder) runBatch(batcher sim.Batcher, simulation sim.Simulation, n int) {
	r.open(n)
	if protect(func() error { return batcher.ReplicateBatch(r) }) == nil && r.close() {
		return
	}
	for i := 0; i < n && r.ctx.Err() == nil && (i == 0 || r.size() <= maxBlockBytes); i++ {
		r.runOne(simulation)
	}
}

// unprepared fails every replication of a point that the model refused.
type unprepared struct{ err error }

func (u unprepared) Replicate(sim.Replication) error { return u.err }

// A LoggedError is a failure that comes with output worth showing.
type LoggedError struct {
	Err error
	Log string
}

func (e *LoggedError) Error() string { return e.Err.Error() }
func (e *LoggedError) Unwrap() error { return e.Err }

// A PassingError is a failure whose cause may pass, so that another attempt may succeed.
type PassingError struct{ Err error }

func (e PassingError) Error() string { return e.Err.Error() }
func (e PassingError) Unwrap() error { return e.Err }

func logOf(err error) string {
	if logged, ok := errors.AsType[*LoggedError](err); ok {
		return logged.Log
	}
	return ""
}

func protect(call func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = &LoggedError{Err: fmt.Errorf("the model panicked: %v", cause), Log: string(debug.Stack())}
		}
	}()
	return call()
}
