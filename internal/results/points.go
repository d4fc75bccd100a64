package results

import (
	"maps"
	"slices"
	"strconv"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/text/prose"
)

// A column is a heading and a cell for each point.
type column struct {
	heading string
	cells   []string
}

// PointTables lays out the points with the shown responses. Where one table
// would not fit, the responses are spread over several, and settings that take
// too much room are left out.
func (r *Results) PointTables(fits func(header []string, cells [][]string) bool) (tables []analysis.Table) {
	if len(r.Points) == 0 || len(r.Shown) == 0 {
		return nil
	}
	title := "Responses"
	if r.hasIntervals() {
		title = "Means with 95% intervals"
	}
	if r.PointCount == 1 && len(r.Factors) == 0 {
		return []analysis.Table{r.singlePoint(title)}
	}
	fit := func(columns ...[]column) bool {
		t := tableOf("", slices.Concat(columns...))
		return fits(t.Header, t.Cells)
	}
	lead, responses := r.leadColumns(true), r.responseColumns()
	suffix := ""
	if !fit(lead, responses[:min(1, len(responses))]) {
		lead, suffix = r.leadColumns(false), `; "expgrid design" lists the settings`
	}
	for len(responses) > 0 {
		n := 1
		for n < len(responses) && fit(lead, responses[:n+1]) {
			n++
		}
		tables, responses = append(tables, tableOf(title+suffix, slices.Concat(lead, responses[:n]))), responses[n:]
	}
	return tables
}

func (r *Results) hasIntervals() bool {
	for _, p := range r.Points {
		for _, name := range r.Shown {
			if s, ok := p.Responses[name]; ok && s.halfWidth() > 0 {
				return true
			}
		}
	}
	return false
}

func (r *Results) singlePoint(title string) analysis.Table {
	t := analysis.Table{Title: title, Header: []string{"response", "mean", "sd", "n"}}
	for _, name := range r.Shown {
		s, ok := r.Points[0].Responses[name]
		if !ok {
			t.Cells = append(t.Cells, []string{name, "missing", "", "0"})
			continue
		}
		t.Cells = append(t.Cells, []string{name, intervals([]*Summary{&s})[0], prose.Digits(float64(s.SD), 4), prose.Whole(s.N)})
	}
	if r.Points[0].Replications == 1 {
		t.Header = []string{"response", "value"}
		for i := range t.Cells {
			t.Cells[i] = t.Cells[i][:2]
		}
	}
	return t
}

func (r *Results) column(heading string, cell func(i int, p Point) string) column {
	c := column{heading: heading}
	for i, p := range r.Points {
		c.cells = append(c.cells, cell(i, p))
	}
	return c
}

func (r *Results) leadColumns(settings bool) []column {
	columns := []column{r.column("point", func(i int, _ Point) string { return strconv.Itoa(i) })}
	for _, name := range r.Factors {
		if settings {
			columns = append(columns, r.column(name, func(_ int, p Point) string { return SettingText(p.Factors[name]) }))
		}
	}
	if r.Points[0].Block != "" {
		columns = append(columns, r.column("block", func(_ int, p Point) string { return p.Block }))
	}
	if slices.ContainsFunc(r.Points, func(p Point) bool { return p.Replications != r.Points[0].Replications }) {
		columns = append(columns, r.column("replications", func(_ int, p Point) string { return prose.Whole(p.Replications) }))
	}
	if r.Precision != nil && r.Precision.Imprecise > 0 {
		columns = append(columns, r.column("precise", func(_ int, p Point) string { return p.precisionFlag() }))
	}
	if r.Replications.Failed > 0 {
		columns = append(columns, r.column("failed", func(_ int, p Point) string { return prose.Whole(p.Failed) }))
	}
	return columns
}

func (p Point) precisionFlag() string {
	switch {
	case p.HitMax:
		return "hit max"
	case len(p.Imprecise) > 0:
		return "no"
	}
	return "yes"
}

func (r *Results) responseColumns() (columns []column) {
	for _, name := range r.Shown {
		summaries := make([]*Summary, len(r.Points))
		for i, p := range r.Points {
			if s, ok := p.Responses[name]; ok {
				summaries[i] = &s
			}
		}
		columns = append(columns, column{name, intervals(summaries)})
	}
	return columns
}

func tableOf(title string, columns []column) analysis.Table {
	t := analysis.Table{Title: title, Cells: make([][]string, len(columns[0].cells))}
	for _, c := range columns {
		t.Header = append(t.Header, c.heading)
		for i, cell := range c.cells {
			t.Cells[i] = append(t.Cells[i], cell)
		}
	}
	return t
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
