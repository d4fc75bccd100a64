package analysis

import (
	"context"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/doe/stats"
	"github.com/expgrid/expgrid/doe/surface"
)

// centredSurface is the metamodel about the centre of the design.
type centredSurface struct {
	*surface.Surface
	columns []int
	centre  []float64
}

// absolute adds the centre back to a point, and gives it in natural units too.
func (s centredSurface) absolute(f *fitted, offset []float64) (point, natural []float64) {
	point = floats.AddTo(make([]float64, len(offset)), offset, s.centre)
	for i, c := range s.columns {
		natural = append(natural, f.model.Basis().Coding(c).Decode(point[i]))
	}
	return point, natural
}

// centres returns the middle of each column. Columns that come coded, with 0
// inside every range, keep their origin.
func centres(f *fitted, columns []int) []float64 {
	centre, comeCoded := make([]float64, len(columns)), !f.coded()
	for i, c := range columns {
		low, high := f.ends(c)
		centre[i] = (low + high) / 2
		comeCoded = comeCoded && low < 0 && high > 0
	}
	if comeCoded {
		clear(centre)
	}
	return centre
}

func extractSurface(f *fitted) (s centredSurface, ok bool) {
	basis, beta := f.model.Basis(), f.model.Coefficients()
	if !basis.Intercept() || !f.polynomial() || f.groups("other") != nil || f.betweenSS() == 0 {
		return s, false
	}
	position := map[int]int{}
	for _, t := range basis.Terms() {
		for _, c := range slices.Sorted(maps.Keys(t.Powers)) {
			if _, seen := position[c]; !seen {
				position[c], s.columns = len(s.columns), append(s.columns, c)
			}
		}
	}
	s.centre = centres(f, s.columns)
	k := len(s.columns)
	intercept, slopes, curvature := beta[0], make([]float64, k), make([][]float64, k)
	for i := range curvature {
		curvature[i] = make([]float64, k)
	}
	for _, t := range basis.Terms() {
		columns := slices.Sorted(maps.Keys(t.Powers))
		if len(columns) == 0 {
			continue
		}
		b, i, j := beta[t.First], position[columns[0]], position[columns[len(columns)-1]]
		if t.Degree() == 1 {
			intercept += b * s.centre[i]
			slopes[i] += b
			continue
		}
		intercept += b * s.centre[i] * s.centre[j]
		slopes[i] += b * s.centre[j]
		slopes[j] += b * s.centre[i]
		curvature[i][j] += b
	}
	var err error
	s.Surface, err = surface.New(intercept, slopes, curvature)
	return s, err == nil
}

func describeSurface(ctx context.Context, f *fitted) *Surface {
	s, ok := extractSurface(f)
	if !ok {
		return nil
	}
	out := &Surface{SteepestAscent: numbers(s.SteepestAscent())}
	for _, c := range s.columns {
		out.Factors = append(out.Factors, f.data.Columns[c].Name)
	}
	groups := f.groups("blocks", "linear", "interaction", "square")
	curved := groups[len(groups)-1].Name == "square"
	if curved {
		groups[len(groups)-1].Name = "quadratic"
	}
	out.Sequential = testAll(ctx, f, f.model.Sequential(groups))
	if (f.coded() || floats.Norm(s.centre, 1) == 0) && (!curved || f.fullRank()) { // otherwise a distance would mix units, or follow an alias
		out.Path = s.path(f, curved)
	}
	if curved && f.fullRank() {
		s.describeStationary(f, out)
	}
	return out
}

func (s centredSurface) path(f *fitted, curved bool) (steps []PathStep) {
	distances := []float64{1, 2, 3, 4, 5}
	if curved {
		distances = []float64{0.5, 1, 1.5, 2}
	}
	for _, distance := range distances {
		offset := s.Path(distance)
		_, natural := s.absolute(f, offset)
		steps = append(steps, PathStep{Number(distance), numbers(natural), Number(s.At(offset))})
	}
	return steps
}

func (s centredSurface) describeStationary(f *fitted, out *Surface) {
	canonical := s.Canonical()
	out.Nature, out.Eigenvalues = string(canonical.Nature), numbers(canonical.Eigenvalues)
	for _, v := range canonical.Eigenvectors {
		out.Eigenvectors = append(out.Eigenvectors, numbers(v))
	}
	if out.Shape = s.shownShape(f, canonical); f.study != nil {
		out.Nature = out.Shape
	}
	if canonical.Point == nil {
		return
	}
	point, natural := s.absolute(f, canonical.Point)
	inside := true
	for i, c := range s.columns {
		inside = inside && natural[i] >= f.ranges[c].min && natural[i] <= f.ranges[c].max
	}
	out.StationaryPoint, out.StationaryNatural = numbers(point), numbers(natural)
	out.StationaryResponse, out.StationaryInside = new(Number(canonical.Response)), &inside
}

// shownShape is a ridge if an axis shows no curvature, unless two others make a saddle.
func (s centredSurface) shownShape(f *fitted, canonical surface.Canonical) string {
	var rises, falls, flat bool
	level := significant / 5
	if k := float64(len(s.columns)); canonical.Nature == surface.Saddle {
		// Among the directions in which a surface is flat, the axes are those along which the noise bends it most.
		level /= k * k
	}
	for i, axis := range canonical.Eigenvectors {
		bends, value := s.bendsAlong(f, axis, level), canonical.Eigenvalues[i]
		rises, falls, flat = rises || bends && value > 0, falls || bends && value < 0, flat || !bends
	}
	if flat && (!rises || !falls) {
		return string(surface.Ridge)
	}
	return string(canonical.Nature)
}

// bendsAlong tests an eigenvalue, which for a given axis is a sum of the second-order coefficients (Bisgaard and Ankenman 1996).
func (s centredSurface) bendsAlong(f *fitted, axis []float64, level float64) bool {
	weights := make([]float64, len(f.model.Coefficients()))
	for _, t := range f.model.Basis().Terms() {
		if t.Degree() == 2 {
			weights[t.First] = axis[slices.Index(s.columns, t.Columns[0])] * axis[slices.Index(s.columns, t.Columns[len(t.Columns)-1])]
		}
	}
	return !(f.predicting.Estimate(weights).P > level)
}

// lenth applies to one value at each point of a two-level design. The
// sequential effects are uncorrelated and of one variance, as the method needs,
// and in an orthogonal design they are twice the coded coefficients.
func lenth(f *fitted) *Lenth {
	basis, s := f.model.Basis(), f.model.Summary()
	if s.Constant || f.noiseless || !basis.Intercept() || s.N > float64(len(f.data.Mean)) || f.commonNoise() || !f.plainRows() ||
		slices.ContainsFunc(basis.Used(), func(c int) bool { return countDistinct(f.data.Columns[c].Values, 3) > 2 }) {
		return nil
	}
	var terms []string
	var effects []float64
	for _, e := range f.model.SequentialEffects() {
		terms, effects = append(terms, e.Term), append(effects, 2*e.Value/math.Sqrt(s.N))
	}
	if len(effects) < 3 || s.ResidualDF > float64(len(effects)) { // the residuals then know more
		return nil
	}
	margins, err := stats.Lenth(effects)
	if err != nil || margins.PSE <= 1e-13*floats.Norm(effects, math.Inf(1)) {
		return nil
	}
	l := &Lenth{S0: Number(margins.S0), PSE: Number(margins.PSE), DF: Number(margins.DF), ME: Number(margins.ME),
		SME: Number(margins.SME), BeyondME: []string{}, BeyondSME: []string{}}
	for i, effect := range effects {
		l.Effects = append(l.Effects, LenthEffect{terms[i], Number(effect), Number(effect / margins.PSE)})
		if math.Abs(effect) > margins.ME {
			l.BeyondME = append(l.BeyondME, terms[i])
		}
		if math.Abs(effect) > margins.SME {
			l.BeyondSME = append(l.BeyondSME, terms[i])
		}
	}
	return l
}

// countDistinct counts different values, up to a small limit.
func countDistinct(values []float64, limit int) int {
	var seen []float64
	for _, v := range values {
		if !slices.Contains(seen, v) {
			if seen = append(seen, v); len(seen) == limit {
				break
			}
		}
	}
	return len(seen)
}

func isCategorical(t linear.Term) bool { return kind(t) == "blocks" }
