package sensitivity

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/expgrid/expgrid/doe/internal/random"
)

const (
	resamples = 1000
	// maxBatches bounds the work: more groups than this are resampled in
	// batches of consecutive ones.
	maxBatches = 1024
)

// A resampler estimates statistics that depend only on sums over groups.
type resampler struct {
	batches [][]float64
	total   []float64
}

// newResampler calls add to add each group's terms, width of them, to some sums.
func newResampler(o *outcomes, width int, add func(sums []float64, start int)) resampler {
	each := 1 // a power of 2, since such runs of a Sobol' sequence are balanced
	for len(o.starts) > each*maxBatches {
		each *= 2
	}
	r := resampler{total: make([]float64, width)}
	for batch := range slices.Chunk(o.starts, each) {
		sums := make([]float64, width)
		for _, start := range batch {
			add(sums, start)
		}
		r.batches = append(r.batches, sums)
		floats.Add(r.total, sums)
	}
	return r
}

// estimate gives the statistics with the percentile intervals of Efron (1979).
// A resample for which they are undefined, shown by nil or NaN, counts against both ends.
func (r resampler) estimate(seed uint64, statistics func(sums []float64) []float64) []Estimate {
	values := statistics(r.total)
	draws := make([][]float64, len(values))
	rng := random.New(seed, random.Bootstrap)
	sums := make([]float64, len(r.total))
	for range resamples {
		clear(sums)
		for range r.batches {
			floats.Add(sums, r.batches[rng.Intn(len(r.batches))])
		}
		for s, value := range statistics(sums) {
			if !math.IsNaN(value) {
				draws[s] = append(draws[s], value)
			}
		}
	}
	estimates := make([]Estimate, len(values))
	for s, drawn := range draws {
		estimates[s] = Estimate{values[s], math.Inf(-1), math.Inf(1)}
		if tail := resamples/40 - 1 - (resamples - len(drawn)); tail >= 0 {
			slices.Sort(drawn)
			estimates[s].Lower95, estimates[s].Upper95 = drawn[tail], drawn[len(drawn)-1-tail]
		}
	}
	return estimates
}
