package spares

import (
	"math"
	"os"
	"testing"

	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/sim/internal/modeltest"
	"github.com/expgrid/expgrid/sim/simtest"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	os.Exit(m.Run())
}

type params = map[string]any

var (
	exactly       = params{"method": "exact"}
	heuristically = params{"method": "heuristic"}
	fixedResupply = params{"resupply": "fixed"}
	fixedInstall  = params{"install": "fixed"}
)

func run(t modeltest.T, replications int, parts ...params) *simtest.Result {
	t.Helper()
	return modeltest.Run(t, New(), replications, parts...)
}

// solve returns the unavailability by a deterministic method.
func solve(t modeltest.T, parts ...params) float64 {
	t.Helper()
	return run(t, 1, parts...).Scalars["unavailability"][0]
}

func read(t modeltest.T, parts ...params) *parameters {
	t.Helper()
	resolved, err := New().Describe().Resolve(modeltest.Merge(parts...))
	if err != nil {
		t.Fatalf("%v", err)
	}
	p, err := readParameters(resolved)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return p
}

// agrees allows the unavailability four combined standard errors.
func agrees(t modeltest.T, result *simtest.Result, want, wantSE float64) {
	t.Helper()
	got, se := result.Mean("unavailability")
	modeltest.Near(t, "unavailability", got, want, 4*math.Hypot(se, wantSE))
}
