package linear

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/doe/internal/dd"
	"github.com/expgrid/expgrid/doe/stats"
)

const (
	// newAxis is the length that must be new in a vector of length 1, as in R's aov.
	newAxis = 1e-7
	// noShare is a stratum's share in a variance that is only rounding.
	noShare = 1e-10
)

// Stratified is the analysis of data whose rows share random units (Nelder 1965).
type Stratified struct {
	// Strata follow the terms of Error(), less those with no degrees of freedom. The last may be "Within".
	Strata []Stratum

	// Balanced says that each contrast lies in one stratum, and that a stratum's units have equal counts.
	// The tests are then exact for normal values, and Model has the least-squares coefficients.
	Balanced bool

	// Model estimates each contrast in the lowest stratum that holds it, where the noise of
	// larger units cancels. The units of a stratum count equally, however many values they have.
	Model *Model
	// Errors are those of Model, from the residuals of the strata that a hypothesis draws on. Its degrees of
	// freedom are Satterthwaite's (1946) if they are several, and its errors NaN if one has no residuals.
	Errors *Inference
}

// A Stratum is a table of R's summary(aov()): each term after those before it.
type Stratum struct {
	Name                   string
	Terms                  []StratumTerm
	ResidualDF, ResidualSS float64
}

// A StratumTerm is the part of a term that lies in a stratum.
type StratumTerm struct {
	Name string
	SS   float64
	Test stats.FTest
}

// A layer is a stratum in the making.
type layer struct {
	Stratum
	term    int       // its index in the strata
	units   partition // none for Within
	df      float64
	columns [][]float64 // the parts of X R^-1 and of the response that lie in it, in at most as many rows as columns
	top     bool        // its units lie within no others
	unit    [][]float64 // the covariance that it gives the effects, at a variance of 1
}

func (l *layer) variance() float64 { return l.ResidualSS / l.ResidualDF }

// Stratify tests each term against the residuals of its own stratum, given [formula.Formula.Strata].
// It holds a whole model matrix in memory.
func (m *Model) Stratify(ctx context.Context, strata []formula.Stratum) (*Stratified, error) {
	if m.weighted {
		return nil, errors.New("strata of error need a fit without weights")
	}
	if m.basis.intercept {
		strata = slices.Insert(slices.Clone(strata), 0, formula.Stratum{Name: "(Intercept)"})
	}
	layers, err := m.layers(ctx, strata, m.data)
	if err != nil {
		return nil, err
	}
	s := &Stratified{Balanced: true}
	for i, l := range layers {
		if i > 0 || !m.basis.intercept {
			s.Strata = append(s.Strata, l.Stratum)
		}
		// R's aov weighs a unit by its count. If the units' own noise is large, that rejects far too often.
		if counts := m.equalisedCounts(l.units); counts != nil {
			data := m.data
			data.Count, s.Balanced = counts, false
			equalised, err := m.layers(ctx, strata[:l.term+1], data)
			if err != nil {
				return nil, err
			}
			if layers[i] = equalised[i]; i == 1 && m.basis.intercept {
				layers[0] = equalised[0]
			}
		}
	}
	effects, orthogonal, err := estimateByLayer(ctx, layers)
	if err != nil {
		return nil, err
	}
	if s.Model, s.Balanced = m, s.Balanced && orthogonal; !s.Balanced && !m.summary.Exact {
		if s.Model, err = m.withEffects(ctx, effects); err != nil {
			return nil, err
		}
	}
	if m.basis.intercept && len(layers) > 1 {
		layers = lendToMean(layers)
	}
	s.Errors = &Inference{model: s.Model, covariance: matrix(len(m.kept), len(m.kept)), strata: layers, df: math.NaN()}
	for _, l := range layers {
		for k := 0; l.ResidualDF > 0 && k < len(l.unit); k++ {
			floats.AddScaled(s.Errors.covariance[k], l.variance(), l.unit[k])
		}
	}
	return s, nil
}

// layers splits the model's data, with any counts, among the strata and what lies within their units.
func (m *Model) layers(ctx context.Context, strata []formula.Stratum, data Data) (layers []*layer, err error) {
	rank := len(m.kept)
	rest := matrix(len(m.data.Mean), rank+1)
	err = m.eachBlock(ctx, func(first int, q [][]float64) {
		for k, column := range q {
			for i, v := range column {
				rest[first+i][k] = v
			}
		}
	})
	if err != nil {
		return nil, err
	}
	for i, row := range rest {
		row[rank] = m.response(i).Hi
		floats.Scale(math.Sqrt(data.count(i)), row)
	}
	var finest, earlier []partition
	taken, along := 0.0, make([]float64, rank+1)
	for i, s := range strata {
		p, err := partitionBy(&data, s.Columns)
		if err != nil {
			return nil, err
		}
		t, axes := newTriangle(rank+1, len(rest)), 0.0
		finest = withPartition(finest, p)
		err = eachUnitAxis(ctx, &data, finest, func(rows []int, axis []float64) {
			takeAlong(along, rest, rows, axis)
			t.add(along[:rank], along[rank], 1)
			axes++
		})
		if t.flush(); err != nil {
			return nil, err
		}
		if axes > taken {
			layers = append(layers, &layer{Stratum: Stratum{Name: s.Name}, term: i, units: p, df: axes - taken, columns: t.r,
				top: !slices.ContainsFunc(earlier, p.refines)})
		}
		if taken = axes; len(p.first) > 1 {
			earlier = append(earlier, p)
		}
	}
	if taken < m.summary.N {
		t := newTriangle(rank+1, len(rest))
		for _, row := range rest {
			t.add(row[:rank], row[rank], 1)
		}
		t.flush()
		layers = append(layers, &layer{Stratum: Stratum{Name: "Within", ResidualSS: m.summary.WithinSS}, df: m.summary.N - taken, columns: t.r})
	}
	for _, l := range layers {
		m.tabulate(l)
	}
	return layers, nil
}

// equalisedCounts scales the rows' counts so that all units have the same total. It returns nil if they have that already.
func (m *Model) equalisedCounts(units partition) (counts []float64) {
	totals := make([]float64, len(units.first))
	for row, unit := range units.unitOf {
		totals[unit] += m.data.count(row)
	}
	if len(totals) == 0 || floats.Min(totals) == floats.Max(totals) {
		return nil
	}
	for row, unit := range units.unitOf {
		counts = append(counts, m.data.count(row)/totals[unit]*m.summary.N/float64(len(totals)))
	}
	return counts
}

// tabulate fills in a layer's terms and residuals.
func (m *Model) tabulate(l *layer) {
	var axes [][]float64
	y := slices.Clone(l.columns[len(m.kept)])
	take := func(from, to int) (df, ss float64) {
		for _, column := range l.columns[from:to] {
			before := len(axes)
			if length := floats.Norm(column, 2); length > newAxis && float64(before) < l.df {
				axes = extend(axes, column, newAxis/length)
			}
			for _, axis := range axes[before:] {
				along := floats.Dot(axis, y)
				floats.AddScaled(y, -along, axis)
				df, ss = df+1, ss+along*along
			}
		}
		return df, ss
	}
	if m.basis.intercept {
		take(0, 1)
	}
	for _, t := range m.basis.terms {
		if df, ss := take(m.keptRange(t)); df > 0 {
			l.Terms = append(l.Terms, StratumTerm{Name: t.Name, SS: ss, Test: stats.FTest{DF1: df}})
		}
	}
	l.ResidualDF, l.ResidualSS = l.df-float64(len(axes)), l.ResidualSS+floats.Dot(y, y)
	if l.ResidualDF == 0 || m.summary.Exact || l.ResidualSS <= m.rounding+1e-26*m.summary.TotalSS {
		l.ResidualSS = 0
	}
	for i, t := range l.Terms {
		if l.Terms[i].Test = noTest(t.Test.DF1, l.ResidualDF); l.ResidualSS > 0 {
			l.Terms[i].Test = fTest(t.SS/t.Test.DF1/l.variance(), t.Test.DF1, l.ResidualDF)
		}
	}
}

// estimateByLayer goes up from the lowest layer. Each estimates what it can of the effects that are left, given
// those that are known. It sets the layers' unit covariances, and reports whether no contrast lies in two of them.
func estimateByLayer(ctx context.Context, layers []*layer) (effects []float64, orthogonal bool, err error) {
	rank := len(layers[0].columns) - 1
	unknown := matrix(rank, rank)
	for k := range unknown {
		unknown[k][k] = 1
	}
	// solutions[s][i] is what coordinate i of layer s's response adds to the effects.
	solutions, orthogonal := make([][][]float64, len(layers)), true
	for s, l := range slices.Backward(layers) {
		images, information := make([][]float64, len(unknown)), matrix(len(unknown), len(unknown))
		for i, direction := range unknown {
			images[i] = combine(direction, l.columns, rank+1)
		}
		addCrossProducts(information, images)
		solutions[s] = matrix(rank+1, rank)
		if len(unknown) == 0 {
			continue
		}
		values, vectors := eigen(information)
		if values == nil || ctx.Err() != nil {
			return nil, false, errors.Join(ctx.Err(), errors.New("the terms could not be divided among the strata"))
		}
		var left [][]float64
		for i, vector := range vectors {
			direction := combine(vector, unknown, rank)
			if values[i] <= noShare {
				left = append(left, direction)
				continue
			}
			orthogonal = orthogonal && values[i] >= 1-noShare
			for j, v := range combine(vector, images, rank+1) {
				floats.AddScaled(solutions[s][j], v/values[i], direction)
			}
		}
		for _, known := range slices.Concat(solutions[s+1:]...) {
			floats.Sub(known, combine(combine(known, l.columns, rank+1), solutions[s], rank))
		}
		unknown = left
	}
	effects = make([]float64, rank)
	for s, l := range layers {
		floats.Add(effects, combine(l.columns[rank], solutions[s], rank))
		l.unit = matrix(rank, rank)
		for _, part := range solutions[s] {
			for k, v := range part {
				floats.AddScaled(l.unit[k], v, part)
			}
		}
	}
	return effects, orthogonal, nil
}

// lendToMean merges the mean's layer, which has no residuals, with the noisiest of the top strata, or else the highest that has residuals.
func lendToMean(layers []*layer) []*layer {
	mean, strata := layers[0], layers[1:]
	lender := strata[0]
	for _, l := range strata {
		if l.ResidualDF > 0 && (lender.ResidualDF == 0 || l.top && l.variance() > lender.variance()) {
			lender = l
		}
	}
	for k, row := range mean.unit {
		floats.Add(lender.unit[k], row)
	}
	return strata
}

// WithReplications returns Errors plus those across replications of the model that was stratified. Noise that
// rows share may move an effect as a whole, and then shows in no stratum. The rest counts twice, so tests are conservative.
func (s *Stratified) WithReplications(across *Inference) *Inference {
	e, total := *s.Errors, 0.0
	for k, row := range across.covariance {
		total += row[k]
	}
	if total == 0 || len(across.covariance) != len(e.covariance) {
		return s.Errors
	}
	shared := &layer{Stratum: Stratum{ResidualDF: across.df, ResidualSS: across.df * total}, unit: matrix(len(e.covariance), len(e.covariance))}
	e.covariance, e.strata = matrix(len(e.covariance), len(e.covariance)), append(slices.Clip(e.strata), shared)
	for k, row := range across.covariance {
		floats.ScaleTo(shared.unit[k], 1/total, row)
		floats.AddTo(e.covariance[k], s.Errors.covariance[k], row)
	}
	return &e
}

// withEffects returns the model with other estimates than those of least squares.
func (m *Model) withEffects(ctx context.Context, effects []float64) (*Model, error) {
	other := *m
	other.effects, other.beta, other.residuals = effects, nil, nil
	for _, row := range m.inverse {
		other.beta = append(other.beta, dd.Float{Hi: floats.Dot(row, effects)})
	}
	if err := other.findLeverages(ctx); err != nil {
		return nil, err
	}
	s := &other.summary // the measures of fit stay those of least squares
	s.ModelSS = max(0, s.TotalSS-s.WithinSS-other.betweenResidualSS())
	return &other, nil
}

// strataDF returns the degrees of freedom of the summed variance along some directions, or NaN if that is unknown.
func (e *Inference) strataDF(directions [][]float64) float64 {
	var sum, squares, df float64
	for _, l := range e.strata {
		share := 0.0
		for _, d := range directions {
			share += floats.Dot(d, combine(d, l.unit, len(d)))
		}
		if share <= noShare {
			continue
		}
		if l.ResidualDF == 0 {
			return math.NaN()
		}
		part := share * l.variance()
		sum, squares, df = sum+part, squares+part*part/l.ResidualDF, l.ResidualDF
	}
	if satterthwaite := sum * sum / squares; math.Abs(satterthwaite-df) > 1e-9*df {
		return satterthwaite
	}
	return df
}

// testInStrata is Wald's test. If the hypothesis spans strata, it has the fewest degrees of freedom of any of its principal directions.
func (e *Inference) testInStrata(directions [][]float64) stats.FTest {
	df := e.strataDF(directions)
	w := e.project(directions).whiten()
	if math.IsNaN(df) || len(w.directions) < len(directions) { // a stratum without noise gives no test
		return noTest(float64(len(directions)), df)
	}
	for _, d := range w.directions {
		d = combine(d, directions, len(e.covariance))
		floats.Scale(1/floats.Norm(d, 2), d)
		df = min(df, e.strataDF([][]float64{d}))
	}
	return w.test(1, df)
}
