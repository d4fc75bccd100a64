package linear

import (
	"errors"
	"fmt"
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
// Their weights give least-squares means (Searle, Speed and Milliken 1980): other
// factors' levels count equally, and each numeric variable, I(x^2) too, is at its
// own mean. In a rank-deficient model those need not exist, so they give the
// observed means of the cells that have values. In balanced data the two agree.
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
	cells, e := make([]Cell, count), m.averageEvaluator()
	for c := range cells {
		var names []string
		rest := c
		for _, number := range t.variables {
			v := &m.basis.variables[number]
			level := rest % len(v.levels)
			rest /= len(v.levels)
			names = append(names, v.levels[level])
			v.setLevel(e.cell, level)
		}
		cells[c] = Cell{strings.Join(names, ":"), slices.Clone(e.multiply())}
	}
	if len(m.kept) < len(m.basis.names) {
		return m.observedCells(t, cells), nil
	}
	return cells, nil
}

// averageEvaluator has each variable's cells at their average.
func (m *Model) averageEvaluator() *evaluator {
	e, average := m.basis.evaluator(), make([]float64, m.basis.cells)
	for i := range m.data.Mean {
		_ = e.load(i) // Fit has loaded every row
		floats.AddScaled(average, m.data.count(i)/m.summary.N, e.cell)
	}
	for _, v := range m.basis.variables {
		v.setAverage(average)
	}
	copy(e.cell, average)
	return e
}

func (m *Model) observedCells(t Term, cells []Cell) []Cell {
	for _, c := range cells {
		clear(c.Weights)
	}
	e, counts := m.basis.evaluator(), make([]float64, len(cells))
	for i := range m.data.Mean {
		_ = e.load(i)
		c := 0
		for _, number := range slices.Backward(t.variables) {
			v := &m.basis.variables[number]
			level, _ := v.level(e.setting[v.columns[0]])
			c = c*len(v.levels) + level
		}
		counts[c] += m.data.count(i)
		floats.AddScaled(cells[c].Weights, m.data.count(i), e.multiply())
	}
	var observed []Cell
	for c, n := range counts {
		if n > 0 {
			floats.Scale(1/n, cells[c].Weights)
			observed = append(observed, cells[c])
		}
	}
	return observed
}
