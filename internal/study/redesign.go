package study

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
)

// The most factors for which a design is suggested, so that it stays cheap.
const (
	mostForFullCube    = 5
	mostForResolutionV = 11
	mostForSaltelli    = 8
)

// Redesigns returns the lines that could replace the study's design, for findings to suggest.
func (s *Study) Redesigns() *analysis.Redesigns {
	r, t, k := &analysis.Redesigns{}, s.DesignType, len(s.Factors)
	if t.Analysis.Listed || t.Ranking != NoRanking {
		return r
	}
	has := func(key string) bool { return s.root.Get("design").Get(key) != nil }
	twoLevel := slices.Contains(t.keys, "center") && t.Analysis.Terms != analysis.SquaresFirst &&
		!slices.ContainsFunc(s.Factors, func(f Factor) bool { return f.levelCount() != 2 })
	halves := twoLevel && !slices.ContainsFunc(s.Factors, func(f Factor) bool { return !f.Categorical && !f.hasMiddle() })
	if halves && !has("center") {
		r.Centre = s.designWith("center: 1")
	}
	r.MoreLevels = t.EveryLevel && !has("center") && !s.Blocked
	if slices.Contains(t.keys, "foldover") && !has("foldover") {
		r.FoldOver = s.designWith("foldover: full")
	}
	if s.Blocked { // a formula may name the blocks, which another design would lack
		return r
	}
	switch {
	case twoLevel && k < mostForFullCube:
		r.ResolutionV = "design: factorial"
	case twoLevel && k <= mostForResolutionV:
		r.ResolutionV = "design: {type: fractional, resolution: 5}"
	}
	if halves {
		r.Composite = s.composite()
	}
	if r.Sensitivity = "design: {type: saltelli, samples: 256}"; k > mostForSaltelli {
		r.Sensitivity = "design: {type: morris, trajectories: 20}"
	}
	return r
}

// composite keeps within the ranges. It is empty if a factor has no axis.
func (s *Study) composite() string {
	switch k := len(s.Factors); {
	case k > mostForResolutionV || slices.ContainsFunc(s.Factors, func(f Factor) bool { return f.Categorical }):
		return ""
	case k > mostForFullCube:
		return "design: {type: central-composite, alpha: face, resolution: 5}"
	}
	return "design: {type: central-composite, alpha: face}"
}

// hasMiddle reports whether the model can be expected to take the setting halfway. Listed whole numbers may be counts.
func (f *Factor) hasMiddle() bool {
	if f.continuous() || f.Low != math.Trunc(f.Low) || f.High != math.Trunc(f.High) {
		return true
	}
	return !f.Log && math.Mod(f.Low+f.High, 2) == 0
}

func (f *Factor) continuous() bool { return len(f.Levels) == 0 && !f.Integer }

// designWith returns the study's design on one line, with one more entry.
func (s *Study) designWith(entry string) string {
	entries := []string{"type: " + s.DesignType.Name}
	if node := s.root.Get("design"); node != nil {
		for _, e := range node.Entries {
			if e.Key.Raw != "type" && node.Get(e.Key.Raw) != nil {
				entries = append(entries, e.Key.Raw+": "+inline(e.Value))
			}
		}
	}
	return fmt.Sprintf("design: {%s, %s}", strings.Join(entries, ", "), entry)
}

// inline writes a scalar or a list in YAML's flow style.
func inline(node *Node) string {
	switch {
	case node.Kind == yamlnode.List:
		var items []string
		for _, item := range node.Items {
			items = append(items, inline(item))
		}
		return "[" + strings.Join(items, ", ") + "]"
	case node.Kind == yamlnode.Text && strings.ContainsFunc(node.Raw, func(r rune) bool { return r < 'A' || r > 'z' || r > 'Z' && r < 'a' }):
		return strconv.Quote(node.Raw)
	}
	return node.Raw
}
