package design

import (
	"math/bits"

	"github.com/expgrid/expgrid/doe/internal/random"
)

//go:generate go run ./internal/directions

// indexBits is enough to number MaxPoints.
const indexBits = 24

// QuasiRandom returns the first points of a scrambled Sobol' (1967) low-discrepancy
// sequence. It is most even when samples is a power of 2. More samples or more
// factors leave the earlier points and coordinates as they were.
func QuasiRandom(factors, samples int, seed uint64) (*Design, error) {
	points, err := sampleSize(factors, samples, 1, "samples")
	if err != nil {
		return nil, err
	}
	sequence := newSobol(factors, seed)
	return &Design{points: points, factors: factors, units: UnitCube, point: func(i int, dst []float64) {
		for j := range dst {
			dst[j] = sequence[j].at(i)
		}
	}}, nil
}

// A sobolDimension holds its binary fractions mirrored: bit 0 is the first digit.
type sobolDimension struct {
	directions [indexBits]uint32
	keys       [3]struct{ add, odd, even uint64 }
}

func newSobol(dimensions int, seed uint64) []sobolDimension {
	sequence := make([]sobolDimension, dimensions)
	rng := random.New(seed, random.Scramble)
	for j := range sequence {
		s := &sequence[j]
		for c, m := range directionNumbers(j) {
			s.directions[c] = bits.Reverse32(m) >> (31 - c)
		}
		for r := range s.keys {
			s.keys[r].add, s.keys[r].odd, s.keys[r].even = rng.Uint64(), rng.Uint64()|1, rng.Uint64()<<1
		}
	}
	return sequence
}

// directionNumbers extends a dimension's initial numbers by the recurrence of
// its polynomial (Bratley and Fox, 1988).
func directionNumbers(dimension int) (m [indexBits]uint32) {
	if dimension == 0 {
		for c := range m {
			m[c] = 1
		}
		return m
	}
	polynomial, initial := sobolTable[dimension-1][0], sobolTable[dimension-1][1:]
	degree := len(initial)
	for c := range m {
		if c < degree {
			m[c] = uint32(initial[c])
			continue
		}
		m[c] = m[c-degree]
		for back := 1; back <= degree; back++ {
			if polynomial>>(degree-back)&1 == 1 {
				m[c] ^= m[c-back] << back
			}
		}
	}
	return m
}

// digits returns point i before scrambling, in Gray-code order.
func (s *sobolDimension) digits(i int) (x uint32) {
	for gray := uint(i ^ i>>1); gray != 0; gray &= gray - 1 {
		x ^= s.directions[bits.TrailingZeros(gray)]
	}
	return x
}

// at applies Owen's (1995) nested scrambling by hashing, after Laine and Karras
// (2011). Carries only move up, so each digit is flipped or not according to
// the digits before it, which keeps every stratum whole.
func (s *sobolDimension) at(i int) float64 {
	x := uint64(s.digits(i))
	for _, key := range s.keys {
		x = (x + key.add) * key.odd
		x ^= x * key.even
	}
	return float64(bits.Reverse64(x)>>11|1) / (1 << 53)
}
