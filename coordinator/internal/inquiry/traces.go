package inquiry

import (
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/stats"
	"github.com/expgrid/expgrid/internal/replicate/series"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// bandValues bounds the memory for the percentiles of a series.
const bandValues = 4 << 20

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
