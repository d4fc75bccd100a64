package inquiry

import (
	"fmt"
	"math"

	"github.com/expgrid/expgrid/internal/analysis/events"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
)

var undefined = results.Number(math.NaN())

// An estimate is a figure that has an interval.
type estimate struct {
	results.Summary
	// noise holds the moments of as many replications as would have the figure's standard error.
	noise moments
}

// summarise works out a point's ratios and percentiles.
func (r *reader) summarise(p *pointResults) (err error) {
	if len(r.study.Ratios)+len(r.study.Percentiles) == 0 || r.rowsOnly {
		return nil
	}
	if p.ratios, err = r.bindRatios(p.Setting); err != nil {
		return err
	}
	p.estimates, p.percentiles, p.linear = map[string]estimate{}, map[string][]results.Percentile{}, map[string]linearisation{}
	var buffers frame
	for _, ratio := range r.study.Ratios {
		if err := r.addRatio(p, &buffers, ratio.Name); err != nil {
			return err
		}
	}
	for _, wanted := range r.study.Percentiles {
		if err := r.addPercentiles(p, &buffers, wanted); err != nil {
			return err
		}
	}
	for name, estimate := range p.estimates {
		p.setFigure(name, float64(estimate.Mean))
	}
	return nil
}

func (r *reader) bindRatios(setting []float64) (map[string]boundRatio, error) {
	prepared, err := r.study.Prepare(setting)
	if err != nil {
		return nil, err
	}
	ratios := map[string]boundRatio{}
	for _, ratio := range r.study.Ratios {
		var bound boundRatio
		if bound.of, err = r.study.BindAt(ratio.Of, prepared); err != nil {
			return nil, err
		}
		if bound.per, err = r.study.BindAt(ratio.Per, prepared); err != nil {
			return nil, err
		}
		ratios[ratio.Name] = bound
	}
	return ratios, nil
}

// addRatio divides two totals over the replications that have both. The error is
// the classical one of Cochran (1977), from the residuals of - ratio*per.
func (r *reader) addRatio(p *pointResults, buffers *frame, name string) error {
	var top, bottom, noise moments
	var counts ratioCounts
	err := r.frames(p, buffers, func(f *frame) error {
		tops, bottoms := f.parts(p.ratios[name])
		top.add(tops)
		bottom.add(bottoms)
		counts.add(tops, bottoms)
		return nil
	})
	if err != nil || bottom.mean == 0 {
		if p.done > p.failed {
			p.remark("the ratio " + name + " has no value, as no replication gave a number for both of its parts or the total of per is 0")
		}
		p.estimates[name], p.linear[name] = estimate{Summary: moments{}.summary()}, linearisation{value: math.NaN()}
		return err
	}
	p.linear[name] = linearisation{value: top.mean / bottom.mean, slope: 1 / bottom.mean}
	err = r.frames(p, buffers, func(f *frame) error { noise.add(f.linearised(name)); return nil })
	noise.mean = p.linear[name].value
	summary := noise.summary()
	summary.SD = undefined
	p.estimates[name] = estimate{counts.refine(summary, bottom.mean), noise}
	return err
}

// ratioCounts tell whether a ratio is a rate of rare events, or falls short of 1 by such a rate.
type ratioCounts struct{ hits, misses, chances events.Count }

// add overwrites bottoms.
func (c *ratioCounts) add(tops, bottoms []float64) {
	c.hits.Add(tops)
	c.chances.Add(bottoms)
	for i, top := range tops {
		bottoms[i] -= top
	}
	c.misses.Add(bottoms)
}

// refine replaces an interval of Student's t where that would be impossible or have no width.
func (c *ratioCounts) refine(s results.Summary, meanBottom float64) results.Summary {
	switch {
	case c.hits.Method() == events.Binomial && c.misses.Method() == events.Binomial && c.chances.Method() == events.Binomial:
		among := events.Count{Events: c.hits.Events, Trials: c.chances.Events}
		lower, upper := among.Interval(0.95)
		return withLimits(s, events.Binomial, lower, upper)
	case meanBottom > 0 && c.hits.Rare():
		lower, upper := c.hits.GammaInterval(1, 0.95)
		if upper /= meanBottom; c.misses.Method() != "" { // a part of a whole
			upper = min(upper, 1)
		}
		return withLimits(s, events.Gamma, lower/meanBottom, upper)
	case meanBottom > 0 && c.misses.Rare():
		lower, upper := c.misses.GammaInterval(1, 0.95)
		return withLimits(s, events.Gamma, max(0, 1-upper/meanBottom), 1-lower/meanBottom)
	}
	return s
}

func (r *reader) addPercentiles(p *pointResults, buffers *frame, wanted study.Percentiles) error {
	values := func(visit func([]float64)) error {
		return r.frames(p, buffers, func(f *frame) error { visit(f.values(wanted.Response)); return nil })
	}
	n, found, err := percentiles(wanted.Percents, sortedValues, values)
	if err != nil {
		return err
	}
	cuts, shares, err := splitAt(found, values)
	if err != nil {
		return err
	}
	switch p.percentiles[wanted.Response] = found; {
	case n == 0 && p.total.Series()[wanted.Response] != nil:
		p.remark(wanted.Response + " is a series, which has no percentile; have the model give one for each replication, or ask for bands under series")
	case n == 0 && p.done > p.failed:
		p.remark("no replication gave a number for " + wanted.Response + ", so it has no percentile")
	}
	for i, at := range found {
		name, value := wanted.Name(i), float64(at.Value)
		e := estimate{Summary: results.Summary{N: n, Mean: at.Value, SD: undefined, SE: undefined, Lower95: at.Lower95, Upper95: at.Upper95}}
		switch slope := sparsity(at, n); {
		case n < 2:
			p.linear[name], e.noise = linearisation{value: value, response: wanted.Response}, moments{float64(n), value, 0}
		case slope == 0: // so many values are tied that it has no noise
			p.linear[name], e.noise, e.SE = linearisation{value: value, response: wanted.Response}, moments{float64(n), value, 0}, 0
		case slope > 0:
			chance, share := at.Percent/100, shares[i]
			e.noise = moments{float64(n), value, slope * slope * float64(n) * chance * (1 - chance)}
			e.SE = e.noise.summary().SE
			// Ties move the share away from the percentage, so the slope is scaled to give the same noise.
			p.linear[name] = linearisation{value, slope * math.Sqrt(chance*(1-chance)/(share*(1-share))), wanted.Response, cuts[i], share}
		default:
			e.noise = moments{1, value, 0}
			p.remark(tooFewFor(name, at.Percent))
		}
		p.estimates[name] = e
	}
	if n > 1 && r.study.RanksFactors() {
		return p.splitNoise(wanted, values)
	}
	return nil
}

func tooFewFor(name string, percent float64) string {
	text := name + " has no interval, so tests, constraints and indices cannot allow in full for its noise"
	if least := leastForLimits(percent); least > 0 {
		text += fmt.Sprintf("; %d replications would give it one", least)
	}
	return text
}

// splitNoise takes the noise of percentiles from the gap between those of two halves of the
// replications. That is rough at one point but about right on average, which is what Sobol'
// indices need. A linearisation overstates the noise of a few replications.
func (p *pointResults) splitNoise(wanted study.Percentiles, values pass) error {
	var halves [2][]results.Percentile
	for half := range halves {
		var err error
		if _, halves[half], err = percentiles(wanted.Percents, sortedValues, alternate(values, half)); err != nil {
			return err
		}
	}
	for i := range wanted.Percents {
		e := p.estimates[wanted.Name(i)]
		n, se := float64(e.N), float64(halves[0][i].Value-halves[1][i].Value)/2
		e.noise = moments{n, float64(e.Mean), se * se * n * (n - 1)}
		p.estimates[wanted.Name(i)] = e
	}
	return nil
}
