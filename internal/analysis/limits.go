package analysis

import (
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/analysis/metamodel"
)

// uncheckedLevels returns a numeric column's settings if the formula has a coefficient for
// each of them, so that none is left to check the shape between them. Otherwise it returns nil.
func uncheckedLevels(basis *linear.Basis, c int, values []float64) []float64 {
	shapes := map[any]bool{}
	for _, t := range basis.Terms() {
		if slices.Contains(t.Categorical, c) {
			return nil
		}
		switch {
		case !slices.Contains(t.Columns, c):
		case t.Powers[c] > 0:
			shapes[t.Powers[c]] = true
		case len(t.Columns)-len(t.Categorical)-len(t.Powers) == 1:
			for _, function := range t.Functions {
				shapes[function] = true
			}
		default:
			shapes["a function of several columns"] = true
		}
	}
	var levels []float64
	for _, x := range values {
		if i, known := slices.BinarySearch(levels, x); !known {
			if levels = slices.Insert(levels, i, x); len(levels) > len(shapes)+1 {
				return nil
			}
		}
	}
	if len(levels) < 2 {
		return nil
	}
	return levels
}

// withMiddles marks the inputs whose bends the centre points of a two-level design cannot tell apart.
func withMiddles(f *fitted, inputs []metamodel.Input) []metamodel.Input {
	centre := slices.Index(centreRows(f), 1)
	if centre < 0 {
		return inputs
	}
	var bent []int
	for c, in := range inputs {
		if x := f.data.Columns[c].Values[centre]; in.Choices() == 0 && x > f.ranges[c].min && x < f.ranges[c].max {
			bent = append(bent, c)
		}
	}
	if len(bent) > 1 {
		for _, c := range bent {
			inputs[c].Middle = new(f.data.Columns[c].Values[centre])
		}
	}
	return inputs
}

// boundsOf returns nil if some mean is negative, or the left side is transformed.
func boundsOf(p *prepared) *metamodel.Bounds {
	means := p.sums.Mean
	if p.pairing != nil {
		means = pick(p.study.Mean, p.given)
	}
	if !p.formula.Response().IsColumn() || slices.Min(means) < 0 {
		return nil
	}
	b := &metamodel.Bounds{Binary: slices.Max(means) <= 1}
	for i := 0; b.Binary && i < len(means); i++ {
		n, ss := max(1, orZero(p.sums.Count, i)), orZero(p.sums.SS, i)
		events := n * means[i]
		b.Binary = math.Abs(events-math.Round(events)) <= 1e-11*events && math.Abs(ss-events*(1-means[i])) <= 1e-9*events
	}
	for _, upper := range []float64{100, 1} {
		if highest := slices.Max(means); highest > upper/2 && highest <= upper || b.Binary {
			b.Upper = upper
		}
	}
	return b
}

// misfits reports whether the metamodel is shown to miss the points by more than their noise.
func misfits(f *fitted, a *Analysis) bool {
	switch {
	case a.Accuracy == nil || f.model.Summary().Exact || f.strata != nil:
		return false
	case f.noiseless:
		return a.Accuracy.RMSMiss > 0
	case a.LackOfFit != nil && a.LackOfFit.P.Defined():
		return a.LackOfFit.P < 0.01
	}
	return a.Accuracy.RMSMiss > 1.5*a.Accuracy.Noise
}

func notesOnPredictions(f *fitted, a *Analysis) (notes finding.List) {
	var unchecked []string
	continuous := false
	for _, in := range a.Metamodel.Inputs {
		continuous = continuous || in.Used && in.Choices() == 0
		// Between two levels the verdicts speak of a bend, and a count has nothing between its levels.
		if n := len(in.Unchecked); n > 2 && (in.Unchecked[n-1]-in.Unchecked[0] != float64(n-1) || slices.ContainsFunc(in.Unchecked, isFraction)) {
			unchecked = append(unchecked, in.Name)
		}
	}
	if f.model.Summary().Constant {
		return nil
	}
	if unchecked != nil && (f.study == nil || !f.study.Validated) {
		notes.Add(finding.UncheckedShape, finding.Figures{"study": f.study != nil && !f.study.FromTable}, unchecked...)
	}
	if b := a.Metamodel.Bounds; b != nil && b.Binary {
		lowest, highest := math.Inf(1), math.Inf(-1)
		for i, miss := range f.model.Residuals() {
			lowest, highest = min(lowest, f.data.Mean[i]-miss), max(highest, f.data.Mean[i]-miss)
		}
		if leaves := lowest < -1e-9 || highest > 1+1e-9; leaves || continuous {
			notes.Add(finding.UnboundedChance, finding.Figures{"response": a.Response, "leaves": leaves, "lowest": lowest, "highest": highest})
		}
	}
	return notes
}

func isFraction(x float64) bool { return x != math.Trunc(x) }
