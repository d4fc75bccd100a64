package study

import (
	"errors"
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/study/expression"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

// An Expression is one that stands in the study file.
type Expression struct {
	node *Node
	expr *expression.Expr
}

func (e *Expression) String() string { return e.node.Raw }

func (e *Expression) positioned(err error) error {
	if fault, ok := errors.AsType[*expression.Error](err); ok {
		return e.node.At(fault.Offset).Errorf("%s", fault.Message)
	}
	return err
}

// Expression parses a node as an expression, for [Study.Bind].
func (s *Study) Expression(node *Node) (*Expression, error) {
	if _, err := node.Text(); err != nil {
		return nil, node.Errorf("%s must be an expression, not %s; put it in quotes if it starts with a bracket or holds a colon", node.Name(), node.Describe())
	}
	e := &Expression{node: node}
	var err error
	if e.expr, err = expression.Parse(node.Raw, expression.Options{Functions: s.functions, Names: s.inputs}); err != nil {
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
func (s *Study) words(name string) (words []string, known bool) {
	f := s.factor(name)
	if f == nil || slices.ContainsFunc(f.sets, func(st *step) bool { return slices.Equal(st.path, f.path) }) {
		return nil, false
	}
	if declared := findParameter(s.Descriptor.Parameters, name); declared != nil {
		words = slices.Clone(declared.Words)
	}
	for _, level := range f.Levels {
		if text, ok := level.Value.(string); ok && !slices.Contains(words, text) {
			words = append(words, text)
		}
	}
	return words, true
}

func (s *Study) factor(name string) *Factor {
	for i := range s.Factors {
		if s.Factors[i].Name == name {
			return &s.Factors[i]
		}
	}
	return nil
}

// parseExpression also notes the names that the expression keeps in use.
func (c *compiler) parseExpression(node *Node) (*Expression, error) {
	e, err := c.Expression(node)
	if err != nil {
		return nil, err
	}
	for _, v := range e.expr.Variables() {
		c.used[splitPath(v.Name)[0]] = true
	}
	return e, nil
}

// An Evaluator computes an expression of responses at one point. It is safe for concurrent use.
type Evaluator struct {
	Name string
	// Inputs are the responses that it reads: the model's, the limits of series,
	// and computed ones.
	Inputs []string

	source  *Expression
	program expression.Program
}

// Eval fills dst with a value for each replication. The column function returns
// one of Inputs: a value for each replication, one value for all, or nil if the
// point lacks it. NaN is missing, and so is a result that is not finite. Only a
// function from the [Catalog] can fail: the rest is filled all the same, and the
// first such error is returned.
func (e *Evaluator) Eval(dst []float64, column func(name string) []float64) error {
	columns := make([][]float64, len(e.Inputs))
	frame := &expression.Frame{Inputs: make([]float64, len(e.Inputs))}
	for i, name := range e.Inputs {
		switch values := column(name); len(values) {
		case 0:
			frame.Inputs[i] = math.NaN()
		case 1:
			frame.Inputs[i] = values[0]
		default:
			columns[i] = values[:len(dst)]
		}
	}
	var first error
	for row := range dst {
		for i, values := range columns {
			if values != nil {
				frame.Inputs[i] = values[row]
			}
		}
		x, err := e.program.Run(frame)
		if err != nil && first == nil {
			first = e.source.positioned(err)
		}
		if err != nil || math.IsInf(x, 0) {
			x = math.NaN()
		}
		dst[row] = x
	}
	return first
}

// Bind returns the evaluator of an expression at a point. A name stands for a
// response, computed or not, before it stands for a parameter.
func (s *Study) Bind(e *Expression, setting []float64) (*Evaluator, error) {
	p, err := s.Prepare(setting)
	if err != nil {
		return nil, err
	}
	evaluator, err := s.bind(e.String(), e, s.Responses, p)
	return evaluator, s.atPoint(err, setting)
}

func (s *Study) bind(name string, e *Expression, computed []Response, p Prepared) (*Evaluator, error) {
	evaluator := &Evaluator{Name: name, source: e}
	var err error
	evaluator.program, err = e.expr.Bind(func(name string) (any, error) {
		isResponse := responseKind(p.Responses, name) != "" || slices.ContainsFunc(computed, func(r Response) bool { return r.Name == name })
		if !isResponse && s.defined[splitPath(name)[0]] {
			return p.values.get(name)
		}
		i := slices.Index(evaluator.Inputs, name)
		if i < 0 {
			i, evaluator.Inputs = len(evaluator.Inputs), append(evaluator.Inputs, name)
		}
		return expression.Input(i), nil
	})
	if err != nil {
		return nil, e.positioned(err)
	}
	return evaluator, nil
}
