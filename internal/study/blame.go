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
func (s *Study) Describe(setting []float64) string {
	const most = 8
	var parts []string
	for i := range min(len(setting), most) {
		label := s.Factors[i].Label(setting[i])
		if strings.ContainsFunc(label, unicode.IsControl) {
			label = strconv.Quote(label)
		}
		parts = append(parts, s.Factors[i].Name+" = "+label)
	}
	if len(setting) > most {
		parts = append(parts, "and "+strconv.Itoa(len(setting)-most)+" more")
	}
	return strings.Join(parts, ", ")
}

// blame points a model's complaint at the line that gave the value. A rule
// between parameters may be broken by a factor other than the one that it names.
func (s *Study) blame(err error, setting []float64, betweenParameters bool) error {
	invalid, ok := errors.AsType[*sim.ParameterError](err)
	if !ok {
		return s.atPoint(s.place("model").Errorf("%v", err), setting)
	}
	p := splitPath(invalid.Path)
	st := s.lastStep(p, setting)
	if st == nil {
		blamed := s.place("parameters", "model").Errorf("%v", err)
		if !betweenParameters {
			blamed.Suggestion = "set it under parameters"
			return blamed
		}
		return s.atPoint(blamed, setting)
	}
	blamed := s.position(st, p, setting, strings.HasPrefix(invalid.Problem, "is not a known key")).Errorf("%v", err)
	if blamed.Suggestion == "" {
		blamed.Suggestion = s.advice(st, invalid.Problem)
	}
	if !st.varies && !betweenParameters {
		return blamed
	}
	return s.atPoint(blamed, setting)
}

// lastStep returns the step that had the last word on a path, or nil.
func (s *Study) lastStep(p path, setting []float64) *step {
	for _, st := range slices.Backward(s.steps) {
		if !st.path.overlaps(p) || st.varies && len(setting) == 0 {
			continue
		}
		if st.origin != fromLevel || st.levels[int(setting[st.factor])].node != nil {
			return st
		}
	}
	return nil
}

// position follows the path as far as it goes into the value that the step gave.
func (s *Study) position(st *step, p path, setting []float64, atKey bool) yamlnode.Position {
	key, node := st.key, st.node
	switch st.origin {
	case fromLevel:
		node = st.levels[int(setting[st.factor])].node
	case fromFactor:
		node = s.Factors[st.factor].nodeAt(setting[st.factor])
	}
	for _, name := range p[min(len(p), len(st.path)):] {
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

func (s *Study) advice(st *step, problem string) string {
	switch whole := mustBeWhole(problem); {
	case whole && st.origin == fromUncertain:
		return "add integer: true"
	case whole && st.origin == fromDerived:
		return "round it with round(), floor() or ceil()"
	case whole && st.origin == fromFactor:
		return "add integer: true to the factor"
	case st.origin == fromParameter && st.node.Kind == yamlnode.Text && strings.HasPrefix(problem, "must be a number"):
		if hint := yamlnode.NumberHint(st.node.Raw); hint != "" {
			return hint[len("; "):]
		}
		if strings.ContainsAny(st.node.Raw, "*/+(") {
			return "move an expression to derived"
		}
	}
	return ""
}

func mustBeWhole(problem string) bool { return strings.HasPrefix(problem, "must be a whole number") }

// atPoint adds to an error the point at which it arose.
func (s *Study) atPoint(err error, setting []float64) error {
	positioned, ok := errors.AsType[*Error](err)
	if !ok || len(setting) == 0 {
		return err
	}
	named := *positioned
	if !s.isAxial(setting) {
		named.Cause += ", at the point " + s.Describe(setting)
		return &named
	}
	named.Cause += ", at the axial point " + s.Describe(setting)
	if named.Suggestion == "" {
		named.Suggestion = `axial points lie beyond low and high, so add "inscribed: true" or "alpha: face" to the design, or narrow the range`
	}
	return &named
}

func (s *Study) isAxial(setting []float64) bool {
	for i, x := range setting {
		if least, greatest := s.Factors[i].Bounds(); s.DesignType.LeavesBounds && (x < least || x > greatest) {
			return true
		}
	}
	return false
}
