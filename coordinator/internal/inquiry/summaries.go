package inquiry

import (
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
)

const z95 = 1.959963984540054

var undefined = results.Number(math.NaN())

// summarise works out a point's ratios and percentiles.
func (r *reader) summarise(p *pointResults) error {
	if len(r.study.Ratios)+len(r.study.Percentiles) == 0 || r.rowsOnly {
		return nil
	}
	prepared, err := r.study.Prepare(p.Setting)
	if err != nil {
		return err
	}
	p.estimates, p.percentiles = map[string]results.Summary{}, map[string][]results.Percentile{}
	var buffers frame
	for _, ratio := range r.study.Ratios {
		if p.estimates[ratio.Name], err = r.ratio(p, &buffers, ratio, prepared); err != nil {
			return err
		}
	}
	for _, wanted := range r.study.Percentiles {
		n, found, err := percentiles(wanted.Percents, sortedValues, func(visit func([]float64)) error {
			return r.frames(p, &buffers, func(f *frame) error { visit(f.values(wanted.Response)); return nil })
		})
		if err != nil {
			return err
		}
		p.percentiles[wanted.Response] = found
		for i, at := range found {
			p.estimates[wanted.Name(i)] = results.Summary{N: n, Mean: at.Value, SD: undefined, SE: undefined, Lower95: at.Lower95, Upper95: at.Upper95}
		}
	}
	for name, estimate := range p.estimates {
		p.setFigure(name, float64(estimate.Mean))
	}
	return nil
}

// ratio divides two totals over the replications that have both. The error is
// the classical one of Cochran (1977), from the residuals of - ratio*per.
func (r *reader) ratio(p *pointResults, buffers *frame, ratio study.Ratio, prepared study.Prepared) (results.Summary, error) {
	of, err := r.study.BindAt(ratio.Of, prepared)
	if err != nil {
		return results.Summary{}, err
	}
	per, err := r.study.BindAt(ratio.Per, prepared)
	if err != nil {
		return results.Summary{}, err
	}
	pairs := func(visit func(tops, bottoms []float64)) error {
		return r.frames(p, buffers, func(f *frame) error {
			tops, bottoms := slices.Clone(f.evaluate(of)), f.evaluate(per)
			for i := range tops {
				if math.IsNaN(tops[i]) || math.IsNaN(bottoms[i]) {
					tops[i], bottoms[i] = math.NaN(), math.NaN()
				}
			}
			visit(tops, bottoms)
			return nil
		})
	}
	var top, bottom, residual moments
	if err := pairs(func(tops, bottoms []float64) { top.add(tops); bottom.add(bottoms) }); err != nil || bottom.mean == 0 {
		return moments{}.summary(), err
	}
	value := top.mean / bottom.mean
	err = pairs(func(tops, bottoms []float64) {
		for i := range tops {
			tops[i] -= float64(value * bottoms[i])
		}
		residual.add(tops)
	})
	summary := moments{residual.n, value, residual.ss / bottom.mean / bottom.mean}.summary()
	summary.SD = undefined
	return summary, err
}
