// Package expression evaluates the arithmetic of study files.
//
// All numbers are float64, and results have the same bits on every CPU. NaN
// stands for a missing value and passes through every operator, comparisons
// included. An expression has no loops and can reach nothing but its [Scope]
// and the functions that it is given, so its length bounds its work.
package expression

import (
	"fmt"

	"github.com/expgrid/expgrid/sim/random"
)

// Limits on one expression.
const (
	MaxLength = 64 << 10 // bytes
	MaxNodes  = 10_000   // operands, operators and calls
)

// A Function is added by the caller. Its arguments and result are float64, bool,
// string, []any or map[string]any. It must be pure, and must not change them.
type Function func(args ...any) (any, error)

// Options widen the language.
type Options struct {
	Functions map[string]Function
	// Names are the caller's variables. They matter only where one is named
	// like a constant, such as pi, which it then hides.
	Names []string
	// Draws allows random draws, such as normal(mean, sd). Each call in the text
	// has a substream of its own, numbered from FirstSource.
	Draws       bool
	FirstSource int
}

// An Error is a fault at an offset, which counts characters from 0.
type Error struct {
	Offset  int
	Message string // the cause, and after "; " any suggestion
}

func (e *Error) Error() string { return e.Message }

func errorAt(offset int, format string, args ...any) error {
	return &Error{Offset: offset, Message: fmt.Sprintf(format, args...)}
}

// A Variable is a name in an expression, with any dotted path: "stages.0.mttf".
type Variable struct {
	Name   string
	Offset int
}

// A Comparison is a test of a variable against a text, as in policy == "fifo".
type Comparison struct {
	Variable string
	Text     string
	Offset   int // of the text
}

// An Expr is a parsed expression. It is safe for concurrent use.
type Expr struct {
	text        string
	root        node
	variables   []Variable
	comparisons []Comparison
	draws       int
}

func (e *Expr) String() string { return e.text }

// Variables lists the names that the expression uses, each at its first mention.
func (e *Expr) Variables() []Variable { return e.variables }

// Comparisons lets the caller catch a misspelt level, which would just be unequal.
func (e *Expr) Comparisons() []Comparison { return e.comparisons }

// Draws returns the number of substreams that the expression takes.
func (e *Expr) Draws() int { return e.draws }

// A Scope returns the value of a variable, given its whole dotted name: a
// float64, bool, string, []any, map[string]any or [Input].
type Scope func(name string) (any, error)

// An Input stands for a number that is known only later: an index into [Frame.Inputs].
type Input int

// Eval returns the value of an expression that has no inputs and no draws.
// Any error is an [*Error].
func (e *Expr) Eval(scope Scope) (any, error) {
	t, err := e.root(scope)
	if err != nil {
		return nil, err
	}
	if t.varies() {
		return nil, errorAt(0, "this expression changes between replications, and a fixed value is needed")
	}
	return t.constant, nil
}

// Bind computes all that the scope fixes, and returns a program for the rest.
// The result must be a number, or true or false, which count as 1 and 0.
// Any error is an [*Error].
func (e *Expr) Bind(scope Scope) (Program, error) {
	t, err := e.root(scope)
	if err != nil {
		return Program{}, err
	}
	if err := t.needNumber(0, "the result"); err != nil {
		return Program{}, err
	}
	return Program{run: t.function()}, nil
}

// A Program is an expression at one point. It is safe for concurrent use, with
// a [Frame] for each goroutine.
type Program struct{ run func(*Frame) float64 }

// A Frame holds what differs between replications. Reuse it to avoid allocation.
type Frame struct {
	Inputs []float64
	// Stream returns the start of a substream, as sim.Replication.Stream does.
	// Only draws need it.
	Stream func(source int) random.Stream

	stream random.Stream
	err    error
}

// Run returns the value for one replication. Only a draw or a [Function] can
// fail, with an [*Error].
func (p Program) Run(f *Frame) (float64, error) {
	f.err = nil
	x := p.run(f)
	return x, f.err
}

func (f *Frame) fail(err error) float64 {
	if f.err == nil {
		f.err = err
	}
	return nan
}
