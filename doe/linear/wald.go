package linear

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/expgrid/expgrid/doe/stats"
)

// projection holds the effects that a hypothesis is about, and their covariance.
type projection struct {
	effects    []float64
	covariance [][]float64
	floor      float64 // a variance up to this is rounding
}

func (e *Inference) project(directions [][]float64) projection {
	p := projection{covariance: e.covarianceAlong(directions), floor: 16 * e.model.rounding}
	for _, d := range directions {
		p.effects = append(p.effects, floats.Dot(d, e.model.effects))
		spread := 0.0 // the variance if nothing cancelled
		for k, v := range d {
			if v != 0 {
				spread += math.Abs(v) * math.Sqrt(e.covariance[k][k])
			}
		}
		p.floor += 1e-13 * spread * spread
	}
	p.floor += 1e-28 * e.model.summary.TotalSS
	return p
}

// eigen returns the eigenvalues of a symmetric matrix, ascending, and its
// eigenvectors by row. It returns none if they cannot be found.
func eigen(symmetric [][]float64) (values []float64, vectors [][]float64) {
	n := len(symmetric)
	if n == 1 {
		return []float64{symmetric[0][0]}, [][]float64{{1}}
	}
	a := mat.NewSymDense(n, nil)
	for i, row := range symmetric {
		if !finite(floats.Sum(row)) {
			return nil, nil
		}
		for j, v := range row[:i+1] {
			a.SetSym(i, j, v)
		}
	}
	var decomposition mat.EigenSym
	if !decomposition.Factorize(a, true) {
		return nil, nil
	}
	var columns mat.Dense
	decomposition.VectorsTo(&columns)
	for j := range n {
		vectors = append(vectors, mat.Col(nil, j, &columns))
	}
	return decomposition.Values(nil), vectors
}

// whitened is a projection along the directions in which it has noise.
type whitened struct {
	directions [][]float64 // scaled to variance 1
	statistic  float64     // Wald's; infinite if there is an effect where there is no noise
}

func (p projection) whiten() whitened {
	values, vectors := eigen(p.covariance)
	if values == nil {
		return whitened{statistic: math.NaN()}
	}
	var w whitened
	for i, v := range vectors {
		along := floats.Dot(v, p.effects)
		if values[i] > p.floor {
			w.statistic += along * along / values[i]
			floats.Scale(1/math.Sqrt(values[i]), v)
			w.directions = append(w.directions, v)
		} else if along*along > 1e4*p.floor {
			w.statistic = math.Inf(1)
		}
	}
	return w
}

// test refers the statistic per degree of freedom, times a scale, to an F distribution.
func (w whitened) test(scale, df2 float64) stats.FTest {
	q := float64(len(w.directions))
	switch {
	case math.IsInf(w.statistic, 1):
		return stats.FTest{F: w.statistic, DF1: q, DF2: df2, P: 0}
	case w.statistic == 0:
		return stats.FTest{F: 0, DF1: q, DF2: df2, P: 1}
	}
	return fTest(scale*w.statistic/q, q, df2)
}

// hotelling tests effects that are means over n replications, by Hotelling's
// (1931) T squared. With too few replications for that to have power, or to
// exist, it is applied to the leading principal components of the uncentred
// cross products, which leaves it exact (Lauter, Glimm and Kropf 1996).
func (p projection) hotelling(n float64) stats.FTest {
	if most := max(1, int(n/2)); len(p.effects) > most {
		if p = p.leading(most, n); p.effects == nil {
			return noTest(float64(most), n-1)
		}
	}
	w := p.whiten()
	df2 := n - float64(len(w.directions))
	return w.test(df2/(n-1), df2)
}

func (p projection) leading(count int, n float64) projection {
	q := len(p.effects)
	total := matrix(q, q)
	for i, row := range total {
		floats.ScaleTo(row, n-1, p.covariance[i])
		floats.AddScaled(row, p.effects[i], p.effects)
	}
	_, vectors := eigen(total)
	if vectors == nil {
		return projection{}
	}
	vectors = vectors[q-count:]
	reduced := projection{covariance: matrix(count, count), floor: p.floor}
	for i, v := range vectors {
		reduced.effects = append(reduced.effects, floats.Dot(v, p.effects))
		image := combine(v, p.covariance, q)
		for j, other := range vectors {
			reduced.covariance[i][j] = floats.Dot(image, other)
		}
	}
	return reduced
}
