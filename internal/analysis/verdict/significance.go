package verdict

import "math"

const (
	// lackOfFit is the p-value under which a model is taken to miss the means by more than their noise.
	lackOfFit = 0.01
	// possibleLack takes its place where misfit can leak into any term, so that overlooking it costs more.
	possibleLack = 0.25
	// ownNoise is the p-value that an effect must reach by its own noise on common
	// streams, before the noise of other directions may lend it degrees of freedom.
	ownNoise = 0.02
)

// A test says whether there is an effect along some directions.
type test struct {
	yardstick
	p float64
}

func (p *problem) testBy(y yardstick, meanSquare float64) test {
	y.variance = max(y.variance, p.noise.least)
	return test{y, y.tail(meanSquare)}
}

func (p *problem) lacksFit(m *model, level float64) bool {
	return m.df() > 0 && p.testBy(yardstick{p.noise.pooled, m.df(), p.noise.df}, m.rss/m.df()).p < level
}

// test tests directions that are in a model. What the model misses counts as
// error, except during the search of a balanced design, which has yet to fit it.
func (p *problem) test(directions [][]float64, m *model, searching bool) test {
	if len(directions) == 0 {
		return test{p: 1}
	}
	meanSquare := m.explainedBy(directions) / float64(len(directions))
	if !p.noise.known() {
		return p.testBy(missAlong(directions, m), meanSquare)
	}
	byNoise := p.testByNoise(directions, meanSquare)
	y := byNoise.yardstick
	switch listed := p.listsAliases(); {
	case listed && p.lacksFit(m, lackOfFit):
		if !searching {
			y.variance = max(y.variance, m.rss/m.df())
		}
	case p.noise.None || p.noise.Batches != nil:
		if !listed {
			if byMiss := p.testBy(missAlong(directions, m), meanSquare); byMiss.p > byNoise.p {
				return byMiss
			}
		}
	case !listed && p.lacksFit(m, possibleLack):
		y = missAlong(directions, m)
	default: // the residual is more of the same noise
		y.variance *= (y.df2 + m.rss/p.noise.pooled) / (y.df2 + m.df())
		if y.df2 += m.df(); !listed && !p.noise.wellKnown() {
			y.variance = max(y.variance, missAlong(directions, m).variance)
		}
	}
	return p.testBy(y, meanSquare)
}

// testByNoise tests against the replications alone. A few skewed values often
// understate their own variance, so it is never taken below the pooled one.
func (p *problem) testByNoise(directions [][]float64, meanSquare float64) test {
	own := p.noise.along(directions)
	pooled := yardstick{max(own.variance, p.noise.pooled), own.df1, own.df2}
	if p.noise.Batches == nil {
		return p.testBy(pooled, meanSquare)
	}
	pooled.df2 = p.noise.df
	byOwn, byPooled := p.testBy(own, meanSquare), p.testBy(pooled, meanSquare)
	noisier := yardstick{p.noise.pooled, own.df2, p.noise.df}.tail(own.variance) < 0.05
	if byOwn.p < ownNoise && !noisier && byPooled.p < byOwn.p {
		return byPooled
	}
	return byOwn
}

// missAlong takes the error from the residuals: the larger of their mean square
// and the HC2 estimate (MacKinnon and White 1985), which allows unequal variances.
func missAlong(directions [][]float64, m *model) yardstick {
	y := yardstickOf(scaled(directions, func(i int) float64 { return m.residual[i] / math.Sqrt(max(1-m.leverage[i], aliased)) }), m.df())
	y.variance = max(y.variance, m.rss/m.df())
	return y
}

// typicalVariance is the error along a typical direction.
func (p *problem) typicalVariance(m *model) float64 {
	if p.noise.known() && (p.listsAliases() || m.df() == 0) {
		return p.noise.pooled
	}
	return m.rss / max(1, m.df())
}
