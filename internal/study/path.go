package study

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/study/expression"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/sim"
)

// A path leads from a top-level name through keys of maps and indices of lists.
type path []string

const wildcard = "*"

var bracketed = regexp.MustCompile(`\[(\d+|\*)\]`)

func parsePath(key *Node) (path, error) {
	if err := checkName(key.Position, key.Raw); err != nil {
		return nil, err
	}
	p := splitPath(bracketed.ReplaceAllString(key.Raw, ".$1"))
	if slices.Contains(p, "") || p[0] == wildcard || len(p) > yamlnode.MaxDepth {
		return nil, key.Errorf("%.60q is not a name or a path; write one like pm_time.mean, stages.0.mttf or stages.*.mttf", key.Raw)
	}
	return p, nil
}

func splitPath(name string) path { return strings.Split(name, ".") }

func (p path) String() string { return strings.Join(p, ".") }

// overlaps reports whether one path can lead to the other, or to a part of it.
func (p path) overlaps(q path) bool {
	for i := range min(len(p), len(q)) {
		if p[i] != q[i] && p[i] != wildcard && q[i] != wildcard {
			return false
		}
	}
	return true
}

func (p path) wildcards() int {
	count := 0
	for _, key := range p {
		if key == wildcard {
			count++
		}
	}
	return count
}

// A slot is a value within the parameters, with the descriptor's word on it, if any.
type slot struct {
	value    any
	declared *sim.Parameter
}

func findParameter(parameters []sim.Parameter, name string) *sim.Parameter {
	for i := range parameters {
		if parameters[i].Name == name {
			return &parameters[i]
		}
	}
	return nil
}

// field returns an entry of a map, or its default.
func (s slot) field(key string) slot {
	entries, _ := s.value.(map[string]any)
	child := slot{value: entries[key]}
	if s.declared != nil {
		child.declared = findParameter(s.declared.Fields, key)
	}
	if child.value == nil && child.declared != nil && child.declared.Default != nil {
		child.value = normalized(child.declared.Default)
	}
	return child
}

func (s slot) element(value any) slot {
	if s.declared == nil {
		return slot{value: value}
	}
	return slot{value: value, declared: s.declared.Element}
}

// normalized turns the Go integers of a default into float64.
func normalized(value any) any {
	params, _ := sim.Descriptor{AnyParameters: true}.Resolve(map[string]any{"": value}) // nothing is checked, so nothing fails
	return params[""]
}

// get follows a path from its element at depth.
func (s slot) get(p path, depth int) (any, error) {
	for ; depth < len(p); depth++ {
		if child := s.field(p[depth]); child.value != nil {
			s = child
			continue
		}
		value, err := expression.Part(s.value, p[depth])
		if err != nil {
			return nil, fmt.Errorf("%s %w", p[:depth], err)
		}
		s = s.element(value)
	}
	return s.value, nil
}

// with returns a copy of the slot's value that has a new value at the path. It
// copies only what lies on the way, and shares the rest.
func (s slot) with(p path, depth int, value any) (any, error) {
	if depth == len(p) {
		return value, nil
	}
	switch container := s.value.(type) {
	case []any:
		return s.withElement(container, p, depth, value)
	case map[string]any:
		return s.withField(container, p, depth, value)
	case nil:
		if p[depth] != wildcard && (s.declared == nil || s.declared.Kind != sim.List) {
			return s.withField(nil, p, depth, value)
		}
	}
	return nil, fmt.Errorf("%s is %s, which has no part %q; give %[1]s a whole value under parameters first",
		p[:depth], expression.Describe(s.value), p[depth])
}

func (s slot) withElement(list []any, p path, depth int, value any) (any, error) {
	first, end := 0, len(list)
	var err error
	if p[depth] != wildcard || len(list) == 0 {
		if first, err = expression.Index(list, p[depth]); err != nil {
			return nil, fmt.Errorf("%s %w", p[:depth], err)
		}
		end = first + 1
	}
	list = slices.Clone(list)
	for i := first; i < end && err == nil; i++ {
		list[i], err = s.element(list[i]).with(p, depth+1, value)
	}
	return list, err
}

func (s slot) withField(entries map[string]any, p path, depth int, value any) (any, error) {
	keys := p[depth : depth+1]
	if p[depth] == wildcard {
		if keys = slices.Sorted(maps.Keys(entries)); len(keys) == 0 {
			return nil, fmt.Errorf("%s is an empty map, so * stands for nothing", p[:depth])
		}
	}
	changed := make(map[string]any, len(entries)+1)
	maps.Copy(changed, entries)
	for _, key := range keys {
		var err error
		if changed[key], err = s.field(key).with(p, depth+1, value); err != nil {
			return nil, err
		}
	}
	return changed, nil
}
