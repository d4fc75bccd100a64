package results

import (
	"slices"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/text/prose"
)

// problem gives the objective and the constraints.
func (o *Optimum) problem() string {
	title := o.Goal + " " + o.Objective
	var texts []string
	for _, c := range o.Constraints {
		texts = append(texts, c.Text)
	}
	if texts != nil {
		title += ", subject to " + prose.List(slices.Compact(texts), len(texts))
	}
	return title
}

// Setting returns Factors, or else Nearest, or nil.
func (o *Optimum) Setting() map[string]any {
	if o.Factors != nil {
		return o.Factors
	}
	return o.Nearest
}

// Tables lays out the setting, its confirmation, its ties and any ascent. Settings
// that do not fit in columns are named by how they differ from the optimum.
func (o *Optimum) Tables(fits func(header []string, cells [][]string) bool) (tables []analysis.Table) {
	if o.Setting() != nil {
		tables = append(tables, o.settingTable(), o.confirmationTable())
	}
	if t := o.rivalTable(true); len(t.Cells) > 0 {
		if !fits(t.Header, t.Cells) {
			t = o.rivalTable(false)
		}
		tables = append(tables, t)
	}
	if o.Method == "ascent" && len(o.Path) > 0 {
		t := o.pathTable(o.Varied)
		if !fits(t.Header, t.Cells) {
			return append(tables, o.pathTable(nil), o.pathSettings())
		}
		tables = append(tables, t)
	}
	return tables
}

func (o *Optimum) settingTable() analysis.Table {
	t := analysis.Table{Title: "Best setting", Header: []string{"factor", "value"}}
	if o.Factors == nil {
		t.Title = "Nearest setting"
	}
	for _, name := range o.Varied {
		t.Cells = append(t.Cells, []string{name, SettingText(o.Setting()[name])})
	}
	for _, name := range sortedKeys(o.Setting()) {
		if !slices.Contains(o.Varied, name) {
			t.Cells = append(t.Cells, []string{name + " (held)", SettingText(o.Setting()[name])})
		}
	}
	return t
}

func (o *Optimum) confirmationTable() analysis.Table {
	t := analysis.Table{Title: "Predicted and confirmed, with 95% intervals", Header: []string{"quantity", "predicted", "confirmed"}}
	add := func(name string, e Estimate) {
		if slices.ContainsFunc(t.Cells, func(row []string) bool { return row[0] == name }) {
			return
		}
		t.Cells = append(t.Cells, []string{name, prose.Digits(float64(e.Predicted), 6), WithMargin(e.Confirmed, e.Lower95, e.Upper95)})
	}
	add(o.Objective, o.Estimate)
	for _, c := range o.Constraints {
		add(c.Quantity, c.Estimate)
	}
	for _, name := range sortedKeys(o.Responses) {
		add(name, o.Responses[name])
	}
	return t
}

func (o *Optimum) rivalTable(columns bool) analysis.Table {
	t := analysis.Table{Title: "Settings that were not shown to be worse", Header: []string{"with"}}
	if columns {
		t.Header = slices.Clone(o.Varied)
	}
	var uncertain []int // the constraints whose figures explain a verdict
	for i, c := range o.Constraints {
		if columns && c.SE > 0 && !slices.Contains(t.Header, c.Quantity) {
			uncertain, t.Header = append(uncertain, i), append(t.Header, c.Quantity)
		}
	}
	t.Header = append(t.Header, "objective", "difference", "verdict")
	for _, r := range o.Rivals {
		if r.Verdict == RivalWorse || r.Verdict == RivalInfeasible {
			continue
		}
		row := settingCells(o.Varied, r.Factors)
		if !columns {
			changed := slices.DeleteFunc(slices.Clone(o.Varied), func(name string) bool { return r.Factors[name] == o.Setting()[name] })
			row = []string{SettingsText(changed, r.Factors)}
		}
		for _, i := range uncertain {
			row = append(row, prose.Digits(float64(r.Constraints[i]), 5))
		}
		t.Cells = append(t.Cells, append(row, prose.Digits(float64(r.Confirmed), 6), WithMargin(r.Difference, r.Lower, r.Upper), r.Verdict))
	}
	return t
}

func (o *Optimum) pathTitle() string {
	if o.Goal == "minimize" {
		return "Path of steepest descent"
	}
	return "Path of steepest ascent"
}

func (o *Optimum) pathTable(names []string) analysis.Table {
	t := analysis.Table{Title: o.pathTitle(), Header: slices.Concat([]string{"step"}, names, []string{"predicted", "simulated"})}
	for i, step := range o.Path {
		simulated := WithMargin(step.Simulated, step.Lower95, step.Upper95)
		if step.Simulated.Defined() && !step.Feasible {
			simulated = "(infeasible) " + simulated
		}
		t.Cells = append(t.Cells, slices.Concat([]string{strconv.Itoa(i)}, settingCells(names, step.Factors),
			[]string{prose.Digits(float64(step.Predicted), 6), simulated}))
	}
	return t
}

// pathSettings has a row for each factor, and a column for the first steps and the last.
func (o *Optimum) pathSettings() analysis.Table {
	steps := slices.Compact([]int{0, min(1, len(o.Path)-1), len(o.Path) - 1})
	t := analysis.Table{Title: "Settings along the " + strings.ToLower(o.pathTitle()), Header: []string{"factor"}}
	for _, i := range steps {
		t.Header = append(t.Header, "step "+strconv.Itoa(i))
	}
	for _, name := range o.Varied {
		row := []string{name}
		for _, i := range steps {
			row = append(row, SettingText(o.Path[i].Factors[name]))
		}
		t.Cells = append(t.Cells, row)
	}
	return t
}

func settingCells(names []string, factors map[string]any) []string {
	cells := make([]string, len(names))
	for i, name := range names {
		cells[i] = SettingText(factors[name])
	}
	return cells
}
