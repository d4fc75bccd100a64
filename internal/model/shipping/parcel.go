package shipping

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/expgrid/expgrid/internal/wire/rpc"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A Parcel is the files of a study, where its author keeps them. A nil one is empty.
type Parcel struct {
	dir     string
	byPath  map[string]*pb.File
	watched []*pb.File
	bytes   int64
}

// NewParcel returns an empty parcel for the study in a folder.
func NewParcel(dir string) *Parcel { return &Parcel{dir: dir, byPath: map[string]*pb.File{}} }

// Files lists the parcel in a fixed order.
func (p *Parcel) Files() (files []*pb.File) {
	if p == nil {
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(p.byPath)) {
		files = append(files, p.byPath[name])
	}
	return append(files, p.watched...)
}

// Add adds a file, a folder, or all that match a pattern such as data/*.csv.
func (p *Parcel) Add(pattern string) error {
	name, ok := Local(pattern)
	if !ok {
		return fmt.Errorf("%.80q is outside the study's folder; move it there, and give its path from that folder", pattern)
	}
	folder := os.DirFS(p.dir)
	matches := []string{name}
	if _, err := fs.Stat(folder, name); err != nil {
		matches, _ = fs.Glob(folder, name)
		matches = slices.DeleteFunc(matches, func(match string) bool { return isClutter(filepath.Base(match)) })
	}
	if len(matches) == 0 {
		return p.AddFile(name) // for its error
	}
	for _, match := range matches {
		err := fs.WalkDir(folder, match, func(name string, entry fs.DirEntry, err error) error {
			switch clutter := err == nil && name != match && isClutter(entry.Name()); {
			case clutter && entry.IsDir():
				return fs.SkipDir
			case !clutter && !utf8.ValidString(name): // such a folder cannot even be listed
				return errNotUTF8(name)
			case err != nil || clutter || entry.IsDir():
				return err
			}
			return p.AddFile(name)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func errNotUTF8(name string) error {
	return fmt.Errorf("the name %.80q is not UTF-8, and cannot be shipped; rename it", name)
}

// isClutter keeps out of folders what changes by itself or is private, such as the store.
func isClutter(name string) bool { return strings.HasPrefix(name, ".") || name == "__pycache__" }

// AddFile adds one file, by a path that has passed [Local].
func (p *Parcel) AddFile(name string) error {
	if p.byPath[name] != nil {
		return nil
	}
	if !utf8.ValidString(name) {
		return errNotUTF8(name)
	}
	info, err := os.Stat(filepath.Join(p.dir, filepath.FromSlash(name)))
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("there is no file %.80q; paths are relative to the study file", name)
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return fmt.Errorf("%.80q is not a plain file, and cannot be shipped", name)
	case len(p.byPath) == MaxFiles:
		return fmt.Errorf("the files are more than the limit of %d; pack them into an archive", MaxFiles)
	case p.bytes+info.Size() > MaxBytes:
		return fmt.Errorf("with %.80q the files are over the limit of %d MiB; put large data on the workers, and give its absolute path", name, MaxBytes>>20)
	}
	file, err := p.open(name)
	if err != nil {
		return err
	}
	defer file.Close()
	hash, size, err := Copy(io.Discard, file)
	p.byPath[name] = &pb.File{Path: name, Hash: hash, Executable: info.Mode()&0o111 != 0}
	p.bytes += size
	return err
}

func (p *Parcel) open(name string) (*os.File, error) {
	dir, err := filepath.Abs(p.dir)
	if err == nil {
		dir, err = filepath.EvalSymlinks(dir)
	}
	if err != nil {
		return nil, err
	}
	target, err := filepath.EvalSymlinks(filepath.Join(dir, filepath.FromSlash(name)))
	if err != nil {
		return nil, err
	}
	inside, err := filepath.Rel(dir, target)
	if err != nil || !filepath.IsLocal(inside) {
		return nil, fmt.Errorf("%.80q is a link that leads outside the study's folder; copy the file there, or give the command an absolute path", name)
	}
	return os.OpenInRoot(dir, inside)
}

// Watch makes a file elsewhere count towards the model's identity, without shipping it.
func (p *Parcel) Watch(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	hash, _, err := Copy(io.Discard, file)
	p.watched = append(p.watched, &pb.File{Hash: hash})
	return err
}

// Fetch is a [Fetcher] of the parcel's own files.
func (p *Parcel) Fetch(_ context.Context, file *pb.File) (io.ReadCloser, error) {
	return p.open(file.Path)
}

// Send gives a coordinator the files that it lacks.
func (p *Parcel) Send(ctx context.Context, client pb.StudyServiceClient) error {
	files := p.Files()
	if len(files) == 0 {
		return nil
	}
	missing, err := client.FindMissingFiles(ctx, &pb.FindMissingFilesRequest{Hashes: Hashes(files)})
	for _, hash := range missing.GetHashes() {
		if i := slices.IndexFunc(files, func(f *pb.File) bool { return f.Hash == hash }); i >= 0 && err == nil {
			err = p.send(ctx, client, files[i])
		}
	}
	return err
}

func (p *Parcel) send(ctx context.Context, client pb.StudyServiceClient, file *pb.File) error {
	content, err := p.open(file.Path)
	if err != nil {
		return err
	}
	defer content.Close()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := client.PutFile(ctx)
	if err != nil {
		return err
	}
	if err = stream.Send(&pb.PutFileRequest{Hash: file.Hash}); err == nil {
		send := func(chunk []byte) error { return stream.Send(&pb.PutFileRequest{Chunk: chunk}) }
		err = rpc.WriteChunks(send, func(w io.Writer) error {
			_, err := io.Copy(w, content)
			return err
		})
	}
	if err == nil || errors.Is(err, io.EOF) { // the answer has the cause
		_, err = stream.CloseAndRecv()
	}
	return err
}
