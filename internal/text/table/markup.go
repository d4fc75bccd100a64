package table

import (
	"fmt"
	"io"
	"strings"
	"unicode"
)

var markdownEscaper = strings.NewReplacer(
	`\`, `\\`, "|", `\|`, "*", `\*`, "_", `\_`, "`", "\\`", "[", `\[`, "]", `\]`,
	"<", `\<`, ">", `\>`, "&", `\&`, "~", `\~`, "$", `\$`, "#", `\#`)

var latexEscaper = strings.NewReplacer(
	`\`, `\textbackslash{}`, "{", `\{`, "}", `\}`, "$", `\$`, "&", `\&`, "#", `\#`, "%", `\%`, "_", `\_`,
	"^", `\textasciicircum{}`, "~", `\textasciitilde{}`, "<", `\textless{}`, ">", `\textgreater{}`, "|", `\textbar{}`,
	"[", "{[}", "*", "{*}", // at the start of a row, the \\ before would take these for its own
	"`", `\textasciigrave{}`, "--", "-{}-")

// oneLine puts spaces for line breaks and other control characters.
func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

func joinCells(cells []string, escape func(string) string, separator string) string {
	escaped := make([]string, len(cells))
	for i, cell := range cells {
		escaped[i] = escape(oneLine(cell))
	}
	return strings.Join(escaped, separator)
}

// WriteMarkdown writes each sheet as a pipe table below a heading.
func WriteMarkdown(w io.Writer, sheets []Sheet) error {
	var page strings.Builder
	for i, s := range sheets {
		if i > 0 {
			page.WriteString("\n")
		}
		if s.Title != "" {
			fmt.Fprintf(&page, "### %s\n\n", markdownEscaper.Replace(oneLine(s.Title)))
		}
		fmt.Fprintf(&page, "| %s |\n|", joinCells(s.Header, markdownEscaper.Replace, " | "))
		for column := range s.Header {
			if s.alignsRight(column) {
				page.WriteString(" ---: |")
			} else {
				page.WriteString(" --- |")
			}
		}
		page.WriteString("\n")
		for row := range s.Cells {
			fmt.Fprintf(&page, "| %s |\n", joinCells(s.row(row), markdownEscaper.Replace, " | "))
		}
	}
	_, err := io.WriteString(w, page.String())
	return err
}

// WriteLaTeX writes each sheet as a table environment that needs no package.
func WriteLaTeX(w io.Writer, sheets []Sheet) error {
	var page strings.Builder
	for i, s := range sheets {
		if i > 0 {
			page.WriteString("\n")
		}
		page.WriteString("\\begin{table}[htbp]\n\\centering\n")
		if s.Title != "" {
			fmt.Fprintf(&page, "\\caption{%s}\n", latexEscaper.Replace(oneLine(s.Title)))
		}
		alignment := []byte(strings.Repeat("l", len(s.Header)))
		for column := range alignment {
			if s.alignsRight(column) {
				alignment[column] = 'r'
			}
		}
		fmt.Fprintf(&page, "\\begin{tabular}{%s}\n\\hline\n%s \\\\\n\\hline\n", alignment, joinCells(s.Header, latexEscaper.Replace, " & "))
		for row, values := range s.values() {
			cells := s.row(row)
			for column, value := range values {
				if _, isNumber := value.(float64); isNumber {
					cells[column] = latexNumber(cells[column])
				} else {
					cells[column] = latexEscaper.Replace(oneLine(cells[column]))
				}
			}
			fmt.Fprintf(&page, "%s \\\\\n", strings.Join(cells, " & "))
		}
		page.WriteString("\\hline\n\\end{tabular}\n\\end{table}\n")
	}
	_, err := io.WriteString(w, page.String())
	return err
}

// latexNumber sets a number as mathematics, for a true minus sign and a power of ten.
func latexNumber(cell string) string {
	digits, power, ok := strings.Cut(strings.ToLower(cell), "e")
	if !ok {
		return "$" + cell + "$"
	}
	d, _ := scanDigits([]byte("1e" + power))
	return fmt.Sprintf(`$%s \times 10^{%d}$`, digits, d.exponent)
}
