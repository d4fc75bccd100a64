package study

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/text/textfile"
)

const (
	maxTableSize = 64 << 20
	stdinName    = "<stdin>"
)

// A Source is a study file and the tables and studies that it names, as they were saved.
type Source struct {
	Name     string // the file's path, for messages and the default name
	Text     []byte
	Includes map[string][]byte // by the name that the study gives
}

// Load reads a study file, or standard input if the path is "-", and the files
// that it names, which are relative to its folder.
func Load(path string) (Source, error) {
	source := Source{Name: path}
	var err error
	if path == "-" {
		source.Name = stdinName
		source.Text, err = readAtMost(os.Stdin, yamlnode.MaxSize)
	} else {
		source.Text, err = readFile(path, yamlnode.MaxSize)
	}
	if errors.Is(err, syscall.EISDIR) {
		err = fmt.Errorf("it is a folder; name the file, such as %s", filepath.Join(path, "study.yaml"))
	}
	if err != nil {
		return Source{}, yamlnode.Position{File: source.Name}.Errorf("cannot read the study file: %v", err)
	}
	if text, err := textfile.Decode(source.Text); err == nil && !strings.Contains(text, "file") && !strings.Contains(text, "extends") {
		return source, nil // it names no other file, so leave the parsing to Compile
	}
	source.Includes = map[string][]byte{}
	root, err := source.parseWith(func(name *Node) (text []byte, err error) {
		if text, err = readFile(filepath.Join(filepath.Dir(path), name.Raw), yamlnode.MaxSize); err != nil {
			return nil, name.Errorf("cannot read %q beside this file: %v", name.Raw, err)
		}
		source.Includes[name.Raw] = text
		return text, nil
	})
	if err != nil {
		return Source{}, err
	}
	if file := root.Get("design").Get("file"); file != nil && file.Raw != "" {
		tablePath := filepath.FromSlash(file.Raw)
		if !filepath.IsAbs(tablePath) {
			tablePath = filepath.Join(filepath.Dir(path), tablePath)
		}
		data, err := readFile(tablePath, maxTableSize)
		if err != nil {
			return Source{}, file.Errorf("cannot read the table %q: %v; its path is relative to the study file", tablePath, err)
		}
		source.Includes[file.Raw] = data
	}
	return source, nil
}

func readFile(path string, limit int) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, withoutPath(err)
	}
	defer file.Close()
	data, err := readAtMost(file, limit)
	return data, withoutPath(err)
}

func withoutPath(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	return err
}

func readAtMost(r io.Reader, limit int) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, int64(limit)+1))
	if len(data) > limit {
		return nil, fmt.Errorf("it is over the limit of %d MiB", limit>>20)
	}
	return data, err
}

// ModelNode returns the value of the key "model", without compiling the study.
func ModelNode(source Source) (*Node, error) {
	root, err := source.parse()
	if err != nil {
		return nil, err
	}
	return modelNode(root)
}

func (s Source) parse() (*Node, error) {
	root, err := s.parseWith(func(name *Node) ([]byte, error) {
		if text, ok := s.Includes[name.Raw]; ok {
			return text, nil
		}
		return nil, name.Errorf("%q was not sent with the study; submit it from its folder on the command line", name.Raw)
	})
	if err != nil {
		return nil, err
	}
	return root, root.Fields(topKeys...).Err()
}

func (s Source) parseWith(readBase func(name *Node) ([]byte, error)) (*Node, error) {
	root, err := parseText(s.Name, s.Text)
	if err != nil {
		return nil, err
	}
	return extend(root, readBase)
}

func parseText(file string, saved []byte) (*Node, error) {
	at := yamlnode.Position{File: file, Line: 1, Column: 1}
	if len(saved) > yamlnode.MaxSize {
		return nil, at.Errorf("the study file is over the limit of %d MiB; put long lists of points in a table file", yamlnode.MaxSize>>20)
	}
	text, err := textfile.Decode(saved)
	if encoding, ok := errors.AsType[*textfile.EncodingError](err); ok {
		at.Line = encoding.Line
		return nil, at.Errorf("%.60q is in an unknown encoding; save the file as UTF-8", encoding.Text)
	}
	if err != nil {
		return nil, at.Errorf("%v; a study is YAML or JSON, saved as plain text", err)
	}
	root, err := yamlnode.Parse(file, "a study", text)
	if err == nil && root.Kind == yamlnode.Null {
		return nil, at.Errorf(`the study file is empty; "expgrid example" prints some to start from`)
	}
	return root, err
}
