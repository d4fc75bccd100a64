package replicate_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/replicate"
	"github.com/expgrid/expgrid/internal/replicate/block"
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/simtest"
)

// scripted sets y to the replication's number, and then does what a test wants at replication 1.
type scripted struct{ atOne func(sim.Replication) error }

func (scripted) Describe() sim.Descriptor {
	return sim.Descriptor{Name: "scripted", Version: "1", Responses: []sim.Response{
		{Name: "y"}, {Name: "maybe", Optional: true}, {Name: "curve", Kind: sim.Series}, {Name: "plan", Kind: sim.Text},
	}}
}

func (m scripted) Prepare(sim.Params) (sim.Simulation, error) { return m, nil }

func (m scripted) Replicate(r sim.Replication) error {
	r.SetSeries("curve", []float64{float64(r.Number() * r.Number())})
	r.SetText("plan", "R")
	if r.Number() == 1 {
		return m.atOne(r)
	}
	r.Set("y", float64(r.Number()))
	return nil
}

// batched is scripted, with a batch method that stops at the first fault.
type batched struct{ scripted }

func (m batched) Prepare(sim.Params) (sim.Simulation, error) { return m, nil }

func (m batched) ReplicateBatch(b sim.Batch) error {
	for i := range b.Len() {
		if err := m.Replicate(b.At(i)); err != nil {
			return err
		}
	}
	return nil
}

func setting(name string, value float64) func(sim.Replication) error {
	return func(r sim.Replication) error {
		r.Set("y", 1)
		r.Set(name, value)
		return nil
	}
}

func TestAFaultFailsOnlyItsReplication(t *testing.T) {
	for want, fault := range map[string]func(sim.Replication) error{
		"out of luck \uFFFD":            func(sim.Replication) error { return errors.New("out of luck \xff") },
		"the model panicked: oh":        func(sim.Replication) error { panic("oh") },
		`no value for the response "y"`: func(sim.Replication) error { return nil },
		`"y" is NaN`:                    setting("y", math.NaN()),
		`"maybe" is +Inf`:               setting("maybe", math.Inf(1)),
		`"z", which it does not`:        setting("z", 1),
		`"curve" has NaN at index 0`: func(r sim.Replication) error {
			r.SetSeries("curve", []float64{math.NaN()})
			return nil
		},
		"impossible span": func(r sim.Replication) error {
			r.SetIndicator("curve", 2, []sim.Span{{Start: 1, End: 3}})
			return nil
		},
		"two spans that cover index 2": func(r sim.Replication) error {
			r.SetIndicator("curve", 5, []sim.Span{{Start: 2, End: 4}, {Start: 1, End: 1}, {Start: 0, End: 3}})
			return nil
		},
	} {
		for _, model := range []sim.Model{scripted{fault}, batched{scripted{fault}}} {
			result, err := simtest.Run(t.Context(), model, simtest.Case{Replications: 3})
			if err != nil {
				t.Fatal(err)
			}
			if len(result.Failures) != 1 || !strings.Contains(result.Failures[1], want) {
				t.Errorf("failures %v, want one at 1 with %q", result.Failures, want)
			}
			y := result.Scalars["y"]
			if y[0] != 0 || !math.IsNaN(y[1]) || y[2] != 2 || result.Series["curve"][0] != 2 || !slices.Equal(result.Texts["plan"], []string{"R", "", "R"}) {
				t.Errorf("%s: the failed replication left a trace: %+v", want, result)
			}
		}
	}
}

func TestAnOptionalResponseIsMissingNotFailed(t *testing.T) {
	result := simtest.MustRun(t, scripted{setting("maybe", math.NaN())}, simtest.Case{Replications: 3})
	if result.Scalars["maybe"] != nil || result.Scalars["y"][1] != 1 {
		t.Fatalf("got %v", result.Scalars)
	}
}

func TestAnInterruptionIsNotAFailure(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	model := scripted{func(sim.Replication) error { cancel(); return ctx.Err() }}
	point := replicate.Point{Model: model, Descriptor: new(model.Describe())}
	if b := new(replicate.Runner).Run(ctx, point, 0, 5, nil); b.GetCount() != 1 || len(b.Failures) > 0 {
		t.Fatalf("got %v, want only replication 0", b)
	}
}

// wide sets as many responses as its parameter says, each to its own number.
type wide struct{ responses int }

func (wide) Describe() sim.Descriptor {
	return sim.Descriptor{Name: "wide", Version: "1", AnyParameters: true, AnyResponses: true}
}

func (wide) Prepare(p sim.Params) (sim.Simulation, error) { return wide{p.Int("responses")}, nil }

func (w wide) Replicate(r sim.Replication) error {
	for i := range w.responses {
		r.Set(strconv.Itoa(i), float64(i))
	}
	return nil
}

func TestManyResponsesKeepTheirOwnColumns(t *testing.T) {
	var runner replicate.Runner
	for _, responses := range []int{100, 3, 40} {
		point := replicate.Point{Model: wide{}, Descriptor: new(wide{}.Describe()), Params: sim.Params{"responses": float64(responses)}}
		b := runner.Run(t.Context(), point, 0, 2, nil)
		if len(b.Columns) != responses {
			t.Fatalf("%d columns, want %d", len(b.Columns), responses)
		}
		for _, column := range b.Columns {
			values := make([]float64, 2)
			block.Values(values, column, 0)
			if want, _ := strconv.ParseFloat(column.Name, 64); values[0] != want || values[1] != want {
				t.Errorf("the column %s holds %v", column.Name, values)
			}
		}
	}
}
