//go:build unix

package store

import (
	"os"
	"syscall"
)

// keepOwner lets root compact the store of a service without taking it over.
func keepOwner(file *os.File, old os.FileInfo) error {
	if stat, ok := old.Sys().(*syscall.Stat_t); ok && os.Geteuid() == 0 {
		return file.Chown(int(stat.Uid), int(stat.Gid))
	}
	return nil
}
