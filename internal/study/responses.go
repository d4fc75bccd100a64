package study

import (
	"cmp"
	"slices"

	"github.com/expgrid/expgrid/internal/study/yamlnode"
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

// Outputs are what a study makes of its model's responses.
type Outputs struct {
	Responses   []Response // the computed ones
	Ratios      []Ratio
	Percentiles []Percentiles
	Series      []Series
}

// readOutputs reads the sections in the order of their evaluation, since each may name those before it.
func readOutputs(root *Node, inputs scope, precision *Precision) (o Outputs, names responseScope, err error) {
	names.scope = inputs
	for _, response := range inputs.model.Responses {
		names.options.Names = append(names.options.Names, response.Name)
	}
	f := root.Fields(topKeys...)
	o.Series = yamlnode.Field(f, "series", nil, func(node *Node) ([]Series, error) { return readSeries(node, root.Get("responses"), &names) })
	o.Responses = yamlnode.Field(f, "responses", nil, within(&names, readResponses))
	o.Ratios = yamlnode.Field(f, "ratios", nil, within(&names, readRatios))
	o.Percentiles = yamlnode.Field(f, "percentiles", nil, within(&names, readPercentiles))
	err = cmp.Or(f.Err(), checkSummaryUses(o, &names), checkTargets(precision, &names))
	return o, names, err
}

// within fixes the second argument of a reader, so that [yamlnode.Field] can call it.
func within[C, T any](context C, read func(*Node, C) (T, error)) func(*Node) (T, error) {
	return func(node *Node) (T, error) { return read(node, context) }
}

// ofReplications lists the expressions of the computed responses and the ratios.
func (o Outputs) ofReplications() (all []*Expression) {
	for _, r := range o.Responses {
		all = append(all, r.Expression)
	}
	for _, r := range o.Ratios {
		all = append(all, r.Of, r.Per)
	}
	return all
}

// ofSeries lists the expressions of the series.
func (o Outputs) ofSeries() (all []*Expression) {
	for _, s := range o.Series {
		all = append(all, s.Where, s.Transform, s.Fit, s.Goal)
	}
	return slices.DeleteFunc(all, func(e *Expression) bool { return e == nil })
}

func readResponses(node *Node, names *responseScope) ([]Response, error) {
	if len(node.Items) > 0 && node.Items[0].Raw != "" {
		return nil, node.Errorf("responses must be a map from new names to expressions, not a list; list the responses to print under show")
	}
	entries, err := node.Map()
	if err != nil {
		return nil, err
	}
	if len(entries) > maxResponses {
		return nil, node.Errorf("the study has more than the limit of %d computed responses", maxResponses)
	}
	for _, entry := range entries {
		name := entry.Key.Raw
		if err := checkName(entry.Key.Position, name); err != nil {
			return nil, err
		}
		if names.factors.named(name) != nil || names.isFigure(name) || names.drawn.has(name) || name == replicationName || names.blocked && name == BlockName {
			return nil, entry.Key.Errorf("%q is already a column of the results; choose another name for the response", name)
		}
		e, err := names.parse(entry.Value)
		if err != nil {
			return nil, err
		}
		if err := names.noteResponses(e, node); err != nil {
			return nil, err
		}
		names.computed = append(names.computed, Response{Name: name, Expression: e, key: entry.Key})
		names.options.Names = append(names.options.Names, name)
	}
	return names.computed, nil
}

// noteResponses leaves to Check the names that only the model can supply.
func (s *responseScope) noteResponses(e *Expression, section *Node) error {
	for _, v := range e.expr.Variables() {
		if s.isComputed(v.Name) || s.defined[splitPath(v.Name)[0]] {
			continue
		}
		at := e.node.At(v.Offset)
		if key := section.Key(v.Name); key != nil && responseKind(s.model.Responses, v.Name) == "" {
			return at.Errorf("the response %q is not computed until line %d; a response can use only those above it", v.Name, key.Line)
		}
		s.mentions = append(s.mentions, mention{name: v.Name, at: at, number: true, input: true})
	}
	return nil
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
		if evaluators[i], err = s.names.bind(r.Name, r.Expression, s.Responses[:i], p); err != nil {
			return nil, s.atPoint(err, setting)
		}
	}
	return evaluators, nil
}

func readShow(node *Node, scope *responseScope) ([]string, error) {
	if node == nil {
		return nil, nil
	}
	names, err := node.Texts()
	if err != nil {
		return nil, err
	}
	if len(names) == 0 || len(names) > maxResponses {
		return nil, node.Errorf("show must list from 1 to %d responses; remove it to show the main ones", maxResponses)
	}
	for i, item := range node.OneOrMore() {
		if slices.Contains(names[:i], item.Raw) {
			return nil, item.Errorf("show lists %s twice; remove one", item.Describe())
		}
		scope.expect(mention{name: item.Raw, at: item.Position})
	}
	return names, nil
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
	for _, f := range s.names.figures {
		if f.shown {
			names = append(names, f.name)
		}
	}
	return names
}
