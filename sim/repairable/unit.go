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

const cyclesBetweenChecks = 1 << 14 // of the context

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

// simulation runs one replication at a time. It is the definition of the model:
// the vector kernels must match it bit for bit.
type simulation struct {
	parameters
	outages []sim.Span // reused
}

// unit is the state of one replication.
type unit struct {
	*simulation
	lives, ageFactors, repairTimes, pmTimes random.Stream

	clock  float64 // when it last came up
	age    float64 // virtual age V at that time
	hazard float64 // (V/scale)**shape

	downtime, failures, pms float64 // after the warm-up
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
	s.outages = s.outages[:0]
	u := unit{
		simulation: s,
		lives:      r.Stream(lifeSource), ageFactors: r.Stream(ageFactorSource),
		repairTimes: r.Stream(repairTimeSource), pmTimes: r.Stream(pmTimeSource),
	}
	for events := int64(0); u.clock <= s.horizon; events++ {
		if events == s.maxEvents {
			return s.tooManyEvents(u.clock)
		}
		if events%cyclesBetweenChecks == 0 {
			if err := r.Context().Err(); err != nil {
				return err
			}
		}
		u.cycle()
	}
	r.Set("availability", s.availability(u.downtime))
	r.Set("failures", u.failures)
	r.Set("pm_count", u.pms)
	if s.observations > 0 {
		r.SetIndicator("up", s.observations, s.outages)
	}
	return nil
}

// cycle runs the unit until it fails or is due for PM, and brings it up again.
func (u *unit) cycle() {
	failureHazard := math.FMA(log2(u.lives.Uniform()), -math.Ln2, u.hazard) // adds a unit exponential
	failureAge := u.life.ageAt(failureHazard)
	dueAge := u.pmAge
	if u.pmByUptime {
		dueAge += u.age
	}
	if failureAge <= dueAge {
		u.fail(max(failureAge-u.age, 0), failureHazard)
	} else {
		u.maintain(max(dueAge-u.age, 0))
	}
}

func (u *unit) fail(uptime, failureHazard float64) {
	if u.stop(uptime, u.repairTime.Sample(&u.repairTimes)) {
		u.failures++
	}
	a := u.ageFactor.Sample(&u.ageFactors)
	if u.kijima1 {
		u.repairLatestWear(a, uptime, failureHazard)
	} else {
		u.repairAllWear(a, uptime, failureHazard)
	}
}

// repairLatestWear is Kijima's first model.
func (u *unit) repairLatestWear(a, uptime, failureHazard float64) {
	u.age = math.FMA(a, uptime, u.age)
	if u.agesUnderflow {
		ageRatio := numeric.Pow(u.hazard/failureHazard, u.life.inverseShape) // of the old age to the failure age
		u.hazard = float64(failureHazard * u.hazardLeftBy(math.FMA(1-a, ageRatio, a)))
		return
	}
	u.hazard = u.life.hazardAt(u.age)
}

// repairAllWear is Kijima's second model. Carrying the hazard saves a power.
func (u *unit) repairAllWear(a, uptime, failureHazard float64) {
	u.age = math.FMA(a, uptime, float64(a*u.age))
	left := u.hazardFactor
	if !u.ageFactor.IsConstant() {
		left = u.hazardLeftBy(a)
	}
	u.hazard = float64(left * failureHazard)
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
