// Package prose sets numbers, sentences and tables for people to read.
package prose

import (
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/rivo/uniseg"
)

const (
	lineWidth = 100
	gap       = 2
)

// A Page gathers text for a terminal of 100 columns. The zero value is empty.
type Page struct{ strings.Builder }

// Printable keeps a user's text from moving the cursor or colouring the terminal.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// Width returns the columns that a text takes.
func Width(text string) int { return uniseg.StringWidth(text) }

// Print writes the page.
func (p *Page) Print(w io.Writer) error {
	_, err := io.WriteString(w, p.String())
	return err
}

// Paragraph is Wrap for the words of a text.
func (p *Page) Paragraph(first, indent, text string) { p.Wrap(first, indent, strings.Fields(text)) }

// Wrap adds words as lines, of which one starts with first and the rest with indent.
func (p *Page) Wrap(first, indent string, words []string) {
	line := first
	for i, word := range words {
		word = Printable(word)
		switch {
		case i > 0 && Width(line)+1+Width(word) > lineWidth:
			p.WriteString(line + "\n")
			line = indent
		case i > 0:
			line += " "
		}
		line += word
	}
	p.WriteString(line + "\n")
}

// Verbatim adds a program's output line by line.
func (p *Page) Verbatim(indent, text string) {
	for line := range strings.Lines(text) {
		p.WriteString(indent + Printable(strings.ReplaceAll(strings.TrimRight(line, "\r\n"), "\t", "    ")) + "\n")
	}
}

func columnWidths(rows [][]string) []int {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for c, cell := range row {
			widths[c] = max(widths[c], Width(Printable(cell)))
		}
	}
	return widths
}

func pad(n int) string { return strings.Repeat(" ", max(0, n)) }

// Fits reports whether a table is narrow enough for the page.
func Fits(header []string, cells [][]string) bool {
	total := 0
	for _, w := range columnWidths(slices.Concat([][]string{header}, cells)) {
		total += gap + w
	}
	return total <= lineWidth
}

// Table adds names followed by numbers. A name too long for its column gets a line of its own.
func (p *Page) Table(title string, header []string, cells [][]string) {
	const leastName = 12
	p.Paragraph("", "  ", title)
	rows := slices.Concat([][]string{header}, cells)
	widths := columnWidths(rows)
	room := lineWidth - gap
	for _, w := range widths[1:] {
		room -= gap + w
	}
	widths[0] = min(widths[0], max(room, leastName))
	for _, row := range rows {
		line := pad(gap) + Printable(row[0])
		if Width(line) > gap+widths[0] {
			p.WriteString(line + "\n")
			line = ""
		}
		line += pad(gap + widths[0] - Width(line))
		for c := 1; c < len(row); c++ {
			cell := Printable(row[c])
			line += pad(gap+widths[c]-Width(cell)) + cell
		}
		p.WriteString(strings.TrimRight(line, " ") + "\n")
	}
}

// List adds rows of text in columns, flush left, a line for each row.
func (p *Page) List(rows [][]string) {
	if len(rows) == 0 {
		return
	}
	widths := columnWidths(rows)
	for _, row := range rows {
		line := ""
		for c, cell := range row {
			cell = Printable(cell)
			line += cell + pad(gap+widths[c]-Width(cell))
		}
		p.WriteString(strings.TrimRight(line, " ") + "\n")
	}
}

// Definitions adds terms, each with a text that wraps beside it.
func (p *Page) Definitions(indent string, entries [][2]string) {
	widest := 0
	for _, entry := range entries {
		widest = max(widest, Width(Printable(entry[0])))
	}
	for _, entry := range entries {
		term := Printable(entry[0])
		p.Paragraph(indent+term+pad(gap+widest-Width(term)), indent+pad(gap+widest), entry[1])
	}
}
