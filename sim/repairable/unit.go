package repairable

import (
	"fmt"
	"math"

	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/dist"
	"github.com/expgrid/expgrid/sim/numeric"
	"github.com/expgrid/expgrid/sim/random"
)

// The sources of randomness.
const (
	lifeSource = iota
	ageFactorSource
	repairTimeSource
	pmTimeSource
)

type parameters struct {
	life                          weibull
	kijima1, pmByUptime           bool
	ageFactor, repairTime, pmTime dist.Distribution
	pmAge, horizon, warmup        float64
	observations                  int
	maxEvents                     int64

	observationRate float64 // observation points per unit of time
	hazardFactor    float64 // hazardLeftBy a constant age factor
	agesUnderflow   bool    // an age can be too small to hold while its hazard still counts
}

func (p *parameters) derive() {
	p.observationRate = float64(p.observations) / p.horizon
	p.hazardFactor = p.hazardLeftBy(p.ageFactor.Mean())

	log2LeastAge := math.FMA(-54, p.life.inverseShape, p.life.log2Scale) // no draw is below 2**-54
	if a := p.ageFactor.Mean(); a > 0 {
		log2LeastAge += log2(a)
	}
	p.agesUnderflow = p.kijima1 && log2LeastAge < -exp2Limit
}

// hazardLeftBy returns the share of the hazard that is left when the age is
// multiplied by a. One that could change no sum is 0: subnormals are slow.
func (p *parameters) hazardLeftBy(a float64) float64 {
	if share := numeric.Pow(a, p.life.shape); share > 1e-100 {
		return share
	}
	return 0
}

// unit is the state of one replication.
type unit struct {
	*parameters
	lives, ageFactors, repairTimes, pmTimes random.Stream

	clock  float64 // when it last came up
	age    float64 // virtual age V at that time
	hazard float64 // (V/scale)**shape

	failureHazard, log2FailureAge, failureAge float64 // at which it will next fail, but for PM

	downtime, failures, pms float64 // after the warm-up
	outages                 []sim.Span
}

// cycle runs each unit until it fails or is due for PM, and brings it up again.
// Each step goes through them all, so that the CPU overlaps their logarithms.
func cycle(units []*unit) {
	for _, u := range units {
		u.failureHazard = math.FMA(log2(u.lives.Uniform()), -math.Ln2, u.hazard) // adds a unit exponential
	}
	for _, u := range units {
		u.log2FailureAge = u.life.log2AgeAt(u.failureHazard)
	}
	for _, u := range units {
		u.failureAge = exp2(u.log2FailureAge)
	}
	for _, u := range units {
		u.failOrMaintain()
	}
}

func (u *unit) failOrMaintain() {
	dueAge := u.pmAge
	if u.pmByUptime {
		dueAge += u.age
	}
	if u.failureAge <= dueAge {
		u.fail(max(u.failureAge-u.age, 0))
	} else {
		u.maintain(max(dueAge-u.age, 0))
	}
}

func (u *unit) fail(uptime float64) {
	if u.stop(uptime, u.repairTime.Sample(&u.repairTimes)) {
		u.failures++
	}
	a := u.ageFactor.Sample(&u.ageFactors)
	if u.kijima1 {
		u.repairLatestWear(a, uptime)
	} else {
		u.repairAllWear(a, uptime)
	}
}

// repairLatestWear is Kijima's first model.
func (u *unit) repairLatestWear(a, uptime float64) {
	u.age = math.FMA(a, uptime, u.age)
	if u.agesUnderflow {
		ageRatio := numeric.Pow(u.hazard/u.failureHazard, u.life.inverseShape) // of the old age to the failure age
		u.hazard = float64(u.failureHazard * u.hazardLeftBy(math.FMA(1-a, ageRatio, a)))
		return
	}
	u.hazard = u.life.hazardAt(u.age)
}

// repairAllWear is Kijima's second model. Carrying the hazard saves a power.
func (u *unit) repairAllWear(a, uptime float64) {
	u.age = math.FMA(a, uptime, float64(a*u.age))
	left := u.hazardFactor
	if !u.ageFactor.IsConstant() {
		left = u.hazardLeftBy(a)
	}
	u.hazard = float64(left * u.failureHazard)
}

func (u *unit) maintain(uptime float64) {
	if u.stop(uptime, u.pmTime.Sample(&u.pmTimes)) {
		u.pms++
	}
	u.age, u.hazard = 0, 0
}

// stop records that the unit, after uptime, is down for start < t <= end, and
// reports whether that began in the measured window.
func (u *unit) stop(uptime, duration float64) (measured bool) {
	start := u.clock + uptime
	end := start + duration
	u.clock = end
	u.downtime += max(min(end, u.horizon)-max(start, u.warmup), 0)
	if u.observations > 0 {
		if outage := (sim.Span{Start: u.observedBy(start), End: u.observedBy(end)}); outage.Start < outage.End {
			u.outages = append(u.outages, outage)
		}
	}
	return u.warmup < start && start <= u.horizon
}

func (u *unit) report(r sim.Replication) error {
	if u.clock <= u.horizon {
		return u.tooManyEvents(u.clock)
	}
	r.Set("availability", u.availability(u.downtime))
	r.Set("failures", u.failures)
	r.Set("pm_count", u.pms)
	if u.observations > 0 {
		r.SetIndicator("up", u.observations, u.outages)
	}
	return nil
}

// observedBy counts the observation points up to time t.
func (p *parameters) observedBy(t float64) int32 {
	return int32(min(t*p.observationRate, float64(p.observations)))
}

func (p *parameters) availability(downtime float64) float64 {
	return max(1-downtime/(p.horizon-p.warmup), 0)
}

func (p *parameters) tooManyEvents(clock float64) error {
	return fmt.Errorf("%d failures and PMs by time %.6g of %g: they pile up when the unit ages and repairs take "+
		"little or no time; raise repair_time or pm_time, shorten horizon, or raise max_events", p.maxEvents, clock, p.horizon)
}
