package analysis

import (
	"context"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/doe/stats"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

// Tukey's comparisons are made unasked within the first two bounds.
const (
	usualCells = 12
	usualPairs = 200
	mostCells  = 100
)

func checkTukeyTerms(f *fitted) error {
	var categorical []string
	for _, t := range f.model.Basis().Terms() {
		if isCategorical(t) {
			categorical = append(categorical, t.Name)
		}
	}
	for _, name := range f.options.Tukey {
		if !slices.Contains(termsOf(f.eliminated), name) && !slices.Contains(categorical, name) {
			return inputError("Tukey's comparisons need a categorical term of the formula, and %q is not one%s",
				name, suggest.Hint(name, categorical))
		}
	}
	return nil
}

func compareLevels(ctx context.Context, f *fitted) (byTerm map[string][]Difference, askedFor []string, err error) {
	if err := checkTukeyTerms(f); err != nil || f.inference.Method == MethodNone {
		return nil, nil, err
	}
	byTerm = map[string][]Difference{}
	inestimable, _ := f.model.Aliased()
	pairs := 0
	for i, t := range f.model.Basis().Terms() {
		asked := slices.Contains(f.options.Tukey, t.Name) || // or it stands in for t tests that are withheld
			!f.plainRows() && len(t.Columns) == 1 && slices.Contains(f.comparedBy(), f.data.Columns[t.Columns[0]].Name)
		if !isCategorical(t) || !asked && (t.Width >= usualCells || pairs >= usualPairs || f.study != nil && len(t.Categorical) > 1) {
			continue
		}
		cells, err := f.model.Cells(i)
		if err != nil || len(cells) > mostCells {
			continue
		}
		if len(cells) < 2 || !asked && (len(cells) > usualCells || slices.Contains(inestimable, t.Name)) {
			continue
		}
		byTerm[t.Name] = tukey(ctx, f, cells)
		if pairs += len(byTerm[t.Name]); asked {
			askedFor = append(askedFor, t.Name)
		}
	}
	return byTerm, askedFor, nil
}

// tukey refers each difference, over its own standard error, to the studentised
// range. That is Tukey-Kramer with classical errors and Games-Howell with Welch's.
func tukey(ctx context.Context, f *fitted, cells []linear.Cell) []Difference {
	var differences []Difference
	weights, critical := make([]float64, len(cells[0].Weights)), map[float64]float64{}
	for i, versus := range cells {
		for _, level := range cells[i+1:] {
			if ctx.Err() != nil {
				return nil
			}
			d := Difference{Level: level.Name, Versus: versus.Name, Diff: undefined, Lower: undefined, Upper: undefined, P: undefined}
			if d.Inestimable = !f.model.Estimable(floats.SubTo(weights, level.Weights, versus.Weights)); d.Inestimable {
				differences = append(differences, d)
				continue
			}
			e := f.reported.Estimate(weights)
			if _, known := critical[e.DF]; !known {
				critical[e.DF] = stats.RangeQuantile(0.95, len(cells), e.DF) / math.Sqrt2
			}
			half, p := critical[e.DF]*e.SE, e.P
			if e.SE > 0 && len(cells) > 2 {
				p = stats.RangeTail(math.Abs(e.T)*math.Sqrt2, len(cells), e.DF)
			}
			d.Diff, d.Lower, d.Upper, d.P = Number(e.Value), Number(e.Value-half), Number(e.Value+half), Number(p)
			differences = append(differences, d)
		}
	}
	return differences
}

// notesOnTukey speaks of the main effects, and of the terms that were asked for.
func notesOnTukey(f *fitted, a *Analysis) (notes finding.List) {
	var marked, tooLarge []string
	count := 0
	for _, name := range slices.Sorted(maps.Keys(a.TukeyHSD)) {
		before := count
		for _, d := range a.TukeyHSD[name] {
			if d.Inestimable && (slices.Contains(a.TukeyAsked, name) || !strings.Contains(name, ":")) {
				count++
			}
		}
		if count > before {
			marked = append(marked, name)
		}
	}
	if marked != nil {
		notes.Add(finding.InestimableDifferences, finding.Figures{"differences": count}, marked...)
	}
	for i, t := range f.model.Basis().Terms() {
		if slices.Contains(f.options.Tukey, t.Name) && a.TukeyHSD[t.Name] == nil {
			if cells, err := f.model.Cells(i); err != nil || len(cells) > mostCells {
				tooLarge = append(tooLarge, t.Name)
			}
		}
	}
	if tooLarge != nil {
		notes.Add(finding.TooManyLevels, finding.Figures{"limit": mostCells}, tooLarge...)
	}
	return notes
}

// estimableRange is the range of a term's marginal means, if the data decide all their differences.
func estimableRange(f *fitted, term int) Number {
	if f.model.Basis().Terms()[term].Width >= mostCells {
		return undefined
	}
	cells, err := f.model.Cells(term)
	if err != nil {
		return undefined
	}
	var low, high float64
	for _, cell := range cells {
		weights := floats.SubTo(make([]float64, len(cell.Weights)), cell.Weights, cells[0].Weights)
		if !f.model.Estimable(weights) {
			return undefined
		}
		difference := floats.Dot(weights, f.model.Coefficients())
		low, high = min(low, difference), max(high, difference)
	}
	return Number(high - low)
}
