package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
)

// These are shares of a constraint's size.
const (
	rounding = 5e-8 // by which it may be missed, since settings are rounded
	strictly = 2e-7 // by which an exact < or > must be met
	equally  = 1e-3 // by which a response may miss an equality
)

// A problem is an optimisation in the form of a minimisation.
type problem struct {
	*study.Optimization
	study   *study.Study
	lab     Lab
	design  *design
	ranking ranking // of the design's points, unless the method goes by metamodels
	space   *space
	usual   level // of a 95% interval

	sign      float64 // -1 if it maximises
	objective function
	limits    []limit
}

// A limit is a constraint, ready for use.
type limit struct {
	study.Constraint
	quantity function
	size     float64
}

func newProblem(s *study.Study, o *study.Optimization, d *design, lab Lab) (p *problem, err error) {
	p = &problem{Optimization: o, study: s, lab: lab, design: d, space: newSpace(s.Factors, o.Region), usual: newLevel(0.025), sign: 1, objective: o.Objective.Func()}
	if o.Maximize {
		p.sign = -1
	}
	for _, c := range o.Constraints {
		l := limit{Constraint: c, quantity: c.Quantity.Func()}
		l.size = cmp.Or(max(math.Abs(c.Limit), l.usualDistance(d.typical)), 1)
		p.limits = append(p.limits, l)
	}
	if o.Method != study.ByAscent {
		p.ranking, err = rankDesign(p)
	}
	return p, err
}

// usualDistance is the lower quartile of how far the samples lie from the limit.
// The farther ones tell nothing of a quantity that spans orders of magnitude.
func (l *limit) usualDistance(samples []*Sample) float64 {
	var distances []float64
	for _, s := range samples {
		if d := math.Abs(l.quantity(s.Setting, s.means()) - l.Limit); d > 0 {
			distances = append(distances, d)
		}
	}
	if distances == nil {
		return 0
	}
	slices.Sort(distances)
	if l.Limit == 0 { // a sample may lie on it but for rounding, which would leave no size at all
		i, _ := slices.BinarySearch(distances, 1e-15*distances[len(distances)-1])
		distances = distances[i:]
	}
	return distances[len(distances)/4]
}

func (l *limit) exact() bool { return l.Quantity.Reads == nil }

// sides returns the signs with which the quantity less its limit must not exceed 0.
func (l *limit) sides() []float64 {
	switch l.Relation[0] {
	case '<':
		return []float64{1}
	case '>':
		return []float64{-1}
	}
	return []float64{1, -1}
}

// over is by how much x passes the limit on one side.
func (l *limit) over(side, x float64) float64 {
	over := float64(side * (x - l.Limit))
	if len(l.Relation) == 1 && l.exact() {
		over += float64(strictly * l.size)
	}
	return over
}

// gap is by how much x misses the constraint, and at most 0 if it does not.
func (l *limit) gap(x float64) float64 {
	switch {
	case l.Relation != "==":
		return l.over(l.sides()[0], x) - float64(rounding*l.size)
	case l.exact():
		return math.Abs(x-l.Limit) - float64(rounding*l.size)
	}
	return math.Abs(x-l.Limit) - float64(equally*l.size)
}

func (l *limit) verdict(e estimate, at level) string {
	below, above := at.reach(e)
	return l.judge(e.value, below, above)
}

// judge takes a value and the reach of its interval.
func (l *limit) judge(value, below, above float64) string {
	gap, margin := l.gap(value), below // the side of the interval that faces the limit
	if value <= l.Limit {
		margin = above
	}
	if value == l.Limit && l.Relation[0] == '>' {
		margin = below
	}
	switch {
	case gap > margin || math.IsNaN(gap):
		return results.Violated
	case gap <= -margin || l.Relation == "==" && !math.IsNaN(margin):
		return results.Held
	}
	return results.Unclear
}

// A trial is a setting with its standing, whether simulated or predicted.
type trial struct {
	setting, means []float64
	value          float64 // to be minimised
	excess         float64 // over the constraints; infinite if the trial is of no use
	sample         *Sample // nil for a prediction
}

func (p *problem) rate(setting, means []float64) *trial {
	t := &trial{setting: setting, means: means, value: p.sign * p.objective(setting, means)}
	for i := range p.limits {
		l := &p.limits[i]
		t.excess += max(0, l.gap(l.quantity(setting, means))) / l.size
	}
	if math.IsNaN(t.value) || math.IsNaN(t.excess) {
		t.excess = math.Inf(1)
	}
	return t
}

func (p *problem) assess(s *Sample) *trial {
	t := p.rate(s.Setting, s.means())
	if t.sample = s; !s.usable() {
		t.excess = math.Inf(1)
	}
	return t
}

func (t *trial) usable() bool   { return t != nil && !math.IsInf(t.excess, 1) }
func (t *trial) feasible() bool { return t != nil && t.excess == 0 }

// compare puts first what meets the constraints, and then what is better.
func compare(a, b *trial) int {
	if !a.usable() && !b.usable() {
		return 0
	}
	return cmp.Or(cmp.Compare(a.excess, b.excess), cmp.Compare(a.value, b.value))
}

// bestOf returns the earliest of the best. The first may be nil.
func bestOf(best *trial, others ...*trial) *trial {
	for _, t := range others {
		if best == nil || compare(t, best) < 0 {
			best = t
		}
	}
	return best
}

// among adds a trial to a sorted list of the best few.
func among(best []*trial, t *trial, most int) []*trial {
	if len(best) > 0 && len(best) == most && compare(t, best[most-1]) >= 0 ||
		slices.ContainsFunc(best, func(other *trial) bool { return slices.Equal(other.setting, t.setting) }) {
		return best
	}
	i := len(best)
	for i > 0 && compare(t, best[i-1]) < 0 {
		i--
	}
	return slices.Insert(best, i, t)[:min(most, len(best)+1)]
}

func (p *problem) objectiveOf(s *Sample) estimate {
	return p.estimate(s, p.objective, p.Objective.Reads)
}

// differs reports whether a difference in the objective clearly shows a setting to be worse, or better.
func (p *problem) differs(d estimate, at level) (worse, better bool) {
	below, above := at.reach(d)
	if p.Maximize {
		return -d.value > above, d.value > below
	}
	return d.value > below, -d.value > above
}

// verdict is the worst of those on a sample's constraints.
func (p *problem) verdict(s *Sample, at level) string {
	worst := results.Held
	for i := range p.limits {
		l := &p.limits[i]
		switch l.verdict(p.estimate(s, l.quantity, l.Quantity.Reads), at) {
		case results.Violated:
			return results.Violated
		case results.Unclear:
			worst = results.Unclear
		}
	}
	return worst
}

// noisy counts the quantities that are tested for each rival.
func (p *problem) noisy() (n int) {
	for i := range p.limits {
		if !p.limits[i].exact() {
			n++
		}
	}
	if p.Objective.Reads != nil {
		n++
	}
	return max(n, 1)
}

// alike reports whether two values differ by rounding alone.
func alike(a, b float64) bool { return math.Abs(a-b) <= 1e-12*max(math.Abs(a), math.Abs(b)) }
