package store

import (
	"time"

	bolt "go.etcd.io/bbolt"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	"github.com/expgrid/expgrid/internal/replicate/block"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// pooledValue is the least size of a block that is worth a buffer, which may be much larger.
const pooledValue = 128 << 10

// Results are checked blocks on their way into the store.
type Results struct {
	Stage    StageID
	Blocks   []*pb.Block
	Reused   bool
	SlotTime time.Duration
	// Patient results may wait a moment for others to share their commit.
	Patient bool
	// Checked results have their disagreements in the receipt, and not in the record.
	Checked bool
}

// A Receipt says what became of some results.
type Receipt struct {
	// Covered lists the ranges of the blocks that are now on disk, from this
	// write or an earlier one.
	Covered []Extent
	// Done and Failed are the study's counts after the write.
	Done, Failed  int64
	Disagreements []Disagreement
}

// A Disagreement is a replication for which a block has another result than the stored one.
type Disagreement struct {
	Replication   int64
	Stored, Other *pb.Block
}

// PutResults stores results, and calls done from the writer's goroutine once
// they are on disk. The first result for a replication stands. A later one that
// disagrees is noted in the study's record.
func (s *Store) PutResults(results Results, done func(Receipt, error)) {
	values, bytes := make([]sealed, len(results.Blocks)), 0
	var pooled []*[]byte
	for i, b := range results.Blocks {
		var err error
		if proto.Size(b) < pooledValue {
			values[i], err = sealMessage(b)
		} else {
			buffer := buffers.Get().(*[]byte)
			values[i], err = sealInto(*buffer, b)
			*buffer, pooled = values[i], append(pooled, buffer)
		}
		if err != nil {
			done(Receipt{}, err)
			return
		}
		bytes += len(values[i]) + extentKeySize
	}
	var receipt Receipt
	apply := func(t *transaction) error {
		record, err := t.record(results.Stage.Serial)
		if err != nil {
			return err
		}
		bucket, err := t.makeBucket(results.Stage.Serial, results.Stage.path(blocksBucket)...)
		if err != nil {
			return err
		}
		w := blockWriter{bucket: bucket, record: record, reused: results.Reused, checked: results.Checked}
		for i, b := range results.Blocks {
			if err := w.put(b, values[i]); err != nil {
				return err
			}
		}
		record.Study.SlotTime = durationpb.New(record.Study.SlotTime.AsDuration() + results.SlotTime)
		receipt = Receipt{Covered: w.covered, Done: record.Study.Replications.Done, Failed: record.Study.Replications.Failed, Disagreements: w.disagreements}
		return nil
	}
	s.writer.submit(write{apply: apply, bytes: bytes, patient: results.Patient, done: func(err error) {
		for _, buffer := range pooled {
			buffers.Put(buffer)
		}
		done(receipt, err)
	}})
}

type blockWriter struct {
	bucket  *bolt.Bucket
	record  *storepb.StudyRecord
	reused  bool
	checked bool
	covered []Extent

	disagreements []Disagreement
}

func (w *blockWriter) put(b *pb.Block, value sealed) error {
	next, end := b.First, block.End(b)
	for _, stored := range overlapping(w.bucket, NewExtent(b)) {
		earlier := &pb.Block{}
		if err := getMessage(w.bucket, stored.key(), earlier); err != nil {
			return err
		}
		if disagreement, found := block.Compare(earlier, b); found && w.checked {
			w.disagreements = append(w.disagreements, Disagreement{disagreement.Replication, earlier, b})
		} else if found {
			w.record.Study.Nondeterminism = disagreement.String()
		}
		if err := w.putPart(b, next, stored.First); err != nil {
			return err
		}
		first := max(stored.First, b.First)
		next = min(stored.End(), end)
		w.covered = append(w.covered, Extent{Point: b.Point, First: first, Count: next - first})
	}
	if next == b.First {
		return w.putNew(b, value)
	}
	return w.putPart(b, next, end)
}

// putPart stores part of a block, unless the block cannot be divided.
func (w *blockWriter) putPart(b *pb.Block, first, end int64) error {
	if first >= end {
		return nil
	}
	part := block.Slice(b, first, end)
	if part == nil {
		return nil
	}
	value, err := sealMessage(part)
	if err != nil {
		return err
	}
	return w.putNew(part, value)
}

func (w *blockWriter) putNew(b *pb.Block, value sealed) error {
	extent := NewExtent(b)
	extent.Reused = w.reused
	extent.count(w.record, 1)
	w.covered = append(w.covered, extent)
	return putNew(w.bucket, extent.key(), value)
}

// overlapping returns the stored extents that share a replication with e.
func overlapping(bucket *bolt.Bucket, e Extent) (extents []Extent) {
	cursor := bucket.Cursor()
	for k, _ := seek(cursor, e.Point, e.First); k != nil; k, _ = cursor.Next() {
		stored := extentOf(k)
		if stored.Point != e.Point || stored.First >= e.End() {
			break
		}
		extents = append(extents, stored)
	}
	return extents
}

// seek moves to the block that holds a replication, or else to the next block.
func seek(cursor *bolt.Cursor, point, replication int64) (k, value []byte) {
	target := Extent{Point: point, First: replication}.key()
	if replication > 0 {
		if k, _ = cursor.Seek(target); k == nil {
			k, value = cursor.Last()
		} else {
			k, value = cursor.Prev()
		}
		if k != nil && extentOf(k).Point == point && extentOf(k).End() > replication {
			return k, value
		}
	}
	return cursor.Seek(target)
}
