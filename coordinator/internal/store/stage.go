package store

import (
	"encoding/binary"
	"errors"
	"slices"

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

// Stages returns the headers of a study's stages by number, from first on. The numbers may have gaps.
func (s *Store) Stages(serial uint64, first int32) (map[int32]*storepb.Stage, error) {
	headers := map[int32]*storepb.Stage{}
	return headers, s.view(func(tx *bolt.Tx) error {
		stages := studyBucket(tx, serial, stagesBucket)
		if stages == nil {
			return nil
		}
		cursor := stages.Cursor()
		for k, _ := cursor.Seek(key(int64(first))); k != nil; k, _ = cursor.Next() {
			header := &storepb.Stage{}
			if err := getMessage(stages.Bucket(k), stageKey, header); err != nil {
				return err
			}
			headers[stageNumber(k)] = header
		}
		return nil
	})
}

func stageNumber(k []byte) int32 { return int32(binary.BigEndian.Uint64(k)) }

// LabelStage sets a stage's label, which may be nil, and keeps the study's count of points in step.
func (b *Batch) LabelStage(id StageID, label *storepb.StageLabel, refused int64) {
	b.add(func(t *transaction) error {
		header := &storepb.Stage{}
		record, err := t.record(id.Serial)
		if err := errors.Join(err, getMessage(id.bucket(t.Tx), stageKey, header)); err != nil {
			return err
		}
		record.Study.Points -= pointsInDataSet(header)
		header.Label, header.Refused = label, refused
		record.Study.Points += pointsInDataSet(header)
		return putMessage(id.bucket(t.Tx), stageKey, header)
	})
}

func pointsInDataSet(header *storepb.Stage) int64 {
	if header.Label.GetInDataSet() {
		return header.Points
	}
	return 0
}

// Points returns one chunk of a stage's points.
func (s *Store) Points(id StageID, chunk int64) (*storepb.PointChunk, error) {
	points := &storepb.PointChunk{}
	return points, s.view(func(tx *bolt.Tx) error { return getMessage(id.bucket(tx, pointsBucket), key(chunk), points) })
}

// DeleteLaterStages removes every stage but the design and those to keep, and takes
// them out of the study's counts.
func (s *Store) DeleteLaterStages(serial uint64, keep ...int32) error {
	return s.updateAlone(func(t *transaction) error {
		record, err := t.record(serial)
		if err != nil {
			return err
		}
		stages := studyBucket(t.Tx, serial, stagesBucket)
		var unwanted [][]byte
		cursor := stages.Cursor()
		for k, _ := cursor.Seek(key(1)); k != nil; k, _ = cursor.Next() {
			if !slices.Contains(keep, stageNumber(k)) {
				unwanted = append(unwanted, slices.Clone(k))
			}
		}
		for _, k := range unwanted {
			if header := (&storepb.Stage{}); getMessage(stages.Bucket(k), stageKey, header) == nil {
				record.Study.Points -= pointsInDataSet(header)
			}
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
