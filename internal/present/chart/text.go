package chart

import (
	"strings"
	"sync"
	"unicode"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font/opentype"
	"gonum.org/v1/plot/font"
)

const (
	fontSize   = 12.5
	textMiddle = 4.3 // from the middle of a digit down to the baseline
)

// Liberation Sans has the widths of Arial and Helvetica, one of which a browser has.
var (
	regularFace = sync.OnceValue(func() font.Face { return parseFace("LiberationSans", liberationsansregular.TTF) })
	boldFace    = sync.OnceValue(func() font.Face { return parseFace("LiberationSansBold", liberationsansbold.TTF) })
)

func parseFace(name font.Typeface, ttf []byte) font.Face {
	parsed, err := opentype.Parse(ttf)
	if err != nil {
		panic(err) // the font is part of the program
	}
	return font.Face{Font: font.Font{Typeface: name, Size: fontSize}, Face: parsed}
}

// An anchor is the share of a label's width that lies before its position.
type anchor float64

const (
	start  anchor = 0
	middle anchor = 0.5
	end    anchor = 1
)

type label struct {
	text    string
	at      XY // on the baseline
	anchor  anchor
	upright bool // reads from bottom to top
	bold    bool
}

func (l label) face() font.Face {
	if l.bold {
		return boldFace()
	}
	return regularFace()
}

// TextWidth is the width of a label in pixels. A character that the font lacks
// counts as a full square, since a browser takes it from another.
func TextWidth(text string) float64 {
	width, unknown := measure(regularFace(), text)
	return width + fontSize*float64(unknown)
}

// measure returns the width of the characters that a font has, and counts the others.
func measure(face font.Face, text string) (width float64, unknown int) {
	known := strings.Map(func(r rune) rune {
		if glyph, err := face.Face.GlyphIndex(nil, r); err != nil || glyph == 0 {
			unknown++
			return -1
		}
		return r
	}, text)
	return float64(face.Width(known)), unknown
}

// shorten makes a text one printable line, and cuts out its middle if it is too
// wide, since long names tend to differ at their ends.
func shorten(text string, width float64) string {
	runes := []rune(printable(text))
	const longest = 200
	if len(runes) <= longest && TextWidth(string(runes)) <= width {
		return string(runes)
	}
	for keep := min(len(runes)-1, int(width/3)); keep > 0; keep-- {
		if cut := string(runes[:(keep+1)/2]) + "…" + string(runes[len(runes)-keep/2:]); TextWidth(cut) <= width {
			return cut
		}
	}
	return "…"
}

// printable puts spaces for line breaks, and for the characters that XML forbids.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, text)
}
