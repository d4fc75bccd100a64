package linear

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/doe/formula"
)

// MaxCoefficients is the most columns that a model matrix may have.
const MaxCoefficients = 2000

// Basis turns a setting into a row of the model matrix. It is safe for concurrent use.
type Basis struct {
	columns   []Column
	used      []int // the columns that the terms read
	intercept bool
	variables []variable
	terms     []Term
	names     []string // of the coefficients
	products  [][]int  // per coefficient, the cells that multiply to its entry
	cells     int
}

// variable fills cells of a scratch row: one if it is numeric; otherwise a
// contrast for each level but the last, and then an indicator for each level.
type variable struct {
	name    string
	expr    *formula.Expr
	columns []int
	powers  []int     // per column, if it is a product of powers
	levels  []string  // if it is categorical
	values  []float64 // of the levels, if factor() made them from numbers
	cell    int
}

// Term describes a term of the formula.
type Term struct {
	Name         string
	First, Width int // its coefficients

	Columns     []int          // all that it reads, ascending
	Powers      map[int]int    // by column, for its plain numeric part: x:I(z^2) has 1 and 2
	Categorical []int          // the columns of its categorical variables
	Contrasts   []bool         // for each of those, whether it has sum contrasts rather than indicators
	Functions   []string       // its other variables, such as log(x)
	Trees       []formula.Tree // those functions, over the indexes of the columns

	variables []int
}

// NewBasis expands a formula over the columns. It reads their values only to
// find the levels of a factor() of numbers, which are sorted.
//
// Coding never changes the model: where centring a column would, as in
// y ~ x:z without x and z, the column is only scaled. See [Basis.Coding].
func NewBasis(f *formula.Formula, columns []Column) (*Basis, error) {
	described := make([]formula.Column, len(columns))
	index := map[string]int{}
	for i, c := range columns {
		described[i] = formula.Column{Name: c.Name, Categorical: c.Levels != nil, Block: c.Block}
		if _, taken := index[c.Name]; taken {
			return nil, fmt.Errorf("two columns are named %q", c.Name)
		}
		index[c.Name] = i
	}
	model, err := f.Expand(described)
	if err != nil {
		return nil, err
	}
	b := &Basis{columns: slices.Clone(columns), intercept: model.Intercept}
	if b.intercept {
		b.names, b.products = []string{"(Intercept)"}, [][]int{nil}
	}
	b.variables = make([]variable, len(model.Variables))
	for _, term := range model.Terms {
		for _, v := range term.Variables {
			if b.variables[v].expr == nil {
				b.variables[v] = b.newVariable(model.Variables[v], index)
			}
		}
		if err := b.addTerm(term); err != nil {
			return nil, err
		}
	}
	slices.Sort(b.used)
	b.used = slices.Compact(b.used)
	b.limitCentring()
	return b, nil
}

func (b *Basis) newVariable(from formula.Variable, index map[string]int) variable {
	v := variable{name: from.Name, expr: from.Expr, cell: b.cells}
	for _, name := range from.Expr.Names() {
		v.columns = append(v.columns, index[name])
	}
	b.used = append(b.used, v.columns...)
	if !from.Categorical {
		v.powers = from.Expr.Powers()
		b.cells++
		return v
	}
	column := b.columns[v.columns[0]]
	if v.levels = column.Levels; v.levels == nil {
		v.values = slices.Compact(slices.Sorted(slices.Values(column.Values)))
		for _, value := range v.values {
			v.levels = append(v.levels, LevelName(value))
		}
	}
	if len(v.levels) == 0 {
		v.levels = []string{""}
	}
	b.cells += 2*len(v.levels) - 1
	return v
}

// LevelName names the level that a number stands for, as in factor(x). A date or
// a serial number stays whole, and infinity is "inf".
func LevelName(x float64) string {
	if x == math.Trunc(x) && math.Abs(x) < 1e15 {
		return strconv.FormatInt(int64(x), 10)
	}
	return strings.ToLower(strings.TrimPrefix(strconv.FormatFloat(x, 'g', -1, 64), "+"))
}

func (b *Basis) addTerm(from formula.Term) error {
	term := Term{Name: from.Name, First: len(b.names), Powers: map[int]int{}, variables: from.Variables}
	names, products := []string{""}, [][]int{nil}
	for _, number := range from.Variables {
		v := &b.variables[number]
		term.include(v)
		suffixes, firstCell := []string{""}, v.cell
		if v.levels != nil {
			contrasts := b.hasMargin(from.Variables, number)
			suffixes, firstCell = v.coding(contrasts)
			term.Contrasts = append(term.Contrasts, contrasts)
		}
		if len(b.names)+len(names)*len(suffixes) > MaxCoefficients {
			return fmt.Errorf("with %s the model has more than the limit of %d coefficients; use fewer terms or levels",
				from.Name, MaxCoefficients)
		}
		var longerNames []string
		var longer [][]int
		for s, suffix := range suffixes { // as in R, the first variable changes fastest
			for i, name := range names {
				longerNames = append(longerNames, strings.TrimPrefix(name+":"+v.name+suffix, ":"))
				longer = append(longer, append(slices.Clone(products[i]), firstCell+s))
			}
		}
		names, products = longerNames, longer
	}
	term.Width = len(names)
	b.terms, b.names, b.products = append(b.terms, term), append(b.names, names...), append(b.products, products...)
	return nil
}

func (t *Term) include(v *variable) {
	t.Columns = slices.Compact(slices.Sorted(slices.Values(append(t.Columns, v.columns...))))
	switch {
	case v.levels != nil:
		t.Categorical = append(t.Categorical, v.columns[0])
	case v.powers == nil:
		t.Functions, t.Trees = append(t.Functions, v.name), append(t.Trees, v.expr.Tree(v.columns))
	}
	for i, power := range v.powers {
		t.Powers[v.columns[i]] += power
	}
}

// hasMargin reports whether an earlier term covers the term without one of its
// variables. That variable then gets contrasts, and otherwise indicators
// (Chambers and Hastie 1992, section 2.4.1).
func (b *Basis) hasMargin(variables []int, without int) bool {
	if !b.intercept && !slices.ContainsFunc(b.terms, func(t Term) bool { return len(t.Categorical) > 0 }) {
		first := slices.IndexFunc(variables, func(v int) bool { return b.variables[v].levels != nil })
		if variables[first] == without {
			return false // it stands in for the intercept
		}
	}
	rest := slices.DeleteFunc(slices.Clone(variables), func(v int) bool { return v == without })
	return len(rest) == 0 || slices.ContainsFunc(b.terms, func(t Term) bool { return isSubset(rest, t.variables) })
}

func isSubset[T comparable](part, whole []T) bool {
	for _, v := range part {
		if !slices.Contains(whole, v) {
			return false
		}
	}
	return true
}

func (v *variable) coding(contrasts bool) (suffixes []string, firstCell int) {
	if !contrasts {
		return v.levels, v.cell + len(v.levels) - 1
	}
	for i := 1; i < len(v.levels); i++ {
		suffixes = append(suffixes, strconv.Itoa(i))
	}
	return suffixes, v.cell
}

// Names returns the names of the coefficients, as R spells them.
func (b *Basis) Names() []string { return slices.Clone(b.names) }

// Intercept reports whether the first coefficient is an intercept.
func (b *Basis) Intercept() bool { return b.intercept }

// Terms returns the terms in order. The caller must not change them.
func (b *Basis) Terms() []Term { return b.terms }

// Used returns the indexes of the columns that the terms read.
func (b *Basis) Used() []int { return slices.Clone(b.used) }

// Coding returns the coding in force for a column.
func (b *Basis) Coding(column int) Coding {
	if column < 0 || column >= len(b.columns) {
		return Coding{}
	}
	return b.columns[column].Coding
}

// Degree returns the sum of the term's powers.
func (t Term) Degree() int {
	degree := 0
	for power := range maps.Values(t.Powers) {
		degree += power
	}
	return degree
}

// contains reports whether other is a proper margin of t, as x is of x:z and of I(x^2).
func (t Term) contains(other Term) bool {
	if !isSubset(other.Categorical, t.Categorical) || !isSubset(other.Functions, t.Functions) {
		return false
	}
	for column, power := range other.Powers {
		if t.Powers[column] < power {
			return false
		}
	}
	return len(t.Categorical) > len(other.Categorical) || len(t.Functions) > len(other.Functions) || t.Degree() > other.Degree()
}
