package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// ErrBeingRead is the ErrLocked of a store that is only being read, as by Check.
var ErrBeingRead = fmt.Errorf("%w, which is checking it", ErrLocked)

// approach finds out cheaply whether a store is free. It empties a file whose
// making was cut short, and returns the size that is left.
func approach(path string) (size int64, err error) {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	} else if err != nil {
		return 0, err
	}
	defer file.Close()
	release, err := lockAlone(file)
	if err != nil {
		return 0, err
	}
	defer release()
	info, err := file.Stat()
	if err != nil {
		return 0, err
	}
	if isUnfinished(file, info.Size()) {
		return 0, file.Truncate(0)
	}
	return info.Size(), nil
}

// isUnfinished is true of a part of the four pages with which bbolt starts a file.
// The first commit overwrites the first of them, so such a file never held anything.
func isUnfinished(file *os.File, size int64) bool {
	meta, err := readMeta(file, 0, 0)
	return err == nil && meta.commit == 0 && size < 4*meta.pageSize
}
