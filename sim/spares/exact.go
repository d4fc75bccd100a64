package spares

import (
	"context"

	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/internal/markov"
	"github.com/expgrid/expgrid/sim/numeric"
)

// newExact picks the result that covers the parameters, or names the obstacle.
func newExact(p *parameters) (sim.Simulation, error) {
	refuse := func(obstacle string) (sim.Simulation, error) {
		return nil, sim.Invalid("method", "exact cannot handle %s; use method: simulate", obstacle)
	}
	knownInstall := p.install.IsExponential() || p.install.IsConstant()
	switch {
	case p.systems > 1 && p.standbyRatio < 1:
		return refuse("several systems with cold or semi-warm standby")
	case p.systems > 1 && p.neediestFirst:
		return refuse("several systems with issue: neediest")
	case p.spares == 0 && !p.limitsChannels() && (knownInstall || !p.failDuringInstall):
		return solver(p.solveNoSpares), nil
	case !knownInstall:
		return refuse("an install time that is neither exponential nor fixed")
	case p.install.IsConstant():
		if obstacle := p.beyondBasicSystem(); obstacle != "" {
			return refuse("a fixed install time with " + obstacle)
		}
		return solver(p.solveFixedInstall), nil
	case p.resupply.IsConstant() && p.beyondBasicSystem() == "":
		return nil, sim.Invalid("method", "exact cannot handle a fixed resupply time with an exponential install time; "+
			"use method: heuristic or simulate")
	case !p.resupply.IsExponential():
		return refuse("a resupply time that is not exponential with an exponential install time")
	}
	return solver(p.solveChain), p.checkChainSize()
}

// beyondBasicSystem names what departs from one warm system with failures during
// installation and no channel limit, or returns "".
func (p *parameters) beyondBasicSystem() string {
	switch {
	case p.systems > 1:
		return "several systems"
	case p.standbyRatio < 1:
		return "cold or semi-warm standby"
	case !p.failDuringInstall:
		return "fail_during_install: false"
	case p.limitsChannels():
		return "a limit on channels"
	}
	return ""
}

// solveFixedInstall uses that the system is down if every component that was in
// place one installation time ago has failed since: no later one is ready yet.
func (p *parameters) solveFixedInstall(context.Context) (result, error) {
	inPlace := func(inResupply int) float64 { return float64(p.components - p.backorders(inResupply)) }
	probabilities := markov.Normalize(markov.BirthDeath(p.units(), func(k int) float64 {
		return p.failureRate * inPlace(k) / (p.resupplyRate * float64(k+1))
	}))
	failsInTime := -numeric.Expm1(-p.failureRate / p.installRate)

	var x result
	var demand, filled float64
	for k, probability := range probabilities {
		x.unavailability += float64(probability * numeric.Pow(failsInTime, inPlace(k)))
		x.backorders += float64(probability * float64(p.backorders(k)))
		demand += float64(probability * inPlace(k))
		if k < p.spares {
			filled = demand
		}
	}
	x.fillRate = filled / demand
	return x, nil
}

// solveNoSpares uses that a position's outages are independent of the others',
// so that only their mean length matters.
func (p *parameters) solveNoSpares(context.Context) (result, error) {
	outage, backordered := p.meanOutage()
	probabilities := markov.Normalize(markov.BirthDeath(p.components, func(out int) float64 {
		return p.systemFailureRate(p.components-out) * outage / float64(out+1)
	}))
	var meanOut float64
	for out, probability := range probabilities {
		meanOut += float64(probability * float64(out))
	}
	return result{
		unavailability: probabilities[p.components],
		backorders:     float64(p.systems) * meanOut * backordered / outage,
	}, nil
}

// meanOutage returns the time from a failure until the position operates again
// when there are no spares, and the part of it spent waiting for resupply.
func (p *parameters) meanOutage() (outage, backordered float64) {
	resupply := 1 / p.resupplyRate
	if !p.failDuringInstall {
		return resupply + 1/p.installRate, resupply
	}
	failedAttempts := p.failureRate / p.installRate
	if p.install.IsConstant() {
		// Beyond the cap the position is out for good, to all digits.
		failedAttempts = numeric.Expm1(min(failedAttempts, 200))
	}
	// Installation sees one failure for each 1/failureRate that it lasts.
	backordered = float64((1 + failedAttempts) * resupply)
	return backordered + failedAttempts/p.failureRate, backordered
}
