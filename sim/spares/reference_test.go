package spares

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/sim/internal/modeltest"
	"github.com/expgrid/expgrid/sim/internal/reference"
)

// roundsTo checks that got has the digits of want.
func roundsTo(t *testing.T, name string, got, want float64) {
	t.Helper()
	_, decimals, _ := strings.Cut(strconv.FormatFloat(want, 'f', -1, 64), ".")
	modeltest.Near(t, name, got, want, 0.5*math.Pow10(-len(decimals)))
}

func ratesOf(row reference.Row) params {
	return params{"failure_rate": row["failure_rate"], "install_rate": row["install_rate"]}
}

func TestKaplansTable(t *testing.T) {
	for _, row := range reference.Table(t, "spares/unavailability-percent.csv") {
		for column, method := range map[string]params{"exponential": exactly, "heuristic": heuristically} {
			percent := 100 * solve(t, ratesOf(row), method)
			roundsTo(t, column, percent, row.Float(column+"_computed"))
			roundsTo(t, column, percent, row.Float(column+"_published"))
		}
	}
}

func TestLongKaplansTableSimulated(t *testing.T) {
	testenv.Long(t)
	for _, row := range reference.Table(t, "spares/unavailability-percent.csv") {
		result := run(t, 100, ratesOf(row), fixedResupply, params{"horizon": 1e5})
		agrees(t, result, row.Float("fixed_resupply_computed")/100, row.Float("fixed_resupply_computed_se")/100)
	}
}

func TestChainTable(t *testing.T) {
	for _, row := range reference.Table(t, "spares/exact.csv") {
		want := row.Float("unavailability")
		delete(row, "unavailability")
		modeltest.Near(t, "exact", solve(t, row, exactly), want, 1e-8*want)
		agrees(t, run(t, 20, row), want, 0)
	}
}

func TestFixedInstallTime(t *testing.T) {
	const want = 0.0280142802
	for _, resupply := range []string{"exponential", "fixed"} {
		given := params{"failure_rate": 0.25, "install_rate": 2, "install": "fixed", "resupply": resupply}
		modeltest.Near(t, resupply, solve(t, given, exactly), want, 1e-10)
		agrees(t, run(t, 20, given), want, 0)
	}
}

func TestNeediestBeatsOldestFirst(t *testing.T) {
	fleet := params{"systems": 10, "failure_rate": 0.25, "horizon": 1000}
	neediest, se := run(t, 100, fleet, params{"issue": "neediest"}).Mean("unavailability")
	if fifo := solve(t, fleet, exactly); neediest+10*se > fifo {
		t.Errorf("neediest gives %g with standard error %g, fifo %g", neediest, se, fifo)
	}
}
