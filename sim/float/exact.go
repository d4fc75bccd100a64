package float

import (
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/internal/duration"
	"github.com/expgrid/expgrid/sim/internal/markov"
)

// exact solves the birth-death chain whose state is the number of units in the
// shop, queued or in repair.
type exact struct{ parameters }

func newExact(p parameters) (sim.Simulation, error) {
	// Where no unit ever waits for another, only the means matter.
	neverQueues := p.channels >= p.fleet()
	independentUnits := neverQueues && p.spares == 0 && (duration.IsContinuous(p.life) || duration.IsContinuous(p.repair))
	switch {
	case independentUnits:
	case !p.life.IsExponential():
		return nil, sim.Invalid("method", "exact needs an exponential life; set life: exponential, or use method: simulate")
	case !p.repair.IsExponential() && !neverQueues:
		return nil, sim.Invalid("method", "exact needs an exponential repair, or a channel for each of the %d units and spares; "+
			"set repair: exponential, or use method: simulate", p.fleet())
	}
	return &exact{p}, nil
}

func (*exact) Deterministic() bool { return true }

func (e *exact) operating(inShop int) int { return min(e.units, e.fleet()-inShop) }
func (e *exact) busy(inShop int) int      { return min(e.channels, inShop) }

// growth is the probability of inShop+1 over that of inShop. It never rises.
func (e *exact) growth(inShop int) float64 {
	return e.repairRatio * float64(e.operating(inShop)) / float64(e.busy(inShop+1))
}

func (e *exact) Replicate(r sim.Replication) error {
	weights := markov.BirthDeath(e.fleet(), e.growth)
	mean := func(count func(inShop int) int) float64 {
		var sum, total float64
		for n, weight := range weights {
			sum += float64(weight * float64(count(n)))
			total += weight
		}
		return sum / total
	}
	queued := mean(func(n int) int { return n - e.busy(n) })
	e.report(r, averages{
		empty: mean(func(n int) int { return e.units - e.operating(n) }),
		busy:  mean(e.busy),
		idle:  mean(func(n int) int { return e.fleet() - e.operating(n) - e.busy(n) }),
		short: mean(func(n int) int { return min(e.units-e.operating(n), 1) }),
		wait:  e.mtbf * queued / mean(e.operating), // Little's law
	})
	return nil
}
