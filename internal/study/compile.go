package study

import (
	"errors"
	"slices"

	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/text/suggest"
	"github.com/expgrid/expgrid/sim"
)

// topKeys are the keys of a study file. docs/study.schema.json has the same.
var topKeys = []string{
	"extends", "name", "model", "seed", "streams", "parameters", "factors", "design", "derived", "responses",
	"replications", "analysis", "show", "priority", "max_failures", "$schema",
	"uncertain", "ratios", "percentiles", "series", "budget", "optimize", "validate",
}

// Compile reads a study. It is cheap, and lays out no design.
func Compile(source Source, catalog Catalog) (*Study, error) {
	return CompileStored(source, catalog, LatestDraws)
}

// CompileStored reads a study under the version of the draws that it was submitted under.
func CompileStored(source Source, catalog Catalog, draws DrawsVersion) (*Study, error) {
	if draws > LatestDraws {
		return nil, yamlnode.Position{File: source.Name}.Errorf("the study was submitted to a newer expgrid, which draws other values; open it with that one")
	}
	root, err := source.parse()
	if err != nil {
		return nil, err
	}
	s := new(Study)
	if s.Settings, err = readSettings(root, source.Name); err != nil {
		return nil, err
	}
	given := designInput{seed: s.Seed, files: source.Includes, parameters: catalog.parameterNames(root)}
	if s.Layout, err = readLayout(root, given, draws); err != nil {
		return nil, err
	}
	s.firstLayout = func() (Layout, error) { return readLayout(root, given, FirstDraws) }
	if s.Replications, s.Precision, err = readReplications(root.Get("replications"), s.DesignType); err != nil {
		return nil, err
	}
	in, err := readInputs(root, s.Layout, catalog)
	if err != nil {
		return nil, err
	}
	if s.Outputs, s.names, err = readOutputs(root, in.scope, s.Precision); err != nil {
		return nil, err
	}
	if err := checkUses(in.assignments, s.Outputs, root.Get("optimize"), &s.names); err != nil {
		return nil, err
	}
	if s.Resolver, err = newResolver(root, s.Layout, in, s.Responses, draws); err != nil {
		return nil, err
	}
	if s.Show, err = readShow(root.Get("show"), &s.names); err != nil {
		return nil, err
	}
	if s.Analyses, s.NoAnalysis, err = readAnalyses(root.Get("analysis"), &s.names); err != nil {
		return nil, err
	}
	if s.FollowUp, err = readFollowUp(root, s.Resolver, &s.names, s.Seed, s.NoAnalysis); err != nil {
		return nil, err
	}
	s.fingerprint = fingerprint(root, s.table)
	return s, nil
}

// inputs are the model and all that the file gives it.
type inputs struct {
	model       sim.Model
	assignments []*assignment // not yet in order
	scope       scope
}

func readInputs(root *Node, layout Layout, catalog Catalog) (in inputs, err error) {
	given, err := readGivenValues(root, layout.Blocked)
	if err != nil {
		return in, err
	}
	names := inputNames(given, layout.Factors)
	if in.model, err = readModel(root, catalog, names); err != nil {
		return in, err
	}
	in.scope = newScope(names, in.model.Describe(), layout, drawnAmong(given), catalog.Functions)
	if in.assignments, err = withFactors(given, layout.Factors, in.scope.model); err != nil {
		return in, err
	}
	return in, parseDerived(in.assignments, in.scope)
}

func modelNode(root *Node) (*Node, error) {
	node := root.Get("model")
	if node == nil {
		return nil, root.Errorf(`the study names no model; add a line such as "model: repairable", from those that "expgrid models" lists`)
	}
	return node, nil
}

func readModel(root *Node, catalog Catalog, inputs []string) (sim.Model, error) {
	node, err := modelNode(root)
	switch {
	case err != nil:
		return nil, err
	case node.Kind == yamlnode.List:
		return nil, node.Mismatch("the name of a model, or a map such as {command: [python3, model.py]}")
	case node.Kind != yamlnode.Map:
		if model, ok := catalog.find(node); ok {
			return model, nil
		}
		return nil, node.Errorf("there is no model %s%s", node.Describe(), suggest.Hint(node.Raw, catalog.Names))
	case catalog.Custom == nil:
		return nil, node.Errorf("only built-in models can be run here%s", suggest.Hint("", catalog.Names))
	}
	model, err := catalog.Custom(node, slices.Clone(inputs))
	if positioned, ok := errors.AsType[*Error](err); ok {
		return nil, positioned
	} else if err != nil {
		return nil, node.Errorf("%v", err)
	}
	return model, nil
}

func (c Catalog) find(name *Node) (sim.Model, bool) {
	if name == nil || name.Kind == yamlnode.Map || c.Model == nil {
		return nil, false
	}
	return c.Model(name.Raw)
}

// parameterNames returns those of the study's model, if it is one of the catalog.
func (c Catalog) parameterNames(root *Node) []string {
	if model, ok := c.find(root.Get("model")); ok {
		return parameterNames(model.Describe())
	}
	return nil
}

// inputNames lists, once each, the top-level names that the file gives values to.
func inputNames(given []*assignment, factors Factors) (names []string) {
	seen := map[string]bool{}
	add := func(p path) {
		if !seen[p[0]] {
			seen[p[0]], names = true, append(names, p[0])
		}
	}
	for _, a := range given {
		add(a.path)
	}
	for _, f := range factors {
		add(f.path)
		for _, a := range f.sets {
			add(a.path)
		}
	}
	return names
}
