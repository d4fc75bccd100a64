package float_test

import (
	"math"
	"os"
	"testing"

	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/sim/float"
	"github.com/expgrid/expgrid/sim/internal/modeltest"
	"github.com/expgrid/expgrid/sim/simtest"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	os.Exit(m.Run())
}

type params = map[string]any

var (
	markov  = params{"life": "exponential", "repair": "exponential"}
	exactly = params{"method": "exact"}

	// bySymbol names the responses as the reference tables do.
	bySymbol = map[string]string{
		"A": "availability", "P": "channel_utilization", "W": "repair_wait", "EU": "idle_equipment", "p_full": "all_operating",
	}
)

func plant(units, spares, channels, repairRatio any) params {
	return params{"units": units, "spares": spares, "channels": channels, "repair_ratio": repairRatio}
}

func run(t modeltest.T, replications int, parts ...params) *simtest.Result {
	t.Helper()
	return modeltest.Run(t, float.New(), replications, parts...)
}

func mean(result *simtest.Result, name string) float64 {
	m, _ := result.Mean(name)
	return m
}

// agrees allows four combined standard errors, and at least 0.0005.
func agrees(t modeltest.T, result *simtest.Result, name string, want, wantSE float64) {
	t.Helper()
	got, se := result.Mean(name)
	modeltest.Near(t, name, got, want, max(4*math.Hypot(se, wantSE), 0.0005))
}
