package yamlnode

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/text/suggest"
)

// Mismatch returns the error that the node is not what was wanted.
func (n *Node) Mismatch(want string) *Error {
	return n.mismatch(want, "")
}

func (n *Node) mismatch(want, hint string) *Error {
	return n.Errorf("%s must be %s, not %s%s", n.Name(), want, n.Describe(), hint)
}

// Float reads a number, which may be infinite.
func (n *Node) Float() (float64, error) {
	if n.Kind != Number {
		return 0, n.mismatch("a number", NumberHint(n.Raw))
	}
	return n.number, nil
}

// Finite reads a number that is not infinite.
func (n *Node) Finite() (float64, error) {
	x, err := n.Float()
	if math.IsInf(x, 0) {
		return 0, n.Mismatch("a finite number")
	}
	return x, err
}

// Int reads a whole number from low to high, which must lie within 2^53.
func (n *Node) Int(low, high int64) (int64, error) {
	want := fmt.Sprintf("a whole number from %d to %d", low, high)
	if n.Kind != Number {
		return 0, n.mismatch(want, NumberHint(n.Raw))
	}
	if n.number != math.Trunc(n.number) || n.number < float64(low) || n.number > float64(high) {
		return 0, n.Mismatch(want)
	}
	return int64(n.number), nil
}

// Bool reads true or false.
func (n *Node) Bool() (bool, error) {
	if n.Kind != Bool {
		return false, n.Mismatch("true or false")
	}
	return n.number != 0, nil
}

// Text reads any scalar as it was written, so that "version: 1.10" keeps its zero.
func (n *Node) Text() (string, error) {
	if n.Kind == Null || n.Kind == List || n.Kind == Map {
		return "", n.Mismatch("text")
	}
	return n.Raw, nil
}

// Word reads one of the choices.
func (n *Node) Word(choices ...string) (string, error) {
	if !slices.Contains(choices, n.Raw) {
		return "", n.Errorf("%s cannot be %s%s", n.Name(), n.Describe(), suggest.Hint(n.Raw, choices))
	}
	return n.Raw, nil
}

// List reads a list.
func (n *Node) List() ([]*Node, error) {
	if n.Kind != List {
		return nil, n.mismatch("a list", "; write it as [a, b]")
	}
	return n.Items, nil
}

// OneOrMore reads a list, or any other value as a list of one. An absent node is an empty list.
func (n *Node) OneOrMore() []*Node {
	if n == nil {
		return nil
	}
	if n.Kind == List {
		return n.Items
	}
	return []*Node{n}
}

// Texts reads a list of texts, or a single one.
func (n *Node) Texts() ([]string, error) {
	items := n.OneOrMore()
	texts := make([]string, len(items))
	for i, item := range items {
		var err error
		if texts[i], err = item.Text(); err != nil {
			return nil, err
		}
	}
	return texts, nil
}

// Map reads a map with any keys. An absent node is an empty map.
func (n *Node) Map() ([]Entry, error) {
	if n == nil {
		return nil, nil
	}
	if n.Kind == Map {
		return n.Entries, nil
	}
	hint := "; write each entry as name: value"
	if n.Kind == List {
		hint += ", with no dash before it"
	} else if strings.Contains(n.Raw, ":") {
		hint += ", with a space after the colon"
	}
	return nil, n.mismatch("a map", hint)
}

// Fields reads the values of a map with known keys. Its methods return the
// fallback for a key that is absent, and keep the first error for [Fields.Err].
type Fields struct {
	node *Node
	err  error
}

// Fields starts reading a map that may have no keys but these.
func (n *Node) Fields(keys ...string) *Fields {
	entries, err := n.Map()
	f := &Fields{node: n, err: err}
	for _, entry := range entries {
		if key := entry.Key.Raw; !slices.Contains(keys, key) {
			f.Fail(entry.Key.Errorf("%s has no key %.60q%s", n.Name(), key, suggest.Hint(key, keys)))
		}
	}
	return f
}

// Err returns the first error, or nil.
func (f *Fields) Err() error { return f.err }

// Fail records an error, unless it is nil or there is one already.
func (f *Fields) Fail(err error) {
	if f.err == nil {
		f.err = err
	}
}

// Get returns the value of a key, or nil.
func (f *Fields) Get(key string) *Node { return f.node.Get(key) }

// Require fails unless every key has a value.
func (f *Fields) Require(keys ...string) {
	for _, key := range keys {
		if f.Get(key) == nil {
			f.Fail(f.node.Errorf("%s needs a value for %q", f.node.Name(), key))
		}
	}
}

// Exclusive fails if more than one of the keys has a value.
func (f *Fields) Exclusive(keys ...string) {
	given := slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return f.Get(key) == nil })
	if len(given) > 1 {
		f.Fail(f.node.Key(given[1]).Errorf("%s has both %q and %q; keep one of them", f.node.Name(), given[0], given[1]))
	}
}

// Field reads a key with any reader.
func Field[T any](f *Fields, key string, fallback T, read func(*Node) (T, error)) T {
	node := f.Get(key)
	if node == nil {
		return fallback
	}
	value, err := read(node)
	if err != nil {
		f.Fail(err)
		return fallback
	}
	return value
}

// Finite reads a key with [Node.Finite].
func (f *Fields) Finite(key string, fallback float64) float64 {
	return Field(f, key, fallback, (*Node).Finite)
}

// Int reads a key with [Node.Int].
func (f *Fields) Int(key string, fallback, low, high int) int {
	return int(Field(f, key, int64(fallback), func(n *Node) (int64, error) { return n.Int(int64(low), int64(high)) }))
}

// Bool reads a key with [Node.Bool].
func (f *Fields) Bool(key string, fallback bool) bool { return Field(f, key, fallback, (*Node).Bool) }

// Text reads a key with [Node.Text].
func (f *Fields) Text(key, fallback string) string { return Field(f, key, fallback, (*Node).Text) }

// Texts reads a key with [Node.Texts].
func (f *Fields) Texts(key string) []string { return Field(f, key, nil, (*Node).Texts) }

// Word reads a key with [Node.Word]. The first choice is the fallback.
func (f *Fields) Word(key string, choices ...string) string {
	return Field(f, key, choices[0], func(n *Node) (string, error) { return n.Word(choices...) })
}
