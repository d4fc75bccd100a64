package verdict

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"
)

// Bounds on the search of projections.
const (
	mostProjected      = 4       // factors
	mostProjectionWork = 1 << 18 // sets of factors times means
	mostRivalSets      = 6       // of one size, that noise could all account for
	mostProjectedMeans = 128     // a larger design has little partial aliasing
)

// projections returns, for each small number of factors, the sets whose settings
// leave least unexplained, whatever the response's shape in them. A search of one
// term at a time goes astray where terms are partly aliased, while a design
// seen in its few active factors alone has no aliasing (Box and Meyer 1993).
func (p *problem) projections() (sets [][]int) {
	if !p.noise.wellKnown() || len(p.y) > mostProjectedMeans {
		return nil
	}
	var varied []int
	for j, t := range p.slopes {
		if t != nil && p.levels[j] <= len(p.y)/3 {
			varied = append(varied, j)
		}
	}
	for size := 1; size <= min(mostProjected, len(varied)-1) && combin.Binomial(len(varied), size)*len(p.y) <= mostProjectionWork; size++ {
		type ranked struct {
			set  []int
			miss float64
		}
		var all []ranked
		for _, set := range combin.Combinations(len(varied), size) {
			for i, place := range set {
				set[i] = varied[place]
			}
			if miss := p.missOfCells(set); !math.IsInf(miss, 1) {
				all = append(all, ranked{set, miss})
			}
		}
		slices.SortStableFunc(all, func(a, b ranked) int { return cmp.Compare(a.miss, b.miss) })
		for i, r := range all[:min(len(all), mostRivalSets)] {
			if i == 0 || r.miss < 5*p.noise.pooled {
				sets = append(sets, r.set)
			}
		}
	}
	return sets
}

// missOfCells is the mean square among means that agree in some factors, or infinite if too few do.
func (p *problem) missOfCells(set []int) float64 {
	keys := make([]uint64, len(p.y))
	for j, f := range p.Factors {
		if f.Block || slices.Contains(set, j) {
			for i, v := range f.Values {
				keys[i] += hashOf(j, v)
			}
		}
	}
	cells := p.groupsBy(keys)
	if cells.df() < 2 {
		return math.Inf(1)
	}
	return cells.squares(p.y) / cells.df()
}

// cost weighs what a model misses against how much its terms ask one to believe.
// A factor that acts in other terms but has no slope asks more.
func (p *problem) cost(terms []*term) float64 {
	m := p.fit(terms)
	cost := m.rss / max(p.noise.pooled, p.noise.least)
	for _, t := range terms {
		cost -= 2 * math.Log(t.level)
	}
	return cost + float64(len(m.basis)) + float64(p.withoutSlopes(m))*(4+2*math.Log(float64(len(p.slopes))))
}
