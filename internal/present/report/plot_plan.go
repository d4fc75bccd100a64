package report

import (
	"fmt"
	"image/color"
	"regexp"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/present/chart"
)

const (
	mostPlans      = 12
	mostComponents = 40
)

// isNoPlan knows a plan by its form: a word for each component, all of one length,
// with a mark for each period: - for no work, or a capital for a kind of work.
func isNoPlan(text string) bool {
	components := strings.Fields(text)
	return len(components) == 0 || slices.ContainsFunc(components, func(word string) bool {
		return len(word) != len(components[0]) || strings.ContainsFunc(word, func(mark rune) bool { return mark != '-' && (mark < 'A' || mark > 'Z') })
	})
}

// planFigures has a figure for each text response whose values are all plans. One word of
// capitals, or many different ones, are more likely a name such as FIFO.
func (s *Study) planFigures() (figures []*figure) {
	texts := map[string][]string{}
	for _, p := range s.Points {
		for name, text := range p.Texts {
			texts[name] = append(texts[name], text)
		}
	}
	for _, name := range sortedKeys(texts) {
		marks := slices.Compact(slices.Sorted(slices.Values([]byte(strings.Join(strings.Fields(strings.Join(texts[name], " ")), "")))))
		work, idle := strings.CutPrefix(string(marks), "-")
		if (idle || strings.Contains(texts[name][0], " ")) && work != "" && len(work) <= len(workLooks) && !slices.ContainsFunc(texts[name], isNoPlan) {
			figures = append(figures, s.planFigure(name, kindsOfWork(work, s.docs[name])))
		}
	}
	return figures
}

// A kindOfWork is a letter of a plan, with the word for it.
type kindOfWork struct {
	letter rune
	name   string
}

var explainedLetter = regexp.MustCompile(`\b([A-Z]) to (\pL+)`)

// kindsOfWork names the letters as a response's description does, in the form "X to inspect".
// Unless that explains them all, they stand for themselves.
func kindsOfWork(letters, doc string) (kinds []kindOfWork) {
	var explained []kindOfWork
	for _, match := range first(explainedLetter.FindAllStringSubmatch(doc, -1), len(workLooks)) {
		explained = append(explained, kindOfWork{rune(match[1][0]), match[2]})
	}
	complete := true
	for _, letter := range letters {
		kinds = append(kinds, kindOfWork{letter, string(letter)})
		complete = complete && slices.ContainsFunc(explained, func(k kindOfWork) bool { return k.letter == letter })
	}
	if complete {
		return explained
	}
	return kinds
}

// workLooks go to the kinds of work in turn. Height tells them apart, where colour does not.
var workLooks = []struct {
	name   string
	height float64
	color  color.NRGBA
}{{"short", 0.16, chart.Blue}, {"tall", 0.4, chart.Orange}, {"medium", 0.28, chart.Ink}}

func (s *Study) planFigure(response string, work []kindOfWork) *figure {
	f := newFigure("plan "+response, "Plans in the response "+response, "The work on each component at the end of each period.")
	for i, point := range s.Points {
		components := strings.Fields(point.Texts[response])
		if len(components) == 0 {
			continue
		}
		if len(f.panels) == mostPlans {
			f.Caption += fmt.Sprintf(" These are the first %d plans.", mostPlans)
			break
		}
		p := planPanel(components, work)
		if len(s.Factors) > 0 {
			p.Title, p.Height = s.pointName(s.numbers[i], point.Factors), p.Height+19
		}
		f.panels = append(f.panels, p)
	}
	return f
}

func planPanel(components []string, work []kindOfWork) *chart.Panel {
	periods := len(components[0])
	boxes := make([]chart.Boxes, len(work))
	half := min(0.36, float64(periods)/70)
	life := chart.Segments{Pen: chart.Pen{Color: chart.Grey, Width: 1}}
	var names []string
	for c, letters := range first(components, mostComponents) {
		row := float64(c)
		names = append(names, fmt.Sprint("component ", c+1))
		life.From, life.To = append(life.From, chart.XY{Y: row}), append(life.To, chart.XY{X: float64(periods + 1), Y: row})
		for i, letter := range letters {
			if x, k := float64(i+1), slices.IndexFunc(work, func(k kindOfWork) bool { return k.letter == letter }); k >= 0 {
				boxes[k].Add(chart.XY{X: x - half, Y: row - workLooks[k].height}, chart.XY{X: x + half, Y: row + workLooks[k].height})
			}
		}
	}
	p := rowsPanel(chart.Axis{Label: "end of period", Max: float64(periods + 1), Whole: true}, names, 26)
	p.Add(life)
	for k, look := range first(workLooks, len(work)) {
		boxes[k].Color = look.color
		p.Add(boxes[k])
		p.Legend = append(p.Legend, chart.Key{Text: fmt.Sprintf("%s (%s)", work[k].name, look.name), Shape: chart.Square, Color: look.color})
	}
	if len(components) > len(names) {
		p.Legend = append(p.Legend, chart.Key{Text: fmt.Sprintf("%d of %d components", len(names), len(components))})
	}
	return p
}
