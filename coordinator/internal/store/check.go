package store

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"os"

	bolt "go.etcd.io/bbolt"

	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	"github.com/expgrid/expgrid/internal/replicate/block"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A scrutiny says how much of a store is examined.
type scrutiny int

const (
	// glance reads the meta pages, the list of free pages and the studies' records.
	glance scrutiny = iota
	// contents also reads every page and value: all that is needed to use the store safely.
	contents
	// accounts also decodes series, and adds up pages and replications.
	accounts
)

// A Summary describes a sound store.
type Summary struct {
	Studies, Replications int64
	// Bytes is the size of the file, of which FreeBytes hold nothing.
	Bytes, FreeBytes int64
}

// Check examines all of a store's file, whatever it holds, and writes nothing. It
// returns ErrLocked if the store is open, and ErrDamaged for the first fault.
func Check(ctx context.Context, path string) (Summary, error) {
	summary, err := examine(ctx, path, accounts)
	return summary, explain(path, err)
}

type examiner struct {
	ctx   context.Context
	depth scrutiny
	Summary
}

func examine(ctx context.Context, path string, depth scrutiny) (Summary, error) {
	if info, err := os.Stat(path); err == nil && info.Size() == 0 {
		return Summary{}, damaged("the file is empty")
	}
	db, file, err := openBolt(path, true)
	if err != nil {
		return Summary{}, err
	}
	defer db.Close()
	e := &examiner{ctx: ctx, depth: depth}
	err = guard(func() error {
		if err := e.pages(file, int64(db.Info().PageSize)); err != nil {
			return err
		}
		return db.View(e.everything)
	})
	return e.Summary, err
}

func (e *examiner) pages(file *os.File, pageSize int64) error {
	info, err := file.Stat()
	if err != nil {
		return err
	}
	walk, err := newPageWalk(file, info.Size(), pageSize)
	if err != nil {
		return err
	}
	err = walk.walk(e.depth > glance)
	e.Bytes, e.FreeBytes = info.Size(), info.Size()-(int64(len(walk.used))-walk.freePages)*pageSize
	return err
}

func (e *examiner) everything(tx *bolt.Tx) error {
	if isBlank(tx) {
		return nil
	}
	if err := checkFormat(tx); err != nil {
		return err
	}
	if e.depth == accounts {
		var first error
		for err := range tx.Check() { // it must be drained
			if first == nil {
				first = damaged("%v", err)
			}
		}
		if first != nil {
			return first
		}
	}
	if err := tx.Bucket(recordsBucket).ForEach(func(k, _ []byte) error { return e.study(tx, k) }); err != nil || e.depth == glance {
		return err
	}
	return tx.ForEach(func(name []byte, bucket *bolt.Bucket) error {
		if bytes.Equal(name, metaBucket) {
			return nil
		}
		return e.checksums(bucket)
	})
}

// isBlank is true of a file that bbolt has made, and that has had no commit since.
func isBlank(tx *bolt.Tx) bool {
	first, _ := tx.Cursor().First()
	return first == nil && tx.ID() <= 1
}

func checkFormat(tx *bolt.Tx) error {
	meta := tx.Bucket(metaBucket)
	if meta == nil || len(meta.Get(formatKey)) != 8 {
		return damaged("it has no format number, and may not be an expgrid store at all")
	}
	if format := binary.BigEndian.Uint64(meta.Get(formatKey)); format < 1 || format > Format {
		return fmt.Errorf("the store has format %d, and this expgrid reads formats up to %d; use a newer expgrid", format, Format)
	}
	if tx.Bucket(recordsBucket) == nil || tx.Bucket(dataBucket) == nil {
		return damaged("its studies are missing")
	}
	return nil
}

func (e *examiner) checksums(bucket *bolt.Bucket) error {
	return bucket.ForEach(func(k, value []byte) error {
		if err := e.ctx.Err(); err != nil {
			return err
		}
		if value == nil {
			return e.checksums(bucket.Bucket(k))
		}
		_, err := unseal(bucket, k, value)
		return err
	})
}

func (e *examiner) study(tx *bolt.Tx, k []byte) error {
	record := &storepb.StudyRecord{}
	if err := getMessage(tx.Bucket(recordsBucket), k, record); err != nil {
		return needed(err, "a study's record")
	}
	// Sweep would take the data of a study with a damaged key for an orphan's.
	if !bytes.Equal(k, key(int64(record.Serial))) || record.Serial > tx.Bucket(dataBucket).Sequence() {
		return damaged("study %s has the wrong serial number", record.Study.GetId())
	}
	e.Studies++
	e.Replications += record.Study.GetReplications().GetDone()
	if e.depth == glance {
		return nil
	}
	if err := e.studyData(tx, record); err != nil {
		return fmt.Errorf("study %s: %w", record.Study.GetId(), err)
	}
	return nil
}

func (e *examiner) studyData(tx *bolt.Tx, record *storepb.StudyRecord) error {
	if err := getMessage(studyBucket(tx, record.Serial), definitionKey, &storepb.Definition{}); err != nil {
		return needed(err, "its definition")
	}
	found := &storepb.StudyRecord{Study: &pb.Study{Replications: &pb.Replications{}}}
	if stages := studyBucket(tx, record.Serial, stagesBucket); stages != nil {
		err := stages.ForEachBucket(func(k []byte) error { return e.blocks(stages.Bucket(k).Bucket(blocksBucket), found) })
		if err != nil {
			return err
		}
	}
	got, want := found.Study.Replications, record.Study.GetReplications()
	if e.depth == accounts && (got.Done != want.GetDone() || got.Failed != want.GetFailed() || got.Reused != want.GetReused()) {
		return damaged("its blocks hold %d replications (%d failed, %d reused), but its record counts %d (%d failed, %d reused)",
			got.Done, got.Failed, got.Reused, want.GetDone(), want.GetFailed(), want.GetReused())
	}
	return nil
}

// blocks adds what a stage holds to the counts of found. The bucket may be nil.
func (e *examiner) blocks(bucket *bolt.Bucket, found *storepb.StudyRecord) error {
	if bucket == nil {
		return nil
	}
	var previous Extent
	return bucket.ForEach(func(k, value []byte) error {
		if len(k) != extentKeySize {
			return damaged("a block has the malformed key %.32x", k)
		}
		b, _, err := readBlock(bucket, k, value, nil)
		if err != nil {
			return needed(err, "a block")
		}
		extent := extentOf(k)
		if extent.Point == previous.Point && extent.First < previous.End() {
			return damaged("replication %d of point %d is stored twice", extent.First, extent.Point)
		}
		if e.depth == accounts {
			if err := block.CheckFully(b); err != nil {
				return damaged("the block at key %x: %v", k, err)
			}
		}
		extent.count(found, 1)
		previous = extent
		return e.ctx.Err()
	})
}

func needed(err error, what string) error {
	if errors.Is(err, ErrNotFound) {
		return damaged("%s is missing", what)
	}
	return err
}
