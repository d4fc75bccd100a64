package verdict

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/expgrid/expgrid/doe/stats"
)

// Noise is what replications show of the means' errors.
type Noise struct {
	None bool // the means are exact

	// Per mean: how many independent values it is of, and their sum of squares about it.
	Count, SS []float64
	Weighted  bool // the values' variances are inversely proportional to weights, which Data.Weight and SS include

	// Batches takes the place of SS if the means' errors are correlated, as on common streams.
	// Each holds a deviation for every mean, and their cross products sum to the means' covariance.
	Batches [][]float64
}

// noise is Noise in the weighted units of a problem.
type noise struct {
	Noise
	df       float64   // of pooled; 0 if nothing is known
	pooled   float64   // the variance along a typical direction
	variance []float64 // of each mean, if they are independent

	rounding float64 // a sum of squares up to this may be the arithmetic's
	least    float64 // no variance is taken to be smaller
}

func newNoise(data Data) noise {
	s := noise{Noise: data.Noise}
	low, high, weight := floats.Min(data.Mean), floats.Max(data.Mean), floats.Sum(data.Weight)
	s.rounding = weight * math.Pow(1e-10*(high-low)+1e-15*max(-low, high), 2)
	switch {
	case s.None:
		s.df = 1e6
	case s.Batches != nil:
		s.poolBatches(data.Weight)
	default:
		s.poolMeans(data.Weight)
	}
	if s.least = s.rounding; !s.None && s.pooled == 0 && s.Batches == nil {
		s.df, s.least = 0, max(s.least, grain(data.Mean)*weight/floats.Sum(s.Count))
	}
	return s
}

// grain is the variance that counts may have without showing any. A few events
// among zeros fit some model exactly by mere chance.
func grain(values []float64) float64 {
	distinct := slices.Compact(slices.Sorted(slices.Values(values)))
	if len(distinct) == 2 && distinct[0] == 0 {
		return distinct[1] * distinct[1] / 4
	}
	for i, x := range distinct[1:] {
		if x == distinct[i]+1 && !slices.ContainsFunc(distinct, func(x float64) bool { return x != math.Trunc(x) }) {
			return 1.0 / 12
		}
	}
	return 0
}

func (s *noise) poolMeans(weights []float64) {
	s.df = floats.Sum(s.Count) - float64(len(s.Count))
	if s.df == 0 {
		return
	}
	common := floats.Sum(s.SS) / s.df
	for i, n := range s.Count {
		own := common
		if n > 1 {
			own = s.SS[i] / (n - 1)
		}
		unit := weights[i] / n
		if s.Weighted {
			unit = 1
		}
		s.variance = append(s.variance, own*unit)
		s.pooled += common * unit / float64(len(s.Count))
	}
}

// poolBatches takes out what each batch adds to all the means alike.
func (s *noise) poolBatches(weights []float64) {
	batches, directions := make([][]float64, len(s.Batches)), float64(len(weights)-1)
	for r, batch := range s.Batches {
		level := floats.Dot(batch, weights) / floats.Sum(weights)
		for i, d := range batch {
			batches[r] = append(batches[r], math.Sqrt(weights[i])*(d-level))
		}
		s.pooled += floats.Dot(batches[r], batches[r]) / directions
	}
	s.Batches, s.df = batches, float64(len(batches)-1)*directions
}

func (s *noise) known() bool { return s.df > 0 }

func (s *noise) wellKnown() bool { return s.df >= 6 }

// A yardstick is the variance along each of some directions, with the degrees of freedom of an F test by it.
type yardstick struct{ variance, df1, df2 float64 }

func (y yardstick) tail(meanSquare float64) float64 {
	if !(y.df2 > 0 && y.variance > 0) {
		return 1
	}
	return stats.FTail(meanSquare/y.variance, y.df1, y.df2)
}

// yardstickOf takes, for each direction, independent parts of its error. Unequal
// variances cost the directions degrees of freedom (Box 1954).
func yardstickOf(scores [][]float64, df2 float64) yardstick {
	var trace, squares float64
	for _, a := range scores {
		trace, squares = trace+floats.Dot(a, a), squares+explained(scores, a)
	}
	if squares == 0 {
		return yardstick{0, float64(len(scores)), df2}
	}
	return yardstick{trace / float64(len(scores)), trace * trace / squares, df2}
}

func scaled(directions [][]float64, by func(row int) float64) (scores [][]float64) {
	for _, q := range directions {
		score := make([]float64, len(q))
		for i, v := range q {
			score[i] = v * by(i)
		}
		scores = append(scores, score)
	}
	return scores
}

// along returns the noise in some directions, from the replications of the means that have a part in them.
func (s *noise) along(directions [][]float64) yardstick {
	if s.None {
		return yardstick{0, float64(len(directions)), s.df}
	}
	if s.Batches != nil {
		var scores [][]float64
		for _, q := range directions {
			scores = append(scores, project(s.Batches, q))
		}
		y := yardstickOf(scores, 0)
		y.df2 = y.df1 * float64(len(s.Batches)-1)
		return y
	}
	scores := scaled(directions, func(i int) float64 { return math.Sqrt(s.variance[i]) })
	var sum, squares float64 // Satterthwaite's degrees of freedom, in the form that is unbiased for small counts
	for i, n := range s.Count {
		part := 0.0
		for _, score := range scores {
			part += score[i] * score[i]
		}
		sum, squares = sum+part, squares+part*part/(n+1)
	}
	if squares == 0 {
		return yardstickOf(scores, s.df)
	}
	return yardstickOf(scores, min(s.df, max(1, sum*sum/squares-2)))
}

// leftBy returns how much of a model's residual sum of squares the noise is expected to cause.
func (s *noise) leftBy(m *model) (ss float64) {
	for _, batch := range s.Batches {
		ss += max(0, floats.Dot(batch, batch)-explained(m.basis, batch))
	}
	for i, v := range s.variance {
		ss += v * max(0, 1-m.leverage[i])
	}
	return ss
}

// upperLimit is a 95% limit for the real part of a sum of squares, of which noise
// is expected to cause some. The root of such a sum is nearly normal, and varies
// no more than the noise along one direction.
func (s *noise) upperLimit(ss, expected, df float64) float64 {
	if expected == 0 || df == 0 {
		return ss
	}
	known := s.df
	if s.Batches != nil { // all the noise may lie along one direction
		known = max(float64(len(s.Batches)-1), s.df/4)
	}
	root := math.Sqrt(ss) + stats.TQuantile(0.95, known)*math.Sqrt(expected/df)
	return max(0, root*root-expected*known/stats.ChiSquaredQuantile(0.9, known)*(df-1)/df)
}
