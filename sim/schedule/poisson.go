package schedule

import (
	"math"

	"github.com/expgrid/expgrid/sim/numeric"
	"github.com/expgrid/expgrid/sim/random"
)

// poisson draws a count with the given mean, in a time that does not grow with it.
func poisson(s *random.Stream, mean float64) float64 {
	switch {
	case mean < 10:
		count := 0.0
		for elapsed := s.Exponential(); elapsed < mean; elapsed += s.Exponential() {
			count++
		}
		return count
	case mean < 1e9:
		return poissonByRejection(s, mean)
	}
	// Here the rejection test drowns in rounding, and the skewness is below 4e-5.
	return math.Round(mean + float64(math.Sqrt(mean)*s.Normal()))
}

// poissonByRejection is algorithm PTRS of Hörmann (1993), "The transformed
// rejection method for generating Poisson random variables".
func poissonByRejection(s *random.Stream, mean float64) float64 {
	b := 0.931 + float64(2.53*math.Sqrt(mean))
	a := float64(0.02483*b) - 0.059
	hatArea := 1.1239 + 1.1328/(b-3.4)
	squeeze := 0.9277 - 3.6224/(b-2)
	for {
		u, v := float64(s.Uniform())-0.5, s.Uniform()
		edge := 0.5 - math.Abs(u)
		count := math.Floor(float64((2*a/edge+b)*u) + mean + 0.43)
		if edge >= 0.07 && v <= squeeze {
			return count
		}
		if count < 0 {
			continue
		}
		logProbability := float64(count*numeric.Log(mean)) - mean - numeric.LogGamma(count+1)
		if numeric.Log(v*hatArea/(a/(edge*edge)+b)) <= logProbability {
			return count
		}
	}
}
