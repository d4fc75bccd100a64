package store

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"golang.org/x/sys/unix"
)

// refuseMappings makes the store's descriptor one that cannot be read, and so cannot be mapped.
func refuseMappings(t *testing.T, s *Store) {
	file, err := os.OpenFile(s.db.Path(), os.O_WRONLY, 0)
	succeed(t, err)
	defer file.Close()
	succeed(t, unix.Dup3(int(file.Fd()), int(s.db.file.Fd()), unix.O_CLOEXEC))
}

func putMegabyte(s *Store) error { return s.PutFile("hash", bytes.NewReader(make([]byte, 1<<20))) }

func TestAStoreOutlivesARefusedMapping(t *testing.T) {
	s := scratchStore(t)
	succeed(t, s.Table("t").Put("key", []byte("value")))
	refuseMappings(t, s)
	var reader sync.WaitGroup
	written := make(chan struct{})
	reader.Go(func() {
		for {
			if _, err := s.Table("t").Get("key"); err != nil {
				t.Errorf("a reader met %v", err)
				return
			}
			select {
			case <-written:
				return
			default:
			}
		}
	})
	if err := putMegabyte(s); !IsWriteFault(err) || !strings.Contains(Remedy(err), "ulimit -v") {
		t.Errorf("the write gave %v", err)
	}
	close(written)
	reader.Wait()
	succeed(t, putMegabyte(s))
	if _, err := Open(s.db.Path()); !errors.Is(err, ErrLocked) {
		t.Errorf("a second opening gave %v", err)
	}
}

func TestAStoreThatCannotBeMendedIsLost(t *testing.T) {
	path := filepath.Join(t.TempDir(), "store")
	s, err := Open(path)
	succeed(t, err)
	succeed(t, s.Table("t").Put("key", []byte("value")))
	refuseMappings(t, s)
	succeed(t, os.Rename(path, path+".moved"))
	writeErr := putMegabyte(s)
	<-s.Lost()
	_, readErr := s.Records()
	for _, err := range []error{writeErr, readErr, putMegabyte(s), s.Close()} {
		if !errors.Is(err, ErrClosed) || IsWriteFault(err) {
			t.Errorf("got %v", err)
		}
	}
}

func TestAReaderIsToldFromAWriter(t *testing.T) {
	s := scratchStore(t)
	if _, err := Open(s.db.Path()); !errors.Is(err, ErrLocked) || errors.Is(err, ErrBeingRead) {
		t.Errorf("beside a writer: %v", err)
	}
	succeed(t, s.Close())
	reader, _, err := openBolt(s.db.Path(), true)
	succeed(t, err)
	defer reader.Close()
	if _, err := Open(s.db.Path()); !errors.Is(err, ErrBeingRead) {
		t.Errorf("beside a reader: %v", err)
	}
}
