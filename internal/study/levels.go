package study

import (
	"math"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/internal/study/yamlnode"
)

func (f *Factor) readLevels(node *Node) error {
	if len(node.Entries) > 0 {
		return f.readNamedLevels(node)
	}
	if len(node.Items) == 0 {
		return node.Errorf("factor %q has no levels; list at least one", f.Name)
	}
	first := make(map[string]bool, len(node.Items))
	for _, item := range node.Items {
		if item.Kind == yamlnode.Null {
			return item.Errorf("a level of factor %q is empty; remove it, or put the word in quotes", f.Name)
		}
		level := levelOf(item)
		if first[level.Label] {
			return item.Errorf("factor %q has the level %.60s twice; remove one, and write decimals with a point", f.Name, level.Label)
		}
		first[level.Label] = true
		f.Levels = append(f.Levels, level)
	}
	if err := f.checkMistyped(); err != nil {
		return err
	}
	return f.settle()
}

func levelOf(node *Node) Level { return Level{Label: label(node), Value: node.Value(), node: node} }

// label spells a value as a line of YAML would.
func label(node *Node) string {
	var parts []string
	switch node.Kind {
	case yamlnode.Number:
		return formatNumber(node.Value().(float64))
	case yamlnode.Bool:
		return strconv.FormatBool(node.Value().(bool))
	case yamlnode.List:
		for _, item := range node.Items {
			parts = append(parts, label(item))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case yamlnode.Map:
		for _, entry := range node.Entries {
			parts = append(parts, entry.Key.Raw+": "+label(entry.Value))
		}
		return "{" + strings.Join(parts, ", ") + "}"
	}
	return node.Raw
}

// checkMistyped keeps a slip such as [1, 2 3] or [0.5, 1..5] from making
// categories of numbers. A word, as in [auto, 5], is taken as meant.
func (f *Factor) checkMistyped() error {
	var suspect *Node
	numbers := 0
	for _, level := range f.Levels {
		switch node := level.node; {
		case node.Kind == yamlnode.Number:
			numbers++
		case node.Kind == yamlnode.Text && suspect == nil && strings.IndexAny(node.Raw, "0123456789.-+") == 0:
			suspect = node
		}
	}
	if f.Categorical || numbers == 0 || suspect == nil {
		return nil
	}
	return suspect.Errorf("factor %q has numbers, but %s is text; correct it, or declare the factor as {levels: [...], categorical: true}",
		f.Name, suspect.Describe())
}

// settle decides from its levels whether a factor is numeric, and codes it.
func (f *Factor) settle() error {
	for _, level := range f.Levels {
		x, isNumber := level.Value.(float64)
		if !isNumber || math.IsInf(x, 0) {
			f.Categorical = true
		} else if err := f.checkScale(level.node, x); err != nil {
			return err
		}
	}
	if f.Categorical && (f.Log || f.Integer) {
		return f.key.Errorf("factor %q is categorical, so it has no scale; remove scale and integer, or make every level a finite number", f.Name)
	}
	f.shortenLabels()
	f.code()
	if math.IsInf(f.High-f.Low, 0) {
		return f.key.Errorf("the range of factor %q is too wide to compute with; choose another unit", f.Name)
	}
	return nil
}

// shortenLabels calls distributions by their names, if those tell them apart.
func (f *Factor) shortenLabels() {
	if !f.Categorical || f.named {
		return
	}
	short, seen := f.Labels(), map[string]bool{}
	for i, level := range f.Levels {
		if name := level.node.Get("distribution"); name != nil && name.Kind == yamlnode.Text {
			short[i] = name.Raw
		}
		if seen[short[i]] {
			return
		}
		seen[short[i]] = true
	}
	for i := range f.Levels {
		f.Levels[i].Label = short[i]
	}
}

func (f *Factor) code() {
	f.Low, f.High = f.level(0), f.level(f.levelCount()-1)
	if len(f.Levels) > 2 {
		for i := range f.Levels {
			f.Low, f.High = min(f.Low, f.level(i)), max(f.High, f.level(i))
		}
	}
}

// readNamedLevels reads a map from each level's name to the parameters that it
// sets. Anything else, a distribution included, is the factor's own value there.
func (f *Factor) readNamedLevels(node *Node) error {
	f.named, f.Categorical = true, true
	byPath := map[string]*assignment{}
	for i, level := range node.Entries {
		if err := checkName(level.Key.Position, level.Key.Raw); err != nil {
			return err
		}
		f.Levels = append(f.Levels, Level{Label: level.Key.Raw, Value: nameValue(level.Key), node: level.Key})
		entries := level.Value.Entries
		if level.Value.Kind != yamlnode.Map || level.Value.Get("distribution") != nil {
			entries = []yamlnode.Entry{{Key: f.key, Value: level.Value}}
		}
		for _, entry := range entries {
			if entry.Value.Kind == yamlnode.Null {
				continue
			}
			p, err := parsePath(entry.Key)
			if err != nil {
				return err
			}
			a := byPath[p.String()]
			if a == nil {
				a = &assignment{origin: fromLevel, key: entry.Key, path: p, levels: map[int]Level{}}
				byPath[p.String()], f.sets = a, append(f.sets, a)
			}
			a.levels[i] = Level{Value: entry.Value.Value(), node: entry.Value}
		}
	}
	return f.settle()
}

// nameValue lets an expression find the level named 2 with == 2.
func nameValue(key *Node) any {
	if scalar := yamlnode.Scalar(key.Position, "", key.Raw); scalar.Kind != yamlnode.Null && label(scalar) == key.Raw {
		return scalar.Value()
	}
	return key.Raw
}
