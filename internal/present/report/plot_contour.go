package report

import (
	"slices"

	"github.com/expgrid/expgrid/internal/present/chart"
)

// continuous returns the weightiest numeric inputs among those that pass a test.
func (m *model) continuous(most int, keep func(name string) bool) []int {
	return first(slices.DeleteFunc(slices.Clone(m.ranked), func(i int) bool { return m.input(i).Choices() > 0 || !keep(m.input(i).Name) }), most)
}

// planes pairs inputs, each pair in the study's order.
func planes(inputs []int) (pairs [][2]int) {
	for j, second := range inputs {
		for _, other := range inputs[:j] {
			pairs = append(pairs, [2]int{min(other, second), max(other, second)})
		}
	}
	return pairs
}

func (m *model) contours() *figure {
	most := 3
	if m.Metamodel.Linear() { // all its contours are alike
		most = 2
	}
	f := newFigure("contours "+m.Response, "Contours", "The metamodel's "+m.Response+", with the design's points seen from above."+m.heldText(2))
	var grids []*chart.Grid
	for _, pair := range planes(m.continuous(most, func(string) bool { return true })) {
		p, setting := m.plane(pair), m.centre()
		grids = append(grids, chart.GridOf(p.X, p.Y, func(at chart.XY) float64 {
			setting[pair[0]], setting[pair[1]] = at.X, at.Y
			return m.Metamodel.Value(setting)
		}))
		f.panels = append(f.panels, p)
	}
	fillContours(f.panels, grids, m.Response)
	return f
}

// plane is a panel over two inputs, with the design's points.
func (m *model) plane(pair [2]int) *chart.Panel {
	const mostMarks = 400
	x, y := m.input(pair[0]), m.input(pair[1])
	marks := chart.Marks{Shape: chart.Ring, Color: chart.Ink}
	for _, factors := range m.design {
		across, okX := factors[x.Name].(float64)
		up, okY := factors[y.Name].(float64)
		inside := across >= x.Min && across <= x.Max && up >= y.Min && up <= y.Max
		if at := (chart.XY{X: across, Y: up}); okX && okY && inside && !slices.Contains(marks.Points, at) {
			marks.Points = append(marks.Points, at)
		}
	}
	p := newPanel(m.axis(x), m.axis(y))
	if p.Height = 340; len(marks.Points) <= mostMarks { // more would only hide the surface
		p.Add(marks)
		p.Legend = []chart.Key{{Text: "design point", Shape: marks.Shape, Color: marks.Color}}
	}
	return p
}

// fillContours puts each grid beneath its panel's layers, with one scale for all.
func fillContours(panels []*chart.Panel, grids []*chart.Grid, title string) {
	var extent []float64
	for _, g := range grids {
		extent = append(extent, g.Values()...)
	}
	for i, p := range panels {
		p.Title = title
		p.Layers = slices.Insert(p.Layers, 0, chart.Layer(chart.Contours{Grid: grids[i], Scale: chart.Range(extent)}))
	}
}
