package report

import (
	"slices"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/internal/results"
)

// optimumTables lays out the setting, its confirmation, its ties and any ascent. Settings
// that do not fit in columns are named by how they differ from the optimum.
func optimumTables(o *results.Optimum, f form) (tables []Table) {
	if o.Setting() != nil {
		tables = append(tables, settingTable(o), confirmationTable(o))
	}
	if t := rivalTable(o, len(o.Varied) > 0); len(t.Rows) > 0 {
		if !f.fits(t) {
			t = rivalTable(o, false)
		}
		tables = append(tables, t)
	}
	if o.Method == "ascent" && len(o.Path) > 0 {
		t := pathTable(o, o.Varied)
		if !f.fits(t) {
			return append(tables, pathTable(o, nil), pathSettings(o, t.Title))
		}
		tables = append(tables, t)
	}
	return tables
}

func settingTable(o *results.Optimum) Table {
	t := NewTable("Best setting", "factor", "value")
	if o.Factors == nil {
		t.Title = "Nearest setting"
	}
	for _, name := range o.Varied {
		t.Add(name, settingCell(o.Setting()[name]))
	}
	for _, name := range sortedKeys(o.Setting()) {
		if !slices.Contains(o.Varied, name) {
			t.Add(name+" (held)", settingCell(o.Setting()[name]))
		}
	}
	return t
}

func confirmationTable(o *results.Optimum) Table {
	t := NewTable("Predicted and confirmed, with 95% intervals", "quantity", "predicted", "confirmed")
	add := func(name string, e results.Estimate) {
		if !slices.ContainsFunc(t.Rows, func(row []string) bool { return row[0] == name }) {
			t.Add(name, Digits(e.Predicted, 6), withMargin(e.Confirmed, e.Lower95, e.Upper95))
		}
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

func rivalTable(o *results.Optimum, columns bool) Table {
	header := []string{"with"}
	if columns {
		header = slices.Clone(o.Varied)
	}
	var uncertain []int // the constraints whose figures explain a verdict
	for i, c := range o.Constraints {
		if columns && c.SE > 0 && !slices.Contains(header, c.Quantity) {
			uncertain, header = append(uncertain, i), append(header, c.Quantity)
		}
	}
	t := NewTable("Settings that were not shown to be worse", append(header, "objective", "difference", "verdict")...)
	for _, r := range o.Rivals {
		if r.Verdict == results.RivalWorse || r.Verdict == results.RivalInfeasible {
			continue
		}
		row := settingCells(o.Varied, r.Factors)
		if !columns {
			changed := slices.DeleteFunc(slices.Clone(o.Varied), func(name string) bool { return r.Factors[name] == o.Setting()[name] })
			row = []Cell{words(results.SettingsText(changed, r.Factors))}
		}
		for _, i := range uncertain {
			row = append(row, Digits(r.Constraints[i], 5))
		}
		t.Add(row[0].text, append(row[1:], Digits(r.Confirmed, 6), withMargin(r.Difference, r.Lower, r.Upper), words(r.Verdict))...)
	}
	return t
}

func pathTable(o *results.Optimum, names []string) Table {
	t := NewTable("Path of steepest ascent", slices.Concat([]string{"step"}, names, []string{"predicted", "simulated"})...)
	if o.Goal == "minimize" {
		t.Title = "Path of steepest descent"
	}
	for i, step := range o.Path {
		simulated := withMargin(step.Simulated, step.Lower95, step.Upper95)
		if step.Simulated.Defined() && !step.Feasible {
			simulated = words("(infeasible) " + simulated.text)
		}
		t.Add(strconv.Itoa(i), append(settingCells(names, step.Factors), Digits(step.Predicted, 6), simulated)...)
	}
	return t
}

// pathSettings has a row for each factor, and a column for the first steps and the last.
func pathSettings(o *results.Optimum, path string) Table {
	header, steps := []string{"factor"}, slices.Compact([]int{0, min(1, len(o.Path)-1), len(o.Path) - 1})
	for _, i := range steps {
		header = append(header, "step "+strconv.Itoa(i))
	}
	t := NewTable("Settings along the "+strings.ToLower(path), header...)
	for _, name := range o.Varied {
		var cells []Cell
		for _, i := range steps {
			cells = append(cells, settingCell(o.Path[i].Factors[name]))
		}
		t.Add(name, cells...)
	}
	return t
}

func settingCells(names []string, factors map[string]any) []Cell {
	cells := make([]Cell, len(names))
	for i, name := range names {
		cells[i] = settingCell(factors[name])
	}
	return cells
}
