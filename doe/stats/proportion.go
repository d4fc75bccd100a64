package stats

import "math"

// ClopperPearson returns the exact two-sided interval of a chance, given so many
// events in so many trials, at a confidence such as 0.95. It is that of Clopper
// and Pearson (1934), and covers the chance at least that often.
func ClopperPearson(events, trials int64, confidence float64) (lower, upper float64) {
	if events < 0 || events > trials || !(confidence > 0 && confidence < 1) {
		return math.NaN(), math.NaN()
	}
	// leastOdds gives the odds at which so many events or more have the chance of one tail.
	leastOdds := func(events int64) float64 {
		if events == 0 {
			return 0
		}
		a, b := float64(events), float64(trials-events+1)
		return FQuantile((1-confidence)/2, 2*a, 2*b) * a / b
	}
	odds := leastOdds(events)
	return odds / (1 + odds), 1 / (1 + leastOdds(trials-events))
}
