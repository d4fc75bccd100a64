package formula

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/doe/internal/dd"
)

// maxPower is the highest power that is computed by repeated multiplication.
const maxPower = 64

var functions = map[string]func(float64) float64{
	"abs": math.Abs, "sqrt": math.Sqrt, "exp": math.Exp, "expm1": math.Expm1,
	"log": math.Log, "log2": math.Log2, "log10": math.Log10, "log1p": math.Log1p,
	"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "tanh": math.Tanh,
	"asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
	"floor": math.Floor, "ceiling": math.Ceil,
	"qlogis": func(p float64) float64 { return math.Log(p / (1 - p)) },
}

// Expr is an arithmetic expression of columns. It is safe for concurrent use.
type Expr struct {
	text      string
	names     []string
	positions []int // where each name is first mentioned
	root      *operation
}

type operation struct {
	code        byte // an operator, or one of the codes below
	value       float64
	slot        int
	name        string // of the function
	function    func(float64) float64
	left, right *operation
}

const (
	codeConstant = 'c'
	codeColumn   = 'x'
	codeFunction = 'f'
)

func compile(n *node) (*Expr, error) {
	e := &Expr{text: n.String()}
	var err error
	if e.root, err = e.compile(n); err != nil {
		return nil, err
	}
	return e, nil
}

func (e *Expr) compile(n *node) (*operation, error) {
	switch {
	case n.kind == kindNumber:
		return &operation{code: codeConstant, value: n.value}, nil
	case n.kind == kindName:
		slot := slices.Index(e.names, n.text)
		if slot < 0 {
			if slot = len(e.names); slot == MaxTerms {
				return nil, errorAt(n.position, "an expression may use at most %d columns", MaxTerms)
			}
			e.names, e.positions = append(e.names, n.text), append(e.positions, n.position)
		}
		return &operation{code: codeColumn, slot: slot}, nil
	case n.kind == kindDot || n.is(":"):
		return nil, errorAt(n.position, "%q has no meaning in arithmetic", n.text)
	case n.kind == kindCall:
		if err := checkCall(n); err != nil {
			return nil, err
		}
	}
	args := make([]*operation, len(n.args))
	for i, arg := range n.args {
		var err error
		if args[i], err = e.compile(arg); err != nil {
			return nil, err
		}
	}
	return combine(n, args), nil
}

func checkCall(n *node) error {
	switch {
	case n.text == "poly":
		return errorAt(n.position, "poly() is not available; write x + I(x^2), or quadratic(x)")
	case isFactorCall(n):
		return errorAt(n.position, "%s() cannot be used in arithmetic or as a response", n.text)
	case n.text != "I" && functions[n.text] == nil:
		known := strings.Join(slices.Sorted(maps.Keys(functions)), ", ")
		return errorAt(n.position, "unknown function %q; choose from I, factor, %s", n.text, known)
	case len(n.args) > 2 || len(n.args) == 2 && n.text != "log":
		return errorAt(n.position, "too many arguments for %s()", n.text)
	}
	return nil
}

func combine(n *node, args []*operation) *operation {
	call := func(arg *operation) *operation {
		return &operation{code: codeFunction, name: n.text, function: functions[n.text], left: arg}
	}
	switch {
	case n.kind == kindCall && len(args) == 2: // a logarithm and its base
		return &operation{code: '/', left: call(args[0]), right: call(args[1])}
	case n.kind == kindCall && n.text != "I":
		return call(args[0])
	case len(args) == 2:
		return &operation{code: n.text[0], left: args[0], right: args[1]}
	case n.is("-"):
		return &operation{code: '-', left: &operation{code: codeConstant}, right: args[0]}
	}
	return args[0]
}

// String spells the expression as R does.
func (e *Expr) String() string { return e.text }

// Names returns the columns that the expression uses, in order of first mention.
func (e *Expr) Names() []string { return slices.Clone(e.names) }

// IsColumn reports whether the expression is just a column.
func (e *Expr) IsColumn() bool { return e.root.code == codeColumn }

// A Tree is an expression as data, for a program that inverts or translates it.
// Its constant parts are worked out, and a negation is a subtraction from 0.
type Tree struct {
	Op    string  `json:"op"`    // + - * / ^, a function of one argument, "number" or "column"
	Value float64 `json:"value"` // the number, or the column's index
	Args  []Tree  `json:"args,omitempty"`
}

// Tree returns the expression's tree, given the index that each of Names is to have in it.
func (e *Expr) Tree(indexes []int) Tree { return e.root.tree(indexes) }

func (o *operation) tree(indexes []int) Tree {
	t := Tree{Op: cmp.Or(o.name, string(o.code))}
	if o.code == codeColumn {
		return Tree{Op: "column", Value: float64(indexes[o.slot])}
	}
	for _, arg := range []*operation{o.left, o.right} {
		if arg != nil {
			t.Args = append(t.Args, arg.tree(indexes))
		}
	}
	if slices.ContainsFunc(t.Args, func(arg Tree) bool { return arg.Op != "number" }) {
		return t
	}
	return Tree{Op: "number", Value: o.eval(nil)}
}

// Check returns an *Error for the first name that is not among the known ones.
func (e *Expr) Check(known []string) error {
	for i, name := range e.names {
		if !slices.Contains(known, name) {
			return unknownName(name, e.positions[i])
		}
	}
	return nil
}

func unknownName(name string, position int) *Error {
	err := errorAt(position, "unknown name %q", name)
	err.Unknown = name
	return err
}

// Eval returns the value for one value per name, in the order of Names. It is
// NaN or infinite where the expression is undefined, or if values are lacking.
func (e *Expr) Eval(values []float64) float64 {
	if len(values) < len(e.names) {
		return math.NaN()
	}
	return e.root.eval(values)
}

func (o *operation) eval(values []float64) float64 {
	switch o.code {
	case codeConstant:
		return o.value
	case codeColumn:
		return values[o.slot]
	case codeFunction:
		return o.function(o.left.eval(values))
	}
	return apply(o.code, o.left.eval(values), o.right.eval(values))
}

func apply(operator byte, a, b float64) float64 {
	switch operator {
	case '+':
		return a + b
	case '-':
		return a - b
	case '*':
		return a * b
	case '/':
		return a / b
	}
	if b == 2 {
		return a * a
	}
	if math.IsNaN(a) || math.IsNaN(b) {
		return math.NaN() // math.Pow would turn a missing value into 1
	}
	return math.Pow(a, b)
}

// EvalExtended is Eval in double-double arithmetic: each value, and the result,
// is the sum of a high part and a far smaller low part. Low may be nil.
// Arithmetic and whole powers keep about 31 digits, and functions 16.
func (e *Expr) EvalExtended(high, low []float64) (valueHigh, valueLow float64) {
	if len(high) < len(e.names) || low != nil && len(low) < len(e.names) {
		return math.NaN(), 0
	}
	v := e.root.evalExtended(high, low)
	return v.Hi, v.Lo
}

func (o *operation) evalExtended(high, low []float64) dd.Float {
	switch o.code {
	case codeConstant:
		return dd.Float{Hi: o.value}
	case codeColumn:
		return dd.At(high, low, o.slot)
	case codeFunction:
		return dd.Float{Hi: o.function(o.left.evalExtended(high, low).Hi)}
	}
	a, b := o.left.evalExtended(high, low), o.right.evalExtended(high, low)
	v := dd.Float{Hi: math.NaN()}
	switch {
	case o.code == '+':
		v = a.Add(b)
	case o.code == '-':
		v = a.Sub(b)
	case o.code == '*':
		v = a.Mul(b)
	case o.code == '/':
		v = a.Div(b)
	case b.Hi != 0 && isSmallWhole(math.Abs(b.Hi)):
		v = a.Pow(int(b.Hi))
	}
	if math.IsNaN(v.Hi) { // a fractional power, or an infinity on the way
		return dd.Float{Hi: apply(o.code, a.Hi, b.Hi)}
	}
	return v
}

func isSmallWhole(x float64) bool { return x >= 1 && x <= maxPower && x == math.Trunc(x) }

// Powers returns the power of each of Names if the expression is a plain
// product of whole powers of columns, such as x or I(x^2 * z). Otherwise it
// returns nil.
func (e *Expr) Powers() []int {
	powers := make([]int, len(e.names))
	if !e.root.addPowers(powers, 1) {
		return nil
	}
	return powers
}

func (o *operation) addPowers(powers []int, times int) bool {
	switch o.code {
	case codeColumn:
		powers[o.slot] += times
		return powers[o.slot] <= maxPower
	case '*':
		return o.left.addPowers(powers, times) && o.right.addPowers(powers, times)
	case '^':
		return o.right.code == codeConstant && isSmallWhole(o.right.value) && times <= maxPower &&
			o.left.addPowers(powers, times*int(o.right.value))
	}
	return false
}
