package inquiry

import (
	"math"
	"slices"

	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/internal/analysis/events"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/results"
)

// A probe reads so many replications of so many points, spread over the design.
const probePoints, probeReplications = 256, 1024

func withLimits(s results.Summary, method string, lower, upper float64) results.Summary {
	s.Interval, s.Lower95, s.Upper95 = method, results.Number(lower), results.Number(upper)
	return s
}

// A habit is what a response does across the design. It tells whether a point
// with only zeros has a constant, or an event that has yet to happen.
type habit struct {
	otherThan01 bool
	events      moments // its values above 0, at the points where it is 0 as well
}

func (r *reader) probeHabits() (map[string]habit, error) {
	habits := map[string]habit{}
	for _, point := range spreadOut(int(r.points.Len()), probePoints) {
		window := store.Window{FirstPoint: int64(point), EndPoint: int64(point) + 1, End: probeReplications}
		err := r.window(window, func(int64) pointFigures { return pointFigures{} }, func(_ int64, f *frame) error {
			for _, c := range f.columns {
				h := habits[c.name]
				h.otherThan01 = h.otherThan01 || slices.ContainsFunc(c.values, func(x float64) bool { return x != 0 && x != 1 && !math.IsNaN(x) })
				if slices.Contains(c.values, 0) && !slices.ContainsFunc(c.values, func(x float64) bool { return x < 0 }) {
					h.events.add(slices.DeleteFunc(slices.Clone(c.values), func(x float64) bool { return x == 0 }))
				}
				habits[c.name] = h
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return habits, nil
}

// unvaried reports whether a response was 0 in every replication, or 1.
func (m *namedMoments) unvaried() bool {
	return m.count.Method() == events.Binomial && m.ss == 0
}

// ofUnvaried gives an interval to a response that is unvaried at a point, unless it looks like a constant there.
func (h habit) ofUnvaried(s results.Summary, count events.Count) results.Summary {
	switch {
	case !h.otherThan01:
		lower, upper := count.Interval(0.95)
		return withLimits(s, events.Binomial, lower, upper)
	case s.Mean == 0 && h.events.n > 0:
		lower, upper := count.GammaInterval(h.events.mean, 0.95)
		return withLimits(s, events.Gamma, lower, upper)
	}
	return s
}

// A rarity is the point at which a response left its usual value least often.
type rarity struct {
	point, points         int64 // points counts all where that was rare
	usual, events, trials int64
}

// noteRarity takes the summary that the point was given.
func (t *tally) noteRarity(point int64, m *namedMoments, s results.Summary) {
	here := rarity{point: point, events: m.count.Events, trials: m.count.Trials}
	if 2*here.events > here.trials {
		here.usual, here.events = 1, here.trials-here.events
	}
	if s.Interval == "" || here.trials == 0 || here.events >= leastEvents || 10*here.events > here.trials {
		return
	}
	rarest, known := t.rarities[m.name]
	if !known || here.events < rarest.events {
		here.points = rarest.points
		rarest = here
	}
	rarest.points++
	t.rarities[m.name] = rarest
}

// rareEvents says how many replications would tell more of the shown responses. It is
// silent on designs whose points mean little one by one.
func (t *tally) rareEvents() (found finding.List) {
	for _, name := range t.shown() {
		r, rare := t.rarities[name]
		if !rare || t.study.RanksFactors() || t.study.DesignType.Analysis.Scattered {
			continue
		}
		if r.events > 0 {
			found.Add(finding.FewEvents, finding.Figures{"response": name, "usual": r.usual, "events": r.events, "replications": r.trials,
				"point": r.point, "other_points": r.points - 1, "needed": (leastEvents*r.trials + r.events - 1) / r.events})
			continue
		}
		_, upper := events.Count{Trials: r.trials}.Interval(0.95)
		limit := math.Pow10(int(math.Floor(math.Log10(upper / 2))))
		found.Add(finding.NoEvents, finding.Figures{"response": name, "usual": r.usual, "replications": r.trials, "upper95": upper,
			"point": r.point, "other_points": r.points - 1, "limit": limit, "needed": events.TrialsToDecide(0, r.trials, limit)})
	}
	return found
}
