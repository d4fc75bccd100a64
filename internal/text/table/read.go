package table

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/expgrid/expgrid/internal/text/textfile"
)

const (
	maxBytes   = 2 << 30
	maxColumns = 16384
	maxRecord  = 16 << 20
)

var errTooLarge = errors.New("the table is larger than the limit of 2 GiB")

// ReadFile reads the table in a file. Any error is an *Error.
func ReadFile(path string, options Options) (*Table, error) {
	t := &Table{file: path}
	f, err := os.Open(path)
	if err != nil {
		return nil, t.explain(err)
	}
	defer f.Close()
	if info, err := f.Stat(); err == nil && info.Size() > maxBytes {
		return nil, t.explain(errTooLarge)
	}
	return Read(f, path, options)
}

// ReadBytes is [Read] for a file that is already in memory.
func ReadBytes(data []byte, name string, options Options) (*Table, error) {
	return Read(bytes.NewReader(data), name, options)
}

// Read reads a table, telling its format from its content. The name is for
// messages only. Any error is an *Error.
func Read(r io.Reader, name string, options Options) (*Table, error) {
	t := &Table{file: name, options: options}
	buffered := bufio.NewReader(&limitedReader{r, maxBytes})
	magic, err := buffered.Peek(4)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
	case string(magic) == "PK\x03\x04":
		err = t.readWorkbook(buffered)
	case string(magic) == "\xd0\xcf\x11\xe0":
		err = errors.New("this is an old .xls workbook, or one with a password; save it as plain .xlsx or CSV")
	case bytes.HasPrefix(magic, []byte("\x1f\x8b")):
		err = errors.New("this file is compressed with gzip; unpack it first")
	default:
		err = t.readText(buffered)
	}
	if err != nil {
		return nil, t.explain(err)
	}
	return t, nil
}

func (t *Table) readText(r io.Reader) error {
	text, err := textfile.NewReader(r, t.options.Encoding)
	if err != nil {
		return err
	}
	buffered := bufio.NewReaderSize(text, 256<<10)
	head, err := buffered.Peek(buffered.Size())
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	t.separator = t.options.Separator
	if t.separator == 0 {
		t.separator = detectSeparator(head, t.options.Expect)
	}
	if err := t.load(newScanner(buffered, t.separator)); err != nil {
		return err
	}
	if example := text.Assumed(); example != "" {
		t.note("the file is not UTF-8 and was read as windows-1252, which gives %q", example)
	}
	return nil
}

// explain puts the file's name to any error.
func (t *Table) explain(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		e.File = t.file
		return e
	}
	if e, ok := errors.AsType[*textfile.EncodingError](err); ok {
		return t.errorAt(e.Line, "%s", e.Problem()).settledBy("name the encoding, as in --encoding windows-1251")
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	}
	if errors.Is(err, textfile.ErrBinary) {
		return t.errorAt(0, "this is not a CSV, TSV or xlsx file")
	}
	return t.errorAt(0, "%v", err)
}

// limitedReader fails past its limit, where io.LimitReader would cut the table short.
type limitedReader struct {
	source io.Reader
	left   int64
}

func (l *limitedReader) Read(p []byte) (int, error) {
	n, err := l.source.Read(p)
	if l.left -= int64(n); l.left < 0 {
		return 0, errTooLarge
	}
	return n, err
}
