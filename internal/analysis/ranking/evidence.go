package ranking

import (
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/stats"
)

// The chance of calling any inert factor of a response active is split among
// three tests: for a slope, for a bend, and for changes of any pattern that exceed the noise.
const (
	slopeLevel = 0.025
	bendLevel  = 0.005
	sizeLevel  = 0.015
)

// evidence is what the steps of one response show.
type evidence struct {
	changes [][]change // by factor
	exact   bool       // no change has any noise
	// noiseDF is the degrees of freedom of a change's noise, or 0 if the noise is unknown.
	noiseDF float64
	quiet   weights    // bounds the noise, if it is unknown
	margin  float64    // by which changes must exceed the noise
	shared  [][2]trend // by factor and pattern, under common streams
}

// patterns weigh the steps so as to show a slope, and a bend.
var patterns = [2]func(step) float64{func(s step) float64 { return s.size }, func(s step) float64 { return s.bend }}

func (d *Design) evidence(r Response, rounding float64) (e evidence, err error) {
	e = evidence{changes: d.changes(r, rounding), exact: r.Exact, margin: 1}
	if r.RoughNoise {
		e.margin = 1.5
	}
	if r.Noise == nil {
		e.quiet = quietSteps(e.changes, d.morris)
		return e, nil
	}
	if e.noiseDF = 2 * r.DF; r.Replications != nil {
		e.noiseDF = r.DF
		e.shared, err = pair(e.changes, r.Replications, rounding)
	}
	e.exact = !slices.ContainsFunc(e.changes, func(changes []change) bool {
		return slices.ContainsFunc(changes, func(c change) bool { return c.noise > rounding*rounding })
	})
	return e, err
}

// active reports whether a factor changes the response's mean.
func (e evidence) active(factor int) bool {
	changes := e.changes[factor]
	if e.exact || changed(changes) == 0 {
		return changed(changes) > 0
	}
	k, inflation := float64(len(e.changes)), 1.0
	for i, level := range []float64{slopeLevel, bendLevel} {
		var weighted running
		for _, c := range changes {
			weighted.add(patterns[i](c.step) * c.by)
		}
		p := weighted.p(1)
		if e.shared != nil {
			shared := e.shared[factor][i]
			p, inflation = shared.p(weighted), max(inflation, shared.inflation())
		}
		if p < level/k {
			return true
		}
	}
	if e.noiseDF == 0 {
		return againstQuietSteps(changes, e.quiet) < sizeLevel/k
	}
	return e.againstNoise(changes, inflation) < sizeLevel/k
}

// againstNoise is the p-value for changes that are larger than their replications
// explain. Its degrees of freedom fall as the noise gathers in a few steps, which
// keeps it valid for skewed noise and rare events.
func (e evidence) againstNoise(changes []change, inflation float64) float64 {
	var squares, noise weights
	for _, c := range changes {
		squares.add(c.by * c.by)
		noise.add(c.noise)
	}
	if noise.sum == 0 {
		return math.Pow(0.5, float64(changed(changes)))
	}
	df := max(1, noise.effective()/inflation)
	return stats.FTail(squares.sum/noise.sum/e.margin, df, df*e.noiseDF)
}

// quietSteps sums the squares of changes that hold all of the noise and little else: the
// shortest steps of a Saltelli design, or in a Morris design those of the factor that changes least.
func quietSteps(changes [][]change, morris bool) (quiet weights) {
	steps := float64(len(changes) * len(changes[0]))
	short := min(0.1, (10+math.Sqrt(steps))/steps) // about twice this share of the steps are shorter
	for j := range changes {
		var all weights
		for _, c := range changes[j] {
			if all.add(c.by * c.by); !morris && math.Abs(c.size) < short {
				quiet.add(c.by * c.by)
			}
		}
		if morris && (j == 0 || all.sum < quiet.sum) {
			quiet = all
		}
	}
	return quiet
}

// againstQuietSteps stands in for againstNoise where there are no replications.
func againstQuietSteps(changes []change, quiet weights) float64 {
	const margin = 2 // the quiet steps were chosen, and may lie where the noise is less
	var loud weights
	for _, c := range changes {
		loud.add(c.by * c.by)
	}
	switch {
	case quiet.n == 0:
		return 1
	case quiet.sum == 0:
		return math.Pow(loud.n/(loud.n+quiet.n), float64(changed(changes)))
	}
	return stats.FTail(loud.sum/loud.n/(quiet.sum/quiet.n)/margin, loud.effective(), quiet.effective())
}

// weights sums numbers that are 0 or more.
type weights struct{ n, sum, squares float64 }

func (w *weights) add(x float64) { w.n, w.sum, w.squares = w.n+1, w.sum+x, w.squares+x*x }

// effective is the number of equal weights that would be as concentrated (Kish 1965).
func (w weights) effective() float64 { return w.sum * w.sum / w.squares }

// running holds the moments of a sample, by the method of Welford (1962).
type running struct{ n, mean, ss float64 }

func (r *running) add(x float64) {
	r.n++
	gap := x - r.mean
	r.mean += gap / r.n
	r.ss += gap * (x - r.mean)
}

// noise is the variance of the mean.
func (r running) noise() float64 { return r.ss / (r.n - 1) / r.n }

// p is the two-sided p-value for a mean of 0, if its variance is inflated so many times.
func (r running) p(inflation float64) float64 {
	if r.n < 2 || r.mean == 0 {
		return 1
	}
	return 2 * stats.TTail(math.Abs(r.mean)/math.Sqrt(inflation*r.noise()), r.n-1)
}
