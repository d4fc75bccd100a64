package store

import (
	"bytes"
	"errors"
	"testing"

	bolt "go.etcd.io/bbolt"
)

func TestFormat1StaysUntilAWriteIsCommitted(t *testing.T) {
	path, _ := variedStore(t)
	tamper(t, path, func(tx *bolt.Tx) error { return tx.Bucket(metaBucket).Put(formatKey, key(1)) })
	s, err := Open(path)
	succeed(t, err)
	defer s.Close()
	expect := func(when string, format int64) {
		succeed(t, s.view(func(tx *bolt.Tx) error {
			if got := tx.Bucket(metaBucket).Get(formatKey); !bytes.Equal(got, key(format)) {
				t.Errorf("%s, the format is %x, want %d", when, got, format)
			}
			return nil
		}))
	}
	_, err = s.Records()
	succeed(t, err)
	expect("after a read", 1)
	refused := errors.New("refused")
	if err := s.update(func(t *transaction) error { return errors.Join(t.migrate(), refused) }); !errors.Is(err, refused) {
		t.Fatal(err)
	}
	expect("after a write that failed", 1)
	succeed(t, s.update(func(*transaction) error { return nil }))
	expect("after a write", 2)
}
