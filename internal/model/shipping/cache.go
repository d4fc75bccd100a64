package shipping

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/expgrid/expgrid/internal/model/procgroup"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// shelfLife is how long a cached file is kept after its last use.
const shelfLife = 30 * 24 * time.Hour

// A Fetcher opens the content of a file.
type Fetcher func(context.Context, *pb.File) (io.ReadCloser, error)

// A Cache is a folder of files named by their hashes, which processes may share.
// It is only a saving: one that is empty, damaged or read-only does no harm.
// The zero value caches nothing.
type Cache struct{ Dir string }

// UserCache returns the cache in EXPGRID_CACHE, or else in the user's cache folder.
func UserCache() Cache {
	if dir := os.Getenv("EXPGRID_CACHE"); dir != "" {
		return Cache{filepath.Join(dir, "files")}
	}
	if dir, err := os.UserCacheDir(); err == nil {
		return Cache{filepath.Join(dir, "expgrid", "files")}
	}
	return Cache{}
}

// Unpack writes files into an empty folder, and checks each against its hash.
func (c Cache) Unpack(ctx context.Context, files []*pb.File, dir string, fetch Fetcher) error {
	if err := Check(files); err != nil {
		return err
	}
	for _, file := range files {
		if file.Path == "" {
			continue
		}
		name, err := filepath.Localize(file.Path)
		if err != nil {
			return err
		}
		target := filepath.Join(dir, name)
		if c.Dir != "" && write(ctx, file, target, c.fetch) == nil {
			continue
		}
		if err := write(ctx, file, target, fetch); err != nil {
			return fmt.Errorf("fetching %s: %w", file.Path, err)
		}
		c.keep(file.Hash, target)
	}
	c.prune()
	// Any process that was forked while a file was open has now let go of it.
	procgroup.HoldStarts()()
	return nil
}

func (c Cache) fetch(_ context.Context, file *pb.File) (io.ReadCloser, error) {
	path := filepath.Join(c.Dir, file.Hash)
	_ = os.Chtimes(path, time.Time{}, time.Now())
	return os.Open(path)
}

func write(ctx context.Context, file *pb.File, target string, fetch Fetcher) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	content, err := fetch(ctx, file)
	if err != nil {
		return err
	}
	defer content.Close()
	mode := os.FileMode(0o600)
	if file.Executable {
		mode = 0o700
	}
	if err := os.MkdirAll(filepath.Dir(target), 0o700); err != nil {
		return err
	}
	out, err := os.OpenFile(target, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, mode)
	if err != nil {
		return err
	}
	hash, _, err := Copy(out, content)
	if err = errors.Join(err, out.Close()); err == nil && hash != file.Hash {
		return errors.New("its content does not match its hash")
	}
	return err
}

func (c Cache) keep(hash, source string) {
	if c.Dir == "" || os.MkdirAll(c.Dir, 0o700) != nil {
		return
	}
	from, err := os.Open(source)
	if err != nil {
		return
	}
	defer from.Close()
	partial, err := os.CreateTemp(c.Dir, hash+".")
	if err != nil {
		return
	}
	_, err = io.Copy(partial, from)
	if errors.Join(err, partial.Close()) != nil || os.Rename(partial.Name(), filepath.Join(c.Dir, hash)) != nil {
		_ = os.Remove(partial.Name())
	}
}

func (c Cache) prune() {
	entries, _ := os.ReadDir(c.Dir)
	for _, entry := range entries {
		ours := ValidHash(entry.Name()[:len(entry.Name())-len(filepath.Ext(entry.Name()))])
		if info, err := entry.Info(); ours && err == nil && time.Since(info.ModTime()) > shelfLife {
			_ = os.Remove(filepath.Join(c.Dir, entry.Name()))
		}
	}
}
