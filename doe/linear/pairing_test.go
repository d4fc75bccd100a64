package linear

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/expgrid/expgrid/doe/formula"
)

// sharedRuns simulates rows 0, 1, 2, ... whose true means are their numbers, and pairs them.
func sharedRuns(t *testing.T, rng *rand.Rand, rows, replications int, shared float64, has func(row, replication int) bool) (Data, *Pairing) {
	t.Helper()
	values := matrix(replications, rows)
	d := Data{Columns: []Column{{Name: "x"}}, Mean: make([]float64, rows), Count: make([]float64, rows)}
	for r := range values {
		shift := shared * rng.NormFloat64()
		for i := range rows {
			if values[r][i] = math.NaN(); has(i, r) {
				values[r][i] = float64(i) + shift + rng.NormFloat64()
				d.Count[i]++
				d.Mean[i] += (values[r][i] - d.Mean[i]) / d.Count[i]
			}
		}
	}
	for i := range rows {
		d.Columns[0].Values = append(d.Columns[0].Values, float64(i))
	}
	p, err := Pair(t.Context(), d.Mean, func(visit func([]float64) error) error {
		for _, replication := range values {
			if err := visit(replication); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return d, p
}

func TestPairingIsLeftOutWhereItCannotHelp(t *testing.T) {
	for name, has := range map[string]func(row, replication int) bool{
		"nothing is missing":          func(_, _ int) bool { return true },
		"a whole replication is lost": func(_, r int) bool { return r != 3 },
		"no replication is shared":    func(i, r int) bool { return r%4 == i },
		"two sets share none":         func(i, r int) bool { return r%2 == i/2 },
	} {
		if _, p := sharedRuns(t, rand.New(rand.NewPCG(1, 1)), 4, 20, 100, has); p != nil {
			t.Errorf("%s, yet the means were adjusted", name)
		}
	}
	if _, p := sharedRuns(t, rand.New(rand.NewPCG(1, 1)), 2, 400, 0, func(i, r int) bool { return i == 0 || r < 40 }); p != nil {
		t.Error("no noise is shared, yet the means were adjusted")
	}
}

// The slope's interval must hold, and be as narrow as the rows' own noise allows, however the values are lost.
func TestPairedIntervalsHold(t *testing.T) {
	f, _ := formula.Parse("x")
	rng := rand.New(rand.NewPCG(2, 1))
	for _, c := range []struct {
		name          string
		rows, studies int
		has           func(row, replication int) bool
	}{
		{"at random", 6, 1000, func(_, _ int) bool { return rng.IntN(5) > 0 }},
		{"fewer at one end", 4, 1000, func(i, r int) bool { return r < 5+5*i }},
		{"three in one row", 3, 1000, func(i, r int) bool { return i < 2 || r < 3 }},
		{"one in one row", 3, 1000, func(i, r int) bool { return i < 2 || r == 0 }},
		{"many rows", 300, 200, func(i, r int) bool { return (i < 150 || r > 3) && rng.IntN(10) > 0 }},
	} {
		var missed float64
		var slopes []float64
		for range c.studies {
			d, p := sharedRuns(t, rng, c.rows, 20, 1000, c.has)
			if p == nil {
				t.Fatalf("%s: the means were not adjusted", c.name)
			}
			d.Mean = p.Means
			m, err := Fit(t.Context(), f, d)
			if err != nil {
				t.Fatal(err)
			}
			errs, err := m.AcrossPairing(t.Context(), p)
			if err != nil {
				t.Fatal(err)
			}
			slope := errs.Coefficients(Coded)[1]
			if lower, upper := slope.Interval(0.95); !(lower < 1 && 1 < upper) {
				missed += 1 / float64(c.studies)
			}
			slopes = append(slopes, slope.Value)
		}
		spread := stat.StdDev(slopes, nil)
		if t.Logf("%s: %.3f missed, spread %.3g", c.name, missed, spread); missed > 0.05+3*math.Sqrt(0.0475/float64(c.studies)) || spread > 1/float64(c.rows) {
			t.Errorf("%s: %.3f of the intervals miss, and the slope varies by %.3g", c.name, missed, spread)
		}
	}
}
