package store

import (
	"encoding/binary"

	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	"github.com/expgrid/expgrid/internal/replicate/block"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// An Extent says what a stored block covers. It is the block's key, so that a
// study's progress can be read without its results.
type Extent struct {
	Point, First, Count int64
	Failed              int64
	Reused              bool
}

// End is the number of the replication after the last.
func (e Extent) End() int64 { return e.First + e.Count }

// NewExtent returns the extent of a computed block.
func NewExtent(b *pb.Block) Extent {
	return Extent{Point: b.Point, First: b.First, Count: b.Count, Failed: int64(len(b.Failures))}
}

const extentKeySize = 4 + 8 + 4 + 4 + 1

func (e Extent) key() []byte {
	k := binary.BigEndian.AppendUint32(make([]byte, 0, extentKeySize), uint32(e.Point))
	k = binary.BigEndian.AppendUint64(k, uint64(e.First))
	k = binary.BigEndian.AppendUint32(k, uint32(e.Count))
	k = binary.BigEndian.AppendUint32(k, uint32(e.Failed))
	if e.Reused {
		return append(k, 1)
	}
	return append(k, 0)
}

func extentOf(k []byte) Extent {
	return Extent{
		Point: int64(binary.BigEndian.Uint32(k)), First: int64(binary.BigEndian.Uint64(k[4:])),
		Count: int64(binary.BigEndian.Uint32(k[12:])), Failed: int64(binary.BigEndian.Uint32(k[16:])),
		Reused: k[20] == 1,
	}
}

func (e Extent) describes(b *pb.Block) bool {
	return e.Point == b.Point && e.First == b.First && e.End() == block.End(b) && e.Failed == int64(len(b.Failures))
}

// count adds the extent to a study's counts, or with a sign of -1 takes it out.
func (e Extent) count(record *storepb.StudyRecord, sign int64) {
	counts := record.Study.Replications
	counts.Done += sign * e.Count
	counts.Failed += sign * e.Failed
	if e.Reused {
		counts.Reused += sign * e.Count
	}
}
