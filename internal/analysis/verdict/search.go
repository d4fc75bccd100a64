package verdict

import (
	"cmp"
	"context"
	"math"
	"slices"
)

const (
	// lookAhead is how many steps the search goes on without finding a term, since
	// effects that are not yet in the model hide each other in its residual.
	lookAhead = 12
	mostTerms = 300
)

// search returns the terms that the data call for.
func (p *problem) search(ctx context.Context) ([]*term, error) {
	best, err := p.forward(ctx, p.terms, p.clearSlopes())
	if err != nil {
		return nil, err
	}
	if best = p.prune(best); len(best) < 2 {
		return p.plainest(best), nil
	}
	for _, set := range p.projections() {
		outside := func(j int) bool { return !slices.Contains(set, j) }
		terms, err := p.forward(ctx, slices.DeleteFunc(slices.Clone(p.terms), func(t *term) bool { return slices.ContainsFunc(t.factors, outside) }), nil)
		if err != nil {
			return nil, err
		}
		if terms = p.prune(terms); p.cost(terms) < p.cost(best)-1e-6 {
			best = terms
		}
	}
	return p.plainest(best), nil
}

// clearSlopes returns the slopes, and any curvature, that stand out when all are fitted, however many they are.
func (p *problem) clearSlopes() (found []*term) {
	if p.trustsNoise() {
		return nil
	}
	m := p.fit(slices.DeleteFunc(slices.Clone(p.terms), func(t *term) bool { return t.shape != Slope && t.shape != Curvature }))
	for i, own := range m.ownDirections() {
		if m.df() >= 3 && p.test(own, m, true).p < m.terms[i].level/2 {
			found = append(found, m.terms[i])
		}
	}
	return found
}

// trustsNoise reports whether terms can be judged by the noise alone, however few degrees of freedom they leave.
func (p *problem) trustsNoise() bool { return p.noise.wellKnown() && p.listsAliases() }

// listsAliases reports whether the design is balanced or tiny, so that what may leak into a term can be listed.
func (p *problem) listsAliases() bool { return p.balanced || len(p.y) <= len(p.Factors)+3 }

// forward adds the best term again and again, and keeps all up to the last that stood out.
func (p *problem) forward(ctx context.Context, candidates, start []*term) ([]*term, error) {
	m := p.fit(start)
	gains, kept := m.gains(candidates), len(start)
	for len(m.terms) < min(kept+lookAhead, mostTerms) && m.rss > p.noise.rounding {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		t := p.best(m, candidates, gains)
		if t == nil {
			break
		}
		level := t.level
		if !p.trustsNoise() { // each further look at a shrinking residual is another chance of a false alarm
			looks := float64(len(m.terms) - kept)
			level /= 1 + 3*looks + looks*looks/2
		}
		directions := m.add(t)
		if p.test(directions, m, true).p < level {
			kept = len(m.terms)
		}
		for _, q := range directions {
			effect := project([][]float64{q}, m.y)[0]
			for i, other := range candidates {
				gains[i].shift(project(other.columns, q), effect, -1)
			}
		}
	}
	return m.terms[:kept], nil
}

// best returns the term that explains most, less a price for its columns and for being one of many.
func (p *problem) best(m *model, candidates []*term, gains []gain) (best *term) {
	spare := min(3, math.Floor(float64(len(p.y))/4))
	if p.noise.known() && p.listsAliases() {
		spare = 0
	}
	price, top := m.rss/m.df(), math.Inf(-1)
	for i, t := range candidates {
		ss, df := gains[i].solve()
		if df == 0 || m.df()-df < spare || ss <= p.noise.rounding {
			continue
		}
		if score := ss - price*(df-math.Log(t.level)); score > top+1e-9*m.rss {
			best, top = t, score
		}
	}
	return best
}

// prune drops the terms that later ones have made needless, the weakest first.
func (p *problem) prune(terms []*term) []*term {
	for {
		m, weakest, worst := p.fit(terms), -1, 1.0
		for i, own := range m.ownDirections() {
			if excess := p.test(own, m, true).p / min(FalseAlarms, 5*terms[i].level); excess >= worst {
				weakest, worst = i, excess
			}
		}
		if weakest < 0 {
			return terms
		}
		terms = slices.Delete(terms, weakest, weakest+1)
	}
}

// plainest names each effect after the member of its alias chain that brings in
// the fewest factors: beside c and d, the chain a:b = c:d is taken for c:d.
func (p *problem) plainest(terms []*term) []*term {
	for i, t := range terms {
		if t.shape == Slope {
			continue
		}
		others := slices.Delete(slices.Clone(terms), i, i+1)
		strangers := func(t *term) (count int) {
			for _, j := range t.factors {
				if !slices.ContainsFunc(others, func(other *term) bool { return other.has(j) }) {
					count++
				}
			}
			return count
		}
		for _, rival := range p.terms {
			if cmp.Or(cmp.Compare(rival.shape, terms[i].shape), cmp.Compare(strangers(rival), strangers(terms[i]))) < 0 && sameColumn(rival, t) {
				terms[i] = rival
			}
		}
	}
	return terms
}

func sameColumn(a, b *term) bool {
	return len(a.columns) == 1 && len(b.columns) == 1 && explained(a.columns, b.columns[0]) > 1-1e-9
}
