package sim_test

import (
	"errors"
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/expgrid/expgrid/internal/wire/descriptor"
	"github.com/expgrid/expgrid/sim"
)

var plant = sim.Descriptor{Name: "plant", Parameters: []sim.Parameter{
	{Name: "age", Default: math.Inf(1), Range: sim.Above(0).OrInf()},
	{Name: "crew", Kind: sim.Integer, Default: 2, Range: sim.Between(1, 9), Words: []string{"auto"}},
	{Name: "rule", Kind: sim.Word, Default: "fifo", Words: []string{"fifo", "neediest"}},
	{Name: "repair", Kind: sim.Distribution, Optional: true, Range: sim.AtLeast(0)},
	{Name: "stages", Kind: sim.List, Default: []any{map[string]any{"time": 1}}, Element: &sim.Parameter{
		Kind: sim.Map, Fields: []sim.Parameter{{Name: "time"}, {Name: "shared", Kind: sim.Boolean, Default: false}},
	}},
}}

func TestResolveFillsInDefaultsAtEveryDepth(t *testing.T) {
	want := sim.Params{"age": math.Inf(1), "crew": "auto", "rule": "fifo", "stages": []any{map[string]any{"time": 1.0, "shared": false}}}
	for name, d := range map[string]sim.Descriptor{"as written": plant, "over the wire": descriptor.FromProto(descriptor.ToProto(plant))} {
		got, err := d.Resolve(map[string]any{"crew": "auto"})
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%s: %v %s", name, err, diff)
		}
	}
}

func TestResolveNamesTheFault(t *testing.T) {
	type given = map[string]any
	for want, parameters := range map[string]given{
		`crw is not a parameter of plant; did you mean "crew"?`:                    {"crw": 1},
		"age must be above 0, or inf, not 0":                                       {"age": 0},
		`age must be a number, not "old"`:                                          {"age": "old"},
		"crew must be a whole number, or auto, not 1.5":                            {"crew": 1.5},
		"crew must be from 1 to 9, or auto, not NaN":                               {"crew": math.NaN()},
		`rule cannot be "fifi"; did you mean "fifo"?`:                              {"rule": "fifi"},
		"stages must be a list, not 3":                                             {"stages": 3},
		"stages.1.time has no default and must be given":                           {"stages": []any{given{"time": 1}, given{}}},
		`stages.0.shared must be true or false, not "no"`:                          {"stages": []any{given{"time": 1, "shared": "no"}}},
		"repair must be at least 0, but its distribution reaches from -inf to inf": {"repair": given{"distribution": "normal", "mean": 1, "sd": 1}},
	} {
		_, err := plant.Resolve(parameters)
		if fault, ok := errors.AsType[*sim.ParameterError](err); !ok || fault.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestResolveTakesAnyGoType(t *testing.T) {
	type rule string
	got, err := plant.Resolve(map[string]any{
		"age": float32(0.5), "crew": uint8(3), "rule": rule("neediest"),
		"stages": []map[string]int32{{"time": 4}},
		"repair": sim.Params{"distribution": "discrete", "values": [2]int{1, 2}},
	})
	want := sim.Params{
		"age": 0.5, "crew": 3.0, "rule": "neediest",
		"stages": []any{map[string]any{"time": 4.0, "shared": false}},
		"repair": map[string]any{"distribution": "discrete", "values": []any{1.0, 2.0}},
	}
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("%v %s", err, diff)
	}
}

func TestOnlyAContinuousDistributionMayTouchAnOpenEnd(t *testing.T) {
	d := sim.Descriptor{Parameters: []sim.Parameter{
		{Name: "share", Kind: sim.Distribution, Range: &sim.Range{Min: 0, Max: 1, OpenMin: true, OpenMax: true}},
	}}
	for _, c := range []struct {
		share sim.Params
		legal bool
	}{
		{sim.Params{"distribution": "uniform", "low": 0, "high": 1}, true},
		{sim.Params{"distribution": "discrete", "values": []float64{0, 0.2, 0.5}, "weights": []int{0, 1, 1}}, true},
		{sim.Params{"distribution": "discrete", "values": []float64{0, 0.5}}, false},
		{sim.Params{"distribution": "discrete", "values": []float64{0.5, 1}}, false},
		{sim.Params{"distribution": "constant", "value": 1}, false},
	} {
		if _, err := d.Resolve(map[string]any{"share": c.share}); (err == nil) != c.legal {
			t.Errorf("%v: got the error %v, want legal = %t", c.share, err, c.legal)
		}
	}
}

func TestRangeNamesTheInfinitiesThatItHolds(t *testing.T) {
	for want, r := range map[string]*sim.Range{
		"finite":                  nil,
		"finite, or inf":          (*sim.Range)(nil).OrInf(),
		"finite, or -inf, or inf": sim.Between(math.Inf(-1), math.Inf(1)),
		"at most 0, or -inf":      sim.Between(math.Inf(-1), 0),
	} {
		if got := r.String(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
