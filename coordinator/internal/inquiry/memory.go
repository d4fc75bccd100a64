package inquiry

import (
	"context"
	"runtime"
	"slices"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
)

const (
	measureBytes = 3 * 8 // at each point
	// batchBytes bounds the measures of the analyses that share one survey.
	batchBytes = 96 << 20
)

// batchSize returns how many planned analyses share one survey.
func batchSize(points int64) int { return int(max(1, batchBytes/(measureBytes*points))) }

// firstBatch returns the planned analyses that the study's main survey serves.
func (q Inquiry) firstBatch(points int64) []study.Analysis {
	return q.Study.Analyses[:min(len(q.Study.Analyses), batchSize(points))]
}

// analyseInBatches makes the analyses of a tally, and then surveys the results again
// for each further batch. An analysis is the same in whichever batch it is made.
func (q Inquiry) analyseInBatches(ctx context.Context, r reader, t *tally, outcome *results.Outcome) error {
	rest := q.Study.Analyses[len(t.planned):]
	err := q.analyse(ctx, &r, t, outcome)
	r.withCurves, r.withDigests = false, false
	for batch := range slices.Chunk(rest, batchSize(r.points.Len())) {
		if err != nil {
			break
		}
		t.sides, t.byName, t.figures = nil, nil, nil // the caller still holds the first tally
		if t, err = q.newTally(&r, batch); err == nil {
			err = r.survey(ctx, t.extras(), func(p *pointSummary) error { t.add(p); return nil })
		}
		if err == nil {
			earlier := outcome.Analyses
			err = q.analyse(ctx, &r, t, outcome)
			outcome.Analyses = append(earlier, outcome.Analyses...)
		}
	}
	return err
}

// Memory estimates the most bytes that are in use at once while a study of so many
// points is analysed. It errs on the high side of what was measured, but cannot know
// of responses and series that a model does not declare.
func Memory(s *study.Study, points int64) int64 {
	const (
		base       = 8 << 20
		pointBytes = 64  // targets and backlog
		fitBytes   = 128 // at each point: residuals, leverages, weights and the like
		// A square matrix of the coefficients is kept several times during a fit,
		// and half of one stays with each metamodel and in its JSON.
		fitSquareBytes, keptSquareBytes = 64, 20
		keptBytes                       = 256 << 10 // by an analysis for its plots, or by a point's series
		figureBytes                     = 80        // of a point, in a map
	)
	shown := len(s.Shown(s.Descriptor.Responses))
	if s.Show == nil && s.Descriptor.AnyResponses {
		shown += mostShown
	}
	sizes, measures := coefficients(s, points, shown), 0
	if len(s.Analyses) > 0 {
		measures = min(len(s.Analyses), batchSize(points))
	}
	if len(s.Analyses) == 0 && !s.NoAnalysis || s.RanksFactors() {
		measures += shown
	}
	perPoint := pointBytes + measureBytes*int64(measures)
	figures := len(s.Ratios) + len(s.Series)
	for _, p := range s.Percentiles {
		figures += len(p.Percents)
	}
	if figures > 0 && !s.NoAnalysis {
		perPoint += figureBytes * int64(5+figures+len(s.Responses))
	}
	total := base + keptBytes*min(points, curvePoints)*int64(len(s.Series))
	if len(sizes) > 0 {
		perPoint += fitBytes + 2*8*int64(len(s.Factors)) // the settings, and those of the points with values
		total += fitSquareBytes * slices.Max(sizes) * slices.Max(sizes)
	}
	for _, n := range sizes {
		total += keptBytes + keptSquareBytes*n*n
	}
	surveyed := min(points, segmentPoints*int64(runtime.GOMAXPROCS(0)+2))
	return total + points*perPoint + surveyed*128*int64(len(s.Descriptor.Responses)+len(s.Responses)+len(s.Factors)+measures)
}

// coefficients returns at most how many each analysis has.
func coefficients(s *study.Study, points int64, shown int) (sizes []int64) {
	columns, widths := []formula.Column{}, map[string]int64{}
	if s.Blocked {
		columns = append(columns, formula.Column{Name: study.BlockName, Categorical: true, Block: true})
	}
	var plane int64 = 1
	for _, f := range s.Factors {
		columns = append(columns, formula.Column{Name: f.Name, Categorical: f.Categorical})
		if widths[f.Name] = 1; f.Categorical {
			widths[f.Name] = int64(len(f.Levels) - 1)
		}
		plane += widths[f.Name]
	}
	for _, a := range s.Analyses {
		sizes = append(sizes, formulaWidth(a.Formula, columns, widths))
	}
	if len(s.Analyses) == 0 && !s.NoAnalysis && !s.RanksFactors() {
		const mostByDefault = 300 // beyond the main effects, as in analysis.DefaultFormula
		richest := min(plane*(plane+1)/2, points, mostByDefault)
		sizes = slices.Repeat([]int64{min(max(plane, richest), linear.MaxCoefficients)}, shown)
	}
	return sizes
}

// formulaWidth counts a formula's coefficients. One that cannot be expanded will not be fitted.
func formulaWidth(text string, columns []formula.Column, widths map[string]int64) int64 {
	parsed, err := formula.Parse(text)
	if err != nil {
		return 0
	}
	expansion, err := parsed.Expand(columns)
	if err != nil {
		return 0
	}
	total := int64(1)
	for _, term := range expansion.Terms {
		width := int64(1)
		for _, v := range term.Variables {
			if variable := expansion.Variables[v]; variable.Categorical {
				width = min(width*max(1, widths[variable.Expr.Names()[0]]), linear.MaxCoefficients)
			}
		}
		total += width
	}
	return min(total, linear.MaxCoefficients)
}
