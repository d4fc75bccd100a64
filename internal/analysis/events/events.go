// Package events gives intervals for the mean of a response that is mostly 0,
// or only 0 and 1, where Student's t gives impossible limits or none.
package events

import (
	"math"
	"sort"
	"sync"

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
	var ones float64
	for i := 0; i < len(values) && !c.ordinary; i++ {
		// The product is 0 for both 0 and 1, which spares a branch that no CPU could predict.
		if x := values[i]; x*(x-1) == 0 {
			c.Trials, ones = c.Trials+1, ones+x
		} else if !math.IsNaN(x) {
			c.Trials, c.sized, c.fractional = c.Trials+1, true, c.fractional || x != math.Trunc(x)
			c.addEvents(1, x)
			c.ordinary = c.ordinary || x < 0
		}
	}
	if ones > 0 {
		c.addEvents(ones, 1)
	}
}

func (c *Count) addEvents(n, size float64) {
	c.Events, c.largest = c.Events+int64(n), max(c.largest, size)
	c.sum, c.squares = c.sum+float64(n*size), c.squares+float64(n*size*size)
	c.ordinary = c.ordinary || c.sized && c.Events >= fewEvents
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
	if c.Trials > mostRemembered || confidence != 0.95 {
		return stats.ClopperPearson(c.Events, c.Trials, confidence)
	}
	limits := remembered()[c.Trials][c.Events]
	return limits[0], limits[1]
}

const mostRemembered = 20

// remembered spares two root searches at each point of a large design, whose replications are few.
var remembered = sync.OnceValue(func() (limits *[mostRemembered + 1][mostRemembered + 1][2]float64) {
	limits = new([mostRemembered + 1][mostRemembered + 1][2]float64)
	for trials := range limits {
		for events := range trials + 1 {
			limits[trials][events][0], limits[trials][events][1] = stats.ClopperPearson(int64(events), int64(trials), 0.95)
		}
	}
	return limits
})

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
