package linear

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// blockRows keeps a block of some tens of columns in the processor's cache.
	blockRows = 256

	// aliasTolerance is the share of a column's length that must be new. R's
	// 1e-7 drops real terms of high polynomials; rounding leaves about 1e-15.
	aliasTolerance = 1e-10

	// underflow is a sum of squares too small to be computed accurately.
	underflow = 1e-280

	// tiniest is the least size of a column whose aliasTolerance has a square above underflow.
	tiniest = 1e-130
)

func matrix(rows, columns int) [][]float64 {
	space := make([]float64, rows*columns)
	m := make([][]float64, rows)
	for i := range m {
		m[i] = space[i*columns : (i+1)*columns : (i+1)*columns]
	}
	return m
}

// triangle is the R of a QR factorisation that takes in rows a block at a time,
// by Householder reflections (Golub and Van Loan 2013, section 5.2).
type triangle struct {
	r       [][]float64 // by column
	block   [][]float64 // by column
	waiting int
}

func newTriangle(columns, rows int) *triangle {
	return &triangle{r: matrix(columns, columns), block: matrix(columns, min(rows, blockRows))}
}

// add takes the row [x y] times a weight.
func (t *triangle) add(x []float64, y, weight float64) {
	for j, v := range x {
		t.block[j][t.waiting] = v * weight
	}
	t.block[len(x)][t.waiting] = y * weight
	if t.waiting++; t.waiting == len(t.block[0]) {
		t.flush()
	}
}

func (t *triangle) flush() {
	n := t.waiting
	t.waiting = 0
	for j := range t.r {
		below := t.block[j][:n]
		h, ok := newReflection(&t.r[j][j], below)
		for k := j + 1; ok && k < len(t.r); k++ {
			h.apply(&t.r[k][j], t.block[k][:n])
		}
	}
}

// reflection maps a vector (head, tail) onto its first axis.
type reflection struct {
	head, scale float64
	tail        []float64
}

// newReflection also sets head to its reflected value; tail is left for apply to read.
func newReflection(head *float64, tail []float64) (h reflection, needed bool) {
	squares := floats.Dot(tail, tail)
	if squares < underflow {
		return h, false
	}
	norm := math.Copysign(math.Sqrt(*head**head+squares), *head)
	h = reflection{head: *head + norm, tail: tail}
	h.scale = -1 / (norm * h.head)
	*head = -norm
	return h, true
}

func (h reflection) apply(head *float64, tail []float64) {
	s := h.scale * (h.head**head + floats.Dot(h.tail, tail))
	*head += s * h.head
	floats.AddScaled(tail, s, h.tail)
}

// reduce goes through the columns of x in order and keeps each that is not a
// combination of earlier ones, as R's lm does. Afterwards the kept columns are
// upper triangular with a positive diagonal, and every column holds its
// coordinates in their orthonormal basis; y's residual follows its coordinates.
func (t *triangle) reduce(tolerance float64) (kept []int) {
	t.flush()
	for j, column := range t.r[:len(t.r)-1] {
		k := len(kept)
		if floats.Norm(column[k:j+1], 2) <= tolerance*floats.Norm(column, 2) {
			clear(column[k:])
			continue
		}
		h, ok := newReflection(&column[k], column[k+1:j+1])
		for c := j + 1; ok && c < len(t.r); c++ {
			h.apply(&t.r[c][k], t.r[c][k+1:j+1])
		}
		clear(column[k+1:])
		if column[k] < 0 {
			for _, later := range t.r[j:] {
				later[k] = -later[k]
			}
		}
		kept = append(kept, j)
	}
	return kept
}

// invert returns, by row, the inverse of the triangle that the kept columns form.
func (t *triangle) invert(kept []int) [][]float64 {
	inverse := matrix(len(kept), len(kept))
	for i, row := range inverse {
		row[i] = 1 / t.r[kept[i]][i]
		for k := i + 1; k < len(kept); k++ {
			column := t.r[kept[k]]
			row[k] = -floats.Dot(row[i:k], column[i:k]) / column[k]
		}
	}
	return inverse
}

// extend appends to an orthonormal basis the direction that v adds, if any. It
// orthogonalises twice, which is enough (Giraud, Langou and Rozloznik 2005).
func extend(basis [][]float64, v []float64, tolerance float64) [][]float64 {
	rest := append([]float64(nil), v...)
	for range 2 {
		for _, b := range basis {
			if along := floats.Dot(b, rest); along != 0 {
				floats.AddScaled(rest, -along, b)
			}
		}
	}
	length := floats.Norm(rest, 2)
	if length <= tolerance*floats.Norm(v, 2) {
		return basis
	}
	floats.Scale(1/length, rest)
	return append(basis, rest)
}

// combine returns the sum of the rows, each times its weight. Weights are often sparse.
func combine(weights []float64, rows [][]float64, length int) []float64 {
	sum := make([]float64, length)
	for i, w := range weights {
		if w != 0 {
			floats.AddScaled(sum, w, rows[i][:length])
		}
	}
	return sum
}

// addCrossProducts adds to a symmetric matrix the inner products of the columns.
func addCrossProducts(sum, columns [][]float64) {
	for j, a := range columns {
		for k, b := range columns[:j+1] {
			sum[j][k] += floats.Dot(a, b)
			sum[k][j] = sum[j][k]
		}
	}
}
