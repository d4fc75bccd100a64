package linear

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Hypothesis says that some terms have no effect: a line of an ANOVA table.
type Hypothesis struct {
	Name string
	DF   int
	SS   float64

	directions [][]float64 // orthonormal, among the effects
}

// TermGroup names a set of terms, by their indexes in [Basis.Terms], to be
// tested together.
type TermGroup struct {
	Name  string
	Terms []int
}

func (m *Model) hypothesis(name string, directions [][]float64) Hypothesis {
	h := Hypothesis{Name: name, DF: len(directions), directions: directions}
	for _, d := range directions {
		along := floats.Dot(d, m.effects)
		h.SS += along * along
	}
	return h
}

func (m *Model) axes(from, to int) [][]float64 {
	axes := matrix(to-from, len(m.kept))
	for i, axis := range axes {
		axis[from+i] = 1
	}
	return axes
}

// Overall returns the hypothesis that no term has an effect.
func (m *Model) Overall() Hypothesis {
	if m.basis.intercept {
		return m.hypothesis("Model", m.axes(1, len(m.kept)))
	}
	return m.hypothesis("Model", m.axes(0, len(m.kept)))
}

// TypeI returns each term after those before it. A wholly aliased term has no
// degrees of freedom.
func (m *Model) TypeI() []Hypothesis {
	var table []Hypothesis
	for _, t := range m.basis.terms {
		table = append(table, m.hypothesis(t.Name, m.axes(m.keptRange(t))))
	}
	return table
}

// TypeII returns each term after all that do not contain it, as car::Anova does
// (Fox and Weisberg 2019). It returns nil for a large rank-deficient model,
// which would need a factorisation per term.
func (m *Model) TypeII() []Hypothesis {
	contains := func(t, other Term) bool {
		return len(t.variables) > len(other.variables) && isSubset(other.variables, t.variables)
	}
	if len(m.kept) == len(m.basis.names) {
		return m.after(contains)
	}
	if rank := float64(len(m.kept)); float64(len(m.basis.terms)*len(m.basis.names))*rank*rank > 2e8 {
		return nil
	}
	var table []Hypothesis
	for i, t := range m.basis.terms {
		span := m.interceptSpan()
		for j, other := range m.basis.terms {
			if i != j && !contains(other, t) {
				span = m.extendByTerm(span, other)
			}
		}
		table = append(table, m.hypothesis(t.Name, m.extendByTerm(span, t)[len(span):]))
	}
	return table
}

// TypeIII returns each term after all others. In a rank-deficient model that is
// not unique: this is the table for the columns that were kept.
func (m *Model) TypeIII() []Hypothesis {
	return m.after(func(_, _ Term) bool { return false })
}

// Marginal is TypeII for the columns that were kept, with I(x^2) taken to
// contain x. So, unlike the three types, it is the same wherever x has its zero.
func (m *Model) Marginal() []Hypothesis { return m.after(Term.contains) }

// after tests each term in the model that lacks the terms containing it.
func (m *Model) after(contains func(t, other Term) bool) []Hypothesis {
	var table []Hypothesis
	for _, t := range m.basis.terms {
		var absent [][]float64
		for _, other := range m.basis.terms {
			if contains(other, t) {
				absent = append(absent, m.inverseRows(other)...)
			}
		}
		own := m.inverseRows(t)
		if orthogonal(own, absent) {
			absent = nil
		}
		span := extendAll(nil, absent)
		table = append(table, m.hypothesis(t.Name, extendAll(span, own)[len(span):]))
	}
	return table
}

func (m *Model) inverseRows(t Term) [][]float64 {
	from, to := m.keptRange(t)
	return m.inverse[from:to]
}

func orthogonal(these, those [][]float64) bool {
	for _, a := range these {
		length := floats.Dot(a, a)
		for _, b := range those {
			if dot := floats.Dot(a, b); dot != 0 && math.Abs(dot) > 1e-14*math.Sqrt(length*floats.Dot(b, b)) {
				return false
			}
		}
	}
	return true
}

// extendAll extends a basis by vectors that are known to be independent.
func extendAll(basis, vectors [][]float64) [][]float64 {
	for _, v := range vectors {
		basis = extend(basis, v, 0)
	}
	return basis
}

func (m *Model) interceptSpan() [][]float64 {
	if m.basis.intercept {
		return m.axes(0, 1)
	}
	return nil
}

func (m *Model) extendByTerm(span [][]float64, t Term) [][]float64 {
	for _, column := range m.coordinates[t.First : t.First+t.Width] {
		if len(span) < len(m.kept) {
			span = extend(span, column, aliasTolerance)
		}
	}
	return span
}

func (m *Model) termsOf(g TermGroup) []Term {
	var terms []Term
	for _, i := range slices.Compact(slices.Sorted(slices.Values(g.Terms))) {
		if i >= 0 && i < len(m.basis.terms) {
			terms = append(terms, m.basis.terms[i])
		}
	}
	return terms
}

// Sequential returns each group of terms after the groups before it.
func (m *Model) Sequential(groups []TermGroup) []Hypothesis {
	var table []Hypothesis
	span := m.interceptSpan()
	for _, g := range groups {
		before := len(span)
		for _, t := range m.termsOf(g) {
			span = m.extendByTerm(span, t)
		}
		table = append(table, m.hypothesis(g.Name, span[before:]))
	}
	return table
}

// Adjusted returns each group of terms after all other terms, as TypeIII does.
func (m *Model) Adjusted(groups []TermGroup) []Hypothesis {
	var table []Hypothesis
	for _, g := range groups {
		var span [][]float64
		for _, t := range m.termsOf(g) {
			span = extendAll(span, m.inverseRows(t))
		}
		table = append(table, m.hypothesis(g.Name, span))
	}
	return table
}

// SequentialEffect is what one coefficient adds to those before it: its square is
// the sequential sum of squares, and its sign that of the coefficient at that stage.
type SequentialEffect struct {
	Term  string
	Value float64
}

// SequentialEffects returns one for each coefficient that is not aliased,
// the intercept aside. Under the classical assumptions they are uncorrelated,
// and each has the variance of one value.
func (m *Model) SequentialEffects() []SequentialEffect {
	var effects []SequentialEffect
	for _, t := range m.basis.terms {
		from, to := m.keptRange(t)
		for _, value := range m.effects[from:to] {
			effects = append(effects, SequentialEffect{t.Name, value})
		}
	}
	return effects
}
