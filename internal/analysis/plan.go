package analysis

import (
	"context"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/doe/linear"
)

// A default formula stays within these, so that it is quick to fit and to read.
const (
	usualCoefficients = 300
	usualWork         = 5e9 // points times coefficients squared
)

// DesignTraits are what the choice of a formula needs to know of a design's
// type. The zero value suits a factorial, and a table of unknown origin.
type DesignTraits struct {
	Terms     DefaultTerms
	Scattered bool // the points are a sample, so a formula leaves a third of them spare
	Listed    bool // the user chose the points, so a formula leaves one spare
}

// DefaultTerms says which terms to keep when a design cannot estimate a full quadratic.
type DefaultTerms int

// The choices of default terms.
const (
	InteractionsFirst DefaultTerms = iota
	SquaresFirst
	MainEffectsOnly // even if the design could estimate more
)

// DefaultFormula returns the richest usual formula that the design supports.
// The response is a name, which is quoted if need be.
func DefaultFormula(response string, design DesignTraits, factors []Factor) string {
	left := formula.Quote(response) + " ~ "
	if len(factors) == 0 || len(factors[0].Values) < 2 {
		return left + "1"
	}
	factors = infiniteAsLevels(factors)
	points := len(factors[0].Values)
	candidates := candidateFormulas(design.Terms, factors)
	for _, right := range candidates[:len(candidates)-1] {
		if supports(left+right, design, factors, points) {
			return left + right
		}
	}
	coefficients := 1
	for _, f := range factors {
		coefficients += max(1, len(f.Levels)-1)
	}
	if coefficients > linear.MaxCoefficients {
		return left + "1"
	}
	return left + candidates[len(candidates)-1]
}

// candidateFormulas lists right sides from the richest to the plainest.
func candidateFormulas(terms DefaultTerms, factors []Factor) []string {
	var varied, blocks, squares []string
	numeric := 0
	for _, f := range factors {
		name, distinct := formula.Quote(f.Name), countDistinct(f.Values, 3)
		switch {
		case distinct < 2:
		case f.Block:
			blocks = append(blocks, name+" + ")
		default:
			varied = append(varied, name)
			if f.Levels == nil {
				if numeric++; distinct > 2 {
					squares = append(squares, " + I("+name+"^2)")
				}
			}
		}
	}
	if len(varied) == 0 {
		return []string{strings.Join(blocks, "") + "1"}
	}
	shorthand := func(name string) string {
		if len(varied)+len(blocks) == len(factors) && !slices.ContainsFunc(factors, func(f Factor) bool { return f.Name == name }) {
			return name
		}
		return strings.Join(blocks, "") + name + "(" + strings.Join(varied, ", ") + ")"
	}
	plane, twisted, curves := shorthand("linear"), shorthand("interactions"), strings.Join(squares, "")
	if len(varied) == 1 {
		twisted = plane
	}
	full := twisted + curves
	if numeric > 0 && len(squares) == numeric {
		full = shorthand("quadratic")
	}
	switch terms {
	case MainEffectsOnly:
		return []string{plane}
	case InteractionsFirst:
		return slices.Compact([]string{full, twisted, plane + curves, plane})
	}
	return slices.Compact([]string{full, plane + curves, twisted, plane})
}

// supports reports whether the design estimates every term, with points to
// spare if they are scattered. It judges a large design by a sample.
func supports(text string, design DesignTraits, factors []Factor, points int) bool {
	f, err := formula.Parse(text)
	if err != nil {
		return false
	}
	columns, _, err := designColumns(factors, points, planningSample(points))
	if err != nil {
		return false
	}
	basis, err := linear.NewBasis(f, columns)
	if err != nil {
		return false
	}
	p := len(basis.Names())
	needed := p
	if design.Scattered {
		needed += (p + 1) / 2
	} else if design.Listed {
		needed++
	}
	if points < needed || p > usualCoefficients || float64(points)*float64(p*p) > usualWork {
		return false
	}
	aliased, err := aliasedTerms(context.Background(), f, columns)
	return err == nil && len(aliased) == 0
}

// planningSample always holds the last points, where axial and centre points lie.
func planningSample(points int) []int32 {
	const scattered, last = 2000, 600
	if points <= scattered+last {
		return nil
	}
	rows := spread(points-last, scattered)
	for i := points - last; i < points; i++ {
		rows = append(rows, int32(i))
	}
	return rows
}

// Inestimable names the terms of a formula that the design cannot estimate in
// full, once the terms before them are in the model.
func Inestimable(ctx context.Context, text string, factors []Factor) ([]string, error) {
	f, err := formula.Parse(text)
	if err != nil {
		return nil, err
	}
	factors = infiniteAsLevels(factors)
	var names []string
	points := 1
	for _, factor := range factors {
		names, points = append(names, factor.Name), len(factor.Values)
	}
	var aliased []string
	// What a sample can estimate, the whole design can.
	for _, rows := range [][]int32{planningSample(points), nil} {
		columns, _, err := designColumns(factors, points, rows)
		if err != nil {
			return nil, err
		}
		for i := range columns {
			columns[i].Levels, columns[i].Values = factors[i].Levels, pick(factors[i].Values, rows)
		}
		if aliased, err = aliasedTerms(ctx, f, columns); err != nil {
			return nil, withHint(asInput(err), names)
		}
		if rows == nil || len(aliased) == 0 {
			break
		}
	}
	return aliased, nil
}

func aliasedTerms(ctx context.Context, f *formula.Formula, columns []linear.Column) ([]string, error) {
	points := 1
	if len(columns) > 0 {
		points = len(columns[0].Values)
	}
	model, err := linear.Fit(ctx, f, linear.Data{Columns: columns, Mean: make([]float64, points)})
	if err != nil {
		return nil, err
	}
	return slices.Concat(model.Aliased()), nil
}
