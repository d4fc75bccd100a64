package study

import (
	"bufio"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"math"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/study/yamlnode"
)

// DemandKeys are the keys of a model that say only how it is run. Two files that
// differ in nothing else are the same study.
var DemandKeys = []string{"attempts", "cores", "memory", "needs"}

func withoutDemands(model *Node) *Node {
	rest := *model
	rest.Entries = slices.DeleteFunc(slices.Clone(model.Entries), func(e yamlnode.Entry) bool { return slices.Contains(DemandKeys, e.Key.Raw) })
	return &rest
}

func fingerprint(root *Node, table *pointTable) string {
	sum := sha256.New()
	h := hasher{bufio.NewWriter(sum)}
	for _, entry := range sortedEntries(root) {
		if key := entry.Key.Raw; key != "$schema" && entry.Value.Kind != yamlnode.Null {
			h.text(key)
			if key == "model" {
				entry.Value = withoutDemands(entry.Value)
			}
			// Elsewhere the order of keys has a meaning, and a number is only its value.
			h.node(entry.Value, key == "parameters", key == "model" || key == "name")
		}
	}
	if table != nil && table.fromFile {
		h.texts(table.factors.Names())
		for _, f := range table.factors {
			h.texts(f.Labels())
			h.numbers(f.listed...)
		}
		h.texts(table.blocks)
		h.numbers(table.block...)
	}
	h.w.Flush() // a hash takes every write
	return hex.EncodeToString(sum.Sum(nil))
}

func sortedEntries(node *Node) []yamlnode.Entry {
	return slices.SortedFunc(slices.Values(node.Entries), func(a, b yamlnode.Entry) int { return strings.Compare(a.Key.Raw, b.Key.Raw) })
}

// A hasher writes each value after its length, so that no two files run together.
type hasher struct{ w *bufio.Writer }

func (h hasher) count(n uint64) {
	_, _ = h.w.Write(binary.BigEndian.AppendUint64(h.w.AvailableBuffer(), n))
}

func (h hasher) text(s string) {
	h.count(uint64(len(s)))
	_, _ = h.w.WriteString(s)
}

func (h hasher) texts(list []string) {
	h.count(uint64(len(list)))
	for _, s := range list {
		h.text(s)
	}
}

func (h hasher) numbers(list ...float64) {
	h.count(uint64(len(list)))
	for _, x := range list {
		h.count(math.Float64bits(x))
	}
}

func (h hasher) node(n *Node, sorted, asWritten bool) {
	h.count(uint64(n.Kind))
	switch n.Kind {
	case yamlnode.Null:
	case yamlnode.List:
		h.count(uint64(len(n.Items)))
		for _, item := range n.Items {
			h.node(item, sorted, asWritten)
		}
	case yamlnode.Map:
		entries := n.Entries
		if sorted {
			entries = sortedEntries(n)
		}
		h.count(uint64(len(entries)))
		for _, entry := range entries {
			h.text(entry.Key.Raw)
			h.node(entry.Value, sorted, asWritten)
		}
	default:
		if asWritten {
			h.text(n.Raw)
		} else {
			h.text(label(n))
		}
	}
}
