package inquiry

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/testenv"
)

// stoppedAt follows the rule at one point, and returns the summary that it ends with.
func stoppedAt(s *study.Study, draw func() float64) results.Summary {
	r, goal := ruleOf(s), s.Precision.Targets[0]
	summed := &pointSummary{}
	values := summed.response(goal.Response)
	point, quantities := &pointResults{}, shapeQuantities(goal.Response)
	shape := make([]moments, len(quantities))
	for target := s.Replications; target > int64(values.n); {
		more := &frame{replications: make([]int64, target-int64(values.n))}
		column := more.addColumn(goal.Response, more.rows())
		for i := range column.values {
			column.values[i] = draw()
		}
		values.add(column.values)
		values.count.Add(column.values)
		for i, of := range quantities {
			mapped, _ := of(point, more)
			shape[i].add(mapped)
		}

		found := spreadOf(s, summed, goal.Response)
		found.addShape(shape)
		next, _ := r.advance([]int64{target}, []float64{found.need(goal, values.n)})
		target = next[0]
	}
	return summed.summary(goal.Response)
}

func TestLongStoppingRuleKeepsItsCoverage(t *testing.T) {
	testenv.Long(t)
	const studies = 5000
	// A small sample of a skewed response has a low mean just when it has a low variance. The manual says so.
	const knownShortfall = "exponential, about 100 needed"
	normal := func(r *rand.Rand) float64 { return 10 + r.NormFloat64() }
	rare := func(r *rand.Rand) float64 { return float64(r.IntN(100) / 99) }
	for _, c := range []struct {
		name  string
		least int64
		goal  study.Target
		mean  float64
		draw  func(*rand.Rand) float64
	}{
		{"normal, about 15 needed, from 5", 5, study.Target{HalfWidth: 0.5}, 10, normal},
		{"normal, about 25 needed, from 10", 10, study.Target{HalfWidth: 0.4}, 10, normal},
		{"normal, about 400 needed", 20, study.Target{HalfWidth: 0.1}, 10, normal},
		{"normal, relative", 20, study.Target{HalfWidth: 0.02, Relative: true}, 10, normal},
		{"exponential, about 400 needed", 20, study.Target{HalfWidth: 0.1}, 1, (*rand.Rand).ExpFloat64},
		{knownShortfall, 20, study.Target{HalfWidth: 0.2}, 1, (*rand.Rand).ExpFloat64},
		{"exponential, relative", 20, study.Target{HalfWidth: 0.2, Relative: true}, 1, (*rand.Rand).ExpFloat64},
		{"an event of 1 in 100", 20, study.Target{HalfWidth: 0.01}, 0.01, rare},
	} {
		s := &study.Study{Replications: c.least, Precision: &study.Precision{Max: 1e6, Targets: []study.Target{c.goal}}}
		var covered, spent float64
		for seed := range uint64(studies) {
			random := rand.New(rand.NewPCG(seed, 7))
			got := stoppedAt(s, func() float64 { return c.draw(random) })
			if spent += float64(got.N); float64(got.Lower95) <= c.mean && c.mean <= float64(got.Upper95) {
				covered++
			}
		}
		floor := 0.93
		if c.name == knownShortfall {
			floor = 0.92
		}
		if t.Logf("%s: %.1f%% cover, with %.0f replications", c.name, 100*covered/studies, spent/studies); covered < floor*studies {
			t.Errorf("%s: under %v", c.name, floor)
		}
	}
}

func TestAPercentileOfAMisspeltResponseDoesNotRunToTheMax(t *testing.T) {
	s := &study.Study{
		Resolver:  new(study.Resolver),
		Outputs:   study.Outputs{Percentiles: []study.Percentiles{{Response: "wiat", Percents: []float64{95}}}},
		Precision: &study.Precision{Targets: []study.Target{{Response: "wiat_p95"}}},
	}
	s.Descriptor.AnyResponses = true
	err := Inquiry{Study: s}.checkGiven(map[string]bool{"wait": true, "wiat_p95": true})
	if err == nil || !strings.Contains(err.Error(), `did you mean "wait"?`) {
		t.Errorf("got %v", err)
	}
}
