package yamlnode

import (
	"strings"

	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/token"
)

// The YAML library takes several hundred bytes for each token, and keeps the whole
// path of every value. Its work is quadratic in the tabs of a line, the keys of a
// map, and the documents and empty values of a file. These limits bound all that.
const (
	maxMarks     = 400_000
	maxTabWork   = 100_000_000
	maxKeys      = 3000
	maxKeyPairs  = 50_000_000 // that share a map
	maxEmpties   = 2000
	maxLabels    = 2000 // anchors and tags, which may stand on an empty value
	maxPathBytes = 64 << 20
)

// marks counts what can start a token. It errs on the high side, since it knows no quotes.
func marks(line string) int {
	if strings.HasPrefix(strings.TrimLeft(line, " "), "#") && !strings.ContainsAny(line, `"'`) {
		return 1
	}
	count := strings.Count(line, "- ") + (strings.Count(line, `"`)+strings.Count(line, "'"))/4
	for i := range len(line) {
		if strings.IndexByte(",:[]{}&*!?", line[i]) >= 0 {
			count++
		}
	}
	return max(count, 1)
}

// tokenize refuses what would keep the lexer or the parser busy.
func (d *document) tokenize() (token.Tokens, error) {
	text := strings.Join(d.lines, "\n") + "\n"
	count, tabWork := 0, int64(0)
	for i, line := range d.lines {
		at := Position{File: d.file, Line: i + 1, Column: 1}
		if tabWork += int64(strings.Count(line, "\t")) * int64(len(line)); tabWork > maxTabWork {
			return nil, at.Errorf("the file has too many tabs on long lines; write a tab in double quotes as \\t")
		}
		if count += marks(line); count > maxMarks {
			// The start of the file may show a more telling cause, such as endless nesting.
			if err := d.checkCost(lexer.Tokenize(text[:min(len(text), 8<<10)])); err != nil {
				return nil, err
			}
			return nil, at.Errorf("the file has more than the limit of %d lines and punctuation marks; put long lists of points in a table file", maxMarks)
		}
	}
	tokens := rejoinColons(lexer.Tokenize(text))
	return tokens, d.checkCost(tokens)
}

// A level is a map or list that is open at the current token.
type level struct {
	column int // of a block's keys or dashes
	flow   bool
	braces bool
	dash   bool
	keys   int
	path   int // bytes in the path down to the current entry
}

func (l level) holds(column int, dash bool) bool {
	return l.dash == dash && (l.flow || l.column == column)
}

type nesting []level

func (n nesting) path() int {
	if len(n) == 0 {
		return 0
	}
	return n[len(n)-1].path
}

// enter moves to the map or list that a key or dash at this column belongs to.
func (n nesting) enter(column int, dash bool, name string) nesting {
	for len(n) > 0 {
		top := n[len(n)-1]
		if top.flow || top.column < column || top.column == column && (dash || !top.dash) {
			break
		}
		n = n[:len(n)-1]
	}
	if len(n) == 0 || !n[len(n)-1].holds(column, dash) {
		n = append(n, level{column: column, dash: dash})
	}
	top := &n[len(n)-1]
	top.path = n[:len(n)-1].path() + len(name) + 4
	if !dash {
		top.keys++
	}
	return n
}

func (n nesting) closeFlow() nesting {
	for i := len(n) - 1; i >= 0; i-- {
		if n[i].flow {
			return n[:i]
		}
	}
	return n
}

func (d *document) checkCost(tokens token.Tokens) error {
	var c cost
	for i, t := range tokens {
		if t.Type == token.MappingKeyType {
			return d.position(t).Errorf("keys marked with ? are not supported; put the whole value in quotes, or write name: value")
		}
		if t.Type == token.SequenceEntryType && len(c.open) > 0 && c.open[len(c.open)-1].flow {
			return d.position(t).Errorf("a dash cannot start an item within [ ] or { }; close the bracket first, or remove the space after a minus sign")
		}
		if t.Type == token.DoubleQuoteType && strings.Contains(strings.TrimSpace(t.Origin), "\t") { // the lexer would skip as much of what follows
			return d.position(t).Errorf(`this text in double quotes holds a tab; write it as \t, or use single quotes`)
		}
		c.add(tokens, i)
		if t.Type == token.SequenceEntryType && leavesEmpty(tokens, i, c.open) { // the parser would take the next key for its value
			return d.position(t).Errorf("this item of a list has no value; give it one, or remove the dash")
		}
		if err := c.check(d.position(t)); err != nil {
			return err
		}
	}
	return nil
}

// A cost is what the tokens so far would take to parse.
type cost struct {
	open                                            nesting
	pathBytes, keyPairs, empties, labels, documents int
}

func (c *cost) add(tokens token.Tokens, i int) {
	switch t := tokens[i]; t.Type {
	case token.SequenceStartType, token.MappingStartType:
		c.open = append(c.open, level{flow: true, braces: t.Type == token.MappingStartType, path: c.open.path() + 4})
	case token.SequenceEndType, token.MappingEndType:
		c.open = c.open.closeFlow()
	case token.SequenceEntryType:
		c.open = c.open.enter(t.Position.Column, true, "")
	case token.AnchorType, token.TagType:
		c.labels++
	case token.DocumentHeaderType, token.DocumentEndType:
		c.documents++
	case token.MappingValueType:
		if i > 0 {
			c.open = c.open.enter(indentation(tokens, i-1), false, tokens[i-1].Value)
			c.keyPairs += c.open[len(c.open)-1].keys
		}
	}
	if leavesEmpty(tokens, i, c.open) {
		c.empties++
	}
	c.pathBytes += c.open.path()
}

func (c *cost) check(at Position) error {
	switch depth := len(c.open); {
	case depth > MaxDepth:
		return tooDeep(at)
	case depth > 0 && c.open[depth-1].keys > maxKeys:
		return at.Errorf("a map has more than the limit of %d keys", maxKeys)
	case c.keyPairs > maxKeyPairs:
		return at.Errorf("the file has too many large maps; put long lists of points in a table file")
	case c.empties > maxEmpties:
		return at.Errorf("the file has more than the limit of %d empty values; leave out the keys that have none", maxEmpties)
	case c.labels > maxLabels:
		return at.Errorf("the file has more than the limit of %d anchors and tags", maxLabels)
	case c.documents > 10:
		return at.Errorf("the file holds many documents; give each its own file")
	case c.pathBytes > maxPathBytes:
		return at.Errorf("the file has too many values under long keys; shorten the keys, or put long lists of points in a table file")
	}
	return nil
}

// indentation returns the column of a key, or of the anchor or tag before it.
func indentation(tokens token.Tokens, i int) int {
	line := tokens[i].Position.Line
	if i >= 2 && tokens[i-2].Type == token.AnchorType && tokens[i-2].Position.Line == line {
		i -= 2
	}
	if i >= 1 && (tokens[i-1].Type == token.TagType || tokens[i-1].Type == token.AliasType) && tokens[i-1].Position.Line == line {
		i--
	}
	return tokens[i].Position.Column
}

// leavesEmpty reports whether the token starts an entry that has no value.
func leavesEmpty(tokens token.Tokens, i int, open nesting) bool {
	if len(open) == 0 {
		return false
	}
	top, t := open[len(open)-1], tokens[i]
	next := i + 1
	for t.Type != token.CommentType && next < len(tokens) && tokens[next].Type == token.CommentType {
		next++
	}
	if next == len(tokens) {
		return false
	}
	after := tokens[next]
	switch {
	case top.flow && t.Type == token.MappingValueType:
		return after.Type == token.CollectEntryType || after.Type == token.MappingEndType
	case top.braces && (t.Type == token.CollectEntryType || t.Type == token.MappingStartType):
		return after.Type != token.MappingEndType && next+1 < len(tokens) && tokens[next+1].Type != token.MappingValueType
	case t.Type == token.MappingValueType:
		return after.Position.Column < top.column || after.Position.Column == top.column && after.Type != token.SequenceEntryType
	case t.Type == token.SequenceEntryType:
		return after.Position.Column <= top.column
	}
	return false
}
