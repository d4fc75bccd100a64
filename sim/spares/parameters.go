package spares

import (
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/dist"
	"github.com/expgrid/expgrid/sim/internal/duration"
)

type parameters struct {
	systems, components, spares int
	channels                    int // never 0: no limit is one for each unit

	failureRate, resupplyRate, installRate float64
	resupply, install                      dist.Distribution
	standbyRatio                           float64 // 1 for warm, 0 for cold
	failDuringInstall                      bool
	neediestFirst                          bool

	warmup, horizon float64
}

func (p *parameters) positions() int { return p.systems * p.components }

// units counts all that can be in resupply at once.
func (p *parameters) units() int { return p.positions() + p.spares }

func (p *parameters) limitsChannels() bool { return p.channels < p.units() }

func (p *parameters) backorders(inResupply int) int { return max(0, inResupply-p.spares) }

// systemFailureRate is that of a system's operating components together: one
// in use, and the rest standing by.
func (p *parameters) systemFailureRate(operating int) float64 {
	if operating == 0 {
		return 0
	}
	return float64(p.failureRate * (1 + float64(p.standbyRatio*float64(operating-1))))
}

func readParameters(given sim.Params) (*parameters, error) {
	// Within these bounds no product of rates, times and counts overflows.
	const smallest, largest = 1e-30, 1e30
	for _, name := range []string{"failure_rate", "resupply_rate", "install_rate", "horizon"} {
		if x := given.Float(name); x < smallest || x > largest {
			return nil, sim.Invalid(name, "must be from %g to %g, not %g", smallest, largest, x)
		}
	}
	p := &parameters{
		systems:           given.Int("systems"),
		components:        given.Int("components"),
		spares:            given.Int("spares"),
		channels:          given.Int("channels"),
		failureRate:       given.Float("failure_rate"),
		resupplyRate:      given.Float("resupply_rate"),
		installRate:       given.Float("install_rate"),
		failDuringInstall: given.Bool("fail_during_install"),
		neediestFirst:     given.Text("issue") == "neediest",
		warmup:            given.Float("warmup"),
		horizon:           given.Float("horizon"),
	}
	if p.systems > mostUnits/p.components {
		return nil, sim.Invalid("systems", "times components must be at most %d, not %d x %d", mostUnits, p.systems, p.components)
	}
	if p.channels == 0 || p.channels > p.units() {
		p.channels = p.units()
	}
	var err error
	if p.standbyRatio, err = readStandbyRatio(given); err != nil {
		return nil, err
	}
	if p.resupply, err = duration.Read(given, "resupply", 1/p.resupplyRate); err != nil {
		return nil, err
	}
	if p.install, err = duration.Read(given, "install", 1/p.installRate); err != nil {
		return nil, err
	}
	if p.components == 1 { // nothing stands by, and no system is needier than another
		p.standbyRatio, p.neediestFirst = 1, false
	}
	return p, nil
}

func readStandbyRatio(given sim.Params) (float64, error) {
	ratio, cold := given.Float("standby_ratio"), given.Text("standby") == "cold"
	switch {
	case cold && ratio > 0:
		return 0, sim.Invalid("standby_ratio", "of %g contradicts standby: cold; give only one of them", ratio)
	case cold || given.Has("standby_ratio"):
		return ratio, nil
	}
	return 1, nil
}
