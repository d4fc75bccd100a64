// Package report turns results into sections, and shows those in a terminal or as a
// page to hand on, which adds a profiler and what is needed to repeat the study.
package report

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/expgrid/expgrid/internal/present/chart"
)

// A Report is ready to be written in any form, also by several callers at once.
type Report struct {
	Title string

	Question string
	Summary  string
	Alerts   []string // what a reader must know before any figure
	Findings []group
	Failures []failure
	Profiler *profiler
	plots    []group
	tables   []group
	Origin   origin

	names map[string]bool // of the plots and tables
}

type failure struct{ Summary, Message, Log string }

// A group is what stands under one heading of the page's findings, plots or tables.
type group struct {
	Section
	Figures []*figure
}

type figure struct {
	Name           string // of its files
	Title, Caption string
	panels         []*chart.Panel
}

func newReport(title string) *Report {
	return &Report{Title: title, names: map[string]bool{allTables: true}}
}

// arrange sorts the parts of the sections into the page's findings, plots and tables.
func (r *Report) arrange(sections []Section) {
	for _, s := range sections {
		if len(s.Findings)+len(s.Notes) > 0 {
			g := gather(&r.Findings, s.Title, s)
			g.Findings, g.Notes = append(g.Findings, s.Findings...), append(g.Notes, s.Notes...)
		}
		if figures := r.figuresOf(s); figures != nil {
			g := gather(&r.plots, cmp.Or(s.Group, s.Title), s)
			g.Figures = append(g.Figures, figures...)
		}
	}
	for _, s := range sections { // after the plots, which have the first claim on a name
		if tables := r.tablesOf(s); tables != nil {
			g := gather(&r.tables, cmp.Or(s.Group, s.Title), s)
			g.Tables, g.Remarks = append(g.Tables, tables...), append(g.Remarks, s.Remarks...)
		}
	}
}

// gather returns the last group if the section belongs to it, and otherwise a new one.
func gather(groups *[]group, title string, s Section) *group {
	if n := len(*groups); n == 0 || s.Group == "" || (*groups)[n-1].Title != title {
		*groups = append(*groups, group{Section: Section{Title: title, Subject: s.Subject, Open: s.Open, Equation: s.Equation}})
	}
	return &(*groups)[len(*groups)-1]
}

func (r *Report) figuresOf(s Section) (figures []*figure) {
	if s.Plots == nil {
		return nil
	}
	for _, f := range s.Plots() {
		if f != nil && len(f.panels) > 0 {
			f.Name, figures = r.uniqueName(f.Name), append(figures, f)
		}
	}
	return figures
}

// tablesOf names each table by its subject and the start of its title.
func (r *Report) tablesOf(s Section) (tables []Table) {
	for _, t := range s.Tables {
		topic, _, _ := strings.Cut(t.Title, ":")
		topic, _, _ = strings.Cut(topic, " = ")
		if len(t.Rows) > 0 {
			t.name = r.uniqueName(cmp.Or(t.name, s.Subject+" "+topic))
			tables = append(tables, t)
		}
	}
	return tables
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
