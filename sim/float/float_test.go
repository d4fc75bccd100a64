package float_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/float"
	"github.com/expgrid/expgrid/sim/internal/modeltest"
	"github.com/expgrid/expgrid/sim/simtest"
)

func Example() {
	result, err := simtest.Run(context.Background(), float.New(), simtest.Case{Parameters: map[string]any{
		"units": 5, "spares": 2, "channels": 2, "repair_ratio": 0.25,
		"life": "exponential", "repair": "exponential", "method": "exact",
	}})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.8f\n", result.Scalars["availability"][0])
	// Output: 0.93006505
}

func TestCasesWorkedByHand(t *testing.T) {
	clockwork := params{"life": "constant", "repair": "constant"}
	for name, c := range map[string]struct {
		given params
		want  map[string]float64
	}{
		"smallest chain": {
			modeltest.Merge(plant(1, 1, 1, 1), markov, exactly),
			map[string]float64{"A": 2. / 3, "P": 2. / 3, "W": 0.5, "EU": 1. / 3, "p_full": 2. / 3},
		},
		// Both fail at 1, and one waits until 1.5; both are back by 2.
		"queue from the start": {
			modeltest.Merge(plant(2, 0, 1, 0.5), clockwork, params{"warmup": 0, "horizon": 2}),
			map[string]float64{"A": 0.625, "P": 0.5, "W": 0.25, "EU": 0.125, "p_full": 0.5},
		},
		// The wait that began in the warm-up counts in full.
		"queue across the warm-up": {
			modeltest.Merge(plant(2, 0, 1, 0.5), clockwork, params{"warmup": 1.25, "horizon": 0.5}),
			map[string]float64{"A": 0.25, "P": 1, "W": 0.5, "EU": 0.25, "p_full": 0},
		},
		"each repair ends as a unit fails": {
			modeltest.Merge(plant(1, 1, 1, 1), clockwork),
			map[string]float64{"A": 1, "P": 1, "W": 0, "EU": 0, "p_full": 1},
		},
	} {
		t.Run(name, func(t *testing.T) {
			result := run(t, 1, c.given)
			for symbol, want := range c.want {
				modeltest.Near(t, symbol, mean(result, bySymbol[symbol]), want, 1e-12)
			}
		})
	}
}

func TestWaitIsMissingIfNoRepairStarts(t *testing.T) {
	result := run(t, 1, params{"life": "constant", "warmup": 0, "horizon": 0.5})
	if wait := mean(result, "repair_wait"); !math.IsNaN(wait) {
		t.Errorf("repair_wait = %g", wait)
	}
}

func TestErlangChain(t *testing.T) {
	result := run(t, 40, plant(5, 2, 2, 0.5))
	agrees(t, result, "availability", 0.73018, 0)
	agrees(t, result, "channel_utilization", 0.91272, 0)
	agrees(t, result, "repair_wait", 0.36953, 0)
}

func TestExactHandlesTheLargestPlant(t *testing.T) {
	// The shop is the bottleneck, so it feeds channels/repair_ratio positions.
	result := run(t, 1, plant(1e6, 1e6, 3e5, 0.6), markov, exactly)
	modeltest.Near(t, "availability", mean(result, "availability"), 0.5, 1e-9)
}

func TestMTBFOnlySetsTheUnitOfTime(t *testing.T) {
	for _, method := range []params{{}, modeltest.Merge(markov, exactly)} {
		at := func(mtbf float64) *simtest.Result {
			given := modeltest.Merge(plant(5, 2, 2, 0.5), method, params{"mtbf": mtbf})
			return simtest.MustRun(t, float.New(), simtest.Case{Parameters: given, CommonStreams: true})
		}
		unit, scaled := at(1), at(64)
		modeltest.Near(t, "availability", mean(scaled, "availability"), mean(unit, "availability"), 0)
		modeltest.Near(t, "repair_wait", mean(scaled, "repair_wait"), 64*mean(unit, "repair_wait"), 0)
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		given params
		want  string
	}{
		{params{"units": 0}, "units must be from 1"},
		{params{"spares": 1e9}, "spares must be from 0"},
		{params{"channels": 0}, "channels must be at least 1"},
		{params{"mtbf": 1e308}, "mtbf must be from"},
		{params{"repair_ratio": 1e-320}, "repair_ratio must be from"},
		{params{"horizon": 1e12}, "horizon is too long"},
		{params{"warmup": 1e308}, "warmup is too long"},
		{params{"mtbf": 1e-12, "horizon": 1000}, "horizon is too long"},
		{params{"horizon": 1e-20}, "horizon is lost in rounding"},
		{params{"repair": params{"distribution": "normal", "sd": 0.1}}, "repair can be negative"},
		{exactly, "method exact needs an exponential life"},
		{modeltest.Merge(exactly, params{"life": "exponential"}), "method exact needs an exponential repair"},
		{modeltest.Merge(exactly, plant(3, 0, 3, 1), params{"life": "constant", "repair": "constant"}), "method exact needs"},
	} {
		_, err := simtest.Run(t.Context(), float.New(), simtest.Case{Parameters: c.given})
		var blamed *sim.ParameterError
		if !errors.As(err, &blamed) || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("%v: got error %v, want %q", c.given, err, c.want)
		}
	}
}

func TestLongStuckClockFails(t *testing.T) {
	testenv.Long(t)
	skewed := params{"distribution": "gamma", "shape": 1e-30}
	result, err := simtest.Run(t.Context(), float.New(), simtest.Case{Parameters: params{"life": skewed, "repair": skewed}})
	if err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(result.Failures[0], "clock is stuck") {
		t.Errorf("failures: %v", result.Failures)
	}
}

func TestGoldenDigests(t *testing.T) {
	small := modeltest.Merge(plant(7, 3, 3, 0.4), params{"mtbf": 1.7, "horizon": 100})
	for _, c := range []struct {
		given  params
		digest string
	}{
		{params{"horizon": 20}, "7a76bccec84fd78e14c217f54e6cbee1dff5d955b455003793ed93031f8b5d14"},
		{modeltest.Merge(small, params{"life": "weibull", "repair": "lognormal"}), "5503ec8d68ceb52d363b0a26e40e5a1c2a6ceafadefdd56218f3f7ada1d8d55e"},
		{modeltest.Merge(small, params{"life": "triangular", "repair": "uniform"}), "9a5fe3b2ea571eb415503432cc0d4989014b757af4d55bbabebf997f05da178d"},
		{modeltest.Merge(markov, exactly), "267bc045367d97ab742451f38293e75583a864ed2b4947516cc7dc2b89fa2e1b"},
	} {
		study := simtest.Case{Parameters: c.given, Replications: 3}
		simtest.CheckDeterminism(t, float.New(), study)
		if got := simtest.MustRun(t, float.New(), study).Digest; got != c.digest {
			t.Errorf("%v: digest %s, want %s", c.given, got, c.digest)
		}
	}
}

func TestOnlyExactIsDeterministic(t *testing.T) {
	if _, ok := modeltest.MustPrepare(t, float.New(), markov).(sim.Deterministic); ok {
		t.Error("the simulation claims to be deterministic")
	}
	if d, ok := modeltest.MustPrepare(t, float.New(), modeltest.Merge(markov, exactly)).(sim.Deterministic); !ok || !d.Deterministic() {
		t.Error("exact does not")
	}
}

func TestLaterReplicationsDoNotAllocate(t *testing.T) {
	simulation, r := modeltest.MustPrepare(t, float.New(), params{"horizon": 10}), &modeltest.Discard{Ctx: t.Context()}
	allocations := testing.AllocsPerRun(3, func() {
		if err := simulation.Replicate(r); err != nil {
			t.Fatal(err)
		}
	})
	if allocations != 0 {
		t.Errorf("%g allocations", allocations)
	}
}

func TestStopsWhenCancelled(t *testing.T) {
	err := modeltest.MustPrepare(t, float.New(), params{"horizon": 1e5}).Replicate(&modeltest.Discard{Ctx: modeltest.EndingAfter(t.Context(), 5)})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got error %v", err)
	}
}

func BenchmarkDefault(b *testing.B) {
	simulation, r := modeltest.MustPrepare(b, float.New(), nil), &modeltest.Discard{Ctx: b.Context()}
	for ; b.Loop(); r.Index++ {
		if err := simulation.Replicate(r); err != nil {
			b.Fatal(err)
		}
	}
}
