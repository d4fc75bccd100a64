package textfile

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func encode(t *testing.T, e encoding.Encoding, text string) []byte {
	t.Helper()
	data, err := e.NewEncoder().Bytes([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestEveryFormReadsAlike(t *testing.T) {
	const text = "name: Größe à 20 °C, 5 µm\nnote: l’été, ação, 3 €\n"
	for name, e := range map[string]encoding.Encoding{
		"UTF-8":           unicode.UTF8,
		"UTF-8 marked":    unicode.UTF8BOM,
		"UTF-16LE marked": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE marked": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE":        unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":        unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32LE marked": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE marked": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		"UTF-32LE":        utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		"UTF-32BE":        utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
		"Windows-1252":    charmap.Windows1252,
	} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			if got, err := Decode(encode(t, e, strings.ReplaceAll(text, "\n", end))); got != text || err != nil {
				t.Errorf("%s with %q: got %q, %v", name, end, got, err)
			}
		}
	}
}

func TestOtherCodePagesNeedTheirName(t *testing.T) {
	for _, c := range []struct {
		name     string
		encoding encoding.Encoding
		word     string
	}{
		{"windows-1251", charmap.Windows1251, "высокий"},
		{"shift_jis", japanese.ShiftJIS, "温度"},
		{"gbk", simplifiedchinese.GBK, "温度"},
		{"cp850", charmap.CodePage850, "Müller"},
	} {
		text := "a\n" + c.word + "\n"
		data := encode(t, c.encoding, text)
		if _, err := Decode(data); err == nil || !strings.HasPrefix(err.Error(), "line 2: ") {
			t.Errorf("%s unnamed: got %v, want an error on line 2", c.name, err)
		}
		r, err := NewReader(bytes.NewReader(data), c.name)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := io.ReadAll(r); string(got) != text || err != nil {
			t.Errorf("%s: got %q, %v", c.name, got, err)
		}
	}
}

func TestChunksCutNoCharacter(t *testing.T) {
	for shift := range 4 {
		text := strings.Repeat("x", shift) + strings.Repeat("😀", chunkSize/2)
		if got, err := Decode([]byte(text)); got != text || err != nil {
			t.Errorf("shift %d: text changed, error %v", shift, err)
		}
	}
}

func TestLateLegacyTextIsNoticed(t *testing.T) {
	head := strings.Repeat("1,2\n", chunkSize)
	r, err := NewReader(iotest.HalfReader(strings.NewReader(head+"caf\xe9\n")), "")
	if err != nil {
		t.Fatal(err)
	}
	got, err := io.ReadAll(r)
	if example := r.Assumed(); string(got) != head+"café\n" || err != nil || example != "café" {
		t.Errorf("assumed %q, error %v", example, err)
	}
}

func TestMixedAndBinaryFilesAreRefused(t *testing.T) {
	for text, line := range map[string]int{"café\nok\ncaf\xe9": 3, "ok\ncaf\xe9\ncafé": 2, "\ufeffcaf\xe9": 1} {
		_, err := Decode([]byte(text))
		if e, ok := errors.AsType[*EncodingError](err); !ok || !e.Mixed || e.Line != line || e.Text != "café" {
			t.Errorf("%q: got %v, want the stray byte on line %d", text, err, line)
		}
	}
	if _, err := Decode([]byte("\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x00\x00\x01\x80\xff\xfe\x83\x91\xa3\xb7\xc1\xd9\xe5\xf2\x85\x96")); !errors.Is(err, ErrBinary) {
		t.Errorf("an image gave %v", err)
	}
}
