package study_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/study"
)

// faults have a § at the place that the error must point to.
var faults = [][2]string{
	{"§", "the study file is empty"},
	{"§- a", "a study must be a map"},
	{"§seed: 1", "names no model"},
	{"model: §shoop", `did you mean "shop"?`},
	{"model: {§comand: x}", `did you mean "command"?`},
	{onShop + "§replicatons: 5", `a study has no key "replicatons"; did you mean "replications"?`},
	{onShop + "replications: §0", "whole number from 1"},
	{onShop + "replications: §1e11", "limit of 10 billion"},
	{onShop + "§replications: 6e9\nfactors: {shape: [1, 2]}", "2 points of 6000000000 replications are over the limit"},
	{onShop + "seed: §9007199254740993", "whole number from 0 to 9007199254740991"},
	{onShop + "streams: §comon", `did you mean "common"?`},
	{onShop + "max_failures: §0.05", "a percentage such as 5%"},
	{onShop + "name: §\"a\\nb\"", "cannot be a name"},

	{onShop + "parameters: {§shap: 1}", `"shap" is not a parameter of shop; did you mean "shape"?`},
	{onShop + "parameters:\n  §seed: 1", "remove its indentation"},
	{onShop + "parameters: {shape: §-1}\nfactors: {crews: [1, 2]}", "shape must be above 0, not -1$"},
	{onShop + "parameters:\n  shape: §1,5", "write numbers like 0.5"},
	{onShop + "parameters: {shape: 1,§5}", `"5" has no value`},
	{onShop + "parameters: {shape: §2 * horizon}", "move an expression to derived"},
	{onShop + "parameters: {stages: [{}, {mttf: §0}]}", "stages.1.mttf must be above 0"},
	{onShop + "parameters: {stages: [{§mtf: 1}]}", `did you mean "mttf"?`},
	{onShop + "parameters: {§stages.2.mttf: 1}", "numbered from 0 to 1"},
	{onShop + "parameters: {§delay.mean: 1}", `delay is 0, which has no part "mean"`},
	{onShop + "parameters: {h: [3, ~]}\nfactors: {i: [0, 1]}\nderived:\n  shape: §h[i]", "shape comes out empty"},
	{onShop + "parameters: {§a..b: 1}", "not a name or a path"},
	{onShop + "parameters: {warmup: §5}\nfactors: {horizon: [9, 4]}", "warmup must be below horizon, at the point horizon = 4"},
	{"§" + onShop + "parameters: {shape: 13}", "the model shop panicked: unlucky"},

	{onShop + "factors: {§shap: [1, 2]}", `factor "shap" is not a parameter of shop; did you mean "shape"?`},
	{onShop + "factors: {§load: [1, 2]}", "no expression uses it"},
	{onShop + "parameters: {shape: 1}\nfactors: {§shape: [1, 2]}", "set twice: by a factor here, and by a parameter on line 2"},
	{onShop + "factors: {shape: §2}", "move a fixed value to parameters"},
	{onShop + "factors: {shape: §[]}", "no levels"},
	{onShop + "factors: {shape: [1, §1.0]}", "has the level 1 twice"},
	{onShop + "factors: {shape: [1, §2 3]}", `has numbers, but "2 3" is text`},
	{onShop + "factors: {shape: [1, §0]}", "must be above 0, not 0, at the point shape = 0"},
	{onShop + "factors: {policy: [fifo, §lilo]}", `did you mean "lifo"?`},
	{onShop + "factors: {shape: {low: 2, high: §1}}", "must be above low"},
	{onShop + "factors: {shape: §{low: 2}}", `needs a value for "high"`},
	{onShop + "factors: {shape: {low: §0, high: 1, scale: log}}", "must be above 0"},
	{onShop + "factors: {shape: {§low: 1, levels: [1, 2]}}", "keep one of them"},
	{onShop + "factors: {crews: {low: 1, high: 2, integer: true, levels: §3}}", "would repeat the value 2"},
	{onShop + "factors: {§crews: {low: 1, high: 2}}\ndesign: {center: 1}", "add integer: true"},
	{onShop + "factors: {shape: §{distribution: normal}}", "not a valid distribution"},
	{onShop + "factors: {f: §{slow: {shape: 1}}}", "put named levels under the key levels"},
	{onShop + "factors: {f: {levels: {a: {shape: 1}, b: {shape: §0}}}}", "at the point f = b"},
	{onShop + "factors: {f: {levels: {a: {§shap: 1}}}}", `did you mean "shape"?`},
	{onShop + "factors: {§shape: {levels: {a: {crews: 1}}}}", "rename the factor"},
	{onProgram + "factors: {§replication: [1]}", "rename it"},

	{onShop + "derived: {shape: 2 * §horizn}", `did you mean "horizon"?`},
	{onShop + "derived: {shape: '2 * §wait'}", "move this line to responses"},
	{onShop + "derived: {shape: max(horizon, §1)}", "put quotes around an expression that has a comma"},
	{onShop + "derived: {policy: §random}", `as in '"random"'`},
	{onShop + "derived: {shape: 1 + §warmup}", `"warmup" has no value`},
	{onShop + "derived:\n  shape: 1 + §* 2", "not expected here"},
	{onShop + "derived: {§shape: a, a: b, b: shape}", "shape needs a needs b needs shape"},
	{onShop + "derived: {§shape: 2 * shape}", "derived from itself"},
	{onShop + "factors: {x: [1, -1]}\nderived: {shape: §sqrt(x)}", "comes out undefined, at the point x = -1"},
	{onShop + "factors: {x: [1, 1.5]}\nderived: {crews: §x}", "round it with"},
	{onShop + "factors: {x: [slow, fast]}\nderived: {exact: x == §\"fsat\"}", `x is never "fsat"`},

	{onShop + "responses: {cost: 2 * §wiat}", `"wiat" is not a response, a parameter or a factor`},
	{onShop + "responses: {cost: §queue}", `"steady_queue" is its mean`},
	{onShop + "responses: {cost: §plan}", "a number is needed"},
	{onShop + "responses: {cost: §overtaken}", `gives no "overtaken" with these parameters`},
	{onShop + "responses: {cost: §policy}", `must be a number, not the text "fifo"`},
	{onShop + "responses: {a: §b, b: wait}", "only those above it"},
	{onShop + "responses: {§wait: 2 * wait}", "already has a response"},
	{onShop + "responses: §[wait]", "under show"},
	{onShop + "show: [queue, §serve]", `did you mean "served"?`},
	{onShop + "show: §shape", "is an input, not a response"},
	{onShop + "factors: {shape: [1, 2]}\nanalysis: wait ~ §shap", `"shap" is not a factor; did you mean "shape"?`},
	{onShop + "analysis: [{formula: §wai ~ 1}]", `did you mean "wait"?`},
	{onShop + "analysis: §quadratic", "names no response"},
	{onShop + "analysis: {formula: wait ~ 1, on: §mean}", `did you mean "means"?`},
	{onShop + "factors: {shape: [1, 2]}\nanalysis: {formula: wait ~ shape, tukey: §shape}", "factor(name)"},
	{onShop + "factors: {shape: [1, 2, 3]}\nanalysis: {formula: wait ~ shape, compare: §shape}", "takes two"},

	{onShop + "design: §ccd", `did you mean "central-composite"?`},
	{onShop + "design: §box-behnken", "needs factors"},
	{onShop + "factors: {shape: [1, 2]}\ndesign: {§alpha: 2}", "it goes with type: central-composite"},
	{onShop + "factors: {shape: [1, 2]}\n§design: fractional", "needs runs, resolution or generators"},
	{onShop + "factors: {shape: [1, 2]}\n§design: box-behnken", "3 to 7"},
	{onShop + "factors: {shape: [1, 2]}\ndesign: {type: central-composite, alpha: §rotateable}", `did you mean "rotatable"?`},
	{onShop + "factors: {shape: [1, 2]}\ndesign: {type: central-composite, alpha: §'1.5'}", "remove the quotes"},
	{onShop + "factors: {§shape: [1, 2, 3]}\ndesign: plackett-burman", "has 3 levels"},
	{onShop + "factors: {shape: [1, 2]}\ndesign: {type: plackett-burman, foldover: §shap}", `did you mean "shape"?`},
	{onShop + "factors: {shape: [1, 2]}\ndesign: §{type: saltelli}", `needs a value for "samples"`},
	{onShop + "factors: {§delay: [0, 2], shape: [2, 3]}\ndesign: {type: central-composite, alpha: 1.5}",
		`not -0.5, at the axial point delay = -0.5, shape = 2.5; axial points lie beyond low and high, so add "inscribed: true" or "alpha: face"`},
	{onProgram + "§factors: {a: &r {low: 0, high: 1, levels: 300}, b: *r, c: *r}", "million"},
	{onProgram + "factors: {§block: [1, 2], b: [1, 2]}\ndesign: {blocks: 2}", "rename it"},
	{onShop + "design: {points: [{shape: 1, crews: 1}, §{shape: 2}]}", `no value for "crews"`},
	{onShop + "design: {points: [{shape: 1}, {§shap: 2}]}", `did you mean "shape"?`},
	{onShop + "design: {points: [{shape: 1}, {shape: §0}]}", "must be above 0"},
	{onShop + "factors: {§crews: [1]}\ndesign: {points: [{shape: 1}]}", "the points do not set"},
	{onShop + "factors: {policy: [fifo]}\ndesign: {points: [{policy: §lifo}]}", "not a level"},
	{onShop + "design: {file: §t.csv}", "did not come with the study"},
}

func TestErrorsPointAtTheFault(t *testing.T) {
	for _, fault := range faults {
		before, after, _ := strings.Cut(fault[0], "§")
		at := fmt.Sprintf("dir/s.yaml:%d:%d: ", strings.Count(before, "\n")+1, len(before)-strings.LastIndex(before, "\n"))
		expectError(t, source(before+after), at, fault[1])
	}
}

func expectError(t *testing.T, s study.Source, at, want string) {
	t.Helper()
	_, _, err := check(s)
	if _, ok := errors.AsType[*study.Error](err); !ok || !strings.HasPrefix(err.Error(), at) || !strings.Contains(err.Error()+"$", want) {
		t.Errorf("%.200s\n got %v\nwant %s... %s", s.Text, err, at, want)
	}
}

func TestTableErrorsNameTheLine(t *testing.T) {
	for _, c := range [][3]string{
		{"shape,crews\n1,1\n2,\n", "t.csv:3: ", `no value for "crews"`},
		{"shape,crews\n1,1\n2,1\n1O,1\n", "t.csv:4: ", `"1O" is text`},
		{"shape,crews\n1,1\n\n-2,1\n", "t.csv:4: ", "must be above 0"},
		{"shape,policy\n1,fifo\n2,FIFO\n", "t.csv:3: ", "spell them alike"},
		{"shape,policy\n1,f\u00e9\n2,fe\u0301\n", "t.csv:3: ", `"f\u00e9" and "fe\u0301"; spell them alike`},
		{"shape,block\n1,Mon\n2,MON\n", "t.csv:3: ", `the blocks have both "Mon" and "MON"`},
		{"policy\nfifo\n\"a\nb\"\n", "t.csv:3: ", `at the point policy = "a\nb"`},
		{"shape,crew\n1,1\n", "t.csv: ", `did you mean "crews"?`},
	} {
		expectError(t, source(onShop+"design: {file: t.csv}", c[0]), c[1], c[2])
	}
}

func TestLimits(t *testing.T) {
	lines := func(n int, format string) (text string) {
		for i := range n {
			text += fmt.Sprintf(format, i+1, i)
		}
		return text
	}
	for text, want := range map[string]string{
		"factors:\n" + lines(257, "  f%d: [%d]\n"):                     "limit of 256 factors",
		"parameters:\n" + lines(2001, "  p%d: %d\n"):                   "limit of 2000 names",
		"derived:\n  a0: 1\n" + lines(80, "  a%d: '[a%d, a%[2]d]'\n"):  "limit of 100000 parts",
		"factors: {a: &r {low: 0, high: 1, levels: 60000}, b: *r}":     "limit of 100000 levels",
		"parameters: {a: [" + strings.Repeat("1, ", 1_500_000) + "1]}": "limit of 4 MiB",
	} {
		expectError(t, source(onProgram+text), "dir/s.yaml:", want)
	}
}

func TestLoadReadsTheTableBesideTheStudy(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "listed.yaml")
	write := func(path, text string) {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if _, err := study.Load(path); !strings.HasPrefix(fmt.Sprint(err), path+": cannot read the study file") {
		t.Errorf("got %v", err)
	}
	write(path, onShop+"design: {file: t.csv}")
	if _, err := study.Load(path); !strings.HasPrefix(fmt.Sprint(err), path+":2:16: cannot read the table") {
		t.Errorf("got %v", err)
	}
	write(filepath.Join(dir, "t.csv"), "shape\n1\n2\n3\n")
	loaded, err := study.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	if s, d, err := check(loaded); err != nil || s.Name != "listed" || d.Len() != 3 {
		t.Errorf("got %d points, %v", d.Len(), err)
	}
}

func FuzzCompile(f *testing.F) {
	for _, fault := range faults {
		f.Add(strings.Replace(fault[0], "§", "", 1), "shape,policy\n1,fifo\n")
	}
	f.Fuzz(func(t *testing.T, text, table string) {
		s, err := study.Compile(source(text, table), catalog)
		var d study.Design
		if err == nil {
			d, err = s.Design()
		}
		if err == nil && d.Len() < 1000 {
			err = s.Check(d, nil)
		}
		if fault, ok := errors.AsType[*study.Error](err); err != nil && (!ok || fault.File == "" || fault.Cause == "") {
			t.Fatalf("got %#v", err)
		}
	})
}
