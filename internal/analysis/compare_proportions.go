package analysis

import (
	"math"

	"github.com/expgrid/expgrid/internal/analysis/events"
	"github.com/expgrid/expgrid/internal/analysis/finding"
)

// ones counts values of 0 and 1, which it knows by their sum of squares.
func (m moments) ones() (ones float64, binary bool) {
	ones = math.Round(m.count * m.mean)
	return ones, m.count > 0 && 0 <= ones && ones <= m.count && math.Abs(m.count*m.mean-ones) <= 1e-9*m.count && math.Abs(m.ss-ones*(1-m.mean)) <= 1e-9*m.count
}

// areProportions reports whether two groups hold only 0 and 1.
func areProportions(groups [2]moments) bool {
	_, first := groups[0].ones()
	_, second := groups[1].ones()
	return first && second
}

// unpairedProportions is nil unless the groups are proportions.
func unpairedProportions(groups [2]moments) *TTest {
	if !areProportions(groups) {
		return nil
	}
	first, _ := groups[0].ones()
	second, _ := groups[1].ones()
	return scoreTest(events.Unpaired([2]float64{first, second}, [2]float64{groups[0].count, groups[1].count}))
}

// pairedProportions takes differences that are -1, 0 or 1. It is nil if there are none.
func pairedProportions(d moments) *TTest {
	if d.count == 0 {
		return nil
	}
	sum, unequal := math.Round(d.count*d.mean), math.Round(d.ss+d.count*d.mean*d.mean)
	return scoreTest(events.Paired((unequal+sum)/2, (unequal-sum)/2, d.count))
}

func scoreTest(d events.Difference) *TTest {
	return &TTest{Diff: Number(d.Value), SE: undefined, T: undefined, DF: undefined, P: Number(d.P), Lower: Number(d.Lower), Upper: Number(d.Upper)}
}

// quietIf drops the notes on t tests that are left out, where a score test takes their place.
func (tests tTests) quietIf(proportions bool) tTests {
	if proportions {
		return tTests{new(finding.List)}
	}
	return tests
}
