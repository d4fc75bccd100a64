package study

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/testenv"
)

type schema struct {
	Properties map[string]schema
	Defs       map[string]schema `json:"$defs"`
	AnyOf      []schema
	Enum       []string
}

func readDoc(t *testing.T, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func readManual(t *testing.T) string {
	t.Helper()
	return string(readDoc(t, "study-file.md")) + string(readDoc(t, "overnight.md")) + string(readDoc(t, "optimization.md"))
}

func TestSchemaAndManualHaveTheReadersKeys(t *testing.T) {
	var root schema
	if err := json.Unmarshal(readDoc(t, "study.schema.json"), &root); err != nil {
		t.Fatal(err)
	}
	manual := readManual(t)
	same := func(what string, inSchema, inReader []string) {
		if !slices.Equal(slices.Sorted(slices.Values(inSchema)), slices.Sorted(slices.Values(inReader))) {
			t.Errorf("%s: the schema has %v, and the reader %v", what, inSchema, inReader)
		}
		for _, key := range inReader {
			if !regexp.MustCompile("[`{\" ]" + regexp.QuoteMeta(key) + "[`:\"]").MatchString(manual) {
				t.Errorf("%s: the manual does not mention %s", what, key)
			}
		}
	}
	keys := func(s schema) []string { return slices.Collect(maps.Keys(s.Properties)) }
	same("study", keys(root), topKeys)
	same("factor", keys(root.Defs["factor"]), factorKeys)
	same("analysis", keys(root.Defs["analysis"]), analysisKeys)
	same("precision", keys(root.Defs["precision"]), precisionKeys)
	same("budget", keys(root.Defs["budget"]), budgetKeys)
	same("ratio", keys(root.Defs["ratio"]), ratioKeys)
	same("series", keys(root.Defs["series"]), seriesKeys)
	same("optimize", keys(root.Defs["optimization"]), optimizeKeys)
	same("bounds", keys(root.Defs["bound"]), boundKeys)
	same("validate", keys(root.Defs["validation"]), validateKeys)
	same("comparison", keys(root.Defs["comparison"]), compareKeys)
	same("method", root.Defs["analysis"].Properties["method"].Enum, append([]string{"auto"}, analysis.Methods()...))
	same("alpha", root.Defs["design-alpha"].AnyOf[1].Enum, alphaRules)
	var kinds []string
	for _, design := range designTypes {
		kinds = append(kinds, design.Name)
		same(design.Name, keys(root.Defs[design.Name]), append([]string{"type"}, design.keys...))
	}
	same("design", root.Properties["design"].AnyOf[0].Enum, kinds)
}

const validate = `
import json, sys, jsonschema
schema, studies = json.load(sys.stdin)
jsonschema.Draft202012Validator.check_schema(schema)
print(json.dumps([jsonschema.Draft202012Validator(schema).is_valid(study) for study in studies]))
`

func TestSchemaTakesTheManualAndTheExamplesAndRefusesSlips(t *testing.T) {
	python := testenv.Python(t, "jsonschema")
	var texts []string
	for _, block := range regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllStringSubmatch(readManual(t), -1) {
		texts = append(texts, block[1])
	}
	examples, err := filepath.Glob(filepath.Join(testenv.Root(t), "examples", "*", "*.yaml"))
	if err != nil || examples == nil {
		t.Fatalf("found the examples %v, %v", examples, err)
	}
	for _, path := range examples {
		source, err := readFile(path, yamlnode.MaxSize)
		if err != nil {
			t.Fatal(err)
		}
		texts = append(texts, string(source))
	}
	emptied := "extends: base.yaml\n"
	for _, key := range slices.DeleteFunc(slices.Clone(topKeys), func(key string) bool { return slices.Contains([]string{"extends", "model", "name", "$schema"}, key) }) {
		emptied += key + ":\n"
	}
	texts = append(texts, emptied)
	good := len(texts)
	texts = append(texts, "seed: 1", "{model: m, replicatons: 1}", "{model: m, factors: {a: {lo: 1}}}", "{model: m, design: {type: saltelli}}",
		"{model: m, design: {type: factorial, alpha: 2}}", "{model: m, analysis: [{formula: y ~ a, on: mean}]}",
		"{model: m, optimize: {minimize: y, bounds: {a: {lo: 1}}}}")
	var studies []any
	infinity := regexp.MustCompile(`\binf\b`) // which JSON lacks
	for _, text := range texts {
		root, err := parseText("s.yaml", infinity.ReplaceAll([]byte(text), []byte(`"inf"`)))
		if err != nil {
			t.Fatal(err)
		}
		studies = append(studies, root.Value())
	}
	input, err := json.Marshal([]any{json.RawMessage(readDoc(t, "study.schema.json")), studies})
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command(python, "-c", validate)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), os.Stderr
	output, err := cmd.Output()
	var valid []bool
	if err != nil || json.Unmarshal(output, &valid) != nil || len(valid) != len(texts) || good == 0 {
		t.Fatalf("got %s, %v", output, err)
	}
	for i, text := range texts {
		if valid[i] != (i < good) {
			t.Errorf("the schema says %v of\n%s", valid[i], text)
		}
	}
}
