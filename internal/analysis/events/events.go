// Package events gives intervals for the mean of a response that is mostly 0,
// or only 0 and 1, where Student's t gives impossible limits or none.
package events

import (
	"math"
	"sort"

	"github.com/expgrid/expgrid/doe/stats"
)

// The methods of an interval.
const (
	Binomial = "binomial" // exact, for values of 0 and 1
	Gamma    = "gamma"    // for a few events of any size
)

// fewEvents is the count from which Student's t serves for events of any size.
const fewEvents = 30

// smallCount is the greatest whole size that is taken at its face value.
const smallCount = 5

// A Count gathers the values of a response. An event is a value above 0. The zero value is empty.
type Count struct {
	Trials, Events        int64 // complete only if Method is not ""
	sum, squares, largest float64
	sized                 bool // some event is not 1
	fractional            bool // some event is not a whole number
	ordinary              bool // more values cannot make a method apply
}

// Add skips NaN. It costs next to nothing for an ordinary response.
func (c *Count) Add(values []float64) {
	for _, x := range values {
		switch {
		case c.ordinary:
			return
		case x == 0:
			c.Trials++
		case !math.IsNaN(x):
			c.Trials, c.Events, c.sized = c.Trials+1, c.Events+1, c.sized || x != 1
			c.sum, c.squares, c.largest = c.sum+x, c.squares+float64(x*x), max(c.largest, x)
			c.fractional, c.ordinary = c.fractional || x != math.Trunc(x), x < 0 || c.sized && c.Events >= fewEvents
		}
	}
}

// Method returns the kind of interval that suits the values, or "" for Student's t.
func (c Count) Method() string {
	switch {
	case c.ordinary || c.Trials < 2 || c.sized && 2*c.Events > c.Trials:
		return ""
	case c.sized:
		return Gamma
	}
	return Binomial
}

// Rare reports whether there are few events, and no more of them than zeros.
func (c Count) Rare() bool { return c.Method() != "" && c.Events < fewEvents && 2*c.Events <= c.Trials }

// Interval returns the limits of the mean by Method, which must not be "".
func (c Count) Interval(confidence float64) (lower, upper float64) {
	if c.sized {
		return c.GammaInterval(0, confidence)
	}
	return stats.ClopperPearson(c.Events, c.Trials, confidence)
}

// GammaInterval is that of Fay and Feuer (1997) for a weighted sum of Poisson counts.
// Its upper limit allows for one more event, which has the given size if none was seen.
func (c Count) GammaInterval(size, confidence float64) (lower, upper float64) {
	limit := func(p, sum, squares float64) float64 {
		return squares / (2 * sum) * stats.ChiSquaredQuantile(p, 2*sum*sum/squares) / float64(c.Trials)
	}
	if c.Events > 0 {
		lower, size = limit((1-confidence)/2, c.sum, c.squares), c.largest
	}
	// The largest of a few events understates them, unless they are small counts or all alike.
	// Thrice its size keeps the coverage near the confidence for exponential sizes.
	alike := c.Events > 1 && c.sum > 0.999*c.largest*float64(c.Events)
	if (c.fractional || c.largest > smallCount) && !alike {
		size *= 3
	}
	return lower, limit((1+confidence)/2, c.sum+size, c.squares+float64(size*size))
}

// TrialsToDecide returns about how many trials in all would put a limit outside the exact
// 95% interval, if events went on at the rate seen so far. It is 0 if 10^12 would not.
func TrialsToDecide(events, trials int64, limit float64) int64 {
	decides := func(n int64) bool {
		lower, upper := stats.ClopperPearson(int64(math.Round(float64(n)*float64(events)/float64(trials))), n, 0.95)
		return upper < limit || lower > limit
	}
	enough := max(trials, 1)
	for ; !decides(enough); enough *= 2 {
		if enough > 1e12 {
			return 0
		}
	}
	least := max(trials, enough/2)
	return least + int64(sort.Search(int(enough-least), func(i int) bool { return decides(least + int64(i)) }))
}
