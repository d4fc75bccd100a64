package cli

import (
	"cmp"
	"context"
	"io"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/doe/design"
	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/study"
)

// mostDescribedValues bounds the matrix that a description holds in memory.
const mostDescribedValues = 4_000_000

type designDescription struct {
	Design       string   `json:"design"`
	Factors      []string `json:"factors"`
	Points       int      `json:"point_count"`
	Blocks       int      `json:"block_count"`
	Replications int64    `json:"replications"`
	*designAliasing
	Formulas []plannedFormula `json:"formulas"`
	Notes    []string         `json:"notes,omitempty"`
}

// designAliasing is known of a two-level design, centre and axial points aside.
type designAliasing struct {
	CubePoints        int        `json:"cube_points"`
	CenterPoints      int        `json:"center_points"`
	AxialPoints       int        `json:"axial_points"`
	Regular           bool       `json:"regular"`
	Resolution        *int       `json:"resolution"` // null for a full factorial
	MinimumAberration bool       `json:"minimum_aberration"`
	WordLengths       []float64  `json:"word_length_pattern"` // from words of one factor up
	Aliases           [][]string `json:"aliases"`
	Confounded        []string   `json:"confounded_with_blocks"`
}

type plannedFormula struct {
	Formula     string   `json:"formula"`
	Inestimable []string `json:"inestimable_terms"`
}

func (d *checkedDesign) describe(ctx context.Context, w io.Writer, asJSON bool) error {
	s := d.study
	description := designDescription{
		Design: s.DesignType.Name, Factors: s.Factors.Names(), Points: d.points.Len(), Blocks: max(len(d.points.Blocks()), 1),
		Replications: d.replications, Formulas: []plannedFormula{}, Notes: s.Remarks().Sentences(),
	}
	if d.points.Len()*len(s.Factors) > mostDescribedValues {
		description.Notes = append(description.Notes, "The design is too large to be searched for aliases and inestimable terms.")
	} else if len(s.Factors) > 0 {
		description.designAliasing = d.aliasing()
		if err := d.checkFormulas(ctx, &description); err != nil {
			return err
		}
	}
	if !asJSON {
		_, err := io.WriteString(w, description.text())
		return err
	}
	return printJSON(w, description)
}

func (d *checkedDesign) checkFormulas(ctx context.Context, description *designDescription) error {
	s, columns := d.study, d.study.Columns(d.points)
	var formulas []string
	for _, a := range s.Analyses {
		formulas = append(formulas, a.Formula)
	}
	if len(formulas) == 0 && !s.NoAnalysis {
		formulas = append(formulas, analysis.DefaultFormula(cmp.Or(d.response, "response"), s.DesignType.Analysis, columns))
	}
	for _, text := range formulas {
		terms, err := analysis.Inestimable(ctx, text, columns)
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil:
			description.Notes = append(description.Notes, "Cannot fit "+text+": "+err.Error()+".")
		default:
			description.Formulas = append(description.Formulas, plannedFormula{Formula: text, Inestimable: append([]string{}, terms...)})
		}
	}
	return nil
}

// aliasing returns nil unless the design has two levels a factor.
func (d *checkedDesign) aliasing() *designAliasing {
	matrix := d.points.Coded()
	if matrix == nil {
		if matrix = d.codedMatrix(); matrix == nil {
			return nil
		}
	}
	found := design.Describe(matrix)
	if found.Cube == 0 {
		return nil
	}
	a := &designAliasing{
		CubePoints: found.Cube, CenterPoints: found.Center, AxialPoints: found.Axial, Regular: found.Regular,
		MinimumAberration: matrix.MinimumAberration(), Aliases: [][]string{}, Confounded: d.effectNames(found.Confounded),
	}
	if found.Resolution > 0 {
		a.Resolution = &found.Resolution
	}
	if len(found.Words) > 0 {
		a.WordLengths = found.Words[1:]
	}
	for _, chain := range found.Aliases {
		a.Aliases = append(a.Aliases, d.effectNames(chain))
	}
	return a
}

// codedMatrix codes the points of a design that was not made in coded units.
func (d *checkedDesign) codedMatrix() *design.Design {
	s := d.study
	// The middle one of three levels would pass for a centre or an axial point.
	if s.DesignType.Analysis.Scattered || slices.ContainsFunc(s.Factors, func(f study.Factor) bool {
		return len(f.Levels) > 2 && (f.Categorical || s.DesignType.EveryLevel)
	}) {
		return nil
	}
	hasCategorical := slices.ContainsFunc(s.Factors, func(f study.Factor) bool { return f.Categorical })
	var rows [][]float64
	for i := range d.points.Len() {
		row := d.points.Point(i, nil)
		for j, x := range row {
			row[j] = roundCoded(s.Factors[j].Code(x))
		}
		// Centre and axial points that are repeated for categorical factors are neither.
		if !hasCategorical || s.DesignType.Analysis.Listed || !slices.Contains(row, 0) {
			rows = append(rows, row)
		}
	}
	matrix, _ := design.Listed(rows) // nil if no row is left
	return matrix
}

func (d *checkedDesign) effectNames(effects []design.Effect) []string {
	names := make([]string, len(effects))
	for i, effect := range effects {
		parts := make([]string, len(effect.Factors))
		for j, factor := range effect.Factors {
			parts[j] = formula.Quote(d.study.Factors[factor].Name)
		}
		if names[i] = strings.Join(parts, ":"); effect.Negated {
			names[i] = "-" + names[i]
		}
	}
	return names
}
