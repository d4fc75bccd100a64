package line

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/internal/modeltest"
	"github.com/expgrid/expgrid/sim/simtest"
)

var everySeries = list("exit_times", "exit_gaps", "up_times", "down_times", "availability_curve")

func everyFeature() fields {
	stage := fields{"process_time": fields{"distribution": "lognormal", "mean": 90, "sigma": 0.4}, "units": 3, "down_at": 2,
		"mttf": fields{"distribution": "weibull", "shape": 1.7, "mean": 700}, "mttr": 45, "pm_interval": 900.5,
		"shared_time": 7.3, "buffer": 2, "pool": "fitters", "per_unit": list(fields{"process_time": 70.1, "mttf": 300})}
	single := fields{"process_time": exponential(33), "mttf": 400, "mttr": 20, "buffer": inf}
	return fields{"flowlines": list(list(stage, stage), list(single, stage)), "pools": fields{"fitters": 2},
		"max_speedup": 1.4, "wear": 1.3, "preload": "yes", "system_down_at": "flowlines", "warmup": 500.25,
		"chain": list(fields{"ageing": "operation", "system_down_at": 2}), "series": everySeries}
}

func TestGoldenDigests(t *testing.T) {
	lone := fields{"process_time": 7.7, "mttf": 123.4, "mttr": 34.5}
	many := with(lone, fields{"units": 9, "down_at": 4, "teams": 9})
	for _, c := range []struct {
		name       string
		parameters fields
		digest     string
	}{
		{"every feature", everyFeature(), "5bcf4145c0f12c2c2a5e210fbffc8c372023ebc39f4116343a8e4c76643ae915"},
		{"the example module", studyPoint(1, 4).module(nil), "fc716bf3b7c179ffb781b356294ca32c83cd6b7ef775a7f24cdd5c8feb20dd5a"},
		{"m-out-of-n", with(serial(many), fields{"method": "m-out-of-n", "horizon": 777.7}), "b68b7e6bd6ca8cb4e684c03a7cea350fb651affa6e417a64f0b3bafe8b46260e"},
		{"birth-death", with(serial(with(many, fields{"teams": 2})), fields{"method": "birth-death",
			"wear": 1.3, "max_speedup": 1.4, "horizon": 333.3, "series": list("availability_curve")}), "624bdec785afe9bbe2b7389a8ee51a233e310318934524a81ac2b18a55e0e72a"},
		{"periodic-service", with(serial(with(lone, fields{"pm_interval": 99.9})), fields{"method": "periodic-service"}), "bdbc01cc0540036e8c6103e1c06bad84cd3d29d8b5f239759ae916b72252992c"},
		{"independent", with(everyFeature(), fields{"method": "independent", "series": nil}), "135fe6c575f25287bea9a4321c067622209d9006c5bd6cf7de67163812f180ca"},
	} {
		t.Run(c.name, func(t *testing.T) {
			study := simtest.Case{Parameters: c.parameters, Replications: 10}
			prepared, err := modeltest.Prepare(New(), c.parameters)
			if err != nil {
				t.Fatal(err)
			}
			d, ok := prepared.(sim.Deterministic)
			if analytic := c.parameters["method"] != nil; analytic != (ok && d.Deterministic()) {
				t.Errorf("Deterministic is not %v", analytic)
			} else if analytic {
				study.Replications = 1
			}
			if got := simtest.MustRun(t, New(), study).Digest; got != c.digest {
				t.Errorf("digest = %s, want %s; if the change is meant, raise the version", got, c.digest)
			}
			simtest.CheckDeterminism(t, New(), study)
		})
	}
}

func TestRefusals(t *testing.T) {
	good := fields{"process_time": 100, "mttf": 960, "mttr": 20}
	stage := func(changes fields) fields { return serial(with(good, changes)) }
	module := func(changes fields) fields { return with(serial(good), changes) }
	method := func(name string, changes fields) fields { return with(stage(changes), fields{"method": name}) }
	for _, c := range []struct {
		parameters fields
		want       string
	}{
		{fields{"flowlines": list()}, "flowlines must hold at least one flowline"},
		{fields{"flowlines": list(list(good), list())}, "flowlines.1 must hold at least one stage"},
		{stage(fields{"process_time": nil}), "flowlines.0.0.process_time must be given"},
		{stage(fields{"process_time": 0}), "flowlines.0.0.process_time must be above 0"},
		{stage(fields{"process_time": 1e-9}), "horizon of 10000 would take about 1.0e+13 events"},
		{stage(fields{"mttf": 1e-9, "mttr": 0}), "horizon of 10000 would take"},
		{stage(fields{"pm_interval": 1e-9, "mttr": 0}), "horizon of 10000 would take"},
		{stage(fields{"mttf": 1e-300}), "flowlines.0.0.mttf must have a mean of at least 1e-12"},
		{stage(fields{"mttr": nil}), "flowlines.0.0.mttr must be given"},
		{stage(fields{"shared_time": 101}), "flowlines.0.0.shared_time is part of process_time"},
		{stage(fields{"per_unit": list(fields{"shared_time": 101})}), "flowlines.0.0.per_unit.0.shared_time is part"},
		{stage(fields{"per_unit": list(fields{}, fields{})}), "flowlines.0.0.per_unit lists 2 units, but the stage has 1"},
		{stage(fields{"down_at": 2}), "flowlines.0.0.down_at must be at most the number of units (1)"},
		{stage(fields{"pool": "a", "teams": 1}), "flowlines.0.0.teams cannot be given with pool"},
		{with(stage(fields{"pool": "fiters"}), fields{"pools": fields{"fitters": 1}}), `did you mean "fitters"`},
		{module(fields{"pools": fields{"a": 1.5}}), "pools.a must be a whole number"},
		{module(fields{"pools": 2}), "pools must be a map"},
		{module(fields{"warmup": 10000}), "warmup must be below horizon"},
		{module(fields{"curve_step": 1e-9}), "curve_step must be at least"},
		{module(fields{"system_down_at": 2}), "system_down_at must be at most the number of stages in flowlines (1)"},
		{module(fields{"chain": list(fields{"system_down_at": 2})}), "chain.0.system_down_at must be at most"},
		{module(fields{"chain": list(fields{}), "modules": 1}), "modules must be at least 2"},
		{with(serial(good, good), fields{"modules": 5000}), "modules must come to at most 5000 stages"},
		{serial(good, with(good, fields{"units": 100_000})), "flowlines must come to at most 100000 units"},
		{module(fields{"failure_rates": list(1)}), "failure_rates is only for method birth-death"},
		{module(fields{"method": "exact", "repair_rates": list(1, 2)}), "repair_rates has 2"},
		{module(fields{"method": "exact", "series": list("exit_times")}), "series.0 is exit_times, which method birth-death does not give"},
		{module(fields{"method": "independent", "min_batch": 3}), "min_batch is only for method simulate"},
		{module(fields{"method": "exact", "modules": 2}), "it is for one module"},
		{with(serial(good, good), fields{"method": "exact"}), "it is for one stage"},
		{method("exact", fields{"units": 2, "per_unit": list(fields{"mttf": 1})}), "it needs equal units"},
		{method("exact", fields{"shared_time": 1}), "it has no shared machine"},
		{method("m-out-of-n", fields{"units": 2}), "it needs a team for each unit"},
		{with(method("m-out-of-n", fields{"units": 2, "teams": 2}), fields{"wear": 2}), "wear is 2"},
		{method("m-out-of-n", fields{"units": 2, "teams": 2, "mttf": constant(5), "mttr": constant(1)}), "they fail together"},
		{method("exact", fields{"units": 2, "teams": 2, "mttf": discrete(10, 20), "mttr": constant(10)}), "they fail together"},
		{method("exact", fields{"mttr": discrete(0, 10)}), "flowlines.0.0.mttr lists 0"},
		{method("exact", fields{"pm_interval": 20, "teams": 0, "mttr": discrete(0, 10)}), "flowlines.0.0.mttr lists 0"},
		{method("birth-death", fields{"pm_interval": 5}), "it has no periodic service"},
		{method("birth-death", fields{"mttf": constant(5)}), "it needs exponential lives"},
		{method("periodic-service", fields{"pm_interval": 5, "mttr": constant(5)}), "it needs exponential repairs"},
		{method("periodic-service", fields{"pm_interval": 5, "units": 2}), "it is for one unit"},
		{method("periodic-service", nil), "it needs periodic service"},
		{with(method("birth-death", fields{"units": 201}), fields{"series": list("availability_curve")}), "at most 200 units"},
	} {
		_, err := modeltest.Prepare(New(), c.parameters)
		var blamed *sim.ParameterError
		if !errors.As(err, &blamed) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got the error %v, want %q", err, c.want)
		}
	}
}

func TestMinBatch(t *testing.T) {
	p := serial(fields{"process_time": 100}, fields{"process_time": 150})
	for _, c := range []struct {
		horizon float64
		gaps    []float64
	}{{549, nil}, {550, []float64{250, 150, 150}}, {5000, []float64{250, 150, 150}}} {
		got := run(t, with(p, fields{"horizon": c.horizon, "min_batch": 3}), 1).Series["exit_gaps"]
		if !slices.Equal(got, c.gaps) {
			t.Errorf("horizon %g: exit_gaps = %v, want %v", c.horizon, got, c.gaps)
		}
	}
}

func TestWindowLeavesOutItsStartAndHoldsItsEnd(t *testing.T) {
	// The unit is down over [30, 40), [70, 80) and from 110, and finishes items at 10, 20, 30, 50, 60, 70, 90, 100, 110.
	r := run(t, with(serial(fields{"process_time": 10, "mttf": constant(30), "mttr": constant(10)}),
		fields{"warmup": 30, "horizon": 110, "curve_step": 10, "series": everySeries}), 1)
	for name, want := range map[string]float64{"output": 6, "stage_0_0_output": 6, "first_exit": 50,
		"system_failures": 2, "up_time": 60, "mean_down_time": 10, "availability_at_horizon": 0} {
		near(t, name, mean(r, name), want, 0)
	}
	for name, want := range map[string][]float64{"up_times": {30, 30}, "down_times": {10, 10},
		"availability_curve": {1, 1, 1, 0, 1, 1, 1, 0, 1, 1, 1, 0}} {
		if !slices.Equal(r.Series[name], want) {
			t.Errorf("%s = %v, want %v", name, r.Series[name], want)
		}
	}
}

func TestEndlessBufferNeitherBlocksNorHasAMean(t *testing.T) {
	r := run(t, with(serial(fields{"process_time": 10, "buffer": inf}, fields{"process_time": 100}), fields{"preload": true}), 1)
	near(t, "output of the first stage", mean(r, "stage_0_0_output"), 1000, 0)
	if content := mean(r, "stage_0_0_buffer"); !math.IsNaN(content) {
		t.Errorf("stage_0_0_buffer = %v, want it undefined", content)
	}
}

func TestStreamsStayWithTheirUnits(t *testing.T) {
	stage := fields{"process_time": 100, "mttf": 300, "mttr": 50}
	var upTimes [2][]float64
	for i := range upTimes {
		p := serial(with(stage, fields{"units": 1 + i, "process_time": exponential(50)}), stage)
		upTimes[i] = simtest.MustRun(t, New(), simtest.Case{Parameters: p, Replications: 5, CommonStreams: true}).Scalars["stage_0_1_up_time"]
	}
	if len(upTimes[0]) != 5 || !slices.Equal(upTimes[0], upTimes[1]) {
		t.Errorf("a unit added to the first stage changed the second's up times: %v", upTimes)
	}
}

func TestLargeStageIsExact(t *testing.T) {
	// With an odd number of units, each up half the time, a majority is up half the time.
	r := run(t, with(serial(fields{"units": 99_999, "teams": inf, "down_at": 50_000, "mttf": 5, "mttr": 5}), fields{"method": "exact"}), 1)
	near(t, "availability", mean(r, "availability"), 0.5, 1e-8)
}

func TestNothingAllocatesPerEvent(t *testing.T) {
	m, r := mustPrepare(t, everyFeature()), &modeltest.Discard{Ctx: t.Context()}
	if allocations := testing.AllocsPerRun(3, func() { _ = m.Replicate(r) }); allocations > 0 || m.state.handled < 1000 {
		t.Errorf("%v allocations in %d events, want none in over 1000", allocations, m.state.handled)
	}
}

func TestLongRunStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	m := mustPrepare(t, with(serial(fields{"process_time": 1}), fields{"horizon": 9e9}))
	if err := m.Replicate(&modeltest.Discard{Ctx: ctx}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}
}

func TestStalledRunFails(t *testing.T) {
	m := mustPrepare(t, serial(fields{"process_time": fields{"distribution": "lognormal", "mean": 100, "sigma": 20}}))
	m.eventLimit = 50_000
	if err := m.Replicate(&modeltest.Discard{Ctx: t.Context()}); !errors.Is(err, errStalled) {
		t.Errorf("got %v, want %v", err, errStalled)
	}
}
