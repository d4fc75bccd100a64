package study

import (
	"cmp"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/text/suggest"
	"github.com/expgrid/expgrid/sim"
)

const maxAssignments = 2000 // ordering them is quadratic

// An origin is the part of the file that sets a value.
type origin string

const (
	fromParameter origin = "parameter"
	fromFactor    origin = "factor"
	fromLevel     origin = "level"
	fromDerived   origin = "derived value"
	fromUncertain origin = "uncertain parameter"
)

func (o origin) one() string {
	if o == fromUncertain {
		return "an " + string(o)
	}
	return "a " + string(o)
}

// An assignment gives a value to one path.
type assignment struct {
	origin origin
	key    *Node
	path   path

	node     *Node         // the value of a parameter or a derived value
	template template      // computes that value
	reads    []*Expression // in the template
	factor   int           // of a factor or a level
	levels   map[int]Level // of a level: the value at each level that gives one

	varies bool // between points
}

// readGivenValues reads the sections that give values to paths by name.
func readGivenValues(root *Node, blocked bool) ([]*assignment, error) {
	f := root.Fields(topKeys...)
	section := func(key string, from origin) []*assignment {
		return yamlnode.Field(f, key, nil, func(node *Node) ([]*assignment, error) { return readAssignments(node, from) })
	}
	assignments := slices.Concat(section("parameters", fromParameter), section("derived", fromDerived), section("uncertain", fromUncertain))
	return assignments, cmp.Or(f.Err(), drawnAmong(assignments).check(blocked))
}

func readAssignments(node *Node, from origin) (assignments []*assignment, err error) {
	entries, err := node.Map()
	for _, entry := range entries {
		if entry.Value.Kind == yamlnode.Null {
			return nil, missingValue(from, entry.Key)
		}
		p, err := parsePath(entry.Key)
		if err != nil {
			return nil, err
		}
		a := &assignment{origin: from, key: entry.Key, path: p, node: entry.Value}
		if from == fromParameter {
			a.template = constant(entry.Value.Value())
		}
		assignments = append(assignments, a)
	}
	return assignments, err
}

func missingValue(from origin, key *Node) error {
	if strings.Contains(key.Raw, ")") {
		return key.Errorf("the comma before %.60q ends the %s; within { }, put quotes around an expression that has a comma", key.Raw, from)
	}
	return key.Errorf("%s %.60q has no value; write name: value, with a space after the colon and a point in decimals", from, key.Raw)
}

// withFactors appends what each factor sets: its own name, and any other paths.
func withFactors(assignments []*assignment, factors Factors, model sim.Descriptor) ([]*assignment, error) {
	for i := range factors {
		f := &factors[i]
		for _, a := range f.sets {
			a.factor = i
		}
		if !f.setsItself() {
			if err := f.checkOwnName(model); err != nil {
				return nil, err
			}
			assignments = append(assignments, &assignment{origin: fromFactor, key: f.key, path: f.path, factor: i})
		}
		assignments = append(assignments, f.sets...)
	}
	if len(assignments) > maxAssignments {
		return nil, assignments[maxAssignments].key.Errorf("the study sets more than the limit of %d names; gather them in lists or maps", maxAssignments)
	}
	return assignments, nil
}

func (f *Factor) setsItself() bool {
	return slices.ContainsFunc(f.sets, func(a *assignment) bool { return slices.Equal(a.path, f.path) })
}

// checkOwnName refuses to hand a level's name to a parameter that takes no words.
func (f *Factor) checkOwnName(model sim.Descriptor) error {
	declared := findParameter(model.Parameters, f.Name)
	if !f.named || declared == nil || len(declared.Words) > 0 || declared.Kind == sim.Word || declared.Kind == sim.Shape {
		return nil
	}
	return f.key.Errorf("factor %q has the name of a parameter that its levels do not set; rename the factor, or set %[1]s in each level", f.Name)
}

// isParameter reports whether the model takes a top-level name. Any other is a
// helper, which only expressions see.
func isParameter(model sim.Descriptor, name string) bool {
	return model.AnyParameters || findParameter(model.Parameters, name) != nil
}

func parameterNames(model sim.Descriptor) (names []string) {
	for _, parameter := range model.Parameters {
		names = append(names, parameter.Name)
	}
	return names
}

// checkUses refuses a value that nothing reads, and a derived value that reads
// an unknown name. A name that only an optimisation reads, such as a price, is in use.
func checkUses(assignments []*assignment, outputs Outputs, optimize *Node, names *responseScope) error {
	readers, err := parseGoals(optimize, names.scope)
	if err != nil {
		return err
	}
	for _, a := range assignments {
		readers = append(readers, a.reads...)
	}
	used := map[string]bool{}
	for _, e := range slices.Concat(readers, outputs.ofReplications(), outputs.ofSeries()) {
		for _, v := range e.expr.Variables() {
			used[splitPath(v.Name)[0]] = true
		}
	}
	for _, f := range names.factors {
		if (len(f.sets) > 0 || f.named) && !f.setsItself() { // it works through what it sets
			used[f.path[0]] = true
		}
	}
	return cmp.Or(checkUnused(assignments, used, names.factors, names.model), checkDerived(assignments, names))
}

func checkUnused(assignments []*assignment, used map[string]bool, factors Factors, model sim.Descriptor) error {
	for _, a := range assignments {
		name := a.path[0]
		if isParameter(model, name) || used[name] {
			continue
		}
		names := parameterNames(model)
		subject := string(a.origin) + " "
		if a.origin == fromParameter || a.origin == fromLevel || a.origin == fromFactor && a.key != factors[a.factor].key {
			subject = ""
		}
		if _, ok := suggest.Closest(name, names); ok {
			return a.key.Errorf("%s%q is not a parameter of %s%s", subject, name, model.Name, suggest.Hint(name, names))
		}
		if slices.Contains(topKeys, name) {
			return a.key.Errorf("%q is not a parameter of %s; it is a key of the study, so remove its indentation", name, model.Name)
		}
		return a.key.Errorf("%s%q is not a parameter of %s, and no expression uses it%s", subject, name, model.Name, suggest.Hint(name, names))
	}
	return nil
}
