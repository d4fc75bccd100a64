package store

import (
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"syscall"
)

const (
	reserveSuffix = ".reserve"
	reserveStep   = 256 << 10
)

// A reserve is a file beside the store that holds room on its disk for removals.
// bbolt never overwrites a page in use, so even a removal has to write new ones.
type reserve struct {
	path string
	held int64 // as far as is known
}

// reserveFor allows for some pages, and twice for a list of all pages as free.
func reserveFor(storeSize int64) int64 { return (1 + storeSize/256/reserveStep) * reserveStep }

// fill returns an error only if the disk has too little room. A reserve that
// cannot be made for another cause must not keep the store from being used.
func (r *reserve) fill(want int64) error {
	if r.held >= want {
		return nil
	}
	err := resize(r.path, want)
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		return err
	}
	r.held = want
	return nil
}

// release reports whether it has made room.
func (r *reserve) release() bool {
	r.held = 0
	return os.Remove(r.path) == nil
}

// resize adds noise, which a file system cannot compress away.
func resize(path string, size int64) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	end, err := file.Seek(0, io.SeekEnd)
	if err == nil && end < size {
		_, err = io.CopyN(file, rand.NewChaCha8([32]byte{byte(end / reserveStep)}), size-end)
	} else if end > size { // the store has been compacted
		err = file.Truncate(size)
	}
	return errors.Join(err, file.Close())
}
