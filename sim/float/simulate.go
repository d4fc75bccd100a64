package float

import (
	"context"
	"fmt"

	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/calendar"
	"github.com/expgrid/expgrid/sim/internal/duration"
	"github.com/expgrid/expgrid/sim/random"
)

const eventsPerLookout = 1 << 14

// The sources of randomness.
const (
	lifeSource = iota
	repairSource
)

type simulation struct {
	parameters

	// The calendar's ids are the channels and then the positions, so that on a
	// tie a repair ends first.
	events         *calendar.Calendar
	firstPosition  int
	lives, repairs random.Stream
	eventsLeft     int64

	now            float64
	standingBy     int
	emptyPositions stack
	freeChannels   stack
	failedAt       queue // of the units that wait for a channel

	sums           averages // not yet divided by the time, or by repairsStarted
	repairsStarted int64
}

func newSimulation(p parameters) (sim.Simulation, error) {
	if err := duration.CheckRun(p.warmup, p.horizon, p.expectedFailures()); err != nil {
		return nil, err
	}
	// Channels beyond one for each unit are never used.
	return &simulation{parameters: p, firstPosition: min(p.channels, p.fleet())}, nil
}

// expectedFailures is an upper estimate for one replication.
func (p *parameters) expectedFailures() float64 {
	perMTBF := min(float64(p.units), float64(min(p.channels, p.fleet()))/p.repairRatio)
	return perMTBF * ((p.warmup + p.horizon) / p.mtbf)
}

func (s *simulation) Replicate(r sim.Replication) error {
	s.start(r)
	if err := s.runUntil(r.Context(), s.warmup); err != nil {
		return err
	}
	s.sums, s.repairsStarted = averages{}, 0
	if err := s.runUntil(r.Context(), s.warmup+s.horizon); err != nil {
		return err
	}
	measured := s.now - s.warmup
	s.report(r, averages{
		empty: s.sums.empty / measured,
		busy:  s.sums.busy / measured,
		idle:  s.sums.idle / measured,
		short: s.sums.short / measured,
		wait:  s.sums.wait / float64(s.repairsStarted), // NaN, so missing, if none started
	})
	return nil
}

// start puts a new unit in every position.
func (s *simulation) start(r sim.Replication) {
	if s.events == nil {
		s.events = calendar.New(s.firstPosition + s.units)
		s.emptyPositions, s.freeChannels = newStack(s.units), newStack(s.firstPosition)
		s.failedAt = newQueue(s.fleet())
	}
	s.events.Reset()
	s.emptyPositions.len, s.freeChannels.len, s.failedAt.len = 0, 0, 0
	s.lives, s.repairs = r.Stream(lifeSource), r.Stream(repairSource)
	s.now, s.standingBy = 0, s.spares
	// Only shapes whose draws are nearly all 0 come near this many.
	s.eventsLeft = 20_000_000 + 100*(int64(s.expectedFailures())+int64(s.fleet()))

	for channel := range s.firstPosition {
		s.freeChannels.push(channel)
	}
	for i := range s.units {
		s.fill(s.firstPosition + i)
	}
}

func (s *simulation) runUntil(ctx context.Context, end float64) error {
	for ; s.eventsLeft > 0; s.eventsLeft -= eventsPerLookout {
		if err := ctx.Err(); err != nil {
			return err
		}
		for range eventsPerLookout {
			id, time := s.events.Next()
			if time >= end {
				s.advance(end)
				return nil
			}
			s.advance(time)
			if id < s.firstPosition {
				s.endRepair(id)
			} else {
				s.fail(id)
			}
		}
	}
	return fmt.Errorf("the clock is stuck near %.3g, because nearly all lives and repairs are far below their means; "+
		"choose less skewed shapes for life and repair", s.now)
}

func (s *simulation) advance(time float64) {
	elapsed, empty := time-s.now, s.emptyPositions.len
	s.sums.empty += float64(elapsed * float64(empty))
	s.sums.short += float64(elapsed * float64(min(empty, 1)))
	s.sums.busy += float64(elapsed * float64(s.firstPosition-s.freeChannels.len))
	s.sums.idle += float64(elapsed * float64(s.failedAt.len+s.standingBy))
	s.now = time
}

func (s *simulation) fail(position int) {
	if s.freeChannels.len > 0 {
		s.startRepair(s.freeChannels.pop())
	} else {
		s.failedAt.push(s.now)
	}
	if s.standingBy > 0 {
		s.standingBy--
		s.fill(position)
	} else {
		s.events.Cancel(position)
		s.emptyPositions.push(position)
	}
}

func (s *simulation) endRepair(channel int) {
	if s.emptyPositions.len > 0 {
		s.fill(s.emptyPositions.pop())
	} else {
		s.standingBy++
	}
	if s.failedAt.len > 0 {
		s.sums.wait += s.now - s.failedAt.pop()
		s.startRepair(channel)
	} else {
		s.events.Cancel(channel)
		s.freeChannels.push(channel)
	}
}

func (s *simulation) fill(position int) {
	s.events.Schedule(position, s.now+s.life.Sample(&s.lives))
}

func (s *simulation) startRepair(channel int) {
	s.repairsStarted++
	s.events.Schedule(channel, s.now+s.repair.Sample(&s.repairs))
}
