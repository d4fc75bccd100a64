// Package exprmodel is the model that a study file gives as expressions.
package exprmodel

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/study/expression"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/text/suggest"
	"github.com/expgrid/expgrid/internal/wire/descriptor"
	"github.com/expgrid/expgrid/sim"
)

// Expressions have no loops, so these limits bound the work of a replication.
const (
	maxExpressions = 1000
	maxTotalBytes  = 256 << 10
)

// constants are looked up last, so that a parameter may take the name of one.
var constants = map[string]any{"pi": math.Pi, "inf": math.Inf(1)}

// A Model computes its responses in order. Each may read those before it.
type Model struct {
	descriptor sim.Descriptor
	formulas   []formula
	draws      int
}

type formula struct {
	yamlnode.Entry
	expr *expression.Expr
}

// New reads the map under the key "model".
func New(spec *yamlnode.Node, version string, functions map[string]expression.Function) (*Model, error) {
	fields := spec.Fields("expressions", "optional", "version")
	fields.Require("expressions")
	fields.Text("version", "")
	optional := fields.Texts("optional")
	entries := yamlnode.Field(fields, "expressions", nil, readEntries)
	if err := fields.Err(); err != nil {
		return nil, err
	}
	m := &Model{descriptor: sim.Descriptor{Name: descriptor.Expressions, Version: version, AnyParameters: true}}
	options := expression.Options{Functions: functions, Names: slices.Collect(maps.Keys(constants)), Draws: true}
	for _, entry := range entries {
		f := formula{Entry: entry}
		var err error
		options.FirstSource = m.draws
		if f.expr, err = expression.Parse(entry.Value.Raw, options); err != nil {
			return nil, f.positioned(err)
		}
		m.draws += f.expr.Draws()
		m.formulas = append(m.formulas, f)
		m.descriptor.Responses = append(m.descriptor.Responses, sim.Response{
			Name: entry.Key.Raw, Kind: sim.Scalar, Optional: slices.Contains(optional, entry.Key.Raw),
		})
	}
	for i, name := range optional {
		if m.index(name) < 0 {
			return nil, spec.Get("optional").OneOrMore()[i].Errorf("%.60q is not one of the expressions%s", name, suggest.Hint(name, m.names()))
		}
	}
	return m, nil
}

func readEntries(node *yamlnode.Node) ([]yamlnode.Entry, error) {
	entries, err := node.Map()
	if err != nil {
		return nil, err
	}
	if len(entries) == 0 || len(entries) > maxExpressions {
		return nil, node.Errorf(`expressions must have from 1 to %d entries, such as y: "x + normal(0, 1)"`, maxExpressions)
	}
	total := 0
	for _, entry := range entries {
		if err := descriptor.CheckResponseName(entry.Key.Raw); err != nil {
			return nil, entry.Key.Errorf("%v", err)
		}
		if _, err := entry.Value.Text(); err != nil {
			return nil, entry.Value.Errorf("%s must be an expression, not %s; put it in quotes", entry.Key.Raw, entry.Value.Describe())
		}
		if total += len(entry.Value.Raw); total > maxTotalBytes {
			return nil, entry.Value.Errorf("the expressions are over the limit of %d KiB in all; write the model as a program", maxTotalBytes>>10)
		}
	}
	return entries, nil
}

func (f formula) positioned(err error) error {
	if fault, ok := errors.AsType[*expression.Error](err); ok {
		return f.Value.At(fault.Offset).Errorf("%s", fault.Message)
	}
	return err
}

func (m *Model) index(name string) int {
	return slices.IndexFunc(m.formulas, func(f formula) bool { return f.Key.Raw == name })
}

func (m *Model) names() (names []string) {
	for _, f := range m.formulas {
		names = append(names, f.Key.Raw)
	}
	return names
}

// CheckNames finds a variable that is neither one of the study's inputs nor an
// earlier response, even in a branch that no point takes.
func (m *Model) CheckNames(inputs []string) error {
	known := slices.Clone(inputs)
	for _, f := range m.formulas {
		if slices.Contains(inputs, f.Key.Raw) {
			return f.Key.Errorf("%q is already a parameter or a factor; choose another name for the response", f.Key.Raw)
		}
		for _, v := range f.expr.Variables() {
			top, _, _ := strings.Cut(v.Name, ".")
			switch at := f.Value.At(v.Offset); {
			case slices.Contains(known, v.Name) || slices.Contains(inputs, top) || constants[v.Name] != nil:
			case m.index(v.Name) >= 0:
				return at.Errorf("%q is not computed yet; an expression can use only those above it", v.Name)
			default:
				return at.Errorf("%.60q is not a parameter, a factor or an earlier response%s", top, suggest.Hint(top, known))
			}
		}
		known = append(known, f.Key.Raw)
	}
	return nil
}

// Describe implements [sim.Model].
func (m *Model) Describe() sim.Descriptor { return m.descriptor }

// Prepare implements [sim.Model].
func (m *Model) Prepare(params sim.Params) (sim.Simulation, error) {
	s := &simulation{model: m, frame: expression.Frame{Inputs: make([]float64, len(m.formulas))}}
	parameter := expression.Values(params)
	scope := func(name string) (any, error) {
		if i := m.index(name); i >= 0 && i < len(s.programs) {
			return expression.Input(i), nil
		}
		if constant := constants[name]; constant != nil && !params.Has(name) {
			return constant, nil
		}
		return parameter(name)
	}
	for _, f := range m.formulas {
		program, err := f.expr.Bind(scope)
		if err != nil {
			return nil, f.positioned(err)
		}
		s.programs = append(s.programs, program)
	}
	return s, nil
}

type simulation struct {
	model    *Model
	programs []expression.Program
	frame    expression.Frame
}

func (s *simulation) Deterministic() bool { return s.model.draws == 0 }

func (s *simulation) Replicate(r sim.Replication) error {
	s.frame.Stream = r.Stream
	for i, program := range s.programs {
		name := s.model.formulas[i].Key.Raw
		x, err := program.Run(&s.frame)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		if math.IsNaN(x) {
			x = math.NaN() // its sign and payload differ between CPUs
		}
		s.frame.Inputs[i] = x
		r.Set(name, x)
	}
	return nil
}
