//go:build !unix

package store

import "os"

// lockAlone leaves it to bbolt to find a file locked.
func lockAlone(*os.File) (release func(), err error) { return func() {}, nil }
