package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

const chunkSize = 64 << 10

// guesser passes UTF-8 through. The first text beyond ASCII, which may come
// late in a large file, decides whether the whole is UTF-8 or Windows-1252.
type guesser struct {
	source      io.Reader
	buffer      []byte
	held        []byte // the start of a word that the last chunk cut through
	ready       []byte
	err         error
	line        int
	isUTF8      bool
	example     string // the first word read as Windows-1252
	exampleLine int
}

func (g *guesser) Read(p []byte) (int, error) {
	for len(g.ready) == 0 {
		if g.err != nil {
			return 0, g.err
		}
		var chunk []byte
		chunk, g.err = g.nextChunk()
		text, err := g.decode(chunk)
		if err != nil {
			g.err = err
		}
		g.ready = text
		g.line += bytes.Count(chunk, []byte{'\n'})
	}
	n := copy(p, g.ready)
	g.ready = g.ready[n:]
	return n, nil
}

// nextChunk ends between words if it can, and never inside a character.
func (g *guesser) nextChunk() ([]byte, error) {
	if g.buffer == nil {
		g.buffer = make([]byte, chunkSize)
	}
	size := copy(g.buffer, g.held)
	for size < chunkSize {
		n, err := g.source.Read(g.buffer[size:])
		size += n
		if errors.Is(err, io.EOF) {
			return bytes.TrimSuffix(g.buffer[:size], []byte{0x1a}), io.EOF // DOS's end-of-file mark
		}
		if err != nil {
			return nil, err
		}
	}
	end := size - 1
	for end > size-256 && inWord(g.buffer[end]) {
		end--
	}
	for end > size-260 && !utf8.RuneStart(g.buffer[end]) {
		end--
	}
	g.held = g.buffer[end:size]
	return g.buffer[:end], nil
}

func (g *guesser) decode(chunk []byte) ([]byte, error) {
	// Fixed-width exports leave a few zero bytes in text.
	if zeros := bytes.Count(chunk, []byte{0}); zeros > 0 && (4*zeros > len(chunk) || !utf8.Valid(chunk)) {
		return nil, ErrBinary
	}
	if isASCII(chunk) {
		return chunk, nil
	}
	if g.example == "" && utf8.Valid(chunk) {
		g.isUTF8 = true
		return chunk, nil
	}
	text := make([]byte, 0, len(chunk)+len(chunk)/4)
	for start := 0; start < len(chunk); {
		end := start + 1
		for inWord(chunk[start]) && end < len(chunk) && inWord(chunk[end]) {
			end++
		}
		word, ok := g.decodeWord(chunk[start:end])
		if !ok || g.example != "" && g.exampleLine == 0 {
			line := g.line + bytes.Count(chunk[:start], []byte{'\n'})
			if g.exampleLine == 0 || !g.isUTF8 {
				g.exampleLine = line
			}
		}
		if !ok {
			return nil, &EncodingError{g.exampleLine, string(word), g.isUTF8}
		}
		text, start = append(text, word...), end
	}
	return text, nil
}

// decodeWord refuses a file that mixes the two encodings.
func (g *guesser) decodeWord(word []byte) (text []byte, ok bool) {
	if utf8.Valid(word) {
		if isASCII(word) {
			return word, true
		}
		if g.isUTF8 = true; g.example != "" {
			return []byte(g.example), false
		}
		return word, true
	}
	for _, b := range word {
		text = utf8.AppendRune(text, charmap.Windows1252.DecodeByte(b))
	}
	if g.example == "" {
		g.example = string(text)
	}
	return text, !g.isUTF8 && plausible([]rune(string(text)))
}

func isASCII(text []byte) bool {
	var all uint64
	for ; len(text) >= 16; text = text[16:] {
		all |= binary.LittleEndian.Uint64(text) | binary.LittleEndian.Uint64(text[8:])
	}
	for _, b := range text {
		all |= uint64(b)
	}
	return all&0x8080808080808080 == 0
}

func inWord(b byte) bool {
	return b >= utf8.RuneSelf || unicode.IsLetter(rune(b))
}

// plausible tells Western words from the litter that other code pages leave
// when read as Windows-1252: runs of accents, rare signs, signs between letters.
func plausible(word []rune) bool {
	run, signs := 0, 0
	for i, r := range word {
		if r < utf8.RuneSelf {
			run, signs = 0, 0
			continue
		}
		if run, signs = run+1, signs+1; unicode.IsLetter(r) || unicode.IsSpace(r) {
			signs = 0
		}
		afterLower := i > 0 && unicode.IsLower(word[i-1]) && word[i-1] != 'µ'
		inside := i > 0 && i+1 < len(word) && unicode.IsLetter(word[i-1]) && unicode.IsLetter(word[i+1])
		switch {
		case run > 3, signs > 2, r == utf8.RuneError, unicode.IsControl(r), strings.ContainsRune("ƒˆ˜¨¯¸¤¦¬‚‡", r):
			return false
		case afterLower && unicode.IsUpper(r):
			return false
		case inside && !unicode.IsLetter(r) && !strings.ContainsRune("’´–—·×°²³…\u00a0\u00ad", r):
			return false
		}
	}
	return true
}
