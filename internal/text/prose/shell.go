package prose

import (
	"regexp"
	"strings"
)

var plainWord = regexp.MustCompile(`^[\w./:,=-]+$`)

// ShellWord quotes a text, if need be, so that it can be pasted into a command.
func ShellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
