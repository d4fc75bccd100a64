package service

import (
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	"github.com/expgrid/expgrid/internal/model/shipping"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// uploadGrace is how long a file waits for the study that needs it.
const uploadGrace = time.Hour

// awaited are the files of studies that are yet to be submitted. The zero value is empty.
type awaited struct {
	mu    sync.Mutex // also held while unused files are dropped
	until map[string]time.Time
}

func (a *awaited) add(hashes ...string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.until == nil {
		a.until = map[string]time.Time{}
	}
	maps.DeleteFunc(a.until, func(_ string, until time.Time) bool { return time.Now().After(until) })
	for _, hash := range hashes {
		a.until[hash] = time.Now().Add(uploadGrace)
	}
}

func (a *awaited) remove(hashes []string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, hash := range hashes {
		delete(a.until, hash)
	}
}

// dropUnusedFiles only logs a fault, since the next call makes up for it.
func (c *Coordinator) dropUnusedFiles() {
	a := &c.models.awaited
	a.mu.Lock()
	defer a.mu.Unlock()
	unused, err := c.store.Files()
	unused = slices.DeleteFunc(unused, func(hash string) bool { return time.Now().Before(a.until[hash]) })
	for _, e := range c.studies.where(func(*entry) bool { return true }) {
		if err != nil || len(unused) == 0 {
			break
		}
		var definition *storepb.Definition
		if definition, err = c.store.Definition(e.serial); errors.Is(err, store.ErrNotFound) {
			err = nil // deleted meanwhile
		}
		needed := slices.Sorted(slices.Values(shipping.Hashes(definition.GetSource().GetFiles())))
		unused = slices.DeleteFunc(unused, func(hash string) bool {
			_, found := slices.BinarySearch(needed, hash)
			return found
		})
	}
	if err == nil {
		err = c.store.DeleteFiles(unused)
	}
	if err != nil {
		c.log.Warn("cannot drop unused files", "error", err)
	}
}

// checkFiles refuses a submission whose files are not all stored, or too large together.
func (c *Coordinator) checkFiles(files []*pb.File) error {
	if err := shipping.Check(files); err != nil {
		return status.Error(codes.InvalidArgument, err.Error())
	}
	c.models.awaited.add(shipping.Hashes(files)...)
	var total int64
	for _, file := range files {
		if file.Path == "" {
			continue
		}
		size, err := c.store.FileSize(file.Hash)
		if errors.Is(err, store.ErrNotFound) {
			return status.Errorf(codes.FailedPrecondition, "the file %.80q has not been sent with PutFile; submit the study again", file.Path)
		} else if err != nil {
			return err
		}
		if total += size; total > shipping.MaxBytes {
			return errFilesTooLarge
		}
	}
	return nil
}

var errFilesTooLarge = status.Errorf(codes.InvalidArgument, "the files are over the limit of %d MiB", shipping.MaxBytes>>20)
