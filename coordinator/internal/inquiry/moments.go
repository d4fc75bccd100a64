package inquiry

import (
	"math"
	"sync"

	"github.com/expgrid/expgrid/doe/stats"
	"github.com/expgrid/expgrid/internal/results"
)

// moments are the count, the mean and the sum of squares about it.
type moments struct{ n, mean, ss float64 }

// add takes values in two passes, and merges them by the rule of Chan, Golub and
// LeVeque (1979). It skips NaN. Frames start at fixed places, so the same values
// give the same bits.
func (m *moments) add(values []float64) {
	var n, origin, sum float64
	for _, x := range values {
		if !math.IsNaN(x) {
			if n == 0 {
				origin = x // makes the mean of equal values exact
			}
			n++
			sum += x - origin
		}
	}
	if n == 0 {
		return
	}
	mean, ss := origin+sum/n, 0.0
	for _, x := range values {
		if d := x - mean; !math.IsNaN(x) {
			ss += float64(d * d)
		}
	}
	if m.n == 0 {
		*m = moments{n, mean, ss}
		return
	}
	step, share := mean-m.mean, n/(m.n+n)
	*m = moments{m.n + n, m.mean + float64(step*share), m.ss + ss + float64(step*step*m.n*share)}
}

func (m moments) summary() results.Summary {
	mean, sd := math.NaN(), math.NaN()
	if m.n > 0 {
		mean = m.mean
	}
	if m.n > 1 {
		sd = math.Sqrt(m.ss / (m.n - 1))
	}
	se := sd / math.Sqrt(m.n)
	half := t95(m.n-1) * se
	return results.Summary{
		N: int64(m.n), Mean: results.Number(mean), SD: results.Number(sd), SE: results.Number(se),
		Lower95: results.Number(mean - half), Upper95: results.Number(mean + half),
	}
}

// lastT95 spares a root search for each point, since most have the same count.
var lastT95 struct {
	sync.Mutex
	df, t float64
}

// t95 is the multiplier of a two-sided 95% interval.
func t95(df float64) float64 {
	if df < 1 {
		return math.NaN()
	}
	lastT95.Lock()
	defer lastT95.Unlock()
	if lastT95.df != df {
		lastT95.df, lastT95.t = df, stats.TQuantile(0.975, df)
	}
	return lastT95.t
}
