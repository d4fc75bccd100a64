package dispatch

import (
	"fmt"
	"slices"

	"github.com/expgrid/expgrid/internal/replicate/block"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A result is a replication's one response, or a kind of failure.
type result float64

const lasting, passing result = -1, -2

func healthy(r replication) result { return result(1000*r[0] + r[1]) }

// blockOf runs a piece. Without a model it has no responses, which is quick for any size.
func blockOf(p Piece, node NodeID, model func(replication) result) *pb.Block {
	b := &pb.Block{Point: p.Point, First: p.First, Count: p.Count, Node: uint64(node), Worker: fmt.Sprint("n", node)}
	if model == nil {
		return b
	}
	values := make([]float64, p.Count)
	for i, r := range each(p) {
		y := model(r)
		if values[i] = float64(y); y < 0 {
			values[i] = block.Missing
			b.Failures = append(b.Failures, &pb.Failure{Replication: r[1], Passing: y == passing})
		}
	}
	if column := block.NewColumn("y", values); column != nil {
		b.Columns = []*pb.Column{column}
	}
	return b
}

func resultIn(b *pb.Block, number int64) result {
	if block.Failed(b, number) {
		return lasting
	}
	var value [1]float64
	block.Values(value[:], b.Columns[0], number-b.First)
	return result(value[0])
}

func allFailed(blocks []*pb.Block) bool {
	return !slices.ContainsFunc(blocks, func(b *pb.Block) bool { return int64(len(b.Failures)) < b.Count })
}
