package store

import (
	"encoding/binary"
	"errors"

	bolt "go.etcd.io/bbolt"
	"google.golang.org/protobuf/proto"

	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
)

var definitionKey = []byte("definition")

// Reserve makes room for a study's data and returns its serial number. The study
// exists only from Publish on; until then Sweep removes the room again.
func (b *Batch) Reserve(definition *storepb.Definition) (serial uint64) {
	serial = b.store.lastSerial.Add(1)
	b.add(func(t *transaction) error {
		all := t.Bucket(dataBucket)
		if err := all.SetSequence(max(all.Sequence(), serial)); err != nil {
			return err
		}
		data, err := all.CreateBucket(key(int64(serial)))
		if err != nil {
			return err
		}
		return putMessage(data, definitionKey, definition)
	})
	return serial
}

// Publish stores the record of a reserved study.
func (b *Batch) Publish(record *storepb.StudyRecord) {
	b.add(func(t *transaction) error {
		t.records[record.Serial] = proto.CloneOf(record)
		return nil
	})
}

// Sweep removes what a crash left between Reserve and Publish.
func (s *Store) Sweep() error {
	var orphans []uint64
	err := s.view(func(tx *bolt.Tx) error {
		return tx.Bucket(dataBucket).ForEachBucket(func(k []byte) error {
			if _, err := get(tx.Bucket(recordsBucket), k); errors.Is(err, ErrNotFound) {
				orphans = append(orphans, binary.BigEndian.Uint64(k))
			}
			return nil
		})
	})
	for _, serial := range orphans {
		err = errors.Join(err, s.Delete(serial))
	}
	return err
}

// Delete removes a study with all its data.
func (s *Store) Delete(serial uint64) error {
	return s.updateAlone(func(t *transaction) error {
		delete(t.records, serial)
		k := key(int64(serial))
		return errors.Join(remove(t.Bucket(recordsBucket), k), remove(t.Bucket(dataBucket), k))
	})
}

// Records returns every study's record, oldest first.
func (s *Store) Records() (records []*storepb.StudyRecord, err error) {
	err = s.view(func(tx *bolt.Tx) error {
		bucket := tx.Bucket(recordsBucket)
		return bucket.ForEach(func(k, _ []byte) error {
			record := &storepb.StudyRecord{}
			records = append(records, record)
			return getMessage(bucket, k, record)
		})
	})
	return records, err
}

// Record returns one study's record.
func (s *Store) Record(serial uint64) (*storepb.StudyRecord, error) {
	record := &storepb.StudyRecord{}
	return record, s.view(func(tx *bolt.Tx) error {
		return getMessage(tx.Bucket(recordsBucket), key(int64(serial)), record)
	})
}

// UpdateRecord changes a study's record. Change may be called more than once.
func (s *Store) UpdateRecord(serial uint64, change func(*storepb.StudyRecord)) error {
	b := s.NewBatch()
	b.UpdateRecord(serial, change)
	return b.Commit()
}

// UpdateRecord is [Store.UpdateRecord] as part of a batch.
func (b *Batch) UpdateRecord(serial uint64, change func(*storepb.StudyRecord)) {
	b.add(func(t *transaction) error {
		record, err := t.record(serial)
		if err == nil {
			change(record)
		}
		return err
	})
}

func (t *transaction) record(serial uint64) (*storepb.StudyRecord, error) {
	if record := t.records[serial]; record != nil {
		return record, nil
	}
	record := &storepb.StudyRecord{}
	if err := getMessage(t.Bucket(recordsBucket), key(int64(serial)), record); err != nil {
		return nil, err
	}
	t.records[serial] = record
	return record, nil
}

// Definition returns what a study was submitted with.
func (s *Store) Definition(serial uint64) (*storepb.Definition, error) {
	definition := &storepb.Definition{}
	return definition, s.view(func(tx *bolt.Tx) error {
		return getMessage(studyBucket(tx, serial), definitionKey, definition)
	})
}

// Redefine replaces a study's definition by one that gives the same results.
func (s *Store) Redefine(serial uint64, definition *storepb.Definition) error {
	return s.updateAlone(func(t *transaction) error {
		data, err := t.makeBucket(serial)
		if err != nil {
			return err
		}
		return putMessage(data, definitionKey, definition)
	})
}

// studyBucket returns a bucket within a study's data, or nil.
func studyBucket(tx *bolt.Tx, serial uint64, path ...[]byte) *bolt.Bucket {
	bucket := tx.Bucket(dataBucket).Bucket(key(int64(serial)))
	for _, name := range path {
		if bucket == nil {
			return nil
		}
		bucket = bucket.Bucket(name)
	}
	return bucket
}

// makeBucket is studyBucket for writing. The study itself must exist.
func (t *transaction) makeBucket(serial uint64, path ...[]byte) (bucket *bolt.Bucket, err error) {
	if bucket = studyBucket(t.Tx, serial); bucket == nil {
		return nil, ErrNotFound
	}
	for _, name := range path {
		if bucket, err = bucket.CreateBucketIfNotExists(name); err != nil {
			return nil, err
		}
	}
	bucket.FillPercent = 0.9 // keys mostly come in order
	return bucket, nil
}
