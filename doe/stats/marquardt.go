package stats

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// leastSquares is a curve with the points that it should pass near.
type leastSquares struct {
	at   func(x float64, b []float64) float64
	x, y []float64
}

// thinned keeps at most n evenly spread points, to compare starts cheaply.
func (p leastSquares) thinned(n int) leastSquares {
	if len(p.x) <= n {
		return p
	}
	few := leastSquares{p.at, make([]float64, n), make([]float64, n)}
	for i := range n {
		j := i * (len(p.x) - 1) / (n - 1)
		few.x[i], few.y[i] = p.x[j], p.y[j]
	}
	return few
}

func (p leastSquares) try(b []float64) guess {
	var rss float64
	for i, x := range p.x {
		residual := p.y[i] - p.at(x, b)
		rss += residual * residual
	}
	return guess{b, rss}
}

// descend raises the damping until a step lowers the residuals, and relaxes it after.
func (p leastSquares) descend(start []float64, maxSteps int) guess {
	current, damping := p.try(slices.Clone(start)), 1e-3
	for step := 0; step < maxSteps && finite(current.rss); step++ {
		local := p.linearize(current.b)
		next := p.try(local.step(current.b, damping))
		for !(next.rss < current.rss) {
			if damping *= 10; damping > 1e12 {
				return current
			}
			next = p.try(local.step(current.b, damping))
		}
		settled := current.rss-next.rss < 1e-14*current.rss
		current, damping = next, max(damping/10, 1e-15)
		if settled {
			break
		}
	}
	return current
}

// normalEquations are J'J and J'r, for a Jacobian J with columns scaled to length 1.
type normalEquations struct {
	matrix  *mat.SymDense
	right   *mat.VecDense
	lengths []float64
}

func (p leastSquares) linearize(b []float64) normalEquations {
	k := len(b)
	b = slices.Clone(b)
	matrix, right, row := make([]float64, k*k), make([]float64, k), make([]float64, k)
	for i, x := range p.x {
		residual := p.y[i] - p.at(x, b)
		for j := range row {
			row[j] = p.derivative(x, b, j)
			right[j] += row[j] * residual
			for l := range j + 1 {
				matrix[l*k+j] += row[l] * row[j]
			}
		}
	}
	lengths := make([]float64, k)
	for j := range k {
		lengths[j] = cmp.Or(math.Sqrt(matrix[j*k+j]), 1)
		right[j] /= lengths[j]
		for l := range j + 1 {
			matrix[l*k+j] /= lengths[l] * lengths[j]
		}
	}
	return normalEquations{mat.NewSymDense(k, matrix), mat.NewVecDense(k, right), lengths}
}

// derivative is a central difference in b[j], or 0 at the edge of the curve's domain.
func (p leastSquares) derivative(x float64, b []float64, j int) float64 {
	middle := b[j]
	h := 6e-6 * cmp.Or(math.Abs(middle), 1)
	b[j] = middle + h
	above := p.at(x, b)
	b[j] = middle - h
	below := p.at(x, b)
	b[j] = middle
	if slope := (above - below) / (2 * h); finite(slope) {
		return slope
	}
	return 0
}

// step returns the next coefficients, or b itself if the equations are singular.
func (e normalEquations) step(b []float64, damping float64) []float64 {
	damped := mat.NewSymDense(len(b), nil)
	damped.CopySym(e.matrix)
	for j := range b {
		damped.SetSym(j, j, damped.At(j, j)+damping)
	}
	var factor mat.Cholesky
	var change mat.VecDense
	if !finite(damped.RawSymmetric().Data...) || !factor.Factorize(damped) || factor.SolveVecTo(&change, e.right) != nil {
		return b
	}
	next := slices.Clone(b)
	for j := range next {
		next[j] += change.AtVec(j) / e.lengths[j]
	}
	return next
}

func (p leastSquares) report(best guess) CurveFit {
	nan := math.NaN()
	fit := CurveFit{Coefficients: best.b, SE: slices.Repeat([]float64{nan}, len(best.b)), ResidualSS: best.rss, Sigma: nan, RSquared: nan}
	if total := Summarize(p.y).squares(); total > 0 {
		fit.RSquared = 1 - best.rss/total
	}
	if spare := len(p.x) - len(best.b); spare > 0 {
		fit.Sigma = math.Sqrt(best.rss / float64(spare))
	}
	local := p.linearize(best.b)
	var factor mat.Cholesky
	var inverse mat.SymDense
	if finite(local.matrix.RawSymmetric().Data...) && factor.Factorize(local.matrix) &&
		factor.Cond() < 1e14 && factor.InverseTo(&inverse) == nil {
		for j := range fit.SE {
			fit.SE[j] = fit.Sigma * math.Sqrt(inverse.At(j, j)) / local.lengths[j]
		}
	}
	return fit
}
