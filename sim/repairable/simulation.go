package repairable

import (
	"context"
	"slices"

	"github.com/expgrid/expgrid/sim"
)

const (
	unitsTogether       = 8
	cyclesBetweenChecks = 1 << 12 // of the context
)

// simulation runs replications in plain Go. It is the definition of the model:
// the vector kernels must match it bit for bit.
type simulation struct {
	parameters
	units []unit // reused
}

func (s *simulation) Responses() []sim.Response {
	all := responses()
	curve := len(all) - 1
	if s.observations == 0 {
		return all[:curve]
	}
	step := s.horizon / float64(s.observations)
	all[curve].Start, all[curve].Step, all[curve].Optional = step, step, false
	return all
}

func (s *simulation) Replicate(r sim.Replication) error {
	s.units = s.units[:0]
	s.addUnit(r)
	if err := s.run(r.Context()); err != nil {
		return err
	}
	return s.units[0].report(r)
}

func (s *simulation) ReplicateBatch(b sim.Batch) error {
	for first := 0; first < b.Len(); first += unitsTogether {
		s.units = s.units[:0]
		for i := first; i < min(first+unitsTogether, b.Len()); i++ {
			s.addUnit(b.At(i))
		}
		if err := s.run(b.At(first).Context()); err != nil {
			return err
		}
		for i := range s.units {
			if err := s.units[i].report(b.At(first + i)); err != nil {
				b.Fail(first+i, err)
			}
		}
	}
	return nil
}

func (s *simulation) addUnit(r sim.Replication) {
	s.units = slices.Grow(s.units, 1)[:len(s.units)+1]
	u := &s.units[len(s.units)-1]
	*u = unit{
		parameters: &s.parameters, outages: u.outages[:0],
		lives: r.Stream(lifeSource), ageFactors: r.Stream(ageFactorSource),
		repairTimes: r.Stream(repairTimeSource), pmTimes: r.Stream(pmTimeSource),
	}
}

// run cycles the units until all are past the horizon, or up to the cap on events.
func (s *simulation) run(ctx context.Context) error {
	running := make([]*unit, 0, unitsTogether)
	for i := range s.units {
		running = append(running, &s.units[i])
	}
	for events := int64(0); events < s.maxEvents && len(running) > 0; events++ {
		if events%cyclesBetweenChecks == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		cycle(running)
		running = slices.DeleteFunc(running, func(u *unit) bool { return u.clock > s.horizon })
	}
	return nil
}
