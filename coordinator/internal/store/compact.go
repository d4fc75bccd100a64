package store

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	bolt "go.etcd.io/bbolt"
)

// Compact rewrites a store that is not open, without its free pages, and returns
// its sizes. The old file is replaced in one step, by a copy that has been read back.
func Compact(ctx context.Context, path string) (before, after int64, err error) {
	if path, err = filepath.EvalSymlinks(path); err != nil {
		return 0, 0, err
	}
	s, err := OpenThoroughly(path)
	if err != nil {
		return 0, 0, err
	}
	defer s.Close() // its lock is held until the copy is in place
	old, err := os.Stat(path)
	if err != nil {
		return 0, 0, err
	}
	scratch, err := newScratch(path)
	if err != nil {
		return 0, 0, err
	}
	defer os.Remove(scratch.Name())
	err = errors.Join(s.compactInto(scratch), scratch.Chmod(old.Mode()), keepOwner(scratch, old), scratch.Sync(), scratch.Close())
	if err != nil {
		return 0, 0, fmt.Errorf("%s is as it was, since a copy could not be written beside it: %w", path, err)
	}
	copied, err := examine(ctx, scratch.Name(), contents)
	if err != nil || copied.Bytes >= old.Size() {
		return old.Size(), old.Size(), err
	}
	if runtime.GOOS == "windows" { // which replaces no open file, and so needs no lock here
		s.Close()
	}
	return old.Size(), copied.Bytes, Install(scratch.Name(), path)
}

func (s *Store) compactInto(file *os.File) error {
	db, err := bolt.Open(file.Name(), 0o600, &bolt.Options{NoSync: true, FreelistType: bolt.FreelistMapType})
	if err != nil {
		return err
	}
	var size int64
	err = guard(func() error { return bolt.Compact(db, s.db.current.Load(), 4*groupBytes) })
	if err == nil {
		err = db.View(func(tx *bolt.Tx) error {
			size = tx.Size()
			return nil
		})
	}
	if err := errors.Join(err, db.Close()); err != nil {
		return err
	}
	return file.Truncate(size) // bbolt grows a file ahead of need
}
