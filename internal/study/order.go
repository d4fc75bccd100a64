package study

import (
	"cmp"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/replicate/params"
	"github.com/expgrid/expgrid/sim"
)

// orderAssignments puts each assignment after those whose values it reads, and after those
// that it refines: stages.0.mttf follows stages.*.mttf, which follows stages.
func orderAssignments(unordered []*assignment) ([]*assignment, error) {
	assignments := slices.SortedStableFunc(slices.Values(unordered), generalFirst)
	o := orderer{byName: map[string][]*assignment{}, done: map[*assignment]bool{}}
	for _, a := range assignments {
		for _, earlier := range o.byName[a.path[0]] {
			// A level may override a parameter, which then serves the other levels.
			if slices.Equal(earlier.path, a.path) && (earlier.origin != fromParameter || a.origin != fromLevel) {
				return nil, setTwice(earlier, a)
			}
		}
		o.byName[a.path[0]] = append(o.byName[a.path[0]], a)
	}
	for _, a := range assignments {
		if err := o.visit(a); err != nil {
			return nil, err
		}
	}
	return o.ordered, nil
}

func generalFirst(a, b *assignment) int {
	return cmp.Or(len(a.path)-len(b.path), b.path.wildcards()-a.path.wildcards())
}

func setTwice(a, b *assignment) error {
	if a.key.File == b.key.File && a.key.Line > b.key.Line {
		a, b = b, a
	}
	return b.key.Errorf("%q is set twice: by %s here, and by %s on line %d; keep one of them", b.path.String(), b.origin.one(), a.origin.one(), a.key.Line)
}

type orderer struct {
	byName  map[string][]*assignment // general before specific
	done    map[*assignment]bool
	open    []*assignment // being visited
	ordered []*assignment
}

func (o *orderer) visit(a *assignment) error {
	if o.done[a] {
		return nil
	}
	if start := slices.Index(o.open, a); start >= 0 {
		return cycle(o.open[start:])
	}
	o.open = append(o.open, a)
	a.varies = a.origin == fromFactor || a.origin == fromLevel
	for _, needed := range o.needs(a) {
		if err := o.visit(needed); err != nil {
			return err
		}
		a.varies = a.varies || needed.varies
	}
	o.open = o.open[:len(o.open)-1]
	o.done[a] = true
	o.ordered = append(o.ordered, a)
	return nil
}

func (o *orderer) needs(a *assignment) []*assignment {
	var needed []*assignment
	siblings := o.byName[a.path[0]]
	for _, other := range siblings[:slices.Index(siblings, a)] {
		if other.path.overlaps(a.path) {
			needed = append(needed, other)
		}
	}
	seen := map[string]bool{}
	for _, e := range a.reads {
		for _, v := range e.expr.Variables() {
			if seen[v.Name] {
				continue
			}
			seen[v.Name] = true
			read := splitPath(v.Name)
			for _, other := range o.byName[read[0]] {
				// An assignment may look at what encloses its own target, as in len(stages).
				if other.path.overlaps(read) && (other != a || len(read) >= len(a.path)) {
					needed = append(needed, other)
				}
			}
		}
	}
	return needed
}

func cycle(assignments []*assignment) error {
	first := assignments[0].key
	if len(assignments) == 1 {
		return first.Errorf("%q is derived from itself; give the starting value another name under parameters", first.Raw)
	}
	var names []string
	for _, a := range assignments {
		names = append(names, a.key.Raw)
	}
	return first.Errorf("these values need each other: %.300s needs %s; derive one of them from something else", strings.Join(names, " needs "), first.Raw)
}

// Varying names the top-level parameters that can differ between points, in sorted order.
// They include the list of uncertain ones, if a distribution depends on a factor.
func (r *Resolver) Varying() []string {
	names := slices.Clone(r.varying)
	if slices.ContainsFunc(r.drawn, func(a *assignment) bool { return a.varies }) {
		names = append(names, params.Uncertain)
		slices.Sort(names)
	}
	return names
}

func varyingParameters(assignments []*assignment, model sim.Descriptor) (names []string) {
	for _, a := range assignments {
		if a.varies && isParameter(model, a.path[0]) {
			names = append(names, a.path[0])
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
