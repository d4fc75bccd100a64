package analysis

import (
	"context"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/doe/stats"
	"github.com/expgrid/expgrid/internal/analysis/finding"
)

// Stratum is the ANOVA of one term of Error(), or of what lies "Within" them all. Each
// term comes after those before it, and Residuals last if they have degrees of freedom.
type Stratum struct {
	Name string `json:"name"`
	Rows []Row  `json:"rows"`
}

func (p *prepared) stratified() bool { return p.formula.Strata() != nil }

// fitInStrata replaces the least-squares fit's errors with those of the strata.
func fitInStrata(ctx context.Context, p prepared, model *linear.Model) (*fitted, error) {
	strata, err := model.Stratify(ctx, p.formula.Strata())
	if err != nil {
		return nil, asInput(err)
	}
	f := &fitted{prepared: p, model: strata.Model, strata: strata, chosen: strata.Errors, reported: strata.Errors,
		predicting: strata.Errors, classical: strata.Model.Classical(), inference: Inference{MethodStrata, "each term is set against the units that it varies among"}}
	if model.Summary().Exact {
		f.inference = chooseMethod(ctx, &p, model)
	} else if p.commonNoise() && p.study.Replications != nil {
		across, err := errorsBy(ctx, MethodReplications, &p, model)
		if err != nil {
			return nil, err
		}
		f.chosen = strata.WithReplications(across)
		f.reported, f.predicting = f.chosen, f.chosen
	}
	return f, nil
}

// withStrata keeps of the usual tables only the whole model's, since they have one line of residuals.
func withStrata(usual ANOVA, f *fitted) ANOVA {
	if f.strata == nil {
		return usual
	}
	a, total := ANOVA{Overall: usual.Overall}, f.model.Summary().TotalSS
	row := func(term string, df, ss float64) Row {
		return Row{Term: term, DF: int64(df), SS: Number(ss), MS: Number(ss / df), F: undefined, P: undefined, EtaSquared: Number(ss / total)}
	}
	for _, s := range f.strata.Strata {
		table := Stratum{Name: s.Name}
		for _, t := range s.Terms {
			r := row(t.Name, t.Test.DF1, t.SS)
			r.F, r.P = Number(t.Test.F), Number(t.Test.P)
			table.Rows = append(table.Rows, r)
		}
		if s.ResidualDF > 0 {
			table.Rows = append(table.Rows, row("Residuals", s.ResidualDF, s.ResidualSS))
		}
		a.Strata = append(a.Strata, table)
	}
	return a
}

func notesOnStrata(f *fitted, a *Analysis) (notes finding.List) {
	if f.strata == nil {
		return fixedUnits(f)
	}
	if f.inference.Method == MethodNone {
		return nil
	}
	if f.commonNoise() {
		notes.Add(finding.SharedNoiseInStrata, nil)
	}
	if !f.strata.Balanced {
		notes.Add(finding.UnbalancedStrata, nil)
	}
	for _, s := range f.strata.Strata {
		var untested []string
		for _, t := range s.Terms {
			if slices.ContainsFunc(a.Effects, func(e Effect) bool { return e.Term == t.Name && !e.P.Defined() }) {
				untested = append(untested, t.Name)
			}
		}
		if s.ResidualSS == 0 && untested != nil {
			notes.Add(finding.NoStratumError, finding.Figures{"stratum": s.Name, "df": s.ResidualDF}, untested...)
		}
	}
	return append(notes, sharedUnits(f)...)
}

// sharedUnits looks for a factor that is tested against repeated readings of a unit. Labels
// such as r1 and r2 often start afresh at each level, and Error(run) then joins different runs.
func sharedUnits(f *fitted) (notes finding.List) {
	strata, within := f.formula.Strata(), f.strata.Strata[len(f.strata.Strata)-1]
	if within.Name != "Within" || f.study != nil {
		return nil
	}
	for _, t := range f.model.Basis().Terms() {
		if len(t.Columns) == 1 && slices.ContainsFunc(within.Terms, func(other linear.StratumTerm) bool { return other.Name == t.Name }) &&
			(f.replicated() || differsByUnit(f, strata[len(strata)-1], t)) {
			unit, name := strata[len(strata)-1].Name, f.data.Columns[t.Columns[0]].Name
			notes.Add(finding.SharedUnits, finding.Figures{"unit": unit, "error": "Error(" + unit + "/" + formula.Quote(name) + ")",
				"nested": "Error(" + formula.Quote(name) + ":" + unit + ")"}, name)
			break
		}
	}
	return notes
}

// differsByUnit reports whether the readings of a unit at one level of a factor share more of their
// residual than chance explains. It is the F test of unit by factor, roughly so in unbalanced data.
func differsByUnit(f *fitted, unit formula.Stratum, t linear.Term) bool {
	labels := slices.DeleteFunc(slices.Clone(f.data.Columns), func(c linear.Column) bool { return !slices.Contains(unit.Columns, c.Name) })
	residuals := f.model.Residuals()
	within := func(columns []linear.Column) (ss, groups float64) {
		sums, _, err := linear.Group(linear.Data{Columns: columns, Mean: residuals})
		if err != nil {
			return 0, 0
		}
		return floats.Sum(sums.SS), float64(len(sums.Mean))
	}
	inUnits, units := within(labels)
	inCells, cells := within(append(labels, f.data.Columns[t.Columns[0]]))
	df1, df2 := cells-units-float64(t.Width), float64(len(residuals)-(f.model.Summary().Rank-1-t.Width))-cells
	return df1 > 0 && df2 > 0 && inUnits > inCells && (inCells == 0 || stats.FTail((inUnits-inCells)/df1/(inCells/df2), df1, df2) < significant)
}

// fixedUnits looks for a table's nested term, such as that of policy/run, whose levels may well be random.
func fixedUnits(f *fitted) (notes finding.List) {
	if f.study != nil && !f.study.FromTable || f.inference.Method == MethodNone {
		return nil
	}
	terms := slices.DeleteFunc(slices.Clone(f.model.Basis().Terms()), func(t linear.Term) bool { return !isCategorical(t) })
	for _, t := range terms {
		var outer, inner []string
		for i, c := range t.Categorical {
			if name := f.data.Columns[c].Name; t.Contrasts[i] {
				inner = append(inner, name)
			} else {
				outer = append(outer, name)
			}
		}
		for _, other := range terms {
			if len(t.Columns) == 1 && len(other.Columns) == 1 && !f.fullRank() && liesWithin(f.data.Columns[t.Columns[0]], f.data.Columns[other.Columns[0]]) {
				outer = append(outer, f.data.Columns[other.Columns[0]].Name)
			}
		}
		if outer != nil && inner != nil {
			return append(notes, finding.FixedUnits.With(finding.Figures{"unit": strings.Join(inner, ":"), "error": "Error(" + t.Name + ")"}, outer...))
		}
	}
	return nil
}

// liesWithin reports whether each value of one column occurs with a single value of a coarser column that varies.
func liesWithin(inner, outer linear.Column) bool {
	around, distinct := map[float64]float64{}, map[float64]bool{}
	for row, x := range inner.Values {
		if y, seen := around[x]; seen && y != outer.Values[row] {
			return false
		}
		around[x], distinct[outer.Values[row]] = outer.Values[row], true
	}
	return len(distinct) > 1 && len(around) > len(distinct)
}
