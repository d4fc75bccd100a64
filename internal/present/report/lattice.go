package report

import (
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/results"
)

// A lattice is a design that has every combination of two numeric factors, at
// three or more levels each. Its means show a surface that no polynomial may follow.
type lattice struct {
	names  [2]string
	levels [2][]float64
	points map[[2]float64]*results.Point
}

// lattice returns nil for any other design.
func (s *Study) lattice() *lattice {
	if len(s.Factors) != 2 {
		return nil
	}
	l := &lattice{names: [2]string(s.Factors), points: map[[2]float64]*results.Point{}}
	for i, p := range s.Points {
		var at [2]float64
		for j, name := range l.names {
			if at[j] = numberIn(p.Factors, name); math.IsNaN(at[j]) {
				return nil
			}
			l.levels[j] = append(l.levels[j], at[j])
		}
		l.points[at] = &s.Points[i]
	}
	for j := range l.levels {
		slices.Sort(l.levels[j])
		if l.levels[j] = slices.Compact(l.levels[j]); len(l.levels[j]) < 3 {
			return nil
		}
	}
	if len(l.points) != len(l.levels[0])*len(l.levels[1]) || int64(len(l.points)) != s.PointCount {
		return nil
	}
	return l
}

// interpolation is bilinear in a response's means. It is nil if a point lacks one.
func (l *lattice) interpolation(response string) quantity {
	for _, p := range l.points {
		if summary, present := p.Responses[response]; !present || !summary.Mean.Defined() {
			return nil
		}
	}
	return func(factors map[string]any) float64 {
		xs, across := bracket(l.levels[0], numberIn(factors, l.names[0]))
		ys, up := bracket(l.levels[1], numberIn(factors, l.names[1]))
		sum := 0.0
		for i, x := range xs {
			for j, y := range ys {
				sum += across[i] * up[j] * float64(l.points[[2]float64{x, y}].Responses[response].Mean)
			}
		}
		return sum
	}
}

// bracket returns the levels on either side of x, and their weights, which are NaN beyond the ends.
func bracket(levels []float64, x float64) (around, weights [2]float64) {
	const slack = 1e-9
	i, _ := slices.BinarySearch(levels, x)
	i = min(max(i, 1), len(levels)-1)
	share := (x - levels[i-1]) / (levels[i] - levels[i-1])
	if share < -slack || share > 1+slack {
		share = math.NaN()
	}
	return [2]float64{levels[i-1], levels[i]}, [2]float64{1 - share, share}
}
