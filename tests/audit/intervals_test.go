package audit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/expgrid/expgrid/doe/stats"
)

// auditIntervals counts the points whose 95% interval misses the true mean.
func auditIntervals(t *testing.T, trials []*trial) {
	table := "\n| Studies | Intervals that miss the true mean |\n|---|--:|\n"
	for _, f := range families {
		var r rate
		for _, trial := range trials {
			if trial.family != f.name {
				continue
			}
			points := trial.results.Points[:8]
			if trial.results.Streams == "common" { // its points miss together
				points = points[:1]
			}
			for _, p := range points {
				if y := p.Responses["y"]; y.Lower95.Defined() {
					r.add(!covers(y.Lower95, y.Upper95, trial.mean(p.Factors)))
				}
			}
		}
		table += fmt.Sprintf("| %s | %v |\n", f.name, r)
		limit := 0.06
		if f.name == "skewed noise" { // Student's interval is known to fall short on a few skewed values
			limit = 0.15
		}
		if r.exceeds(limit) {
			t.Errorf("%s: %v intervals miss, beyond the limit of %.0f%%", f.name, r, 100*limit)
		}
	}
	t.Log(table)
}

// An expression model has no series, so these mean curves go straight to the function that judges a study's.
func TestSettledSeriesHaveNoTrend(t *testing.T) {
	const length, se = 400, 0.1
	for i, c := range []struct {
		name    string
		settles bool
		mean    func(time float64) float64
	}{
		{"level", true, func(float64) float64 { return 5 }},
		{"warm-up", true, func(time float64) float64 { return 5 - 4*math.Exp(-time/20) }},
		{"slow warm-up", false, func(time float64) float64 { return 5 - 4*math.Exp(-time/300) }},
		{"drift", false, func(time float64) float64 { return 5 + time/length }},
		{"late jump", false, func(time float64) float64 { return 5 + math.Floor(time/340) }},
	} {
		var r rate
		for number := *first; number < *first+*perFamily; number++ {
			random := rand.New(rand.NewPCG(uint64(i), uint64(number)))
			curve, memory, noise := make([]float64, length), []float64{0, 0.5, 0.8}[number%3], random.NormFloat64()
			for time := range curve {
				noise = memory*noise + math.Sqrt(1-memory*memory)*random.NormFloat64()
				curve[time] = c.mean(float64(time)) + se*noise
			}
			_, _, settled := stats.SteadyState(curve, se)
			r.add(settled != c.settles)
		}
		if t.Logf("%s: misjudged in %v", c.name, r); r.exceeds(0.1) {
			t.Errorf("%s is beyond the limit of 10%%", c.name)
		}
	}
}
