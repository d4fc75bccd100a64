package inquiry

import (
	"maps"
	"slices"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/sim"
)

// These bound the curves among the findings. An export has them all, in full.
const (
	curvePoints   = 64
	curveValues   = 200
	unaskedCurves = 4
)

// readSeries works out the curves that the study asks for, and their figures.
func (r *reader) readSeries(p *pointResults) error {
	sums := p.total.Series()
	if len(sums) == 0 {
		return nil
	}
	prepared, err := r.study.Prepare(p.Setting)
	if err != nil {
		return err
	}
	p.declared = prepared.Responses
	for _, response := range p.declared {
		if response.SteadyState != "" {
			if c := p.plainCurve(response.Name); c != nil {
				warmup := c.warmup()
				p.setFigure(response.SteadyState, float64(warmup.Mean))
				if !warmup.Settled && r.reports(response.SteadyState) {
					p.remarkUnsettled(response.Name)
				}
			}
		}
	}
	for i := range r.study.Series {
		spec := &r.study.Series[i]
		total, kept := sums[spec.Of], map[int64]bool(nil)
		if spec.Where != nil {
			if total, kept, err = r.sumWhere(p, spec, prepared); err != nil {
				return err
			}
		}
		start, step := axis(p.declared, spec.Of)
		if spec.Pool {
			p.pools.add(spec.Name, &pooledSeries{sums: total, start: start, step: step})
		} else if c := newCurve(spec, total, start, step); c != nil {
			c.kept, p.curves = kept, append(p.curves, c)
			if err := c.work(r.study, prepared, p); err != nil {
				return err
			}
		}
	}
	return nil
}

// reports tells whether a figure of the model's is shown, analysed or optimised.
func (r *reader) reports(figure string) bool {
	return slices.Contains(r.study.Show, figure) || slices.Contains(r.study.Measured, figure) ||
		slices.ContainsFunc(r.study.Analyses, func(a study.Analysis) bool { return slices.Contains(a.Response.Names(), figure) })
}

func (p *pointResults) plainCurve(name string) *curve {
	spec := study.PlainSeries(name)
	start, step := axis(p.declared, name)
	return newCurve(&spec, p.total.Series()[name], start, step)
}

// axis returns where a series starts, and its spacing.
func axis(responses []sim.Response, name string) (start, step float64) {
	for _, response := range responses {
		if response.Name == name && response.Step != 0 {
			return response.Start, response.Step
		}
	}
	return 1, 1
}

// spreadOut returns at most so many indices below n, evenly from the first to the last.
func spreadOut(n, most int) []int {
	indices := make([]int, min(n, most))
	for i := 1; i < len(indices); i++ {
		indices[i] = int(int64(i) * int64(n-1) / int64(len(indices)-1))
	}
	return indices
}

// thinned returns the curve as the findings hold it, without a point or bands.
func (c *curve) thinned() results.Series {
	s := results.Series{Response: c.spec.Name, Length: len(c.Mean), Warmup: c.warmup(), Optimum: c.best}
	if c.fit != nil {
		s.Fit = &results.CurveFit{Expression: c.spec.Fit.String(), RSquared: results.Number(c.fit.RSquared), Coefficients: map[string]results.Number{}}
		for i, name := range c.spec.Coefficients {
			s.Fit.Coefficients[name] = results.Number(c.fit.Coefficients[i])
		}
	}
	fitted := c.fitted()
	for _, i := range spreadOut(len(c.Mean), curveValues) {
		at := c.at(i)
		s.T, s.N, s.Mean = append(s.T, results.Number(c.t(i))), append(s.N, at.N), append(s.Mean, at.Mean)
		s.Lower95, s.Upper95 = append(s.Lower95, at.Lower95), append(s.Upper95, at.Upper95)
		if s.Fit != nil {
			s.Fit.Fitted = append(s.Fit.Fitted, results.Number(fitted(c.t(i))))
		}
	}
	return s
}

// shownSeries returns a point's curves for the findings.
func (r *reader) shownSeries(p *pointResults) (shown []results.Series, err error) {
	curves := slices.Clone(p.curves)
	for _, name := range r.plainSeries(p) {
		if c := p.plainCurve(name); c != nil {
			curves = append(curves, c)
		}
	}
	for _, c := range curves {
		s := c.thinned()
		s.Point, s.Setting = new(p.Index), r.study.Describe(p.Setting)
		if s.Bands, s.BandReplications, err = r.bands(p, c, spreadOut(len(c.Mean), curveValues)); err != nil {
			return nil, err
		}
		shown = append(shown, s)
	}
	return shown, nil
}

// plainSeries names what to show besides the study's own entries: those under
// show, or if the study makes no choice, the model's first few.
func (r *reader) plainSeries(p *pointResults) (names []string) {
	candidates, chosen := r.study.Show, r.study.Show != nil || r.study.Series != nil
	if !chosen {
		for _, response := range p.declared {
			candidates = append(candidates, response.Name)
		}
		candidates = slices.AppendSeq(candidates, slices.Values(slices.Sorted(maps.Keys(p.total.Series()))))
	}
	for _, name := range candidates {
		if p.total.Series()[name] != nil && r.seriesNamed(name) == nil && !slices.Contains(names, name) && (chosen || len(names) < unaskedCurves) {
			names = append(names, name)
		}
	}
	return names
}

func (r *reader) seriesNamed(name string) *study.Series {
	for i := range r.study.Series {
		if r.study.Series[i].Name == name {
			return &r.study.Series[i]
		}
	}
	return nil
}
