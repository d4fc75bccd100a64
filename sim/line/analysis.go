package line

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/internal/duration"
	"github.com/expgrid/expgrid/sim/numeric"
)

func newAnalysis(c *config) (sim.Simulation, error) {
	if c.minBatch > 0 {
		return nil, sim.Invalid("min_batch", "is only for method simulate, not %s", c.method)
	}
	var analysis sim.Simulation = independent{c}
	method := c.method
	if method != methodIndependent {
		lone := newLoneStage(c)
		if obstacle := lone.obstacle(); obstacle != "" {
			return nil, sim.Invalid("method", "%s does not apply: %s; use method simulate", c.method, obstacle)
		}
		analysis, method = lone, lone.formula
	}
	for i, name := range c.series {
		if name != seriesCurve || method != methodBirthDeath {
			return nil, sim.Invalid(fmt.Sprint("series.", i), "is %s, which method %s does not give; use method simulate", name, method)
		}
	}
	return analysis, nil
}

// independent is the estimate that takes every unit to fail and be repaired on
// its own, a stage to be up while any unit is, and a module while any flowline is.
type independent struct{ *config }

func (independent) Deterministic() bool { return true }

func (e independent) Responses() []sim.Response {
	const doc = "availability if all units were independent"
	responses := []sim.Response{{Name: systemNames.availability, Main: true, Doc: doc}}
	names := nameResponses(e.config)
	for _, part := range slices.Concat(names.modules, names.stages) {
		responses = append(responses, sim.Response{Name: part.availability, Doc: doc})
	}
	return responses
}

func (e independent) Replicate(r sim.Replication) error {
	names := nameResponses(e.config)
	setNext := func(parts *[]figureNames, availability float64) {
		if len(*parts) > 0 {
			r.Set((*parts)[0].availability, availability)
			*parts = (*parts)[1:]
		}
	}
	system := 1.0
	for _, m := range e.modules {
		allDown := 1.0
		for _, stages := range m.flowlines {
			flowline := 1.0
			for i := range stages {
				availability := 1 - stages[i].chanceAllDown()
				setNext(&names.stages, availability)
				flowline = float64(flowline * availability)
			}
			allDown = float64(allDown * (1 - flowline))
		}
		setNext(&names.modules, 1-allDown)
		system *= 1 - allDown
	}
	r.Set(systemNames.availability, system)
	return nil
}

func (c *stageConfig) chanceAllDown() float64 {
	chance := 1.0
	for i := range c.units {
		u := c.unit(i)
		chance = float64(chance * (u.repair.Mean() / (u.life.Mean() + u.repair.Mean())))
	}
	return chance
}

// loneStage gives the exact long-run results for a layout of one stage. Such a
// stage is never starved or blocked, so the two rules of ageing agree.
type loneStage struct {
	*config
	formula string // the method, with exact resolved
	module  *moduleConfig
	stage   *stageConfig
	unit    *unitConfig
}

// rates are long-run shares of time, and counts per unit of time.
type rates struct{ up, down, failures, throughput float64 }

func newLoneStage(c *config) *loneStage {
	m := c.modules[0]
	l := &loneStage{config: c, formula: c.method, module: m, stage: &m.flowlines[0][0], unit: m.flowlines[0][0].unit(0)}
	if c.method != methodExact {
		return l
	}
	givenRates := c.failureRates != nil || c.repairRates != nil
	switch {
	case l.unit.serviced() && !givenRates:
		l.formula = methodPeriodic
	case givenRates || l.memoryObstacle() == "":
		l.formula = methodBirthDeath
	default:
		l.formula = methodMOutOfN
	}
	return l
}

// obstacle says why the formula does not hold for this layout, if it does not.
func (l *loneStage) obstacle() string {
	st := l.stage
	switch {
	case len(l.modules) > 1:
		return fmt.Sprintf("it is for one module, and there are %d", len(l.modules))
	case l.module.stages > 1:
		return fmt.Sprintf("it is for one stage, and flowlines has %d", l.module.stages)
	case slices.ContainsFunc(st.kinds, func(u unitConfig) bool { return !reflect.DeepEqual(u, *l.unit) }):
		return "it needs equal units, and " + st.path + ".per_unit makes them differ"
	case l.unit.sharedTime > 0:
		return "it has no shared machine, and " + st.path + ".shared_time is above 0"
	case l.formula == methodPeriodic:
		return l.periodicObstacle()
	case l.unit.serviced():
		return "it has no periodic service, and " + st.path + ".pm_interval is finite"
	case l.formula == methodMOutOfN:
		return l.independenceObstacle()
	}
	return l.birthDeathObstacle()
}

func (l *loneStage) independenceObstacle() string {
	st, unless := l.stage, ""
	if l.method == methodExact {
		unless = " unless mttf and mttr are exponential,"
	}
	switch {
	case !l.unit.fails():
		return ""
	case st.teams < int64(st.units):
		return fmt.Sprintf("it needs a team for each unit,%s and %s has %d for %d", unless, st.path, st.teams, st.units)
	case st.units > 1 && l.module.wear != 1:
		return fmt.Sprintf("it needs units that age independently,%s and wear is %g", unless, l.module.wear)
	case st.units > 1 && !duration.IsContinuous(l.unit.life) && !duration.IsContinuous(l.unit.repair):
		return "it needs independent units, and with constant or discrete mttf and mttr they fail together"
	}
	return l.instantRepairObstacle()
}

// instantRepairObstacle holds because an outage of no length counts as no
// failure, which the formulas allow for only if all outages are such.
func (l *loneStage) instantRepairObstacle() string {
	if repair := l.unit.repair; !repair.IsConstant() && repair.CDF(0) > 0 {
		return "it needs all repairs or none to take time, and " + l.stage.path + ".mttr lists 0 among its values"
	}
	return ""
}

func (l *loneStage) memoryObstacle() string {
	u := l.unit
	switch {
	case l.failureRates == nil && !u.fails():
	case l.failureRates == nil && !u.life.IsExponential():
		return "it needs exponential lives, and " + l.stage.path + ".mttf has another distribution"
	case l.repairRates == nil && l.stage.teams > 0 && u.repair.Mean() > 0 && !u.repair.IsExponential():
		return "it needs exponential repairs, and " + l.stage.path + ".mttr has another distribution"
	}
	return ""
}

func (l *loneStage) birthDeathObstacle() string {
	n := l.stage.units
	switch {
	case l.failureRates != nil && len(l.failureRates) != n:
		return fmt.Sprintf("it needs a rate for each of the %d units, and failure_rates has %d", n, len(l.failureRates))
	case l.repairRates != nil && len(l.repairRates) != n:
		return fmt.Sprintf("it needs a rate for each of the %d units, and repair_rates has %d", n, len(l.repairRates))
	case l.wants(seriesCurve) && n > maxTransientUnits:
		return fmt.Sprintf("it gives %s for at most %d units, and there are %d", seriesCurve, maxTransientUnits, n)
	}
	return l.memoryObstacle()
}

func (l *loneStage) periodicObstacle() string {
	switch {
	case l.stage.units > 1:
		return fmt.Sprintf("with periodic service it is for one unit, and %s has %d", l.stage.path, l.stage.units)
	case !l.unit.serviced():
		return "it needs periodic service, and " + l.stage.path + ".pm_interval is inf"
	}
	return cmp.Or(l.memoryObstacle(), l.instantRepairObstacle())
}

func (*loneStage) Deterministic() bool { return true }

func (l *loneStage) produces() bool { return l.unit.process.Mean() > 0 }

func (l *loneStage) Responses() []sim.Response {
	responses := systemNames.describe("the system", "products")
	if !l.produces() {
		responses = slices.DeleteFunc(responses, func(r sim.Response) bool {
			return r.Name == systemNames.output || r.Name == systemNames.throughput
		})
	}
	if l.formula == methodBirthDeath {
		responses = append(responses, atHorizon)
	}
	return append(responses, l.wantedSeries()...)
}

func (l *loneStage) Replicate(r sim.Replication) error {
	var long rates
	if l.formula == methodPeriodic {
		long = l.periodicRates()
	} else {
		long = l.chainRates()
	}
	window := l.horizon - l.warmup
	f := figures{
		output: long.throughput * window, failures: long.failures * window,
		upTime: float64(long.up * window), downTime: float64(long.down * window),
	}
	systemNames.setTimes(r, f)
	if l.produces() {
		systemNames.setOutput(r, f, window)
	}
	if l.formula == methodBirthDeath && l.stage.units <= maxTransientUnits {
		return l.reportTransient(r)
	}
	return nil
}

// periodicRates applies the renewal-reward theorem to the cycle from the end of
// one service to the end of the next.
func (l *loneStage) periodicRates() rates {
	failureRate, repair, interval := 1/l.unit.life.Mean(), l.unit.repair.Mean(), l.unit.pmInterval
	upTime, cycle, failures := interval, interval+repair, 1.0
	switch {
	case repair == 0 && (l.stage.teams > 0 || failureRate == 0):
		failures = 0 // outages of zero length do not count
	case failureRate == 0:
	case l.stage.teams == 0:
		failsFirst := -numeric.Expm1(-failureRate * interval)
		upTime = min(interval, failsFirst/failureRate)
		if repair == 0 {
			failures = failsFirst
		}
	default:
		s := failureRate + 1/repair
		upShare, downShare := 1/repair/s, failureRate/s
		settled := -numeric.Expm1(-s * interval)
		downWhenDue := float64(downShare * settled)
		upTime = min(interval, float64(upShare*interval)+downWhenDue/s)
		cycle += float64(repair * downWhenDue)
		failures = float64(failureRate*upTime) + (1 - downWhenDue)
	}
	share := upTime / cycle
	return rates{up: share, down: (cycle - upTime) / cycle, failures: failures / cycle, throughput: share / l.unit.process.Mean()}
}
