package main

import "math"

// These must agree with package repairable, whose tests compare every bit.
const (
	maxLanes      = 64
	log2Terms     = 6
	exp2Terms     = 10
	rootHalfBits  = 0x3fe6a09e667f3bcd
	roundingBias  = 0x1.8p52
	exp2Limit     = 1000
	laneArraySize = 8 * maxLanes
)

// uniform is random.Stream.Uniform.
func (g *generator) uniform() value {
	word := func(i int) value { return g.stateAt("stream", g.cursor, i*laneArraySize) }
	s0, s1, s3 := g.load(word(0)), g.load(word(1)), g.load(word(3))
	draw := g.addInt(g.rotateLeft(g.addInt(s0, s3), 23), s0)
	a, b := g.xor(s0, word(2)), g.xor(s3, s1)
	g.store(word(0), g.xor(s0, b))
	g.store(word(1), g.xor(s1, a))
	g.store(word(2), g.xor(a, g.shiftLeft(s1, 17)))
	g.store(word(3), g.rotateLeft(b, 45))
	return g.sub(g.or(g.shiftRight(draw, 12), g.number(1)), g.number(1-0x1p-53))
}

// log2 works on the biased exponent, since AVX2 can neither shift nor convert a
// signed 64-bit integer. The exponent waits in memory to spare registers.
func (g *generator) log2(x value) value {
	shifted := g.addInt(x, g.bits(math.Float64bits(1)-rootHalfBits))
	exponent := g.sub(g.or(g.shiftRight(shifted, 52), g.number(0x1p52)), g.number(0x1p52+1023))
	g.store(g.state("log2Exponents"), exponent)
	m := g.addInt(g.and(shifted, g.bits(1<<52-1)), g.bits(rootHalfBits))
	s := g.div(g.sub(m, g.number(1)), g.add(m, g.number(1)))
	return g.fma(g.polynomial(g.mul(s, s), "log2Series", log2Terms), s, g.state("log2Exponents"))
}

func (g *generator) exp2(x value) value {
	x = g.max(g.min(x, g.number(exp2Limit)), g.number(-exp2Limit))
	biased := g.add(x, g.number(roundingBias))
	fraction := g.polynomial(g.sub(x, g.sub(biased, g.number(roundingBias))), "exp2Series", exp2Terms)
	return g.addInt(fraction, g.shiftLeft(biased, 52))
}

func (g *generator) polynomial(x value, series string, terms int) value {
	sum := g.load(g.element(series, terms-1))
	for i := terms - 2; i >= 0; i-- {
		sum = g.fma(sum, x, g.element(series, i))
	}
	return sum
}
