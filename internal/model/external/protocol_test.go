package external

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/random"
)

func parse(text string) (*Spec, error) {
	node, err := yamlnode.Parse("s.yaml", "the model", text)
	if err != nil {
		return nil, err
	}
	spec, err := Parse(node)
	if err != nil {
		return nil, err
	}
	return spec, spec.CheckNames([]string{"rate"})
}

func TestFaultySpecs(t *testing.T) {
	for text, want := range map[string]string{
		"mode: once":                                       `needs "command" or "expressions"`,
		"comand: [a]":                                      `did you mean "command"`,
		"command: python3 m.py":                            "write [python3, m.py]",
		"command: []":                                      "names no program",
		"{command: a, expressions: {y: 1}}":                "keep one of them",
		"{command: a, timeout: soon}":                      "such as 500ms",
		"{command: a, timeout: 0}":                         "above zero",
		"{command: a, output: ../out}":                     "within the folder",
		"{command: a, templates: {/etc/x: t}}":             "within the folder",
		"{command: a, responses: {y: 'no group'}}":         "one group",
		"{command: a, responses: {y: '('}}":                "RE2",
		"{command: a, responses: [y, y]}":                  "twice",
		"{command: a, responses: [replication]}":           "already a column",
		"{command: a, responses: [wait], optional: [wai]}": `did you mean "wait"`,
		"{command: a, mode: stream, output: o}":            "use mode: once",
		"{command: [a, '{rate}'], mode: stream}":           "read it from the request",
		"{command: [a, '--r={rte}']}":                      "write {{rte}} to keep the braces",
	} {
		if _, err := parse(text); err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), "s.yaml:1:") {
			t.Errorf("%s gives %v, want %q", text, err, want)
		}
	}
}

func TestArguments(t *testing.T) {
	spec, err := parse(`command: [a, {rate}, '{rate.n}', '-x{rate.x:7.2f}{rate.n:03d}', '{rate.top}', '{rate.word}', '{{seed}}{seed}', '${HOME}', 'if (x) {print}', 010]`)
	if err != nil {
		t.Fatal(err)
	}
	rate := map[string]any{"n": 3.0, "x": 0.1, "top": math.Inf(1), "word": "a {seed}; $(x)"}
	got, err := New(spec, "").arguments(request{params: sim.Params{"rate": rate}, seed: 2000000000})
	want := `a|{"n":3,"top":1e999,"word":"a {seed}; $(x)","x":0.1}|3|-x   0.10003|inf|a {seed}; $(x)|{seed}2000000000|${HOME}|if (x) {print}|010`
	if strings.Join(got, "|") != want || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestNumbersInRequests(t *testing.T) {
	got := string(appendJSON(nil, []any{3.0, -1e6, 1234567.5, 1e-7, 1e300, math.Inf(-1), true}))
	if want := "[3,-1000000,1234567.5,1e-07,1e+300,-1e999,true]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestSeedsAreInRangeAndNeverRepeatWithinAPoint(t *testing.T) {
	const n = 300_000 // random draws would collide about 21 times
	point, other := random.New(random.Key{1}, -1, 0), random.New(random.Key{2}, -1, 0)
	seen := make(map[int64]bool, n)
	for r := range int64(n) {
		seed := seedOf(point, r)
		if seed < 1 || seed > maxSeed || seen[seed] || seed == seedOf(other, r) {
			t.Fatalf("replication %d has the seed %d", r, seed)
		}
		seen[seed] = true
	}
}

func TestResponsesInOutput(t *testing.T) {
	for _, c := range []struct{ responses, output, want string }{
		{"", "log\n{\"y\": 1}\n{\"y\": 2}\r\nbye x=1\n", "map[y:2]"},
		{"", "\uFEFF{\n  \"y\": 1,\n  \"s\": [\n 1, true]\n}\n", "map[s:[1 1] y:1]"},
		{"", `{"a": {"b": 1}, "t": "NaN is \"inf\"", "n": NaN, "i": -Infinity, "r": "NA", "z": null}`, `map[a.b:1 i:-Inf n:NaN r:NaN t:NaN is "inf" z:<nil>]`},
		{"", "a = 1.5D+01\r\nb=2, c=-3e2\nsolver=fast\nstep d=4\n{'e': 5}\n", "map[a:15 b:2 c:-300]"},
		{"", `{"s": [1, null]}`, "other than a number at index 1"},
		{`{y: 'y is (\S+)$', z: null}`, "y is 1\r\ny is 2\r\nz=3", "map[y:[2] z:3]"},
		{`{y: {pattern: '^t (\d+)', kind: series}}`, "t 1\nt 2", "map[y:[1 2]]"},
		{`{y: 'y is (\S+)'}`, "y is ***", `matched "***"`},
		{`{y: 'y is (\S+)'}`, "", "nothing in the output matches"},
	} {
		spec, err := parse("command: a\nresponses: " + c.responses)
		if err != nil {
			t.Fatal(err)
		}
		r, err := spec.extract([]byte(c.output))
		if got := fmt.Sprint(r); err == nil && got != c.want || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q gives %s, %v; want %s", c.output, got, err, c.want)
		}
	}
}

func TestPaceTellsASlowProgramFromOneThatDoesNotFlush(t *testing.T) {
	for takes := time.Duration(0); takes < time.Minute; takes += 100 * time.Millisecond {
		for _, flushes := range []bool{true, false} {
			var p pace
			for range 6 {
				if patience := p.patience(); flushes && takes < patience {
					p.replied(takes)
				} else {
					took := max(takes, patience) + time.Millisecond
					p.repliedAfterClose(took, took-patience)
					p.repliedAfterClose(took, took-patience) // a second slot
				}
				if p.neverFlushes() {
					break
				}
			}
			if p.neverFlushes() == flushes {
				t.Fatalf("a program that takes %v, flushing %t, is misjudged", takes, flushes)
			}
		}
	}
}
