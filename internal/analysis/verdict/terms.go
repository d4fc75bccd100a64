package verdict

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A Shape says what kind of term an effect is.
type Shape int

// The shapes, from the plainest.
const (
	Slope       Shape = iota // or the main effect of a categorical factor
	Square                   // of one factor
	Curvature                // at the centre points, which cannot tell whose square it is
	Interaction              // of two factors
	Bend                     // any other function of one factor
	Higher                   // any other function of several
)

// parts divides the chance of a false alarm among the shapes that a design has.
var parts = map[Shape]float64{Slope: 0.66, Square: 0.08, Interaction: 0.18, Bend: 0.04, Higher: 0.04}

// spent is how much of that chance the terms get. The search takes the rest, as it looks more than once.
const spent = 0.8

// Limits on the terms that are tried.
const (
	mostCells         = 1 << 21 // means times columns, for the interactions
	mostColumns       = 64      // of an interaction
	mostForTriples    = 8       // factors
	mostForBentSlopes = 6       // factors
	mostDegree        = 11
)

// A term is a set of columns that enter a model together.
type term struct {
	name    string
	factors []int
	shape   Shape
	columns [][]float64 // orthonormal, weighted, and orthogonal to the mean
	level   float64     // the p-value under which it stands out
}

func (t *term) has(factor int) bool { return slices.Contains(t.factors, factor) }

// A problem is the data with each row times the root of its weight, so that all sums of squares are plain.
type problem struct {
	Data
	root, y []float64
	total   float64 // the sum of squares that shares are of; 0 if it is only rounding
	noise   noise

	levels []int       // per factor, how many settings it has
	hashes []uint64    // per mean, of its whole setting
	base   [][]float64 // the mean and the blocks
	terms  []*term
	slopes []*term // per factor

	balanced, partlyAliased bool // as in Result
}

func newProblem(data Data) *problem {
	p := &problem{Data: data, slopes: make([]*term, len(data.Factors)), hashes: hashSettings(data.Factors, len(data.Mean))}
	centre := stat.Mean(data.Mean, data.Weight)
	for i, w := range data.Weight {
		p.root, p.y = append(p.root, math.Sqrt(w)), append(p.y, math.Sqrt(w)*(data.Mean[i]-centre))
	}
	p.noise = newNoise(data)
	if p.total = floats.Dot(p.y, p.y) + data.Within; p.total <= p.noise.rounding {
		p.total = 0
	}
	p.base = extend(nil, p.root)
	curves := make([][][]float64, len(data.Factors))
	for j, f := range data.Factors {
		distinct := slices.Compact(slices.Sorted(slices.Values(f.Values)))
		p.levels, curves[j] = append(p.levels, len(distinct)), p.curvesOf(f, distinct)
		if f.Block {
			p.base = extendInPlace(p.base, p.weighted(curves[j])...)
		}
	}
	p.addTerms(curves)
	p.balanced = p.isBalanced()
	p.partlyAliased = p.balanced && p.isPartlyAliased()
	return p
}

func (p *problem) weighted(columns [][]float64) (scaled [][]float64) {
	for _, c := range columns {
		scaled = append(scaled, floats.MulTo(make([]float64, len(c)), c, p.root))
	}
	return scaled
}

// curvesOf returns uncorrelated functions of a factor, without weights: the contrasts
// of its levels, or a line, a square, a cube and then waves over its ranks.
func (p *problem) curvesOf(f Factor, distinct []float64) [][]float64 {
	basis, ranks := p.base[:1:1], make([]int, len(f.Values))
	for i, x := range f.Values {
		ranks[i], _ = slices.BinarySearch(distinct, x)
	}
	add := func(value func(x float64, rank int) float64) {
		column := make([]float64, len(f.Values))
		for i, x := range f.Values {
			column[i] = p.root[i] * value(x, ranks[i])
		}
		basis = extend(basis, column)
	}
	last := len(distinct) - 1
	for d := 1; d <= last && f.Categorical; d++ {
		add(func(_ float64, rank int) float64 { return indicator(rank == d) })
	}
	scale := func(x float64) float64 { return x }
	if f.Log {
		scale = math.Log
	}
	low, high := scale(distinct[0]), scale(distinct[last])
	for d := 1; d <= min(last, 3) && !f.Categorical; d++ {
		add(func(x float64, _ int) float64 { return math.Pow((2*scale(x)-low-high)/(high-low), float64(d)) })
	}
	waves := last
	if last > mostDegree {
		waves = min(mostDegree, 3+len(f.Values)/12)
	}
	for d := 1; len(basis) <= waves && d <= waves && !f.Categorical; d++ {
		add(func(_ float64, rank int) float64 {
			return math.Cos(math.Pi * float64(d) * (float64(rank) + 0.5) / float64(last+1))
		})
	}
	for _, column := range basis[1:] {
		floats.Div(column, p.root)
	}
	return basis[1:]
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func (p *problem) add(shape Shape, name string, columns [][]float64, factors ...int) *term {
	t := &term{name: name, factors: factors, shape: shape, columns: extendInPlace(p.base[:1:1], p.weighted(columns)...)[1:]}
	if len(t.columns) > 0 {
		p.terms = append(p.terms, t)
	}
	return t
}

func (p *problem) addTerms(curves [][][]float64) {
	var varied, bent []int
	lines := make([][][]float64, len(curves))
	for j, f := range p.Factors {
		if f.Block || len(curves[j]) == 0 {
			continue
		}
		if lines[j] = curves[j]; !f.Categorical && len(curves[j]) > 1 {
			lines[j], bent = curves[j][:1], append(bent, j)
		}
		varied, p.slopes[j] = append(varied, j), p.add(Slope, f.Name, lines[j], j)
	}
	if len(bent) > 1 && !slices.ContainsFunc(bent, func(j int) bool { return p.levels[j] > 3 || !p.sameMiddles(j, bent[0]) }) {
		p.add(Curvature, "curvature", curves[bent[0]][1:2])
		bent = nil
	}
	for _, j := range bent {
		f := p.Factors[j]
		p.add(Square, "I("+f.Name+"^2)", curves[j][1:2], j)
		p.add(Bend, "I("+f.Name+"^3)", curves[j][2:min(3, len(curves[j]))], j)
		if p.add(Bend, f.Name, curves[j][min(3, len(curves[j])):], j); f.Log {
			p.add(Bend, f.Name, [][]float64{f.Values}, j)
		}
		for _, k := range varied {
			if k != j && len(varied) <= mostForBentSlopes {
				p.add(Higher, "I("+f.Name+"^2):"+p.Factors[k].Name, products(curves[j][1:2], lines[k]), j, k)
				if k > j && slices.Contains(bent, k) {
					p.add(Higher, f.Name+":"+p.Factors[k].Name, p.jointCurves(curves[j], curves[k]), j, k)
				}
			}
		}
	}
	p.addInteractions(varied, lines)
	for _, e := range p.Extra {
		if len(e.Factors) == 1 {
			p.add(Bend, e.Name, e.Columns, e.Factors...)
		} else {
			p.add(Higher, e.Name, e.Columns, e.Factors...)
		}
	}
	p.setLevels()
}

// jointCurves returns the products of two factors' first curves, less what either factor can do alone.
// In a central composite design the plain products span both main effects, and would credit each to both factors.
func (p *problem) jointCurves(these, those [][]float64) [][]float64 {
	alone := extendInPlace(p.base[:1:1], p.weighted(slices.Concat(these, those))...)
	joint := extendInPlace(alone, p.weighted(products(these[:min(3, len(these))], those[:min(3, len(those))]))...)[len(alone):]
	for _, column := range joint {
		floats.Div(column, p.root)
	}
	return joint
}

// sameMiddles reports whether two factors of three levels are at their middles in just the same rows.
func (p *problem) sameMiddles(j, k int) bool {
	a, b := p.Factors[j].Values, p.Factors[k].Values
	lowA, highA, lowB, highB := floats.Min(a), floats.Max(a), floats.Min(b), floats.Max(b)
	return slices.EqualFunc(a, b, func(x, y float64) bool { return (x > lowA && x < highA) == (y > lowB && y < highB) })
}

// addInteractions adds all pairs, or if they are too many, those of the steepest factors.
func (p *problem) addInteractions(varied []int, lines [][][]float64) {
	steepness := make([]float64, len(lines))
	for _, j := range varied {
		steepness[j] = explained(p.slopes[j].columns, p.y)
	}
	steepest := slices.SortedStableFunc(slices.Values(varied), func(j, k int) int { return cmp.Compare(steepness[k], steepness[j]) })
	room := mostCells / len(p.y)
	add := func(shape Shape, factors ...int) {
		slices.Sort(factors)
		columns, names := lines[factors[0]], []string{p.Factors[factors[0]].Name}
		for _, j := range factors[1:] {
			columns, names = products(columns, lines[j]), append(names, p.Factors[j].Name)
		}
		room -= len(p.add(shape, strings.Join(names, ":"), columns, factors...).columns)
	}
	first := len(p.terms)
	for i, j := range steepest {
		for _, k := range steepest[:i] {
			if room > 0 {
				add(Interaction, j, k)
			}
		}
	}
	steepest = steepest[:min(len(steepest), mostForTriples)]
	for i, j := range steepest {
		for h, k := range steepest[:i] {
			for _, l := range steepest[:h] {
				if room > 0 {
					add(Higher, j, k, l)
				}
			}
		}
	}
	slices.SortFunc(p.terms[first:], func(a, b *term) int {
		return cmp.Or(cmp.Compare(a.shape, b.shape), slices.Compare(a.factors, b.factors))
	})
}

func products(these, those [][]float64) (columns [][]float64) {
	if len(these)*len(those) > mostColumns {
		return nil
	}
	for _, a := range these {
		for _, b := range those {
			columns = append(columns, floats.MulTo(make([]float64, len(a)), a, b))
		}
	}
	return columns
}

// setLevels gives each term its part of the chance of a false alarm (Bonferroni's bound, with weights).
func (p *problem) setLevels() {
	var counts [Higher + 1]float64
	for _, t := range p.terms {
		counts[t.shape]++
	}
	sum := 0.0
	for shape, count := range counts {
		sum += parts[Shape(shape)] * indicator(count > 0)
	}
	for _, t := range p.terms {
		t.level = spent * FalseAlarms * parts[t.shape] / sum / counts[t.shape]
		if t.shape == Curvature { // it blames no factor
			t.level = FalseAlarms
		}
	}
}

// isBalanced allows the correlation that a lost point or two would cause.
func (p *problem) isBalanced() bool {
	n := len(p.y)
	var lines [][]float64
	for j, t := range p.slopes {
		if t == nil {
			continue
		}
		if p.levels[j] > max(5, n/2) && !p.Factors[j].Categorical {
			return false
		}
		var own [][]float64
		for _, column := range t.columns {
			line := floats.DivTo(make([]float64, n), column, p.root)
			floats.AddConst(-stat.Mean(line, nil), line)
			own = extend(own, line)
		}
		if slices.ContainsFunc(own, func(line []float64) bool {
			return math.Sqrt(explained(lines, line)/float64(max(1, len(lines)))) > 1.5/float64(n)
		}) {
			return false
		}
		lines = append(lines, own...)
	}
	return true
}
