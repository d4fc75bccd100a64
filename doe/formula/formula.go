// Package formula reads model formulas in the notation of Wilkinson and Rogers
// (1973), with the syntax, term order and term names of R.
//
//	y ~ a + b + a:b        main effects and an interaction; also a * b
//	y ~ (a + b + c)^2      all terms of up to two variables
//	y ~ . - c              every other column but c
//	y ~ 0 + x + I(x^2)     no intercept; arithmetic goes inside I()
//	y ~ a / b              b nested in a: a + a:b
//	y ~ a * b + Error(u/b) strata of error: see [Formula.Strata]
//	log(y) ~ factor(`run no`) + sqrt(x)
//
// The shorthands linear, interactions and quadratic stand for the usual
// polynomials in every other column, or in those listed: quadratic(a, b). A
// categorical column that is added beside a shorthand, as in block + quadratic,
// does not interact with the rest.
package formula

import "fmt"

// MaxTerms is the most terms that a formula may expand to.
const MaxTerms = 1000

// Error is a fault in a formula.
type Error struct {
	Position int    // where it is, in characters from 1
	Message  string // what is wrong
	Unknown  string // the name that is not a column, if that is the fault
}

func (e *Error) Error() string { return fmt.Sprintf("character %d: %s", e.Position, e.Message) }

func errorAt(position int, format string, args ...any) *Error {
	return &Error{Position: position, Message: fmt.Sprintf(format, args...)}
}

// Formula is a parsed formula, not yet matched with any columns.
type Formula struct {
	text     string
	response *Expr
	right    *node
	// The strata are behind a pointer, so that formulas stay comparable.
	errors *errorTerm
}

type errorTerm struct {
	units  []*node // the columns that Error() names
	strata []Stratum
}

// Parse reads "response ~ terms". The response may be left out, with or
// without the tilde. Any error is an *Error.
func Parse(text string) (*Formula, error) {
	left, right, err := parse(text)
	if err != nil {
		return nil, err
	}
	f := &Formula{text: text, right: right, errors: &errorTerm{}}
	if err := f.findStrata(); err != nil {
		return nil, err
	}
	if left != nil {
		if f.response, err = compile(left); err != nil {
			return nil, err
		}
		if len(f.response.names) == 0 {
			return nil, errorAt(left.position, "the left of ~ names no response")
		}
	}
	return f, nil
}

// String returns the text that was parsed.
func (f *Formula) String() string { return f.text }

// Response returns the left side, or nil if there is none.
func (f *Formula) Response() *Expr { return f.response }

// Column describes something that the right side may refer to.
type Column struct {
	Name        string
	Categorical bool
	Block       bool // the shorthands give it a main effect only
}

// Expansion is the right side of a formula, as a list of terms.
type Expansion struct {
	Intercept bool
	Variables []Variable // in order of first mention, those of removed terms and of Error() too
	Terms     []Term     // by number of variables, and then in order of mention
}

// Variable is a column, or an expression of columns such as I(x^2).
type Variable struct {
	Name        string
	Expr        *Expr // for a categorical variable, just its column
	Categorical bool
}

// Term is a product of variables.
type Term struct {
	Name      string
	Variables []int // ascending indexes into Expansion.Variables
}

// Columns returns the columns that the formula mentions on its right side,
// directly or through a dot or a shorthand, in order of first mention.
func (e *Expansion) Columns() []string {
	var names []string
	seen := map[string]bool{}
	for _, v := range e.Variables {
		for _, name := range v.Expr.names {
			if !seen[name] {
				seen[name] = true
				names = append(names, name)
			}
		}
	}
	return names
}

// Quote returns a column's name as a formula spells it, in back quotes if need be.
func Quote(name string) string {
	plain := name != "" && name != "." && !startsNumber([]rune(name))
	for _, r := range name {
		plain = plain && inName(r)
	}
	if plain {
		return name
	}
	return "`" + escaper.Replace(name) + "`"
}
