package report

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html/template"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/present/chart"
	"github.com/expgrid/expgrid/internal/text/prose"
)

// What a page may spend on each part, in bytes. With the profiler's allowance
// and the study file, they keep it under 5 MiB.
const (
	plotAllowance     = 1500 << 10
	tableAllowance    = 800 << 10
	downloadAllowance = 700 << 10
)

const (
	mostRows    = 200
	mostCells   = 8000
	longestCell = 400
	openGroups  = 3
)

// A view is a report as the template takes it.
type view struct {
	*Report
	Plots      []plotGroupView
	Tables     []tableGroupView
	AllTables  []download
	Standalone bool

	PlotsLeftOut, TablesLeftOut int
	link                        func(file string) string
}

type plotGroupView struct {
	Title   string
	Open    bool
	Figures []figureView
}

type figureView struct {
	*figure
	Wide      bool
	Panels    template.HTML
	Downloads []download
}

type tableGroupView struct {
	Section
	Views []tableView
}

type tableView struct {
	Name, Title, Remark string
	Wide                bool
	Header              []cell
	Rows                [][]cell
	Downloads           []download
}

type cell struct {
	Text  string
	Words bool // rather than figures, which are set flush right
}

type download struct {
	Format, File string
	Address      any // a string, which the template checks, or a template.URL of data
}

// view is for a page that stands alone if link is nil.
func (r *Report) view(link func(string) string) (*view, error) {
	v := &view{Report: r, Standalone: link == nil, link: link}
	v.addPlots(r.plots)
	v.addTables(r.tables)
	if r.tables == nil {
		return v, nil
	}
	var err error
	if v.AllTables = v.downloads(allTables, tableFormats); v.Standalone {
		v.AllTables, err = r.embeddedTables()
	}
	return v, err
}

func (v *view) downloads(name string, extensions []string) (downloads []download) {
	for _, extension := range extensions {
		if file := name + "." + extension; !v.Standalone {
			downloads = append(downloads, download{formats[extension].name, file, v.link(file)})
		}
	}
	return downloads
}

// embeddedTables puts the file of all tables in the page, in as many formats as there is room for.
func (r *Report) embeddedTables() (downloads []download, err error) {
	left, cells := downloadAllowance, 0
	for _, sheet := range r.Sheets() {
		cells += len(sheet.Header) * len(sheet.Cells)
	}
	if 4*cells > left {
		return nil, nil
	}
	for _, extension := range slices.Backward(tableFormats) {
		var content bytes.Buffer
		file := allTables + "." + extension
		if err := r.WriteFile(&content, file); err != nil {
			return nil, err
		}
		// In an attribute, a plus sign takes five bytes.
		encoded := base64.StdEncoding.EncodeToString(content.Bytes())
		if size := len(encoded) + 4*strings.Count(encoded, "+"); size <= left {
			address := template.URL("data:" + strings.ReplaceAll(ContentType(file), " ", "") + ";base64," + encoded)
			downloads, left = slices.Insert(downloads, 0, download{formats[extension].name, file, address}), left-size
		}
	}
	return downloads, nil
}

func (v *view) addPlots(groups []group) {
	left := plotAllowance
	for _, group := range groups {
		shown := plotGroupView{Title: group.Title, Open: len(v.Plots) < openGroups}
		for _, f := range group.Figures {
			var svg strings.Builder
			width := 0.0
			for _, p := range f.panels {
				svg.WriteString(p.SVG(strings.Join(slices.DeleteFunc([]string{f.Title, p.Title, p.X.Label}, isEmpty), ": ")))
				width += p.Width
			}
			if svg.Len() > left {
				v.PlotsLeftOut++
				continue
			}
			left -= svg.Len()
			shown.Figures = append(shown.Figures, figureView{f, width > chart.Regular, template.HTML(svg.String()), v.downloads(f.Name, PlotFormats())})
		}
		if shown.Figures != nil {
			v.Plots = append(v.Plots, shown)
		}
	}
}

func isEmpty(text string) bool { return text == "" }

func (v *view) addTables(groups []group) {
	v.Tables = make([]tableGroupView, len(groups))
	left := tableAllowance
	// The last group has the points, which many analyses must not crowd out.
	for step := range groups {
		i := (step + len(groups) - 1) % len(groups)
		v.Tables[i].Section = groups[i].Section
		for _, g := range groups[i].Tables {
			t, size := newTableView(g)
			if size > left {
				v.TablesLeftOut++
				continue
			}
			t.Downloads = v.downloads(g.name, tableFormats)
			v.Tables[i].Views, left = append(v.Tables[i].Views, t), left-size
		}
	}
	v.Tables = slices.DeleteFunc(v.Tables, func(group tableGroupView) bool { return group.Views == nil })
}

// newTableView also returns about how many bytes the table takes.
func newTableView(sheet Table) (t tableView, size int) {
	rows := first(sheet.Rows, max(1, min(mostRows, mostCells/len(sheet.Header))))
	t = tableView{Name: sheet.name, Title: sheet.Title, Rows: make([][]cell, len(rows))}
	if len(rows) < len(sheet.Rows) {
		t.Remark = fmt.Sprintf("The first %d of %s. The saved table has them all.", len(rows), prose.Counted(int64(len(sheet.Rows)), "row"))
	}
	letters := 0
	for c, heading := range sheet.Header {
		words := sheet.kinds[c] == wording
		t.Header = append(t.Header, cell{heading, words})
		widest := len(heading)
		for i, row := range rows {
			text := prose.Clip(row[c], longestCell)
			t.Rows[i], widest = append(t.Rows[i], cell{text, words}), max(widest, len(text))
			size += len(template.HTMLEscapeString(text)) + len(`<td class="words"></td>`)
		}
		letters += widest + 3
	}
	t.Wide = letters > 60
	return t, size + 600
}
