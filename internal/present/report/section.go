package report

import (
	"slices"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/text/prose"
)

// Sections makes all that is shown of a study, from the data to the answer. A terminal
// prints the rows in this order, so that the answer stays on the screen. A page is read
// from the top, so it takes them from last to first.
var Sections = []func(*Study) []Section{
	(*Study).pointSections,
	(*Study).seriesSections,
	(*Study).analysisSections,
	(*Study).plotsOverTime,
	(*Study).sensitivitySections,
	(*Study).validationSections,
	(*Study).optimumSections,
}

// A Section is what there is to show on one subject. Any part may be missing.
type Section struct {
	Title           string
	Findings, Notes finding.List
	Tables          []Table
	Remarks         []string // on how to read the tables
	Equation        []string // cut where a line may break
	// Plots is called only for a page. It may return nil for a plot that does not apply.
	Plots func() []*figure

	Group   string // if set, the heading under which a page gathers the plots and tables of neighbours
	Subject string // starts the names of the saved tables
	Open    bool   // a page shows the tables unfolded
	// Layout arranges the section in a terminal. The default is title, findings, tables.
	Layout func(*prose.Page, Section)
}

// A form is where sections will be shown, which decides how much they hold.
type form int

const (
	briefText form = iota // a screen or two
	fullText
	webPage
)

func textForm(full bool) form {
	if full {
		return fullText
	}
	return briefText
}

func (f form) fits(t Table) bool { return f == webPage || prose.Fits(t.Header, t.Rows) }

func (s *Study) sections() (sections []Section) {
	order := slices.All(Sections)
	if s.form == webPage {
		order = slices.Backward(Sections)
	}
	for _, build := range order {
		sections = append(sections, build(s)...)
	}
	return sections
}

// mostPlotted is how many analyses, rankings or series get plots.
const mostPlotted = 24

// plotIfEarly is the Plots of the ith section of its kind.
func plotIfEarly(i int, plots func() []*figure) func() []*figure {
	if i >= mostPlotted {
		return nil
	}
	return plots
}

func sentences(texts ...string) finding.List { return finding.Stored(texts, nil) }

func first[T any](list []T, most int) []T { return list[:min(len(list), most)] }
