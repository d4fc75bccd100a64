package repairable

import (
	"math"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/sim"
)

const (
	maxLanes  = 64 // replications side by side
	laneGroup = 8  // the kernels take a multiple of this many
	maxCycles = 64 // in one call, since assembly cannot be pre-empted
)

// A kernel does [cycle] in each of the first count lanes, until all are
// past the horizon or for at most the given number of cycles, which it returns.
// A lane past the horizon goes on cycling, which changes none of its responses.
// For a curve it writes count outages a cycle, empty ones included.
type kernel func(l *lanes, count, cycles int, outages *sim.Span) int

// widest returns the widest of the usable kernels that the limit allows, or nil.
func widest(usable map[string]kernel, limit string) kernel {
	switch {
	case strings.EqualFold(limit, "off"):
		return nil
	case strings.EqualFold(limit, "avx2") || usable["avx512"] == nil:
		return usable["avx2"]
	}
	return usable["avx512"]
}

// splat holds one number in every element of an AVX2 vector.
type splat [4]float64

func splatOf(x float64) splat { return splat{x, x, x, x} }

// lanes is all the memory of a kernel. The assembly finds the fields by name.
// Their order keeps every vector within a cache line.
type lanes struct {
	// The state of each unit.
	stream                    [4][maxLanes]uint64
	clock, age, hazard        [maxLanes]float64
	downtime, stops, failures [maxLanes]float64

	failureAge, log2Exponents [maxLanes]float64 //nolint:unused // the assembly passes these from stage to stage

	shape, inverseShape, log2Scale splat
	ageFactor, hazardFactor        splat
	oldAgeFactor                   splat // what a repair leaves of the age before the last run
	repairTime, pmTime, pmAge      splat
	pmAgeOffset                    splat // 1 if PM is due at pmAge more than the present age, else 0
	horizon, warmup                splat
	observations, observationRate  splat
	log2Series                     [len(log2Series)]splat
	exp2Series                     [len(exp2Series)]splat

	kijima1, curve bool
}

// fitsLanes reports whether the kernels can run these parameters.
func (p *parameters) fitsLanes() bool {
	return p.ageFactor.IsConstant() && p.repairTime.IsConstant() && p.pmTime.IsConstant() && !p.agesUnderflow
}

func newLanes(p *parameters) *lanes {
	l := &lanes{
		shape: splatOf(p.life.shape), inverseShape: splatOf(p.life.inverseShape), log2Scale: splatOf(p.life.log2Scale),
		ageFactor: splatOf(p.ageFactor.Mean()), oldAgeFactor: splatOf(p.ageFactor.Mean()), hazardFactor: splatOf(p.hazardFactor),
		repairTime: splatOf(p.repairTime.Mean()), pmTime: splatOf(p.pmTime.Mean()), pmAge: splatOf(p.pmAge),
		horizon: splatOf(p.horizon), warmup: splatOf(p.warmup),
		observations: splatOf(float64(p.observations)), observationRate: splatOf(p.observationRate),
		kijima1: p.kijima1, curve: p.observations > 0,
	}
	if p.kijima1 {
		l.oldAgeFactor = splatOf(1)
	}
	if p.pmByUptime {
		l.pmAgeOffset = splatOf(1)
	}
	for i, c := range log2Series {
		l.log2Series[i] = splatOf(c)
	}
	for i, c := range exp2Series {
		l.exp2Series[i] = splatOf(c)
	}
	return l
}

// start puts new units for count replications, from the batch's first on, in
// the lanes. The lanes left over start past the horizon.
func (l *lanes) start(b sim.Batch, first, count int) {
	for _, state := range []*[maxLanes]float64{&l.clock, &l.age, &l.hazard, &l.downtime, &l.stops, &l.failures} {
		clear(state[:])
	}
	for lane := range count {
		stream := b.At(first + lane).Stream(lifeSource)
		for i, word := range stream.State() {
			l.stream[i][lane] = word
		}
	}
	for lane := count; lane < maxLanes; lane++ {
		l.clock[lane] = math.Inf(1)
	}
}

// running reports whether any lane has yet to pass the horizon.
func (l *lanes) running() bool {
	return slices.ContainsFunc(l.clock[:], func(clock float64) bool { return clock <= l.horizon[0] })
}
