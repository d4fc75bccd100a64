package repairable

import (
	"encoding/csv"
	"errors"
	"maps"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/expgrid/expgrid/doe/stats"
	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/simtest"
)

func run(t *testing.T, replications int, parameters given) *simtest.Result {
	t.Helper()
	return simtest.MustRun(t, New(), simtest.Case{Parameters: parameters, Replications: replications, CommonStreams: true})
}

func with(base, changes given) given {
	merged := maps.Clone(base)
	maps.Copy(merged, changes)
	return merged
}

// expectMean allows four standard errors, those of the expected value included.
func expectMean(t *testing.T, replications int, parameters given, response string, want, wantSE float64) {
	t.Helper()
	got, se := run(t, replications, parameters).Mean(response)
	if tolerance := 4 * math.Hypot(se, wantSE); !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%v: mean %s %v, want %v ± %.2g", parameters, response, got, want, tolerance)
	}
}

type referencePoint struct {
	parameters              given
	published, computed, se float64
}

// referencePoints reads a design of Alaswad (2012) with its long-run availabilities.
func referencePoints(t *testing.T, name string, count int) (points []referencePoint) {
	t.Helper()
	data, err := os.ReadFile(testenv.Shared(t, "reference/repairable/"+name))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	if err != nil || len(rows) != count+1 {
		t.Fatalf("%s has %d rows: %v", name, len(rows), err)
	}
	for _, row := range rows[1:] {
		p := referencePoint{parameters: given{}}
		figures := map[string]*float64{"published": &p.published, "computed": &p.computed, "computed_se": &p.se}
		for i, column := range rows[0] {
			x, err := strconv.ParseFloat(row[i], 64)
			switch {
			case err != nil:
				t.Fatal(err)
			case figures[column] != nil:
				*figures[column] = x
			default:
				p.parameters[column] = x
			}
		}
		points = append(points, p)
	}
	return points
}

func TestAvailabilityOfBothDesigns(t *testing.T) {
	for _, p := range slices.Concat(referencePoints(t, "ccd3.csv", 15), referencePoints(t, "ccd5.csv", 27)) {
		expectMean(t, 1000, with(p.parameters, given{"warmup": 20}), "availability", p.computed, p.se)
	}
}

func TestLongStudyAtPublishedSize(t *testing.T) {
	testenv.Long(t)
	for _, p := range referencePoints(t, "ccd3.csv", 15) {
		_, got := stats.MSER(run(t, 153_664, with(p.parameters, given{"observations": 50_000})).Series["up"])
		t.Logf("%v: %.5f, published %.4f", p.parameters, got, p.published)
		if !(math.Abs(got-p.published) <= 0.0003) {
			t.Error("more than 0.0003 apart")
		}
	}
}

func TestStartUpBias(t *testing.T) {
	ageing := given{"shape": 3, "age_factor": 0.8, "repair_time": 0.15}
	fromNew, se := run(t, 500, ageing).Mean("availability")
	settled, _ := run(t, 500, with(ageing, given{"warmup": 20})).Mean("availability")
	if !(fromNew > settled+4*se) {
		t.Errorf("availability is %v ± %v from new, and %v after a warm-up", fromNew, se, settled)
	}
}

func TestPerfectRepairIsARenewalProcess(t *testing.T) {
	life := 2 * math.Gamma(1+1/2.5)
	for _, ageModel := range []string{"kijima1", "kijima2"} {
		for _, repair := range []any{0.3, given{"distribution": "lognormal", "mean": 0.3}} {
			p := given{"shape": 2.5, "scale": 2, "age_factor": 0, "age_model": ageModel, "repair_time": repair, "warmup": 30}
			expectMean(t, 2000, p, "availability", life/(life+0.3), 0)
		}
	}
}

func expectSame(t *testing.T, a, b given) {
	t.Helper()
	got, want := run(t, 40, a).Scalars, run(t, 40, b).Scalars
	for name := range want {
		if !slices.EqualFunc(got[name], want[name], func(x, y float64) bool { return math.Abs(x-y) < 1e-9 }) {
			t.Errorf("%s differs between %v and %v:\n%v\n%v", name, a, b, got[name], want[name])
		}
	}
}

func TestEquivalentParameters(t *testing.T) {
	expectSame(t, given{"shape": 1, "age_factor": 0}, given{"shape": 1, "age_factor": 0.9})
	expectSame(t, given{"shape": 1, "age_factor": 0}, given{"shape": 1, "age_factor": 0.9, "age_model": "kijima1"})
	expectSame(t, given{"age_factor": 1}, given{"age_factor": 1, "age_model": "kijima1"})
	expectSame(t, given{"age_factor": 0, "pm_age": 0.5}, given{"age_factor": 0, "pm_age": 0.5, "pm_clock": "uptime"})
	expectSame(t, given{"age_model": "kijima1"}, given{"age_model": "kijima1", "scale": 1e9, "repair_time": 5e7, "horizon": 2e11})
	expectSame(t, given{}, given{"age_factor": given{"distribution": "uniform", "low": 0.4, "high": 0.4 + 1e-14}})
}

func TestMinimalRepairIsAPoissonProcess(t *testing.T) {
	for _, ageModel := range []string{"kijima1", "kijima2"} {
		for _, shape := range []float64{1e-4, 0.01, 0.5, 1.5, 3} {
			p := given{"shape": shape, "scale": 2, "age_factor": 1, "age_model": ageModel, "repair_time": 0, "horizon": 10}
			expectMean(t, 4000, p, "failures", math.Pow(5, shape), 0)
			expectMean(t, 10, p, "availability", 1, 0)
		}
	}
}

// With a huge shape the unit fails at exactly the age of scale.
func TestCertainLife(t *testing.T) {
	certain := given{"shape": 1e300, "age_factor": 0.5, "repair_time": 0.25, "pm_time": 0.125, "horizon": 3.375}
	for _, c := range []struct {
		changes                 given
		downtime, failures, pms float64
	}{
		{given{}, 0.875, 4, 0},                         // fails at 1, 1.75, 2.5 and 3.25
		{given{"warmup": 1.875}, 0.5, 2, 0},            // starts within the second repair
		{given{"age_model": "kijima1"}, 1.40625, 6, 0}, // runs for 1, 1/2, 1/4 and so on
		{given{"pm_age": 0.75}, 0.375, 0, 4},           // the last PM starts at the horizon
		{given{"pm_age": 0.75, "pm_clock": "uptime"}, 0.375, 0, 4},
	} {
		p := with(certain, c.changes)
		got := run(t, 2, p).Scalars
		want := 1 - c.downtime/(3.375-resolve(t, p).Float("warmup"))
		if math.Abs(got["availability"][0]-want) > 1e-12 || got["failures"][0] != c.failures || got["pm_count"][0] != c.pms {
			t.Errorf("%v: got %v, want %v, %v failures and %v PMs", c.changes, got, want, c.failures, c.pms)
		}
	}
}

// A memoryless unit reaches pm_age of uptime with probability exp(-pm_age).
func TestPMByUptime(t *testing.T) {
	survives := math.Exp(-0.5)
	up, down := 1-survives, survives*0.02+(1-survives)*0.05
	p := given{"shape": 1, "age_factor": 0.9, "pm_age": 0.5, "pm_time": 0.02, "pm_clock": "uptime", "warmup": 20}
	expectMean(t, 2000, p, "availability", up/(up+down), 0)
	expectMean(t, 2000, p, "pm_count", 180*survives/(up+down), 0)
}

func TestPublishedBestPMAge(t *testing.T) {
	p := given{"shape": 2.816, "age_factor": 0.684, "repair_time": 0.097, "pm_time": 0.019, "pm_age": 0.45, "warmup": 20}
	if got, _ := run(t, 2000, p).Mean("availability"); !(math.Abs(got-0.9397) <= 0.0005) {
		t.Errorf("availability %v, want 0.9397", got)
	}
}

func TestKijima1Curve(t *testing.T) {
	const replications = 40_000
	for _, c := range []struct {
		parameters given
		mean       float64
		at         map[int]float64
	}{
		{given{"shape": 1.5, "age_factor": 0.4, "repair_time": 0.05}, 0.90641, map[int]float64{1: 0.941, 5: 0.902, 10: 0.873}},
		{given{"shape": 3, "age_factor": 0.8, "repair_time": 0.15}, 0.39523, map[int]float64{1: 0.763, 5: 0.305, 10: 0.181}},
	} {
		p := with(c.parameters, given{"age_model": "kijima1", "horizon": 10, "observations": 1000})
		expectMean(t, replications, p, "availability", c.mean, 0.00005)
		curve := run(t, replications, p).Series["up"]
		for time, want := range c.at {
			se := math.Sqrt(want * (1 - want) * (1./replications + 1./400_000))
			if got := curve[100*time-1]; !(math.Abs(got-want) <= 4*se+0.0005) {
				t.Errorf("%v: A(%d) = %v, want %v", c.parameters, time, got, want)
			}
		}
		if got := stat.Mean(curve, nil); !(math.Abs(got-c.mean) < 0.001) {
			t.Errorf("%v: the curve averages %v, want %v", c.parameters, got, c.mean)
		}
	}
}

func TestCurveLiesOnItsAxis(t *testing.T) {
	// Down just after 1 until 2.2, and from 3.2 to beyond the horizon.
	p := given{"shape": 1e300, "age_factor": 0, "repair_time": 1.2, "horizon": 4, "observations": 8}
	if got, want := run(t, 3, p).Series["up"], []float64{1, 1, 0, 0, 1, 1, 0, 0}; !slices.Equal(got, want) {
		t.Errorf("curve %v, want %v", got, want)
	}
	simulation, _ := New().Prepare(resolve(t, p))
	if up := simulation.(sim.Responder).Responses()[3]; up.Start != 0.5 || up.Step != 0.5 || up.SteadyState != "limiting_availability" {
		t.Errorf("the curve is declared as %+v", up)
	}
}

func isEventCap(failure string) bool { return strings.Contains(failure, "raise max_events") }

func TestEventCapFailsOnlyThoseThatReachIt(t *testing.T) {
	uncapped := run(t, 100, given{}).Scalars["failures"]
	for path, m := range paths() {
		capped, err := simtest.Run(t.Context(), m, simtest.Case{Parameters: given{"max_events": 270}, Replications: 100, CommonStreams: true})
		if err != nil || len(capped.Failures) == 0 || len(capped.Failures) == 100 {
			t.Fatalf("%s: %v, %v", path, capped, err)
		}
		for i, failures := range uncapped {
			if failures > 270 && !isEventCap(capped.Failures[i]) || failures < 270 && capped.Scalars["failures"][i] != failures {
				t.Errorf("%s: replication %d has %v failures and the message %q", path, i, failures, capped.Failures[i])
			}
		}
	}
}

func TestRefusedParameters(t *testing.T) {
	for name, value := range (given{
		"warmup": 200, "horizon": 1e200, "shape": 0, "observations": 100_001,
		"age_factor": given{"distribution": "exponential", "mean": 0.4},
	}) {
		_, err := simtest.Run(t.Context(), New(), simtest.Case{Parameters: given{name: value}})
		if blamed, ok := errors.AsType[*sim.ParameterError](err); !ok || blamed.Path != name {
			t.Errorf("%s = %v gives %v", name, value, err)
		}
	}
}
