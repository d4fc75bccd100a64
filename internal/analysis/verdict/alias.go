package verdict

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/expgrid/expgrid/doe/stats"
)

// aliases returns the terms beside any one of which a term of the model would not stand out.
func (p *problem) aliases(t *term, own [][]float64, passed test, m *model, gains []gain) (aliases []Alias) {
	direction := combine(project(own, m.y), own)
	effect := floats.Norm(direction, 2)
	floats.Scale(1/effect, direction)
	needed := float64(len(own))*passed.variance*stats.FQuantile(1-FalseAlarms, passed.df1, passed.df2) + 1e-7*effect*effect
	doubted := p.doubts(m)
	for i, rival := range p.terms {
		if rival == t || t.shape != Curvature && !slices.ContainsFunc(t.factors, func(j int) bool { return !rival.has(j) }) {
			continue // it would let no factor off
		}
		overlap := project(rival.columns, direction)
		if floats.Norm(overlap, 2) < 1e-4 {
			continue
		}
		instead := gains[i].clone()
		instead.shift(overlap, effect, 1)
		squaredCorrelation := gain{instead.gram, overlap}.ss()
		if left := effect*effect + gains[i].ss() - instead.ss(); left < needed && squaredCorrelation > 0.1 || doubted && rival.shape == Interaction {
			aliases = append(aliases, Alias{rival.name, rival.factors, len(overlap) == len(own) && floats.Norm(overlap, 2) > 1-1e-6})
		}
	}
	// Terms in three factors are so many that some would always do. They count
	// if all their factors act, or if they share the very column and nothing plainer does.
	plainer := slices.ContainsFunc(aliases, func(a Alias) bool { return len(a.Factors) < 3 })
	return slices.DeleteFunc(aliases, func(a Alias) bool {
		return len(a.Factors) > 2 && (plainer || !a.Whole) && slices.ContainsFunc(a.Factors, func(j int) bool { return !m.has(j) })
	})
}

// isPartlyAliased looks at one slope only, since the designs that have such aliasing treat all factors alike.
func (p *problem) isPartlyAliased() bool {
	i := slices.IndexFunc(p.terms, func(t *term) bool { return t.shape == Slope })
	return i >= 0 && len(p.Factors) > 3 && slices.ContainsFunc(p.terms, func(t *term) bool {
		if t.shape != Interaction || t.has(p.terms[i].factors[0]) {
			return false
		}
		squared := explained(t.columns, p.terms[i].columns[0])
		return squared > 0.035 && squared < 0.9
	})
}

// doubts reports whether, among partly aliased terms, quite another model might fit as well:
// this one is nearly saturated, or has many factors that act without a slope.
func (p *problem) doubts(m *model) bool {
	return p.partlyAliased && (m.df() < 3 || p.withoutSlopes(m) > 2)
}

func (p *problem) withoutSlopes(m *model) (count int) {
	for j, slope := range p.slopes {
		if m.has(j) && !slices.Contains(m.terms, slope) {
			count++
		}
	}
	return count
}

func (m *model) has(factor int) bool {
	return slices.ContainsFunc(m.terms, func(t *term) bool { return t.has(factor) })
}

// plainestEvidence finds the effect that shows most plainly that a factor acts,
// and returns those of its aliases that would let the factor off.
func plainestEvidence(factor int, effects []Effect) (aliases []Alias, found bool) {
	plausible := func(aliases []Alias) (count int) {
		for _, a := range aliases {
			if len(a.Factors) < 3 {
				count++
			}
		}
		return count
	}
	for _, e := range effects {
		if !slices.Contains(e.Factors, factor) {
			continue
		}
		others := slices.DeleteFunc(slices.Clone(e.Aliases), func(a Alias) bool { return slices.Contains(a.Factors, factor) })
		if !found || cmp.Or(cmp.Compare(plausible(others), plausible(aliases)), cmp.Compare(len(others), len(aliases))) < 0 {
			aliases, found = others, true
		}
	}
	return aliases, found
}

// passesForNoise reports whether a residual of unknown make-up is small enough, or
// has been searched in enough rows, that an effect of no usual shape is unlikely to hide in it.
func (p *problem) passesForNoise(m *model) bool {
	return !p.noise.known() && m.df() >= 10 && m.rss < max(0.15, m.df()/100)*p.total
}

// mostHidden returns upper limits for the sum of squares that is due to a factor:
// what may hide in the residual, and what the model's terms may have taken from it.
func (p *problem) mostHidden(j int, m *model, gains []gain) (hidden, masked float64) {
	variance, df := p.typicalVariance(m), p.noise.df
	if !p.noise.known() {
		df = m.df()
	}
	margin := stats.TQuantile(0.95, max(1, df)) * math.Sqrt(max(variance, p.noise.least))
	var found, largest float64
	for i, t := range p.terms {
		ss, rank := gains[i].solve()
		switch width := len(t.columns); {
		case t.shape == Curvature && p.levels[j] > 2 && !p.Factors[j].Categorical:
			masked = max(masked, explained(t.columns, p.y))
		case !t.has(j):
		case slices.Contains(m.terms, t):
			found += explained(t.columns, p.y)
		case t.shape == Slope && rank == 0: // the other factors fix it, as they do the last part of a mixture
			masked = p.total
		case t.shape >= Bend:
			largest = max(largest, ss)
		case width == 1 && gains[i].gram[0] > 0.05: // the part of its column that the model lacks stands for the whole
			largest = max(largest, math.Pow(math.Sqrt(ss)+margin, 2)/gains[i].gram[0])
		case width > 1 && int(rank) == width:
			largest = max(largest, ss)
		default:
			masked = max(masked, explained(t.columns, p.y))
		}
	}
	rest := p.noise.upperLimit(m.rss, p.noise.leftBy(m), m.df())
	if p.passesForNoise(m) {
		rest = 2 * largest
	}
	return found + max(rest, largest), masked
}
