package study_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/study"
)

const toOptimize = "model: shop\nfactors: {shape: {low: 1, high: 3}, crews: [1, 4], policy: [fifo, lifo]}\n"

func TestFollowUpErrorsPointAtTheFault(t *testing.T) {
	for text, want := range map[string]string{
		"validate: §0":                          "from 1",
		"validate: §many":                       "a number of points",
		"analysis: none\n§validate: 5":          "no metamodel to validate",
		"optimize: §wait":                       "a map such as",
		"optimize: §{method: search}":           "needs a goal",
		"optimize: {§maximise: wait}":           `did you mean "maximize"?`,
		"optimize: {minimize: 2 * §waitt}":      `did you mean "wait"?`,
		"optimize: {minimize: §queue}":          "is a series",
		"optimize: {minimize: §2 * horizon}":    "the same at every setting",
		"optimize: {minimize: wait, §steps: 3}": "no effect with method auto",

		"optimize: {minimize: wait, subject_to: [1 <= §servd]}":                   `did you mean "served"?`,
		"optimize: {minimize: wait, subject_to: [§served]}":                       "must compare two values",
		"optimize: {minimize: wait, subject_to: [§served > 1 or wait < 2]}":       "one comparison",
		"optimize: {minimize: wait, subject_to: [§horizon > 1]}":                  "the same at every setting",
		`optimize: {minimize: wait, subject_to: [policy != §"fofo"]}`:             `did you mean "fifo"?`,
		"optimize: {minimize: wait, method: §serch}":                              `did you mean "search"?`,
		"optimize: {minimize: wait, fixed: {§shap: 1}}":                           `did you mean "shape"?`,
		"optimize: {minimize: wait, fixed: {§horizon: 1}}":                        "give it a value under parameters",
		"optimize: {minimize: wait, fixed: {shape: §-1}}":                         "must be above 0",
		"optimize: {minimize: wait, fixed: {policy: §fofo}}":                      "not a level",
		"optimize: §{minimize: wait, fixed: {shape: 1, crews: 1, policy: fifo}}":  "nothing to choose",
		"optimize: {minimize: wait, bounds: {shape: §[3, 2]}}":                    "lower bound first",
		"optimize: {minimize: wait, bounds: {crews: §[1.2, 1.8]}}":                "no value of",
		"optimize: {minimize: wait, bounds: {shape: §[1, 2, 3]}}":                 "must be [low, high]",
		"optimize: {minimize: wait, fixed: {shape: 1}, bounds: {§shape: [1, 2]}}": "both fixed and bounded",
		"optimize: {minimize: wait, §cases: 3}":                                   "fixed at random",
		"optimize: {minimize: wait, method: ascent, pivot: §policy}":              "fixed or categorical",
		"optimize: {minimize: wait, method: ascent, §step_size: 1}":               "name it with pivot",
	} {
		before, after, _ := strings.Cut(toOptimize+text, "§")
		at := fmt.Sprintf("dir/s.yaml:%d:%d: ", strings.Count(before, "\n")+1, len(before)-strings.LastIndex(before, "\n"))
		expectError(t, source(before+after), at, want)
	}
}

func TestConstraintsAreReadAsQuantityAndLimit(t *testing.T) {
	s, _, err := check(source(toOptimize + `
parameters: {price: 7}
derived: {horizon: 100 * shape}
responses: {wages: price * crews}
optimize:
  minimize: wages + horizon
  subject_to: [2 < wait <= price, served >= 2 * crews, '(policy == "lifo" ? 5 : 0) + shape <= 3', policy != "fifo"]
  fixed: {shape: random}
  cases: 2
  method: [search, metamodel]
`))
	if err != nil {
		t.Fatal(err)
	}
	o, setting, means := s.Optimizations[0], []float64{2, 3, 1}, []float64{10, 20}
	var got []string
	for _, c := range o.Constraints {
		got = append(got, fmt.Sprintln(c.Quantity.Func()(setting, means), c.Relation, c.Limit))
	}
	if want := "10 > 2\n10 <= 7\n14 >= 0\n7 <= 3\n1 >= 1\n"; strings.Join(got, "") != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if x := o.Objective.Func()(setting, nil); x != 221 || o.Objective.Reads != nil || !o.Region[1].Integer {
		t.Errorf("the objective is %v and reads %v, over %+v", x, o.Objective.Reads, o.Region)
	}
	if x := o.Objective.Func()([]float64{-1, 3, 1}, nil); !math.IsNaN(x) {
		t.Errorf("a setting that the model refuses gives %v", x)
	}
	if len(s.Optimizations) != 4 || !o.SameProblem(&s.Optimizations[1]) || o.SameProblem(&s.Optimizations[2]) || s.Optimizations[3].Method != study.ByMetamodel {
		t.Errorf("got %+v", s.Optimizations)
	}
}
