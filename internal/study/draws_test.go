package study_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/replicate/params"
	"github.com/expgrid/expgrid/internal/study"
)

func TestOnlyStudiesThatDrawOtherValuesHaveANewerVersion(t *testing.T) {
	const (
		whole  = "factors: {n: {distribution: uniform, low: 1, high: 3, integer: true}}\n"
		morris = "\ndesign: {type: morris, trajectories: 9}"
		sample = "design: {type: quasi-random, samples: 16}"
	)
	for text, differs := range map[string]bool{
		whole:                 false,
		whole + sample:        true,
		whole + "validate: 5": true,
		"factors: {x: [1, 2], n: {distribution: uniform, low: 1, high: 3, integer: true}}\noptimize: {minimize: y, fixed: {n: random}}": true,
		"factors: {n: {distribution: uniform, low: 0.5, high: 3.5, integer: true}}\n" + sample:                                          false,
		"factors: {n: {distribution: normal, mean: 9, sd: 3, integer: true}}\n" + sample:                                                false,
		"factors: {n: {low: 1, high: 3, integer: true}}\n" + sample:                                                                     false,

		"uncertain: {n: {distribution: uniform, low: 1, high: 3}}":                                          false,
		"uncertain: {n: {distribution: normal, mean: 1, sd: 3, integer: true}}":                             false,
		"uncertain: {n: {distribution: Uniform, min: 1, max: 3, integer: true}}":                            true,
		"factors: {a: [3, 4]}\nuncertain: {n: {distribution: log-uniform, low: 1, high: a, integer: true}}": true,

		"factors: {a: {low: 0, high: 1}, b: [x, y], c: {distribution: normal, mean: 0, sd: 1}}" + morris: false,
		"factors: {a: [1, 2, 3, 4, 5]}" + morris:                                                         true,

		"factors: {n: {low: 10, high: 20, scale: log, integer: true}, a: [1, 2]}\ndesign: central-composite":  false,
		"factors: {n: {low: 1, high: 1000, scale: log, integer: true}, a: [1, 2]}\ndesign: central-composite": true,
	} {
		s, _ := accept(t, onProgram+text)
		stored, err := study.CompileStored(source(onProgram+text), catalog, study.FirstDraws)
		if err != nil || stored.OldestDraws() != study.FirstDraws || (s.OldestDraws() == study.EvenDraws) != differs {
			t.Errorf("%s\nhas version %d, and stored gives %v", text, s.OldestDraws(), err)
		}
	}
}

func TestAnUncertainWholeNumberIsEvenAndStaysInItsRange(t *testing.T) {
	for _, ends := range [][2]float64{{1, 3}, {-2, 0}, {0, 1}, {-1e9 - 2, -1e9}} {
		s, _ := accept(t, onProgram+fmt.Sprintf("uncertain: {n: {distribution: uniform, low: %f, high: %f, integer: true}}", ends[0], ends[1]))
		resolved, err := s.Resolve(nil)
		if err != nil {
			t.Fatal(err)
		}
		_, draws, err := params.Draws(resolved)
		if err != nil || draws[0].Extremes() != ends {
			t.Fatalf("%v: got %v, %v", ends, draws, err)
		}
		counts := map[float64]int{}
		for i := range 600 {
			counts[draws[0].At((float64(i)+0.5)/600)]++
		}
		for value, count := range counts {
			if count != 600/len(counts) {
				t.Errorf("%v: %v is drawn %d times in 600", ends, value, count)
			}
		}
	}
}

func TestMorrisVisitsEveryLevelInHalfAsManyTrajectories(t *testing.T) {
	for n := 3; n <= 11; n++ {
		numbers := strings.ReplaceAll(fmt.Sprint([]int{9, 1, 2, 3, 50, 5, 6, 7, 8, 0, 10}[:n]), " ", ", ")
		s, d := accept(t, onProgram+fmt.Sprintf("factors: {a: %s, b: {levels: %[1]s, categorical: true}}\ndesign: {type: morris, trajectories: %d}", numbers, (n+1)/2))
		for _, column := range s.Columns(d) {
			if visited := slices.Compact(slices.Sorted(slices.Values(column.Values))); len(visited) != n {
				t.Errorf("%s has %d levels, and is run at %v", column.Name, n, visited)
			}
		}
	}
}

func TestRemarks(t *testing.T) {
	const composite = "\ndesign: {type: central-composite"
	for text, want := range map[string][]finding.Kind{
		"factors: {a: {low: 5, high: 6}, b: [5, 6]}" + composite + "}":                      {finding.AxialOutside},
		"factors: {a: {low: 0, high: 6}, b: [5, 6]}" + composite + "}":                      {finding.AxialOutside, finding.AxialNegative},
		"factors: {a: [0.1, 6], b: [5, 6]}" + composite + "}":                               {finding.AxialNegative},
		"factors: {a: [-1, 1], b: [5, 6]}" + composite + "}":                                nil,
		"factors: {a: {low: 0, high: 6}, b: [5, 6]}" + composite + ", inscribed: true}":     nil,
		"factors: {a: {distribution: normal, mean: 2, sd: 1}, b: [5, 6]}" + composite + "}": nil,
		"parameters: {id: 9007199254740993}":                                                {finding.InexactInteger},
		"factors: {id: [1, -123_456_789_012_345_678]}":                                      {finding.InexactInteger},
		"parameters: {a: 9007199254740992, b: 1e30, c: '9007199254740993'}":                 nil,
	} {
		s, _ := accept(t, onProgram+text)
		var got []finding.Kind
		for _, remark := range s.Remarks() {
			got = append(got, remark.Kind)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s\ngot %q, want %v", text, s.Remarks().Sentences(), want)
		}
	}
}
