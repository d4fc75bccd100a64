package study

import (
	"cmp"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/replicate/params"
)

// orderSteps puts each step after those whose values it reads, and after those
// that it refines: stages.0.mttf follows stages.*.mttf, which follows stages.
func (c *compiler) orderSteps() error {
	slices.SortStableFunc(c.steps, generalFirst)
	slices.SortFunc(c.uncertain, func(a, b *step) int { return cmp.Or(generalFirst(a, b), slices.Compare(a.path, b.path)) })
	o := orderer{byName: map[string][]*step{}, done: map[*step]bool{}}
	for _, st := range c.steps {
		for _, earlier := range o.byName[st.path[0]] {
			// A level may override a parameter, which then serves the other levels.
			if slices.Equal(earlier.path, st.path) && (earlier.origin != fromParameter || st.origin != fromLevel) {
				return setTwice(earlier, st)
			}
		}
		o.byName[st.path[0]] = append(o.byName[st.path[0]], st)
	}
	for _, st := range c.steps {
		if err := o.visit(st); err != nil {
			return err
		}
	}
	c.steps = o.ordered
	return nil
}

func generalFirst(a, b *step) int {
	return cmp.Or(len(a.path)-len(b.path), b.path.wildcards()-a.path.wildcards())
}

func setTwice(a, b *step) error {
	if a.key.File == b.key.File && a.key.Line > b.key.Line {
		a, b = b, a
	}
	return b.key.Errorf("%q is set twice: by %s here, and by %s on line %d; keep one of them", b.path.String(), b.origin.one(), a.origin.one(), a.key.Line)
}

type orderer struct {
	byName  map[string][]*step // general before specific
	done    map[*step]bool
	open    []*step // being visited
	ordered []*step
}

func (o *orderer) visit(st *step) error {
	if o.done[st] {
		return nil
	}
	if start := slices.Index(o.open, st); start >= 0 {
		return cycle(o.open[start:])
	}
	o.open = append(o.open, st)
	st.varies = st.origin == fromFactor || st.origin == fromLevel
	for _, needed := range o.needs(st) {
		if err := o.visit(needed); err != nil {
			return err
		}
		st.varies = st.varies || needed.varies
	}
	o.open = o.open[:len(o.open)-1]
	o.done[st] = true
	o.ordered = append(o.ordered, st)
	return nil
}

func (o *orderer) needs(st *step) []*step {
	var needed []*step
	siblings := o.byName[st.path[0]]
	for _, other := range siblings[:slices.Index(siblings, st)] {
		if other.path.overlaps(st.path) {
			needed = append(needed, other)
		}
	}
	seen := map[string]bool{}
	for _, e := range st.reads {
		for _, v := range e.expr.Variables() {
			if seen[v.Name] {
				continue
			}
			seen[v.Name] = true
			read := splitPath(v.Name)
			for _, other := range o.byName[read[0]] {
				// A step may look at what encloses its own target, as in len(stages).
				if other.path.overlaps(read) && (other != st || len(read) >= len(st.path)) {
					needed = append(needed, other)
				}
			}
		}
	}
	return needed
}

func cycle(steps []*step) error {
	first := steps[0].key
	if len(steps) == 1 {
		return first.Errorf("%q is derived from itself; give the starting value another name under parameters", first.Raw)
	}
	var names []string
	for _, st := range steps {
		names = append(names, st.key.Raw)
	}
	return first.Errorf("these values need each other: %.300s needs %s; derive one of them from something else", strings.Join(names, " needs "), first.Raw)
}

// Varying names the top-level parameters that can differ between points, in sorted order.
// They include the list of uncertain ones, if a distribution depends on a factor.
func (s *Study) Varying() []string {
	names := s.varyingParameters()
	if slices.ContainsFunc(s.uncertain, func(st *step) bool { return st.varies }) {
		names = append(names, params.Uncertain)
		slices.Sort(names)
	}
	return names
}

func (s *Study) varyingParameters() []string {
	var names []string
	for _, st := range s.steps {
		if st.varies && s.isParameter(st.path[0]) {
			names = append(names, st.path[0])
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
