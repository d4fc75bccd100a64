package tabular

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/text/table"
)

func load(t *testing.T, text, formula string, r Request) *Data {
	t.Helper()
	r.Formula = formula
	data, _, err := Load(func(options table.Options) (*table.Table, error) { return table.ReadBytes([]byte(text), "t", options) }, r)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func (d *Data) values(name string) (values []float64) {
	c := d.columns[slices.IndexFunc(d.columns, func(c analysis.Column) bool { return c.Name == name })]
	for row := range rowCount(c) {
		values = append(values, c.At(row))
	}
	return values
}

func TestSameSettings(t *testing.T) {
	tenth := 0.1
	for _, c := range []struct{ settings, want []float64 }{
		{[]float64{0.8999999761581421, 0.899999976, 0.9, 0.95}, []float64{0.9, 0.95}},
		{[]float64{0.3, tenth + 0.2}, []float64{0.3}},
		{[]float64{1.0 / 3, float64(float32(1.0 / 3)), 1}, []float64{1.0 / 3, 1}},
		{[]float64{-1, 0, 5.551115123125783e-17, 1}, []float64{-1, 0, 1}},
		{[]float64{0, 1.414, 1.41421356}, []float64{0, 1.414}},
		{settings: []float64{0, 1e-16, 1e-15, 1}},
		{settings: []float64{1, 1700000000, 1700000001}},
		{settings: []float64{1000000.1, 1000000.2, 1000000.3}},
		{settings: []float64{0.9, 0.99, 0.999, 0.9999, 0.99999, 0.999999, 0.9999999}},
		{settings: []float64{1, 1.000001, 2}},
	} {
		slices.Sort(c.settings)
		meant := sameSettings(c.settings)
		got := slices.DeleteFunc(slices.Clone(c.settings), func(v float64) bool { _, pooled := meant[v]; return pooled })
		if c.want == nil {
			c.want = c.settings
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%v became %v", c.settings, got)
		}
	}
}

func TestEachRunCountsOnce(t *testing.T) {
	const text = "run,step,x,wolves,y\n1,2,1,7,30\n1,1,1,5,10\n2,1,2,4,20\n2,2,2,8,NA\n3,1,2,1,5\n3,2,2,3,7\n,1,2,2,99\n"
	mean := load(t, text, "y ~ x + wolves", Request{Per: []string{"run"}})
	if diff := cmp.Diff([][]float64{{20, 20, 6}, {6, 4, 2}}, [][]float64{mean.values("y"), mean.values("wolves")}); diff != "" || mean.Rows.LeftOut != 2 {
		t.Error(diff, mean.Rows)
	}
	// The last row of run 2 has no value, and an earlier one must not stand in for it.
	last := load(t, text, "y ~ x", Request{Per: []string{"run"}, TakeLast: true})
	if _, said := last.remarks.Find(finding.IncompleteRows); !slices.Equal(last.values("y"), []float64{30, 7}) || !said {
		t.Errorf("the last values are %v, with the remarks %v", last.values("y"), last.remarks)
	}
}

func TestPivotMatchesRowsByTheOtherColumns(t *testing.T) {
	const text = "seed,name,unit,value\n1,x,m,1\n2,x,m,2\n2,y,s,20\n1,y,s,10\n3,y,s,30\n3,x,m,3\n"
	for _, formula := range []string{"y ~ x", "y ~ linear"} {
		d := load(t, text, formula, Request{Pivot: Pivot{"name", "value"}})
		if diff := cmp.Diff([][]float64{{1, 2, 3}, {10, 20, 30}}, [][]float64{d.values("x"), d.values("y")}); diff != "" {
			t.Error(formula, diff)
		}
	}
}

func TestRunsAreNoticedByTheirValuesWhateverTheirName(t *testing.T) {
	for spread, want := range map[float64]bool{0: false, 3: true} {
		random := rand.New(rand.NewPCG(1, 2))
		var text strings.Builder
		text.WriteString("world,x,omitted,y\n")
		for world := range 12 {
			level := spread * random.NormFloat64()
			for omitted := range 8 {
				fmt.Fprintf(&text, "w%d,%d,%d,%v\n", world, world%2, omitted, level+random.NormFloat64())
			}
		}
		if doubt, got := load(t, text.String(), "y ~ x", Request{}).doubts.Find(finding.RowsOfOneRun); got != want || got && doubt.Factors[0] != "world" {
			t.Errorf("with worlds that differ by %v: %v", spread, doubt)
		}
	}
}

func TestStepsWithoutRunsAreNoticed(t *testing.T) {
	text := "x,tick,y\n"
	for row := range 20 {
		text += fmt.Sprintf("%d,%d,%d\n", row/10, row%10, row*row%7)
	}
	if doubt, _ := load(t, text, "y ~ x", Request{}).doubts.Find(finding.StepsOfOneRun); doubt.Figures["flag"] != "--where 'tick == 9'" {
		t.Errorf("got %v", doubt)
	}
}

func TestRunsThatAreNumberedAfreshStayApartEvenIfRagged(t *testing.T) {
	const text = "x,rep,y\n1,1,1\n1,1,3\n1,2,4\n1,2,6\n1,3,7\n2,1,10\nNA,1,99\n2,1,12\n2,2,20\n2,2,22\n"
	if got := load(t, text, "y ~ x", Request{Per: []string{"rep"}}).values("y"); !slices.Equal(got, []float64{2, 5, 7, 11, 21}) {
		t.Errorf("the means are %v", got)
	}
}
