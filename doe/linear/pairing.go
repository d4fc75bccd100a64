package linear

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// maxPairedExactly is the most rows whose normal equations are solved directly. With more,
	// a replication's shift is so well known that their diagonal serves, and passes refine the means.
	maxPairedExactly = 256
	maxPairingPasses = 12
)

// A Pairing holds the means of rows that share their random numbers but not all their replications.
// Such raw means differ by the shared noise of the replications that only some rows have. So each
// replication gets a shift of its own, and rows are compared within replications: the intra-block
// analysis of Yates (1936). The shifts add up to 0.
type Pairing struct {
	Means []float64

	pass    pass
	raw     []float64     // the rows' own means
	counts  []float64     // per row, its replications
	paired  []float64     // per row, those of them in which another row has a value too
	shares  []float64     // per row, its weight in the mean of the replications' means
	total   float64       // the replications that have any value
	inverse *mat.SymDense // of the normal equations; nil if there are many rows
	noise   float64       // the variance of a value about its row's mean and its replication's shift
}

// Pair adjusts the rows' means for the replications that they lack. The pass is that of [Model.AcrossReplications],
// and is made several times. Pair returns nil if the raw means serve as well: if the rows have the same replications,
// if some have none in common with the rest, or if the shared noise is too small to gain by.
func Pair(ctx context.Context, means []float64, pass func(visit func(values []float64) error) error) (*Pairing, error) {
	vector := func() []float64 { return make([]float64, len(means)) }
	p := &Pairing{Means: slices.Clone(means), pass: pass, raw: means, counts: vector(), paired: vector(), shares: vector()}
	if worthwhile, err := p.survey(ctx); !worthwhile || err != nil {
		return nil, err
	}
	for range maxPairingPasses {
		step, paired, raw, err := p.improve(ctx)
		switch {
		case err != nil:
			return nil, err
		case step > 1e-4*paired+1e-12*raw:
		case paired < raw:
			return p, nil
		default:
			return nil, nil
		}
	}
	return nil, nil
}

// each visits the replications that have values, and lists the rows that have them.
func (p *Pairing) each(ctx context.Context, visit func(values []float64, present []int) error) error {
	var present []int
	return p.pass(func(values []float64) error {
		if len(values) != len(p.raw) {
			return fmt.Errorf("a replication has %d values for %d rows", len(values), len(p.raw))
		}
		present = present[:0]
		for i, v := range values {
			if finite(v) {
				present = append(present, i)
			}
		}
		if len(present) == 0 || ctx.Err() != nil {
			return ctx.Err()
		}
		return visit(values, present)
	})
}

// survey counts the replications and sets up the normal equations. It reports whether there is anything to adjust, and a way to.
func (p *Pairing) survey(ctx context.Context) (bool, error) {
	rows, complete := len(p.raw), 0.0
	var normal *mat.SymDense
	if rows <= maxPairedExactly {
		normal = mat.NewSymDense(max(1, rows), nil)
	}
	linked, ones := newLinks(rows), mat.NewVecDense(max(1, rows), nil)
	err := p.each(ctx, func(_ []float64, present []int) error {
		p.total++
		ones.Zero()
		for _, i := range present {
			p.counts[i]++
			p.shares[i] += 1 / float64(len(present))
			p.paired[i] += float64(min(1, len(present)-1))
			linked.join(present[0], i)
			ones.SetVec(i, 1)
		}
		if len(present) == rows {
			complete++
		} else if normal != nil {
			normal.SymRankOne(normal, -1/float64(len(present)), ones)
		}
		return nil
	})
	if err != nil || complete == p.total || linked.sets > 1 || floats.Max(p.paired) < 2 {
		return false, err
	}
	floats.Scale(1/p.total, p.shares)
	if normal == nil {
		return true, nil
	}
	// Adding a constant to every entry makes the equations regular, and changes no difference between rows.
	for i, n := range p.counts {
		ones.SetVec(i, 1)
		normal.SetSym(i, i, normal.At(i, i)+n)
	}
	normal.SymRankOne(normal, (p.total-complete)/float64(rows), ones)
	var factors mat.Cholesky
	p.inverse = &mat.SymDense{}
	return factors.Factorize(normal) && factors.InverseTo(p.inverse) == nil, nil
}

// residuals fills in a replication's values less their rows' means and its shift, which it returns.
func (p *Pairing) residuals(residuals, values []float64, present []int) (shift float64) {
	clear(residuals)
	for _, i := range present {
		residuals[i] = values[i] - p.Means[i]
		shift += residuals[i] / float64(len(present))
	}
	for _, i := range present {
		residuals[i] -= shift
	}
	return shift
}

// solve gives the change in the means that some residuals call for. It leaves the sum of the shifts as it is.
func (p *Pairing) solve(change, residuals []float64) {
	if p.inverse == nil {
		floats.DivTo(change, residuals, p.paired)
	} else {
		mat.NewVecDense(len(change), change).MulVec(p.inverse, mat.NewVecDense(len(change), residuals))
	}
	floats.AddConst(-floats.Dot(p.shares, change), change)
}

// improve moves the means towards the solution, and returns the squared length of that step. It
// also returns the summed variance of the means about their average, as they were and as raw means.
func (p *Pairing) improve(ctx context.Context) (step, paired, raw float64, err error) {
	rows := len(p.raw)
	residuals, sum, change := make([]float64, rows), make([]float64, rows), make([]float64, rows)
	var shifts, squares float64
	err = p.each(ctx, func(values []float64, present []int) error {
		shifts += p.residuals(residuals, values, present)
		floats.Add(sum, residuals)
		squares += floats.Dot(residuals, residuals)
		p.solve(change, residuals)
		paired += spreadOf(unbias(change, p.paired))
		clear(change)
		for _, i := range present {
			change[i] = (values[i] - p.raw[i]) / p.counts[i]
		}
		raw += spreadOf(unbias(change, p.counts))
		return nil
	})
	p.noise = squares / max(1, floats.Sum(p.counts)-p.total-float64(rows-1))
	for i, n := range p.counts {
		if n == 1 { // its raw mean holds all of a shift, which no deviation shows
			raw += (p.raw[i] - p.Means[i]) * (p.raw[i] - p.Means[i])
		}
	}
	p.solve(change, sum)
	floats.AddConst(shifts/p.total, change)
	floats.Add(p.Means, change)
	return floats.Dot(change, change), paired, raw, err
}

// unbias allows for each row's deviations being taken about its own mean.
func unbias(deviations, counts []float64) []float64 {
	for i, n := range counts {
		if n > 1 {
			deviations[i] *= math.Sqrt(n / (n - 1))
		}
	}
	return deviations
}

func spreadOf(x []float64) float64 {
	floats.AddConst(-floats.Sum(x)/float64(len(x)), x)
	return floats.Dot(x, x)
}

// Deviations visits each replication's part in the errors of the means. The cross products
// of these parts add up to the means' covariance. The slice is reused.
func (p *Pairing) Deviations(ctx context.Context, visit func(deviations []float64) error) error {
	residuals, change := make([]float64, len(p.raw)), make([]float64, len(p.raw))
	err := p.each(ctx, func(values []float64, present []int) error {
		shift := p.residuals(residuals, values, present)
		p.solve(change, residuals)
		floats.AddConst(shift/math.Sqrt(p.total*(p.total-1)), unbias(change, p.paired))
		return visit(change)
	})
	// A row with one paired value has no residual, so it borrows the noise of the others.
	for i, borrowed := 0, 0; i < len(p.paired) && borrowed < maxPairedExactly && err == nil; i++ {
		if p.paired[i] == 1 {
			clear(change)
			change[i] = math.Sqrt(p.noise)
			err, borrowed = visit(change), borrowed+1
		}
	}
	return err
}

// AcrossPairing is AcrossReplications for a model that was fitted to a Pairing's means.
// With two rows it gives the paired t test of the complete replications; with more it is approximate.
func (m *Model) AcrossPairing(ctx context.Context, p *Pairing) (*Inference, error) {
	if m.weighted || !slices.Equal(m.data.Mean, p.Means) {
		return nil, errors.New("the model was not fitted to the paired means")
	}
	weights := make([]float64, len(p.Means))
	for i := range weights {
		weights[i] = m.data.count(i)
	}
	return m.across(ctx, p.paired, make([]float64, len(weights)), weights,
		func(visit func([]float64) error) error { return p.Deviations(ctx, visit) })
}

// links keeps disjoint sets of numbers.
type links struct {
	parents []int
	sets    int
}

func newLinks(n int) *links {
	l := &links{parents: make([]int, n), sets: n}
	for i := range l.parents {
		l.parents[i] = i
	}
	return l
}

func (l *links) root(i int) int {
	for l.parents[i] != i {
		l.parents[i] = l.parents[l.parents[i]]
		i = l.parents[i]
	}
	return i
}

func (l *links) join(i, j int) {
	if i, j = l.root(i), l.root(j); i != j {
		l.parents[j] = i
		l.sets--
	}
}
