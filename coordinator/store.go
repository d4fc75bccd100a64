package coordinator

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/expgrid/expgrid/coordinator/internal/service"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/internal/wire/rpc"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// ErrLocked means that a coordinator has the store open.
var ErrLocked = store.ErrLocked

// StorePath returns the file in a data folder that holds all studies and results.
func StorePath(dir string) string { return filepath.Join(dir, service.StoreFile) }

// StoreFormat returns the newest format of store that this build can open.
func StoreFormat() int { return store.Format }

// Check examines every page and checksum of a store's file or a backup, and
// changes nothing. A store that is open gives [ErrLocked]: ask its coordinator's
// AdminService instead.
func Check(ctx context.Context, path string) (*pb.CheckStoreResponse, error) {
	s, err := store.Check(ctx, path)
	if err != nil {
		return nil, err
	}
	return &pb.CheckStoreResponse{Studies: s.Studies, Replications: s.Replications, Bytes: s.Bytes, FreeBytes: s.FreeBytes}, nil
}

// Compact rewrites a store's file without its free room, and returns its sizes
// in bytes. A store that is open gives [ErrLocked].
func Compact(ctx context.Context, path string) (before, after int64, err error) {
	return store.Compact(ctx, path)
}

// BackUp copies the coordinator's store, as of one moment, to a local file. The
// file appears only once it is whole and has passed [Check]. Unless replace is
// set, a file that is already there gives [fs.ErrExist].
func (c *Conn) BackUp(ctx context.Context, path string, replace bool) (*pb.CheckStoreResponse, error) {
	partial, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".partial-")
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	defer os.Remove(partial.Name())
	err = c.copyStore(ctx, partial)
	if closeErr := errors.Join(partial.Sync(), partial.Close()); err == nil {
		err = closeErr
	}
	if err != nil {
		return nil, err
	}
	summary, err := Check(ctx, partial.Name())
	if err != nil {
		return nil, fmt.Errorf("%s was not written, as the copy fails its check: %w", path, errors.Unwrap(err))
	}
	if _, err := os.Stat(path); err == nil && !replace {
		return nil, fmt.Errorf("%s: %w", path, fs.ErrExist)
	}
	return summary, store.Install(partial.Name(), path)
}

func (c *Conn) copyStore(ctx context.Context, file *os.File) error {
	if c.host != nil {
		return c.host.CopyStore(file)
	}
	stream, err := pb.NewAdminServiceClient(c).BackUpStore(ctx, &pb.BackUpStoreRequest{})
	if err == nil {
		_, err = io.Copy(file, rpc.ChunkReader(stream.Recv))
	}
	return err
}
