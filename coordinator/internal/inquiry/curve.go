package inquiry

import (
	"fmt"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/stats"
	"github.com/expgrid/expgrid/internal/analysis/events"
	"github.com/expgrid/expgrid/internal/replicate/series"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
)

// fitValues is the most that a fit works on. A longer curve is averaged in bins.
const fitValues = 2000

// Where a [study.CurveFunction] finds its inputs.
const (
	inputT = iota
	inputMean
	inputRunningMean
	inputFit
	inputRunningFit
	inputCoefficients
)

// A curve is a series, averaged over replications.
type curve struct {
	series.Curve
	spec        *study.Series
	start, step float64
	// solid is how many of the first values rest on at least half the replications.
	solid int
	// kept, if not nil, lists the only replications that count.
	kept map[int64]bool
	// binary tells that every value is 0 or 1, so that each mean is a proportion.
	binary bool

	transform, shape study.CurveFunction
	fit              *stats.CurveFit
	best             *results.BestTime
}

// newCurve returns nil if there is nothing to show.
func newCurve(spec *study.Series, sums *series.Sums, start, step float64) *curve {
	if sums == nil {
		return nil
	}
	c := &curve{Curve: sums.Curve(), spec: spec, start: start, step: step}
	n := len(c.Mean)
	for n > 0 && c.t(n-1) > spec.Until+step*1e-9 {
		n--
	}
	if n == 0 {
		return nil
	}
	c.Count, c.Mean, c.SD = c.Count[:n], c.Mean[:n], c.SD[:n]
	for c.solid < n && 2*c.Count[c.solid] >= c.Count[0] {
		c.solid++
	}
	c.binary = isBinary(c.Curve)
	return c
}

// isBinary knows values of 0 and 1 by their variance, which is the greatest that a mean between 0 and 1 allows.
func isBinary(c series.Curve) bool {
	for i, mean := range c.Mean {
		n := float64(c.Count[i])
		if mean < 0 || mean > 1 || math.Abs(c.SD[i]*c.SD[i]*(n-1)-n*mean*(1-mean)) > 1e-9*n*min(mean, 1-mean)+1e-12*n*mean {
			return false
		}
	}
	return true
}

func (c *curve) t(i int) float64 { return c.start + float64(float64(i)*c.step) }

// shown returns what a mean at index i is shown as.
func (c *curve) shown(i int, mean float64) float64 {
	if c.transform == nil {
		return mean
	}
	return c.transform([]float64{inputT: c.t(i), inputMean: mean})
}

// at sums up index i, after any transform.
func (c *curve) at(i int) results.Summary {
	n := float64(c.Count[i])
	s := moments{n, c.Mean[i], c.SD[i] * c.SD[i] * (n - 1)}.summary()
	if c.binary && n > 1 {
		lower, upper := stats.ClopperPearson(int64(math.Round(n*c.Mean[i])), c.Count[i], 0.95)
		s = withLimits(s, events.Binomial, lower, upper)
	}
	if c.transform == nil {
		return s
	}
	mean, lower, upper := c.shown(i, c.Mean[i]), c.shown(i, float64(s.Lower95)), c.shown(i, float64(s.Upper95))
	if lower, upper = min(lower, upper), max(lower, upper); mean < lower || mean > upper { // it turns within the interval
		lower, upper = math.NaN(), math.NaN()
	}
	return results.Summary{N: s.N, Mean: results.Number(mean), SD: undefined, SE: undefined, Lower95: results.Number(lower), Upper95: results.Number(upper)}
}

func (c *curve) warmup() results.Warmup {
	dropped, mean, settled := stats.SteadyState(c.Mean[:c.solid], c.noise())
	return results.Warmup{Dropped: dropped, T: results.Number(c.t(dropped)), Mean: results.Number(c.shown(dropped, mean)), Settled: settled}
}

// noise is the root mean square standard error of the solid means.
func (c *curve) noise() float64 {
	var sum float64
	for i := range c.solid {
		sum += c.SD[i] * c.SD[i] / float64(c.Count[i])
	}
	return math.Sqrt(sum / float64(c.solid))
}

// fitShape fits the shape by least squares.
func (c *curve) fitShape() error {
	var ts, ys []float64
	width := (c.solid + fitValues - 1) / fitValues
	for first := 0; first < c.solid; first += width {
		var bin moments
		end := min(first+width, c.solid)
		bin.add(c.Mean[first:end])
		if y := c.shown((first+end)/2, bin.mean); !math.IsNaN(y) {
			ts, ys = append(ts, (c.t(first)+c.t(end-1))/2), append(ys, y)
		}
	}
	inputs := make([]float64, inputCoefficients+len(c.spec.Coefficients))
	fit, err := stats.Curve{Coefficients: len(c.spec.Coefficients), At: func(t float64, b []float64) float64 {
		inputs[inputT] = t
		copy(inputs[inputCoefficients:], b)
		return c.shape(inputs)
	}}.Fit(ts, ys)
	if err == nil {
		c.fit = &fit
	}
	return err
}

// fitted returns the fitted curve, which is undefined if there is none.
func (c *curve) fitted() func(t float64) float64 {
	if c.fit == nil {
		return func(float64) float64 { return math.NaN() }
	}
	inputs := append(make([]float64, inputCoefficients), c.fit.Coefficients...)
	return func(t float64) float64 {
		inputs[inputT] = t
		return c.shape(inputs)
	}
}

// findBest tries the goal at every time. The running mean of the fit is its
// integral from 0, by the two-point Gauss rule on each step, over t.
func (c *curve) findBest(goal study.CurveFunction) {
	const gaussOffset = 0.28867513459481287 // 1 / (2 sqrt 3)
	inputs := slices.Repeat([]float64{math.NaN()}, inputCoefficients+len(c.spec.Coefficients))
	if c.fit != nil {
		copy(inputs[inputCoefficients:], c.fit.Coefficients)
	}
	fitted, first, last, best := c.fitted(), -1, -1, -1
	var sum, area, before, bestValue float64
	for i := range c.solid {
		t, mean := c.t(i), c.shown(i, c.Mean[i])
		if width, middle := t-before, (t+before)/2; width != 0 {
			area += float64(width*(fitted(middle-float64(gaussOffset*width))+fitted(middle+float64(gaussOffset*width)))) / 2
		}
		sum, before = sum+mean, t
		inputs[inputT], inputs[inputMean], inputs[inputRunningMean] = t, mean, sum/float64(i+1)
		inputs[inputFit], inputs[inputRunningFit] = fitted(t), area/t
		value := goal(inputs)
		if math.IsNaN(value) {
			continue
		}
		if last = i; first < 0 {
			first = i
		}
		if best < 0 || c.spec.Maximize && value > bestValue || !c.spec.Maximize && value < bestValue {
			best, bestValue = i, value
		}
	}
	if best >= 0 {
		c.best = &results.BestTime{
			Expression: c.spec.Goal.String(), T: results.Number(c.t(best)), Value: results.Number(bestValue), OnEdge: best == first || best == last,
		}
	}
}

// work carries out what the study asks of the curve, and gives the point its figures.
func (c *curve) work(s *study.Study, prepared study.Prepared, p *pointResults) (err error) {
	spec := c.spec
	var goal study.CurveFunction
	for _, bound := range []struct {
		to   *study.CurveFunction
		from *study.Expression
	}{{&c.transform, spec.Transform}, {&c.shape, spec.Fit}, {&goal, spec.Goal}} {
		if bound.from != nil {
			if *bound.to, err = s.BindCurve(spec, bound.from, prepared); err != nil {
				return err
			}
		}
	}
	if spec.Steady != "" || spec.Warmup != "" {
		warmup := c.warmup()
		p.setFigure(spec.Steady, float64(warmup.Mean))
		p.setFigure(spec.Warmup, float64(warmup.T))
		if !warmup.Settled {
			p.remarkUnsettled(spec.Name)
		}
	}
	if c.shape != nil {
		if err := c.fitShape(); err != nil {
			p.remark(fmt.Sprintf("%s could not be fitted to %s: %v", spec.Fit, spec.Name, err))
		} else {
			for i, name := range spec.Coefficients {
				p.setFigure(name, c.fit.Coefficients[i])
			}
		}
	}
	if goal == nil {
		return nil
	}
	if c.findBest(goal); c.best != nil {
		p.setFigure(spec.At, float64(c.best.T))
		p.setFigure(spec.Value, float64(c.best.Value))
		if c.best.OnEdge {
			p.remark(fmt.Sprintf("%s lies at an end of the series %s, so a better time may lie beyond it", spec.At, spec.Name))
		}
	}
	return nil
}

func (p *pointResults) remarkUnsettled(series string) {
	text := series + " has not settled by the middle of its run, so it may have no steady state; run it for longer"
	if !slices.Contains(p.remarks, text) {
		p.remark(text)
	}
}
