package random

import (
	"crypto/sha256"
	"fmt"
	"math"
	"math/bits"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestKnownAnswers(t *testing.T) {
	// Philox4x64-7 of zeros, from the known-answer tests of Random123.
	s := New(Key{}, 0, 0)
	if want := [4]uint64{0x5dc8ee6268ec62cd, 0x139bc570b6c125a0, 0x84d6deb4fb65f49e, 0xaff7583376d378c2}; s.State() != want {
		t.Errorf("state %x, want %x", s.State(), want)
	}
	// The outputs of the reference xoshiro256++ from the state 1, 2, 3, 4.
	s = Stream{1, 2, 3, 4}
	for i, want := range []uint64{41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205, 9973669472204895162} {
		if got := s.Uint64(); got != want {
			t.Errorf("draw %d is %d, want %d", i, got, want)
		}
	}
}

// checkUniform applies a two-sided chi-squared test to n values in [0, 1].
func checkUniform(t *testing.T, name string, n int, next func() float64) {
	t.Helper()
	var counts [256]float64
	for range n {
		counts[min(int(next()*256), 255)]++
	}
	expected, chi2 := float64(n)/256, 0.0
	for _, count := range counts {
		chi2 += (count - expected) * (count - expected) / expected
	}
	if p := (distuv.ChiSquared{K: 255}).CDF(chi2); p < 1e-5 || p > 1-1e-5 {
		t.Errorf("%s: chi-squared %.0f on 255 df", name, chi2)
	}
}

func TestDistributions(t *testing.T) {
	s := New(Key{1}, 0, 0)
	const n = 500_000
	checkUniform(t, "Float64", n, s.Float64)
	checkUniform(t, "Uniform", n, s.Uniform)
	checkUniform(t, "Normal", n, func() float64 { return distuv.UnitNormal.CDF(s.Normal()) })
	checkUniform(t, "Exponential", 4*n, func() float64 { return math.Exp(-s.Exponential()) })
	checkUniform(t, "Exponential beyond 6", 4000, func() float64 {
		for {
			if x := s.Exponential(); x > 6 {
				return math.Exp(6 - x)
			}
		}
	})
	// Taking a remainder would make a third of this range twice as likely.
	const large = math.MaxInt / 4 * 3
	checkUniform(t, "IntN", n, func() float64 { return float64(s.IntN(large)) / large })
	checkUniform(t, "successive pairs", n, func() float64 { return float64(16*s.IntN(16)+s.IntN(16)) / 256 })
}

func TestZigguratCloses(t *testing.T) {
	top, base := edge[layers-1]*(1-height[layers-1]), edge[0]*height[1]
	if math.Abs(top/base-1) > 1e-10 {
		t.Errorf("the top layer has area %v, the base %v", top, base)
	}
}

func TestExtremeDraws(t *testing.T) {
	zeros, ones := Stream{}, Stream{s3: math.MaxUint64}
	for _, s := range []Stream{zeros, ones} {
		forFloat, forUniform := s, s
		if x := forFloat.Float64(); x != 0 && x != 1-0x1p-53 {
			t.Errorf("Float64 gives %v", x)
		}
		if x := forUniform.Uniform(); x != 0x1p-53 && x != 1-0x1p-53 {
			t.Errorf("Uniform gives %v", x)
		}
	}
}

var neighbours = map[string]func(i int) Stream{
	"replications": func(i int) Stream { return New(Key{1}, int64(i), 0) },
	"sources":      func(i int) Stream { return New(Key{1}, 0, i) },
	"key word 0":   func(i int) Stream { return New(Key{uint64(i)}, 0, 0) },
	"key word 1":   func(i int) Stream { return New(Key{1: uint64(i)}, 0, 0) },
	"key word 2":   func(i int) Stream { return New(Key{2: uint64(i)}, 0, 0) },
	"key word 3":   func(i int) Stream { return New(Key{3: uint64(i)}, 0, 0) },
	"diagonal":     func(i int) Stream { return New(Key{1: uint64(i), 3: uint64(i)}, int64(i), i) },
}

func TestNeighbouringStreamsAreUnrelated(t *testing.T) {
	const n = 40_000
	for name, stream := range neighbours {
		var draws [3][]float64
		for i := range n {
			s := stream(i)
			for j := range draws {
				draws[j] = append(draws[j], s.Float64())
			}
		}
		for j := range draws {
			for k := range draws {
				if r := stat.Correlation(draws[j][1:], draws[k][:n-1], nil); math.Abs(r) > 4.5/math.Sqrt(n) {
					t.Errorf("%s: draw %d has correlation %.4f with the neighbour's draw %d", name, j, r, k)
				}
			}
		}
		i := 0
		checkUniform(t, name, n/2, func() float64 {
			i += 2
			return (math.Floor(16*draws[0][i-2]) + draws[0][i-1]) / 16
		})
	}
}

func TestEveryInputBitReachesTheWholeState(t *testing.T) {
	const trials = 200
	state := func(in [6]uint64) [4]uint64 {
		s := New(Key(in[:4]), int64(in[4]), int(in[5]))
		return s.State()
	}
	for bit := range 5*64 + 31 {
		var changed [4]int
		for trial := range uint64(trials) {
			in := [6]uint64{0: trial % 8, 4: trial / 8}
			before := state(in)
			in[bit/64] ^= 1 << (bit % 64)
			for word, after := range state(in) {
				changed[word] += bits.OnesCount64(before[word] ^ after)
			}
		}
		for word, count := range changed {
			if share := float64(count) / (64 * trials); math.Abs(share-0.5) > 0.03 {
				t.Errorf("input bit %d changes %.3f of word %d", bit, share, word)
			}
		}
	}
}

// TestGoldenBits must pass unchanged on every CPU. A new digest needs a new
// version of every model.
func TestGoldenBits(t *testing.T) {
	s, hash := New(Key{1, 2, 3, 4}, 5, 6), sha256.New()
	for range 20_000 {
		fmt.Fprintf(hash, "%x %x %x %x %x\n", s.Float64(), s.Uniform(), s.IntN(1000), s.Exponential(), s.Normal())
	}
	if got, want := fmt.Sprintf("%.8x", hash.Sum(nil)), "6611d91b34616eaa"; got != want {
		t.Errorf("digest %q, want %q", got, want)
	}
}

func BenchmarkNew(b *testing.B) {
	for i := int64(0); b.Loop(); i++ {
		New(Key{1}, i, 0)
	}
}

func BenchmarkExponential(b *testing.B) {
	s := New(Key{1}, 0, 0)
	for b.Loop() {
		s.Exponential()
	}
}
