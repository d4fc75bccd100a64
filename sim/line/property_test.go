package line

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/internal/markov"
	"github.com/expgrid/expgrid/sim/internal/modeltest"
	"github.com/expgrid/expgrid/sim/random"
	"github.com/expgrid/expgrid/sim/simtest"
)

// capture is a replication that keeps its responses.
type capture struct {
	modeltest.Discard
	scalars map[string]float64
	series  map[string][]float64
}

func (c *capture) Set(name string, value float64)          { c.scalars[name] = value }
func (c *capture) SetSeries(name string, values []float64) { c.series[name] = slices.Clone(values) }

func replicate(t *rapid.T, m sim.Simulation, number int64) *capture {
	c := &capture{modeltest.Discard{Ctx: t.Context(), Index: number}, map[string]float64{}, map[string][]float64{}}
	if err := m.Replicate(c); err != nil {
		t.Fatal(err)
	}
	return c
}

func oneOf(t *rapid.T, choices ...any) any { return rapid.SampledFrom(choices).Draw(t, "choice") }

// drawModule returns a small module with any mix of features. Its rates are 1 or 2,
// so that whole-number times stay exact.
func drawModule(t *rapid.T, time func(scale float64, mayBeZero bool) any) fields {
	speedup := oneOf(t, 1, 2)
	mostUnits := 3
	if speedup == 2 {
		mostUnits = 2
	}
	drawUnit := func() fields {
		return fields{"process_time": time(2, false), "mttf": oneOf(t, time(4, false), time(12, false), inf),
			"mttr": time(2, true), "pm_interval": oneOf(t, inf, 5, 11), "shared_time": oneOf(t, 0, 0, 1)}
	}
	flowlines, stages := make([]any, rapid.IntRange(1, 3).Draw(t, "flowlines")), 0
	for i := range flowlines {
		line := make([]any, rapid.IntRange(1, 3).Draw(t, "stages"))
		for j := range line {
			units := rapid.IntRange(1, mostUnits).Draw(t, "units")
			line[j] = with(drawUnit(), fields{"units": units, "down_at": rapid.IntRange(1, units).Draw(t, "down_at"),
				"buffer": oneOf(t, 0, 1, 3, inf), "per_unit": oneOf(t, list(), list(drawUnit()))})
			maps.Copy(line[j].(fields), oneOf(t, fields{"pool": "a"}, fields{}, fields{"teams": 2}, fields{"teams": 0}).(fields))
		}
		flowlines[i], stages = line, stages+len(line)
	}
	return fields{"flowlines": flowlines, "max_speedup": speedup, "wear": oneOf(t, 1, 2), "preload": oneOf(t, false, true),
		"ageing": oneOf(t, "calendar", "operation"), "pools": fields{"a": oneOf(t, 1, 2)},
		"system_down_at": oneOf(t, "flowlines", rapid.IntRange(1, stages).Draw(t, "system_down_at"))}
}

// Whole-number times put many events at each instant, which tests the rules for ties.
func TestAgreesWithPlainTwin(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		// Modules side by side order the steps within an instant as separate runs do only if no step takes no time.
		chained := rapid.Bool().Draw(t, "chained")
		time := func(scale float64, mayBeZero bool) any {
			values := list(scale, scale+1, 2*scale)
			if !chained {
				values = append(values, map[bool]float64{true: 0, false: 1}[mayBeZero])
			}
			return fields{"distribution": "discrete", "values": values}
		}
		const horizon = 60
		p := with(drawModule(t, time), fields{"horizon": horizon, "series": list("exit_times")})
		if chained {
			p["chain"] = list(drawModule(t, time))
		}
		prepared, err := modeltest.Prepare(New(), p)
		if err != nil {
			t.Fatal(err)
		}
		m := prepared.(*simulation)
		for number := range int64(3) {
			got := replicate(t, m, number)
			var arrivals []float64
			first := 0
			for k, module := range m.modules {
				w := newTwin(module, first, got)
				w.run(horizon, arrivals)
				names := systemNames
				if chained {
					names = m.names.modules[k]
				}
				want := map[string]float64{names.output: float64(len(w.exits)), names.upTime: w.upTime, names.failures: w.failures}
				for i, st := range w.stages {
					want[m.names.stages[first+i].upTime] = st.upTime
					want[m.names.stages[first+i].buffer] = st.area / horizon
				}
				for name, value := range want {
					if got.scalars[name] != value {
						t.Fatalf("replication %d: %s = %v, and the twin has %v", number, name, got.scalars[name], value)
					}
				}
				arrivals, first = w.exits, first+len(w.stages)
			}
			if diff := cmp.Diff(arrivals, got.series["exit_times"], cmpopts.EquateEmpty()); diff != "" {
				t.Fatal(diff)
			}
		}
	})
}

func TestInvariants(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		time := func(scale float64, _ bool) any {
			return oneOf(t, scale, exponential(scale), fields{"distribution": "weibull", "shape": 2, "mean": scale})
		}
		warmup := rapid.Float64Range(0, 100).Draw(t, "warmup")
		prepared, err := modeltest.Prepare(New(), with(drawModule(t, time), fields{
			"max_speedup": oneOf(t, 1, 1.5, inf), "wear": oneOf(t, 1, 1.3), "modules": oneOf(t, 1, 2),
			"warmup": warmup, "horizon": 300, "series": list("exit_times", "exit_gaps", "up_times", "down_times"),
		}))
		if err != nil {
			t.Fatal(err)
		}
		m := prepared.(*simulation)
		got := replicate(t, m, 0)
		equal := func(what string, a, b float64) {
			if !(math.Abs(a-b) <= 1e-9) {
				t.Fatalf("%s: %v is not %v", what, a, b)
			}
		}
		v, exits := got.scalars, got.series["exit_times"]
		equal("the window", v["up_time"]+v["down_time"], 300-warmup)
		equal("availability", v["availability"], v["up_time"]/(300-warmup))
		equal("up times", markov.Sum(got.series["up_times"]), v["up_time"])
		equal("down times", markov.Sum(got.series["down_times"]), v["down_time"])
		equal("exits", float64(len(exits)), v["output"])
		if len(exits) > 0 {
			equal("gaps", warmup+markov.Sum(got.series["exit_gaps"]), exits[len(exits)-1])
			equal("first exit", v["first_exit"], exits[0])
			if !slices.IsSorted(exits) || exits[0] <= warmup || exits[len(exits)-1] > 300 {
				t.Fatalf("exits %v are out of order or outside the window", exits)
			}
		}
		if _, defined := v["mean_up_time"]; defined != (v["system_failures"] > 0) {
			t.Fatalf("mean_up_time is defined: %v, with %v failures", defined, v["system_failures"])
		}
		for _, st := range m.state.stages {
			checkStage(t, st)
		}
	})
}

// checkStage finds what is overfull, or left waiting though it could go on.
func checkStage(t *rapid.T, st *stage) {
	down := 0
	for i := range st.members {
		if st.members[i].condition != up {
			down++
		}
	}
	b, teams := st.out, st.repairers
	for problem, found := range map[string]bool{
		"miscounts its units":      down != st.unitsDown,
		"has an impossible buffer": b.level < 0 || b.level > b.capacity,
		"is blocked with room":     b.holders.length > 0 && b.level < b.capacity,
		"is idle beside an item":   !st.idle.empty() && st.in.hasItem(),
		"miscounts its teams":      teams.free < 0 || teams.free > teams.teams,
		"waits beside a free team": teams.free > 0 && teams.waiting.length > 0,
		"waits beside a free crew": !st.crewBusy && st.dueUnits.length > 0,
	} {
		if found {
			t.Fatalf("%s %s", st.path, problem)
		}
	}
}

func TestSimulationAgreesWithExact(t *testing.T) {
	source := random.New(random.Key{}, 0, 0)
	between := func(low, high float64) float64 { return low + float64((high-low)*source.Float64()) }
	for i := range 24 {
		units := 1 + source.IntN(4)
		stage := fields{"process_time": between(5, 20), "mttf": between(20, 100), "mttr": between(5, 30),
			"units": units, "down_at": 1 + source.IntN(units), "teams": 1 + source.IntN(units)}
		p := with(serial(stage), fields{"warmup": 1000, "horizon": 21_000, "ageing": []string{"calendar", "operation"}[source.IntN(2)]})
		method := []string{"birth-death", "m-out-of-n", "periodic-service"}[i%3]
		switch method {
		case "birth-death":
			p["max_speedup"], p["wear"] = between(1, 3), between(1, 2)
		case "m-out-of-n":
			stage["teams"], stage["mttr"] = units, constant(between(15, 30))
			stage["mttf"] = fields{"distribution": "weibull", "shape": between(1, 3), "mean": between(20, 50)}
		default:
			maps.Copy(stage, fields{"units": 1, "down_at": 1, "teams": i % 2, "pm_interval": between(10, 200)})
			if i > 18 {
				stage["mttr"] = 0
			}
		}
		t.Run(fmt.Sprint(i, " ", method), func(t *testing.T) {
			exact, simulated := run(t, with(p, fields{"method": method}), 1), run(t, p, 30)
			if chosen := run(t, with(p, fields{"method": "exact"}), 1); chosen.Digest != exact.Digest {
				t.Error("method exact gives another result")
			}
			for _, name := range []string{"availability", "system_failures", "down_time"} {
				within4SE(t, simulated, name, mean(exact, name))
			}
			got, se := simulated.Mean("output")
			near(t, "output", got, mean(exact, "output"), 4*se+1) // whole items
		})
	}
}

func TestSimulatedCurveAgreesWithExact(t *testing.T) {
	const replications = 4000
	p := with(serial(fields{"units": 3, "down_at": 2, "process_time": 1000, "mttf": 50, "mttr": 20}),
		fields{"wear": 1.5, "warmup": 30, "horizon": 100, "curve_step": 10, "series": list("availability_curve")})
	exact, simulated := run(t, with(p, fields{"method": "exact"}), 1), run(t, p, replications)
	curve := simulated.Series["availability_curve"]
	if len(curve) != 11 {
		t.Fatalf("the curve has %d points, want 11", len(curve))
	}
	for i, want := range exact.Series["availability_curve"] {
		near(t, fmt.Sprintf("A(%d)", 10*i), curve[i], want, 4*math.Sqrt(want*(1-want)/replications))
	}
	near(t, "availability_at_horizon", mean(simulated, "availability_at_horizon"), curve[10], 1e-12)
}

// Whatever the scale of its parameters, a point is refused or gives finite responses.
func TestExtremeValues(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		extreme := func() any { return oneOf(t, 1, 1e-12, 1e100, 1e15, 1e-300, 1e308) }
		stage := fields{"process_time": oneOf(t, 1e15, extreme()), "mttf": oneOf(t, extreme(), inf), "mttr": oneOf(t, extreme(), 0),
			"pm_interval": oneOf(t, inf, inf, extreme()), "units": oneOf(t, 1, 3), "teams": oneOf(t, 0, 1, inf)}
		p := with(serial(stage), fields{"horizon": oneOf(t, 1e-12, 1, 1e15), "wear": oneOf(t, 1, 1e6, 1e-6),
			"max_speedup": oneOf(t, 1, inf), "method": oneOf(t, "exact", "independent", "simulate")})
		prepared, err := modeltest.Prepare(New(), p)
		if m, simulates := prepared.(*simulation); err != nil || simulates && m.eventLimit > 2e7 {
			return
		}
		r, err := simtest.Run(t.Context(), New(), simtest.Case{Parameters: p})
		if err != nil || len(r.Failures) > 0 {
			t.Fatal(err, r)
		}
		if a := mean(r, "availability"); !(a >= 0 && a <= 1) {
			t.Fatalf("availability = %v", a)
		}
	})
}

func TestIndexSet(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := oneOf(t, 1, 64, 65, 4096, 4097, maxUnits).(int)
		set, want := newIndexSet(size), map[int]bool{}
		for _, i := range rapid.SliceOfN(rapid.IntRange(0, size-1), 0, 200).Draw(t, "toggled") {
			if want[i] {
				set.remove(i)
				delete(want, i)
			} else {
				set.add(i)
				want[i] = true
			}
		}
		var got []int
		for !set.empty() {
			got = append(got, set.pop())
		}
		if !slices.Equal(got, slices.Sorted(maps.Keys(want))) {
			t.Fatalf("popped %v from %v", got, want)
		}
	})
}
