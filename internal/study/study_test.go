package study_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/study/expression"
	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/sim"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	os.Exit(m.Run())
}

// shop has a parameter of every kind, and responses that depend on them.
type shop struct{}

func (shop) Describe() sim.Descriptor {
	stage := &sim.Parameter{Kind: sim.Map, Fields: []sim.Parameter{
		{Name: "mttf", Default: 100, Range: sim.Above(0).OrInf()},
		{Name: "units", Kind: sim.Integer, Default: 1},
		{Name: "repair", Kind: sim.Distribution, Default: map[string]any{"distribution": "exponential", "mean": 2}},
	}}
	return sim.Descriptor{
		Name: "shop",
		Parameters: []sim.Parameter{
			{Name: "shape", Default: 1.5, Range: sim.Above(0)},
			{Name: "delay", Kind: sim.Distribution, Default: 0, Range: sim.AtLeast(0)},
			{Name: "crews", Kind: sim.Integer, Default: 1, Range: sim.AtLeast(1).OrInf()},
			{Name: "policy", Kind: sim.Word, Default: "fifo", Words: []string{"fifo", "lifo", "random"}},
			{Name: "exact", Kind: sim.Boolean, Default: false},
			{Name: "horizon", Default: 100},
			{Name: "warmup", Optional: true},
			{Name: "stages", Kind: sim.List, Element: stage, Default: []any{map[string]any{}, map[string]any{"units": 2}}},
		},
		Responses: shopResponses,
	}
}

var shopResponses = []sim.Response{
	{Name: "wait", Main: true}, {Name: "served"}, {Name: "plan", Kind: sim.Text},
	{Name: "queue", Kind: sim.Series, SteadyState: "steady_queue"}, {Name: "overtaken"},
}

type shopSimulation struct{ sim.Params }

func (shop) Prepare(p sim.Params) (sim.Simulation, error) {
	switch {
	case p.Float("warmup") >= p.Float("horizon"):
		return nil, sim.Invalid("warmup", "must be below horizon")
	case p.Float("shape") == 13:
		panic("unlucky")
	}
	return shopSimulation{p}, nil
}

func (shopSimulation) Replicate(sim.Replication) error { return errors.New("a study never simulates") }
func (s shopSimulation) Deterministic() bool           { return s.Bool("exact") }
func (s shopSimulation) Responses() []sim.Response {
	if s.Text("policy") == "fifo" {
		return shopResponses[:4]
	}
	return shopResponses
}

// program stands for an external model, which takes and gives anything.
type program struct{ inputs []string }

func (program) Describe() sim.Descriptor {
	return sim.Descriptor{Name: "program", AnyParameters: true, AnyResponses: true}
}
func (p program) Prepare(sim.Params) (sim.Simulation, error) { return p, nil }
func (program) Replicate(sim.Replication) error              { return errors.New("a study never simulates") }

var catalog = study.Catalog{
	Names: []string{"shop"},
	Model: func(name string) (sim.Model, bool) { return shop{}, name == "shop" },
	Custom: func(spec *study.Node, inputs []string) (sim.Model, error) {
		return program{inputs}, spec.Fields("command", "expressions", "version").Err()
	},
	Functions: map[string]expression.Function{"mean_of": func(args ...any) (any, error) {
		if spec, ok := args[0].(map[string]any); ok {
			return spec["mean"], nil
		}
		return nil, errors.New("mean_of needs a distribution")
	}},
}

const (
	onShop    = "model: shop\n"
	onProgram = "model: {command: x}\n"
)

func source(text string, table ...string) study.Source {
	s := study.Source{Name: "dir/s.yaml", Text: []byte(text)}
	if len(table) > 0 {
		s.Includes = map[string][]byte{"t.csv": []byte(table[0])}
	}
	return s
}

// check goes through all that a study meets before it is accepted.
func check(s study.Source) (*study.Study, study.Design, error) {
	compiled, err := study.Compile(s, catalog)
	if err != nil {
		return nil, study.Design{}, err
	}
	d, err := compiled.Design()
	if err != nil {
		return nil, study.Design{}, err
	}
	return compiled, d, compiled.Check(d, nil)
}

func accept(t testing.TB, text string, table ...string) (*study.Study, study.Design) {
	t.Helper()
	s, d, err := check(source(text, table...))
	if err != nil {
		t.Fatalf("%s\n%v", text, err)
	}
	return s, d
}

func TestDefaults(t *testing.T) {
	s, d := accept(t, onShop)
	got := fmt.Sprint(s.Name, s.Seed, s.Common, s.Priority, s.MaxFailures.Given, s.Replications, s.DesignType.Name, s.NoAnalysis, d.Len(), s.Shown(shopResponses))
	if want := fmt.Sprint("s", 1, false, 0, false, 10, "factorial", false, 1, []string{"wait"}); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestSettings(t *testing.T) {
	s, _ := accept(t, onShop+"name: 1.10\nseed: 9007199254740991\nstreams: common\npriority: -3\nmax_failures: 2.5 %\nreplications: 1e3\nshow: served\nanalysis: none")
	got := fmt.Sprintln(s.Name, s.Seed, s.Common, s.Priority, s.MaxFailures.Of(1000), s.Replications, s.NoAnalysis, s.Shown(shopResponses))
	if want := "1.10 9007199254740991 true -3 25 1000 true [served]\n"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if s, _ = accept(t, onShop+"max_failures: 0"); s.MaxFailures != (study.FailureLimit{Given: true}) {
		t.Errorf("got %+v", s.MaxFailures)
	}
}

func TestAnalyses(t *testing.T) {
	s, _ := accept(t, onShop+`factors: {policy: [fifo, lifo, random], shape: [1, 2]}
responses: {cost: 2 * wait}
analysis:
  - log(cost / steady_queue) ~ linear
  - formula: overtaken ~ policy + shape
    on: means
    method: hc3
    eliminate: 0.1
    tukey: policy
    compare: [shape, {by: policy, levels: [lifo, fifo], paired: true}]`)
	want := analysis.Options{
		Formula: "overtaken ~ policy + shape", OnMeans: true, Method: analysis.MethodHC3, Eliminate: 0.1, Tukey: []string{"policy"},
		Compare: []analysis.Compare{{By: "shape"}, {By: "policy", Levels: []string{"lifo", "fifo"}, Paired: true}},
	}
	if diff := cmp.Diff(want, s.Analyses[1].Options); diff != "" {
		t.Error(diff)
	}
	if names := s.Analyses[0].Response.Names(); !slices.Equal(names, []string{"cost", "steady_queue"}) {
		t.Errorf("the first response uses %v", names)
	}
}

func TestCustomModelGetsTheInputsAndAnyResponse(t *testing.T) {
	text := onProgram + `parameters: {a: 1, m.k: 2}
factors:
  f: {levels: {lo: {g: 1}, hi: {g: 2}}}
derived: {d: a + g}
responses: {r: anything * d}
show: [r, whatever]`
	s, _ := accept(t, text)
	if got := s.Model.(program).inputs; !slices.Equal(got, []string{"a", "m", "d", "f", "g"}) {
		t.Errorf("got inputs %v", got)
	}
	if node, err := study.ModelNode(source(text)); err != nil || node.Get("command").Raw != "x" {
		t.Errorf("got %v, %v", node, err)
	}
}

func TestComputedResponses(t *testing.T) {
	s, _ := accept(t, onShop+`parameters: {price: 10}
factors: {crews: [1, 2], policy: [fifo, lifo]}
responses:
  cost: price * crews + wait / served + steady_queue
  cheap: cost < 24
  units: stages.1.units
  rude: overtaken`)
	evaluators, err := s.Computed([]float64{2, 0})
	if err != nil {
		t.Fatal(err)
	}
	columns := map[string][]float64{"wait": {4, 6, math.NaN(), 1}, "served": {2, 2, 2, 0}, "steady_queue": {1}}
	var got []string
	for _, e := range evaluators {
		values := make([]float64, 4)
		if err := e.Eval(values, func(name string) []float64 { return columns[name] }); err != nil {
			t.Fatal(err)
		}
		columns[e.Name], got = values, append(got, fmt.Sprintln(e.Name, e.Inputs, values))
	}
	want := `cost [wait served steady_queue] [23 24 NaN NaN]
cheap [cost] [1 0 NaN NaN]
units [] [2 2 2 2]
rude [overtaken] [NaN NaN NaN NaN]
`
	if diff := cmp.Diff(want, strings.Join(got, "")); diff != "" {
		t.Error(diff)
	}
}

func TestBindSeesComputedResponsesAndReportsFailures(t *testing.T) {
	s, _ := accept(t, onShop+"ratios: {r: {of: cost * shape + mean_of(wait), per: wait}}\nresponses: {cost: wait}")
	p, err := s.Prepare(nil)
	if err != nil {
		t.Fatal(err)
	}
	evaluator, err := s.BindAt(s.Ratios[0].Of, p)
	if err != nil || !slices.Equal(evaluator.Inputs, []string{"cost", "wait"}) {
		t.Fatalf("got %+v, %v", evaluator, err)
	}
	err = evaluator.Eval(make([]float64, 1), func(string) []float64 { return []float64{1} })
	if want := "dir/s.yaml:2:33: mean_of needs a distribution"; fmt.Sprint(err) != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestCheckVisitsEachPointAndCountsExactOnesOnce(t *testing.T) {
	s, d := accept(t, onShop+"factors: {exact: [true, false]}\nreplications: 9e9")
	var got []string
	stop := errors.New("stop")
	err := s.Check(d, func(i int, setting []float64, p study.Prepared) error {
		got = append(got, fmt.Sprint(i, setting, p.Deterministic, p.Params.Bool("exact"), len(p.Responses)))
		return map[int]error{1: stop}[i]
	})
	if !errors.Is(err, stop) || !slices.Equal(got, []string{"0 [0] true true 4", "1 [1] false false 4"}) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestFingerprint(t *testing.T) {
	const base = onShop + "parameters: {shape: 2, crews: 10}\nfactors: {delay: [1, 2], horizon: [5, 6]}\n"
	of := func(text string, table ...string) string {
		s, _ := accept(t, text, table...)
		return s.Fingerprint()
	}
	utf16 := "\xff\xfe" + strings.Join(strings.Split(strings.ReplaceAll(base, "\n", "\r\n"), ""), "\x00") + "\x00"
	for _, same := range []string{
		"\ufeff# a comment\n" + base, utf16,
		`{"factors": {"delay": [1.0, 2], "horizon": [5, 6]}, "parameters": {"crews": 1e1, "shape": 2}, "model": "shop", "$schema": "x"}`,
	} {
		if of(same) != of(base) {
			t.Errorf("%q has another fingerprint", same)
		}
	}
	const listed = onProgram + "design: {file: t.csv}"
	if of(listed, "a,b\n1.5,x\n2,y\n") != of(listed, "\ufeffa;b\r\n1,5;x\r\n2;y\r\n") {
		t.Error("a table's layout changes the fingerprint")
	}
	different := []string{
		of(base), of(base + "seed: 2"), of(strings.Replace(base, "[1, 2]", "[2, 1]", 1)),
		of(onShop + "parameters: {shape: 2, crews: 10}\nfactors: {horizon: [5, 6], delay: [1, 2]}\n"),
		of("model: {version: 1.1}"), of("model: {version: 1.10}"), of(onProgram + "parameters: {a: 1}"), of(onProgram + "parameters: {a: '1'}"),
		of(listed, "a,b\n1.5,x\n2,y\n"), of(listed, "a,b\n1.5,x\n3,y\n"), of(listed, "a,b\n1.5,x\n2,z\n"), of(listed, "a,c\n1.5,x\n2,y\n"),
	}
	if distinct := slices.Compact(slices.Sorted(slices.Values(different))); len(distinct) != len(different) {
		t.Errorf("only %d of %d studies have their own fingerprint", len(distinct), len(different))
	}
}

func TestAResponseHidesAConstant(t *testing.T) {
	s, _ := accept(t, onShop+"responses: {before: pi + wait, pi: 4 * wait, after: pi}")
	evaluators, err := s.Computed(nil)
	if err != nil || !slices.Equal(evaluators[0].Inputs, []string{"wait"}) || !slices.Equal(evaluators[2].Inputs, []string{"pi"}) {
		t.Errorf("got %+v, %v", evaluators, err)
	}
}
