package metamodel

import (
	"context"
	_ "embed" // for the script
	"encoding/binary"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/doe/stats"
	"github.com/expgrid/expgrid/internal/analysis/number"
)

//go:embed least_squares.js
var leastSquaresScript string

type leastSquares struct {
	// Coded coefficients and their errors, for every column of the model matrix.
	Coefficients []number.Number `json:"coefficients"`
	SE           []number.Number `json:"se"`
	// Correlations is their strict lower triangle, by row, as little-endian
	// float64, or float32 in a large model. It is empty if all are 0.
	Correlations []byte        `json:"correlations,omitempty"`
	DF           number.Number `json:"df"`
	Sigma        number.Number `json:"sigma"` // the spread of single values about the metamodel

	inputs   []Input
	basis    *linear.Basis
	triangle []float64 // Correlations, unpacked
	critical float64   // of t, for 95%
}

// wideCorrelations is the most coefficients whose correlations are kept as float64.
const wideCorrelations = 200

func fitLeastSquares(_ context.Context, t Training) (Estimator, Misses, error) {
	fit, kept := t.LeastSquares, t.LeastSquares.Kept()
	l := &leastSquares{DF: number.Undefined, Sigma: number.Number(fit.Summary().Sigma)}
	for _, b := range fit.Coefficients() {
		l.Coefficients, l.SE = append(l.Coefficients, number.Number(b)), append(l.SE, 0)
	}
	for k, e := range t.Errors.Coefficients(linear.Coded) {
		if l.SE[kept[k]] = number.Number(e.SE); !(float64(l.DF) <= e.DF) && !math.IsNaN(e.DF) {
			l.DF = number.Number(e.DF) // the fewest, which errs on the wide side
		}
	}
	l.packCorrelations(kept, t.Errors.Covariance(linear.Coded))
	return l, func(row int) (miss, leftOutSquare float64) {
		miss, leverage := fit.Residuals()[row], fit.Leverages()[row]
		if t.Data.Count != nil {
			leverage *= t.Data.Count[row]
		}
		if leverage > 1-1e-9 {
			return miss, math.NaN()
		}
		return miss, miss * miss / ((1 - leverage) * (1 - leverage))
	}, nil
}

func (l *leastSquares) packCorrelations(kept []int, covariance [][]float64) {
	p := len(l.SE)
	triangle, correlated := make([]float64, p*(p-1)/2), false
	for a, i := range kept {
		for b, j := range kept[:a] {
			if c := covariance[a][b] / float64(l.SE[i]*l.SE[j]); number.Number(c).Defined() && c != 0 {
				triangle[i*(i-1)/2+j], correlated = c, true
			}
		}
	}
	for i := 0; correlated && i < len(triangle); i++ {
		if p <= wideCorrelations {
			l.Correlations = binary.LittleEndian.AppendUint64(l.Correlations, math.Float64bits(triangle[i]))
		} else {
			l.Correlations = binary.LittleEndian.AppendUint32(l.Correlations, math.Float32bits(float32(triangle[i])))
		}
	}
}

func (l *leastSquares) Prepare(inputs []Input, basis *linear.Basis) error {
	l.inputs, l.basis, l.critical = inputs, basis, stats.TQuantile(0.975, float64(l.DF))
	p := len(basis.Names())
	for rest := l.Correlations; len(rest) >= 8 || len(rest) >= 4 && p > wideCorrelations; {
		if p <= wideCorrelations {
			l.triangle, rest = append(l.triangle, math.Float64frombits(binary.LittleEndian.Uint64(rest))), rest[8:]
		} else {
			l.triangle, rest = append(l.triangle, float64(math.Float32frombits(binary.LittleEndian.Uint32(rest)))), rest[4:]
		}
	}
	if len(l.Coefficients) != p || len(l.SE) != p || l.triangle != nil && len(l.triangle) != p*(p-1)/2 {
		return errors.New("the stored metamodel does not match its formula")
	}
	return nil
}

func (l *leastSquares) Work() int    { return len(l.Coefficients) }
func (l *leastSquares) Linear() bool { return true }

func (l *leastSquares) Value(setting []float64) float64 {
	row, err := l.basis.MeanRow(setting)
	if err != nil {
		return math.NaN()
	}
	return l.valueOf(row)
}

func (l *leastSquares) valueOf(row []float64) (value float64) {
	for j, x := range row {
		value += x * float64(l.Coefficients[j])
	}
	return value
}

func (l *leastSquares) Predict(setting []float64) (Prediction, error) {
	row, err := l.basis.MeanRow(setting)
	if err != nil {
		return Prediction{}, err
	}
	value, variance := number.Number(l.valueOf(row)), 0.0
	for i := range row {
		if row[i] == 0 { // its error may be undefined
			continue
		}
		row[i] *= float64(l.SE[i])
		variance += row[i] * row[i]
		if l.triangle != nil {
			variance += 2 * row[i] * floats.Dot(row[:i], l.triangle[i*(i-1)/2:][:i])
		}
	}
	se := math.Sqrt(max(0, variance))
	half, newHalf := number.Number(l.critical*se), number.Number(l.critical*math.Hypot(se, float64(l.Sigma)))
	return Prediction{Value: value, SE: number.Number(se), Lower95: value - half, Upper95: value + half,
		NewLower95: value - newHalf, NewUpper95: value + newHalf}, nil
}

// Profile spells out the terms, so that the script need not know the language of formulas.
func (l *leastSquares) Profile() any {
	// An input has an indicator for each level, or with Contrasts one for each but the last, at which all are -1.
	type levelCodes struct {
		Input     int  `json:"input"`
		Columns   int  `json:"columns"`
		Contrasts bool `json:"contrasts"`
	}
	type term struct {
		Powers      map[int]int    `json:"powers,omitempty"`      // of coded settings, by input
		Functions   []formula.Tree `json:"functions,omitempty"`   // of natural settings
		Categorical []levelCodes   `json:"categorical,omitempty"` // the first changes fastest
	}
	terms := []term{}
	for _, t := range l.basis.Terms() {
		spelt := term{Powers: t.Powers, Functions: t.Trees}
		for i, input := range t.Categorical {
			codes := levelCodes{input, l.inputs[input].Choices(), t.Contrasts[i]}
			if codes.Contrasts {
				codes.Columns--
			}
			spelt.Categorical = append(spelt.Categorical, codes)
		}
		if t.Width > 0 {
			terms = append(terms, spelt)
		}
	}
	return struct {
		Intercept bool          `json:"intercept"`
		Terms     []term        `json:"terms"`
		Critical  number.Number `json:"critical"`
	}{l.basis.Intercept(), terms, number.Number(l.critical)}
}
