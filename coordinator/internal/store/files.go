package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	bolt "go.etcd.io/bbolt"
)

// A file is a bucket named by its hash, with numbered chunks and, once they are
// all there, its size.
var (
	filesBucket = []byte("files")
	sizeKey     = []byte("size")
)

const fileChunk = 1 << 20

func fileBucket(tx *bolt.Tx, hash string) *bolt.Bucket {
	if files := tx.Bucket(filesBucket); files != nil {
		return files.Bucket([]byte(hash))
	}
	return nil
}

// PutFile stores content that is known to have the hash. Two calls for one hash
// write the same chunks, so they may overlap.
func (s *Store) PutFile(hash string, content io.Reader) error {
	for number, size := int64(0), int64(0); ; number++ {
		chunk := make([]byte, fileChunk, fileChunk+checksumSize)
		n, err := io.ReadFull(content, chunk)
		last := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
		if err != nil && !last {
			return err
		}
		value := seal(chunk[:n])
		size += int64(n)
		err = s.await(write{bytes: n, apply: func(t *transaction) error {
			files, err := t.CreateBucketIfNotExists(filesBucket)
			if err != nil {
				return err
			}
			file, err := files.CreateBucketIfNotExists([]byte(hash))
			if err == nil {
				err = put(file, key(number), value)
			}
			if err == nil && last {
				err = put(file, sizeKey, seal(key(size)))
			}
			return err
		}})
		if err != nil || last {
			return err
		}
	}
}

// FileSize returns ErrNotFound unless the whole file is stored.
func (s *Store) FileSize(hash string) (size int64, err error) {
	err = s.view(func(tx *bolt.Tx) error {
		value, err := get(fileBucket(tx, hash), sizeKey)
		if err == nil {
			size = int64(binary.BigEndian.Uint64(value))
		}
		return err
	})
	return size, err
}

// CopyFile writes a file to w. No transaction is open during a write.
func (s *Store) CopyFile(w io.Writer, hash string) error {
	size, err := s.FileSize(hash)
	var chunk bytes.Buffer
	for number := int64(0); err == nil && number*fileChunk < size; number++ {
		err = s.view(func(tx *bolt.Tx) error {
			data, err := get(fileBucket(tx, hash), key(number))
			chunk.Write(data)
			return err
		})
		if err == nil {
			_, err = chunk.WriteTo(w)
		}
	}
	return err
}

// Files lists the hashes of all files, whole or not.
func (s *Store) Files() (hashes []string, err error) {
	err = s.view(func(tx *bolt.Tx) error {
		files := tx.Bucket(filesBucket)
		if files == nil {
			return nil
		}
		return files.ForEachBucket(func(k []byte) error {
			hashes = append(hashes, string(k))
			return nil
		})
	})
	return hashes, err
}

// DeleteFiles removes files that Files has listed.
func (s *Store) DeleteFiles(hashes []string) error {
	if len(hashes) == 0 {
		return nil
	}
	return s.updateAlone(func(t *transaction) (err error) {
		for _, hash := range hashes {
			err = errors.Join(err, remove(t.Bucket(filesBucket), []byte(hash)))
		}
		return err
	})
}
