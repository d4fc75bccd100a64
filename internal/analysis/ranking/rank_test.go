package ranking

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/expgrid/expgrid/doe/design"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/analysis/verdict"
	"github.com/expgrid/expgrid/internal/testenv"
)

const factors = 5

// A family is a model of five factors from 0 to 1. The first few have large effects, and the rest none.
type family struct {
	name   string
	large  int
	model  func(x []float64, r *rand.Rand) float64
	exact  bool
	common bool
}

func slopes(x []float64) float64 { return 3*x[0] - 2*x[1] }

func event(happens bool) float64 {
	if happens {
		return 1
	}
	return 0
}

var families = []family{
	{name: "pure noise", model: func(_ []float64, r *rand.Rand) float64 { return r.NormFloat64() }},
	{name: "slopes", large: 2, model: func(x []float64, r *rand.Rand) float64 { return slopes(x) + r.NormFloat64() }},
	{name: "interaction", large: 2, model: func(x []float64, r *rand.Rand) float64 { return 16*(x[0]-0.5)*(x[1]-0.5) + r.NormFloat64() }},
	{name: "unequal noise", large: 2, model: func(x []float64, r *rand.Rand) float64 { return slopes(x) + r.NormFloat64()*math.Exp(2*x[4]-1) }},
	{name: "skewed noise", large: 2, model: func(x []float64, r *rand.Rand) float64 { return slopes(x) + math.Exp(r.NormFloat64())/2 }},
	{name: "rare events", large: 1, model: func(x []float64, r *rand.Rand) float64 { return event(r.Float64() < 0.02+0.2*x[0]) }},
	{name: "threshold", large: 3, exact: true, model: func(x []float64, _ *rand.Rand) float64 { return event(x[0]+x[1]+x[2] > 2.2) }},
	{name: "rounding", large: 2, exact: true, model: func(x []float64, _ *rand.Rand) float64 { return x[0]*x[1] + (100 + x[2]/3) - x[2]/3 }},
	{name: "common, scaled noise", large: 2, common: true, model: func(x []float64, r *rand.Rand) float64 { return slopes(x) + (1+x[4])*r.NormFloat64() }},
	{name: "common, out of step", large: 2, common: true, model: func(x []float64, r *rand.Rand) float64 {
		return slopes(x) + 3*r.NormFloat64() + math.Sin(1e5*(1+r.Float64())*(9+x[0]+math.Sqrt2*x[1]+math.Pi*x[2]+math.E*x[3]+math.Ln2*x[4]))
	}},
}

func (f family) run(t *testing.T, morris bool, replications int, seed uint64) Ranking {
	t.Helper()
	plan, err := design.Saltelli(factors, 128, seed)
	if morris {
		plan, err = design.Morris(factors, 20, 4, seed)
	}
	if err != nil {
		t.Fatal(err)
	}
	values := make([][]float64, replications)
	r := Response{Exact: f.exact, DF: float64(replications - 1)}
	source := rand.NewPCG(seed, 1)
	stream, at := rand.New(source), make([]float64, replications)
	for i := range plan.Len() {
		if f.common {
			source.Seed(seed, 1)
		}
		for n := range at {
			at[n] = f.model(plan.Point(i, nil), stream)
			values[n] = append(values[n], at[n])
		}
		mean, variance := stat.MeanVariance(at, nil)
		if r.Mean = append(r.Mean, mean); replications > 1 {
			r.Noise = append(r.Noise, variance/float64(replications))
		}
	}
	if f.common {
		r.Replications = func(visit func([]float64) error) error {
			for _, row := range values {
				_ = visit(row)
			}
			return nil
		}
	}
	var d *Design
	if !morris {
		d = Saltelli(plan, seed)
	} else {
		d = Morris(plan, seed, func(j, to int) float64 { return plan.Point(to, nil)[j] - plan.Point(to-1, nil)[j] })
	}
	ranking, err := d.Rank(r)
	if err != nil {
		t.Fatal(err)
	}
	return ranking
}

// checkErrorRates counts the studies that blame an inert factor or dismiss a large one.
func checkErrorRates(t *testing.T, studies int) {
	exceeds := func(wrong int, limit float64) bool {
		return wrong > 0 && distuv.Binomial{N: float64(studies), P: limit}.Survival(float64(wrong-1)) < 0.001
	}
	for _, f := range families {
		for _, morris := range []bool{true, false} {
			var blamed, dismissed, named, large int
			for i := range studies {
				replications := []int{2, 3, 10, 1}[i%4]
				if f.exact {
					replications = 1
				} else if f.common {
					replications = max(replications, 2)
				}
				large += f.large
				if verdicts := f.run(t, morris, replications, uint64(i)).Verdicts; verdicts != nil {
					blamed += int(event(slices.Contains(verdicts[f.large:], verdict.Matters)))
					dismissed += int(event(slices.Contains(verdicts[:f.large], verdict.Negligible)))
					named += len(slices.DeleteFunc(verdicts[:f.large], func(v string) bool { return v != verdict.Matters }))
				}
			}
			row := fmt.Sprintf("%s, Morris %v: of %d studies %d blame and %d dismiss; %d of %d large effects named", f.name, morris, studies, blamed, dismissed, named, large)
			if t.Log(row); exceeds(blamed, 0.06) || exceeds(dismissed, 0.01) || f.name == "slopes" && 4*named < 3*large {
				t.Error(row)
			}
		}
	}
}

func TestErrorRates(t *testing.T) { checkErrorRates(t, 12) }

func TestLongErrorRates(t *testing.T) {
	testenv.Long(t)
	checkErrorRates(t, 400)
}

func TestRoundingIsNotRanked(t *testing.T) {
	for level, model := range map[float64]func(x []float64, _ *rand.Rand) float64{
		100: func(x []float64, _ *rand.Rand) float64 { return x[0]*70*x[1] + (1-x[0])*70*x[1] + (100 - 70*x[1]) },
		0:   func(x []float64, _ *rand.Rand) float64 { return x[0]*70*x[1] + (1-x[0])*70*x[1] - 70*x[1] },
	} {
		for _, morris := range []bool{true, false} {
			got, ok := family{model: model, exact: true}.run(t, morris, 1, 1).Unranked.Find(finding.Constant)
			if !ok || math.Abs(got.Number("value")-level) > 1e-9 {
				t.Errorf("Morris %v: got %+v, want a constant of %v", morris, got, level)
			}
		}
	}
}

func TestVerdictsDoNotDependOnTheUnit(t *testing.T) {
	want := []string{verdict.Matters, verdict.Matters, verdict.Negligible, verdict.Negligible, verdict.Negligible}
	for _, unit := range []float64{1e-30, 1e-12, 1, 1e30} {
		f := family{exact: true, model: func(x []float64, _ *rand.Rand) float64 { return unit * slopes(x) }}
		for _, morris := range []bool{true, false} {
			if got := f.run(t, morris, 1, 1).Verdicts; !slices.Equal(got, want) {
				t.Errorf("Morris %v in units of %v: got %v", morris, unit, got)
			}
		}
	}
}

// A program need not say that it has no noise. The third factor acts only through the first.
func TestOneReplicationFindsAnInteractionWithoutNoise(t *testing.T) {
	ishigami := family{model: func(x []float64, _ *rand.Rand) float64 {
		a, b, c := math.Pi*(2*x[0]-1), math.Pi*(2*x[1]-1), math.Pi*(2*x[2]-1)
		return math.Sin(a) + 7*math.Pow(math.Sin(b), 2) + 0.1*math.Pow(c, 4)*math.Sin(a)
	}}
	if got := ishigami.run(t, false, 1, 1).Verdicts; !slices.Equal(got, []string{verdict.Matters, verdict.Matters, verdict.Matters, verdict.Negligible, verdict.Negligible}) {
		t.Errorf("got %v", got)
	}
}
