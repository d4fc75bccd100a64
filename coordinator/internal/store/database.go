package store

import (
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// longFreelist is the number of free pages above which commits leave their list
// unwritten. bbolt would write all of it each time: 2 MiB for each free GiB.
const longFreelist = 8192

// A database is a bbolt file whose commits take effect if and only if they report
// success. bbolt alone keeps a commit whose last sync failed, and is left with no
// mapping at all if a wider one is refused. Both are mended by opening it anew.
type database struct {
	path    string
	current atomic.Pointer[bolt.DB]
	// lost is closed, once lostErr is set, if the file could not be mended.
	lost    chan struct{}
	lostErr error

	mu       sync.Mutex // held through a commit and its mending
	file     *os.File   // that of current
	unlisted bool       // the last commit left out the list of free pages
}

func openDatabase(path string) (*database, error) {
	db, file, err := openBolt(path, false)
	if err != nil {
		return nil, err
	}
	d := &database{path: path, lost: make(chan struct{})}
	d.adopt(db, file)
	return d, nil
}

func (d *database) adopt(db *bolt.DB, file *os.File) {
	db.AllocSize = growth
	d.current.Store(db)
	d.file = file
}

func (d *database) Path() string { return d.path }

// Err is nil unless the database is lost.
func (d *database) Err() error {
	select {
	case <-d.lost:
		return d.lostErr
	default:
		return nil
	}
}

func (d *database) View(read func(*bolt.Tx) error) error {
	for {
		db := d.current.Load()
		err := db.View(read)
		if !isUnmapped(err) {
			return err
		}
		d.mu.Lock() // waits for the mending
		mended, lost := d.current.Load() != db, d.Err()
		d.mu.Unlock()
		if lost != nil {
			return lost
		}
		if !mended {
			return ErrClosed
		}
	}
}

func isUnmapped(err error) bool {
	return errors.Is(err, bolterrors.ErrInvalidMapping) || errors.Is(err, bolterrors.ErrDatabaseNotOpen)
}

// Update returns a writeFault if the change was sound and the system refused it.
func (d *database) Update(change func(*bolt.Tx) error) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if err := d.Err(); err != nil {
		return err
	}
	db, id := d.current.Load(), 0
	d.unlisted = freePages(db) > longFreelist
	db.NoFreelistSync = d.unlisted
	err := db.Update(func(tx *bolt.Tx) error {
		err := change(tx)
		if err == nil {
			id = tx.ID()
		}
		return err
	})
	if err == nil || id == 0 {
		return err
	}
	return d.mend(id, err)
}

// mend settles what became of a commit that failed.
func (d *database) mend(id int, cause error) error {
	db := d.current.Load()
	last, err := lastCommit(db)
	switch {
	case err != nil:
		fault := writeFault{error: cause, unmapped: true}
		d.trim(id - 1)
		if err := d.reopen(id - 1); err != nil {
			return d.lose(fmt.Errorf("%w, and then %w; %s", cause, err, Remedy(fault)))
		}
		return fault
	case last < id:
		return writeFault{error: cause}
	}
	// Readers see the commit already, so it must be made to last. bbolt has also
	// taken back the pages that the commit freed, though older readers may use them.
	if err = d.syncMeta(id, db.Info().PageSize); err == nil {
		err = d.reopen(id)
	}
	if err != nil {
		return d.lose(fmt.Errorf("a commit could not be synced (%w), and then %w; look at the disk", cause, err))
	}
	return nil
}

// trim cuts off what the file has grown by ahead of need. bbolt maps all of a file
// that it opens, and that little more may be what it has just been refused.
func (d *database) trim(id int) {
	first, err := readMeta(d.file, 0, 0)
	if err != nil {
		return
	}
	if last, err := readMeta(d.file, int64(id%2), first.pageSize); err == nil && last.commit == uint64(id) {
		_ = d.file.Truncate(int64(last.pages) * last.pageSize)
	}
}

// syncMeta writes a commit's meta page again, since a system whose sync has failed
// may count the page as written.
func (d *database) syncMeta(id, pageSize int) error {
	page, offset := make([]byte, pageSize), int64(id%2*pageSize)
	if _, err := d.file.ReadAt(page, offset); err != nil {
		return err
	}
	if _, err := d.file.WriteAt(page, offset); err != nil {
		return err
	}
	return d.file.Sync()
}

// reopen lets go of the file's lock for a moment, and so checks that its last commit is still ours.
func (d *database) reopen(want int) error {
	if err := d.current.Load().Close(); err != nil {
		return err
	}
	db, file, err := openBolt(d.path, false)
	if err != nil {
		return err
	}
	if last, err := lastCommit(db); err != nil || last != want {
		db.Close()
		return errors.New("another process changed the store")
	}
	d.adopt(db, file)
	return nil
}

func (d *database) lose(cause error) error {
	d.current.Load().Close()
	d.lostErr = fmt.Errorf("%s: %w after a fault: %w", d.path, ErrClosed, cause)
	close(d.lost)
	return d.lostErr
}

func lastCommit(db *bolt.DB) (id int, err error) {
	err = db.View(func(tx *bolt.Tx) error {
		id = tx.ID()
		return nil
	})
	return id, err
}

// freeBytes is the room within the file that commits can reuse.
func (d *database) freeBytes() int64 {
	return int64(freePages(d.current.Load())) * int64(os.Getpagesize())
}

func freePages(db *bolt.DB) int {
	stats := db.Stats()
	return stats.FreePageN + stats.PendingPageN
}

// Close writes the list of free pages if the last commit did not. Without it the
// next open reads the whole store, which is all that a crash or a failure here costs.
func (d *database) Close() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	db := d.current.Load()
	if d.unlisted {
		d.unlisted, db.NoFreelistSync = false, false
		_ = guard(func() error { return db.Update(func(*bolt.Tx) error { return nil }) })
	}
	return errors.Join(d.Err(), db.Close())
}
