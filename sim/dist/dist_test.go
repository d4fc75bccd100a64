package dist

import (
	"crypto/sha256"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/expgrid/expgrid/sim/random"
)

func must(d Distribution, err error) Distribution {
	if err != nil {
		panic(err)
	}
	return d
}

func truncated(mean, sd, low, high float64) func(float64) float64 {
	above := func(x float64) float64 { return math.Erfc((x - mean) / sd / math.Sqrt2) }
	return func(x float64) float64 { return (above(low) - above(x)) / (above(low) - above(high)) }
}

// continuous pairs each distribution with a CDF from elsewhere.
var continuous = []struct {
	name string
	d    Distribution
	cdf  func(float64) float64
}{
	{"exponential", must(Exponential(2)), distuv.Exponential{Rate: 0.5}.CDF},
	{"erlang 3", must(Erlang(3, 0.5)), distuv.Gamma{Alpha: 3, Beta: 2}.CDF},
	{"erlang 40", must(Erlang(40, 0.5)), distuv.Gamma{Alpha: 40, Beta: 2}.CDF},
	{"gamma 0.3", must(Gamma(0.3, 4)), distuv.Gamma{Alpha: 0.3, Beta: 0.25}.CDF},
	{"gamma 1.5", must(Gamma(1.5, 4)), distuv.Gamma{Alpha: 1.5, Beta: 0.25}.CDF},
	{"weibull 0.7", must(Weibull(0.7, 3)), distuv.Weibull{K: 0.7, Lambda: 3}.CDF},
	{"weibull 2", must(Weibull(2, 3)), distuv.Weibull{K: 2, Lambda: 3}.CDF},
	{"lognormal", must(Lognormal(-1, 0.7)), distuv.LogNormal{Mu: -1, Sigma: 0.7}.CDF},
	{"normal", must(Normal(-1, 3)), distuv.Normal{Mu: -1, Sigma: 3}.CDF},
	{"truncated", must(TruncatedNormal(1, 3, 0, 5)), truncated(1, 3, 0, 5)},
	{"truncated tail", must(TruncatedNormal(1, 3, 31, math.Inf(1))), truncated(1, 3, 31, math.Inf(1))},
	{"uniform", must(Uniform(-1, 2.3)), distuv.Uniform{Min: -1, Max: 2.3}.CDF},
	{"log-uniform", must(LogUniform(0.1, 100)), func(x float64) float64 { return (math.Log10(x) + 1) / 3 }},
	{"triangular", must(Triangular(1, 2, 6)), distuv.NewTriangle(1, 6, 2, nil).CDF},
	{"left triangular", must(Triangular(1, 1, 6)), distuv.NewTriangle(1, 6, 1, nil).CDF},
	{"right triangular", must(Triangular(1, 6, 6)), distuv.NewTriangle(1, 6, 6, nil).CDF},
}

func TestQuantileAndCDF(t *testing.T) {
	for _, c := range continuous {
		for _, p := range []float64{1e-6, 0.01, 0.3, 0.5, 0.8, 0.999999} {
			x := c.d.Quantile(p)
			if !(math.Abs(c.cdf(x)-p) < 1e-12 && math.Abs(c.d.CDF(x)-p) < 1e-12) {
				t.Errorf("%s: Quantile(%v) = %v, where CDF is %v and should be %v", c.name, p, x, c.d.CDF(x), c.cdf(x))
			}
		}
		low, high := c.d.Support()
		if c.d.Quantile(0) != low || c.d.Quantile(1) != high || c.d.CDF(low) != 0 || c.d.CDF(high) != 1 || !math.IsNaN(c.d.Quantile(2)) {
			t.Errorf("%s is wrong at the ends of [%v, %v]", c.name, low, high)
		}
	}
}

func TestSamplesFollowTheDistribution(t *testing.T) {
	const n = 40_000
	for source, c := range continuous {
		s, xs := random.New(random.Key{1}, 0, source), make([]float64, n)
		for i := range xs {
			xs[i] = c.d.Sample(&s)
		}
		slices.Sort(xs)
		gap := 0.0
		for i, x := range xs {
			gap = max(gap, math.Abs(c.cdf(x)-(float64(i)+0.5)/n))
		}
		if !(gap*math.Sqrt(n) < 2) { // exceeded with probability 0.0007
			t.Errorf("%s: Kolmogorov distance %v", c.name, gap)
		}
		if mean, sd := stat.MeanStdDev(xs, nil); !(math.Abs(mean-c.d.Mean()) < 4*sd/math.Sqrt(n)) {
			t.Errorf("%s: samples average %v, Mean is %v", c.name, mean, c.d.Mean())
		}
	}
}

func TestDiscrete(t *testing.T) {
	d := must(Discrete([]float64{5, 9, 1, 5}, []float64{1, 0, 2, 5}))
	low, high := d.Support()
	got := []float64{low, high, d.Mean(), d.CDF(0.9), d.CDF(1), d.CDF(4.9), d.CDF(5), d.Quantile(0.25), d.Quantile(0.26)}
	if want := []float64{1, 5, 4, 0, 0.25, 0.25, 1, 1, 5}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	s, counts := random.New(random.Key{1}, 0, 0), map[float64]float64{}
	for range 10_000 {
		counts[d.Sample(&s)]++
	}
	if len(counts) != 2 || math.Abs(counts[1]-2500) > 175 { // four standard errors
		t.Errorf("drew %v", counts)
	}
}

func TestDegenerateCasesAreRecognised(t *testing.T) {
	constants := []Distribution{
		Constant(1), must(Normal(1, 0)), must(Lognormal(0, 0)), must(Uniform(1, 1)), must(LogUniform(1, 1)),
		must(Triangular(1, 1, 1)), must(TruncatedNormal(0, 1, 1, 1)), must(Discrete([]float64{1, 1}, nil)),
	}
	for i, d := range constants {
		if !d.IsConstant() || d.Sample(nil) != 1 || d.Quantile(0.3) != 1 || d.CDF(0.9) != 0 || d.CDF(1) != 1 {
			t.Errorf("case %d is not the constant 1: %+v", i, d)
		}
	}
	if !must(Erlang(1, 2)).IsExponential() || !must(Weibull(1, 2)).IsExponential() || must(Erlang(2, 2)).IsExponential() {
		t.Error("IsExponential does not follow the shape")
	}
}

func TestSampleDoesNotAllocate(t *testing.T) {
	for _, c := range continuous {
		if n := testing.AllocsPerRun(10, func() { s := random.New(random.Key{}, 0, 0); c.d.Sample(&s) }); n > 0 {
			t.Errorf("%s allocates", c.name)
		}
	}
}

// TestGoldenBits must pass unchanged on every CPU. A new digest needs a new
// version of every model.
func TestGoldenBits(t *testing.T) {
	s, hash := random.New(random.Key{1}, 0, 0), sha256.New()
	record := func(d Distribution) {
		for range 300 {
			x := d.Sample(&s)
			fmt.Fprintf(hash, "%x %x\n", x, d.CDF(x))
		}
		fmt.Fprintf(hash, "%x %x\n", d.Mean(), d.Quantile(s.Uniform()))
	}
	for _, c := range continuous {
		record(c.d)
	}
	for _, text := range shapes {
		for range 5 {
			record(must(ParseShape(decode(t, text), s.Exponential())))
		}
	}
	if got, want := fmt.Sprintf("%.8x", hash.Sum(nil)), "231aab613948df26"; got != want {
		t.Errorf("digest %q, want %q", got, want)
	}
}

func BenchmarkSample(b *testing.B) {
	for _, c := range continuous {
		b.Run(c.name, func(b *testing.B) {
			s := random.New(random.Key{1}, 0, 0)
			for b.Loop() {
				c.d.Sample(&s)
			}
		})
	}
}
