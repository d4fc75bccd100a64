package inquiry

import (
	"math"

	"github.com/expgrid/expgrid/internal/study"
)

// A variance of n values is inflated by (caution + skewCaution*skewness^2)/n,
// and by (earlyCaution/n)^2 while the skewness cannot yet be seen.
// A rule that takes it as it is stops just when it is too small by chance (Chow
// and Robbins, 1965), and for a skewed response the mean is then off too.
const caution, skewCaution, earlyCaution = 4, 10, 40

// leastEvents is how often a response must leave 0, and 1, for its variance to be trusted.
const leastEvents = 10

// A spread is what the stopping rule knows of a response at a point.
type spread struct {
	n, mean, halfWidth float64
	skewness           float64
	unvaried           bool // every value is the same
	rare               bool
	none               bool // no number of replications would give it an interval
}

func spreadOf(s *study.Study, p *pointSummary, name string) spread {
	summary := p.summary(name)
	_, isFigure := p.figures[name]
	_, hasInterval := p.estimates[name]
	found := spread{n: float64(summary.N), mean: float64(summary.Mean), halfWidth: float64(summary.Upper95-summary.Lower95) / 2, none: isFigure && !hasInterval}
	found.unvaried = found.halfWidth == 0 || summary.Interval != "" && summary.SE == 0
	if summary.Interval != "" { // it may reach farther to one side
		found.halfWidth = float64(max(summary.Upper95-summary.Mean, summary.Mean-summary.Lower95))
	}
	if source := sourceOf(s, name); source != name { // ties can close a percentile's interval although the response varies
		found.unvaried = p.summary(source).SD == 0
	}
	return found
}

// sourceOf returns the response that a percentile is of, and any other name as it is.
func sourceOf(s *study.Study, name string) string {
	for _, percentiles := range s.Percentiles {
		for i := range percentiles.Percents {
			if percentiles.Name(i) == name {
				return percentiles.Response
			}
		}
	}
	return name
}

func (s spread) allowed(goal study.Target) float64 {
	if goal.Relative { // so that the error is within that share of the true mean too
		return math.Abs(s.mean) * goal.HalfWidth / (1 + goal.HalfWidth)
	}
	return goal.HalfWidth
}

func (s spread) meets(goal study.Target) bool {
	if goal.Relative {
		return !s.unvaried && s.halfWidth <= goal.HalfWidth*math.Abs(s.mean)
	}
	return !s.unvaried && s.halfWidth <= goal.HalfWidth
}

// need is the count at which the goal should be met, for a point that has had so many.
func (s spread) need(goal study.Target, done float64) float64 {
	excess := s.halfWidth / s.allowed(goal)
	need := float64(done * float64(excess*excess))
	margin := caution + float64(skewCaution*s.skewness*s.skewness) + earlyCaution*earlyCaution/s.n
	switch {
	case s.unvaried || math.IsNaN(need):
		return math.Inf(1)
	case s.rare:
		return max(need, 2*done)
	case need*(1+margin/s.n) > done:
		return max(need, done+1)
	}
	return need
}

// shapeQuantities returns what [spread.addShape] needs of a response.
func shapeQuantities(name string) []quantity {
	differsFrom := func(usual float64) quantity {
		return mapped(name, func(x, _ float64) float64 {
			if x == usual {
				return 0
			}
			return 1
		})
	}
	return []quantity{
		differsFrom(0), differsFrom(1),
		mapped(name, func(x, first float64) float64 { return x - first }),
		mapped(name, func(x, first float64) float64 { return (x - first) * (x - first) * (x - first) }),
	}
}

// mapped applies a function to each value of a response and to the point's first,
// about which powers lose few digits.
func mapped(name string, function func(x, first float64) float64) quantity {
	return func(p *pointResults, f *frame) ([]float64, bool) {
		if _, isFigure := p.figures[name]; isFigure {
			return nil, false
		}
		values := make([]float64, 0, f.rows())
		first, known := p.firsts[name]
		for _, x := range f.values(name) {
			if math.IsNaN(x) {
				continue
			}
			if !known {
				if first, known = x, true; p.firsts == nil {
					p.firsts = map[string]float64{}
				}
				p.firsts[name] = x
			}
			values = append(values, function(x, first))
		}
		return values, false
	}
}

// addShape takes the moments of shapeQuantities.
func (s *spread) addShape(of []moments) {
	s.rare = isRare(of[0]) || isRare(of[1])
	shift, variance := of[2].mean, of[2].ss/of[2].n
	third := of[3].mean - float64(3*shift*variance) - float64(shift*shift*shift)
	if skewness := third / variance / math.Sqrt(variance); math.Abs(skewness) <= math.MaxFloat64 {
		s.skewness = skewness
	}
}

func isRare(marks moments) bool {
	events := math.Round(marks.n * marks.mean)
	return events < leastEvents && events < marks.n
}
