package replicate_test

import (
	"strconv"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/expgrid/expgrid/internal/replicate"
	"github.com/expgrid/expgrid/internal/wire/rpc"
	"github.com/expgrid/expgrid/sim"
)

// bulky runs in batches, and gives a series of some length and some texts of 64 KiB.
type bulky struct {
	length, texts int
	runs          *int
}

var longText = strings.Repeat("x", 64<<10)

func (bulky) Describe() sim.Descriptor {
	return sim.Descriptor{Name: "bulky", Version: "1", AnyResponses: true}
}

func (m bulky) Prepare(sim.Params) (sim.Simulation, error) { return m, nil }

func (m bulky) Replicate(r sim.Replication) error {
	*m.runs++
	r.SetIndicator("up", m.length, nil)
	for i := range m.texts {
		r.SetText(strconv.Itoa(i), longText)
	}
	return nil
}

func (m bulky) ReplicateBatch(b sim.Batch) error {
	for i := range b.Len() {
		_ = m.Replicate(b.At(i))
	}
	return nil
}

func TestEveryBlockFitsInAMessage(t *testing.T) {
	for name, c := range map[string]struct {
		model         bulky
		traces        int64
		wasted, fails int
	}{
		"long traces":     {model: bulky{length: 100_000}, traces: 300},
		"many texts":      {model: bulky{texts: 10}, wasted: 256},
		"too much in one": {model: bulky{texts: 2100}, wasted: 256, fails: 3},
	} {
		var runner replicate.Runner
		var runs, fails int
		c.model.runs = &runs
		point := replicate.Point{Model: c.model, Descriptor: new(c.model.Describe()), Traces: map[string]int64{"up": c.traces}}
		count, next := int64(256), int64(0)
		if c.fails > 0 {
			count = 2
		}
		for range 3 {
			b := runner.Run(t.Context(), point, next, count, nil)
			if proto.Size(b) > rpc.MaxMessage/32 || b.First != next {
				t.Errorf("%s: %d replications from %d take %d bytes", name, b.Count, b.First, proto.Size(b))
			}
			next, fails = next+b.Count, fails+len(b.Failures)
		}
		if fails != c.fails || runs-int(next) > c.wasted {
			t.Errorf("%s: %d runs gave %d replications, of which %d failed", name, runs, next, fails)
		}
	}
}
