package store

import (
	"errors"
	"os"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
)

const (
	// groupBytes bounds one commit, and so the memory that it holds.
	groupBytes = 16 << 20
	// A write that nothing waits for may wait for company, so long or until so much
	// has gathered: a commit's syncs cost as much CPU time as a megabyte of results.
	linger      = 200 * time.Millisecond
	lingerBytes = 4 << 20
)

// A writeFault is a commit that the system refused.
type writeFault struct {
	error
	unmapped bool // for want of address space, rather than of room on the disk
}

const moreAddressSpace = "the whole store is mapped into memory, so raise the limit on address space (ulimit -v)"

// Remedy says what would let a write succeed that failed with a write fault.
func Remedy(err error) string {
	if fault, _ := errors.AsType[writeFault](err); fault.unmapped {
		return moreAddressSpace
	}
	return "make room on its disk"
}

// IsWriteFault reports whether a write failed for a cause that may pass, such as
// a full disk. The store is then as it was before the write.
func IsWriteFault(err error) bool {
	_, is := errors.AsType[writeFault](err)
	return is
}

// A write is one change. It may be applied more than once, as it is tried again
// alone if its group fails.
type write struct {
	apply   func(*transaction) error
	bytes   int
	alone   bool
	patient bool
	done    func(error)
}

// A transaction keeps the study records that its writes change, so that each is
// decoded and stored once in a commit, however many results arrive.
type transaction struct {
	*bolt.Tx
	records map[uint64]*storepb.StudyRecord
}

type writer struct {
	db *database
	// Only the goroutine that commits uses these.
	reserve reserve
	size    int64 // of the store

	mu        sync.Mutex
	wake      *sync.Cond
	waiting   []write
	bytes     int         // of those waiting
	due       bool        // one of them should wait no longer
	timer     *time.Timer // of the first, if it is patient
	closed    bool
	revisions map[uint64]uint64 // by study
	running   sync.WaitGroup
}

func (w *writer) start(db *database) {
	w.reserve.path = db.Path() + reserveSuffix
	if info, err := os.Stat(db.Path()); err == nil {
		w.size = info.Size()
	}
	w.db, w.wake, w.revisions = db, sync.NewCond(&w.mu), map[uint64]uint64{}
	w.timer = time.AfterFunc(linger, w.hurry)
	w.running.Go(func() {
		defer w.timer.Stop()
		for group := w.nextGroup(); group != nil; group = w.nextGroup() {
			w.commit(group)
		}
	})
}

func (w *writer) hurry() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.due = len(w.waiting) > 0
	w.wake.Signal()
}

func (w *writer) stop() {
	w.mu.Lock()
	w.closed = true
	w.wake.Signal()
	w.mu.Unlock()
	w.running.Wait()
}

func (w *writer) submit(change write) {
	w.mu.Lock()
	closed := w.closed
	if !closed {
		w.waiting, w.bytes = append(w.waiting, change), w.bytes+change.bytes
		if !change.patient || w.bytes >= lingerBytes {
			w.due = true
			w.wake.Signal()
		} else if len(w.waiting) == 1 {
			w.timer.Reset(linger)
		}
	}
	w.mu.Unlock()
	if closed {
		change.done(ErrClosed)
	}
}

func (w *writer) nextGroup() []write {
	w.mu.Lock()
	defer w.mu.Unlock()
	for !w.due && !w.closed {
		w.wake.Wait()
	}
	if len(w.waiting) == 0 {
		return nil
	}
	first, n := w.waiting[0], 1
	bytes := first.bytes
	for ; n < len(w.waiting) && bytes < groupBytes && !first.alone && !w.waiting[n].alone; n++ {
		bytes += w.waiting[n].bytes
	}
	group := w.waiting[:n]
	w.waiting = append([]write(nil), w.waiting[n:]...)
	w.bytes, w.due = w.bytes-bytes, len(w.waiting) > 0
	return group
}

func (w *writer) commit(group []write) {
	err := w.keepReserve(group)
	if err == nil {
		err = w.apply(group)
	}
	if IsWriteFault(err) && group[0].alone && w.reserve.release() {
		err = w.apply(group)
	}
	if err == nil && group[0].alone {
		_ = w.reserve.fill(reserveFor(w.size)) // before another program takes the room
	}
	if err != nil && !IsWriteFault(err) && len(group) > 1 {
		for i := range group {
			w.commit(group[i : i+1])
		}
		return
	}
	for _, change := range group {
		change.done(err)
	}
}

// keepReserve refuses results and files that would leave no room for a removal.
// Where the disk cannot hold the reserve, as much must stay free within the store.
func (w *writer) keepReserve(group []write) error {
	bytes, want := int64(0), reserveFor(w.size)
	for _, change := range group {
		bytes += int64(change.bytes)
	}
	if err := w.reserve.fill(want); err != nil && bytes > 0 && w.db.freeBytes() < want+bytes {
		return writeFault{error: err}
	}
	return nil
}

func (w *writer) apply(group []write) error {
	t := &transaction{records: map[uint64]*storepb.StudyRecord{}}
	defer w.revise(t.records)
	return guard(func() error {
		return w.db.Update(func(tx *bolt.Tx) error {
			t.Tx, w.size = tx, max(w.size, tx.Size())
			for _, change := range group {
				if err := change.apply(t); err != nil {
					return err
				}
			}
			return t.flush()
		})
	})
}

func (w *writer) revise(records map[uint64]*storepb.StudyRecord) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for serial := range records {
		w.revisions[serial]++
	}
}

// Revision rises after each commit that changes a study's record, as all its results do.
// It starts from 0 whenever the store is opened.
func (s *Store) Revision(serial uint64) uint64 {
	s.writer.mu.Lock()
	defer s.writer.mu.Unlock()
	return s.writer.revisions[serial]
}

func (t *transaction) flush() error {
	err := t.migrate()
	for serial, record := range t.records {
		err = errors.Join(err, putMessage(t.Bucket(recordsBucket), key(int64(serial)), record))
	}
	return err
}

// update makes a change and waits until it is on disk.
func (s *Store) update(apply func(*transaction) error) error { return s.await(write{apply: apply}) }

// updateAlone is update for removals, which may use the reserve. bbolt leaks pages when it deletes
// a bucket that the transaction has written to, and its cursors go astray among emptied leaves.
func (s *Store) updateAlone(apply func(*transaction) error) error {
	return s.await(write{apply: apply, alone: true})
}

func (s *Store) await(change write) error {
	done := make(chan error, 1)
	change.done = func(err error) { done <- err }
	s.writer.submit(change)
	return <-done
}
