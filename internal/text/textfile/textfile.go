// Package textfile turns text as people save it into UTF-8.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// ErrBinary is returned for input that is not text at all.
var ErrBinary = errors.New("this is not a text file")

// An EncodingError reports text that is neither Unicode nor plausibly Western.
type EncodingError struct {
	Line  int
	Text  string // as Windows-1252 would have it
	Mixed bool   // other text in the file is Unicode, so that no one encoding reads it all
}

func (e *EncodingError) Error() string {
	return fmt.Sprintf("line %d: %s", e.Line, e.Problem())
}

// Problem is the error without its line.
func (e *EncodingError) Problem() string {
	if e.Mixed {
		return fmt.Sprintf("%.40q is not UTF-8, though the file is meant to be; type it again", e.Text)
	}
	return fmt.Sprintf("%.40q is in an unknown encoding; save the file as UTF-8", e.Text)
}

// Decode returns the text of a whole file, with \n for every line end; see [NewReader].
func Decode(data []byte) (string, error) {
	r, err := NewReader(bytes.NewReader(data), "")
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(r)
	if err != nil {
		return "", err
	}
	return strings.ReplaceAll(strings.ReplaceAll(string(text), "\r\n", "\n"), "\r", "\n"), nil
}

// A Reader yields UTF-8. It leaves line ends as they are, since only the
// format's own parser knows which of them are inside a quoted value.
type Reader struct {
	io.Reader
	guesser *guesser
}

// NewReader decodes r. A byte-order mark settles the encoding, and is dropped.
// Failing that the named encoding is used, such as "windows-1251" or "shift_jis".
// With no name, UTF-16 and UTF-32 are known by their zero bytes, and what is not
// UTF-8 is read as Windows-1252 if that gives plausible words; see [Reader.Assumed].
func NewReader(r io.Reader, name string) (*Reader, error) {
	named, err := lookup(name)
	if err != nil {
		return nil, err
	}
	const headSize = 4096 // small, so that later reads bypass this buffer
	buffered := bufio.NewReaderSize(r, headSize)
	head, err := buffered.Peek(headSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	known, markSize := byMark(head)
	if markSize == 0 {
		known = byZeros(head)
		if named != nil {
			known = named
		}
	}
	_, _ = buffered.Discard(markSize) // peeked, so it cannot fail
	var text io.Reader = buffered
	if known != nil && known != unicode.UTF8 {
		text = transform.NewReader(buffered, known.NewDecoder())
	}
	g := &guesser{source: text, line: 1, isUTF8: known != nil}
	return &Reader{g, g}, nil
}

// Assumed returns the first word that was read as Windows-1252, or "" if there was none so far.
func (r *Reader) Assumed() string { return r.guesser.example }

func lookup(name string) (encoding.Encoding, error) {
	switch strings.ToLower(name) {
	case "":
		return nil, nil
	case "macroman", "mac-roman":
		return charmap.Macintosh, nil
	case "cp932":
		name = "shift_jis"
	}
	if e, err := htmlindex.Get(name); err == nil {
		return e, nil
	}
	if e, err := ianaindex.IANA.Encoding(name); err == nil && e != nil {
		return e, nil
	}
	return nil, fmt.Errorf("unknown encoding %q; use a name such as utf-8, windows-1252, windows-1251, macintosh, cp850, shift_jis or gbk", name)
}

// unicodeForms lists UTF-32 first, because its mark starts like that of UTF-16.
var unicodeForms = []struct {
	mark     string
	low      int // where in a code unit an ASCII character's byte is
	encoding encoding.Encoding
}{
	{"\xff\xfe\x00\x00", 0, utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", 3, utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", 0, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\xfe\xff", 1, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
}

func byMark(head []byte) (e encoding.Encoding, size int) {
	const mark = "\ufeff"
	if rest := bytes.TrimLeft(head, mark); len(rest) < len(head) {
		return unicode.UTF8, len(head) - len(rest)
	}
	for _, form := range unicodeForms {
		if bytes.HasPrefix(head, []byte(form.mark)) {
			return form.encoding, len(form.mark)
		}
	}
	return nil, 0
}

// byZeros finds the wide form in which most code units are printable ASCII, if
// at least a quarter are.
func byZeros(head []byte) encoding.Encoding {
	var best encoding.Encoding
	bestShare := 0.25
	for _, form := range unicodeForms {
		width, ascii := len(form.mark), 0
		for rest := head; len(rest) >= width; rest = rest[width:] {
			c := rest[form.low]
			if bytes.Count(rest[:width], []byte{0}) == width-1 && c >= '\t' && c < 0x7f {
				ascii++
			}
		}
		if share := float64(ascii*width) / float64(len(head)); share > bestShare {
			best, bestShare = form.encoding, share
		}
	}
	return best
}
