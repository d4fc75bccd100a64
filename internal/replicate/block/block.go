package block

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/replicate/series"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// MaxCount bounds the replications of a block, and so the memory to read one.
const MaxCount = 1 << 17

// End is the number of the replication after the block's last.
func End(b *pb.Block) int64 { return b.First + b.Count }

// Check reports whether a block from a worker or from disk is safe to read.
func Check(b *pb.Block) error {
	if b.Point < 0 || b.First < 0 || b.Count < 1 || b.Count > MaxCount || End(b) < 0 {
		return fmt.Errorf("a block has the impossible range %d+%d at point %d", b.First, b.Count, b.Point)
	}
	if !sortedByName(b.Columns) || !sortedByName(b.Texts) || !sortedByName(b.Series) {
		return errors.New("a block's responses are out of order")
	}
	for _, column := range b.Columns {
		if int64(len(column.Data)) != dataSize(column.Encoding, b.Count) {
			return fmt.Errorf("the column %q has the wrong size", column.Name)
		}
	}
	for _, column := range b.Texts {
		if int64(len(column.Values)) != b.Count {
			return fmt.Errorf("the column %q has the wrong size", column.Name)
		}
	}
	next := b.First
	for _, failure := range b.Failures {
		if failure.Replication < next || failure.Replication >= End(b) {
			return errors.New("a block's failures are out of order")
		}
		next = failure.Replication + 1
	}
	return nil
}

// CheckFully is Check, and also decodes the series.
func CheckFully(b *pb.Block) error {
	for _, s := range b.Series {
		if _, err := series.Decode(s.Sums); err != nil {
			return err
		}
	}
	return Check(b)
}

func sortedByName[T interface{ GetName() string }](list []T) bool {
	for i := 1; i < len(list); i++ {
		if list[i-1].GetName() >= list[i].GetName() {
			return false
		}
	}
	return true
}

func dataSize(encoding pb.Encoding, count int64) int64 {
	switch encoding {
	case pb.Encoding_ENCODING_FLOAT64:
		return 8 * count
	case pb.Encoding_ENCODING_UINT16:
		return 2 * count
	case pb.Encoding_ENCODING_CONSTANT:
		return 8
	}
	return -1
}

// Slice returns the replications from first up to end, which the block must
// hold. It returns nil for part of a block with series: sums cannot be divided.
func Slice(b *pb.Block, first, end int64) *pb.Block {
	if first == b.First && end == End(b) {
		return b
	}
	if len(b.Series) > 0 {
		return nil
	}
	part := &pb.Block{Point: b.Point, First: first, Count: end - first, Worker: b.Worker, Seconds: b.Seconds, Node: b.Node}
	values := make([]float64, part.Count)
	for _, column := range b.Columns {
		Values(values, column, first-b.First)
		if column := NewColumn(column.Name, values); column != nil {
			part.Columns = append(part.Columns, column)
		}
	}
	for _, column := range b.Texts {
		if column := NewTextColumn(column.Name, column.Values[first-b.First:end-b.First]); column != nil {
			part.Texts = append(part.Texts, column)
		}
	}
	for _, failure := range b.Failures {
		if failure.Replication >= first && failure.Replication < end {
			part.Failures = append(part.Failures, failure)
		}
	}
	return part
}

// Failed reports whether a replication of a block has failed.
func Failed(b *pb.Block, replication int64) bool {
	return slices.ContainsFunc(b.Failures, func(f *pb.Failure) bool { return f.Replication == replication })
}

// NewTextColumn returns a column of the texts, or nil if all are missing.
func NewTextColumn(name string, values []string) *pb.TextColumn {
	if !slices.ContainsFunc(values, func(text string) bool { return text != "" }) {
		return nil
	}
	return &pb.TextColumn{Name: name, Values: values}
}

// Successes returns the block without its failed replications, in parts. A
// block with both series and failures gives none.
func Successes(b *pb.Block) (parts []*pb.Block) {
	keep := func(first, end int64) {
		if first < end {
			if part := Slice(b, first, end); part != nil {
				parts = append(parts, part)
			}
		}
	}
	next := b.First
	for _, failure := range b.Failures {
		keep(next, failure.Replication)
		next = failure.Replication + 1
	}
	keep(next, End(b))
	return parts
}

// A Disagreement is a replication that gave two different results.
type Disagreement struct {
	Point, Replication int64
	Response           string
	First, Second      float64
}

func (d Disagreement) String() string {
	return fmt.Sprintf("replication %d of point %d gave %s = %v once and %v another time",
		d.Replication, d.Point, d.Response, d.First, d.Second)
}

// Compare returns the first scalar on which two blocks of one point disagree.
// Missing values are not compared, since a time-out need not repeat.
func Compare(a, b *pb.Block) (Disagreement, bool) {
	first, end := max(a.First, b.First), min(End(a), End(b))
	if first >= end {
		return Disagreement{}, false
	}
	xs, ys := make([]float64, end-first), make([]float64, end-first)
	for _, column := range a.Columns {
		Values(xs, column, first-a.First)
		Values(ys, Column(b, column.Name), first-b.First)
		for i, x := range xs {
			if y := ys[i]; x != y && !math.IsNaN(x) && !math.IsNaN(y) {
				return Disagreement{a.Point, first + int64(i), column.Name, x, y}, true
			}
		}
	}
	return Disagreement{}, false
}
