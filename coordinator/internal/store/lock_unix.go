//go:build unix

package store

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// lockAlone takes the lock that bbolt's writers take. A holder that admits a shared one is a reader.
func lockAlone(file *os.File) (release func(), err error) {
	lock := func(how int) error { return unix.Flock(int(file.Fd()), how|unix.LOCK_NB) }
	release = func() { _ = lock(unix.LOCK_UN) } // a child between fork and exec would keep it beyond Close
	if err := lock(unix.LOCK_EX); !errors.Is(err, unix.EWOULDBLOCK) {
		return release, err
	}
	if lock(unix.LOCK_SH) != nil {
		return nil, ErrLocked
	}
	release()
	return nil, ErrBeingRead
}
