// Package random provides the seeded streams that models draw from.
//
// A stream is a function of a key, a replication number and a source number,
// and yields the same bits on every CPU. A model takes one source for each
// cause of randomness, so that a change to one leaves the others' draws alone.
// It gets them from its replication; [New] is for tests and other programs.
// The streams are not fit for cryptography.
package random

import (
	"math/bits"

	"github.com/expgrid/expgrid/sim/numeric"
)

// Key identifies a family of streams. Any value will do, zero included.
type Key [4]uint64

// Stream is a xoshiro256++ generator (Blackman and Vigna 2021, "Scrambled
// linear pseudorandom number generators"). Get one from [New]: the zero value
// is not random. A copy repeats the draws of its original. A Stream is not safe
// for concurrent use.
type Stream struct{ s0, s1, s2, s3 uint64 }

// New returns the stream of one source of randomness in one replication.
// Arguments that differ in any way give unrelated streams.
func New(key Key, replication int64, source int) Stream {
	// The state is the key enciphered under (replication, source) by Philox4x64-7
	// (Salmon et al. 2011, "Parallel random numbers: as easy as 1, 2, 3").
	s := Stream{key[0], key[1], key[2], key[3]}
	k0, k1 := uint64(replication), uint64(source)
	for range 7 {
		hi0, lo0 := bits.Mul64(0xd2e7470ee14c6c93, s.s0)
		hi1, lo1 := bits.Mul64(0xca5a826395121157, s.s2)
		s = Stream{hi1 ^ s.s1 ^ k0, lo1, hi0 ^ s.s3 ^ k1, lo0}
		k0 += 0x9e3779b97f4a7c15
		k1 += 0xbb67ae8584caa73b
	}
	return s
}

// State returns the generator's four words, for vector code that carries the
// stream on by itself.
func (s *Stream) State() [4]uint64 { return [4]uint64{s.s0, s.s1, s.s2, s.s3} }

// Uint64 returns 64 random bits. It makes a *Stream a math/rand/v2 Source.
func (s *Stream) Uint64() uint64 {
	s0, s1, s3 := s.s0, s.s1, s.s3
	a, b := s.s2^s0, s3^s1
	*s = Stream{s0 ^ b, s1 ^ a, a ^ s1<<17, bits.RotateLeft64(b, 45)}
	return bits.RotateLeft64(s0+s3, 23) + s0
}

// Float64 returns a uniform variate in [0, 1), a multiple of 2**-53.
func (s *Stream) Float64() float64 { return float64(float64(int64(s.Uint64()>>11)) * 0x1p-53) }

// Uniform returns a uniform variate in (0, 1), an odd multiple of 2**-53. It is
// never 0 or 1, so its logarithm and its quantiles are finite.
func (s *Stream) Uniform() float64 { return float64(float64(int64(s.Uint64()>>11|1)) * 0x1p-53) }

// IntN returns a uniform integer in [0, n). It panics if n is not positive.
func (s *Stream) IntN(n int) int {
	if n <= 0 {
		panic("random: IntN needs a positive n")
	}
	// Lemire (2019), "Fast random integer generation in an interval".
	bound := uint64(n)
	for {
		if hi, lo := bits.Mul64(s.Uint64(), bound); lo >= bound || lo >= -bound%bound {
			return int(hi)
		}
	}
}

// Normal returns a standard normal variate, by inversion of one draw.
func (s *Stream) Normal() float64 { return numeric.NormalQuantile(s.Uniform()) }
