// Package simtest runs a model in a test, as the grid would: with the same
// checks, random streams and digest, but with no store and no workers.
//
// Use [MustRun] to compare a model's means with known values, and
// [CheckDeterminism] to catch state that leaks between replications. A test that
// pins [Result.Digest] shows when the model's version must change.
package simtest

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/expgrid/expgrid/internal/replicate"
	"github.com/expgrid/expgrid/internal/replicate/block"
	"github.com/expgrid/expgrid/internal/replicate/params"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/sim"
)

// A Case is a study of one point.
type Case struct {
	// Parameters override the model's defaults.
	Parameters map[string]any
	// Replications is 1 if zero.
	Replications int
	// Seed is 1 if zero.
	Seed int64
	// CommonStreams gives the same random numbers whatever the parameters.
	CommonStreams bool
}

// A Result holds the responses of a case.
type Result struct {
	// Scalars and Texts hold a value for each replication: NaN or "" where it
	// failed or left the response out.
	Scalars map[string][]float64
	Texts   map[string][]string
	// Series holds the mean of each series, by index.
	Series map[string][]float64
	// Failures holds the message of each failed replication, by its number.
	Failures map[int]string
	// Digest is the one that "expgrid run" gives for the same study. The grid runs
	// a [sim.Deterministic] point once, so ask for one replication of that.
	Digest string
}

// Run runs a case. Its error is for parameters that the model refuses; failed
// replications are in the result.
func Run(ctx context.Context, model sim.Model, c Case) (*Result, error) {
	point, err := newPoint(model, c)
	if err != nil {
		return nil, err
	}
	return run(ctx, point, c, math.MaxInt64)
}

// MustRun runs a case, and fails the test on an error or a failed replication.
func MustRun(t testing.TB, model sim.Model, c Case) *Result {
	t.Helper()
	result, err := Run(t.Context(), model, c)
	if err != nil {
		t.Fatal(err)
	}
	for i := range max(c.Replications, 1) {
		if message, failed := result.Failures[i]; failed {
			t.Fatalf("replication %d failed: %s", i, message)
		}
	}
	return result
}

// CheckDeterminism fails the test unless the case gives the same bits when it is
// run again, when every replication has a simulation of its own, and with and
// without the model's batch method. Give the case ten replications or more.
func CheckDeterminism(t testing.TB, model sim.Model, c Case) {
	t.Helper()
	want := MustRun(t, model, c)
	for _, way := range []struct {
		name      string
		blockSize int64
		singly    bool
	}{
		{"when run again", math.MaxInt64, false},
		{"when prepared anew for each replication", 1, false},
		{"in tasks of 7 replications", 7, false},
		{"without its batch method", math.MaxInt64, true},
	} {
		point, err := newPoint(model, c)
		if err != nil {
			t.Fatal(err)
		}
		point.Singly = way.singly
		got, err := run(t.Context(), point, c, way.blockSize)
		if err != nil {
			t.Fatal(err)
		}
		if got.Digest != want.Digest {
			t.Errorf("the model gives other results %s%s", way.name, firstDifference(want, got))
			return
		}
	}
}

func firstDifference(want, got *Result) string {
	for name, values := range want.Scalars {
		for i, x := range got.Scalars[name] {
			if math.Float64bits(x) != math.Float64bits(values[i]) {
				return fmt.Sprintf(": %s of replication %d is %v, and was %v", name, i, x, values[i])
			}
		}
	}
	return ""
}

// Mean returns the mean of a scalar response and its standard error, over the
// replications that have it.
func (r *Result) Mean(name string) (mean, se float64) {
	var n, squares float64
	for _, x := range r.Scalars[name] {
		if !math.IsNaN(x) {
			n++
			step := x - mean
			mean += step / n
			squares += step * (x - mean)
		}
	}
	if n == 0 {
		return math.NaN(), math.NaN()
	}
	return mean, math.Sqrt(squares / (n - 1) / n)
}

func newPoint(model sim.Model, c Case) (replicate.Point, error) {
	descriptor := model.Describe()
	resolved, err := descriptor.Resolve(c.Parameters)
	if err == nil {
		_, err = model.Prepare(resolved)
	}
	streams := params.Streams{Seed: c.Seed, Common: c.CommonStreams}
	if c.Seed == 0 {
		streams.Seed = 1
	}
	key := streams.Key(params.HashOf(resolved), 0)
	return replicate.Point{Model: model, Descriptor: &descriptor, Params: resolved, Key: key.Random()}, err
}

func run(ctx context.Context, point replicate.Point, c Case, blockSize int64) (*Result, error) {
	count := int64(max(c.Replications, 1))
	result := &Result{
		Scalars: map[string][]float64{}, Texts: map[string][]string{},
		Series: map[string][]float64{}, Failures: map[int]string{},
	}
	var runner replicate.Runner
	var total block.Total
	for next := int64(0); next < count; {
		b := runner.Run(ctx, point, next, min(blockSize, count-next), nil)
		if b == nil {
			return nil, ctx.Err()
		}
		if err := errors.Join(ctx.Err(), total.Add(b)); err != nil {
			return nil, err
		}
		result.add(b, count)
		next = block.End(b)
	}
	for name, sums := range total.Series() {
		result.Series[name] = sums.Curve().Mean
	}
	pointDigest := total.Digest()
	digest := sha256.Sum256(pointDigest[:])
	result.Digest = hex.EncodeToString(digest[:])
	return result, nil
}

func (r *Result) add(b *pb.Block, count int64) {
	for _, column := range b.Columns {
		if r.Scalars[column.Name] == nil {
			r.Scalars[column.Name] = make([]float64, count)
			block.Fill(r.Scalars[column.Name], block.Missing)
		}
		block.Values(r.Scalars[column.Name][b.First:block.End(b)], column, 0)
	}
	for _, column := range b.Texts {
		if r.Texts[column.Name] == nil {
			r.Texts[column.Name] = make([]string, count)
		}
		copy(r.Texts[column.Name][b.First:], column.Values)
	}
	for _, failure := range b.Failures {
		r.Failures[int(failure.Replication)] = failure.Message
	}
}
