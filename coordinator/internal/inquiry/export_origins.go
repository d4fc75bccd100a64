package inquiry

import (
	"strconv"

	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/internal/replicate/block"
	"github.com/expgrid/expgrid/internal/text/table"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// origins says where the blocks of one point came from, in order.
type origins []*pb.Block

func (r *reader) origins(point int64) (*origins, error) {
	var all origins
	err := r.points.Blocks(store.Window{FirstPoint: point, EndPoint: point + 1}, func(b *pb.Block) error {
		all = append(all, &pb.Block{First: b.First, Count: b.Count, Worker: b.Worker, Seconds: b.Seconds})
		return nil
	})
	return &all, err
}

// write adds the worker and the time of a replication, which is later than the last one.
func (o *origins) write(out *table.CSVWriter, replication int64) {
	for len(*o) > 0 && block.End((*o)[0]) <= replication {
		*o = (*o)[1:]
	}
	if len(*o) == 0 || (*o)[0].First > replication || (*o)[0].Worker == "" {
		out.Missing()
		out.Missing()
		return
	}
	b := (*o)[0]
	seconds, _ := strconv.ParseFloat(strconv.FormatFloat(float64(b.Seconds), 'g', 4, 32), 64)
	out.Text(b.Worker)
	out.Number(seconds)
}
