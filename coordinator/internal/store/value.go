package store

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"slices"
	"sync"

	bolt "go.etcd.io/bbolt"
	"google.golang.org/protobuf/proto"
)

// bbolt checksums only its two meta pages, so every value ends with a CRC-32C.
// A large value gets a bucket of its own: in a shared leaf it would be written
// again whenever a neighbour was added.
const (
	checksumSize = 4
	largeValue   = 4096
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	largeKey   = []byte{0}
)

// A sealed value has its checksum.
type sealed []byte

// seal may use the spare capacity of data.
func seal(data []byte) sealed {
	return binary.BigEndian.AppendUint32(data, crc32.Checksum(data, castagnoli))
}

// buffers are for the blocks on their way in or out, which are most of what a coordinator allocates.
var buffers = sync.Pool{New: func() any { return new([]byte) }}

func sealMessage(message proto.Message) (sealed, error) { return sealInto(nil, message) }

// sealInto uses a buffer's memory if that is enough.
func sealInto(buffer []byte, message proto.Message) (sealed, error) {
	data := slices.Grow(buffer[:0], proto.Size(message)+checksumSize)
	data, err := proto.MarshalOptions{UseCachedSize: true}.MarshalAppend(data, message)
	return seal(data), err
}

func put(bucket *bolt.Bucket, key []byte, value sealed) error {
	if err := remove(bucket, key); err != nil {
		return err
	}
	return putNew(bucket, key, value)
}

// putNew is put for a key that is known to be absent.
func putNew(bucket *bolt.Bucket, key []byte, value sealed) error {
	if len(value) < largeValue {
		return bucket.Put(key, value)
	}
	own, err := bucket.CreateBucket(key)
	if err != nil {
		return err
	}
	return own.Put(largeKey, value)
}

func putMessage(bucket *bolt.Bucket, key []byte, message proto.Message) error {
	value, err := sealMessage(message)
	if err != nil {
		return err
	}
	return put(bucket, key, value)
}

func remove(bucket *bolt.Bucket, key []byte) error {
	if bucket.Bucket(key) != nil {
		return bucket.DeleteBucket(key)
	}
	return bucket.Delete(key)
}

// get returns a value that is valid during the transaction. The bucket may be nil.
func get(bucket *bolt.Bucket, key []byte) ([]byte, error) {
	if bucket == nil {
		return nil, ErrNotFound
	}
	return unseal(bucket, key, bucket.Get(key))
}

// unseal checks the value that Get or a cursor gave for a key.
func unseal(bucket *bolt.Bucket, key, value []byte) ([]byte, error) {
	if value == nil {
		own := bucket.Bucket(key)
		if own == nil {
			return nil, ErrNotFound
		}
		value = own.Get(largeKey)
	}
	end := len(value) - checksumSize
	if end < 0 || crc32.Checksum(value[:end], castagnoli) != binary.BigEndian.Uint32(value[end:]) {
		return nil, fmt.Errorf("%w: the value at key %x fails its checksum", ErrDamaged, key)
	}
	return value[:end], nil
}

func getMessage(bucket *bolt.Bucket, key []byte, message proto.Message) error {
	data, err := get(bucket, key)
	if err != nil {
		return err
	}
	return unmarshal(data, message)
}

func unmarshal(data []byte, message proto.Message) error {
	if err := proto.Unmarshal(data, message); err != nil {
		return fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return nil
}
