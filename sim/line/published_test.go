package line

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/sim/internal/reference"
)

func TestExampleModuleWithoutFailures(t *testing.T) {
	for _, c := range []struct {
		units             int
		preload           bool
		output, firstExit float64
	}{{1, false, 99, 200}, {2, false, 98, 400}, {1, true, 100, 100}, {2, true, 100, 200}} {
		for _, buffer := range []float64{1, inf} {
			stage := fields{"units": c.units, "process_time": 100 * c.units, "buffer": buffer}
			r := run(t, fields{"flowlines": list(list(stage, stage), list(stage, stage)), "preload": c.preload}, 1)
			near(t, "output", mean(r, "output"), c.output, 0)
			near(t, "first_exit", mean(r, "first_exit"), c.firstExit, 0)
			near(t, "availability", mean(r, "availability"), 1, 0)
		}
	}
}

func TestMOutOfN(t *testing.T) {
	for _, c := range []struct{ needed, life, repair, availability, meanUpTime float64 }{
		{1, 10, 8, 0.912209, 27.7083}, {1, 50, 10, 0.995370, 716.6667}, {2, 50, 10, 0.925926, 66.6667},
	} {
		p := serial(fields{"units": 3, "teams": 3, "down_at": 4 - c.needed, "mttf": c.life, "mttr": c.repair, "process_time": 1e6})
		for _, method := range []string{"m-out-of-n", "birth-death", "exact"} {
			r := run(t, with(p, fields{"method": method}), 1)
			near(t, "availability", mean(r, "availability"), c.availability, 5e-7)
			near(t, "mean_up_time", mean(r, "mean_up_time"), c.meanUpTime, 5e-5)
			near(t, "mean_down_time", mean(r, "mean_down_time"), c.meanUpTime*(1-c.availability)/c.availability, 1e-3)
		}

		r := run(t, with(p, fields{"warmup": 1000, "horizon": 101000}), 40)
		within4SE(t, r, "availability", c.availability)
		// The standard error of a ratio of totals, by the delta method.
		failures := mean(r, "system_failures")
		ratio := mean(r, "up_time") / failures
		residuals := make([]float64, 40)
		for i := range residuals {
			residuals[i] = r.Scalars["up_time"][i] - ratio*r.Scalars["system_failures"][i]
		}
		near(t, "simulated mean up time", ratio, c.meanUpTime, 4*stat.StdDev(residuals, nil)/math.Sqrt(40)/failures)
	}
}

func TestIndependentEstimate(t *testing.T) {
	for _, c := range []struct {
		run                 int
		estimate, simulated float64
	}{{10, 0.920964, 0.859}, {32, 0.915401, 0.917}} {
		p := studyPoint(1, c.run).module(func(_ int, stage fields) { stage["down_at"] = "all" })
		p["system_down_at"] = "flowlines"
		near(t, "estimate", mean(run(t, with(p, fields{"method": "independent"}), 1), "availability"), c.estimate, 1e-6)
		near(t, "simulated", mean(run(t, p, 1000), "availability"), c.simulated, 0.01)
	}
}

func TestMarkovCases(t *testing.T)     { checkMarkovCases(t, 20, 200_000) }
func TestMarkovCasesLong(t *testing.T) { testenv.Long(t); checkMarkovCases(t, 400, 1_000_000) }

func checkMarkovCases(t *testing.T, replications int, length float64) {
	stages := reference.Table(t, "line/case_stages.csv")
	for _, c := range reference.Table(t, "line/cases.csv") {
		name := fmt.Sprint(c["case"])
		t.Run(name, func(t *testing.T) {
			p := with(markovCase(c, stages), fields{"warmup": 20_000, "horizon": 20_000 + length})
			r := run(t, p, replications)
			within4SE(t, r, "throughput", c.Float("throughput_per_1000")/1000)
			within4SE(t, r, "availability", c.Float("availability"))
			within4SE(t, r, "stage_0_0_buffer", c.Float("mean_first_buffer"))
			if name[0] != 'M' {
				r = run(t, with(p, fields{"method": "exact"}), 1)
				near(t, "exact throughput", 1000*mean(r, "throughput"), c.Float("throughput_per_1000"), 1e-6)
				near(t, "exact availability", mean(r, "availability"), c.Float("availability"), 1e-6)
			}
		})
	}
}

func markovCase(c reference.Row, stages []reference.Row) fields {
	var flowlines []any
	for _, s := range stages {
		if s["case"] != c["case"] {
			continue
		}
		stage := fields{}
		for _, name := range []string{"units", "process_time", "mttf", "mttr", "teams", "pm_interval", "buffer", "down_at", "shared_time"} {
			stage[name] = s.Float(name)
		}
		if c["process_dist"] == "exponential" {
			stage["process_time"] = exponential(s.Float("process_time"))
		}
		if s.Float("stage") == 1 {
			flowlines = append(flowlines, list())
		}
		last := len(flowlines) - 1
		flowlines[last] = append(flowlines[last].([]any), stage)
	}
	return fields{"flowlines": flowlines, "ageing": c["ageing"], "max_speedup": c.Float("max_speedup"),
		"wear": c.Float("wear"), "system_down_at": c.Float("system_down_at")}
}

func TestBirthDeathWithGivenRates(t *testing.T) {
	r := run(t, with(serial(fields{"units": 3, "down_at": 3}), fields{
		"method": "birth-death", "failure_rates": list(0.01, 0.015, 0.03), "repair_rates": list(0.05, 0.04, 0.025),
		"horizon": 200, "curve_step": 50, "series": list("availability_curve"),
	}), 1)
	near(t, "A", mean(r, "availability"), 0.791506, 1e-6)
	near(t, "A(200)", mean(r, "availability_at_horizon"), 0.804598, 1e-6)
	curve := r.Series["availability_curve"]
	if len(curve) != 5 {
		t.Fatalf("curve = %v, want 5 points", curve)
	}
	near(t, "A(0)", curve[0], 1, 0)
	near(t, "A(50)", curve[1], 0.928648, 1e-6)
	near(t, "A(200) on the curve", curve[4], 0.804598, 1e-6)
}

func TestStudyPoints(t *testing.T)     { checkStudyPoints(t, 200) }
func TestStudyPointsLong(t *testing.T) { testenv.Long(t); checkStudyPoints(t, 3000) }

func checkStudyPoints(t *testing.T, replications int) {
	rows := reference.Table(t, "line/runs.csv")
	responses := []struct {
		name, column string
		scale        float64
		average      float64
		effects      map[int]float64
		correlation  float64
		agreeing     float64 // published single runs within 3 sd + 1 of the mean
	}{
		{"output", "output", 1, 24.82, map[int]float64{26: 37.2}, 0.95, 57},
		{"availability", "avail_pct", 100, 48.74, map[int]float64{19: 78.9, 26: 20.0}, 0.90, 59},
	}
	points, means := make([]point, len(rows)), [2][]float64{}
	var agreeing [2]float64
	for i, row := range rows {
		points[i] = studyPoint(int(row.Float("fraction")), int(row.Float("run")))
		r := run(t, points[i].module(nil), replications)
		for k, response := range responses {
			got := response.scale * mean(r, response.name)
			calc := func(what string) float64 { return row.Float("calc_" + response.column + "_" + what) }
			tolerance := 4*math.Hypot(calc("sd")/math.Sqrt(float64(replications)), calc("se")) + 0.2
			near(t, fmt.Sprintf("fraction %v run %v %s", row["fraction"], row["run"], response.name), got, calc("mean"), tolerance)
			means[k] = append(means[k], got)
			if math.Abs(row.Float("pub_"+response.column)-got) <= 3*response.scale*stat.StdDev(r.Scalars[response.name], nil)+1 {
				agreeing[k]++
			}
		}
	}
	for k, response := range responses {
		near(t, "average "+response.name, stat.Mean(means[k], nil), response.average, 0.15)
		near(t, "published runs that agree on "+response.name, agreeing[k], response.agreeing, 1)
		for factor, want := range response.effects {
			effect := 0.0
			for i, x := range points {
				effect += float64(x[factor]) * means[k][i] / 32
			}
			near(t, fmt.Sprintf("effect of %d on %s", factor, response.name), effect, want, 0.4)
		}
		var published []float64
		for _, row := range rows {
			published = append(published, row.Float("pub_"+response.column))
		}
		near(t, "correlation with the published "+response.name, stat.Correlation(means[k], published, nil), response.correlation, 0.01)
	}
}

func TestSteepestAscentConfirmation(t *testing.T) {
	var x point
	for _, factor := range []int{1, 3, 4, 15, 16, 17, 19, 20, 21, 25} {
		x[factor] = -1
	}
	p := x.module(func(i int, stage fields) {
		stage["mttf"], stage["mttr"] = []int{782, 1190, 1090, 1340}[i], []int{66, 0, 93, 6}[i]
	})
	near(t, "output", mean(run(t, p, 1000), "output"), 98.4, 0.3)
}

func TestFirstExitByBatchSizeLong(t *testing.T) {
	testenv.Long(t)
	for batch, want := range map[int]float64{8: 469, 25: 415, 50: 254} {
		var total, kept float64
		for i := range 64 {
			r := run(t, with(studyPoint(1+i/32, 1+i%32).module(nil), fields{"min_batch": batch}), 400)
			for _, output := range r.Scalars["output"] {
				if output >= float64(batch) {
					total += r.Series["exit_gaps"][0]
					kept++
				}
			}
		}
		near(t, fmt.Sprint("first exit with a batch of ", batch), total/kept, want, 30)
	}
}

func TestTwoEqualModules(t *testing.T) {
	for number, want := range map[int][2]float64{4: {87.3, 87.3}, 16: {46.3, 38.8}} {
		r := run(t, with(studyPoint(1, number).module(nil), fields{"modules": 2}), 1000)
		near(t, fmt.Sprint("first module of run ", number), mean(r, "module_0_output"), want[0], 1)
		near(t, fmt.Sprint("second module of run ", number), mean(r, "module_1_output"), want[1], 1)
		near(t, "output", mean(r, "output"), mean(r, "module_1_output"), 0)
	}
}
