package results

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/text/prose"
)

const mostOptimaInFull = 6

// ManyOptima tells that the optimisations are summed up, and not given one by one.
func (f *FollowUp) ManyOptima() bool { return len(f.Optima) > mostOptimaInFull }

// OptimaTitle names the optimisations together.
func (f *FollowUp) OptimaTitle() string {
	title := prose.Counted(int64(len(f.Optima)), "optimisation")
	if f.OneProblem() {
		title += ": " + f.Optima[0].problem()
	}
	return title
}

// OneProblem tells that there are optimisations, and all have the same objective and constraints.
func (f *FollowUp) OneProblem() bool { return len(f.Optima) > 0 && !f.differ((*Optimum).problem) }

func (f *FollowUp) differ(aspect func(*Optimum) string) bool {
	return slices.ContainsFunc(f.Optima, func(o *Optimum) bool { return aspect(o) != aspect(f.Optima[0]) })
}

// CaseFactors are those that are held, and not at the same value in every optimisation.
func (f *FollowUp) CaseFactors() (names []string) {
	held := map[string]any{}
	for _, o := range f.Optima {
		for name, value := range o.Setting() {
			if slices.Contains(o.Varied, name) {
				continue
			}
			if before, seen := held[name]; !seen {
				held[name] = value
			} else if SettingText(before) != SettingText(value) && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	slices.Sort(names)
	return names
}

// caseOf gives the settings of those of the named factors that an optimisation holds.
func (o *Optimum) caseOf(names []string) string {
	held := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return o.Setting()[name] == nil || slices.Contains(o.Varied, name) })
	if len(held) == 0 {
		return ""
	}
	return SettingsText(held, o.Setting())
}

// TitleOf names an optimisation with what sets it apart from the others.
func (f *FollowUp) TitleOf(o *Optimum) string {
	title := "Optimum"
	if o.Name != "" {
		title += " (" + o.Name + ")"
	}
	if held := o.caseOf(f.CaseFactors()); held != "" {
		title += " at " + held
	}
	if f.differ(methodOf) {
		title += " by " + o.Method
	}
	return title + ": " + o.problem()
}

func methodOf(o *Optimum) string { return o.Method }

// OptimaSentences sum up many optimisations.
func (f *FollowUp) OptimaSentences() []string {
	sentences := f.MeanLosses()
	for _, kind := range []struct {
		text string
		is   func(*Optimum) bool
	}{
		{"no optimum was found", func(o *Optimum) bool { return o.Status != OptimumFound }},
		{"a constraint did not hold in fresh replications", func(o *Optimum) bool { return o.Status == OptimumFound && o.hasVerdict(Violated) }},
		{"a constraint is too close to call", func(o *Optimum) bool { return o.hasVerdict(Unclear) }},
		{"the optimum is on the edge of the region, and a better setting may lie beyond", func(o *Optimum) bool { return o.OnEdge != nil }},
		{"another setting cannot be told from the optimum", func(o *Optimum) bool { return len(o.Ties) > 0 }},
	} {
		if n := len(f.Optima) - len(slices.DeleteFunc(slices.Clone(f.Optima), kind.is)); n > 0 {
			sentences = append(sentences, fmt.Sprintf("In %d of the %d optimisations, %s.", n, len(f.Optima), kind.text))
		}
	}
	return sentences
}

// OptimaTable has a row for each optimisation. It leaves out the held factors if they do not fit.
func (f *FollowUp) OptimaTable(fits func(header []string, cells [][]string) bool) analysis.Table {
	if t := f.optimaTable(f.CaseFactors()); fits(t.Header, t.Cells) {
		return t
	}
	return f.optimaTable(nil)
}

func (f *FollowUp) optimaTable(held []string) analysis.Table {
	t := analysis.Table{Title: "Optima", Header: slices.Concat([]string{"optimum"}, held, []string{"method", "best setting", "predicted", "confirmed", "loss", "remark"})}
	for i, o := range f.Optima {
		name, setting, loss := o.Name, o.Status, ""
		if name == "" || slices.ContainsFunc(f.Optima, func(other *Optimum) bool { return other != o && other.Name == name }) {
			name = strconv.Itoa(i)
		}
		if o.Factors != nil {
			setting = SettingsText(o.Varied, o.Factors)
		}
		if o.Loss != nil {
			loss = Percent(o.Loss.Relative)
		}
		row := []string{name}
		for _, factor := range held {
			if row = append(row, ""); o.Setting() != nil {
				row[len(row)-1] = SettingText(o.Setting()[factor])
			}
		}
		t.Cells = append(t.Cells, append(row,
			o.Method, setting, prose.Digits(float64(o.Predicted), 6), WithMargin(o.Confirmed, o.Lower95, o.Upper95), loss, o.remark()))
	}
	return withoutEmptyColumns(t)
}

func withoutEmptyColumns(t analysis.Table) analysis.Table {
	for c := len(t.Header) - 1; c > 0; c-- {
		if slices.ContainsFunc(t.Cells, func(row []string) bool { return row[c] != "" }) {
			continue
		}
		t.Header = slices.Delete(t.Header, c, c+1)
		for i, row := range t.Cells {
			t.Cells[i] = slices.Delete(row, c, c+1)
		}
	}
	return t
}

func (o *Optimum) hasVerdict(verdict string) bool {
	return slices.ContainsFunc(o.Constraints, func(c Constraint) bool { return c.Verdict == verdict })
}

func (o *Optimum) remark() string {
	var remarks []string
	for _, verdict := range []string{Violated, Unclear} {
		if o.hasVerdict(verdict) {
			remarks = append(remarks, verdict)
		}
	}
	if o.OnEdge != nil {
		remarks = append(remarks, "edge")
	}
	if len(o.Ties) > 0 {
		remarks = append(remarks, prose.Counted(int64(len(o.Ties)), "tie"))
	}
	return strings.Join(remarks, ", ")
}

// MeanLosses has a sentence for each problem and method that was set against
// the search in several cases.
func (f *FollowUp) MeanLosses() (sentences []string) {
	type kind struct{ objective, method, title string }
	var kinds []kind
	losses := map[kind][]Number{}
	for _, o := range f.Optima {
		if k := (kind{o.Objective, o.Method, o.Name + o.problem()}); o.Loss != nil && o.Loss.Relative.Defined() {
			if losses[k] == nil {
				kinds = append(kinds, k)
			}
			losses[k] = append(losses[k], o.Loss.Relative)
		}
	}
	for _, k := range kinds {
		var sum Number
		for _, loss := range losses[k] {
			sum += loss
		}
		if n := len(losses[k]); n > 1 {
			sentences = append(sentences, fmt.Sprintf("Over %d cases, the optimum by %s loses %s of %s on average against that by search, and %s at worst.",
				n, k.method, Percent(sum/Number(n)), k.objective, Percent(slices.Max(losses[k]))))
		}
	}
	return sentences
}
