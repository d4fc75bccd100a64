package line

import (
	"context"
	"math"
	"slices"

	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/internal/markov"
	"github.com/expgrid/expgrid/sim/numeric"
)

// maxTransientUnits bounds the matrix of A(t), whose cost grows as its cube.
const maxTransientUnits = 200

// A birthDeath chain counts the units down, from 0. It holds only the states
// that can be reached, so the last failure rate is 0, as is the first repair rate.
type birthDeath struct{ failure, repair []float64 }

func (l *loneStage) chain() birthDeath {
	c := birthDeath{repair: []float64{0}}
	for down := range l.stage.units {
		perUnit := l.module.lifeRate(down) / l.unit.life.Mean()
		if l.failureRates != nil {
			perUnit = l.failureRates[down]
		}
		repair := 0.0
		if l.repairRates != nil {
			repair = l.repairRates[down]
		} else if l.stage.teams > 0 {
			repair = float64(min(int64(down+1), l.stage.teams)) / l.unit.repair.Mean()
		}
		if perUnit == 0 || math.IsInf(repair, 1) {
			break
		}
		c.failure = append(c.failure, float64(l.stage.units-down)*perUnit)
		c.repair = append(c.repair, repair)
	}
	c.failure = append(c.failure, 0)
	return c
}

// chainRates also serves for M out of N: with a team for each unit the chain's
// distribution is the binomial, and depends on the times only through their means.
func (l *loneStage) chainRates() rates {
	c, n, downAt := l.chain(), l.stage.units, l.stage.downAt
	var long rates
	for down, p := range c.stationary() {
		if down < downAt {
			long.up += p
		} else {
			long.down += p
		}
		if down == downAt-1 {
			long.failures = p * c.failure[down]
		}
		long.throughput += p * float64(n-down) * l.module.speed(n, down) / l.unit.process.Mean()
	}
	return long
}

// stationary works in logarithms, since the products overflow in a large stage.
func (c birthDeath) stationary() []float64 {
	p := make([]float64, len(c.repair))
	lowest := len(p) - 1 // the chain never returns below a state without repair
	for c.repair[lowest] > 0 {
		lowest--
	}
	lasting := p[lowest:]
	for r := lowest + 1; r < len(p); r++ {
		p[r] = p[r-1] + (numeric.Log(c.failure[r-1]) - numeric.Log(c.repair[r]))
	}
	peak := slices.Max(lasting)
	for r := range lasting {
		lasting[r] = numeric.Exp(lasting[r] - peak)
	}
	return markov.Normalize(p)
}

func (l *loneStage) reportTransient(r sim.Replication) error {
	c := l.chain()
	availability := func(p []float64) float64 { return min(1, markov.Sum(p[:min(l.stage.downAt, len(p))])) }
	whole, err := c.transitions(r.Context(), l.horizon)
	if err != nil {
		return err
	}
	r.Set(atHorizon.Name, availability(whole[0]))
	if !l.wants(seriesCurve) {
		return nil
	}

	step, err := c.transitions(r.Context(), min(l.curveStep, l.horizon))
	if err != nil {
		return err
	}
	curve, p, next := make([]float64, l.curvePoints), make([]float64, len(step)), make([]float64, len(step))
	p[0] = 1
	for i := range curve {
		if err := r.Context().Err(); err != nil {
			return err
		}
		curve[i] = availability(p)
		step.advance(next, p)
		p, next = next, p
	}
	r.SetSeries(seriesCurve, curve)
	return nil
}

// A matrix holds the chances of going from each state to each.
type matrix [][]float64

func newMatrix(size int) matrix {
	m := make(matrix, size)
	for i := range m {
		m[i] = make([]float64, size)
	}
	return m
}

// advance sets next to the distribution that follows p.
func (m matrix) advance(next, p []float64) {
	clear(next)
	for i, row := range m {
		if p[i] < 1e-150 { // nothing, and slow to multiply once it is subnormal
			continue
		}
		for j, chance := range row {
			next[j] += float64(p[i] * chance)
		}
	}
	markov.Normalize(next)
}

// transitions returns the matrix exponential of the chain over a time, by
// scaling and squaring (Moler and Van Loan 1978) of a uniformised series
// (Jensen 1953). Every term is positive, so nothing cancels.
func (c birthDeath) transitions(ctx context.Context, time float64) (matrix, error) {
	fastest := slices.Max(c.failure) + slices.Max(c.repair)
	squarings := 0
	for ; fastest*time > 0.5; squarings++ {
		time /= 2
	}
	m, square := newMatrix(len(c.repair)), newMatrix(len(c.repair))
	for start, row := range m {
		c.shortStep(row, start, fastest, time)
	}
	for range squarings {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for i := range m {
			m.advance(square[i], m[i])
		}
		m, square = square, m
	}
	return m, nil
}

// shortStep sums the series of exp((Q + fastest I) time) for one row of the
// generator Q. Scaling the row to a sum of 1 takes the shift out again.
func (c birthDeath) shortStep(row []float64, start int, fastest, time float64) {
	const terms = 18 // 0.5^18 / 18! is far below rounding
	term, next := make([]float64, len(row)), make([]float64, len(row))
	term[start], row[start] = 1, 1
	for k := 1; k <= terms; k++ {
		for r := range next {
			flow := float64(term[r] * max(0, fastest-c.failure[r]-c.repair[r]))
			if r > 0 {
				flow += float64(term[r-1] * c.failure[r-1])
			}
			if r+1 < len(next) {
				flow += float64(term[r+1] * c.repair[r+1])
			}
			next[r] = float64(flow * time / float64(k))
			row[r] += next[r]
		}
		term, next = next, term
	}
	markov.Normalize(row)
}
