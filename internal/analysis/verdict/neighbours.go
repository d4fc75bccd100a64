package verdict

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// neighbours are groups of means whose settings differ in one factor only.
// Whatever differs within a group is that factor's doing or noise, with no model assumed.
type neighbours struct {
	*problem
	factor   int
	groupOf  []int
	weights  []float64 // per group
	complete bool      // every group has every level, as in a full factorial

	ss, df, expected float64 // within the groups; expected is the part of ss that noise would cause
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

func (p *problem) neighboursOf(j int) neighbours {
	near, numbers := neighbours{problem: p, factor: j}, map[uint64]int{}
	for i, v := range p.Factors[j].Values {
		key := p.hashes[i] - hashOf(j, v)
		if _, seen := numbers[key]; !seen {
			numbers[key], near.weights = len(numbers), append(near.weights, 0)
		}
		near.groupOf = append(near.groupOf, numbers[key])
		near.weights[numbers[key]] += p.Weight[i]
	}
	near.df, near.complete = float64(len(p.y)-len(numbers)), len(numbers)*p.levels[j] == len(p.y)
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
func (n neighbours) within(column []float64) []float64 {
	sums, rest := make([]float64, len(n.weights)), make([]float64, len(column))
	for i, g := range n.groupOf {
		sums[g] += n.root[i] * column[i]
	}
	for i, g := range n.groupOf {
		rest[i] = column[i] - n.root[i]*sums[g]/n.weights[g]
	}
	return rest
}

func (n neighbours) squares(column []float64) float64 {
	rest := n.within(column)
	return floats.Dot(rest, rest)
}

// differ reports whether neighbours differ by more than noise, along the factor's slope or in any way.
func (n neighbours) differ() bool {
	if n.df == 0 {
		return false
	}
	slope := n.slopes[n.factor]
	var directions [][]float64
	for _, column := range slope.columns {
		directions = extend(directions, n.within(column))
	}
	if len(directions) > 0 && n.testByNoise(directions, explained(directions, n.y)/float64(len(directions))).p < slope.level {
		return true
	}
	// These degrees of freedom are few enough for unequal or correlated noise.
	y := yardstick{n.expected / n.df, max(1, n.df/4), max(1, n.noise.df/4)}
	if batches := n.noise.Batches; batches != nil {
		y.df1, y.df2 = 1, float64(len(batches)-1)
	}
	return n.testBy(y, n.ss/n.df).p < slope.level/20
}
