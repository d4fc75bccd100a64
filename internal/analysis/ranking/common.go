package ranking

import (
	"math"

	"github.com/expgrid/expgrid/doe/stats"
)

// A trend is a factor's slope or bend in each replication under common streams.
// Its steps may then share their noise, and so count for less than their number.
type trend struct {
	running
	independent float64 // the variance that its mean would have if they shared none
}

// inflation is the factor by which shared noise raises the variance of the trend.
func (t trend) inflation() float64 {
	if t.n < 2 || t.independent == 0 {
		return 1
	}
	return max(1, t.noise()/t.independent)
}

// p tests the trend across the replications if the steps clearly share their
// noise. Otherwise it tests across the steps, which are usually many more.
func (t trend) p(acrossSteps running) float64 {
	if t.n >= 2 && stats.ChiSquaredTail(t.inflation()*(t.n-1), t.n-1) < 0.01 {
		return t.running.p(1)
	}
	return acrossSteps.p(t.inflation())
}

// pair works out each change and its noise anew, from the replications that both
// of its points have. It returns the trends of each factor.
func pair(changes [][]change, replications func(visit func([]float64) error) error, rounding float64) ([][2]trend, error) {
	trends, paired := make([][2]trend, len(changes)), make([][]running, len(changes))
	for j := range paired {
		paired[j] = make([]running, len(changes[j]))
	}
	err := replications(func(values []float64) error {
		for j := range changes {
			var products, squares [2]float64
			for g, c := range changes[j] {
				by := values[c.to] - values[c.from]
				if math.IsNaN(by) {
					continue
				}
				paired[j][g].add(by)
				for i, pattern := range patterns {
					w := pattern(c.step)
					products[i], squares[i] = products[i]+w*by, squares[i]+w*w
				}
			}
			for i := range patterns {
				if squares[i] > 0 {
					trends[j][i].add(products[i] / squares[i])
				}
			}
		}
		return nil
	})
	for j := range changes {
		var noise, squares [2]float64
		for g, of := range paired[j] {
			c := &changes[j][g]
			if of.n > 0 {
				c.by = of.mean
			}
			if math.Abs(c.by) <= rounding {
				c.by = 0
			}
			if of.n > 1 { // otherwise that of independent points stands, which is larger
				c.noise = of.noise()
			}
			for i, pattern := range patterns {
				w := pattern(c.step)
				noise[i], squares[i] = noise[i]+w*w*c.noise, squares[i]+w*w
			}
		}
		for i := range patterns {
			if noise[i] > rounding*rounding*squares[i] {
				trends[j][i].independent = noise[i] / squares[i] / squares[i]
			}
		}
	}
	return trends, err
}
