package verdict

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// aliased is the squared length under which what is left of a unit column is rounding.
const aliased = 1e-10

// extend appends to an orthonormal basis what is new in each column, by Gram and Schmidt.
func extend(basis [][]float64, columns ...[]float64) [][]float64 {
	for _, column := range columns {
		basis = extendInPlace(basis, slices.Clone(column))
	}
	return basis
}

// extendInPlace is extend for columns that it may overwrite and keep.
func extendInPlace(basis [][]float64, columns ...[]float64) [][]float64 {
	for _, rest := range columns {
		whole := floats.Dot(rest, rest)
		left := whole
		for before := math.Inf(1); left < before/2 && left > aliased*whole; left = floats.Dot(rest, rest) {
			before = left // a second pass restores what cancellation cost the first
			for _, q := range basis {
				floats.AddScaled(rest, -floats.Dot(q, rest), q)
			}
		}
		if left > aliased*whole {
			floats.Scale(1/math.Sqrt(left), rest)
			basis = append(basis, rest)
		}
	}
	return basis
}

// explained is the squared length of a vector's projection on an orthonormal basis.
func explained(basis [][]float64, v []float64) (ss float64) {
	for _, q := range basis {
		along := floats.Dot(q, v)
		ss += along * along
	}
	return ss
}

// A model is the least-squares fit of the mean, the blocks and some terms.
type model struct {
	y                  []float64
	terms              []*term
	basis              [][]float64
	starts             []int // where each term's part of the basis begins
	residual, leverage []float64
	rss                float64
}

func (p *problem) fit(terms []*term) *model {
	m := &model{y: p.y, residual: slices.Clone(p.y), leverage: make([]float64, len(p.y))}
	m.absorb(p.base)
	for _, t := range terms {
		m.add(t)
	}
	return m
}

// add returns the directions that the term brings.
func (m *model) add(t *term) [][]float64 {
	m.terms, m.starts = append(m.terms, t), append(m.starts, len(m.basis))
	return m.absorb(t.columns)
}

func (m *model) absorb(columns [][]float64) [][]float64 {
	before := len(m.basis)
	m.basis = extend(m.basis, columns...)
	for _, q := range m.basis[before:] {
		floats.AddScaled(m.residual, -floats.Dot(q, m.residual), q)
		for i, v := range q {
			m.leverage[i] += v * v
		}
	}
	m.rss = floats.Dot(m.residual, m.residual)
	return m.basis[before:]
}

func (m *model) df() float64 { return float64(len(m.y) - len(m.basis)) }

func (m *model) explainedBy(directions [][]float64) float64 { return explained(directions, m.y) }

// ownDirections returns, for each term, a basis of what it adds to all the others.
func (m *model) ownDirections() [][][]float64 {
	coordinates := make([][][]float64, len(m.terms))
	for i, t := range m.terms {
		for _, column := range t.columns {
			along := make([]float64, len(m.basis)-m.starts[0])
			for k := range along {
				along[k] = floats.Dot(m.basis[m.starts[0]+k], column)
			}
			coordinates[i] = append(coordinates[i], along)
		}
	}
	own := make([][][]float64, len(m.terms))
	// Halving shares the work on the other terms, which would otherwise be redone for each.
	var split func(others [][]float64, from, to int)
	split = func(others [][]float64, from, to int) {
		with := func(from, to int) [][]float64 {
			return extend(slices.Clip(others), slices.Concat(coordinates[from:to]...)...)
		}
		if middle := (from + to) / 2; to-from > 1 {
			split(with(middle, to), from, middle)
			split(with(from, middle), middle, to)
			return
		}
		for _, along := range with(from, to)[len(others):] {
			own[from] = append(own[from], combine(along, m.basis[m.starts[0]:]))
		}
	}
	if len(m.terms) > 0 {
		split(nil, 0, len(m.terms))
	}
	return own
}

func combine(weights []float64, vectors [][]float64) []float64 {
	sum := make([]float64, len(vectors[0]))
	for k, w := range weights {
		floats.AddScaled(sum, w, vectors[k])
	}
	return sum
}

// A gain is what a term would add to a model. It is kept as the cross products
// of the parts of the term's columns that the model lacks, with each other and
// with the response, so that a step of the search costs one product a column.
type gain struct {
	gram  []float64 // square, by row
	along []float64
}

func (m *model) gains(terms []*term) []gain {
	gains := make([]gain, len(terms))
	for i, t := range terms {
		width := len(t.columns)
		g := gain{make([]float64, width*width), project(t.columns, m.residual)}
		for k := range width {
			g.gram[k*width+k] = 1
		}
		for _, q := range m.basis[1:] {
			g.shift(project(t.columns, q), 0, -1)
		}
		gains[i] = g
	}
	return gains
}

func project(columns [][]float64, v []float64) []float64 {
	along := make([]float64, len(columns))
	for k, column := range columns {
		along[k] = floats.Dot(column, v)
	}
	return along
}

// shift follows the model as it loses (sign 1) or takes (sign -1) a direction, along
// which the term's columns reach as far as overlap, and the response as far as effect.
func (g gain) shift(overlap []float64, effect, sign float64) {
	for k, a := range overlap {
		g.along[k] += sign * a * effect
		floats.AddScaled(g.gram[k*len(overlap):][:len(overlap)], sign*a, overlap)
	}
}

func (g gain) clone() gain { return gain{slices.Clone(g.gram), slices.Clone(g.along)} }

func (g gain) ss() float64 {
	ss, _ := g.solve()
	return ss
}

// solve returns the sum of squares and the degrees of freedom that the term would add.
func (g gain) solve() (ss, df float64) {
	width := len(g.along)
	if width > 1 {
		g = g.clone()
	}
	for k := range width {
		row := g.gram[k*width:][:width]
		if row[k] <= 10*aliased {
			continue
		}
		ss, df = ss+g.along[k]*g.along[k]/row[k], df+1
		for l := k + 1; l < width; l++ {
			g.along[l] -= row[l] / row[k] * g.along[k]
			floats.AddScaled(g.gram[l*width:][:width], -row[l]/row[k], row)
		}
	}
	return ss, df
}
