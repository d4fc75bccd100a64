package stats

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestATrendIsToldFromNoiseAndCycles(t *testing.T) {
	const curves = 400
	flat := func(float64) float64 { return 10 }
	for _, c := range []struct {
		name        string
		length      int
		level       func(t float64) float64 // t goes from 0 to 1
		correlation float64                 // of neighbours, whose noise has the deviation 1
		trend       bool
	}{
		{"white noise", 100, flat, 0, false},
		{"a short curve", 6, flat, 0, false},
		{"correlated noise", 1000, flat, 0.9, false},
		{"slowly wandering noise", 100, flat, 0.98, false},
		{"a warm-up", 200, func(t float64) float64 { return 100 * math.Exp(-30*t) }, 0.5, false},
		{"a cycle", 200, func(t float64) float64 { return 50 * math.Sin(47*t) }, 0, false},
		{"a cycle that warms up", 200, func(t float64) float64 { return 300*math.Sin(20*math.Pi*t) - 200*math.Exp(-15*t) }, 0, false},
		{"a sawtooth", 200, func(t float64) float64 { return 500 * math.Mod(t, 0.07) }, 0, false},
		{"a slope within the noise", 200, func(t float64) float64 { return 3 * t }, 0, true},
		{"growth", 100, func(t float64) float64 { return 10 * math.Exp(3*t) }, 0.9, true},
		{"faster growth", 100, func(t float64) float64 { return math.Exp(7*t) / 30 }, 0, true},
		{"a late explosion", 100, func(t float64) float64 { return math.Exp(40 * (t - 0.85)) }, 0, true},
		{"a collapse", 100, func(t float64) float64 { return -math.Exp(5 * t) }, 0, true},
		{"growth in four steps", 4, func(t float64) float64 { return math.Exp(8 * t) }, 0, true},
		{"a cycle that grows", 200, func(t float64) float64 { return math.Exp(4*t) * (3 + math.Sin(47*t)) }, 0, true},
	} {
		random, wrong := rand.New(rand.NewPCG(3, 4)), 0
		for range curves {
			curve, noise := make([]float64, c.length), random.NormFloat64()
			for i := range curve {
				noise = c.correlation*noise + math.Sqrt(1-c.correlation*c.correlation)*random.NormFloat64()
				curve[i] = c.level(float64(i)/float64(c.length)) + noise
			}
			dropped, _ := MSER(curve)
			inDoubt := dropped >= c.length/2-c.length/50 // by MSER alone, as a wandering curve often is
			if _, _, settled := SteadyState(curve, 1); settled == c.trend && (c.trend || !inDoubt) {
				wrong++
			}
		}
		if t.Logf("%s: %.1f%% wrong", c.name, 100.0*float64(wrong)/curves); wrong > curves/20 {
			t.Errorf("%s: over 5%%", c.name)
		}
	}
}
