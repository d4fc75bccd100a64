package study

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/sim/dist"
)

// A DrawsVersion names the rules by which values are drawn and points laid out.
// A study's parameters are worked out anew whenever it is opened, so a stored
// study must be compiled under the version that it was submitted under.
type DrawsVersion int32

// The versions of the draws.
const (
	// FirstDraws are those of release 1.0.0.
	FirstDraws DrawsVersion = iota
	// EvenDraws give each value of a uniform whole number the same chance, take a
	// Morris design to every listed level, round nothing to 0 on a log scale, and keep a
	// workbook's booleans as they are.
	EvenDraws

	LatestDraws = EvenDraws
)

// OldestDraws returns the oldest version that draws and lays out just what the
// study's own does. Studies that differ in it must share no id and no results.
func (s *Study) OldestDraws() DrawsVersion {
	if s.draws != FirstDraws && (s.drawsDiffer() || s.pointsDiffer() || s.tableDiffers()) {
		return s.draws
	}
	return FirstDraws
}

// drawsDiffer reports whether a uniform whole number is drawn other than by the design.
func (s *Study) drawsDiffer() bool {
	if slices.ContainsFunc(s.drawn, func(a *assignment) bool { return mayBeWholeUniform(a.node, s.names.defined) }) {
		return true
	}
	return slices.ContainsFunc(s.Factors, func(f Factor) bool {
		return f.evened && (s.Validation != nil || slices.ContainsFunc(s.root.Get("optimize").OneOrMore(), func(o *Node) bool {
			return slices.ContainsFunc(o.Get("fixed").OneOrMore(), func(fixed *Node) bool {
				return fixed.Get(f.Name) != nil && f.isRandom(fixed.Get(f.Name))
			})
		}))
	})
}

// pointsDiffer compares the points with those of the first version, if a rule that changed applies to them.
func (s *Study) pointsDiffer() bool {
	if s.DesignType.Ranking != ByElementaryEffects &&
		!slices.ContainsFunc(s.Factors, func(f Factor) bool { return f.evened || f.Log && f.Integer && s.DesignType.LeavesBounds }) {
		return false
	}
	first, err := s.firstLayout()
	if err != nil {
		return true
	}
	was, wasErr := first.Design()
	is, isErr := s.Design()
	if wasErr != nil || isErr != nil || was.Len() != is.Len() {
		return true
	}
	var before, after []float64
	for i := range is.Len() {
		if before, after = was.Point(i, before), is.Point(i, after); !slices.Equal(before, after) {
			return true
		}
	}
	return false
}

// tableDiffers reports whether the first version reads other points from the study's table.
func (s *Study) tableDiffers() bool {
	if s.table == nil || !s.table.fromFile || !slices.ContainsFunc(s.Factors, func(f Factor) bool { return f.Categorical }) {
		return false
	}
	first, err := s.firstLayout()
	return err != nil || fingerprint(s.root, first.table) != s.Fingerprint()
}

// uniformScale reports whether a distribution's name is that of an even spread, and on which scale.
func uniformScale(name any) (uniform, log bool) {
	text, _ := name.(string)
	text = strings.NewReplacer("-", "", "_", "", " ", "").Replace(strings.ToLower(text))
	return text == "uniform" || text == "loguniform", text == "loguniform"
}

// evenWholeNumbers widens a uniform distribution that is to be rounded, so that
// its least and greatest whole numbers get a whole unit each, like the others.
// Workers of any release draw from the result correctly, since it is only
// another distribution. It returns nil if there is nothing to change.
func evenWholeNumbers(spec map[string]any) map[string]any {
	if uniform, _ := uniformScale(spec["distribution"]); !uniform || spec["integer"] != true {
		return nil
	}
	d, err := dist.Parse(distributionKeys(spec))
	if err != nil {
		return nil
	}
	low, high := d.Support()
	least, greatest := math.Ceil(low)-0.5, math.Floor(high)+0.5
	if greatest-least < 2 || low == least && high == greatest || max(-least, greatest) > 1<<51 {
		return nil
	}
	// The ends lie just inside, since a half is rounded away from zero.
	return map[string]any{
		"distribution": spec["distribution"], "integer": true,
		"low": math.Nextafter(least, greatest), "high": math.Nextafter(greatest, least),
	}
}

// distributionKeys returns a map without the keys that a study adds to a distribution.
func distributionKeys(spec map[string]any) map[string]any {
	spec = maps.Clone(spec)
	maps.DeleteFunc(spec, func(key string, _ any) bool { return slices.Contains(besideDistribution, key) })
	return spec
}

var besideDistribution = []string{"integer", "levels", "sets"}

// mayBeWholeUniform errs towards yes where expressions decide what is drawn.
func mayBeWholeUniform(node *Node, defined map[string]bool) bool {
	name, integer := node.Get("distribution"), node.Get("integer")
	if integer == nil || integer.Value() == false {
		return false
	}
	if defined[name.Raw] || strings.ContainsAny(name.Raw, `"'`) {
		return true
	}
	uniform, _ := uniformScale(name.Raw)
	computed := slices.ContainsFunc(node.Entries, func(e yamlnode.Entry) bool { return e.Value != name && e.Value.Kind == yamlnode.Text })
	return uniform && (computed || evenWholeNumbers(node.Value().(map[string]any)) != nil)
}
