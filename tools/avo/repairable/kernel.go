package main

import (
	"math"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// chains is how many vectors go through a polynomial together to hide its
// latency. Four fill the registers of AVX2, and eight gain nothing with AVX-512.
const chains = 4

// kernel emits cycle of package repairable as a sequence of stages. Each
// passes over all the lanes, so its iterations do not wait for one another.
func (g *generator) kernel(name string) {
	g.Function(name)
	g.Attributes(attr.NOSPLIT)
	// Only the sizes matter, so any pointer stands in for those of the real declaration.
	g.SignatureExpr("func(l *struct{}, count, cycles int, outages *struct{}) int")
	g.lanes = g.Load(g.Param("l"), g.GP64())
	g.end = g.Load(g.Param("count"), g.GP64())
	g.LEAQ(operand.Mem{Base: g.lanes, Index: g.end, Scale: 8}, g.end)
	limit, done := g.Load(g.Param("cycles"), g.GP64()), g.GP64()
	g.XORQ(done, done)
	outages := g.Load(g.Param("outages"), g.GP64())

	g.Label("cycle")
	g.drawFailures()
	earliest := g.stopAndRestart(outages)
	g.INCQ(done)
	g.jumpIfNone(g.compare(earliest, atMost, g.parameter("horizon")), "finished")
	g.when("kijima1", g.hazardFromAge)
	g.CMPQ(done, limit)
	g.JB(operand.LabelRef("cycle"))

	g.Label("finished")
	g.Store(done, g.ReturnIndex(0))
	g.VZEROUPPER()
	g.RET()
}

// when emits code that runs only if a flag of lanes is set.
func (g *generator) when(flag string, body func()) {
	g.CMPB(field(flag, g.lanes, 0), operand.U8(0))
	g.JE(operand.LabelRef("after_" + flag))
	body()
	g.Label("after_" + flag)
}

// drawFailures leaves the hazard and the age at which each unit would fail.
func (g *generator) drawFailures() {
	scratch := "failureAge"
	g.stage("Draw a uniform variate.", 2, func() {
		g.store(g.state(scratch), g.uniform())
	})
	g.stage("Add a unit exponential to the hazard.", chains, func() {
		log := g.log2(g.load(g.state(scratch)))
		g.store(g.state("hazard"), g.fma(log, g.number(-math.Ln2), g.load(g.state("hazard"))))
	})
	g.stage("Find the logarithm of the age at that hazard.", chains, func() {
		log := g.log2(g.load(g.state("hazard")))
		g.store(g.state(scratch), g.fma(log, g.parameter("inverseShape"), g.load(g.parameter("log2Scale"))))
	})
	g.stage("Find the age.", chains, func() {
		g.store(g.state("failureAge"), g.exp2(g.load(g.state(scratch))))
	})
}

// stopAndRestart is unit.fail and unit.maintain under a mask. It returns the
// least of the new clocks, element by element.
func (g *generator) stopAndRestart(outages reg.Register) (earliest value) {
	g.interleave = 1
	earliest = g.load(g.number(math.Inf(1)))

	g.stage("Fail or start PM, and come up again.", 1, func() {
		age, failureAge := g.load(g.state("age")), g.load(g.state("failureAge"))
		dueAge := g.fma(g.load(g.parameter("pmAgeOffset")), age, g.parameter("pmAge"))
		fails := g.compare(failureAge, atMost, dueAge)
		uptime := g.max(g.sub(g.min(failureAge, dueAge), age), g.number(0))
		start := g.add(uptime, g.state("clock"))
		end := g.add(start, g.choose(fails, g.load(g.parameter("pmTime")), g.parameter("repairTime")))
		g.store(g.state("clock"), end)
		g.VMINPD(end[0], earliest[0], earliest[0])

		repairedAge := g.fma(uptime, g.parameter("ageFactor"), g.mul(age, g.parameter("oldAgeFactor")))
		g.store(g.state("age"), g.where(fails, repairedAge))
		g.store(g.state("hazard"), g.mul(g.where(fails, g.state("hazard")), g.parameter("hazardFactor")))

		g.measure(start, end, fails)
		g.when("curve", func() { g.recordOutage(start, end, outages) })
	})
	return earliest
}

func (g *generator) measure(start, end, fails value) {
	increase := func(name string, by value) { g.store(g.state(name), g.add(by, g.state(name))) }
	overlap := g.sub(g.min(end, g.parameter("horizon")), g.max(start, g.parameter("warmup")))
	increase("downtime", g.max(overlap, g.number(0)))
	measured := g.where(g.compare(start, above, g.parameter("warmup")), g.number(1))
	measured = g.where(g.compare(start, atMost, g.parameter("horizon")), measured)
	increase("stops", measured)
	increase("failures", g.where(fails, measured))
}

// recordOutage appends a sim.Span: two 32-bit counts of observation points.
func (g *generator) recordOutage(start, end value, outages reg.Register) {
	observedBy := func(t value) value {
		points := g.min(g.mul(t, g.parameter("observationRate")), g.parameter("observations"))
		roundDown := g.either(g.VROUNDPD, g.VRNDSCALEPD)
		// Adding 2**52 leaves a whole number in the low bits.
		return g.add(g.apply(roundDown, points, g.same(operand.U8(9))), g.number(0x1p52))
	}
	span := g.or(g.and(observedBy(start), g.bits(math.MaxUint32)), g.shiftLeft(observedBy(end), 32))
	g.store(value{operand.Mem{Base: outages}}, span)
	g.ADDQ(operand.U32(8*g.width), outages)
}

// hazardFromAge is weibull.hazardAt.
func (g *generator) hazardFromAge() {
	g.stage("Find the logarithm of the hazard at the repaired age.", chains, func() {
		log := g.log2(g.load(g.state("age")))
		g.store(g.state("hazard"), g.mul(g.sub(log, g.parameter("log2Scale")), g.parameter("shape")))
	})
	g.stage("Find the hazard.", chains, func() {
		g.store(g.state("hazard"), g.exp2(g.load(g.state("hazard"))))
	})
	g.stage("A new unit has none.", 2, func() {
		aged := g.compare(g.load(g.state("age")), above, g.number(0))
		g.store(g.state("hazard"), g.where(aged, g.state("hazard")))
	})
}
