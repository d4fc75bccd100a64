package verdict

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/expgrid/expgrid/doe/design"
	"github.com/expgrid/expgrid/internal/testenv"
)

// A world is a design and a model of known truth. Only its first active factors move the mean.
type world struct {
	name         string
	points       func(*rand.Rand) [][]float64
	active       int
	mean         func(x []float64) float64
	noise        func(r *rand.Rand, x []float64) float64 // nil for none
	shared       func(x []float64) float64               // the size of a draw that all points share; nil for independent streams
	replications int
	named        float64 // the least share of the active factors that must be named
}

func laidOut(d *design.Design, err error) func(*rand.Rand) [][]float64 {
	if err != nil {
		panic(err)
	}
	var points [][]float64
	for i := range d.Len() {
		points = append(points, d.Point(i, nil))
	}
	return func(*rand.Rand) [][]float64 { return points }
}

func fraction(factors, runs int) func(*rand.Rand) [][]float64 {
	return laidOut(design.TwoLevel(factors, design.Fraction{Runs: runs}))
}

func drawn(factors, points int, draw func(*rand.Rand) float64) func(*rand.Rand) [][]float64 {
	return func(r *rand.Rand) (all [][]float64) {
		for range points {
			x := make([]float64, factors)
			for j := range x {
				x[j] = draw(r)
			}
			all = append(all, x)
		}
		return all
	}
}

func uniform(r *rand.Rand) float64     { return 2*r.Float64() - 1 }
func lognormal(r *rand.Rand) float64   { return math.Exp(r.NormFloat64()) }
func threeLevels(r *rand.Rand) float64 { return float64(r.IntN(3) - 1) }

func normal(r *rand.Rand, _ []float64) float64 { return r.NormFloat64() }
func faint(r *rand.Rand, _ []float64) float64  { return r.NormFloat64() / 1000 }
func skewed(r *rand.Rand, _ []float64) float64 { return (lognormal(r) - math.Exp(0.5)) / 2.16 }
func unequal(r *rand.Rand, x []float64) float64 {
	return r.NormFloat64() * math.Exp(1.15*x[len(x)-1]) / 2
}
func skewedAndUnequal(r *rand.Rand, x []float64) float64 {
	return (r.ExpFloat64() - 1) * math.Exp(0.5*x[len(x)-1])
}

func event(chance float64) func(*rand.Rand, []float64) float64 {
	return func(r *rand.Rand, _ []float64) float64 { return indicator(r.Float64() < chance) }
}

func flat([]float64) float64      { return 0 }
func plane(x []float64) float64   { return 4*x[0] + 3*x[1] }
func twisted(x []float64) float64 { return 3*x[0] + 2*x[1] + 3*x[2] + 4*x[0]*x[1] }
func tangled(x []float64) float64 {
	return 3*x[0] - 2*x[1] + 2*x[2] + 3*x[3] + 3*x[0]*x[1] + 2*x[2]*x[3]
}
func rough(x []float64) float64 {
	return math.Exp(2*x[0]*x[1]) + 3*x[0] + 3*x[1] + 4*indicator(x[0]+x[1] > 0.8)
}
func product(x []float64) float64 { return (2 + x[0]) * (2 + x[1]) * (2 + x[2]) }

func (w world) data(r *rand.Rand) Data {
	points := w.points(r)
	d := Data{Factors: make([]Factor, len(points[0])), Noise: Noise{None: w.noise == nil}}
	draws, n := make([]float64, w.replications), float64(w.replications)
	for i := range draws {
		if draws[i] = r.NormFloat64(); w.shared != nil {
			d.Noise.Batches = append(d.Noise.Batches, nil)
		}
	}
	for _, x := range points {
		for j := range x {
			d.Factors[j].Name, d.Factors[j].Values = fmt.Sprint("x", j), append(d.Factors[j].Values, x[j])
		}
		values := make([]float64, w.replications)
		for i := range values {
			if values[i] = w.mean(x); w.noise != nil {
				values[i] += w.noise(r, x)
			}
			if w.shared != nil {
				values[i] += draws[i] * w.shared(x)
			}
		}
		mean, variance := stat.PopMeanVariance(values, nil)
		d.Mean, d.Weight, d.Noise.Count, d.Noise.SS = append(d.Mean, mean), append(d.Weight, 1), append(d.Noise.Count, n), append(d.Noise.SS, n*variance)
		for i := range d.Noise.Batches {
			d.Noise.Batches[i] = append(d.Noise.Batches[i], (values[i]-mean)/math.Sqrt(n*(n-1)))
		}
	}
	return d
}

// rates returns the shares of studies that blame an inert factor or dismiss an active one, and of active factors that are named.
func (w world) rates(t *testing.T, studies int) (blamed, dismissed, named float64) {
	r := rand.New(rand.NewPCG(1, 2))
	inert := func(factor int) bool { return factor >= w.active }
	for range studies {
		result, err := Judge(t.Context(), w.data(r))
		if err != nil {
			t.Fatal(err)
		}
		excused := func(v Verdict) bool {
			return slices.ContainsFunc(result.Effects, func(e Effect) bool {
				return slices.ContainsFunc(e.Aliases, func(a Alias) bool {
					return slices.Contains(v.AliasedWith, a.Name) && !slices.ContainsFunc(a.Factors, inert)
				})
			})
		}
		blamed += indicator(slices.ContainsFunc(result.Verdicts, func(v Verdict) bool { return v.Verdict == Matters && inert(v.Factor) && !excused(v) }))
		dismissed += indicator(slices.ContainsFunc(result.Verdicts[:w.active], func(v Verdict) bool { return v.Verdict == Negligible }))
		for _, v := range result.Verdicts[:w.active] {
			named += indicator(v.Verdict == Matters)
		}
	}
	return blamed / float64(studies), dismissed / float64(studies), named / float64(max(1, w.active)*studies)
}

var worlds = []world{
	{"nothing, 8 runs saturated", fraction(7, 8), 0, flat, normal, nil, 1, 0},
	{"nothing, 16 runs", fraction(4, 16), 0, flat, normal, nil, 1, 0},
	{"nothing, 12 runs saturated", laidOut(design.PlackettBurman(11, 12)), 0, flat, normal, nil, 1, 0},
	{"nothing, replicated", fraction(6, 64), 0, flat, normal, nil, 10, 0},
	{"nothing, 15 scattered points", drawn(5, 15, uniform), 0, flat, normal, nil, 1, 0},
	{"nothing, unequal noise once", fraction(4, 16), 0, flat, unequal, nil, 1, 0},
	{"nothing, unequal noise twice", fraction(3, 8), 0, flat, unequal, nil, 2, 0},
	{"nothing, unequal noise scattered", drawn(4, 40, uniform), 0, flat, unequal, nil, 1, 0},
	{"nothing, unequal noise composite", laidOut(design.CentralComposite(3, design.Composite{})), 0, flat, unequal, nil, 2, 0},
	{"nothing, skewed noise twice", laidOut(design.BoxBehnken(3, 1)), 0, flat, skewed, nil, 2, 0},
	{"nothing, skewed noise once", laidOut(design.BoxBehnken(4, 1)), 0, flat, skewed, nil, 1, 0},
	{"nothing, skewed noise scattered", drawn(4, 40, uniform), 0, flat, skewed, nil, 1, 0},
	{"nothing, skewed noise and inputs", drawn(4, 80, lognormal), 0, flat, skewed, nil, 1, 0},
	{"nothing, skewed noise and inputs thrice", drawn(4, 60, lognormal), 0, flat, skewed, nil, 3, 0},
	{"nothing, skewed and unequal noise", fraction(4, 16), 0, flat, skewedAndUnequal, nil, 3, 0},
	{"nothing, events once", fraction(4, 8), 0, flat, event(0.3), nil, 1, 0},
	{"nothing, rare events", drawn(4, 40, lognormal), 0, flat, event(0.01), nil, 20, 0},
	{"nothing, shared noise with a slope", fraction(4, 16), 0, flat, normal, func(x []float64) float64 { return 3 + x[3] }, 3, 0},
	{"nothing, shared noise with slopes", fraction(4, 16), 0, flat, normal, func(x []float64) float64 { return 3 + (x[0]+x[1]+x[2]+x[3])/2 }, 3, 0},
	{"plane, 8 runs saturated", fraction(7, 8), 2, plane, normal, nil, 1, 0.7},
	{"plane, shared noise", fraction(4, 16), 2, plane, normal, func([]float64) float64 { return 3 }, 3, 0.95},
	{"plane, skewed inputs", drawn(4, 40, lognormal), 2, plane, normal, nil, 1, 0.95},
	{"twisted, 16 runs", fraction(7, 16), 3, twisted, normal, nil, 1, 0.95},
	{"twisted, 12 runs", laidOut(design.PlackettBurman(7, 12)), 3, twisted, normal, nil, 10, 0.9},
	{"twisted, 12 runs saturated", laidOut(design.PlackettBurman(11, 12)), 3, twisted, normal, nil, 3, 0.85},
	{"twisted, 12 runs once", laidOut(design.PlackettBurman(7, 12)), 3, twisted, normal, nil, 1, 0},
	{"tangled, 12 runs", laidOut(design.PlackettBurman(9, 12)), 4, tangled, normal, nil, 10, 0.5},
	{"tangled, 20 runs", laidOut(design.PlackettBurman(12, 20)), 4, tangled, normal, nil, 3, 0.8},
	{"product, 12 runs", laidOut(design.PlackettBurman(9, 12)), 3, product, nil, nil, 1, 0.9},
	{"product, 20 runs", laidOut(design.PlackettBurman(12, 20)), 3, product, faint, nil, 3, 0.9},
	{"rough, no noise", drawn(5, 40, uniform), 2, rough, nil, nil, 1, 0.95},
	{"rough, faint noise", drawn(5, 100, uniform), 2, rough, faint, nil, 5, 0.95},
	{"rough, random levels", drawn(5, 30, threeLevels), 2, rough, faint, nil, 5, 0.9},
	{"rough, composite", laidOut(design.CentralComposite(4, design.Composite{})), 2, rough, faint, nil, 5, 0.95},
	{"skewed product, no noise", drawn(5, 60, lognormal), 3, product, nil, nil, 1, 0.9},
}

// checkRates allows three standard errors beyond the promised rates.
func checkRates(t *testing.T, studies int) {
	for _, w := range worlds {
		t.Run(w.name, func(t *testing.T) {
			t.Parallel()
			blamed, dismissed, named := w.rates(t, studies)
			slack := func(rate float64) float64 { return 3 * math.Sqrt(rate*(1-rate)/float64(studies)) }
			report := t.Logf
			if blamed > 0.06+slack(0.06) || dismissed > 0.01+slack(0.01) || named < w.named-slack(w.named) {
				report = t.Errorf
			}
			report("%-40s blamed %4.1f%%, dismissed %4.1f%%, named %5.1f%%", w.name, 100*blamed, 100*dismissed, 100*named)
		})
	}
}

func TestRatesOfError(t *testing.T) { checkRates(t, 25) }

func TestLongRatesOfError(t *testing.T) {
	testenv.Long(t)
	checkRates(t, 500)
}

func TestNeighboursShowWhatNoTermFits(t *testing.T) {
	parity := func(x []float64) float64 { return x[0]*x[1]*x[2]*x[3] + x[4]/1000 }
	w := world{points: fraction(6, 64), active: 5, mean: parity, replications: 1}
	result, err := Judge(t.Context(), w.data(rand.New(rand.NewPCG(1, 2))))
	if err != nil {
		t.Fatal(err)
	}
	for j, want := range []Verdict{{Verdict: Matters, Share: 1}, 4: {Verdict: Matters, Share: 1e-6}, 5: {Verdict: Negligible}} {
		if got := result.Verdicts[j]; want.Verdict != "" && (got.Verdict != want.Verdict || math.Abs(got.Share-want.Share) > 2e-6*want.Share) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func BenchmarkJudge(b *testing.B) {
	for _, w := range []world{
		{name: "factorial", points: fraction(10, 1024), mean: twisted, noise: normal, replications: 5},
		{name: "scattered", points: drawn(10, 4096, uniform), mean: rough, replications: 1},
		{name: "wide", points: fraction(127, 128), mean: twisted, replications: 2, noise: normal},
		{name: "dense", points: drawn(60, 1000, uniform), mean: func(x []float64) float64 { return stat.Mean(x, nil) }, noise: faint, replications: 1},
	} {
		data := w.data(rand.New(rand.NewPCG(1, 2)))
		b.Run(w.name, func(b *testing.B) {
			for b.Loop() {
				if _, err := Judge(b.Context(), data); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
