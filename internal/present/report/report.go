// Package report turns results into a page to hand on: findings, a profiler,
// plots, tables, and what is needed to repeat the study.
package report

import (
	"fmt"
	"strings"

	"github.com/expgrid/expgrid/internal/present/chart"
	"github.com/expgrid/expgrid/internal/text/table"
)

// A Report is ready to be written in any form, also by several callers at once.
type Report struct {
	Title string

	question string
	summary  string
	alerts   []string // what a reader must know before any figure
	findings []findings
	failures []failure
	profiler *profiler
	plots    []plotGroup
	tables   []tableGroup
	origin   origin

	names map[string]bool // of the plots and tables
}

// findings are the sentences on one subject.
type findings struct {
	Title               string
	Sentences, Cautions []string
}

type failure struct{ Summary, Message, Log string }

type plotGroup struct {
	Title   string
	Figures []*figure
}

type figure struct {
	Name           string // of its files
	Title, Caption string
	panels         []*chart.Panel
}

type tableGroup struct {
	Title    string
	Remarks  []string
	Equation []string
	Open     bool
	Tables   []*grid
}

// A grid is a table as the page shows it, and as it is saved.
type grid struct {
	Name         string
	shown, saved table.Sheet
}

func newReport(title string) *Report {
	return &Report{Title: title, names: map[string]bool{allTables: true}}
}

func (r *Report) addFindings(title string, sentences, cautions []string) {
	if len(sentences)+len(cautions) > 0 {
		r.findings = append(r.findings, findings{title, sentences, cautions})
	}
}

// addPlots leaves out the figures that are nil, since they do not apply.
func (r *Report) addPlots(title string, figures ...*figure) {
	group := plotGroup{Title: title}
	for _, f := range figures {
		if f != nil && len(f.panels) > 0 {
			f.Name = r.uniqueName(f.Name)
			group.Figures = append(group.Figures, f)
		}
	}
	if group.Figures != nil {
		r.plots = append(r.plots, group)
	}
}

func (r *Report) addTables(group tableGroup) {
	if len(group.Tables) > 0 {
		r.tables = append(r.tables, group)
	}
}

// uniqueName makes a name that is safe in a path, an address and an id.
func (r *Report) uniqueName(text string) string {
	const longest = 60
	words := strings.FieldsFunc(strings.ToLower(text), func(c rune) bool { return (c < 'a' || c > 'z') && (c < '0' || c > '9') })
	base := strings.Join(words, "-")
	if base = strings.TrimRight(base[:min(len(base), longest)], "-"); base == "" {
		base = "item"
	}
	name := base
	for n := 2; r.names[name]; n++ {
		name = fmt.Sprintf("%s-%d", base, n)
	}
	r.names[name] = true
	return name
}
