package external

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/expgrid/expgrid/internal/model/procgroup"
)

// largestCopy is the size above which replications share one read-only file.
const largestCopy = 4 << 20

// A workspace is a private folder with a model's files, and the scratch folders made from them.
type workspace struct {
	root  string
	files []shippedFile
}

type shippedFile struct {
	name string
	fs.FileInfo
}

func newWorkspace(unpack func(dir string) error) (*workspace, error) {
	root, err := os.MkdirTemp("", "expgrid-")
	if err != nil {
		return nil, err
	}
	w := &workspace{}
	if w.root, err = filepath.Abs(root); err == nil {
		err = os.Mkdir(w.original(""), 0o700)
	}
	if err == nil {
		err = unpack(w.original(""))
	}
	if err == nil {
		err = fs.WalkDir(os.DirFS(w.original("")), ".", w.note)
	}
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(root))
	}
	return w, nil
}

func (w *workspace) note(name string, entry fs.DirEntry, err error) error {
	if err != nil || entry.IsDir() {
		return err
	}
	info, err := entry.Info()
	if err != nil {
		return err
	}
	w.files = append(w.files, shippedFile{name, info})
	if info.Size() <= largestCopy {
		return nil
	}
	return os.Chmod(w.original(name), info.Mode()&^0o222)
}

func (w *workspace) original(name string) string {
	return filepath.Join(w.root, "files", filepath.FromSlash(name))
}

func (w *workspace) read(name string) ([]byte, error) { return os.ReadFile(w.original(name)) }

func (w *workspace) remove() error { return os.RemoveAll(w.root) }

// scratch returns a new folder with the files in it, except those that skip names.
func (w *workspace) scratch(skip func(name string) bool) (string, error) {
	dir, err := os.MkdirTemp(w.root, "run-")
	if err != nil {
		return "", err
	}
	for _, file := range w.files {
		if skip(file.name) {
			continue
		}
		if err := w.place(file, filepath.Join(dir, filepath.FromSlash(file.name))); err != nil {
			return "", errors.Join(err, os.RemoveAll(dir))
		}
	}
	return dir, nil
}

func (w *workspace) place(file shippedFile, target string) error {
	if err := os.MkdirAll(filepath.Dir(target), 0o700); err != nil {
		return err
	}
	if file.Size() > largestCopy {
		if now, err := os.Stat(w.original(file.name)); err != nil || !now.ModTime().Equal(file.ModTime()) {
			return errors.New("the program has changed " + file.name + ", which replications share because it is large; let it work on a copy")
		}
		if os.Link(w.original(file.name), target) == nil {
			return nil
		}
	}
	if file.Mode()&0o111 != 0 {
		defer procgroup.HoldStarts()()
	}
	from, err := os.Open(w.original(file.name))
	if err != nil {
		return err
	}
	defer from.Close()
	to, err := os.OpenFile(target, os.O_WRONLY|os.O_CREATE|os.O_EXCL, file.Mode())
	if err != nil {
		return err
	}
	_, err = io.Copy(to, from)
	return errors.Join(err, to.Close())
}
