package analysis

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/doe/stats"
)

func TestColumnsBySettingAgreeWithColumnsByRow(t *testing.T) {
	// Two settings are equal, one lacks a value, and only that one has the last level.
	x := Column{Name: "x", Values: []float64{1, 2, 3, 1, 2, 3, 1, math.NaN()}}
	kind := Column{Name: "kind", Values: []float64{0, 0, 0, 1, 1, 1, 0, 2}, Levels: []string{"a", "b", "c"}}
	y, source := Column{Name: "y"}, rand.New(rand.NewPCG(1, 2))
	for range 200 {
		x.Of = append(x.Of, source.Int32N(8))
		y.Values = append(y.Values, 20+float64(x.Of[len(x.Of)-1]%3)+source.NormFloat64())
	}
	kind.Of, y.Values[5], y.Values[9] = x.Of, math.NaN(), 40
	byRow := func(c Column) Column { return Column{Name: c.Name, Values: pick(c.Values, c.Of), Levels: c.Levels} }

	analyse := func(options Options, columns ...Column) (document any) {
		a, err := OfTable(t.Context(), columns, options)
		if err != nil {
			t.Fatal(err)
		}
		text, err := json.Marshal(a)
		if err == nil {
			err = json.Unmarshal(text, &document)
		}
		if err != nil {
			t.Fatal(err)
		}
		return document
	}
	packed := cmpopts.IgnoreMapEntries(func(key string, _ any) bool { return key == "correlations" }) // its bits show rounding
	for _, options := range []Options{{Formula: "y ~ x * kind"}, {Formula: "log(y) ~ x + kind", Coded: true, OnMeans: true}} {
		want, got := analyse(options, byRow(x), y, byRow(kind)), analyse(options, x, y, kind)
		if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-9, 1e-12), packed); diff != "" {
			t.Errorf("%s: %s", options.Formula, diff)
		}
	}
}

func TestSumGroupsAgreesWithGroup(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		settings, source := rapid.SliceOfN(rapid.IntRange(0, 9), 11, 40).Draw(t, "settings"), random(rapid.Uint64().Draw(t, "seed"))
		if rapid.Bool().Draw(t, "in order") {
			slices.Sort(settings)
		}
		values, withLow := linear.Data{Columns: make([]linear.Column, 1)}, rapid.Bool().Draw(t, "with low parts")
		for _, setting := range settings {
			values.Columns[0].Values = append(values.Columns[0].Values, float64(setting))
			if values.Mean = append(values.Mean, 100+source.NormFloat64()); withLow {
				values.MeanRemainder = append(values.MeanRemainder, 1e-15*source.Float64())
			}
		}
		want, groupOf, err := linear.Group(values)
		must(t, err)
		got, err := sumGroups(values, groupOf, len(want.Mean))
		must(t, err)
		if want.Columns = nil; !cmp.Equal(want, got) {
			t.Fatal(cmp.Diff(want, got))
		}
	})
}

// About a plain mean, a value's studentized residual is its t statistic against the others.
func TestOutliersAreListedFromTheirThresholdOn(t *testing.T) {
	for _, n := range []int{5, 30, 1000} {
		others, source := make([]float64, n-1), random(3)
		for i := range others {
			others[i] = source.Float64()
		}
		s, size := stats.Summarize(others), float64(n)
		threshold := -stats.TQuantile(0.025/size, size-2) * math.Sqrt(s.Variance*size/(size-1))
		for factor, want := range map[float64]int{0.999: 0, 1.001: 1} {
			y := Column{Name: "y", Values: append([]float64{s.Mean + factor*threshold}, others...)}
			a, err := OfTable(t.Context(), []Column{y}, Options{Formula: "y ~ 1"})
			must(t, err)
			if len(a.Unusual) != want {
				t.Errorf("%v times the threshold among %d values gave %v", factor, n, a.Unusual)
			}
		}
	}
}
