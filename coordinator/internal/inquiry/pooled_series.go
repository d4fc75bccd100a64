package inquiry

import (
	"github.com/expgrid/expgrid/internal/replicate/series"
	"github.com/expgrid/expgrid/internal/study"
)

// A pooledSeries is a series summed over points. Its axis is that of the first.
type pooledSeries struct {
	sums        *series.Sums
	start, step float64
	mixed       bool // other points have other axes
}

type pools map[string]*pooledSeries

func (all *pools) add(name string, more *pooledSeries) {
	if more.sums == nil {
		return
	}
	if *all == nil {
		*all = pools{}
	}
	if (*all)[name] == nil {
		(*all)[name] = &pooledSeries{sums: &series.Sums{}, start: more.start, step: more.step}
	}
	total := (*all)[name]
	total.sums.Merge(more.sums)
	total.mixed = total.mixed || more.mixed || total.start != more.start || total.step != more.step
}

func (all *pools) merge(more pools) {
	for name, p := range more {
		all.add(name, p)
	}
}

// curve returns nil if no point gave the series, or their times differ.
func (p *pooledSeries) curve(s *study.Study, spec *study.Series) (c *curve, err error) {
	if p == nil || p.mixed {
		return nil, nil
	}
	if c = newCurve(spec, p.sums, p.start, p.step); c != nil && spec.Transform != nil {
		c.transform, err = s.BindCurve(spec, spec.Transform, study.Prepared{}) // it reads no parameter
	}
	return c, err
}
