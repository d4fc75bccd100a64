package float_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/sim/internal/modeltest"
	"github.com/expgrid/expgrid/sim/simtest"
)

var shapes = rapid.SampledFrom([]string{"exponential", "erlang-3", "weibull", "lognormal", "constant", "uniform", "triangular"})

type size struct {
	units, spares, channels int
	ratio                   float64
}

func drawSize(t *rapid.T, fewestUnits, mostUnits int) size {
	return size{
		units:    rapid.IntRange(fewestUnits, mostUnits).Draw(t, "units"),
		spares:   rapid.IntRange(0, mostUnits).Draw(t, "spares"),
		channels: rapid.IntRange(1, mostUnits).Draw(t, "channels"),
		ratio:    float64(rapid.IntRange(2, 15).Draw(t, "tenths of repair_ratio")) / 10,
	}
}

func (s size) params() params { return plant(s.units, s.spares, s.channels, s.ratio) }

func drawShapes(t *rapid.T) params {
	return params{"life": shapes.Draw(t, "life"), "repair": shapes.Draw(t, "repair")}
}

func TestEveryUnitIsAccountedFor(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawSize(t, 1, 12)
		window := params{"warmup": rapid.Float64Range(0, 5).Draw(t, "warmup"), "horizon": rapid.Float64Range(0.1, 30).Draw(t, "horizon")}
		result := run(t, 1, s.params(), drawShapes(t), window)

		a, p := mean(result, "availability"), mean(result, "channel_utilization")
		atWork := a*float64(s.units) + p*float64(s.channels)
		modeltest.Near(t, "idle_equipment", mean(result, "idle_equipment"), 1-atWork/float64(s.units+s.spares), 1e-9)
		modeltest.Near(t, "unavailability", mean(result, "unavailability"), 1-a, 1e-15)
		modeltest.Near(t, "idle_channels", mean(result, "idle_channels"), 1-p, 1e-15)
		if full := mean(result, "all_operating"); full < 0 || full > a+1e-12 || a > 1 || p < 0 || p > 1 {
			t.Errorf("all_operating %g, availability %g, channel_utilization %g", full, a, p)
		}
	})
}

// checkFlow checks that units leave the shop as fast as they fail, and the bound that follows.
func checkFlow(t *rapid.T, s size, result *simtest.Result, tolerance float64) {
	units, channels := float64(s.units), float64(s.channels)
	a, p := mean(result, "availability"), mean(result, "channel_utilization")
	modeltest.Near(t, "repairs over failures", p*channels/(a*units*s.ratio), 1, tolerance)
	bound := min(1, channels/(units*s.ratio), float64(s.units+s.spares)/(units*(1+s.ratio)))
	if a > bound*(1+tolerance) {
		t.Errorf("availability %g is above its bound %g", a, bound)
	}
}

func TestExactFlowBalances(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawSize(t, 1, 5000)
		checkFlow(t, s, run(t, 1, s.params(), markov, exactly), 1e-10)
	})
}

func TestLongSimulatedFlowBalances(t *testing.T) {
	testenv.Long(t)
	rapid.Check(t, func(t *rapid.T) {
		s := drawSize(t, 20, 25)
		s.channels += 3
		checkFlow(t, s, run(t, 20, s.params(), drawShapes(t)), 0.02)
	})
}

// matchesExact allows five standard errors, as the properties make hundreds of comparisons.
func matchesExact(t *rapid.T, given params) *simtest.Result {
	exact, simulated := run(t, 1, given, exactly), run(t, 30, given, params{"horizon": 200})
	for _, name := range bySymbol {
		got, se := simulated.Mean(name)
		modeltest.Near(t, name, got, mean(exact, name), 5*se+0.002)
	}
	return simulated
}

func TestSimulationMatchesExact(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) { matchesExact(t, modeltest.Merge(drawSize(t, 1, 4).params(), markov)) })
}

func TestRepairShapeIsIrrelevantWithoutAQueue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawSize(t, 1, 3)
		s.channels += s.units + s.spares - 1
		matchesExact(t, modeltest.Merge(s.params(), drawShapes(t), params{"life": "exponential"}))
	})
}

func TestUnitsAreIndependentWithoutSparesOrAQueue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawSize(t, 1, 3)
		s.spares, s.channels = 0, s.channels+s.units-1
		given := modeltest.Merge(s.params(), drawShapes(t))
		if given["life"] == "constant" && given["repair"] == "constant" {
			t.Skip("the units would stay in step")
		}
		modeltest.Near(t, "availability", mean(run(t, 1, given, exactly), "availability"), 1/(1+s.ratio), 1e-14)
		simulated := matchesExact(t, given)
		modeltest.Near(t, "repair_wait", mean(simulated, "repair_wait"), 0, 0)
		modeltest.Near(t, "idle_equipment", mean(simulated, "idle_equipment"), 0, 0)
	})
}
