package linear

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/doe/formula"
)

// monomial is a column of the model matrix: powers of numeric columns, times
// cells that coding does not touch.
type monomial struct {
	rest   string
	powers map[int]int
}

func (m monomial) key() string {
	key := []byte(m.rest)
	for _, column := range slices.Sorted(maps.Keys(m.powers)) {
		if power := m.powers[column]; power > 0 {
			key = fmt.Appendf(key, " %d^%d", column, power)
		}
	}
	return string(key)
}

func (m monomial) with(column, power int) monomial {
	m.powers = maps.Clone(m.powers)
	m.powers[column] = power
	return m
}

// monomials describes each coefficient, and finds the first of each description.
func (b *Basis) monomials() (all []monomial, index map[string]int) {
	all = make([]monomial, len(b.names))
	for _, term := range b.terms {
		for j := term.First; j < term.First+term.Width; j++ {
			all[j].powers = term.Powers
			for i, v := range term.variables {
				if b.variables[v].powers == nil {
					all[j].rest += fmt.Sprint(b.products[j][i], ",")
				}
			}
		}
	}
	index = map[string]int{}
	for j, m := range slices.Backward(all) {
		index[m.key()] = j
	}
	return all, index
}

func (b *Basis) coded() bool {
	return slices.ContainsFunc(b.used, func(c int) bool { return b.columns[c].Coding != Coding{} })
}

// limitCentring uncentres each column that has a power without the next lower one.
func (b *Basis) limitCentring() {
	if !b.coded() {
		return
	}
	all, index := b.monomials()
	for _, m := range all {
		for column, power := range m.powers {
			if _, ok := index[m.with(column, power-1).key()]; !ok {
				b.columns[column].Coding.Center = 0
			}
		}
	}
}

// naturalWeights returns, for each coefficient in natural units, its weights on
// the given coded ones: the binomial expansion of the coding. It has nil for a
// coefficient to which none of them contributes.
func (b *Basis) naturalWeights(entries []int) [][]float64 {
	all, index := b.monomials()
	weights := make([][]float64, len(all))
	for _, j := range entries {
		var expand func(m monomial, columns []int, weight float64)
		expand = func(m monomial, columns []int, weight float64) {
			if len(columns) == 0 {
				target := index[m.key()]
				if weights[target] == nil {
					weights[target] = make([]float64, len(all))
				}
				weights[target][j] += weight
				return
			}
			coding, power := b.columns[columns[0]].Coding, m.powers[columns[0]]
			weight /= math.Pow(coding.scale(), float64(power))
			expand(m, columns[1:], weight)
			for lower := power - 1; lower >= 0 && coding.Center != 0; lower-- {
				weight *= -coding.Center * float64(lower+1) / float64(power-lower)
				expand(m.with(columns[0], lower), columns[1:], weight)
			}
		}
		expand(all[j], slices.Sorted(maps.Keys(all[j].powers)), 1)
	}
	return weights
}

// naturalNames spells out the logarithm of each column that is coded on a log scale.
func (b *Basis) naturalNames() []string {
	names := b.Names()
	for _, term := range b.terms {
		for j := term.First; j < term.First+term.Width; j++ {
			parts := make([]string, len(term.variables))
			for i, v := range term.variables {
				parts[i] = b.naturalName(&b.variables[v], b.products[j][i])
			}
			names[j] = strings.Join(parts, ":")
		}
	}
	return names
}

func (b *Basis) naturalName(v *variable, cell int) string {
	if v.levels != nil {
		suffixes, first := v.coding(cell < v.cell+len(v.levels)-1)
		return v.name + suffixes[cell-first]
	}
	if v.powers == nil || !slices.ContainsFunc(v.columns, func(c int) bool { return b.columns[c].Coding.Log }) {
		return v.name
	}
	parts := make([]string, len(v.columns))
	for i, c := range v.columns {
		if parts[i] = formula.Quote(b.columns[c].Name); b.columns[c].Coding.Log {
			parts[i] = "log(" + parts[i] + ")"
		}
		if v.powers[i] > 1 {
			parts[i] += fmt.Sprint("^", v.powers[i])
		}
	}
	if v.expr.IsColumn() {
		return parts[0]
	}
	return "I(" + strings.Join(parts, " * ") + ")"
}
