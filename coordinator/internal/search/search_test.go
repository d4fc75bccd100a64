package search

import (
	"hash/fnv"
	"math"
	"testing"

	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/random"
)

// plateau is best alike at x from 0 to 7, and worse beyond.
type plateau struct{ seed uint64 }

func (plateau) Describe() sim.Descriptor {
	return sim.Descriptor{Name: "plateau", Parameters: []sim.Parameter{{Name: "x", Default: 0}}, Responses: []sim.Response{{Name: "y"}}}
}

func (plateau) Prepare(sim.Params) (sim.Simulation, error) { return nil, nil } //nolint:nilnil // the test simulates it

func (p plateau) Simulate(purpose string, replications int64, settings [][]float64) (samples []*Sample, _ error) {
	hash := fnv.New64a()
	hash.Write([]byte(purpose))
	key := random.Key{p.seed, hash.Sum64()}
	for _, setting := range settings {
		s, x := NewSample(setting, 1), setting[0]
		s.Done = replications
		for r := range replications {
			common, own := random.New(key, r, 0), random.New(key, r, 1+int(x))
			s.Add(0, r, max(0, x-7)+(10+x/10)*common.Normal()+(0.2+x/20)*own.Normal())
		}
		samples = append(samples, s)
	}
	return samples, nil
}

func (plateau) Choose(_ string, fit func() []float64) ([]float64, error) { return fit(), nil }

func (p plateau) Design(visit func(*Sample)) error {
	for x := range 10 {
		samples, _ := p.Simulate("", 30, [][]float64{{float64(x)}})
		visit(samples[0])
	}
	return nil
}

// The shared noise is ten times the gap to the worse settings, so only paired tests can see that.
func TestTiesAndIntervalsKeepTheirLevelUnderCommonStreams(t *testing.T) {
	const text = "model: plateau\nfactors: {x: {low: 0, high: 9, levels: 10, integer: true}}\noptimize: {minimize: y}"
	s, err := study.Compile(study.Source{Name: "s.yaml", Text: []byte(text)},
		study.Catalog{Model: func(string) (sim.Model, bool) { return plateau{}, true }})
	if err != nil {
		t.Fatal(err)
	}
	const studies = 600
	var allKept, covered, strays float64
	for seed := range uint64(studies) {
		problems, err := Pose(s, plateau{seed})
		if err != nil {
			t.Fatal(err)
		}
		optima, _, err := problems.Solve(t.Context(), nil)
		if err != nil {
			t.Fatal(err)
		}
		o, kept := optima[0], 1
		for _, tie := range o.Ties {
			if tie.Factors["x"].(float64) <= 7 {
				kept++
			} else {
				strays++
			}
		}
		if kept == 8 {
			allKept++
		}
		if o.Lower95 <= 0 && o.Upper95 >= 0 {
			covered++
		}
	}
	t.Logf("all ties kept %.3f, covered %.3f, worse settings listed %v", allKept/studies, covered/studies, strays)
	if allKept < 0.93*studies || math.Abs(covered/studies-0.95) > 0.025 || strays > 0.02*studies {
		t.Fail()
	}
}

func TestJackknifeGivesTheErrorOfAMeanAndOfARatio(t *testing.T) {
	s := NewSample(nil, 2)
	s.Done = 5
	for r, y := range []float64{1, 2, math.NaN(), 4, 9} {
		s.Add(0, int64(r), y)
		s.Add(1, int64(r), 3*y)
	}
	mean := s.estimate(func(_, means []float64) float64 { return means[0] }, []int{0})
	// Four of the five batches have a value, which the jackknife does not know.
	if want := math.Sqrt(38.0 / 9 * 4 / 5); mean.value != 4 || math.Abs(mean.se()-want) > 1e-12 {
		t.Errorf("the mean is %v with the error %v, want 4 and %v", mean.value, mean.se(), want)
	}
	if ratio := s.estimate(func(_, means []float64) float64 { return means[1] / means[0] }, []int{0, 1}); ratio.value != 3 || ratio.se() > 1e-14 {
		t.Errorf("the ratio is %v with the error %v", ratio.value, ratio.se())
	}
}

func TestARareResponseHasFewDegreesOfFreedom(t *testing.T) {
	s := NewSample(nil, 1)
	s.Done = 1000
	for r, y := range []float64{1, 2, 6} {
		s.Add(0, int64(r), y)
	}
	mean := s.estimate(func(_, means []float64) float64 { return means[0] }, []int{0})
	if got := newLevel(0.025).margin(mean) / mean.se(); math.Abs(got-4.302653) > 1e-6 {
		t.Errorf("the interval reaches %v standard errors, want Student's t for 2 degrees of freedom", got)
	}
}
