package linear

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/expgrid/expgrid/doe/stats"
)

// The residuals' own covariance, which a test of lack of fit needs, is gathered
// only within these bounds on the rows, and on replications times rows squared.
const (
	maxResidualRows = 128
	maxResidualWork = 2e9
)

type replicationParts struct {
	residualCovariance [][]float64 // of the residuals, each times the root of its count; may be nil
}

// AcrossReplications allows any dependence between the rows within one
// replication, as under common random numbers. It estimates the effects once
// per replication and takes their spread as the error (Kleijnen 1988).
//
// The pass must call visit once per replication, with the value of each row of
// the data, and NaN where a row has none. Tests are exact for normal values if
// none is missing; otherwise see [Pair]. Counts says how many values each
// row's mean is of: Data.Count, unless the means were fitted as single values.
func (m *Model) AcrossReplications(
	ctx context.Context, counts []float64, pass func(visit func(values []float64) error) error,
) (*Inference, error) {
	if m.weighted {
		return nil, errors.New("testing across replications needs a fit without weights")
	}
	if len(counts) != len(m.data.Mean) {
		return nil, fmt.Errorf("there are %d counts for %d rows", len(counts), len(m.data.Mean))
	}
	weights := make([]float64, len(counts))
	for i, n := range counts {
		if n > 1 {
			weights[i] = m.data.count(i) / math.Sqrt(n*(n-1))
		}
	}
	return m.across(ctx, counts, m.data.Mean, weights, pass)
}

// A pass calls visit once per replication, with a value for each row.
type pass = func(visit func(values []float64) error) error

// across takes each replication's part in the error of a row's total to be its value less the centre, times the weight.
func (m *Model) across(ctx context.Context, counts, centres, weights []float64, pass pass) (*Inference, error) {
	var replicated, reciprocals float64
	for _, n := range counts {
		if n > 1 {
			replicated, reciprocals = replicated+1, reciprocals+1/n
		}
	}
	if replicated == 0 {
		return nil, errors.New("testing across replications needs at least two of them")
	}
	s, err := m.newSpread(ctx, counts)
	if err != nil {
		return nil, err
	}
	s.centres, s.weights = centres, weights
	visits := 0.0
	if err := pass(func(values []float64) error { visits++; return s.add(ctx, values) }); err != nil {
		return nil, err
	}
	if most := floats.Max(counts); visits < most {
		return nil, fmt.Errorf("the pass gave %.0f of %.0f replications", visits, most)
	}
	if err := s.flush(ctx); err != nil {
		return nil, err
	}
	replications := math.Round(replicated / reciprocals) // the harmonic mean, if they differ
	return &Inference{model: m, covariance: s.covariance, df: replications - 1, replications: &s.replicationParts}, nil
}

// spread gathers the covariance of the effects from a batch of replications at
// a time, so that one pass over the model matrix serves the whole batch.
type spread struct {
	replicationParts
	model      *Model
	centres    []float64
	weights    []float64 // of each row's deviations from its centre
	covariance [][]float64
	q          [][]float64 // X R^-1 by column, if it is small enough to keep
	deviations [][]float64 // by replication in the batch
	effects    [][]float64 // by effect, for each replication in the batch
	residuals  [][]float64 // likewise by row
	waiting    int
}

func (m *Model) newSpread(ctx context.Context, counts []float64) (s *spread, err error) {
	rows, rank := len(m.data.Mean), len(m.kept)
	batch := max(1, min(blockRows, maxScores/rows, int(floats.Max(counts))))
	s = &spread{model: m, covariance: matrix(rank, rank), deviations: matrix(batch, rows), effects: matrix(rank, batch)}
	if rows*rank <= maxScores {
		if s.q, err = m.orthonormal(ctx); err != nil {
			return nil, err
		}
		if rows > rank && rows <= maxResidualRows && floats.Sum(counts)*float64(rows) <= maxResidualWork {
			s.residualCovariance, s.residuals = matrix(rows, rows), matrix(rows, batch)
		}
	}
	return s, nil
}

// orthonormal returns all of X R^-1, by column.
func (m *Model) orthonormal(ctx context.Context) ([][]float64, error) {
	whole := matrix(len(m.kept), len(m.data.Mean))
	return whole, m.eachBlock(ctx, func(first int, q [][]float64) {
		for k, column := range q {
			copy(whole[k][first:], column)
		}
	})
}

func (s *spread) add(ctx context.Context, values []float64) error {
	deviations := s.deviations[s.waiting]
	if len(values) != len(deviations) {
		return fmt.Errorf("a replication has %d values for %d rows", len(values), len(deviations))
	}
	for i, v := range values {
		deviations[i] = 0
		if finite(v) {
			deviations[i] = (v - s.centres[i]) * s.weights[i]
		}
	}
	if s.waiting++; s.waiting < len(s.deviations) {
		return nil
	}
	return s.flush(ctx)
}

func (s *spread) flush(ctx context.Context) error {
	batch := s.deviations[:s.waiting]
	if s.waiting = 0; len(batch) == 0 {
		return nil
	}
	for _, effect := range s.effects {
		clear(effect)
	}
	project := func(first int, q [][]float64) {
		for r, deviations := range batch {
			for k, column := range q {
				s.effects[k][r] += floats.Dot(column, deviations[first:first+len(column)])
			}
		}
	}
	if s.q != nil {
		project(0, s.q)
	} else if err := s.model.eachBlock(ctx, project); err != nil {
		return err
	}
	addCrossProducts(s.covariance, s.effects)
	for i, residuals := range s.residuals {
		root := math.Sqrt(s.model.data.count(i))
		clear(residuals)
		for r, deviations := range batch {
			residuals[r] = deviations[i] / root
		}
		for k, effect := range s.effects {
			floats.AddScaled(residuals, -root*s.q[k][i], effect)
		}
	}
	addCrossProducts(s.residualCovariance, s.residuals)
	return ctx.Err()
}

func (r *replicationParts) lackOfFit(m *Model, replications float64) stats.FTest {
	df := len(m.residuals) - len(m.kept)
	if r.residualCovariance == nil {
		return noTest(float64(df), replications-1)
	}
	p := projection{covariance: r.residualCovariance, floor: 16*m.rounding + 1e-28*m.summary.TotalSS}
	for i, e := range m.residuals {
		p.effects = append(p.effects, e*math.Sqrt(m.data.count(i)))
		p.floor += 1e-13 * p.covariance[i][i]
	}
	return p.hotelling(replications)
}
