// Package markov holds what the built-in models' exact methods share.
package markov

// BirthDeath returns weights in proportion to the steady state of the states 0
// to last, given the ratio of each state's successor to itself, which must not
// rise. It works outwards from the likeliest state, so that nothing overflows.
func BirthDeath(last int, growth func(state int) float64) []float64 {
	likeliest := 0
	for likeliest < last && growth(likeliest) > 1 {
		likeliest++
	}
	weights := make([]float64, last+1)
	weights[likeliest] = 1
	for n := likeliest; n < last; n++ {
		weights[n+1] = weights[n] * growth(n)
	}
	for n := likeliest; n > 0; n-- {
		weights[n-1] = weights[n] / growth(n-1)
	}
	return weights
}

// Normalize scales weights, in place, to a sum of 1, and returns them.
func Normalize(weights []float64) []float64 {
	total := Sum(weights)
	for i := range weights {
		weights[i] /= total
	}
	return weights
}

// Sum adds up weights in their order.
func Sum(weights []float64) (total float64) {
	for _, weight := range weights {
		total += weight
	}
	return total
}
