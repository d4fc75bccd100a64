package store

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"

	bolt "go.etcd.io/bbolt"
)

func TestCommitsStaySmallAfterALargeDelete(t *testing.T) {
	s := scratchStore(t)
	written := func() int64 {
		before := s.db.current.Load().Stats()
		succeed(t, s.Table("t").Put("key", []byte("value")))
		after := s.db.current.Load().Stats()
		return after.TxStats.GetPageAlloc() - before.TxStats.GetPageAlloc()
	}
	size := int64(longFreelist*os.Getpagesize() + 1<<20)
	succeed(t, s.PutFile("hash", bytes.NewReader(make([]byte, size))))
	before := written()
	succeed(t, s.DeleteFiles([]string{"hash"}))
	if after := written(); after > before {
		t.Errorf("a tiny commit wrote %d bytes before the delete, and %d after it", before, after)
	}

	// A copy is what a crash would leave: a store with no list of its free pages.
	crashed := filepath.Join(t.TempDir(), "crashed")
	succeed(t, s.WithSnapshot(func(path string) error { return os.Link(path, crashed) }))
	succeed(t, s.Close())
	for path, listed := range map[string]bool{crashed: false, s.db.Path(): true} {
		data := contentOf(t, path)
		walk, err := newPageWalk(bytes.NewReader(data), int64(len(data)), int64(os.Getpagesize()))
		succeed(t, err)
		summary, err := Check(t.Context(), path)
		if err != nil || summary.FreeBytes < size || (walk.freelist != noFreelist) != listed {
			t.Errorf("%s: %+v, %v, with the list at page %d", path, summary, err, walk.freelist)
		}
		again, err := Open(path)
		succeed(t, err)
		succeed(t, errors.Join(again.PutFile("other", bytes.NewReader(make([]byte, size/2))), again.Close()))
		if after, err := Check(t.Context(), path); err != nil || after.Bytes > summary.Bytes {
			t.Errorf("%s: its free room was not reused: %+v, %v", path, after, err)
		}
	}
}

func TestAStoreWhoseMakingWasCutShortIsNew(t *testing.T) {
	path := filepath.Join(t.TempDir(), "store")
	db, err := bolt.Open(path, 0o600, nil)
	succeed(t, err)
	succeed(t, db.Close())
	start := contentOf(t, path)
	for _, size := range []int{512, len(start) / 4, len(start) / 2, len(start) - 512} {
		succeed(t, os.WriteFile(path, start[:size], 0o600))
		s, err := Open(path)
		succeed(t, err)
		succeed(t, s.Close())

		// It has had a commit by now, so the same cut is damage.
		succeed(t, os.Truncate(path, int64(size)))
		if _, err := Open(path); !errors.Is(err, ErrDamaged) || len(contentOf(t, path)) != size {
			t.Errorf("cut at %d bytes after a commit: %v", size, err)
		}
	}
}
