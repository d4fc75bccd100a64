package repairable

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"google.golang.org/protobuf/proto"
	"pgregory.net/rapid"

	"github.com/expgrid/expgrid/internal/replicate"
	"github.com/expgrid/expgrid/internal/testenv"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/internal/modeltest"
	"github.com/expgrid/expgrid/sim/simtest"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	os.Exit(m.Run())
}

type given = map[string]any

// paths returns the model on each path that this CPU can take.
func paths() map[string]model {
	all := map[string]model{"plain": {}}
	for name, k := range kernels() {
		all[name] = model{kernel: k}
	}
	return all
}

func resolve(t testing.TB, parameters given) sim.Params {
	t.Helper()
	params, err := New().Describe().Resolve(parameters)
	if err != nil {
		t.Fatal(err)
	}
	return params
}

func anyParameters(t *rapid.T) given {
	number := func(name string, low, high float64, edges ...float64) float64 {
		if rapid.IntRange(0, 4).Draw(t, name+" at an edge") == 4 {
			return rapid.SampledFrom(edges).Draw(t, name)
		}
		return low + (high-low)*float64(rapid.Uint16().Draw(t, name)*40503)/65535 // spreads rapid's small numbers
	}
	const tiny, huge = math.SmallestNonzeroFloat64, math.MaxFloat64
	horizon := number("horizon", 0.1, 40, 1e-100, 1, 1e100)
	return given{
		"shape":        number("shape", 0.3, 5, tiny, 1e-3, 0.06, 1, 1e3, 1e17, huge),
		"scale":        number("scale", 0.2, 3, tiny, 1e-100, 1, 1e100, huge),
		"age_model":    rapid.SampledFrom([]string{"kijima1", "kijima2"}).Draw(t, "age_model"),
		"age_factor":   number("age_factor", 0, 1, 0, tiny, 1e-200, 1),
		"repair_time":  number("repair_time", 0, 0.3, 0, tiny, huge),
		"pm_age":       number("pm_age", 0.1, 4, math.Inf(1), math.Inf(1), tiny, huge),
		"pm_clock":     rapid.SampledFrom([]string{"age", "uptime"}).Draw(t, "pm_clock"),
		"pm_time":      number("pm_time", 0, 0.1, 0, huge),
		"horizon":      horizon,
		"warmup":       horizon * number("warmup", 0, 0.9, 0),
		"observations": rapid.SampledFrom([]int{0, 1, 7, 1000}).Draw(t, "observations"),
		"max_events":   rapid.SampledFrom([]int{300, 300, 1, 32, 33}).Draw(t, "max_events"),
	}
}

func TestKernelsMatchThePlainTwin(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for range 4 {
			c := simtest.Case{Parameters: anyParameters(t), Replications: rapid.SampledFrom([]int{2, 3, 9, 33, 64, 70}).Draw(t, "replications")}
			want, err := simtest.Run(t.Context(), model{}, c)
			if err != nil {
				t.Fatal(err)
			}
			for i, a := range want.Scalars["availability"] {
				if failure := want.Failures[i]; !(a >= 0 && a <= 1) && !isEventCap(failure) {
					t.Fatalf("%v: availability %v, failure %q", c.Parameters, a, failure)
				}
			}
			for name, k := range kernels() {
				got, err := simtest.Run(t.Context(), model{kernel: k}, c)
				if err != nil || got.Digest != want.Digest || !maps.Equal(got.Failures, want.Failures) {
					t.Fatalf("%v: %s gives %v, %v; want %v", c.Parameters, name, got, err, want)
				}
			}
		}
	})
}

// The digests must hold on every CPU. A new one needs a new version of the model.
var golden = []struct {
	name, digest string
	vector       bool
	parameters   given
}{
	{"default", "75da10d9ed94b52f", true, nil},
	{"pm", "a1a7209bb70ae6a2", true, given{"shape": 3, "scale": 1.7, "pm_age": 1.2, "pm_time": 0.01, "warmup": 20, "horizon": 60}},
	{"uptime", "18289cd6a3f91f68", true, given{"pm_age": 0.8, "pm_time": 0.01, "pm_clock": "uptime", "horizon": 60}},
	{"kijima1", "1d3d1d575a69d832", true, given{"age_model": "kijima1", "horizon": 30}},
	{"curve", "669e22bf453a8ce1", true, given{"observations": 700, "horizon": 60}},
	{"underflow", "0958e52207d6f015", false, given{"age_model": "kijima1", "shape": 0.01}},
	{"distributions", "80763a9e697162c1", false, given{
		"horizon": 30, "pm_age": 1.5,
		"age_factor":  given{"distribution": "uniform", "low": 0.2, "high": 0.6},
		"repair_time": given{"distribution": "lognormal", "mean": 0.05, "sigma": 0.5},
		"pm_time":     given{"distribution": "exponential", "mean": 0.02},
	}},
}

func TestGoldenDigests(t *testing.T) {
	for _, g := range golden {
		c := simtest.Case{Parameters: g.parameters, Replications: 71}
		for path, m := range paths() {
			if got := simtest.MustRun(t, m, c).Digest[:16]; got != g.digest {
				t.Errorf("%s on the %s path: digest %s, want %s", g.name, path, got, g.digest)
			}
			simulation, _ := m.Prepare(resolve(t, g.parameters))
			if _, vector := simulation.(*vectorSimulation); vector != (g.vector && m.kernel != nil) {
				t.Errorf("%s on the %s path: vector code is used: %v", g.name, path, vector)
			}
		}
		simtest.CheckDeterminism(t, New(), c)
		simtest.CheckDeterminism(t, model{}, c)
	}
}

func TestCurveThatOverflowsThePool(t *testing.T) {
	const kept = mostOutages / 8
	v := vectorSimulation{pool: make([]sim.Span, mostOutages)}
	for i := range kept {
		v.pool[8*i] = sim.Span{Start: 1, End: 2}
	}
	if !v.makeRoom(1) || len(v.pool) != kept {
		t.Errorf("%d outages are left of %d that cover a point", len(v.pool), kept)
	}
	if v.pool = slices.Repeat(v.pool, 8); v.makeRoom(1) {
		t.Error("the pool outgrows its limit")
	}
}

func TestCurveStaysOnTheVectorPath(t *testing.T) {
	for name, k := range kernels() {
		calls := 0
		counted := func(l *lanes, count, cycles int, outages *sim.Span) int {
			calls++
			return k(l, count, cycles, outages)
		}
		simtest.MustRun(t, model{kernel: counted}, simtest.Case{Parameters: given{"observations": 10}, Replications: 8})
		if calls == 0 {
			t.Errorf("the %s kernel was not used: the grid's batch is no longer a pooler", name)
		}
	}
}

func TestLongAssemblyIsUpToDate(t *testing.T) {
	testenv.Long(t)
	path := filepath.Join(t.TempDir(), "kernel.s")
	if output, err := exec.Command(testenv.Command(t, "go"), "-C", "../../tools/avo", "run", "./repairable", path).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	fresh, _ := os.ReadFile(path)
	if committed, err := os.ReadFile("kernel_amd64.s"); err != nil || !bytes.Equal(fresh, committed) {
		t.Errorf("run go generate ./sim/repairable (%v)", err)
	}
}

func TestTracesOfAPooledCurve(t *testing.T) {
	descriptor := New().Describe()
	params := resolve(t, given{"observations": 50, "horizon": 5, "repair_time": 0.3})
	block := func(m model) *pb.Block {
		point := replicate.Point{Model: m, Descriptor: &descriptor, Params: params, Traces: map[string]int64{"up": 2}}
		return new(replicate.Runner).Run(t.Context(), point, 0, 300, nil)
	}
	want := block(model{})
	for path, m := range paths() {
		if got := block(m); len(got.Series[0].Traces) != 2 || !proto.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", path, got.Series, want.Series)
		}
	}
}

func TestChoiceOfKernel(t *testing.T) {
	ofWidth := func(width int) kernel { return func(*lanes, int, int, *sim.Span) int { return width } }
	both := map[string]kernel{"avx2": ofWidth(4), "avx512": ofWidth(8)}
	for _, c := range []struct {
		usable map[string]kernel
		limit  string
		want   int
	}{{both, "", 8}, {both, "AVX2", 4}, {both, "off", 0}, {map[string]kernel{"avx2": ofWidth(4)}, "", 4}, {nil, "", 0}} {
		got := 0
		if k := widest(c.usable, c.limit); k != nil {
			got = k(nil, 0, 0, nil)
		}
		if got != c.want {
			t.Errorf("%d kernels limited to %q: width %d, want %d", len(c.usable), c.limit, got, c.want)
		}
	}
}

func TestCancellationEndsAnEndlessReplication(t *testing.T) {
	c := simtest.Case{Parameters: given{"horizon": 1e50, "max_events": 1e12}, Replications: 8}
	for path, m := range paths() {
		if _, err := simtest.Run(modeltest.EndingAfter(t.Context(), 10), m, c); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", path, err)
		}
	}
}

func TestAccuracyOfLog2AndExp2(t *testing.T) {
	var worstLog, worstExp float64
	for x := -30.0; x < 30; x += 0.00037 {
		y := math.Exp2(x)
		worstExp = max(worstExp, math.Abs(exp2(x)/y-1))
		worstLog = max(worstLog, math.Abs(log2(y)/(math.Log(y)/math.Ln2)-1))
	}
	t.Logf("relative errors: log2 %.1e, exp2 %.1e", worstLog, worstExp)
	if !(worstLog < 5e-14 && worstExp < 5e-14) {
		t.Error("too large")
	}
}
