package verdict

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// groups divides the means.
type groups struct {
	root    []float64 // of each mean's weight
	groupOf []int
	weights []float64 // per group
}

// neighbours are groups of means whose settings differ in one factor only.
// Whatever differs within a group is that factor's doing or noise, with no model assumed.
type neighbours struct {
	groups
	complete     bool    // every group has every level, as in a full factorial
	ss, expected float64 // within the groups; expected is the part that noise would cause
}

func hashOf(factor int, value float64) uint64 {
	h := (math.Float64bits(value+0) ^ uint64(factor+1)*0x9e3779b97f4a7c15) * 0xbf58476d1ce4e5b9 // adding 0 turns -0 into 0
	h = (h ^ h>>31) * 0x94d049bb133111eb
	return (h ^ h>>29) * 0xbf58476d1ce4e5b9
}

// hashSettings sums over the factors, so that one can be taken out again.
func hashSettings(factors []Factor, rows int) []uint64 {
	hashes := make([]uint64, rows)
	for j, f := range factors {
		for i, v := range f.Values {
			hashes[i] += hashOf(j, v)
		}
	}
	return hashes
}

func (p *problem) groupsBy(keys []uint64) groups {
	g, numbers := groups{root: p.root, groupOf: make([]int, len(keys))}, map[uint64]int{}
	for i, key := range keys {
		number, seen := numbers[key]
		if !seen {
			number, numbers[key], g.weights = len(g.weights), len(g.weights), append(g.weights, 0)
		}
		g.groupOf[i] = number
		g.weights[number] += p.Weight[i]
	}
	return g
}

func (g groups) df() float64 { return float64(len(g.groupOf) - len(g.weights)) }

func (p *problem) neighboursOf(j int) neighbours {
	keys := slices.Clone(p.hashes)
	for i, v := range p.Factors[j].Values {
		keys[i] -= hashOf(j, v)
	}
	near := neighbours{groups: p.groupsBy(keys)}
	near.complete = len(near.weights)*p.levels[j] == len(p.y)
	near.ss = near.squares(p.y)
	for _, batch := range p.noise.Batches {
		near.expected += near.squares(batch)
	}
	for i, v := range p.noise.variance {
		near.expected += v * (1 - p.Weight[i]/near.weights[near.groupOf[i]])
	}
	return near
}

// within takes each group's mean off a weighted column.
func (g groups) within(column []float64) []float64 {
	sums, rest := make([]float64, len(g.weights)), make([]float64, len(column))
	for i, k := range g.groupOf {
		sums[k] += g.root[i] * column[i]
	}
	for i, k := range g.groupOf {
		rest[i] = column[i] - g.root[i]*sums[k]/g.weights[k]
	}
	return rest
}

func (g groups) squares(column []float64) float64 {
	rest := g.within(column)
	return floats.Dot(rest, rest)
}

// differ reports whether neighbours differ by more than noise, along the factor's slope or in any way.
func (p *problem) differ(near neighbours, slope *term) bool {
	if near.df() == 0 {
		return false
	}
	var directions [][]float64
	for _, column := range slope.columns {
		directions = extend(directions, near.within(column))
	}
	if len(directions) > 0 && p.testByNoise(directions, explained(directions, p.y)/float64(len(directions))).p < slope.level {
		return true
	}
	// These degrees of freedom are few enough for unequal or correlated noise.
	y := yardstick{near.expected / near.df(), max(1, near.df()/4), max(1, p.noise.df/4)}
	if batches := p.noise.Batches; batches != nil {
		y.df1, y.df2 = 1, float64(len(batches)-1)
	}
	return p.testBy(y, near.ss/near.df()).p < slope.level/20
}
