package exprmodel_test

import (
	"math"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/model/exprmodel"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/sim/simtest"
)

func build(text string, inputs ...string) (*exprmodel.Model, error) {
	node, err := yamlnode.Parse("s.yaml", "the model", text)
	if err != nil {
		return nil, err
	}
	model, err := exprmodel.New(node, "1", nil)
	if err != nil {
		return nil, err
	}
	return model, model.CheckNames(inputs)
}

func TestDrawsAreIndependentAndEarlierResponsesAreReused(t *testing.T) {
	model, err := build("expressions: {a: 'normal(pi, 1)', b: 'normal(pi, 1)', product: '(a - 10) * (b - 10)', square: '(a - 10)^2'}", "pi")
	if err != nil {
		t.Fatal(err)
	}
	c := simtest.Case{Parameters: map[string]any{"pi": 10}, Replications: 2000}
	simtest.CheckDeterminism(t, model, c)
	got := simtest.MustRun(t, model, c)
	for name, want := range map[string]float64{"a": 10, "product": 0, "square": 1} {
		if mean, se := got.Mean(name); !(math.Abs(mean-want) < 4*se) {
			t.Errorf("%s is %v ± %v, want %v", name, mean, se, want)
		}
	}
}

func TestUndefinedValueFailsUnlessOptional(t *testing.T) {
	for optional, wantFailures := range map[string]int{"": 1, "y": 0} {
		model, err := build("expressions: {y: sqrt(-pi)}\noptional: " + optional)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := simtest.Run(t.Context(), model, simtest.Case{}); err != nil || len(got.Failures) != wantFailures {
			t.Errorf("with optional %q: %+v, %v", optional, got, err)
		}
	}
}

func TestFaults(t *testing.T) {
	for text, want := range map[string]string{
		"expressions: {y: z, z: 1}":                `1:18: "z" is not computed yet`,
		"expressions: {y: 'false ? rat : 1'}":      `did you mean "rate"`,
		"expressions: {rate: 1}":                   "already a parameter",
		"expressions: {}":                          "from 1 to 1000",
		"expressions: {y: 'getenv(\"HOME\")'}":     "no function",
		"{expressions: {y: 1}, optional: [other]}": "not one of the expressions",
		"{expressions: {y: 1}, mode: stream}":      `no key "mode"`,
	} {
		if _, err := build(text, "rate"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", text, err, want)
		}
	}
}
