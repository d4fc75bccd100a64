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

func anyWidth([]string, [][]string) bool { return true }

// grids names each table by the start of its title, and saves it with its subject.
func (r *Report) grids(subject string, tables ...analysis.Table) (grids []*grid) {
	for _, t := range tables {
		if len(t.Cells) == 0 {
			continue
		}
		g := &grid{shown: SheetOf(t), saved: plainPercents(SheetOf(t))}
		topic, _, _ := strings.Cut(t.Title, ":")
		topic, _, _ = strings.Cut(topic, " = ")
		if g.Name = r.uniqueName(subject + " " + topic); subject != "" {
			g.saved.Title = subject + ": " + t.Title
		}
		grids = append(grids, g)
	}
	return grids
}

// SheetOf returns a table of an analysis in the form that is saved.
func SheetOf(t analysis.Table) table.Sheet {
	return table.Sheet{Title: t.Title, Header: t.Header, Cells: t.Cells, Labels: 1}
}

// plainPercents moves the sign of a column of percentages to its heading, so that a spreadsheet takes them as numbers.
func plainPercents(s table.Sheet) table.Sheet {
	s.Header, s.Cells = slices.Clone(s.Header), slices.Clone(s.Cells)
	for c := 1; c < len(s.Header); c++ {
		isPercent := func(row []string) bool { return strings.HasSuffix(row[c], "%") && figures.MatchString(row[c]) }
		if !slices.ContainsFunc(s.Cells, isPercent) || slices.ContainsFunc(s.Cells, func(row []string) bool { return row[c] != "" && !isPercent(row) }) {
			continue
		}
		s.Header[c] += " (%)"
		for i, row := range s.Cells {
			s.Cells[i] = slices.Concat(row[:c], []string{strings.TrimSuffix(row[c], "%")}, row[c+1:])
		}
	}
	return s
}

func (r *Report) analysisTables(a *analysis.Analysis, open bool) tableGroup {
	const longestEquation = 40
	group := tableGroup{Title: a.Formula, Open: open, Tables: r.grids(a.Response, analysis.Tables(a, analysis.TextOptions{Full: true})...)}
	if len(a.Effects) == 0 {
		return group
	}
	group.Remarks = []string{a.InferenceSentence()}
	if contrasts := a.Contrasts(); contrasts != nil {
		group.Remarks = append(group.Remarks, "In the coefficients, "+prose.Clip(strings.Join(contrasts, "; "), 4000)+".")
	}
	if len(a.Coefficients) <= longestEquation {
		group.Equation = a.Equation()
	}
	return group
}

func (s *study) addTables(r *Report) {
	if len(s.Optima) > 1 {
		r.addTables(tableGroup{Title: s.OptimaTitle(), Open: true, Tables: r.grids("", s.OptimaTable(anyWidth))})
	}
	if !s.ManyOptima() {
		for _, o := range s.Optima {
			r.addTables(tableGroup{Title: s.TitleOf(o), Open: len(s.Optima) == 1, Tables: r.grids(strings.TrimSpace("Optimum "+o.Name), o.Tables(anyWidth)...)})
		}
	}
	sensitivity, series := tableGroup{Title: "Sensitivity", Open: true}, tableGroup{Title: "Series"}
	for _, ranking := range s.Rankings() {
		sensitivity.Tables = append(sensitivity.Tables, r.grids("", ranking.Table())...)
	}
	r.addTables(sensitivity)
	for i, a := range s.Analyses {
		group := r.analysisTables(a, i == 0 && s.PointCount > 1)
		for _, v := range s.Validation {
			if v.Citation.Analysis == a {
				group.Tables = append(group.Tables, r.grids(a.Response, v.Tables()...)...)
			}
		}
		r.addTables(group)
	}
	for _, group := range s.SeriesGroups() {
		series.Tables, series.Remarks = append(series.Tables, r.grids("", group.Table())...), append(series.Remarks, group.Sentences()...)
	}
	r.addTables(series)
	r.addTables(s.pointTables(r))
}

func (s *study) pointTables(r *Report) tableGroup {
	group := tableGroup{Title: "Points", Open: !s.IsSensitivityDesign()}
	means := s.PointTables(anyWidth)
	if len(means) == 0 {
		return group
	}
	saved := s.pointSheet()
	if len(s.Factors) > 6 { // the responses would lie out of sight
		for _, row := range append([][]string{means[0].Header}, means[0].Cells...) {
			end := 1 + len(s.Factors)
			copy(row[1:], slices.Concat(row[end:], row[1:end]))
		}
	}
	if int64(len(s.Points)) < s.PointCount {
		sample := fmt.Sprintf("a sample of %s of the %s", prose.Whole(int64(len(s.Points))), prose.Counted(s.PointCount, "point"))
		group.Remarks = []string{"These tables hold " + sample + ". The analyses use them all, and expgrid results --json lists them."}
		saved.Title += ", " + sample
	}
	group.Tables = []*grid{{Name: r.uniqueName("points"), shown: SheetOf(s.renumber(means[0])), saved: saved}}
	for _, t := range s.PercentileTables() {
		group.Tables = append(group.Tables, r.grids("", s.renumber(t))...)
	}
	group.Tables = append(group.Tables, r.grids("", s.textTable())...)
	return group
}

// renumber puts the points' own numbers for their places in the sample.
func (s *study) renumber(t analysis.Table) analysis.Table {
	for _, row := range t.Cells {
		if i, err := strconv.Atoi(row[0]); err == nil && t.Header[0] == "point" {
			row[0] = strconv.FormatInt(s.numbers[i], 10)
		}
	}
	return t
}

// pointSheet has a plain number in each cell, with all its digits, to compute with.
func (s *study) pointSheet() table.Sheet {
	sheet := table.Sheet{Title: "Points", Header: slices.Concat([]string{"point"}, s.Factors, []string{"replications", "failed"})}
	sheet.Labels = 1 + len(s.Factors)
	for _, name := range s.Shown {
		sheet.Header = append(sheet.Header, name, name+" lower 95%", name+" upper 95%")
	}
	for i, p := range s.Points {
		row := []string{strconv.FormatInt(s.numbers[i], 10)}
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

func (s *study) textTable() analysis.Table {
	t := analysis.Table{Title: "Text responses", Header: []string{"point", "response", "text"}}
	if len(s.Points) > mostWithTexts {
		t.Title += fmt.Sprintf(": the first %d points", mostWithTexts)
	}
	for i, p := range s.Points {
		for _, name := range slices.Sorted(maps.Keys(p.Texts)) {
			t.Cells = append(t.Cells, []string{strconv.FormatInt(s.numbers[i], 10), name, p.Texts[name]})
		}
	}
	return t
}
