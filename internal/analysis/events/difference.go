package events

import (
	"math"

	"github.com/expgrid/expgrid/doe/stats"
)

// A Difference of two chances has a score interval at 95%, which leaves out 0 just when P is under 0.05.
type Difference struct{ Value, Lower, Upper, P float64 }

// Unpaired compares the chances of two independent samples, by Miettinen and Nurminen (1985).
func Unpaired(events, trials [2]float64) Difference {
	all := trials[0] + trials[1]
	return invertScore(events[0]/trials[0]-events[1]/trials[1], func(gap float64) float64 {
		// The likeliest second chance, if the first exceeds it by the gap.
		second := bisect(max(0, -gap), min(1, 1-gap), func(p float64) bool {
			return (events[0]-trials[0]*(p+gap))*p*(1-p)+(events[1]-trials[1]*p)*(p+gap)*(1-p-gap) <= 0
		})
		first := second + gap
		return (first*(1-first)/trials[0] + second*(1-second)/trials[1]) * all / (all - 1)
	})
}

// Paired compares two chances by the pairs in which only the first or only the second event happened (Tango, 1998).
func Paired(onlyFirst, onlySecond, pairs float64) Difference {
	return invertScore((onlyFirst-onlySecond)/pairs, func(gap float64) float64 {
		b := (2*pairs-onlyFirst+onlySecond)*gap - onlyFirst - onlySecond
		second := (math.Sqrt(max(0, b*b+8*pairs*onlySecond*gap*(1-gap))) - b) / (4 * pairs)
		return (2*second + gap*(1-gap)) / pairs
	})
}

// invertScore is given the variance that the value has at each true gap.
func invertScore(value float64, variance func(gap float64) float64) Difference {
	z := stats.NormalQuantile(0.975)
	rejected := func(gap float64) bool { return (value-gap)*(value-gap) > z*z*variance(gap) }
	d := Difference{Value: value, P: 1, Upper: bisect(value, 1, rejected), Lower: -bisect(-value, 1, func(gap float64) bool { return rejected(-gap) })}
	if value != 0 {
		d.P = 2 * stats.NormalTail(math.Abs(value)/math.Sqrt(variance(0)))
	}
	return d
}

// bisect returns where a condition starts to hold, or high if it never does.
func bisect(low, high float64, holds func(float64) bool) float64 {
	for range 80 {
		if middle := (low + high) / 2; holds(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return high
}
