package yamlnode

import (
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/token"

	"github.com/expgrid/expgrid/internal/text/suggest"
)

// A place is where a value stands in the tree.
type place struct {
	name string
	item bool
}

func (d *document) convert(from ast.Node, in place) (*Node, error) {
	switch v := from.(type) {
	case *ast.MappingNode:
		return d.convertMap(v, v.Values, in)
	case *ast.MappingValueNode:
		return d.convertMap(v, []*ast.MappingValueNode{v}, in)
	case *ast.SequenceNode:
		return d.convertList(v, in)
	case *ast.AnchorNode:
		n, err := d.convert(v.Value, in)
		d.anchors[v.Name.GetToken().Value] = n
		return n, err
	case *ast.AliasNode:
		return d.alias(v, in)
	case *ast.TagNode:
		return d.convertTagged(v, in)
	case *ast.LiteralNode:
		return d.text(v.Start, v.Value.Value, in), nil
	}
	return d.convertScalar(from.GetToken(), in)
}

func (d *document) text(t *token.Token, text string, in place) *Node {
	return &Node{Position: d.position(t), Kind: Text, Raw: text, name: in.name, item: in.item, indent: -1, size: len(text) + 2}
}

func (d *document) convertScalar(t *token.Token, in place) (*Node, error) {
	inStep := !strings.ContainsAny(strings.TrimSpace(t.Origin), "\n\\")
	if t.Type == token.SingleQuoteType || t.Type == token.DoubleQuoteType {
		n := d.text(t, t.Value, in)
		if inStep {
			n.indent = 1
		}
		return n, nil
	}
	n := Scalar(d.position(t), in.name, t.Value)
	n.item = in.item
	if inStep {
		n.indent = 0
	}
	if first, _ := utf8.DecodeRuneInString(t.Value); strings.ContainsRune(curlyQuotes, first) {
		return nil, n.Errorf("%s starts with a curly quote; %s", n.Describe(), straightQuotes)
	}
	return n, nil
}

func (d *document) convertTagged(v *ast.TagNode, in place) (*Node, error) {
	if v.Start.Value != "!!str" {
		return nil, d.position(v.Start).Errorf("the tag %.60q is not supported; put a value that starts with ! in quotes", v.Start.Value)
	}
	n, err := d.convert(v.Value, in)
	if err != nil {
		return nil, err
	}
	text, err := n.Text()
	return d.text(v.Start, text, in), err
}

// alias shares the anchor's children, so that a bomb costs nothing until its size is refused.
func (d *document) alias(v *ast.AliasNode, in place) (*Node, error) {
	name := v.Value.GetToken().Value
	anchored := d.anchors[name]
	if anchored == nil {
		hint := suggest.Hint(name, slices.Sorted(maps.Keys(d.anchors)))
		if hint == "" {
			hint = "; put a value that starts with * in quotes"
		}
		return nil, d.position(v.Start).Errorf("no anchor %.60q is defined above%s", name, hint)
	}
	n := *anchored
	n.Position, n.name, n.item, n.indent = d.position(v.Start), in.name, in.item, -1
	return &n, nil
}

// hold counts a child towards the node's size and depth.
func (n *Node) hold(child *Node) error {
	n.size += child.size
	n.depth = max(n.depth, child.depth+1)
	switch {
	case n.size > MaxSize:
		return tooLarge(child.Position)
	case n.depth > MaxDepth:
		return tooDeep(child.Position)
	}
	return nil
}

func (d *document) convertList(v *ast.SequenceNode, in place) (*Node, error) {
	n := &Node{Position: d.position(v.Start), Kind: List, name: in.name, item: in.item, size: 2, depth: 1}
	for _, value := range v.Values {
		item, err := d.convert(value, place{name: in.name, item: true})
		if err != nil {
			return nil, err
		}
		if err := n.hold(item); err != nil {
			return nil, err
		}
		n.Items = append(n.Items, item)
	}
	return n, nil
}

func (d *document) convertMap(v ast.Node, pairs []*ast.MappingValueNode, in place) (*Node, error) {
	n := &Node{Position: d.position(v.GetToken()), Kind: Map, name: in.name, item: in.item, size: 2, depth: 1}
	if v.GetToken().Type != token.MappingStartType && len(pairs) > 0 {
		n.Position = d.position(pairs[0].Key.GetToken())
	}
	own := make(map[string]*Node, len(pairs))
	var entries []Entry
	for _, pair := range pairs {
		added, err := d.convertPair(pair, own, in)
		if err != nil {
			return nil, err
		}
		entries = append(entries, added...)
	}
	for _, entry := range entries {
		// A key written here beats a merged one, and an earlier merge a later.
		if winner := own[entry.Key.Raw]; winner != nil && winner != entry.Key {
			continue
		}
		own[entry.Key.Raw] = taken
		n.size += entry.Key.size
		if err := n.hold(entry.Value); err != nil {
			return nil, err
		}
		n.Entries = append(n.Entries, entry)
	}
	return n, nil
}

// taken stands for a key that the map already has.
var taken = new(Node)

// convertPair returns the entries that a pair adds, and notes its key in own.
func (d *document) convertPair(pair *ast.MappingValueNode, own map[string]*Node, in place) ([]Entry, error) {
	if pair.Key.IsMergeKey() {
		return d.merge(pair.Value, in)
	}
	key, err := d.convertKey(pair.Key)
	if err != nil {
		return nil, err
	}
	if first := own[key.Raw]; first != nil {
		return nil, key.Errorf("the key %.60q is given twice, first on line %d; keep one of them", key.Raw, first.Line)
	}
	own[key.Raw] = key
	value, err := d.convert(pair.Value, place{name: key.Raw})
	if err != nil {
		return nil, err
	}
	if value.Kind == Null {
		value.Position = key.Position
	}
	return []Entry{{key, value}}, nil
}

func (d *document) convertKey(from ast.Node) (*Node, error) {
	key, err := d.convert(from, place{name: "a key"})
	if err != nil {
		return nil, err
	}
	if key.Kind == List || key.Kind == Map {
		return nil, key.Mismatch("text")
	}
	for _, r := range key.Raw {
		if unicode.IsControl(r) || r == '\u200b' || r == '\ufeff' {
			return nil, key.Errorf("the key %.60q holds the invisible character %U; type it again", key.Raw, r)
		}
	}
	text := *key
	text.Kind = Text
	return &text, nil
}

func (d *document) merge(from ast.Node, in place) ([]Entry, error) {
	value, err := d.convert(from, in)
	if err != nil {
		return nil, err
	}
	var entries []Entry
	for _, source := range value.OneOrMore() {
		if source.Kind != Map {
			return nil, source.Errorf("<< merges maps, not %s; give it an alias of a map, such as *defaults", source.Describe())
		}
		if d.merged += len(source.Entries); d.merged > MaxSize/4 {
			return nil, tooLarge(source.Position)
		}
		entries = append(entries, source.Entries...)
	}
	return entries, nil
}
