package store

import (
	"errors"

	bolt "go.etcd.io/bbolt"

	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
)

var (
	stagesBucket = []byte("stages")
	pointsBucket = []byte("points")
	blocksBucket = []byte("blocks")
	stageKey     = []byte("stage")
)

// A StageID names one stage of a stored study.
type StageID struct {
	Serial uint64
	Stage  int32
}

func (id StageID) path(inner ...[]byte) [][]byte {
	return append([][]byte{stagesBucket, key(int64(id.Stage))}, inner...)
}

func (id StageID) bucket(tx *bolt.Tx, inner ...[]byte) *bolt.Bucket {
	return studyBucket(tx, id.Serial, id.path(inner...)...)
}

// PutPoints stores chunks of a stage's points, numbered from first, and the
// stage's header as it then stands.
func (b *Batch) PutPoints(id StageID, stage *storepb.Stage, first int64, chunks []*storepb.PointChunk) {
	b.add(func(t *transaction) error {
		points, err := t.makeBucket(id.Serial, id.path(pointsBucket)...)
		if err != nil {
			return err
		}
		for i, chunk := range chunks {
			err = errors.Join(err, putMessage(points, key(first+int64(i)), chunk))
		}
		return errors.Join(err, putMessage(id.bucket(t.Tx), stageKey, stage))
	})
}

// Stage returns a stage's header.
func (s *Store) Stage(id StageID) (*storepb.Stage, error) {
	stage := &storepb.Stage{}
	return stage, s.view(func(tx *bolt.Tx) error { return getMessage(id.bucket(tx), stageKey, stage) })
}

// Points returns one chunk of a stage's points.
func (s *Store) Points(id StageID, chunk int64) (*storepb.PointChunk, error) {
	points := &storepb.PointChunk{}
	return points, s.view(func(tx *bolt.Tx) error { return getMessage(id.bucket(tx, pointsBucket), key(chunk), points) })
}

// DeleteLaterStages removes every stage but the design, and takes their results
// out of the study's counts.
func (s *Store) DeleteLaterStages(serial uint64) error {
	return s.updateAlone(func(t *transaction) error {
		record, err := t.record(serial)
		if err != nil {
			return err
		}
		stages := studyBucket(t.Tx, serial, stagesBucket)
		for k, _ := stages.Cursor().Seek(key(1)); k != nil; k, _ = stages.Cursor().Seek(key(1)) {
			if blocks := stages.Bucket(k).Bucket(blocksBucket); blocks != nil {
				cursor := blocks.Cursor()
				for blockKey, _ := cursor.First(); blockKey != nil; blockKey, _ = cursor.Next() {
					extentOf(blockKey).count(record, -1)
				}
			}
			if err := stages.DeleteBucket(k); err != nil {
				return err
			}
		}
		return nil
	})
}
