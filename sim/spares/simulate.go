package spares

import (
	"context"

	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/calendar"
	"github.com/expgrid/expgrid/sim/internal/duration"
	"github.com/expgrid/expgrid/sim/random"
)

const eventsPerLookout = 1 << 14

// The sources of randomness.
const (
	lifeSource = iota
	resupplySource
	installSource
	lifeInInstallSource
	sources
)

type simulation struct {
	*parameters

	// The calendar's ids are the channels, then the installations, then the systems.
	events                         *calendar.Calendar
	firstInstallation, firstSystem int
	streams                        [sources]random.Stream

	now               float64
	operating         []int // components, by system
	down              int   // systems
	stock             int
	backlog           backlog
	queuedOrders      int
	freeChannels      []int
	installations     []installation
	freeInstallations []int

	measured tally
}

type installation struct {
	system int
	fails  bool // rather than ends
}

type tally struct {
	downTime, backorderTime float64
	failures, filled        int64
}

func newSimulation(p *parameters) (sim.Simulation, error) {
	failures := float64(p.positions()) * p.failureRate * (p.warmup + p.horizon)
	if err := duration.CheckRun(p.warmup, p.horizon, failures); err != nil {
		return nil, err
	}
	return &simulation{parameters: p, firstInstallation: p.channels, firstSystem: p.channels + p.positions()}, nil
}

func (s *simulation) Replicate(r sim.Replication) error {
	s.start(r)
	if err := s.runUntil(r.Context(), s.warmup); err != nil {
		return err
	}
	s.measured = tally{}
	if err := s.runUntil(r.Context(), s.warmup+s.horizon); err != nil {
		return err
	}
	time := s.now - s.warmup
	result{
		unavailability: s.measured.downTime / time / float64(s.systems),
		backorders:     s.measured.backorderTime / time,
		fillRate:       float64(s.measured.filled) / float64(s.measured.failures), // NaN, so missing, if nothing failed
	}.report(r)
	return nil
}

// start has every position operating and the pool full.
func (s *simulation) start(r sim.Replication) {
	if s.events == nil {
		s.events, s.backlog = calendar.New(s.firstSystem+s.systems), newBacklog(s.parameters)
		s.operating, s.installations = make([]int, s.systems), make([]installation, s.positions())
		s.freeChannels, s.freeInstallations = make([]int, s.channels), make([]int, s.positions())
	}
	s.events.Reset()
	s.backlog.reset()
	s.freeChannels, s.freeInstallations = refill(s.freeChannels), refill(s.freeInstallations)
	s.now, s.down, s.stock, s.queuedOrders = 0, 0, s.spares, 0
	for source := range s.streams {
		s.streams[source] = r.Stream(source)
	}
	for system := range s.operating {
		s.operating[system] = s.components
		s.scheduleFailure(system)
	}
}

func (s *simulation) runUntil(ctx context.Context, end float64) error {
	for ctx.Err() == nil {
		for range eventsPerLookout {
			id, time := s.events.Next()
			s.advance(min(time, end))
			switch {
			case time >= end:
				return nil
			case id < s.firstInstallation:
				s.endResupply(id)
			case id < s.firstSystem:
				s.endInstallation(id - s.firstInstallation)
			default:
				s.fail(id - s.firstSystem)
			}
		}
	}
	return ctx.Err()
}

func (s *simulation) advance(time float64) {
	elapsed := time - s.now
	s.measured.downTime += float64(elapsed * float64(s.down))
	s.measured.backorderTime += float64(elapsed * float64(s.backlog.len))
	s.now = time
}

func (s *simulation) fail(system int) {
	s.operating[system]--
	if s.operating[system] == 0 {
		s.down++
	}
	s.scheduleFailure(system)
	s.replace(system)
}

func (s *simulation) endResupply(channel int) {
	if s.queuedOrders > 0 {
		s.queuedOrders--
		s.startResupply(channel)
	} else {
		s.events.Cancel(channel)
		s.freeChannels = append(s.freeChannels, channel)
	}
	if s.backlog.len > 0 {
		s.startInstallation(s.backlog.fill())
	} else {
		s.stock++
	}
}

func (s *simulation) endInstallation(slot int) {
	s.events.Cancel(s.firstInstallation + slot)
	s.freeInstallations = append(s.freeInstallations, slot)
	system := s.installations[slot].system
	if s.installations[slot].fails {
		s.replace(system)
		return
	}
	if s.operating[system] == 0 {
		s.down--
	}
	s.operating[system]++
	s.scheduleFailure(system)
}

// replace orders a unit for the pool, and asks the pool for one.
func (s *simulation) replace(system int) {
	s.measured.failures++
	if len(s.freeChannels) > 0 {
		s.startResupply(pop(&s.freeChannels))
	} else {
		s.queuedOrders++
	}
	if s.stock > 0 {
		s.stock--
		s.measured.filled++
		s.startInstallation(system)
	} else {
		s.backlog.add(system)
	}
}

func (s *simulation) startResupply(channel int) {
	s.events.Schedule(channel, s.now+s.resupply.Sample(&s.streams[resupplySource]))
}

func (s *simulation) startInstallation(system int) {
	time, fails := s.install.Sample(&s.streams[installSource]), false
	if s.failDuringInstall {
		life := s.streams[lifeInInstallSource].Exponential() / s.failureRate
		time, fails = min(time, life), life < time
	}
	slot := pop(&s.freeInstallations)
	s.installations[slot] = installation{system, fails}
	s.events.Schedule(s.firstInstallation+slot, s.now+time)
}

// scheduleFailure draws a system's next failure afresh, as lives have no memory.
// With nothing operating the rate is 0 and the time infinite.
func (s *simulation) scheduleFailure(system int) {
	life := s.streams[lifeSource].Exponential() / s.systemFailureRate(s.operating[system])
	s.events.Schedule(s.firstSystem+system, s.now+life)
}

// refill makes a list of free slots hold them all again.
func refill(free []int) []int {
	free = free[:cap(free)]
	for i := range free {
		free[i] = i
	}
	return free
}

func pop(free *[]int) int {
	last := len(*free) - 1
	slot := (*free)[last]
	*free = (*free)[:last]
	return slot
}
