package inquiry

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/text/suggest"
	"github.com/expgrid/expgrid/internal/text/table"
)

// ErrNoSuchSeries means that an export asked for a series that is not stored.
var ErrNoSuchSeries = errors.New("the study has no such series")

// ExportSeries writes a row of CSV for each point and time of a series: one of
// the model's, or one that the study makes of it.
func (q Inquiry) ExportSeries(ctx context.Context, name string, w io.Writer) error {
	r := q.reader(q.Data, nil)
	r.rowsOnly = true
	spec, err := r.exportedSeries(ctx, name)
	if err != nil {
		return err
	}
	if spec.Pool {
		return r.exportPool(ctx, spec, w)
	}
	out := table.NewCSVWriter(w, distinct(append(q.settingHeader(), seriesHeader(spec)...)))
	err = r.eachPoint(ctx, 0, r.points.Len(), func(p *pointResults) error {
		var c *curve
		if i := slices.IndexFunc(p.curves, func(c *curve) bool { return c.spec == spec }); i >= 0 {
			c = p.curves[i]
		} else if r.seriesNamed(name) == nil {
			c = p.plainCurve(name)
		}
		if c == nil {
			return nil
		}
		bands, _, err := r.bands(p, c, spreadOut(len(c.Mean), len(c.Mean)))
		if err != nil {
			return err
		}
		return exportCurve(out, q.settingCells(p.Point), c, bands)
	})
	return errors.Join(err, out.Flush())
}

func (r *reader) exportedSeries(ctx context.Context, name string) (*study.Series, error) {
	if spec := r.seriesNamed(name); spec != nil {
		return spec, nil
	}
	c, err := r.contents(ctx)
	if err != nil || c.series[name] {
		return new(study.PlainSeries(name)), err
	}
	for _, spec := range r.study.Series {
		c.series[spec.Name] = true
	}
	return nil, fmt.Errorf("%w: %q%s", ErrNoSuchSeries, name, suggest.Hint(name, slices.Sorted(maps.Keys(c.series))))
}

func (r *reader) exportPool(ctx context.Context, spec *study.Series, w io.Writer) error {
	var all pools
	err := r.eachPoint(ctx, 0, r.points.Len(), func(p *pointResults) error { all.merge(p.pools); return nil })
	if err != nil {
		return err
	}
	out := table.NewCSVWriter(w, seriesHeader(spec))
	c, err := all[spec.Name].curve(r.study, spec)
	if c != nil && err == nil {
		err = exportCurve(out, nil, c, nil)
	}
	return errors.Join(err, out.Flush())
}

func seriesHeader(spec *study.Series) []string {
	header := []string{"t", "n", "mean", "sd", "lower95", "upper95"}
	for _, percent := range spec.Bands {
		band := "band" + strconv.FormatFloat(percent, 'f', -1, 64)
		header = append(header, band+"_lower", band+"_upper")
	}
	if spec.Fit != nil {
		header = append(header, "fit")
	}
	return header
}

func exportCurve(out *table.CSVWriter, setting []any, c *curve, bands []results.Band) error {
	fitted := c.fitted()
	for i := range c.Mean {
		s := c.at(i)
		row := append(slices.Clip(setting), c.t(i), s.N, float64(s.Mean), float64(s.SD), float64(s.Lower95), float64(s.Upper95))
		for _, band := range bands {
			row = append(row, float64(band.Lower[i]), float64(band.Upper[i]))
		}
		if c.spec.Fit != nil {
			row = append(row, fitted(c.t(i)))
		}
		if err := out.Row(row...); err != nil {
			return err
		}
	}
	return nil
}
