package study

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/sim"
)

// Describe names a point by its setting: "shape = 1.5, policy = fifo".
func (r *Resolver) Describe(setting []float64) string {
	const most = 8
	var parts []string
	for i := range min(len(setting), most) {
		label := r.factors[i].Label(setting[i])
		if strings.ContainsFunc(label, unicode.IsControl) {
			label = strconv.Quote(label)
		}
		parts = append(parts, r.factors[i].Name+" = "+label)
	}
	if len(setting) > most {
		parts = append(parts, "and "+strconv.Itoa(len(setting)-most)+" more")
	}
	return strings.Join(parts, ", ")
}

// blame points a model's complaint at the line that gave the value. A rule
// between parameters may be broken by a factor other than the one that it names.
func (r *Resolver) blame(err error, setting []float64, betweenParameters bool) error {
	invalid, ok := errors.AsType[*sim.ParameterError](err)
	if !ok {
		return r.atPoint(place(r.root, "model").Errorf("%v", err), setting)
	}
	p := splitPath(invalid.Path)
	a := r.lastAssignment(p, setting)
	if a == nil {
		blamed := place(r.root, "parameters", "model").Errorf("%v", err)
		if !betweenParameters {
			blamed.Suggestion = "set it under parameters"
			return blamed
		}
		return r.atPoint(blamed, setting)
	}
	blamed := r.position(a, p, setting, strings.HasPrefix(invalid.Problem, "is not a known key")).Errorf("%v", err)
	if blamed.Suggestion == "" {
		blamed.Suggestion = advice(a, invalid.Problem)
	}
	if !a.varies && !betweenParameters {
		return blamed
	}
	return r.atPoint(blamed, setting)
}

// lastAssignment returns the assignment that had the last word on a path, or nil.
func (r *Resolver) lastAssignment(p path, setting []float64) *assignment {
	for _, a := range slices.Backward(r.assignments) {
		if !a.path.overlaps(p) || a.varies && len(setting) == 0 {
			continue
		}
		if a.origin != fromLevel || a.levels[int(setting[a.factor])].node != nil {
			return a
		}
	}
	return nil
}

// position follows the path as far as it goes into the value that the assignment gave.
func (r *Resolver) position(a *assignment, p path, setting []float64, atKey bool) yamlnode.Position {
	key, node := a.key, a.node
	switch a.origin {
	case fromLevel:
		node = a.levels[int(setting[a.factor])].node
	case fromFactor:
		node = r.factors[a.factor].nodeAt(setting[a.factor])
	}
	for _, name := range p[min(len(p), len(a.path)):] {
		if i, err := strconv.Atoi(name); err == nil && i >= 0 && i < len(node.Items) {
			node = node.Items[i]
		} else if child := node.Get(name); child != nil {
			key, node = node.Key(name), child
		} else {
			break
		}
	}
	if atKey {
		return key.Position
	}
	return node.Position
}

// nodeAt returns the level or the listed value that a setting stands for, or else the factor's key.
func (f *Factor) nodeAt(x float64) *Node {
	if row := slices.Index(f.listed, x); row >= 0 && !f.Categorical {
		return f.cell(row)
	}
	for i, level := range f.Levels {
		if f.level(i) == x {
			return level.node
		}
	}
	return f.key
}

func advice(a *assignment, problem string) string {
	switch whole := mustBeWhole(problem); {
	case whole && a.origin == fromUncertain:
		return "add integer: true"
	case whole && a.origin == fromDerived:
		return "round it with round(), floor() or ceil()"
	case whole && a.origin == fromFactor:
		return "add integer: true to the factor"
	case a.origin == fromParameter && a.node.Kind == yamlnode.Text && strings.HasPrefix(problem, "must be a number"):
		if hint := yamlnode.NumberHint(a.node.Raw); hint != "" {
			return hint[len("; "):]
		}
		if strings.ContainsAny(a.node.Raw, "*/+(") {
			return "move an expression to derived"
		}
	}
	return ""
}

func mustBeWhole(problem string) bool { return strings.HasPrefix(problem, "must be a whole number") }

// atPoint adds to an error the point at which it arose.
func (r *Resolver) atPoint(err error, setting []float64) error {
	positioned, ok := errors.AsType[*Error](err)
	if !ok || len(setting) == 0 {
		return err
	}
	named := *positioned
	if !r.isAxial(setting) {
		named.Cause += ", at the point " + r.Describe(setting)
		return &named
	}
	named.Cause += ", at the axial point " + r.Describe(setting)
	if named.Suggestion == "" {
		named.Suggestion = `axial points lie beyond low and high, so add "inscribed: true" or "alpha: face" to the design, or narrow the range`
	}
	return &named
}

func (r *Resolver) isAxial(setting []float64) bool {
	for i, x := range setting {
		if least, greatest := r.factors[i].Bounds(); r.leavesBounds && (x < least || x > greatest) {
			return true
		}
	}
	return false
}
