package reproduce

import (
	"strconv"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/internal/text/table"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

// analyze fits the sources' own published responses, instead of ours.
func (f folder) analyze(file, formula string, flags ...string) *analysis.Analysis {
	f.Helper()
	args := append([]string{"analyze", testenv.Shared(f, "reference/"+file), "--json", "--formula", formula}, flags...)
	return harness.Decode[*analysis.Analysis](f, f.shell.Must(args...))
}

// Tables VII and XII to XV of Georgantzas (1987).
func TestPublishedFloatTables(t *testing.T) {
	f := open(t)
	waits := f.analyze("float/study1_anova_input.csv", "W_published ~ N + r", "--categorical", "N,r")
	for term, want := range map[string][3]float64{"N": {10.363, 0.7543, 0.0113}, "r": {3.235, 0.5161, 0.1029}} {
		row := f.row(waits.ANOVA.Type1, term)
		near(f, "F of "+term, row.F, want[0], 0.002)
		near(f, "eta of "+term, root(row.EtaSquared), want[1], 0.0002)
		near(f, "p of "+term, row.P, want[2], 0.0001)
	}
	near(f, "multiple R", root(waits.Fit.RSquared), 0.9140, 0.0002)

	study3 := func(formula string, flags ...string) *analysis.Analysis {
		return f.analyze("float/study3_anova_input.csv", formula, append(flags, "--categorical", "method")...)
	}
	for response, want := range map[string][5]float64{"A_coded": {41.814, 0.8504, -6.47, 9.34, 0.950}, "W_coded": {30.563, 0.8101, 5.53, 8.51, 0.925}} {
		a := study3(response+" ~ method", "--compare", "method")
		near(f, response+": F", a.ANOVA.Type1[0].F, want[0], 0.002)
		near(f, response+": eta", root(a.ANOVA.Type1[0].EtaSquared), want[1], 0.0002)
		near(f, response+": Welch's t", a.Comparisons[0].Welch.T, want[2], 0.01)
		near(f, response+": its df", a.Comparisons[0].Welch.DF, want[3], 0.01)
		near(f, response+": multiple R", root(study3(response+" ~ method + life").Fit.RSquared), want[4], 0.001)
	}
	byRepair := study3("A_coded ~ repair", "--compare", "repair=exponential,erlang2")
	near(f, "F by repair", byRepair.ANOVA.Type1[0].F, 0.066, 0.002)
	near(f, "pooled t by repair", byRepair.Comparisons[0].Pooled.T, -0.01, 0.01)
	near(f, "utilisation: F by repair", study3("P_coded ~ repair").ANOVA.Type1[0].F, 0.137, 0.002)
	rows := study3("A_coded ~ method * life + repair").ANOVA.Type1
	near(f, "F of the interaction", f.row(rows, "method:life").F, 482.979, 0.002)
	near(f, "F of repair", f.row(rows, "repair").F, 47.729, 0.002)
}

// reference returns the rows of a reference table that concern one response.
func (f folder) reference(file, response string, columns ...string) (rows [][]any) {
	f.Helper()
	read, err := table.ReadFile(testenv.Shared(f, "reference/"+file), table.Options{})
	if err != nil {
		f.Fatal(err)
	}
	rows = make([][]any, read.Rows())
	for _, name := range append(columns, "response") {
		values, err := read.Values(name)
		if err != nil {
			f.Fatal(err)
		}
		for i, value := range values {
			rows[i] = append(rows[i], value)
		}
	}
	var chosen [][]any
	for _, row := range rows {
		if strings.HasPrefix(row[len(columns)].(string), response) {
			chosen = append(chosen, row)
		}
	}
	if len(chosen) < 27 {
		f.Fatalf("%s has %d rows for %s", file, len(chosen), response)
	}
	return chosen
}

// The single runs of the line thesis, by exact arithmetic.
func TestPublishedLineResponses(t *testing.T) {
	f := open(t)
	var factors []string
	for i := range 27 {
		factors = append(factors, "x"+strconv.Itoa(i+1))
	}
	for response, column := range map[string]string{"output": "pub_output", "avail": "pub_avail_pct"} {
		a := f.analyze("line/runs.csv", column+" ~ "+strings.Join(factors, " + "))
		for i, row := range f.reference("line/effects.csv", response, "calc_main") {
			near(f, response+": effect of "+factors[i], 2*f.coefficient(a.Coefficients, factors[i]), row[0].(float64), 1e-5)
		}
		for i, row := range f.reference("line/anova64.csv", response, "calc_ss", "calc_f")[:28] {
			got := a.ANOVA.Type1[i]
			near(f, response+": SS of "+got.Term, got.SS, row[0].(float64), 1e-5)
			if want, tested := row[1].(float64); tested {
				near(f, response+": F of "+got.Term, got.F, want, 1e-5)
			}
		}
	}
}
