package external

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/expgrid/expgrid/internal/model/shipping"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/text/suggest"
	"github.com/expgrid/expgrid/internal/wire/descriptor"
	"github.com/expgrid/expgrid/sim"
)

const maxResponses = 1000

// A Spec is the map that describes a program in a study file.
type Spec struct {
	node      *yamlnode.Node
	command   []argument
	stream    bool
	timeout   time.Duration // 0 is none
	templates []templateFile
	input     string // a file that takes the request's place on standard input
	output    string // a file to read in place of standard output
	// declared lists the only responses to record. If it is empty, all are.
	declared []declaration
	optional []string
	demands  Demands
}

type argument struct {
	node *yamlnode.Node
	text string
}

type templateFile struct {
	node           *yamlnode.Node
	target, source string
}

type declaration struct {
	name    string
	kind    sim.ResponseKind
	pattern *regexp.Regexp // nil if the reply names it
}

// Parse reads the map under the key "model".
func Parse(node *yamlnode.Node) (*Spec, error) {
	f := node.Fields(append([]string{
		"command", "mode", "files", "timeout", "version", "templates", "input", "output", "responses", "optional", "expressions",
	}, study.DemandKeys...)...)
	if f.Get("command") == nil {
		f.Fail(node.Errorf(`the model needs "command" or "expressions"; write it as {command: [python3, model.py]}`))
	}
	f.Exclusive("command", "expressions")
	f.Text("version", "")
	f.Texts("files")
	s := &Spec{
		node:      node,
		command:   yamlnode.Field(f, "command", nil, readCommand),
		stream:    f.Word("mode", "once", "stream") == "stream",
		timeout:   yamlnode.Field(f, "timeout", 0, readTimeout),
		templates: yamlnode.Field(f, "templates", nil, readTemplates),
		input:     yamlnode.Field(f, "input", "", readPath),
		output:    yamlnode.Field(f, "output", "", readPath),
		declared:  yamlnode.Field(f, "responses", nil, readDeclarations),
		optional:  f.Texts("optional"),
		demands:   readDemands(node, f),
	}
	f.Fail(s.checkOptional())
	f.Fail(s.checkMode())
	return s, f.Err()
}

func readCommand(node *yamlnode.Node) ([]argument, error) {
	if words := strings.Fields(node.Raw); len(words) > 1 {
		return nil, node.Errorf("command must be a list, since no shell splits it; write [%.200s]", strings.Join(words, ", "))
	}
	var command []argument
	for _, item := range node.OneOrMore() {
		text := item.Raw
		switch {
		case len(item.Entries) == 1 && item.Entries[0].Value.Kind == yamlnode.Null:
			text = "{" + item.Entries[0].Key.Raw + "}" // YAML takes an unquoted {name} for a map
		case item.Kind == yamlnode.Map || item.Kind == yamlnode.List:
			return nil, item.Errorf("an argument must be text, not %s; put it in quotes", item.Describe())
		}
		command = append(command, argument{item, text})
	}
	if len(command) == 0 || command[0].text == "" {
		return nil, node.Errorf("command names no program; write it as [python3, model.py]")
	}
	return command, nil
}

func readTimeout(node *yamlnode.Node) (time.Duration, error) {
	text := strings.ReplaceAll(node.Raw, " ", "")
	if node.Kind == yamlnode.Number {
		text += "s"
	}
	timeout, err := time.ParseDuration(text)
	if err != nil || timeout <= 0 {
		return 0, node.Mismatch("a time above zero, such as 500ms, 60s or 2h")
	}
	return timeout, nil
}

func readPath(node *yamlnode.Node) (string, error) {
	text, err := node.Text()
	if err != nil {
		return "", err
	}
	name, ok := shipping.Local(text)
	if !ok || name == "." {
		return "", node.Errorf("%.80q is not a file within the folder; give its path from that folder", text)
	}
	return name, nil
}

func readTemplates(node *yamlnode.Node) (templates []templateFile, err error) {
	if node.Kind != yamlnode.Map {
		return nil, node.Mismatch("a map from the file to write to its template, such as {input.txt: input.template}")
	}
	for _, entry := range node.Entries {
		t := templateFile{node: entry.Value}
		if t.target, err = readPath(entry.Key); err != nil {
			return nil, err
		}
		if t.source, err = readPath(entry.Value); err != nil {
			return nil, err
		}
		templates = append(templates, t)
	}
	return templates, nil
}

func readDeclarations(node *yamlnode.Node) (declared []declaration, err error) {
	entries := node.Entries
	if node.Kind != yamlnode.Map {
		for _, item := range node.OneOrMore() {
			entries = append(entries, yamlnode.Entry{Key: item, Value: &yamlnode.Node{}})
		}
	}
	if len(entries) == 0 || len(entries) > maxResponses {
		return nil, node.Errorf("responses must name from 1 to %d; remove it to record all that the program gives", maxResponses)
	}
	for _, entry := range entries {
		d, err := readDeclaration(entry)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(declared, func(other declaration) bool { return other.name == d.name }) {
			return nil, entry.Key.Errorf("responses lists %q twice; remove one", d.name)
		}
		declared = append(declared, d)
	}
	return declared, nil
}

func readDeclaration(entry yamlnode.Entry) (d declaration, err error) {
	d.kind = sim.Scalar
	if d.name, err = entry.Key.Text(); err != nil {
		return d, err
	}
	if err := descriptor.CheckResponseName(d.name); err != nil {
		return d, entry.Key.Errorf("%v", err)
	}
	switch entry.Value.Kind {
	case yamlnode.Null:
	case yamlnode.Map:
		f := entry.Value.Fields("pattern", "kind")
		d.kind = sim.ResponseKind(f.Word("kind", string(sim.Scalar), string(sim.Series), string(sim.Text)))
		d.pattern = yamlnode.Field(f, "pattern", nil, readPattern)
		err = f.Err()
	default:
		d.pattern, err = readPattern(entry.Value)
	}
	return d, err
}

func readPattern(node *yamlnode.Node) (*regexp.Regexp, error) {
	pattern, err := regexp.Compile(node.Raw)
	if err != nil {
		return nil, node.Errorf("%v; patterns have the syntax of RE2, and are safest in single quotes", err)
	}
	if pattern.NumSubexp() != 1 {
		return nil, node.Errorf(`a pattern needs one group in brackets, around the value; write it as 'mean wait: *(\S+)'`)
	}
	return regexp.Compile("(?m)" + node.Raw)
}

func (s *Spec) checkOptional() error {
	var names []string
	for _, d := range s.declared {
		names = append(names, d.name)
	}
	for i, name := range s.optional {
		item := s.node.Get("optional").OneOrMore()[i]
		if err := descriptor.CheckResponseName(name); err != nil {
			return item.Errorf("%v", err)
		}
		if slices.Contains(s.optional[:i], name) {
			return item.Errorf("optional lists %q twice; remove one", name)
		}
		if len(names) > 0 && !slices.Contains(names, name) {
			return item.Errorf("%q is not listed under responses%s", name, suggest.Hint(name, names))
		}
	}
	return nil
}

func (s *Spec) checkMode() error {
	if !s.stream {
		return nil
	}
	const advice = "a process in stream mode serves many replications, through lines of JSON; use mode: once"
	for _, key := range []string{"templates", "input", "output"} {
		if s.node.Get(key) != nil {
			return s.node.Key(key).Errorf("%s cannot be used here, as %s", key, advice)
		}
	}
	if slices.ContainsFunc(s.declared, func(d declaration) bool { return d.pattern != nil }) {
		return s.node.Key("responses").Errorf("patterns cannot be used here, as %s", advice)
	}
	return nil
}

// CheckNames finds the faults of the command's placeholders, given the names
// that the study sets.
func (s *Spec) CheckNames(inputs []string) error {
	known := append(slices.Clone(inputs), seedName, replicationName)
	for _, arg := range s.command {
		for _, p := range parseTemplate(arg.text) {
			top, _, _ := strings.Cut(p.name, ".")
			isKnown := slices.Contains(known, top)
			switch {
			case p.name == "":
			case isKnown && s.stream:
				return arg.node.Errorf("%s cannot be filled in, as a process in stream mode serves many replications; read it from the request", p.text)
			case (top == seedName || top == replicationName) && slices.Contains(inputs, top):
				return arg.node.Errorf("%s is filled in by the grid, and would hide the parameter of that name; rename the parameter", p.text)
			case !isKnown && !p.afterDollar && !isCode(arg.text):
				return arg.node.Errorf("%s is not a parameter or a factor%s (write {%[1]s} to keep the braces)", p.text, suggest.Hint(top, known))
			}
		}
	}
	return nil
}

// isCode tells an inline script, whose braces may be its own, from an option or a value.
func isCode(argument string) bool { return strings.ContainsAny(argument, " \t\n") }

func (s *Spec) responses() (responses []sim.Response) {
	for _, d := range s.declared {
		responses = append(responses, sim.Response{Name: d.name, Kind: d.kind, Optional: slices.Contains(s.optional, d.name)})
	}
	if len(s.declared) == 0 {
		for _, name := range s.optional {
			responses = append(responses, sim.Response{Name: name, Kind: sim.Scalar, Optional: true})
		}
	}
	return responses
}
