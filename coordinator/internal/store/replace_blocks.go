package store

import (
	"github.com/expgrid/expgrid/internal/replicate/block"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A Replacement puts a block in the place of a stored one with the same range.
// Without one, the replications become missing.
type Replacement struct {
	Old Extent
	New *pb.Block
}

// ReplaceBlocks makes all the replacements, or none.
func (s *Store) ReplaceBlocks(id StageID, replacements []Replacement) error {
	if len(replacements) == 0 {
		return nil
	}
	return s.updateAlone(func(t *transaction) error {
		record, err := t.record(id.Serial)
		if err != nil {
			return err
		}
		bucket := id.bucket(t.Tx, blocksBucket)
		for _, r := range replacements {
			for _, stored := range overlapping(bucket, r.Old) {
				if err := remove(bucket, stored.key()); err != nil {
					return err
				}
				stored.count(record, -1)
				r.Old.Reused = stored.Reused
			}
			if r.New == nil {
				continue
			}
			value, err := sealMessage(r.New)
			if err == nil {
				w := blockWriter{bucket: bucket, record: record, reused: r.Old.Reused}
				err = w.putNew(r.New, value)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// DeleteFailures makes a stage's failed replications missing again.
func (s *Store) DeleteFailures(id StageID) error {
	var failed []Extent
	err := s.Extents(id, func(e Extent) {
		if e.Failed > 0 {
			failed = append(failed, e)
		}
	})
	const perCommit = 64
	for ; err == nil && len(failed) > 0; failed = failed[min(perCommit, len(failed)):] {
		err = s.updateAlone(func(t *transaction) error { return t.deleteFailures(id, failed[:min(perCommit, len(failed))]) })
	}
	return err
}

func (t *transaction) deleteFailures(id StageID, extents []Extent) error {
	record, err := t.record(id.Serial)
	if err != nil {
		return err
	}
	bucket := id.bucket(t.Tx, blocksBucket)
	for _, extent := range extents {
		b := &pb.Block{}
		if err := getMessage(bucket, extent.key(), b); err != nil {
			return err
		}
		if err := remove(bucket, extent.key()); err != nil {
			return err
		}
		extent.count(record, -1)
		w := blockWriter{bucket: bucket, record: record, reused: extent.Reused}
		for _, part := range block.Successes(b) {
			if err := w.putPart(part, part.First, block.End(part)); err != nil {
				return err
			}
		}
	}
	return nil
}
