package audit

import (
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/expgrid/expgrid/internal/analysis"
)

const rounding = 1e-9

func (t *truth) factor(name string) factor {
	return t.factors[slices.IndexFunc(t.factors, func(f factor) bool { return f.name == name })]
}

// at returns the setting that has these scaled values of the first factors, and the others at their centres.
func (t *truth) at(scaled ...float64) setting {
	s := setting{}
	for i, f := range t.factors {
		switch {
		case f.categorical:
			s[f.name] = "q"
		case i < len(scaled) && f.logarithmic(): // a surface is fitted on the factor's own scale
			s[f.name] = math.Pow(10, -0.5+1.5*scaled[i])
		case i < len(scaled):
			s[f.name] = f.centre + f.scale*scaled[i]
		default:
			s[f.name] = f.centre
		}
	}
	return s
}

func (f factor) logarithmic() bool { return strings.Contains(f.declaration, "scale: log") }

func (s setting) with(name string, value any) setting {
	moved := maps.Clone(s)
	moved[name] = value
	return moved
}

func meanOver[T any](items []T, value func(T) float64) (mean float64) {
	for _, item := range items {
		mean += value(item) / float64(len(items))
	}
	return mean
}

// misfitOf projects the true means off the terms of a metamodel, by Gram and Schmidt's method.
func misfitOf(t *truth, settings []setting, effects []analysis.Effect) float64 {
	var basis [][]float64
	remainder := func(column []float64) []float64 {
		for _, unit := range basis {
			floats.AddScaled(column, -floats.Dot(column, unit), unit)
		}
		return column
	}
	columns := t.columns("1", settings)
	for _, e := range effects {
		columns = append(columns, t.columns(e.Term, settings)...)
	}
	for _, column := range columns {
		if length := floats.Norm(remainder(column), 2); length > 1e-7 {
			floats.Scale(1/length, column)
			basis = append(basis, column)
		}
	}
	means := make([]float64, len(settings))
	for i, at := range settings {
		means[i] = t.mean(at)
	}
	return floats.Dot(remainder(means), means) / float64(len(settings))
}

// columns spans a term such as x1:x2 or x1^2. The square of a categorical factor's value spans its third level.
func (t *truth) columns(term string, settings []setting) [][]float64 {
	columns := [][]float64{slices.Repeat([]float64{1}, len(settings))}
	for part := range strings.SplitSeq(term, ":") {
		name, powers := factorName.FindString(part), []float64{1}
		if name == "" {
			continue
		}
		f := t.factor(name)
		if f.categorical {
			powers = []float64{1, 2}
		} else if strings.Contains(part, "^2") {
			powers = []float64{2}
		}
		var products [][]float64
		for _, power := range powers {
			for _, column := range columns {
				product := slices.Clone(column)
				for i, at := range settings {
					x := f.scaled(at)
					if f.logarithmic() {
						x = math.Log(at[name].(float64))
					}
					product[i] *= math.Pow(x, power)
				}
				products = append(products, product)
			}
		}
		columns = products
	}
	return columns
}

// curvature is the true mean at the centre points less that at the corners, with its standard error.
func (t *trial) curvature() (difference, se float64) {
	var centre, corners []float64
	for _, at := range t.settings {
		if math.Abs(t.factors[0].scaled(at)) < 0.5 {
			centre = append(centre, t.mean(at))
		} else {
			corners = append(corners, t.mean(at))
		}
	}
	return stat.Mean(centre, nil) - stat.Mean(corners, nil), math.Sqrt(t.spread.noise * (1/float64(len(centre)) + 1/float64(len(corners))))
}

// surface gives the true second-order shape over the scaled range, by central differences:
// the bends along its axes in rising order, and its stationary point if it has one.
func (t *truth) surface() (bends, stationary []float64) {
	k := len(t.factors)
	value := func(i int, a float64, j int, b float64) float64 {
		x := make([]float64, k)
		x[i] += a
		x[j] += b
		return t.mean(t.at(x...))
	}
	second, slopes := mat.NewSymDense(k, nil), mat.NewVecDense(k, nil)
	for i := range k {
		slopes.SetVec(i, (value(i, 1, i, 0)-value(i, -1, i, 0))/2)
		for j := range k {
			second.SetSym(i, j, (value(i, 0.5, j, 0.5)-value(i, 0.5, j, -0.5)-value(i, -0.5, j, 0.5)+value(i, -0.5, j, -0.5))/2)
		}
	}
	var axes mat.EigenSym
	axes.Factorize(second, false)
	var point mat.VecDense
	if point.SolveVec(second, slopes) == nil {
		point.ScaleVec(-0.5, &point)
		stationary = point.RawVector().Data
	}
	return axes.Values(nil), stationary
}

// steps is the mean true change over the steps of a Morris design, for each factor.
func (t *trial) steps() (mean map[string]float64, largest float64) {
	mean = map[string]float64{}
	for _, f := range t.factors {
		var changes []float64
		for i, to := range t.settings[1:] {
			if from := t.settings[i]; from[f.name] != to[f.name] && maps.Equal(from.with(f.name, to[f.name]), to) {
				changes = append(changes, math.Abs(t.mean(to)-t.mean(from)))
			}
		}
		mean[f.name] = stat.Mean(changes, nil)
		largest = max(largest, mean[f.name])
	}
	return mean, largest
}
