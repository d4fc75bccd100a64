package external

import (
	"iter"
	"slices"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/study/expression"
	"github.com/expgrid/expgrid/sim"
)

// Collisions names the placeholders whose format gives the program one text for two values.
// It reads the templates by their paths, and visits the points only if some placeholder has a format.
func (m *Model) Collisions(read func(path string) ([]byte, error), points iter.Seq[sim.Params]) (found finding.List, err error) {
	parts := slices.Concat(m.command...)
	for _, t := range m.spec.templates {
		text, err := read(t.source)
		if err != nil {
			return nil, err
		}
		parts = append(parts, parseTemplate(string(text))...)
	}
	var watched []*rendering
	for _, p := range parts {
		sameName := func(other part) bool { return other.name == p.name }
		uses := slices.DeleteFunc(slices.Clone(parts), func(other part) bool { return !sameName(other) })
		plain := slices.ContainsFunc(uses, func(use part) bool { return use.format == "" })
		if !plain && !slices.ContainsFunc(watched, func(r *rendering) bool { return sameName(r.uses[0]) }) {
			watched = append(watched, &rendering{uses: uses, first: map[string]float64{}})
		}
	}
	if watched == nil {
		return nil, nil
	}
	for params := range points {
		watched = slices.DeleteFunc(watched, func(r *rendering) bool { return r.collides(params, &found) })
	}
	return found, nil
}

// A rendering is what the program gets to see of one parameter.
type rendering struct {
	uses  template
	first map[string]float64 // the first value that gave each text
}

// collides adds a finding if no use of the parameter tells its value at a point from another at an earlier one.
func (r *rendering) collides(params sim.Params, found *finding.List) bool {
	value, _ := expression.Values(params)(r.uses[0].name) // what cannot be filled in fails the replications
	x, isNumber := value.(float64)
	text, _, err := r.uses.fill(request{params: params}, false)
	if !isNumber || err != nil {
		return false
	}
	earlier, seen := r.first[text]
	if !seen || earlier == x {
		r.first[text] = x
		return false
	}
	text, _ = r.uses[0].value(request{params: params})
	found.Add(finding.FormatMergesLevels, finding.Figures{"placeholder": r.uses[0].text, "first": earlier, "second": x, "text": text}, r.uses[0].name)
	return true
}
