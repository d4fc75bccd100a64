// Package store keeps studies and their results in one bbolt file, whose layout
// is in docs/storage.md. Writes go through one goroutine that commits together
// whatever is waiting. Reads use short transactions, so that they never hold it up.
package store

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"sync/atomic"
	"syscall"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// Format is the version of the layout. A change to the layout raises it, and
// comes with a migration.
const Format = 2

// growth is the step in which the file grows. The default would pad every small store to 16 MiB.
const growth = 1 << 20

var (
	metaBucket    = []byte("meta")
	recordsBucket = []byte("studies")
	dataBucket    = []byte("data")
	formatKey     = []byte("format")
)

var (
	// ErrLocked means that another process has the store open.
	ErrLocked = errors.New("the store is in use by another process")
	// ErrDamaged means that the file is not as it was written.
	ErrDamaged = errors.New("the store is damaged")
	// ErrNotFound means that the store holds no such thing.
	ErrNotFound = errors.New("not in the store")
	// ErrClosed means that a write came after Close.
	ErrClosed = errors.New("the store is closed")
)

// A Store is safe for use by several goroutines.
type Store struct {
	db     *database
	writer writer
	// lastSerial is ahead of the stored sequence while a batch holds a reservation.
	lastSerial atomic.Uint64
}

// Open opens a store, or makes one. It leaves a file that is damaged, or of a
// newer format, as it found it. A large store is not read through first, and so
// may show its damage only when the damaged part is used.
func Open(path string) (*Store, error) { return open(path, glance) }

// OpenThoroughly is Open, but reads through a store of any size.
func OpenThoroughly(path string) (*Store, error) { return open(path, contents) }

func open(path string, depth scrutiny) (*Store, error) {
	const large = 16 << 20
	size, err := approach(path)
	if size <= large {
		depth = contents
	}
	if err == nil && size > 0 {
		_, err = examine(context.Background(), path, depth)
	}
	if err != nil {
		return nil, explain(path, err)
	}
	db, err := openDatabase(path)
	if err != nil {
		return nil, explain(path, err)
	}
	s := &Store{db: db}
	if err := guard(s.prepare); err != nil {
		db.Close()
		return nil, explain(path, err)
	}
	removeScratch(path)
	s.writer.start(db)
	return s, nil
}

// Close finishes the waiting writes and closes the file.
func (s *Store) Close() error {
	s.writer.stop()
	return s.db.Close()
}

// Lost is closed if the store has closed itself after a fault that it could not
// mend. All use of it then fails, and Close returns the cause.
func (s *Store) Lost() <-chan struct{} { return s.db.lost }

// openBolt also returns the file that it has locked, which closes with the database.
func openBolt(path string, readOnly bool) (db *bolt.DB, file *os.File, err error) {
	options := &bolt.Options{
		Timeout:  time.Millisecond, // below bbolt's pause of 50 ms, this makes one attempt at the lock
		ReadOnly: readOnly, FreelistType: bolt.FreelistMapType,
		NoFreelistSync: true, // each commit decides; without this, opening might need room on the disk
		OpenFile: func(name string, flag int, mode os.FileMode) (_ *os.File, err error) {
			file, err = os.OpenFile(name, flag, mode)
			return file, err
		},
	}
	// A store that outgrows its mapping must fault in again all that has been read. On
	// Windows the file would grow to match a wider one, and elsewhere a small file would.
	if info, err := os.Stat(path); err == nil && info.Size() > growth && !readOnly && runtime.GOOS != "windows" {
		options.InitialMmapSize = int(info.Size()) + 256<<20
	}
	err = guard(func() (err error) {
		db, err = bolt.Open(path, 0o600, options)
		if errors.Is(err, syscall.ENOMEM) && options.InitialMmapSize > 0 {
			options.InitialMmapSize = 0
			db, err = bolt.Open(path, 0o600, options)
		}
		return err
	})
	switch {
	case err == nil && isReplaced(file):
		db.Close()
		return nil, nil, ErrLocked
	case errors.Is(err, bolterrors.ErrTimeout):
		err = ErrLocked
	case err != nil && isDamage(err):
		err = damaged("%v", err)
	}
	return db, file, err
}

// isReplaced is true if Compact came between the opening of a file and its locking.
func isReplaced(file *os.File) bool {
	held, heldErr := file.Stat()
	named, namedErr := os.Stat(file.Name())
	return heldErr == nil && namedErr == nil && !os.SameFile(held, named)
}

func explain(path string, err error) error {
	switch {
	case err == nil || errors.Is(err, ErrLocked):
		return err
	case errors.Is(err, ErrDamaged):
		return fmt.Errorf("%s: %w; it was left untouched, so restore a backup or move it away", path, err)
	case errors.Is(err, syscall.ENOMEM):
		return fmt.Errorf("%s: %w; %s", path, err, moreAddressSpace)
	}
	return fmt.Errorf("%s: %w", path, err)
}

// isDamage tells bbolt's complaints about a file's content from the system's about the file.
func isDamage(err error) bool {
	_, isPath := errors.AsType[*os.PathError](err)
	_, isErrno := errors.AsType[interface {
		error
		Temporary() bool
	}](err)
	return !isPath && !isErrno && !errors.Is(err, ErrDamaged)
}

// prepare lays out a new store, or finds its place in an old one.
func (s *Store) prepare() error {
	blank := false
	err := s.db.View(func(tx *bolt.Tx) error {
		if blank = isBlank(tx); blank {
			return nil
		}
		if err := checkFormat(tx); err != nil {
			return err
		}
		s.lastSerial.Store(tx.Bucket(dataBucket).Sequence())
		return nil
	})
	if err != nil || !blank {
		return err
	}
	return s.db.Update(func(tx *bolt.Tx) error {
		for _, name := range [][]byte{metaBucket, recordsBucket, dataBucket} {
			if _, err := tx.CreateBucket(name); err != nil {
				return err
			}
		}
		return tx.Bucket(metaBucket).Put(formatKey, key(Format))
	})
}

// guard turns into errors the panics and memory faults with which bbolt meets a
// damaged page.
func guard(call func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v", ErrDamaged, cause)
		}
	}()
	return call()
}

func (s *Store) view(read func(*bolt.Tx) error) error {
	return guard(func() error { return s.db.View(read) })
}

// key makes keys that sort as their numbers do.
func key(n int64) []byte { return binary.BigEndian.AppendUint64(nil, uint64(n)) }
