package overnight

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

func TestLongSobolIndicesOfKnownFunctions(t *testing.T) {
	testenv.Long(t)
	type reference struct {
		Formula  string
		Expected struct {
			Sobol struct {
				Inputs []struct {
					Name         string
					Lower, Upper float64
				}
				FirstOrder []float64 `json:"first_order"`
				Total      []float64
			}
		}
	}
	for _, name := range []string{"ishigami", "g_function"} {
		data, err := os.ReadFile(testenv.Shared(t, "reference/stats/sensitivity/"+name+".json"))
		if err != nil {
			t.Fatal(err)
		}
		known := harness.Decode[reference](t, string(data))
		want := known.Expected.Sobol
		study := fmt.Sprintf("model: {expressions: {y: %q}}\ndesign: {type: saltelli, samples: 16384}\nfactors:\n", strings.TrimPrefix(known.Formula, "y ~ "))
		for _, input := range want.Inputs {
			study += fmt.Sprintf("  %s: {low: %v, high: %v}\n", input.Name, input.Lower, input.Upper)
		}
		got, worst := run(harness.New(t), study).Sensitivity, 0.0
		for j := range want.Inputs {
			worst = max(worst, math.Abs(float64(got[j].FirstOrder)-want.FirstOrder[j]), math.Abs(float64(got[j].Total)-want.Total[j]))
		}
		if t.Logf("%s: the worst index is off by %.4f", name, worst); !(worst <= 0.01) {
			t.Fail()
		}
	}
}

// The variances are 1 for a, 4 for b and 5 for the noise.
const noisySum = `
model: {expressions: {y: "a + b + normal(0, sqrt(5))"}}
factors: {a: {distribution: normal, mean: 0, sd: 1}, b: {distribution: exponential, mean: 2}, idle: [left, right]}
design: {type: saltelli, samples: 1024}
`

func TestLongNoiseIsSetApart(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	shell := harness.New(t)
	got := run(shell, noisySum+"replications: 5")
	for j, want := range []float64{0.2, 0.8, 0} {
		near(t, "a total index", got.Sensitivity[j].Total, want, 0.05)
	}
	near(t, "the noise share", got.Sensitivity[0].NoiseShare, 0.5, 0.03)
	near(t, "the noise share of means", got.Sensitivity[0].NoiseShareOfMeans, 1.0/6, 0.02)
	says(t, text(shell, got.ID), "Simulation noise is", "b has the largest total index")

	single := run(shell, noisySum)
	if single.Replications.Total != 5*1024 || single.Sensitivity[0].NoiseShare.Defined() {
		t.Errorf("got %+v and %+v", single.Replications, single.Sensitivity[0].SobolIndices)
	}
	says(t, text(shell, single.ID), "one replication a point cannot tell its noise from the factors")

	common := run(shell, noisySum+"streams: common\nreplications: 2")
	near(t, "a total index under common streams", common.Sensitivity[1].Total, 0.8, 0.02)
}

func TestMorrisAndFailedRuns(t *testing.T) {
	t.Parallel()
	shell := harness.New(t)
	got := runFailing(t, shell, `
model: {expressions: {y: "3 * a - 0.5 * b + 0 * log(c - 0.1)", flat: 1}}
factors: {a: {low: 0, high: 2}, b: {low: 0, high: 2}, c: {low: 0, high: 1}}
design: {type: morris, trajectories: 30}`)
	a, b := got.Sensitivity[0], got.Sensitivity[1]
	near(t, "mu* of a", a.MuStar, 6, 1e-9)
	near(t, "sigma of a", a.Sigma, 0, 1e-6)
	near(t, "mu of b", b.Mu, -1, 1e-9)
	if a.Dropped == 0 || a.Used+a.Dropped != 30 || len(got.Sensitivity) != 3 {
		t.Errorf("got %+v", got.Sensitivity)
	}
	says(t, text(shell, got.ID), "of 30 trajectories are left out", "flat is constant at 1")
}

// On the square, the variances are 1/3 for a, 4/3 for b and 1 for their product.
func TestIndicesOfAMetamodel(t *testing.T) {
	t.Parallel()
	got := run(harness.New(t), `
model: {expressions: {y: a + 2 * b + 3 * a * b}}
factors: {a: {low: -1, high: 1}, b: {low: -1, high: 1}}
design: {type: central-composite, blocks: 2}
analysis: [{formula: y ~ block + a * b, sensitivity: true}]`).Sensitivity
	near(t, "the first order of a", got[0].FirstOrder, 1.0/8, 0.005)
	near(t, "the total of b", got[1].Total, 7.0/8, 0.005)
}

// The levels that are left have a variance of 1, and so has x.
func TestIndicesOfAMetamodelThatLacksALevel(t *testing.T) {
	t.Parallel()
	got := runFailing(t, harness.New(t), `
model: {expressions: {y: 'x + (k == "a" ? sqrt(-1) : k == "b" ? -1 : 1)'}}
factors: {k: [a, b, c], x: [-1, 1]}
analysis: [{formula: y ~ k + x, sensitivity: true}]`)
	if len(got.Sensitivity) != 2 {
		t.Fatalf("got the notes %q", got.Notes)
	}
	near(t, "the total of k", got.Sensitivity[0].Total, 0.5, 0.005)
}
