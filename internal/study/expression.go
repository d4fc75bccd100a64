package study

import (
	"errors"
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/study/expression"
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

// bind lets a name stand for a response, computed or not, before it stands for a parameter.
func (s scope) bind(name string, e *Expression, computed []Response, p Prepared) (*Evaluator, error) {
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
