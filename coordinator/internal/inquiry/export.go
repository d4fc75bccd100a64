package inquiry

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/text/table"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/sim"
)

// contents lists what the blocks of a stage hold.
type contents struct {
	values, series map[string]bool
	failures       bool
}

func (r *reader) contents(ctx context.Context) (contents, error) {
	c := contents{values: map[string]bool{}, series: map[string]bool{}}
	err := r.points.Blocks(store.Window{EndPoint: r.points.Len()}, func(b *pb.Block) error {
		for _, column := range b.Columns {
			c.values[column.Name] = true
		}
		for _, column := range b.Texts {
			c.values[column.Name] = true
		}
		for _, s := range b.Series {
			c.series[s.Name] = true
		}
		c.failures = c.failures || len(b.Failures) > 0
		return ctx.Err()
	})
	return c, err
}

// exportedResponses lists the model's responses in its own order, then the computed.
func (r *reader) exportedResponses(c contents) (names []string, err error) {
	first, err := r.points.At(0)
	if err != nil {
		return nil, err
	}
	listed := map[string]bool{}
	add := func(name string) {
		if !listed[name] {
			names, listed[name] = append(names, name), true
		}
	}
	for _, response := range r.responses(first.Setting) {
		if response.Kind != sim.Series {
			add(response.Name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(c.values)) {
		add(name)
	}
	for _, response := range r.study.Responses {
		add(response.Name)
	}
	return names, nil
}

// Export writes a row of CSV for each stored replication of the data set. A failed
// one has no values, and its message in a last column.
func (q Inquiry) Export(ctx context.Context, w io.Writer, provenance bool) error {
	r := q.reader(q.Data, nil)
	r.rowsOnly = true
	c, err := r.contents(ctx)
	if err != nil {
		return err
	}
	names, err := r.exportedResponses(c)
	if err != nil {
		return err
	}
	header := slices.Concat(q.settingHeader(), []string{"replication"}, names)
	if provenance {
		header = append(header, "worker", "seconds")
	}
	if c.failures {
		header = append(header, "failure")
	}
	out := table.NewCSVWriter(w, distinct(header))
	var buffers frame
	err = r.eachPoint(ctx, 0, r.points.Len(), func(p *pointResults) error {
		setting := q.settingCells(p.Point)
		var from *origins
		if provenance {
			if from, err = r.origins(p.Index); err != nil {
				return err
			}
		}
		return r.frames(p, &buffers, func(f *frame) error {
			return errors.Join(exportFrame(out, setting, names, c.failures, from, f), ctx.Err())
		})
	})
	return errors.Join(err, out.Flush())
}

// distinct renames a column whose name is taken, as by a model that echoes a factor.
func distinct(header []string) []string {
	taken := map[string]bool{}
	for i, name := range header {
		for n := 2; taken[header[i]]; n++ {
			header[i] = fmt.Sprintf("%s_%d", name, n)
		}
		taken[header[i]] = true
	}
	return header
}

func exportFrame(out *table.CSVWriter, setting []any, names []string, failures bool, from *origins, f *frame) error {
	columns := make([][]float64, len(names))
	for i, name := range names {
		columns[i] = f.values(name)
	}
	for row, replication := range f.replications {
		message, failed := f.failures[row]
		if failed && !failures { // it was stored after the header was written
			continue
		}
		for _, cell := range setting {
			out.Value(cell)
		}
		out.Int(replication)
		for i, values := range columns {
			if values != nil && !failed {
				out.Number(values[min(row, len(values)-1)])
			} else if texts := f.texts[names[i]]; row < len(texts) && texts[row] != "" {
				out.Text(texts[row])
			} else {
				out.Missing()
			}
		}
		if from != nil {
			from.write(out, replication)
		}
		if failed {
			out.Text(message)
		} else if failures {
			out.Missing()
		}
		if err := out.EndRow(); err != nil {
			return err
		}
	}
	return nil
}

func (q Inquiry) settingHeader() (header []string) {
	for _, factor := range q.Study.Factors {
		header = append(header, factor.Name)
	}
	if q.BlockNames != nil {
		header = append(header, study.BlockName)
	}
	return header
}

func (q Inquiry) settingCells(p stage.Point) (cells []any) {
	for i, x := range p.Setting {
		if factor := &q.Study.Factors[i]; factor.Categorical {
			cells = append(cells, factor.Label(x))
		} else {
			cells = append(cells, x)
		}
	}
	if q.BlockNames != nil {
		cells = append(cells, q.BlockNames[p.Block])
	}
	return cells
}
