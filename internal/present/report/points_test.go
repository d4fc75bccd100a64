package report

import (
	"math"
	"slices"
	"testing"

	"github.com/expgrid/expgrid/internal/results"
)

func TestOnlyEstimatesShowIntervals(t *testing.T) {
	nan := results.Number(math.NaN())
	point := func(s results.Summary) results.Point {
		return results.Point{Replications: 5, Responses: map[string]results.Summary{"y": s}}
	}
	exact := point(results.Summary{N: 1, Mean: 142.456, SE: nan, Lower95: nan, Upper95: nan})
	constant := point(results.Summary{N: 5, Mean: 3, Lower95: 3, Upper95: 3})
	noisy := point(results.Summary{N: 5, Mean: 10, SE: 0.1, Lower95: 9.75, Upper95: 10.25})
	rare := point(results.Summary{N: 5, Mean: 2e-4, SE: 4e-5, Lower95: 1e-4, Upper95: 3e-4})
	rounding := point(results.Summary{N: 5, Mean: 2e-15, SE: 4e-16, Lower95: 1e-15, Upper95: 3e-15})
	for _, c := range []struct {
		points []results.Point
		want   []string
	}{
		{[]results.Point{exact, constant}, []string{"Responses", "142.456", "3"}},
		{[]results.Point{exact, constant, noisy, {Replications: 5}}, []string{"Means with 95% intervals", "142.46       ", "3.00       ", "10.00 ± 0.25", "missing"}},
		{[]results.Point{noisy, noisy, rare, rounding},
			[]string{"Means with 95% intervals", "10.000 ± 0.250", "10.000 ± 0.250", "0.0002 ± 0.0001", "0.000        "}},
	} {
		r := Study{Results: results.Results{Outcome: results.Outcome{Shown: []string{"y"}}, Points: c.points}}
		table := r.meansTables("Responses", "Means")[0]
		got := []string{table.Title}
		for _, row := range table.Rows {
			got = append(got, row[1])
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
