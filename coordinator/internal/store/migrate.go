package store

import "bytes"

// migrate brings a store of format 1 to format 2, which only adds fields and so
// needs no value rewritten. It is part of the first commit: a crash or a full disk
// leaves format 1 whole, and a store that is only read is not changed.
func (t *transaction) migrate() error {
	meta := t.Bucket(metaBucket)
	if bytes.Equal(meta.Get(formatKey), key(Format)) {
		return nil
	}
	return meta.Put(formatKey, key(Format))
}
