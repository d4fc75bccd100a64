package yamlnode_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/testenv"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	os.Exit(m.Run())
}

type (
	list    = []any
	entries = map[string]any
)

func parse(text string) (*yamlnode.Node, error) { return yamlnode.Parse("f", "the file", text) }

func TestValues(t *testing.T) {
	inf := math.Inf(1)
	for text, want := range map[string]any{
		"[N, no, off, yes, on, y, nan, 0x10, 1:30, 2024-01-02, 1_, '5']": list{"N", "no", "off", "yes", "on", "y", "nan", "0x10", "1:30", "2024-01-02", "1_", "5"},
		"[1e-3, 1E3, 10_000, 010, +.5, 5., \u22122, 1e+2]":               list{0.001, 1000.0, 1e4, 10.0, 0.5, 5.0, -2.0, 100.0},
		"[inf, -inf, .inf, +Inf, 18446744073709551616]":                  list{inf, -inf, inf, inf, 0x1p64},
		"[true, FALSE, null, ~, !!str 5]":                                list{true, false, nil, nil, "5"},
		"1: a\ntrue: b\nnull: c\na.*.b: 2 * x":                           entries{"1": "a", "true": "b", "null": "c", "a.*.b": "2 * x"},
		"{a.*.b: 1, c: [d.*.e, f]}":                                      entries{"a.*.b": 1.0, "c": list{"d.*.e", "f"}},
		"a: &x {p: 1, q: 2}\nb: {q: 3, <<: *x}":                          entries{"a": entries{"p": 1.0, "q": 2.0}, "b": entries{"p": 1.0, "q": 3.0}},
		"a: &x {p: 1}\nb: &y {p: 2, q: 2}\nc:\n  <<: [*x, *y]":           entries{"a": entries{"p": 1.0}, "b": entries{"p": 2.0, "q": 2.0}, "c": entries{"p": 1.0, "q": 2.0}},
		"%YAML 1.2\n---\na: 1\n...\n":                                    entries{"a": 1.0},
		"# top\n---\na: 1\n---\n# end":                                   entries{"a": 1.0},
		"a:\t1\t# c\n\t\n\t# c\nb:\u00a02\rc:\r\n\u00a0\u00a0d: 3":       entries{"a": 1.0, "b": 2.0, "c": entries{"d": 3.0}},
		"a: >-\n  x +\n  y\nb: x +\n  y":                                 entries{"a": "x + y", "b": "x + y"},
		"a: |\n  x\ty\u00a0z \n  \tw\nb: x\u00a0y":                       entries{"a": "x\ty\u00a0z \n\tw\n", "b": "x\u00a0y"},
		"{\n\t\"a\":1,\n\t\"b\":\t[1,2,],\"c\":\"\\/\\ud83d\\ude00\"\n}": entries{"a": 1.0, "b": list{1.0, 2.0}, "c": "/\U0001F600"},
		"a: [\n\t1,\n\t2\n]":                                             entries{"a": list{1.0, 2.0}},
		"{f: y ~ a:b, t: [c = a:b:c + d , 1:2, k: v], u: [a:b]}":         entries{"f": "y ~ a:b", "t": list{"c = a:b:c + d", "1:2", entries{"k": "v"}}, "u": list{"a:b"}},
		"a: [y ~ a:b + c, d]":                                            entries{"a": list{"y ~ a:b + c", "d"}},
		"# nothing":                                                      nil,
	} {
		node, err := parse(text)
		if err != nil {
			t.Errorf("%q: %v", text, err)
		} else if diff := cmp.Diff(want, node.Value()); diff != "" {
			t.Errorf("%q: %s", text, diff)
		}
	}
}

func jsonValue(depth int) *rapid.Generator[any] {
	scalars := rapid.OneOf(rapid.String().AsAny(), rapid.Float64().AsAny(), rapid.Bool().AsAny(), rapid.Just[any](nil))
	if depth == 0 {
		return scalars
	}
	inner := jsonValue(depth - 1)
	return rapid.OneOf(scalars, rapid.SliceOfN(inner, 0, 3).AsAny(), rapid.MapOfN(rapid.StringMatching(`[ -~]{0,5}`), inner, 0, 3).AsAny())
}

func TestJSONReadsAsJSON(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := entries{"a": jsonValue(3).Draw(t, "value")}
		text, _ := json.Marshal(want)
		if rapid.Bool().Draw(t, "indent") {
			text, _ = json.MarshalIndent(want, "", "\t")
		}
		node, err := parse(string(text))
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		if diff := cmp.Diff(want, node.Value()); diff != "" {
			t.Fatalf("%s: %s", text, diff)
		}
	})
}

func repeat(n int, line func(i int) string) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(line(i))
	}
	return b.String()
}

func TestErrors(t *testing.T) {
	bomb := "a0: &a0 [x, x]\n" + repeat(12, func(i int) string {
		return fmt.Sprintf("a%d: &a%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d, ", i), 9))
	})
	deepAliases := "a0: &a0 []\n" + repeat(40, func(i int) string { return fmt.Sprintf("a%d: &a%[1]d [*a%d]\n", i+1, i) })
	for _, c := range []struct{ text, at, want string }{
		{"a: 1\nb: 2\na: 3", "f:3:1", "given twice, first on line 1"},
		{`{"a": 1, "a": 2}`, "f:1:10", "given twice"},
		{"a:\n\tb: 1", "f:2:1", "indent with spaces"},
		{"a:\n  b: 1\n  \tc: 2", "f:3:3", "indent with spaces"},
		{"a: \u201cx\u201d", "f:1:4", "curly quote"},
		{"a: x > 1 ? 2 : 3", "f:1:4", "put quotes around an expression"},
		{"a: 1\nb:2\nc: 3", "f:2:1", "space after the colon"},
		{"a: [1, 2\nb: 3", "f:2:1", "brackets"},
		{"a: 1\n---\nb: 2", "f:2:1", "second document"},
		{"a: &base 1\nb: *bsae", "f:2:4", `no anchor "bsae"`},
		{"a: &x [*x]", "f:1:8", `no anchor "x"`},
		{"a: {<<: 1}", "f:1:9", "<< merges maps"},
		{"a: [- 1, 1]", "f:1:5", "space after a minus sign"},
		{"a: !include b", "f:1:4", "not supported"},
		{"a\u200b: 1", "f:1:1", "U+200B"},
		{bomb, "f:7:", "limit of 4 MiB"},
		{deepAliases, "f:", "limit of 32 levels"},
		{strings.Repeat("[", 10_000), "f:1:33", "limit of 32 levels"},
		{strings.Repeat("- ", 10_000) + "x", "f:1:65", "limit of 32 levels"},
		{repeat(40, func(i int) string { return strings.Repeat(" ", i) + "a:\n" }), "f:33:", "limit of 32 levels"},
		{repeat(3001, func(i int) string { return fmt.Sprintf("k%d: 1\n", i) }), "f:3001:", "limit of 3000 keys"},
		{strings.Repeat("[", 1<<20), "f:1:33", "limit of 32 levels"},
		{"[" + strings.Repeat("1,", 400_000) + "]", "f:1:1", "punctuation marks"},
		{"a: '" + strings.Repeat("\t", 20_000) + "'", "f:1:1", "too many tabs"},
		{"[" + strings.Repeat("!!str ,", 3000) + "]", "f:1:", "anchors and tags"},
		{strings.Repeat("a\n---\n", 1000), "f:22:1", "many documents"},
		{strings.Repeat("- a:\n", 3000), "f:2001:", "empty values"},
		{"x:\n- 1\n- # 2\nz: [1, 2]", "f:3:1", "remove the dash"},
		{"h: \"a\tb\tc\td\te\tf\tg\th\"\nn: 1\nm: 2", "f:1:4", "holds a tab"},
		{"h: \"x\ty\"\nn: 1", "f:1:4", "holds a tab"},
		{strings.Repeat("k", 100_000) + ": [" + strings.Repeat("1,", 2000) + "]", "f:1:", "long keys"},
		{strings.Repeat("#", yamlnode.MaxSize+1), "f:1:1", "limit of 4 MiB"},
	} {
		_, err := parse(c.text)
		if _, ok := errors.AsType[*yamlnode.Error](err); !ok || !strings.HasPrefix(err.Error(), c.at) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40q: got %v, want %q at %s", c.text, err, c.want, c.at)
		}
	}
}

func TestDepthUpToTheLimitIsRead(t *testing.T) {
	for _, text := range []string{
		strings.Repeat("[", 32) + strings.Repeat("]", 32),
		repeat(32, func(i int) string { return strings.Repeat(" ", i) + "a:\n" }),
		repeat(100, func(i int) string { return fmt.Sprintf("k%d:\n- a: [b: 1]\n  c:\n  - {d: 1}\n", i) }),
	} {
		if _, err := parse(text); err != nil {
			t.Errorf("%.40q: %v", text, err)
		}
	}
}

func TestPositionsCountCharacters(t *testing.T) {
	root, err := parse("# é\né: {größe: 'x + y',  b: x + y  , c: 1}\nd:   x + y   # z\ne:\n  - \"x + y\"\nf: x + y \n")
	if err != nil {
		t.Fatal(err)
	}
	for want, node := range map[string]*yamlnode.Node{
		"f:2:17": root.Get("é").Get("größe"), "f:2:29": root.Get("é").Get("b"), "f:3:10": root.Get("d"), "f:5:10": root.Get("e").Items[0], "f:6:8": root.Get("f"),
	} {
		if got := node.At(4).String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestFields(t *testing.T) {
	for text, want := range map[string]string{
		"{size: 3, mode: b, tags: x}": "",
		"{sise: 3}":                   `f:1:2: the file has no key "sise"; did you mean "size"?`,
		"{size:3, mode:b, tags:x}":    "",
		"{mode: a}":                   `f:1:1: the file needs a value for "size"`,
		"{size: 2.5}":                 "f:1:8: size must be a whole number from 1 to 9, not 2.5",
		"{size: '3'}":                 `f:1:8: size must be a whole number from 1 to 9, not "3"; remove the quotes`,
		"size: 1,5":                   `f:1:7: size must be a whole number from 1 to 9, not "1,5"; write numbers like 0.5 and 10000 or 10_000`,
		"{size: 3, mode: 'x; y'}":     `f:1:17: mode cannot be "x; y"; choose from a, b`,
		"{size: 3, tags: [x, []]}":    "f:1:21: an item of tags must be text, not a list",
	} {
		root, err := parse(text)
		if err != nil {
			t.Fatal(err)
		}
		f := root.Fields("size", "mode", "tags")
		f.Require("size")
		got := fmt.Sprint(f.Int("size", 1, 1, 9), f.Word("mode", "a", "b"), f.Texts("tags"))
		if want == "" && (f.Err() != nil || got != "3b[x]") || want != "" && fmt.Sprint(f.Err()) != want {
			t.Errorf("%s: got %s, %v; want %s", text, got, f.Err(), want)
		}
	}
}

func TestSuggestionStartsOutsideQuotes(t *testing.T) {
	err := yamlnode.Position{File: "f"}.Errorf("%q is wrong; fix it; soon", `a"; b`)
	if err.Cause != `"a\"; b" is wrong` || err.Suggestion != "fix it; soon" {
		t.Errorf("got %#v", err)
	}
}
