package study_test

import (
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/study/expression"
)

func TestResolve(t *testing.T) {
	for _, c := range []struct {
		name, text string
		varying    []string
		want       map[string]string // by path, at every point
	}{
		{
			"derived values follow what they read",
			"factors: {load: [1, 2]}\nderived: {crews: ceil(half * 3), half: load / 2, warmup: horizon / 4, exact: load > 1}",
			[]string{"crews", "exact"},
			map[string]string{"crews": "[2 3]", "warmup": "[25 25]", "exact": "[false true]"},
		},
		{
			"text",
			"factors: {rush: [true, false]}\nderived:\n  policy: 'rush ? \"lifo\" : \"random\"'",
			[]string{"policy"},
			map[string]string{"policy": "[lifo random]"},
		},
		{
			"paths reach into defaults, and the specific beats the general",
			"parameters: {stages.0.mttf: 7}\nfactors: {stages.*.mttf: [10, inf]}\nderived:\n  stages[1].repair.mean: stages.0.repair.mean + stages.1.units * len(stages)",
			[]string{"stages"},
			map[string]string{"stages.0.mttf": "[7 7]", "stages.1.mttf": "[10 +Inf]", "stages.0.repair.mean": "[2 2]", "stages.1.repair.mean": "[6 6]"},
		},
		{
			"a shared anchor is changed in one place only",
			"parameters: {stages: [&s {mttf: 5}, *s]}\nfactors: {stages.1.mttf: [1, 2]}",
			[]string{"stages"},
			map[string]string{"stages.0.mttf": "[5 5]", "stages.1.mttf": "[1 2]"},
		},
		{
			"named levels set several values over a fallback",
			"parameters: {crews: 4}\nfactors:\n  speed: {levels: {slow: {stages.*.units: 3, k: 1}, fast: {crews: 9, k: 2}}}\nderived:\n  shape: 'speed == \"fast\" ? 10 * k : k'",
			[]string{"crews", "shape", "stages"},
			map[string]string{"crews": "[4 9]", "stages.1.units": "[3 2]", "shape": "[1 20]"},
		},
		{
			"one factor sets several paths",
			"factors: {life: {low: 1, high: 2, sets: [stages.0.mttf, shape]}}",
			[]string{"shape", "stages"},
			map[string]string{"shape": "[1 2]", "stages.0.mttf": "[1 2]", "stages.1.mttf": "[100 100]"},
		},
		{
			"a fixed part refines levels that are distributions",
			"parameters: {delay.mean: 3}\nfactors: {delay: [{distribution: exponential}, {distribution: lognormal, sigma: 1}]}\nderived: {shape: mean_of(delay)}",
			[]string{"delay", "shape"},
			map[string]string{"delay.distribution": "[exponential lognormal]", "shape": "[3 3]"},
		},
		{
			"levels named by numbers are numbers",
			"factors: {method: {levels: {1: {crews: 2}, 2: {}}}}\nderived: {exact: method == 2}",
			[]string{"crews", "exact"},
			map[string]string{"crews": "[2 1]", "exact": "[false true]"},
		},
		{
			"named values",
			"factors: {delay: {levels: {none: 0, some: {distribution: exponential, mean: 1}}}}",
			[]string{"delay"},
			map[string]string{"delay": "[0 map[distribution:exponential mean:1]]"},
		},
		{
			"maps and lists of expressions",
			"factors: {m: [1, 2]}\nderived: {delay: {distribution: uniform, low: m, high: 2 * m}, stages: [{mttf: m + 1}]}",
			[]string{"delay", "stages"},
			map[string]string{"delay.high": "[2 4]", "stages.0.mttf": "[2 3]"},
		},
		{
			"levels that are lists",
			"factors: {stages: [[{}], [{units: 5}, {}]]}",
			[]string{"stages"},
			map[string]string{"stages.0.units": "[1 5]"},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			s, d := accept(t, onShop+c.text)
			if got := s.Varying(); !slices.Equal(got, c.varying) {
				t.Errorf("%v vary, want %v", got, c.varying)
			}
			for path, want := range c.want {
				if got := fmt.Sprint(resolveAll(t, s, d, path)); got != want {
					t.Errorf("%s is %s, want %s", path, got, want)
				}
			}
		})
	}
}

// resolveAll works on all points at once, for the race detector.
func resolveAll(t *testing.T, s *study.Study, d study.Design, path string) []any {
	values := make([]any, d.Len())
	var wg sync.WaitGroup
	for i := range values {
		wg.Go(func() {
			params, err := s.Resolve(d.Point(i, nil))
			if err == nil {
				values[i], err = expression.Values(params)(path)
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	wg.Wait()
	return values
}

func TestResolveRefusesASettingFromElsewhere(t *testing.T) {
	s, _ := accept(t, onShop+"factors: {policy: [fifo, lifo]}")
	for _, setting := range [][]float64{nil, {2}, {-1}, {0.5}} {
		if _, err := s.Resolve(setting); err == nil {
			t.Errorf("%v was accepted", setting)
		}
	}
}

func BenchmarkCheck(b *testing.B) {
	s, d := accept(b, onShop+`factors: {shape: {low: 1, high: 3}, load: {low: 1, high: 9}, policy: [fifo, lifo]}
design: {type: quasi-random, samples: 1000}
derived: {crews: ceil(load * shape), stages.*.mttf: 100 / load}
responses: {cost: 5 * crews + wait}`)
	for b.Loop() {
		if err := s.Check(d, nil); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*d.Len()), "ns/point")
}
