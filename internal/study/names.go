package study

import (
	"maps"
	"slices"

	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/text/suggest"
	"github.com/expgrid/expgrid/sim"
)

// A mention is a name that must be a response of the model at some point.
type mention struct {
	name   string
	at     yamlnode.Position
	number bool // a series or a text will not do
	series bool // only a series will do
	input  bool // it stands in an expression, where inputs are known too
}

// responseKind returns "" for a name that is no response. The steady state of a series is a scalar.
func responseKind(responses []sim.Response, name string) sim.ResponseKind {
	for i := range responses {
		switch r := &responses[i]; {
		case r.Name == name && r.Kind != "":
			return r.Kind
		case r.Name == name, r.SteadyState == name && name != "":
			return sim.Scalar
		}
	}
	return ""
}

// A nameCheck gathers the model's responses over the points.
type nameCheck struct {
	*responseScope
	seen map[string]sim.Response
}

// observe checks the mentions as soon as no more responses can turn up.
func (n *nameCheck) observe(p Prepared, last bool) error {
	if !p.ownList && len(n.seen) > 0 && !last {
		return nil
	}
	for _, r := range p.Responses {
		if _, ok := n.seen[r.Name]; ok {
			continue
		}
		n.seen[r.Name] = r
		if r.SteadyState != "" {
			n.seen[r.SteadyState] = sim.Response{Name: r.SteadyState}
		}
		for _, f := range n.figures {
			if f.name == r.Name || f.name == r.SteadyState {
				return f.key.Errorf("%s already has a response %q; choose another name", n.model.Name, f.name)
			}
		}
		for _, computed := range n.computed {
			if computed.Name == r.Name || computed.Name == r.SteadyState {
				return computed.key.Errorf("%s already has a response %q; choose another name", n.model.Name, computed.Name)
			}
		}
	}
	if p.ownList && !last {
		return nil
	}
	for _, m := range n.mentions {
		if err := n.check(m); err != nil {
			return err
		}
	}
	return nil
}

func (n *nameCheck) check(m mention) error {
	r, ok := n.seen[m.name]
	switch {
	case m.series && (ok && r.Kind != sim.Series || n.isFigure(m.name) || n.isComputed(m.name)):
		return m.at.Errorf("%q is not a series; for percentiles of a number, use the key percentiles", m.name)
	case n.isFigure(m.name):
		return nil
	case ok && m.number && r.Kind == sim.Series && r.SteadyState != "":
		return m.at.Errorf("%q is a series, and a number is needed here; %q is its mean after the warm-up", m.name, r.SteadyState)
	case ok && m.number && r.Kind != sim.Scalar && r.Kind != "":
		return m.at.Errorf("%q is a %s, and a number is needed here", m.name, r.Kind)
	case ok || n.model.AnyResponses:
		return nil
	case responseKind(n.model.Responses, m.name) != "":
		return m.at.Errorf(`%s gives no %q with these parameters; "expgrid models %[1]s" says when it does`, n.model.Name, m.name)
	case !m.input && n.defined[m.name]:
		return m.at.Errorf("%q is an input, not a response; make it one with a line under responses", m.name)
	}
	return n.unknown(m)
}

func (n *nameCheck) unknown(m mention) error {
	known := slices.Sorted(maps.Keys(n.seen))
	for _, computed := range n.computed {
		known = append(known, computed.Name)
	}
	for _, f := range n.figures {
		known = append(known, f.name)
	}
	if m.input {
		known = append(known, slices.Sorted(maps.Keys(n.defined))...)
		return m.at.Errorf("%.60q is not a response, a parameter or a factor%s", m.name, suggest.Hint(m.name, known))
	}
	return m.at.Errorf("%.60q is not a response%s", m.name, suggest.Hint(m.name, known))
}
