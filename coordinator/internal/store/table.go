package store

import (
	"slices"

	bolt "go.etcd.io/bbolt"
)

// A Table is a map of values that belong to no one study, such as tokens.
type Table struct {
	store *Store
	name  []byte
}

// Table returns the table of a name, which is empty until it is written.
func (s *Store) Table(name string) Table { return Table{s, []byte("table/" + name)} }

// Put stores a value, and waits until it is on disk.
func (t Table) Put(key string, value []byte) error {
	value = seal(slices.Clip(value))
	return t.store.update(func(tx *transaction) error {
		bucket, err := tx.CreateBucketIfNotExists(t.name)
		if err != nil {
			return err
		}
		return put(bucket, []byte(key), value)
	})
}

// Get returns a value, or ErrNotFound.
func (t Table) Get(key string) (value []byte, err error) {
	err = t.store.view(func(tx *bolt.Tx) error {
		data, err := get(tx.Bucket(t.name), []byte(key))
		value = slices.Clone(data)
		return err
	})
	return value, err
}

// Delete removes a value, if it is there.
func (t Table) Delete(key string) error {
	return t.store.update(func(tx *transaction) error {
		if bucket := tx.Bucket(t.name); bucket != nil {
			return remove(bucket, []byte(key))
		}
		return nil
	})
}

// Keys returns the keys in order.
func (t Table) Keys() (keys []string, err error) {
	err = t.store.view(func(tx *bolt.Tx) error {
		bucket := tx.Bucket(t.name)
		if bucket == nil {
			return nil
		}
		return bucket.ForEach(func(k, _ []byte) error {
			keys = append(keys, string(k))
			return nil
		})
	})
	return keys, err
}
