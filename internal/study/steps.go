package study

import (
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/text/suggest"
	"github.com/expgrid/expgrid/sim"
)

const maxSteps = 2000 // ordering them is quadratic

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

// A step gives a value to one path.
type step struct {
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

func (c *compiler) readParameters() error { return c.readSteps("parameters", fromParameter) }
func (c *compiler) readDerived() error    { return c.readSteps("derived", fromDerived) }

func (c *compiler) readSteps(section string, from origin) error {
	node := c.root.Get(section)
	if node == nil {
		return nil
	}
	entries, err := node.Map()
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if entry.Value.Kind == yamlnode.Null {
			return missingValue(from, entry.Key)
		}
		p, err := parsePath(entry.Key)
		if err != nil {
			return err
		}
		st := &step{origin: from, key: entry.Key, path: p, node: entry.Value}
		if from == fromParameter {
			st.template = constant(entry.Value.Value())
		}
		c.steps = append(c.steps, st)
	}
	return nil
}

func missingValue(from origin, key *Node) error {
	if strings.Contains(key.Raw, ")") {
		return key.Errorf("the comma before %.60q ends the %s; within { }, put quotes around an expression that has a comma", key.Raw, from)
	}
	return key.Errorf("%s %.60q has no value; write name: value, with a space after the colon and a point in decimals", from, key.Raw)
}

func (c *compiler) addFactorSteps() error {
	for i := range c.Factors {
		f := &c.Factors[i]
		setsItself := false
		for _, st := range f.sets {
			st.factor = i
			setsItself = setsItself || slices.Equal(st.path, f.path)
		}
		if len(f.sets) > 0 || f.named {
			c.used[f.path[0]] = c.used[f.path[0]] || !setsItself
		}
		if !setsItself {
			if err := c.checkOwnName(f); err != nil {
				return err
			}
			c.steps = append(c.steps, &step{origin: fromFactor, key: f.key, path: f.path, factor: i})
		}
		c.steps = append(c.steps, f.sets...)
	}
	if len(c.steps) > maxSteps {
		return c.steps[maxSteps].key.Errorf("the study sets more than the limit of %d names; gather them in lists or maps", maxSteps)
	}
	return nil
}

// checkOwnName refuses to hand a level's name to a parameter that takes no words.
func (c *compiler) checkOwnName(f *Factor) error {
	declared := findParameter(c.Descriptor.Parameters, f.Name)
	if !f.named || declared == nil || len(declared.Words) > 0 || declared.Kind == sim.Word || declared.Kind == sim.Shape {
		return nil
	}
	return f.key.Errorf("factor %q has the name of a parameter that its levels do not set; rename the factor, or set %[1]s in each level", f.Name)
}

// isParameter reports whether the model takes a top-level name. Any other is a
// helper, which only expressions see.
func (s *Study) isParameter(name string) bool {
	return s.Descriptor.AnyParameters || findParameter(s.Descriptor.Parameters, name) != nil
}

func (c *compiler) checkUnused() error {
	for _, st := range c.steps {
		name := st.path[0]
		if c.isParameter(name) || c.used[name] {
			continue
		}
		names := make([]string, len(c.Descriptor.Parameters))
		for i, parameter := range c.Descriptor.Parameters {
			names[i] = parameter.Name
		}
		subject := string(st.origin) + " "
		if st.origin == fromParameter || st.origin == fromLevel || st.origin == fromFactor && st.key != c.Factors[st.factor].key {
			subject = ""
		}
		if _, ok := suggest.Closest(name, names); ok {
			return st.key.Errorf("%s%q is not a parameter of %s%s", subject, name, c.Descriptor.Name, suggest.Hint(name, names))
		}
		if slices.Contains(topKeys, name) {
			return st.key.Errorf("%q is not a parameter of %s; it is a key of the study, so remove its indentation", name, c.Descriptor.Name)
		}
		return st.key.Errorf("%s%q is not a parameter of %s, and no expression uses it%s", subject, name, c.Descriptor.Name, suggest.Hint(name, names))
	}
	return nil
}
