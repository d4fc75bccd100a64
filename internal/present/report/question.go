package report

import (
	"strings"
	"unicode"

	"github.com/expgrid/expgrid/internal/text/prose"
)

// openingComment returns the first paragraph of the comment that opens a study file, which states its question.
func openingComment(file []byte) string {
	const longest = 600
	var words []string
	for line := range strings.Lines(sourceText(file)) {
		line = strings.TrimSpace(line)
		comment, isComment := strings.CutPrefix(line, "#")
		if !isComment && line != "" && line != "---" {
			break
		}
		comment = strings.TrimLeft(comment, "# \t")
		if isComment && isProse(comment) {
			words = append(words, strings.Fields(comment)...)
		} else if words != nil {
			break
		}
	}
	return prose.Clip(strings.Join(words, " "), longest)
}

// isProse tells a comment from a rule of dashes, and from a line that is meant for a shell or an editor.
func isProse(comment string) bool {
	for _, prefix := range []string{"!", "-*-", "vim:", "yaml-language-server:"} {
		if strings.HasPrefix(comment, prefix) {
			return false
		}
	}
	return strings.ContainsFunc(comment, unicode.IsLetter)
}
