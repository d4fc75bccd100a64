package formula

import (
	"fmt"
	"strings"
	"testing"
)

func TestErrorGivesStrataAndNoTerms(t *testing.T) {
	columns := []Column{{Name: "run"}, {Name: "a", Categorical: true}, {Name: "b"}, {Name: "y"}}
	for text, want := range map[string]string{
		"y ~ a + Error(run)":                  "[{run [run]}] [a] [a run]",
		"y ~ Error(run/(a * b)) + a * b - b":  "[{run [run]} {run:a [run a]} {run:b [run b]} {run:a:b [run a b]}] [a a:b] [a b run]",
		"y ~ . + Error(factor(run)/b)":        "[{run [run]} {run:b [run b]}] [a b] [a b run]",
		"y ~ a + Error(paste(a, run))":        "[{a:run [a run]}] [a] [a run]",
		"y ~ Error(interaction(run, b)) - 1 ": "[{run:b [run b]}] [] [run b]",
	} {
		f, err := Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		expansion, err := f.Expand(columns)
		if err != nil {
			t.Fatal(err)
		}
		var terms []string
		for _, term := range expansion.Terms {
			terms = append(terms, term.Name)
		}
		if got := fmt.Sprint(f.Strata(), terms, expansion.Columns()); got != want {
			t.Errorf("%s gives %s, want %s", text, got, want)
		}
	}
}

func TestAMisusedErrorIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"y ~ a * Error(run)": "character 9", "y ~ a - Error(run)": "only be added", "y ~ Error(run) + Error(a)": "only one",
		"y ~ Error(run, a)": "one argument", "y ~ Error(1)": "needs the column", "y ~ Error(log(run))": "names of columns",
		"y ~ Error(.)": "names of columns", "y ~ Error(Error(run))": "only be added", "y ~ Error(rnu)": "unknown name", "y ~ Error(y)": "is the response",
	} {
		f, err := Parse(text)
		if err == nil {
			_, err = f.Expand([]Column{{Name: "run"}, {Name: "a"}, {Name: "y"}})
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", text, err, want)
		}
	}
}
