package study

import (
	"slices"

	"github.com/expgrid/expgrid/sim"
)

const (
	maxResponses    = 1000
	replicationName = "replication"
)

// A Response is computed from the parameters and the model's responses.
type Response struct {
	Name       string
	Expression *Expression

	key *Node
}

// addResponseNames lets the model's responses hide constants in the expressions that are read from now on.
func (c *compiler) addResponseNames() error {
	for _, response := range c.Descriptor.Responses {
		c.inputs = append(c.inputs, response.Name)
	}
	return nil
}

func (c *compiler) readResponses() error {
	node := c.root.Get("responses")
	if node == nil {
		return nil
	}
	if len(node.Items) > 0 && node.Items[0].Raw != "" {
		return node.Errorf("responses must be a map from new names to expressions, not a list; list the responses to print under show")
	}
	entries, err := node.Map()
	if err != nil {
		return err
	}
	if len(entries) > maxResponses {
		return node.Errorf("the study has more than the limit of %d computed responses", maxResponses)
	}
	for _, entry := range entries {
		name := entry.Key.Raw
		if err := checkName(entry.Key.Position, name); err != nil {
			return err
		}
		if c.factor(name) != nil || c.IsFigure(name) || c.IsUncertain(name) || name == replicationName || c.Blocked && name == BlockName {
			return entry.Key.Errorf("%q is already a column of the results; choose another name for the response", name)
		}
		e, err := c.parseExpression(entry.Value)
		if err != nil {
			return err
		}
		if err := c.noteResponses(e, node); err != nil {
			return err
		}
		c.Responses = append(c.Responses, Response{Name: name, Expression: e, key: entry.Key})
		c.inputs = append(c.inputs, name)
	}
	return nil
}

// noteResponses leaves to Check the names that only the model can supply.
func (c *compiler) noteResponses(e *Expression, section *Node) error {
	for _, v := range e.expr.Variables() {
		if c.isComputed(v.Name) || c.defined[splitPath(v.Name)[0]] {
			continue
		}
		at := e.node.At(v.Offset)
		if key := section.Key(v.Name); key != nil && responseKind(c.Descriptor.Responses, v.Name) == "" {
			return at.Errorf("the response %q is not computed until line %d; a response can use only those above it", v.Name, key.Line)
		}
		c.mentions = append(c.mentions, mention{name: v.Name, at: at, number: true, input: true})
	}
	return nil
}

func (s *Study) isComputed(name string) bool {
	return slices.ContainsFunc(s.Responses, func(r Response) bool { return r.Name == name })
}

// Computed returns an evaluator for each of Responses at a point. Each may read
// the results of those before it.
func (s *Study) Computed(setting []float64) ([]*Evaluator, error) {
	if len(s.Responses) == 0 {
		return nil, nil
	}
	p, err := s.Prepare(setting)
	if err != nil {
		return nil, err
	}
	return s.computed(setting, p)
}

func (s *Study) computed(setting []float64, p Prepared) ([]*Evaluator, error) {
	evaluators := make([]*Evaluator, len(s.Responses))
	for i, r := range s.Responses {
		var err error
		if evaluators[i], err = s.bind(r.Name, r.Expression, s.Responses[:i], p); err != nil {
			return nil, s.atPoint(err, setting)
		}
	}
	return evaluators, nil
}

func (c *compiler) readShow() error {
	node := c.root.Get("show")
	if node == nil {
		return nil
	}
	names, err := node.Texts()
	if err != nil {
		return err
	}
	if len(names) == 0 || len(names) > maxResponses {
		return node.Errorf("show must list from 1 to %d responses; remove it to show the main ones", maxResponses)
	}
	for i, item := range node.OneOrMore() {
		if slices.Contains(names[:i], item.Raw) {
			return item.Errorf("show lists %s twice; remove one", item.Describe())
		}
		if !c.isComputed(item.Raw) {
			c.mentions = append(c.mentions, mention{name: item.Raw, at: item.Position})
		}
	}
	c.Show = names
	return nil
}

// Shown returns the responses to print, given those of the model: Show, or else
// the main ones followed by the computed ones and the study's own figures.
func (s *Study) Shown(responses []sim.Response) []string {
	if s.Show != nil {
		return s.Show
	}
	marked := slices.ContainsFunc(responses, func(r sim.Response) bool { return r.Main })
	var names []string
	for _, r := range responses {
		if r.Main || !marked && (r.Kind == sim.Scalar || r.Kind == "") && !s.IsUncertain(r.Name) {
			names = append(names, r.Name)
		}
	}
	for _, r := range s.Responses {
		names = append(names, r.Name)
	}
	for _, f := range s.figures {
		if f.shown {
			names = append(names, f.name)
		}
	}
	return names
}
