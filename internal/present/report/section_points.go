package report

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
	"github.com/expgrid/expgrid/internal/text/table"
)

func (s *Study) pointSections() []Section {
	means := Section{Title: "Simulated means"}
	for _, name := range s.Shown {
		if !s.explains(name) {
			means.Findings = append(means.Findings, sentences(s.describeMeans(name)...)...)
		}
	}
	sections := []Section{means, {Title: "Means by point", Plots: s.meansFigures}}
	if s.form != briefText || !s.IsSensitivityDesign() {
		sections = append(sections, s.pointTables(), s.textResponses())
	}
	if sections = append(sections, s.otherResponses()); s.Precision != nil {
		sections = append(sections, Section{Title: wholeStudy, Group: wholeStudy, Findings: s.Precision.Findings(),
			Layout: func(page *prose.Page, s Section) { page.Paragraph("", "  ", strings.Join(s.Findings.Sentences(), " ")) }})
	}
	return sections
}

// explains reports whether a metamodel relates a response to the factors.
func (s *Study) explains(response string) bool {
	return slices.ContainsFunc(s.Analyses, func(a *analysis.Analysis) bool { return a.Response == response && len(a.Effects) > 0 })
}

func (s *Study) meansFigures() (figures []*figure) {
	for _, name := range first(s.Shown, mostPlotted) {
		if !s.explains(name) {
			figures = append(figures, s.meansFigure(name))
		}
	}
	return figures
}

// number is that of the ith of Points in the design.
func (s *Study) number(i int) string {
	if s.numbers == nil {
		return strconv.Itoa(i)
	}
	return strconv.FormatInt(s.numbers[i], 10)
}

func (s *Study) pointTables() Section {
	section := Section{Group: "Points", Open: !s.IsSensitivityDesign(), Layout: captioned, Tables: append(s.meansTables("Responses", "Means"), s.percentileTables()...)}
	hidden, sample := s.PointCount-int64(len(s.Points)), ""
	if hidden > 0 && s.form == webPage {
		sample = fmt.Sprintf("a sample of %s of the %s", prose.Whole(int64(len(s.Points))), prose.Counted(s.PointCount, "point"))
		section.Remarks = []string{"These tables hold " + sample + ". The analyses use them all, and expgrid results --json lists them."}
	} else if hidden > 0 {
		section.Remarks = []string{"and " + prose.Counted(hidden, "point") + " more; --full or --json gives all"}
	}
	if s.form == webPage && len(s.Points) > 0 && len(s.Shown) > 0 {
		section.Tables[0].name, section.Tables[0].exact = "points", s.pointSheet(strings.TrimSuffix("Points, "+sample, ", "))
	}
	return section
}

// A column is a heading and a cell for each point.
type column struct {
	heading string
	cell    func(i int, p *results.Point) Cell
}

func (s *Study) tableOf(title string, groups ...[]column) Table {
	header, columns := []string{"point"}, slices.Concat(groups...)
	for _, c := range columns {
		header = append(header, c.heading)
	}
	t, cells := NewTable(title, header...), make([]Cell, len(columns))
	for i := range s.Points {
		for j, c := range columns {
			cells[j] = c.cell(i, &s.Points[i])
		}
		t.Add(s.number(i), cells...)
	}
	return t
}

// meansTables spreads the responses over several tables where one would not
// fit, and leaves out settings that take too much room. The title
// starts with ofMeans if there are intervals, and otherwise is ofValues.
func (s *Study) meansTables(ofValues, ofMeans string) (tables []Table) {
	if len(s.Points) == 0 || len(s.Shown) == 0 {
		return nil
	}
	title := ofValues
	if slices.ContainsFunc(s.Points, s.hasInterval) {
		title = ofMeans + " with 95% intervals"
	}
	if s.PointCount == 1 && len(s.Factors) == 0 {
		return []Table{s.singlePoint(title)}
	}
	var settings, responses []column
	for _, name := range s.Factors {
		cells := make([]Cell, len(s.Points)) // formatted once, though several layouts are tried
		for i, p := range s.Points {
			cells[i] = settingCell(p.Factors[name])
		}
		settings = append(settings, column{name, func(i int, _ *results.Point) Cell { return cells[i] }})
	}
	for _, name := range s.Shown {
		texts := results.Intervals(s.summaries(name))
		responses = append(responses, column{name, func(i int, _ *results.Point) Cell { return Cell{texts[i], numeric} }})
	}
	counts := s.countColumns()
	if s.form == webPage && len(settings) > 6 { // the responses would lie out of sight
		return []Table{s.tableOf(title, counts, responses, settings)}
	}
	if !s.form.fits(s.tableOf("", settings, counts, responses[:1])) {
		settings, title = nil, title+`; "expgrid design" lists the settings`
	}
	for len(responses) > 0 {
		n := 1
		for n < len(responses) && (s.form == webPage || s.form.fits(s.tableOf("", settings, counts, responses[:n+1]))) {
			n++
		}
		tables, responses = append(tables, s.tableOf(title, settings, counts, responses[:n])), responses[n:]
	}
	return tables
}

func (s *Study) hasInterval(p results.Point) bool {
	return slices.ContainsFunc(s.Shown, func(name string) bool { return p.Responses[name].Upper95 > p.Responses[name].Lower95 })
}

// summaries has nil for a point that lacks the response.
func (s *Study) summaries(response string) []*results.Summary {
	summaries := make([]*results.Summary, len(s.Points))
	for i, p := range s.Points {
		if summary, ok := p.Responses[response]; ok {
			summaries[i] = &summary
		}
	}
	return summaries
}

func (s *Study) singlePoint(title string) Table {
	t, once := NewTable(title, "response", "mean", "sd", "n"), s.Points[0].Replications == 1
	if once {
		t = NewTable(title, "response", "value")
	}
	for _, name := range s.Shown {
		summary := s.summaries(name)
		cells := []Cell{{results.Intervals(summary)[0], numeric}, {}, count(0)}
		if summary[0] != nil {
			cells[1], cells[2] = Digits(summary[0].SD, 4), count(summary[0].N)
		}
		t.Add(name, cells[:len(t.Header)-1]...)
	}
	return t
}

// countColumns say how the points were run, where they differ in that.
func (s *Study) countColumns() (columns []column) {
	if s.Points[0].Block != "" {
		columns = append(columns, column{"block", func(_ int, p *results.Point) Cell { return Cell{p.Block, numeric} }})
	}
	if slices.ContainsFunc(s.Points, func(p results.Point) bool { return p.Replications != s.Points[0].Replications }) {
		columns = append(columns, column{"replications", func(_ int, p *results.Point) Cell { return count(p.Replications) }})
	}
	if s.Precision != nil && s.Precision.Imprecise > 0 {
		columns = append(columns, column{"precise", precisionFlag})
	}
	if s.Replications.Failed > 0 {
		columns = append(columns, column{"failed", func(_ int, p *results.Point) Cell { return count(p.Failed) }})
	}
	return columns
}

func precisionFlag(_ int, p *results.Point) Cell {
	switch {
	case p.HitMax:
		return words("hit max")
	case len(p.Imprecise) > 0:
		return words("no")
	}
	return words("yes")
}

// pointSheet has a plain number in each cell, with all its digits, to compute with.
func (s *Study) pointSheet(title string) *table.Sheet {
	sheet := &table.Sheet{Title: title, Header: slices.Concat([]string{"point"}, s.Factors, []string{"replications", "failed"}), Labels: 1 + len(s.Factors)}
	for _, name := range s.Shown {
		sheet.Header = append(sheet.Header, name, name+" lower 95%", name+" upper 95%")
	}
	for i, p := range s.Points {
		row := []string{s.number(i)}
		for _, name := range s.Factors {
			row = append(row, fmt.Sprint(p.Factors[name]))
		}
		row = append(row, strconv.FormatInt(p.Replications, 10), strconv.FormatInt(p.Failed, 10))
		for _, name := range s.Shown {
			summary, present := p.Responses[name]
			for _, x := range []results.Number{summary.Mean, summary.Lower95, summary.Upper95} {
				if row = append(row, ""); present && x.Defined() {
					row[len(row)-1] = fmt.Sprint(float64(x))
				}
			}
		}
		sheet.Cells = append(sheet.Cells, row)
	}
	return sheet
}

// percentileTables has a table for each response with percentiles, and a row for each point.
func (s *Study) percentileTables() (tables []Table) {
	byName := map[string]*Table{}
	for i, p := range s.Points {
		for name, summary := range p.Responses {
			if len(summary.Percentiles) == 0 {
				continue
			}
			header, cells := []string{"point"}, []Cell(nil)
			for _, at := range summary.Percentiles {
				header, cells = append(header, prose.Digits(at.Percent, 8)+"%"), append(cells, Digits(at.Value, 5))
			}
			if byName[name] == nil {
				byName[name] = new(NewTable("Percentiles of "+name, header...))
			}
			byName[name].Add(s.number(i), cells...)
		}
	}
	for _, name := range sortedKeys(byName) {
		tables = append(tables, *byName[name])
	}
	return tables
}

func (s *Study) textResponses() Section {
	t := NewTable("Text responses", "point", "response", "text")
	if len(s.Points) > mostWithTexts {
		t.Title += fmt.Sprintf(": the first %d points", mostWithTexts)
	}
	for i, p := range s.Points {
		for _, name := range sortedKeys(p.Texts) {
			t.Add(s.number(i), words(name), words(p.Texts[name]))
		}
	}
	return Section{Group: "Points", Tables: []Table{t}, Layout: func(page *prose.Page, _ Section) { // a long text must wrap
		var entries [][2]string
		for _, row := range t.Rows {
			entries = append(entries, [2]string{row[1] + " at point " + row[0], row[2]})
		}
		if entries != nil {
			page.WriteString("\n")
			page.Definitions("  ", entries)
		}
	}}
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
