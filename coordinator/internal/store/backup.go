package store

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"

	bolt "go.etcd.io/bbolt"
)

// scratchInfix marks the copies that lie beside a store while it is worked on.
const scratchInfix = ".scratch-"

// CopyTo writes the store as of one moment. Until it returns, a write that has
// to grow the file may wait, so w must be as quick as a disk.
func (s *Store) CopyTo(w io.Writer) error {
	return s.view(func(tx *bolt.Tx) error {
		_, err := tx.WriteTo(w)
		return err
	})
}

// WithSnapshot calls use with the path of a copy, which it may read at leisure.
func (s *Store) WithSnapshot(use func(path string) error) error {
	file, err := newScratch(s.db.Path())
	if err != nil {
		return writeFault{error: err}
	}
	defer os.Remove(file.Name())
	if err := errors.Join(s.CopyTo(file), file.Close()); err != nil {
		return writeFault{error: err}
	}
	return use(file.Name())
}

func newScratch(path string) (*os.File, error) {
	return os.CreateTemp(filepath.Dir(path), filepath.Base(path)+scratchInfix)
}

// removeScratch clears up after a crash, and needs the store's lock.
func removeScratch(path string) {
	entries, _ := os.ReadDir(filepath.Dir(path))
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), filepath.Base(path)+scratchInfix) {
			os.Remove(filepath.Join(filepath.Dir(path), entry.Name()))
		}
	}
}

// Install renames a file that is already on disk, and makes the new name last.
func Install(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	if folder, err := os.Open(filepath.Dir(to)); err == nil {
		_ = folder.Sync() // not every file system can
		folder.Close()
	}
	return nil
}
