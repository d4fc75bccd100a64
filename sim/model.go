// Package sim is the contract between a simulation model and the grid.
//
// A [Model] describes itself and prepares a [Simulation] for each point of a
// design. The grid then calls Replicate once for each replication. Test a model
// with package [github.com/expgrid/expgrid/sim/simtest], and build it into a
// program with [github.com/expgrid/expgrid.Main].
//
// # Same study, same bits
//
// A result must be a function of the parameters and of the replication's streams
// alone: no clock, no map order, no other source of randomness. For the same bits
// on every CPU, take Exp, Log and Pow from package
// [github.com/expgrid/expgrid/sim/numeric], and write float64(a*b)+c where the
// compiler could fuse a*b+c.
//
// # Models that only workers have
//
// A coordinator that was built without a model learns its [Descriptor] from a
// worker, and nothing else. An error from Prepare then fails the point's
// replications instead of refusing the study, a [Deterministic] point is run as
// often as any other, and a study can name only the responses in the descriptor.
//
// # Compatibility
//
// Structs may gain fields, so write their literals with field names. [Replication]
// and [Batch] may gain methods, so a stand-in for either should embed it. The
// interfaces that a model implements will not change.
package sim

import (
	"context"

	"github.com/expgrid/expgrid/sim/random"
)

// A Model is safe for use by several goroutines.
type Model interface {
	// Describe returns the same descriptor on every call.
	Describe() Descriptor

	// Prepare returns the simulation of one point. The parameters have passed
	// [Descriptor.Resolve]; Prepare checks the rules between them and reports
	// a breach with [Invalid]. It must be cheap and must not change params: it
	// is called for every point before a study is accepted, and for every task.
	Prepare(params Params) (Simulation, error)
}

// A Simulation is a model at one point. One goroutine uses it at a time, so it
// may keep buffers, but no state, from one replication to the next. It may
// also implement [Batcher], [Responder] and [Deterministic].
type Simulation interface {
	// Replicate runs one replication and sets its responses. An error, a panic
	// or a non-finite response is recorded as a failure of that replication.
	Replicate(r Replication) error
}

// A Batcher runs many replications in one call, for vector code. Each must
// come out with the same bits as from Replicate.
type Batcher interface {
	// ReplicateBatch sets the responses of every replication in the batch.
	// After an error or a panic the grid repeats them singly with Replicate,
	// to learn which are at fault.
	ReplicateBatch(b Batch) error
}

// A Responder is a simulation whose responses depend on the parameters.
type Responder interface {
	// Responses replaces the descriptor's list at this point. List in the
	// descriptor too, as Optional, those that only some points have.
	Responses() []Response
}

// Deterministic is implemented by simulations that, at some points or at all,
// draw no random numbers.
type Deterministic interface {
	// Deterministic reports that every replication would be the same, so that
	// the grid runs one, whatever the study asks for.
	Deterministic() bool
}

// A Replication is one seeded run. The grid implements it. It is valid only
// during the call that it is passed to.
type Replication interface {
	// Context ends when the result is no longer wanted. A run that can take
	// seconds should look at it now and then, and return its error.
	Context() context.Context

	// Number counts the replications of a point from 0.
	Number() int64

	// Stream returns the start of a substream, the same on every call: take it
	// once and keep it. Give each source of randomness its own number, from 0 up,
	// so that common random numbers stay in step.
	Stream(source int) random.Stream

	// Set records a [Scalar] response. The replication fails if one that is not
	// Optional is never set, or if the model does not declare the name.
	Set(name string, value float64)

	// SetText records a [Text] response of at most 64 KiB.
	SetText(name, text string)

	// SetSeries records a [Series] response of at most 200,000 finite values,
	// which are copied. Its length may differ between replications.
	SetSeries(name string, values []float64)

	// SetIndicator records a [Series] that is 0 within the spans and 1 elsewhere,
	// at a cost that follows the spans and not the length. The spans must not
	// overlap, and are copied.
	SetIndicator(name string, length int, zeros []Span)
}

// A Span covers the indices from Start up to, but not including, End.
type Span struct{ Start, End int32 }

// A Batch is a run of consecutive replications. The grid implements it. It is valid
// only during the call that it is passed to.
type Batch interface {
	// Len is the number of replications, from 1 to a few hundred.
	Len() int

	// At returns the i-th of them.
	At(i int) Replication

	// Column returns a [Scalar] response's Len values, to be filled in place
	// instead of calling Set for each.
	Column(name string) []float64

	// Fail records that the i-th replication failed.
	Fail(i int, err error)
}
