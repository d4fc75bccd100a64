package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/present/chart"
)

const (
	mostPlans      = 12
	mostComponents = 40
)

// parsePlan knows a maintenance plan by its form: a word for each component, all
// of one length, with a letter for each period: - for no work, M to maintain, R to replace.
func parsePlan(text string) (components []string, ok bool) {
	components = strings.Fields(text)
	return components, len(components) > 0 && !slices.ContainsFunc(components, func(word string) bool {
		return len(word) != len(components[0]) || strings.Trim(word, "-MR") != ""
	})
}

// planFigures has a figure for each text response whose values are all plans.
func (s *study) planFigures() (figures []*figure) {
	isPlan, hasWork := map[string]bool{}, map[string]bool{}
	for _, p := range s.Points {
		for name, text := range p.Texts {
			_, ok := parsePlan(text)
			before, seen := isPlan[name]
			isPlan[name] = ok && (before || !seen)
			hasWork[name] = hasWork[name] || len(text) > 2 && strings.ContainsAny(text, "MR") // a lone M may well be a size
		}
	}
	for _, name := range slices.Sorted(maps.Keys(isPlan)) {
		if isPlan[name] && hasWork[name] {
			figures = append(figures, s.planFigure(name))
		}
	}
	return figures
}

func (s *study) planFigure(response string) *figure {
	f := newFigure("plan "+response, "Plans in the response "+response, "The work on each component at the end of each period.")
	for i, point := range s.Points {
		components, ok := parsePlan(point.Texts[response])
		if !ok {
			continue
		}
		if len(f.panels) == mostPlans {
			f.Caption += fmt.Sprintf(" These are the first %d plans.", mostPlans)
			break
		}
		p := planPanel(components)
		if len(s.Factors) > 0 {
			p.Title, p.Height = s.pointName(s.numbers[i], point.Factors), p.Height+19
		}
		f.panels = append(f.panels, p)
	}
	return f
}

func planPanel(components []string) *chart.Panel {
	periods := len(components[0])
	// Height tells the two kinds of work apart, where colour does not.
	maintain, replace := chart.Boxes{Color: chart.Blue}, chart.Boxes{Color: chart.Orange}
	half := min(0.36, float64(periods)/70)
	life := chart.Segments{Pen: chart.Pen{Color: chart.Grey, Width: 1}}
	var names []string
	for c, letters := range first(components, mostComponents) {
		row := float64(c)
		names = append(names, fmt.Sprint("component ", c+1))
		life.From, life.To = append(life.From, chart.XY{Y: row}), append(life.To, chart.XY{X: float64(periods + 1), Y: row})
		for i, letter := range letters {
			switch x := float64(i + 1); letter {
			case 'M':
				maintain.Add(chart.XY{X: x - half, Y: row - 0.16}, chart.XY{X: x + half, Y: row + 0.16})
			case 'R':
				replace.Add(chart.XY{X: x - half, Y: row - 0.4}, chart.XY{X: x + half, Y: row + 0.4})
			}
		}
	}
	p := rowsPanel(chart.Axis{Label: "end of period", Max: float64(periods + 1), Whole: true}, names, 26)
	p.Add(life, maintain, replace)
	p.Legend = []chart.Key{
		{Text: "maintain (short)", Shape: chart.Square, Color: maintain.Color},
		{Text: "replace (tall)", Shape: chart.Square, Color: replace.Color},
	}
	if len(components) > len(names) {
		p.Legend = append(p.Legend, chart.Key{Text: fmt.Sprintf("%d of %d components", len(names), len(components))})
	}
	return p
}
