package study

import (
	"slices"

	"github.com/expgrid/expgrid/internal/study/expression"
	"github.com/expgrid/expgrid/internal/text/suggest"
	"github.com/expgrid/expgrid/sim"
)

// A scope holds the inputs of a study, which any of its expressions can name.
type scope struct {
	model   sim.Descriptor
	factors Factors
	blocked bool
	drawn   drawnValues
	defined map[string]bool    // the top-level names that the file sets, and the model's parameters
	options expression.Options // its Names hide constants such as pi
}

func newScope(inputs []string, model sim.Descriptor, layout Layout, drawn drawnValues, functions map[string]expression.Function) scope {
	s := scope{
		model: model, factors: layout.Factors, blocked: layout.Blocked, drawn: drawn,
		defined: map[string]bool{}, options: expression.Options{Functions: functions, Names: inputs},
	}
	for _, name := range slices.Concat(inputs, parameterNames(model)) {
		s.defined[name] = true
	}
	return s
}

func (s scope) parse(node *Node) (*Expression, error) {
	if _, err := node.Text(); err != nil {
		return nil, node.Errorf("%s must be an expression, not %s; put it in quotes if it starts with a bracket or holds a colon", node.Name(), node.Describe())
	}
	e := &Expression{node: node}
	var err error
	if e.expr, err = expression.Parse(node.Raw, s.options); err != nil {
		return nil, e.positioned(err)
	}
	for _, comparison := range e.expr.Comparisons() {
		if words, ok := s.words(comparison.Variable); ok && !slices.Contains(words, comparison.Text) {
			hint := suggest.Hint(comparison.Text, words)
			if len(words) == 0 {
				hint = "; its values are not text, so remove the quotes"
			}
			return nil, node.At(comparison.Offset).Errorf("%s is never %.60q%s", comparison.Variable, comparison.Text, hint)
		}
	}
	return e, nil
}

// words returns all the texts that a factor can equal, if that is known. A
// parameter's own words count, so that dropping a level breaks no expression.
func (s scope) words(name string) (words []string, known bool) {
	f := s.factors.named(name)
	if f == nil || f.setsItself() {
		return nil, false
	}
	if declared := findParameter(s.model.Parameters, name); declared != nil {
		words = slices.Clone(declared.Words)
	}
	for _, level := range f.Levels {
		if text, ok := level.Value.(string); ok && !slices.Contains(words, text) {
			words = append(words, text)
		}
	}
	return words, true
}

// A responseScope adds the responses that the file has defined so far. It also
// gathers the names that must be the model's, which only [Study.Check] can tell.
type responseScope struct {
	scope
	computed []Response
	figures  []figure
	mentions []mention
}

func (s *responseScope) isComputed(name string) bool {
	return slices.ContainsFunc(s.computed, func(r Response) bool { return r.Name == name })
}

func (s *responseScope) isFigure(name string) bool {
	return slices.ContainsFunc(s.figures, func(f figure) bool { return f.name == name })
}

// ofSeries reports whether a response follows from the means of series alone.
func (s *responseScope) ofSeries(name string) bool {
	return slices.ContainsFunc(s.model.Responses, func(r sim.Response) bool { return r.SteadyState == name }) ||
		slices.ContainsFunc(s.figures, func(f figure) bool { return f.name == name && f.ofSeries })
}

// expect notes a name that the model must supply, unless the file computes it.
func (s *responseScope) expect(m mention) {
	if !s.isComputed(m.name) {
		s.mentions = append(s.mentions, m)
	}
}
