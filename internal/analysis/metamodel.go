package analysis

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/doe/stats"
)

// Metamodel predicts the left side of the formula, also after a round trip
// through JSON. It is safe for concurrent use, and must not be changed.
type Metamodel struct {
	Formula string  `json:"formula"` // less any eliminated terms
	Inputs  []Input `json:"inputs"`

	// Coded coefficients and their errors, for every column of the model matrix.
	Coefficients []Number `json:"coefficients"`
	SE           []Number `json:"se"`
	// Correlations is their strict lower triangle, by row, as little-endian
	// float64, or float32 in a large model. It is empty if all are 0.
	Correlations []byte `json:"correlations,omitempty"`
	DF           Number `json:"df"`

	Sigma   Number   `json:"sigma"`             // the spread of single values about the metamodel
	Miss    Number   `json:"miss"`              // Accuracy.RMSMiss
	Radius  Number   `json:"radius"`            // of the design, with each input's low and high at -1 and +1
	Aliased []string `json:"aliased,omitempty"` // terms that are not fully estimated

	compiled atomic.Pointer[compiledMetamodel]
}

// Input is a factor as the metamodel knows it.
type Input struct {
	Name   string    `json:"name"`
	Used   bool      `json:"used"` // by some term
	Levels []string  `json:"levels,omitempty"`
	Values []float64 `json:"values,omitempty"` // the only ones allowed, under factor()
	Block  bool      `json:"block,omitempty"`

	Low  float64 `json:"low"`
	High float64 `json:"high"`
	Min  float64 `json:"min"` // of the design, which holds Low and High and may reach beyond them
	Max  float64 `json:"max"`

	Center float64 `json:"center"` // as in linear.Coding
	Scale  float64 `json:"scale"`
	Log    bool    `json:"log,omitempty"`
}

// distance is how far a setting is from the centre, with Low and High at 1.
func (in *Input) distance(x float64) float64 {
	if !in.Used || in.Levels != nil || in.Low == in.High {
		return 0
	}
	return math.Abs(codingOf(span{low: in.Low, high: in.High}, in.Log).Code(x))
}

// wideCorrelations is the most coefficients whose correlations are kept as float64.
const wideCorrelations = 200

func (r *run) keepMetamodel() {
	basis := r.model.Basis()
	wholly, partly := r.model.Aliased()
	m := &Metamodel{Formula: r.formula.String(), Inputs: []Input{}, Coefficients: numbers(r.model.Coefficients()),
		Sigma: r.result.Fit.Sigma, Miss: undefined, Aliased: slices.Concat(wholly, partly)}
	if r.result.Accuracy != nil {
		m.Miss = r.result.Accuracy.RMSMiss
	}
	used := basis.Used()
	for c, column := range r.data.Columns {
		s, coding := r.ranges[c], basis.Coding(c)
		in := Input{Name: column.Name, Used: slices.Contains(used, c), Levels: column.Levels, Block: column.Block,
			Low: s.low, High: s.high, Min: min(s.min, s.low, s.high), Max: max(s.max, s.low, s.high),
			Center: coding.Center, Scale: coding.Scale, Log: coding.Log}
		if in.Levels == nil && slices.ContainsFunc(basis.Terms(), func(t linear.Term) bool { return slices.Contains(t.Categorical, c) }) {
			in.Values = slices.Compact(slices.Sorted(slices.Values(column.Values)))
		}
		m.Inputs = append(m.Inputs, in)
	}
	m.Radius = Number(m.radius(r.data))
	m.keepErrors(r.model.Kept(), r.chosen)
	r.result.Metamodel = m
}

// radius is the distance of the farthest point from the centre.
func (m *Metamodel) radius(data linear.Data) float64 {
	farthest := 0.0
	for row := range data.Mean {
		squares := 0.0
		for c := range m.Inputs {
			d := m.Inputs[c].distance(data.Columns[c].Values[row])
			squares += d * d
		}
		farthest = max(farthest, squares)
	}
	return math.Sqrt(farthest)
}

func (m *Metamodel) keepErrors(kept []int, errs *linear.Inference) {
	p, covariance := len(m.Coefficients), errs.Covariance(linear.Coded)
	m.SE, m.DF = make([]Number, p), undefined
	for k, e := range errs.Coefficients(linear.Coded) {
		if m.SE[kept[k]] = Number(e.SE); !(float64(m.DF) <= e.DF) {
			m.DF = Number(e.DF) // the fewest, which errs on the wide side
		}
	}
	triangle, correlated := make([]float64, p*(p-1)/2), false
	for k, i := range kept {
		for l, j := range kept[:k] {
			if c := covariance[k][l] / float64(m.SE[i]*m.SE[j]); finite(c) && c != 0 {
				triangle[i*(i-1)/2+j], correlated = c, true
			}
		}
	}
	if !correlated {
		return
	}
	for _, c := range triangle {
		if p <= wideCorrelations {
			m.Correlations = binary.LittleEndian.AppendUint64(m.Correlations, math.Float64bits(c))
		} else {
			m.Correlations = binary.LittleEndian.AppendUint32(m.Correlations, math.Float32bits(float32(c)))
		}
	}
}

type compiledMetamodel struct {
	basis        *linear.Basis
	correlations []float64
	critical     float64 // of t, for 95%
}

var errDamaged = errors.New("the stored metamodel does not match its formula")

func (m *Metamodel) compile() (*compiledMetamodel, error) {
	if m == nil {
		return nil, inputError("the analysis has no metamodel, since there were no values to fit")
	}
	if c := m.compiled.Load(); c != nil {
		return c, nil
	}
	f, err := formula.Parse(m.Formula)
	if err != nil {
		return nil, err
	}
	columns := make([]linear.Column, len(m.Inputs))
	for i, in := range m.Inputs {
		columns[i] = linear.Column{Name: in.Name, Values: in.Values, Levels: in.Levels, Block: in.Block,
			Coding: linear.Coding{Center: in.Center, Scale: in.Scale, Log: in.Log}}
	}
	c := &compiledMetamodel{critical: stats.TQuantile(0.975, float64(m.DF))}
	if c.basis, err = linear.NewBasis(f, columns); err != nil {
		return nil, err
	}
	p := len(c.basis.Names())
	for rest := m.Correlations; len(rest) >= 8 || len(rest) >= 4 && p > wideCorrelations; {
		if p <= wideCorrelations {
			c.correlations, rest = append(c.correlations, math.Float64frombits(binary.LittleEndian.Uint64(rest))), rest[8:]
		} else {
			c.correlations, rest = append(c.correlations, float64(math.Float32frombits(binary.LittleEndian.Uint32(rest)))), rest[4:]
		}
	}
	if len(m.Coefficients) != p || len(m.SE) != p || c.correlations != nil && len(c.correlations) != p*(p-1)/2 {
		return nil, errDamaged
	}
	m.compiled.Store(c)
	return c, nil
}

// Linear reports whether the metamodel is a sum of a multiple of each numeric
// input, in natural units, and a constant for each level of the categorical ones.
func (m *Metamodel) Linear() bool {
	c, err := m.compile()
	return err == nil && !slices.ContainsFunc(c.basis.Terms(), func(t linear.Term) bool {
		return len(t.Functions) > 0 || t.Degree()+len(t.Categorical) > 1 || t.Degree() == 1 && m.Inputs[soleColumn(t)].Log
	})
}
