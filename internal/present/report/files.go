package report

import (
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/present/chart"
	"github.com/expgrid/expgrid/internal/text/table"
)

// ErrNoFile means that a report has no plot or table of some name and format.
var ErrNoFile = errors.New("the report has no such plot or table")

// allTables names the file that holds every table.
const allTables = "tables"

var (
	tableFormats = []string{"csv", "md", "tex", "xlsx"}
	tableWriters = map[string]func(io.Writer, []table.Sheet) error{
		"csv": table.WriteCSV, "md": table.WriteMarkdown, "tex": table.WriteLaTeX, "xlsx": table.WriteWorkbook,
	}
	formats = map[string]struct{ name, contentType string }{
		"svg":  {"SVG", "image/svg+xml"},
		"png":  {"PNG", "image/png"},
		"pdf":  {"PDF", "application/pdf"},
		"csv":  {"CSV", "text/csv; charset=utf-8"},
		"md":   {"Markdown", "text/markdown; charset=utf-8"},
		"tex":  {"LaTeX", "application/x-tex"},
		"xlsx": {"Excel", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"},
	}
)

// PlotFormats lists the extensions under which a plot can be saved.
func PlotFormats() []string { return chart.Formats() }

// ContentType returns the media type of a file that WriteFile writes.
func ContentType(file string) string {
	if format, ok := formats[strings.TrimPrefix(path.Ext(file), ".")]; ok {
		return format.contentType
	}
	return "application/octet-stream"
}

// PlotNames lists the plots, without an extension.
func (r *Report) PlotNames() (names []string) {
	for _, group := range r.plots {
		for _, f := range group.Figures {
			names = append(names, f.Name)
		}
	}
	return names
}

// Sheets returns all the tables, as they are saved.
func (r *Report) Sheets() []table.Sheet { return r.sheets(allTables) }

func (r *Report) sheets(name string) (sheets []table.Sheet) {
	for _, group := range r.tables {
		for _, t := range group.Tables {
			if name == t.name || name == allTables {
				sheets = append(sheets, t.saved(group.Subject))
			}
		}
	}
	return sheets
}

// WriteFile writes a plot or a table, such as "pareto-cost.png" or "points.csv".
// The name "tables" stands for all the tables.
func (r *Report) WriteFile(w io.Writer, file string) error {
	name, format, _ := strings.Cut(file, ".")
	if write, sheets := tableWriters[format], r.sheets(name); write != nil && sheets != nil {
		return write(w, sheets)
	}
	for _, group := range r.plots {
		i := slices.IndexFunc(group.Figures, func(f *figure) bool { return f.Name == name })
		if i >= 0 && slices.Contains(PlotFormats(), format) {
			return chart.Write(w, format, group.Figures[i].description(), group.Figures[i].panels)
		}
	}
	return fmt.Errorf("%q: %w", file, ErrNoFile)
}

func (f *figure) description() string { return f.Title + ". " + f.Caption }
