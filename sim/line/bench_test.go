package line

import (
	"fmt"
	"testing"

	"github.com/expgrid/expgrid/sim/internal/modeltest"
)

func mustPrepare(t testing.TB, parameters fields) *simulation {
	t.Helper()
	return modeltest.MustPrepare(t, New(), parameters).(*simulation)
}

func benchmark(b *testing.B, parameters fields) {
	m, r := mustPrepare(b, parameters), &modeltest.Discard{Ctx: b.Context()}
	if err := m.Replicate(r); err != nil { // builds the state
		b.Fatal(err)
	}
	events := int64(0)
	for b.Loop() {
		if err := m.Replicate(r); err != nil {
			b.Fatal(err)
		}
		r.Index++
		events += m.state.handled
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(events), "ns/event")
}

// BenchmarkTwoStages is the case of bench/peers/line.yaml.
func BenchmarkTwoStages(b *testing.B) {
	stage := fields{"process_time": exponential(100), "mttf": 960, "mttr": 180}
	benchmark(b, with(serial(with(stage, fields{"buffer": 5}), stage), fields{"warmup": 20_000, "horizon": 1_020_000}))
}

// BenchmarkSize grows the model in each of its directions, with every feature on.
func BenchmarkSize(b *testing.B) {
	stage := fields{"process_time": exponential(100), "mttf": 960, "mttr": 60, "pm_interval": 5000,
		"shared_time": 0.001, "buffer": 2, "pool": "all"}
	repeat := func(element any, n int) []any {
		elements := make([]any, n)
		for i := range elements {
			elements[i] = element
		}
		return elements
	}
	pair := with(stage, fields{"units": 2})
	for _, direction := range []struct {
		name   string
		layout func(n int) fields
	}{
		{"units", func(n int) fields { return serial(repeat(with(stage, fields{"units": n}), 2)...) }},
		{"stages", func(n int) fields { return serial(repeat(pair, n)...) }},
		{"flowlines", func(n int) fields { return fields{"flowlines": repeat(list(pair), n)} }},
		{"modules", func(n int) fields { return with(serial(pair), fields{"modules": n}) }},
	} {
		for _, n := range []int{4, 64, 512, 4096} {
			b.Run(fmt.Sprint(direction.name, "=", n), func(b *testing.B) {
				benchmark(b, with(direction.layout(n), fields{
					"max_speedup": 1.5, "wear": 1.5, "preload": true, "pools": fields{"all": n}, "horizon": 20_000}))
			})
		}
	}
}
