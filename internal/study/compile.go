package study

import (
	"errors"
	"slices"

	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

// topKeys are the keys of a study file. docs/study.schema.json has the same.
var topKeys = []string{
	"extends", "name", "model", "seed", "streams", "parameters", "factors", "design", "derived", "responses",
	"replications", "analysis", "show", "priority", "max_failures", "$schema",
	"uncertain", "ratios", "percentiles", "series", "budget", "optimize", "validate",
}

// A compiler is a study in the making.
type compiler struct {
	*Study
	source  Source
	catalog Catalog
}

// Compile reads a study. It is cheap, and lays out no design.
func Compile(source Source, catalog Catalog) (*Study, error) {
	root, err := source.parse()
	if err != nil {
		return nil, err
	}
	if err := root.Fields(topKeys...).Err(); err != nil {
		return nil, err
	}
	c := compiler{Study: &Study{root: root, functions: catalog.Functions, used: map[string]bool{}}, source: source, catalog: catalog}
	// Each stage may rely on those before it.
	for _, stage := range []func() error{
		c.readName, c.readSettings, c.readBudget,
		c.readFactors, c.readDesign, c.readReplications, c.readParameters, c.readDerived, c.readUncertain,
		c.readModel, c.addFactorSteps, c.parseDerived, c.addResponseNames, c.readSeries, c.readResponses,
		c.readRatios, c.readPercentiles, c.checkSummaryUses, c.checkTargets, c.noteFollowUpNames,
		c.checkUnused, c.checkDerived, c.orderSteps, c.checkUncertainUses, c.applyFixedSteps, c.resolveFixed,
		c.readShow, c.readAnalyses, c.readFollowUp,
	} {
		if err := stage(); err != nil {
			return nil, err
		}
	}
	c.fingerprint = c.hash()
	return c.Study, nil
}

func modelNode(root *Node) (*Node, error) {
	node := root.Get("model")
	if node == nil {
		return nil, root.Errorf(`the study names no model; add a line such as "model: repairable", from those that "expgrid models" lists`)
	}
	return node, nil
}

func (c *compiler) readModel() error {
	node, err := modelNode(c.root)
	if err != nil {
		return err
	}
	c.listInputs()
	if node.Kind == yamlnode.Map {
		err = c.readCustomModel(node)
	} else {
		err = c.readNamedModel(node)
	}
	if err != nil {
		return err
	}
	c.Descriptor = c.Model.Describe()
	for _, parameter := range c.Descriptor.Parameters {
		c.defined[parameter.Name] = true
	}
	return nil
}

func (c *compiler) readNamedModel(node *Node) error {
	if node.Kind == yamlnode.List {
		return node.Mismatch("the name of a model, or a map such as {command: [python3, model.py]}")
	}
	if c.catalog.Model != nil {
		if model, ok := c.catalog.Model(node.Raw); ok {
			c.Model = model
			return nil
		}
	}
	return node.Errorf("there is no model %s%s", node.Describe(), suggest.Hint(node.Raw, c.catalog.Names))
}

func (c *compiler) readCustomModel(node *Node) error {
	if c.catalog.Custom == nil {
		return node.Errorf("only built-in models can be run here%s", suggest.Hint("", c.catalog.Names))
	}
	var err error
	if c.Model, err = c.catalog.Custom(node, slices.Clone(c.inputs)); err == nil {
		return nil
	}
	if positioned, ok := errors.AsType[*Error](err); ok {
		return positioned
	}
	return node.Errorf("%v", err)
}

func (c *compiler) listInputs() {
	c.defined = map[string]bool{}
	add := func(p path) {
		if !c.defined[p[0]] {
			c.defined[p[0]] = true
			c.inputs = append(c.inputs, p[0])
		}
	}
	for _, st := range c.steps {
		add(st.path)
	}
	for i := range c.Factors {
		add(c.Factors[i].path)
		for _, st := range c.Factors[i].sets {
			add(st.path)
		}
	}
}
