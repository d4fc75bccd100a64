package host

import (
	"context"
	"errors"
	"net"
	"os"
	"path/filepath"
)

const (
	// The socket has a folder of its own, which only its owner can enter: a data
	// folder may be open to others, and not every system heeds a socket's mode.
	socketFolder = "socket"
	socketName   = "grpc"
	// longestPath is what a socket's address holds on every system.
	longestPath = 100
)

type socket struct {
	*net.UnixListener
	folder string
}

// listen needs the store's lock, as it replaces what a killed process left.
func listen(dir string) (*socket, error) {
	s := &socket{folder: filepath.Join(dir, socketFolder)}
	if err := errors.Join(s.unlink(), os.Mkdir(s.folder, 0o700)); err != nil {
		return nil, err
	}
	err := withAddress(s.folder, func(path string) (err error) {
		s.UnixListener, err = net.ListenUnix("unix", &net.UnixAddr{Name: path, Net: "unix"})
		return err
	})
	if err != nil {
		return nil, errors.Join(err, s.unlink())
	}
	s.SetUnlinkOnClose(false)
	return s, nil
}

func (s *socket) unlink() error {
	for _, path := range []string{filepath.Join(s.folder, socketName), s.folder} {
		if err := os.Remove(path); err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
	}
	return nil
}

func dialSocket(ctx context.Context, dir string) (conn net.Conn, err error) {
	err = withAddress(filepath.Join(dir, socketFolder), func(path string) error {
		conn, err = new(net.Dialer).DialContext(ctx, "unix", path)
		return err
	})
	return conn, err
}

// withAddress gives the socket's path, by way of a short link if it is too long.
func withAddress(folder string, use func(path string) error) error {
	if path := filepath.Join(folder, socketName); len(path) <= longestPath {
		return use(path)
	}
	absolute, err := filepath.Abs(folder)
	if err != nil {
		return err
	}
	parent := os.TempDir()
	if len(parent) > longestPath/2 {
		parent = "/tmp"
	}
	short, err := os.MkdirTemp(parent, "expgrid")
	if err != nil {
		return err
	}
	defer os.RemoveAll(short)
	if err := os.Symlink(absolute, filepath.Join(short, "s")); err != nil {
		return err
	}
	return use(filepath.Join(short, "s", socketName))
}
