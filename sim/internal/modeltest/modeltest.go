// Package modeltest holds what the built-in models' tests share.
package modeltest

import (
	"context"
	"maps"
	"math"
	"testing"

	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/random"
	"github.com/expgrid/expgrid/sim/simtest"
)

// T is what *testing.T and *rapid.T share.
type T interface {
	Helper()
	Context() context.Context
	Errorf(format string, args ...any)
	Fatalf(format string, args ...any)
}

// Merge joins sets of parameters. The later ones win.
func Merge(parts ...map[string]any) map[string]any {
	merged := map[string]any{}
	for _, part := range parts {
		maps.Copy(merged, part)
	}
	return merged
}

// Run is simtest.MustRun for a property test too.
func Run(t T, model sim.Model, replications int, parts ...map[string]any) *simtest.Result {
	t.Helper()
	result, err := simtest.Run(t.Context(), model, simtest.Case{Parameters: Merge(parts...), Replications: replications})
	if err != nil {
		t.Fatalf("%v", err)
	}
	if len(result.Failures) > 0 {
		t.Fatalf("replications failed: %v", result.Failures)
	}
	return result
}

// Near fails the test unless got is within the tolerance of want.
func Near(t T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.10g, want %.10g within %.3g", name, got, want, tolerance)
	}
}

// Prepare resolves the parameters and prepares the model with them.
func Prepare(model sim.Model, parameters map[string]any) (sim.Simulation, error) {
	resolved, err := model.Describe().Resolve(parameters)
	if err != nil {
		return nil, err
	}
	return model.Prepare(resolved)
}

// MustPrepare is Prepare for parameters that the model must take.
func MustPrepare(t testing.TB, model sim.Model, parameters map[string]any) sim.Simulation {
	t.Helper()
	simulation, err := Prepare(model, parameters)
	if err != nil {
		t.Fatal(err)
	}
	return simulation
}

// Discard is a replication that keeps nothing, so that a model is measured alone.
type Discard struct {
	Ctx   context.Context
	Index int64
}

// Context implements sim.Replication.
func (d *Discard) Context() context.Context { return d.Ctx }

// Number implements sim.Replication.
func (d *Discard) Number() int64 { return d.Index }

// Stream implements sim.Replication.
func (d *Discard) Stream(source int) random.Stream { return random.New(random.Key{}, d.Index, source) }

// Set implements sim.Replication.
func (*Discard) Set(string, float64) {}

// SetText implements sim.Replication.
func (*Discard) SetText(string, string) {}

// SetSeries implements sim.Replication.
func (*Discard) SetSeries(string, []float64) {}

// SetIndicator implements sim.Replication.
func (*Discard) SetIndicator(string, int, []sim.Span) {}

// EndingAfter returns a context whose Err is nil only so many times.
func EndingAfter(ctx context.Context, looks int) context.Context { return &ending{ctx, looks} }

type ending struct {
	context.Context
	looks int
}

func (e *ending) Err() error {
	if e.looks--; e.looks < 0 {
		return context.Canceled
	}
	return nil
}
