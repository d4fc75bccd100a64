package float

import (
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/dist"
	"github.com/expgrid/expgrid/sim/internal/duration"
)

type parameters struct {
	units, spares, channels int
	life, repair            dist.Distribution
	mtbf, repairRatio       float64
	warmup, horizon         float64
}

// fleet counts the units in the loop.
func (p *parameters) fleet() int { return p.units + p.spares }

func readParameters(given sim.Params) (p parameters, err error) {
	// Within these bounds no product of times and counts overflows.
	const smallest, largest = 1e-50, 1e50
	for _, name := range []string{"mtbf", "repair_ratio", "horizon"} {
		if x := given.Float(name); given.Has(name) && (x < smallest || x > largest) {
			return p, sim.Invalid(name, "must be from %g to %g, not %g", smallest, largest, x)
		}
	}
	p = parameters{
		units:       given.Int("units"),
		spares:      given.Int("spares"),
		channels:    given.Int("channels"),
		mtbf:        given.Float("mtbf"),
		repairRatio: given.Float("repair_ratio"),
	}
	p.warmup, p.horizon = float64(50*p.mtbf), float64(1000*p.mtbf)
	if given.Has("warmup") {
		p.warmup = given.Float("warmup")
	}
	if given.Has("horizon") {
		p.horizon = given.Float("horizon")
	}
	if p.life, err = duration.Read(given, "life", p.mtbf); err != nil {
		return p, err
	}
	p.repair, err = duration.Read(given, "repair", p.repairRatio*p.mtbf)
	return p, err
}
