package linear

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// Cell is a level of a categorical term, such as "A", or "A:L" for an interaction.
type Cell struct {
	Name    string
	Weights []float64 // give its mean: see [Inference.Estimate]
}

// Cells returns the cells of a categorical term, given its index in [Basis.Terms].
// Their weights give estimated marginal means (Searle, Speed and Milliken 1980), as R's emmeans does:
// other factors' levels count equally, and a factor that is nested in another counts only within it.
// A numeric column is at its mean, or is averaged over its settings if it has just two. In a
// rank-deficient model a mean or a difference need not exist: see [Model.Estimable].
func (m *Model) Cells(term int) ([]Cell, error) {
	if term < 0 || term >= len(m.basis.terms) {
		return nil, errors.New("the model has no such term")
	}
	t := m.basis.terms[term]
	if len(t.Categorical) != len(t.variables) {
		return nil, fmt.Errorf("%s is not categorical", t.Name)
	}
	count := 1
	for _, v := range t.variables {
		if count *= len(m.basis.variables[v].levels); count > MaxCoefficients {
			return nil, fmt.Errorf("%s has more than %d cells", t.Name, MaxCoefficients)
		}
	}
	g := newGrid(m)
	var cells []Cell
	for c := range count {
		var names []string
		fixed, rest := map[int]int{}, c
		for _, number := range t.variables {
			v := &m.basis.variables[number]
			fixed[number] = rest % len(v.levels)
			rest /= len(v.levels)
			names = append(names, v.levels[fixed[number]])
		}
		if weights := g.mean(fixed); weights != nil {
			cells = append(cells, Cell{strings.Join(names, ":"), weights})
		}
	}
	return cells, nil
}

// Estimable reports whether the data decide the combination of coefficients that has these
// weights. They do if each aliased column has the weight that the columns it is made of imply.
func (m *Model) Estimable(weights []float64) bool {
	if len(weights) != len(m.basis.names) {
		return false
	}
	direction := m.direction(weights)
	length := floats.Norm(direction, 2)
	for j, column := range m.coordinates {
		if _, kept := slices.BinarySearch(m.kept, j); kept {
			continue
		}
		if math.Abs(weights[j]-floats.Dot(direction, column)) > 1e-8*(math.Abs(weights[j])+length*floats.Norm(column, 2)) {
			return false
		}
	}
	return true
}

// mostCombinations bounds the combinations of nested factors' levels that a mean goes through.
const mostCombinations = 20_000

// A grid averages rows of the model matrix over the levels of categorical variables.
type grid struct {
	*evaluator
	average []float64 // of each cell
	nests   []nest
	nested  []int // the variables of the nests, the coarsest first
}

// A nest says that each level of the inner variable occurs with only one level of the outer one.
type nest struct {
	inner, outer int
	within       []int // the outer level of each inner one, or -1 if it has no rows
}

func newGrid(m *Model) *grid {
	g := &grid{evaluator: m.basis.evaluator(), average: m.averageCells()}
	if len(m.kept) == len(m.basis.names) {
		return g
	}
	g.nests = m.basis.nests()
	size := func(v int) int { return len(g.variables[v].levels) }
	combinations := 1.0
	for v := range g.variables {
		isInner := slices.ContainsFunc(g.nests, func(n nest) bool { return n.inner == v })
		isOuter := slices.ContainsFunc(g.nests, func(n nest) bool { return n.outer == v })
		if isInner || isOuter {
			g.nested = append(g.nested, v)
		}
		if isInner && !isOuter {
			combinations *= float64(size(v))
		}
	}
	if combinations > mostCombinations {
		g.nests, g.nested = nil, nil
	}
	slices.SortStableFunc(g.nested, func(a, b int) int { return size(a) - size(b) })
	return g
}

func (b *Basis) nests() (nests []nest) {
	for i, inner := range b.variables {
		for o, outer := range b.variables {
			if len(outer.levels) < 2 || len(inner.levels) <= len(outer.levels) {
				continue
			}
			within := slices.Repeat([]int{-1}, len(inner.levels))
			for row, value := range b.columns[inner.columns[0]].Values {
				level, _ := inner.level(value)
				around, _ := outer.level(b.columns[outer.columns[0]].Values[row])
				if within[level] >= 0 && within[level] != around {
					within = nil
					break
				}
				within[level] = around
			}
			if within != nil {
				nests = append(nests, nest{i, o, within})
			}
		}
	}
	return nests
}

// mean returns the mean row where some variables have fixed levels, or nil if nesting rules those out.
func (g *grid) mean(fixed map[int]int) []float64 {
	var sum []float64
	count := 0.0
	next := slices.IndexFunc(g.nested, func(v int) bool { _, isFixed := fixed[v]; return !isFixed })
	for _, n := range g.nests {
		inner, hasInner := fixed[n.inner]
		if outer, hasOuter := fixed[n.outer]; hasInner && hasOuter && n.within[inner] != outer {
			return nil
		}
	}
	if next < 0 {
		copy(g.cell, g.average)
		for v, level := range fixed {
			g.variables[v].setLevel(g.cell, level)
		}
		return slices.Clone(g.multiply())
	}
	v := g.nested[next]
	defer delete(fixed, v)
	for fixed[v] = range g.variables[v].levels {
		if row := g.mean(fixed); row != nil && sum == nil {
			sum, count = row, 1
		} else if row != nil {
			floats.Add(sum, row)
			count++
		}
	}
	floats.Scale(1/count, sum)
	return sum
}

// averageCells returns each variable's cells where Cells holds it.
func (m *Model) averageCells() []float64 {
	e, average := m.basis.evaluator(), make([]float64, m.basis.cells)
	settings := make([][]float64, len(m.data.Columns))
	for _, c := range m.basis.used {
		settings[c] = m.referenceSettings(c)
	}
	var meanOf func(v *variable, columns []int) float64
	meanOf = func(v *variable, columns []int) (mean float64) {
		if len(columns) == 0 {
			return e.number(v, e.setting)
		}
		c := columns[0]
		for _, e.setting[c] = range settings[c] {
			e.coded[c] = e.columns[c].Coding.Code(e.setting[c])
			mean += meanOf(v, columns[1:]) / float64(len(settings[c]))
		}
		return mean
	}
	for i := range m.basis.variables {
		if v := &m.basis.variables[i]; v.levels != nil {
			v.setAverage(average)
		} else if v.expr != nil {
			if average[v.cell] = math.NaN(); len(v.columns) <= 12 { // each may double the work
				average[v.cell] = meanOf(v, v.columns)
			}
			if !finite(average[v.cell]) { // as 1/x is where x has the mean 0
				average[v.cell] = m.meanOver(func(row int) float64 { _ = e.load(row); return e.cell[v.cell] })
			}
		}
	}
	return average
}

// referenceSettings returns a column's mean, on its own scale, or its two settings.
func (m *Model) referenceSettings(c int) []float64 {
	values := m.data.Columns[c].Values
	low, high := slices.Min(values), slices.Max(values)
	if !slices.ContainsFunc(values, func(x float64) bool { return x != low && x != high }) {
		return []float64{low, high}
	}
	coding := m.basis.Coding(c)
	return []float64{coding.Decode(m.meanOver(func(row int) float64 { return coding.Code(values[row]) }))}
}

// meanOver counts each value alike, whatever its weight.
func (m *Model) meanOver(of func(row int) float64) (mean float64) {
	for i := range m.data.Mean {
		mean += m.data.count(i) / m.weight(i) / m.summary.N * of(i)
	}
	return mean
}
