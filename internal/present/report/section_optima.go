package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
)

// mostOptimaInFull is the number of optimisations above which they are only summed up.
const mostOptimaInFull = 6

// optimumSections gives the mean losses only to a page. A terminal ends with them, among the study's notes.
func (s *Study) optimumSections() (sections []Section) {
	many, onPage := len(s.Optima) > mostOptimaInFull, s.form == webPage
	if many || onPage && len(s.Optima) > 1 {
		sections = append(sections, s.optimaOverview(many))
	}
	if many {
		return sections
	}
	for _, o := range s.Optima {
		sections = append(sections, Section{Title: s.titleOf(o), Subject: strings.TrimSpace("Optimum " + o.Name), Open: len(s.Optima) == 1,
			Findings: finding.Stored(o.Findings, o.FindingDetails), Tables: optimumTables(o, s.form),
			Plots: func() []*figure { return []*figure{s.optimumPlot(o, s.models).contours(), optimumPath(o)} }})
	}
	if onPage {
		sections = append(sections, Section{Title: "The methods compared", Findings: s.Losses()})
	}
	return sections
}

func (s *Study) optimaOverview(many bool) Section {
	t := s.optimaTable(s.caseFactors())
	if !s.form.fits(t) {
		t = s.optimaTable(nil)
	}
	if s.form.shorten(&t) != nil {
		t.Title = fmt.Sprintf("The first %d; --full gives them all", briefRows)
	}
	section := Section{Title: prose.Counted(int64(len(s.Optima)), "optimisation"), Open: true, Tables: []Table{t}, Plots: func() []*figure {
		if many {
			return []*figure{s.casesContours(s.models), lossFigure(s.Optima)}
		}
		return []*figure{s.casesContours(s.models)}
	}}
	if s.oneProblem() {
		section.Title += ": " + s.Optima[0].Problem()
	}
	if many && s.form == webPage {
		section.Findings = slices.Concat(s.Losses(), s.Caveats(), sentences("The table of optima has a row for each."))
	} else if many {
		section.Findings = s.Caveats()
	}
	return section
}

// oneProblem reports whether all optimisations have the same objective and constraints.
func (s *Study) oneProblem() bool {
	return !slices.ContainsFunc(s.Optima, func(o *results.Optimum) bool { return o.Problem() != s.Optima[0].Problem() })
}

// caseFactors are those that are held, and not at the same value in every optimisation.
func (s *Study) caseFactors() (names []string) {
	held := map[string]any{}
	for _, o := range s.Optima {
		for name, value := range o.Setting() {
			if slices.Contains(o.Varied, name) {
				continue
			}
			if before, seen := held[name]; !seen {
				held[name] = value
			} else if results.SettingText(before) != results.SettingText(value) && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	slices.Sort(names)
	return names
}

// titleOf names an optimisation with what sets it apart from the others.
func (s *Study) titleOf(o *results.Optimum) string {
	title := "Optimum"
	if o.Name != "" {
		title += " (" + o.Name + ")"
	}
	held := slices.DeleteFunc(s.caseFactors(), func(name string) bool { return o.Setting()[name] == nil || slices.Contains(o.Varied, name) })
	if len(held) > 0 {
		title += " at " + results.SettingsText(held, o.Setting())
	}
	if slices.ContainsFunc(s.Optima, func(other *results.Optimum) bool { return other.Method != o.Method }) {
		title += " by " + o.Method
	}
	return title + ": " + o.Problem()
}

// optimaTable has a row for each optimisation.
func (s *Study) optimaTable(held []string) Table {
	t := NewTable("Optima", slices.Concat([]string{"optimum"}, held, []string{"method", "best setting", "predicted", "confirmed", "loss", "remark"})...)
	for i, o := range s.Optima {
		name, setting, loss, cases := o.Name, o.Status, Cell{}, make([]Cell, len(held))
		if name == "" || slices.ContainsFunc(s.Optima, func(other *results.Optimum) bool { return other != o && other.Name == name }) {
			name = strconv.Itoa(i)
		}
		if o.Factors != nil {
			setting = results.SettingsText(o.Varied, o.Factors)
		}
		if o.Loss != nil {
			loss = relative(o.Loss.Relative)
		}
		if o.Setting() != nil {
			cases = settingCells(held, o.Setting())
		}
		t.Add(name, append(cases, words(o.Method), words(setting), Digits(o.Predicted, 6), withMargin(o.Confirmed, o.Lower95, o.Upper95), loss, remarkOn(o))...)
	}
	return t.withoutBlankColumns()
}

func remarkOn(o *results.Optimum) Cell {
	remarks := slices.DeleteFunc([]string{results.Violated, results.Unclear}, func(verdict string) bool { return !o.HasVerdict(verdict) })
	if o.OnEdge != nil {
		remarks = append(remarks, "edge")
	}
	if len(o.Ties) > 0 {
		remarks = append(remarks, prose.Counted(int64(len(o.Ties)), "tie"))
	}
	return words(strings.Join(remarks, ", "))
}
