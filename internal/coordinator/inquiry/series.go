package inquiry

import (
	"maps"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/stats"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/series"
	"github.com/expgrid/expgrid/internal/study"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/sim"
)

// These bound the curves among the findings. An export has them all, in full.
const (
	curvePoints   = 64
	curveValues   = 200
	unaskedCurves = 4
)

// bandValues bounds the memory for the percentiles of a series.
const bandValues = 4 << 20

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
				p.setFigure(response.SteadyState, float64(c.warmup().Mean))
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
			p.pools.add(spec.Name, &pool{sums: total, start: start, step: step})
		} else if c := newCurve(spec, total, start, step); c != nil {
			c.kept, p.curves = kept, append(p.curves, c)
			if err := c.work(r.study, prepared, p); err != nil {
				return err
			}
		}
	}
	return nil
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

// sumWhere adds up the traces of the replications that meet a condition.
func (r *reader) sumWhere(p *pointResults, spec *study.Series, prepared study.Prepared) (*series.Sums, map[int64]bool, error) {
	where, err := r.study.BindAt(spec.Where, prepared)
	if err != nil {
		return nil, nil, err
	}
	kept, sums := map[int64]bool{}, &series.Sums{}
	err = r.frames(p, &frame{}, func(f *frame) error {
		for row, x := range f.evaluate(where) {
			if x != 0 && !math.IsNaN(x) && f.replications[row] < spec.Traces {
				kept[f.replications[row]] = true
			}
		}
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	if p.end > spec.Traces {
		p.remark("where sees only the traced replications of " + spec.Name + ", which are not all; raise traces")
	}
	return sums, kept, r.traces(p, spec, kept, sums.Add)
}

func (r *reader) traces(p *pointResults, spec *study.Series, kept map[int64]bool, visit func([]float64)) error {
	return r.blocks(p, spec.Traces, func(b *pb.Block) error {
		for _, s := range b.Series {
			for _, trace := range s.Traces {
				if s.Name == spec.Of && trace.Replication < spec.Traces && (kept == nil || kept[trace.Replication]) {
					visit(trace.Values)
				}
			}
		}
		return nil
	})
}

// bands returns a curve's bands at some ascending indices, and the replications behind them.
func (r *reader) bands(p *pointResults, c *curve, indices []int) (bands []results.Band, replications int64, err error) {
	for _, percent := range c.spec.Bands {
		bands = append(bands, results.Band{Percent: percent})
	}
	if bands == nil {
		return nil, 0, nil
	}
	for some := range slices.Chunk(indices, max(1, bandValues/int(min(c.spec.Traces, p.done)))) {
		columns := make([][]float64, len(some))
		replications = 0
		err := r.traces(p, c.spec, c.kept, func(values []float64) {
			replications++
			for j := 0; j < len(some) && some[j] < len(values); j++ {
				columns[j] = append(columns[j], values[some[j]])
			}
		})
		if err != nil {
			return nil, 0, err
		}
		for _, column := range columns {
			slices.Sort(column)
			for i := range bands {
				band := &bands[i]
				band.Lower = append(band.Lower, results.Number(stats.Quantile(column, (100-band.Percent)/200)))
				band.Upper = append(band.Upper, results.Number(stats.Quantile(column, (100+band.Percent)/200)))
			}
		}
	}
	return bands, replications, nil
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

// A pool is a series summed over points. Its axis is that of the first.
type pool struct {
	sums        *series.Sums
	start, step float64
	mixed       bool // other points have other axes
}

type pools map[string]*pool

func (all *pools) add(name string, more *pool) {
	if more.sums == nil {
		return
	}
	if *all == nil {
		*all = pools{}
	}
	if (*all)[name] == nil {
		(*all)[name] = &pool{sums: &series.Sums{}, start: more.start, step: more.step}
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
func (p *pool) curve(s *study.Study, spec *study.Series) (c *curve, err error) {
	if p == nil || p.mixed {
		return nil, nil
	}
	if c = newCurve(spec, p.sums, p.start, p.step); c != nil && spec.Transform != nil {
		c.transform, err = s.BindCurve(spec, spec.Transform, study.Prepared{}) // it reads no parameter
	}
	return c, err
}
