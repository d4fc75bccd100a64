package store

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"sync"

	bolt "go.etcd.io/bbolt"
)

var documentsBucket = []byte("documents")

const documentChunk = 1 << 20

// WriteDocument stores, compressed, a text of any length that belongs to a study.
// It replaces one of the same name. A long one commits the batch as it goes, and a
// crash can leave it incomplete, so a record must say whether it is to be trusted.
func (b *Batch) WriteDocument(serial uint64, name string, write func(io.Writer) error) error {
	chunks := &chunkWriter{batch: b, serial: serial, name: []byte(name)}
	packed := packers.Get().(*gzip.Writer)
	defer packers.Put(packed)
	packed.Reset(chunks)
	if err := write(packed); err != nil {
		return err
	}
	if err := packed.Close(); err != nil {
		return err
	}
	chunks.flush()
	return nil
}

// packers are kept, since making their megabyte each was much of the cost of a small study.
var packers = sync.Pool{New: func() any {
	packer, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed) // only a bad level fails
	return packer
}}

type chunkWriter struct {
	batch  *Batch
	serial uint64
	name   []byte
	next   int64
	chunk  []byte // not yet stored
}

func (w *chunkWriter) Write(data []byte) (int, error) {
	if len(w.chunk) >= documentChunk {
		w.flush()
		if err := w.batch.Commit(); err != nil {
			return 0, err
		}
	}
	w.chunk = append(w.chunk, data...)
	return len(data), nil
}

func (w *chunkWriter) flush() {
	value, number := seal(w.chunk), w.next
	w.next, w.chunk = w.next+1, nil
	w.batch.add(func(t *transaction) error {
		documents, err := t.makeBucket(w.serial, documentsBucket)
		if err == nil && number == 0 {
			err = remove(documents, w.name)
		}
		if err != nil {
			return err
		}
		bucket, err := documents.CreateBucketIfNotExists(w.name)
		if err != nil {
			return err
		}
		return put(bucket, key(number), value)
	})
}

// ReadDocument returns a text stored by WriteDocument.
func (s *Store) ReadDocument(serial uint64, name string) (io.Reader, error) {
	return gzip.NewReader(&chunkReader{store: s, serial: serial, name: []byte(name)})
}

type chunkReader struct {
	store  *Store
	serial uint64
	name   []byte
	next   int64
	chunk  bytes.Buffer
}

func (r *chunkReader) Read(p []byte) (int, error) {
	if r.chunk.Len() == 0 {
		err := r.store.view(func(tx *bolt.Tx) error {
			data, err := get(studyBucket(tx, r.serial, documentsBucket, r.name), key(r.next))
			r.chunk.Write(data)
			return err
		})
		if errors.Is(err, ErrNotFound) && r.next > 0 {
			return 0, io.EOF
		}
		if err != nil {
			return 0, err
		}
		r.next++
	}
	return r.chunk.Read(p)
}
