package spares

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"pgregory.net/rapid"

	"github.com/expgrid/expgrid/sim/internal/modeltest"
)

var shapes = rapid.SampledFrom([]string{"exponential", "fixed", "erlang-3", "uniform", "lognormal"})

// drawBasic draws one warm system, with rates at which it is often down.
func drawBasic(t *rapid.T) params {
	quarters := func(name string, low, high int) float64 { return float64(rapid.IntRange(low, high).Draw(t, name)) / 4 }
	return params{
		"components":    rapid.IntRange(1, 3).Draw(t, "components"),
		"spares":        rapid.IntRange(0, 3).Draw(t, "spares"),
		"failure_rate":  quarters("failure_rate", 1, 3),
		"resupply_rate": quarters("resupply_rate", 2, 6),
		"install_rate":  quarters("install_rate", 2, 8),
	}
}

// drawOptions draws among those that the exact methods handle.
func drawOptions(t *rapid.T) params {
	options := params{"fail_during_install": rapid.Bool().Draw(t, "fail_during_install")}
	if rapid.Bool().Draw(t, "fleet") {
		options["systems"] = rapid.IntRange(2, 3).Draw(t, "systems")
	} else {
		options["standby_ratio"] = rapid.SampledFrom([]float64{0, 0.3, 1}).Draw(t, "standby_ratio")
		options["issue"] = rapid.SampledFrom([]string{"fifo", "neediest"}).Draw(t, "issue")
	}
	return options
}

// matchesExact allows five standard errors, as the properties make hundreds of comparisons.
func matchesExact(t *rapid.T, parts ...params) {
	given := modeltest.Merge(parts...)
	exact, simulated := run(t, 1, given, exactly), run(t, 30, given, params{"horizon": 300})
	for _, name := range []string{"unavailability", "availability", "backorders", "fill_rate"} {
		got, se := simulated.Mean(name)
		modeltest.Near(t, name, got, exact.Scalars[name][0], 5*se+0.002)
	}
}

func TestSimulationMatchesChain(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		matchesExact(t, drawBasic(t), drawOptions(t), params{"channels": rapid.IntRange(0, 3).Draw(t, "channels")})
	})
}

func TestSimulationMatchesFixedInstall(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		matchesExact(t, drawBasic(t), fixedInstall, params{"resupply": shapes.Draw(t, "resupply")})
	})
}

func TestSimulationMatchesNoSpares(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		given := modeltest.Merge(drawBasic(t), drawOptions(t), params{"spares": 0})
		given["resupply"], given["install"] = shapes.Draw(t, "resupply"), shapes.Draw(t, "install")
		if given["install"] != "exponential" && given["install"] != "fixed" {
			given["fail_during_install"] = false
		}
		matchesExact(t, given)
	})
}

// drawExtreme draws rates far apart, which make probabilities tiny and their ratios huge.
func drawExtreme(t *rapid.T) params {
	given := params{"components": rapid.IntRange(1, 6).Draw(t, "components")}
	for _, name := range []string{"failure_rate", "resupply_rate", "install_rate"} {
		given[name] = math.Pow10(rapid.IntRange(-29, 29).Draw(t, name))
	}
	return given
}

func sameResult(t *rapid.T, first, second solver) {
	a, errA := first(t.Context())
	b, errB := second(t.Context())
	if errA != nil || errB != nil {
		t.Fatal(errA, errB)
	}
	modeltest.Near(t, "unavailability", a.unavailability, b.unavailability, 1e-11*b.unavailability+1e-200)
	modeltest.Near(t, "backorders", a.backorders, b.backorders, 1e-11*b.backorders)
}

func TestChainKeepsRelativeAccuracy(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := read(t, drawExtreme(t), drawOptions(t), params{"spares": 0})
		sameResult(t, p.solveChain, p.solveNoSpares)
	})
}

func TestClosedFormsAgree(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := read(t, drawExtreme(t), fixedInstall, params{"spares": 0})
		sameResult(t, p.solveFixedInstall, p.solveNoSpares)
	})
}

func TestMoreSparesNeverHurt(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		given, spares := modeltest.Merge(drawExtreme(t), drawOptions(t), exactly), rapid.IntRange(0, 20).Draw(t, "spares")
		fewer, more := solve(t, given, params{"spares": spares}), solve(t, given, params{"spares": spares + 1})
		if more < 0 || more > fewer*(1+1e-11)+1e-200 || fewer > 1 {
			t.Errorf("one more spare takes the unavailability from %g to %g", fewer, more)
		}
	})
}

func TestBacklogAgreesWithLinearSearch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := &parameters{systems: 4, components: rapid.IntRange(1, 4).Draw(t, "components"), neediestFirst: rapid.Bool().Draw(t, "neediest")}
		b, need := newBacklog(p), make([]int, p.systems)
		var oldestFirst []int
		for range 60 {
			system := rapid.IntRange(0, p.systems-1).Draw(t, "system")
			if len(oldestFirst) == 0 || need[system] < p.components && rapid.IntRange(0, 2).Draw(t, "action") > 0 {
				b.add(system)
				oldestFirst = append(oldestFirst, system)
				need[system]++
				continue
			}
			i := slices.IndexFunc(oldestFirst, func(s int) bool { return !p.neediestFirst || need[s] == slices.Max(need) })
			if got := b.fill(); got != oldestFirst[i] {
				t.Fatalf("filled system %d of %v, want %d", got, oldestFirst, oldestFirst[i])
			}
			need[oldestFirst[i]]--
			oldestFirst = slices.Delete(oldestFirst, i, i+1)
		}
	})
}

func TestSurvivalIntegralAgreesWithQuadrature(t *testing.T) {
	for _, n := range []float64{0, 1, 2, 7, 60, 1000} {
		for _, a := range []float64{0, 1e-9, 0.5, 1, 1.01, 3, 8.5, 61, 62, 1001, 1002, 1e6} {
			end := min(1, 45/(n+a)) // the integrand is below exp(-45) beyond
			want := quad.Fixed(func(x float64) float64 { return math.Pow(1-x, n) * math.Exp(-a*x) }, 0, end, 80, nil, 0)
			modeltest.Near(t, "integral", survivalIntegral(n, a), want, 1e-11*want)
		}
	}
}
