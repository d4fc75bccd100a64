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
		local := p.linearize(current.b, relativeSteps(current.b))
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

func (p leastSquares) linearize(b, steps []float64) normalEquations {
	k := len(b)
	b = slices.Clone(b)
	matrix, right, row := make([]float64, k*k), make([]float64, k), make([]float64, k)
	for i, x := range p.x {
		residual := p.y[i] - p.at(x, b)
		for j := range row {
			below, above := p.beside(x, b, j, steps[j])
			if row[j] = (above - below) / (2 * steps[j]); !finite(row[j]) {
				row[j] = 0 // at the edge of the curve's domain
			}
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

// beside returns the curve with b[j] a step lower and a step higher.
func (p leastSquares) beside(x float64, b []float64, j int, step float64) (below, above float64) {
	middle := b[j]
	b[j] = middle + step
	above = p.at(x, b)
	b[j] = middle - step
	below = p.at(x, b)
	b[j] = middle
	return below, above
}

// relativeSteps are the usual ones for central differences.
func relativeSteps(b []float64) []float64 {
	steps := make([]float64, len(b))
	for j, v := range b {
		steps[j] = 6e-6 * cmp.Or(math.Abs(v), 1)
	}
	return steps
}

// visibleSteps widens each step whose effect is lost in the curve's rounding, as
// that of a coefficient near 0 is, if the curve is still straight over the wider one.
func (p leastSquares) visibleSteps(b []float64) []float64 {
	b, steps := slices.Clone(b), relativeSteps(b)
	for j, step := range steps {
		for range 30 {
			var height, rise, bend float64
			for _, x := range p.x {
				middle := p.at(x, b)
				below, above := p.beside(x, b, j, step)
				height += math.Abs(middle)
				rise += math.Abs(above - below)
				bend += math.Abs(above + below - 2*middle)
			}
			if !(rise <= 1e-10*height) {
				if bend < rise/100 {
					steps[j] = step
				}
				break
			}
			step *= 10
		}
	}
	return steps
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
	local := p.linearize(best.b, p.visibleSteps(best.b))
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
