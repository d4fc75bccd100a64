// Package duration checks the times that the built-in models take.
package duration

import (
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/dist"
)

// Read returns a parameter of kind [sim.Shape] as a time with the given mean.
func Read(given sim.Params, name string, mean float64) (dist.Distribution, error) {
	d, err := dist.ParseShape(given.Value(name), mean)
	if err != nil {
		return d, sim.Invalid(name, "cannot have the mean %g: %v", mean, err)
	}
	if low, _ := d.Support(); low < 0 {
		return d, sim.Invalid(name, "can be negative, which a time cannot; use truncated-normal or lognormal")
	}
	return d, nil
}

// IsContinuous rules out constant and listed times, which can keep units in step for ever.
func IsContinuous(d dist.Distribution) bool {
	low, _ := d.Support()
	return d.CDF(low) == 0
}

// CheckRun refuses a warm-up and a horizon after it that would take too long to
// simulate, going by an upper estimate of the failures in both together.
func CheckRun(warmup, horizon, failures float64) error {
	const mostFailures = 1e10 // a quarter of an hour or so
	longer := "horizon"
	if warmup > horizon {
		longer = "warmup"
	}
	switch {
	case failures > mostFailures:
		return sim.Invalid(longer, "is too long: a replication could have %.2g failures, and the limit is %g; "+
			"shorten it and add replications", failures, mostFailures)
	case horizon < 1e-9*warmup:
		return sim.Invalid("horizon", "is lost in rounding after a warmup of %g; make it at least %g", warmup, 1e-9*warmup)
	}
	return nil
}
