package finding_test

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/present/report"
)

var lucky = finding.Define("lucky", `{{list .factors 3}} brought luck in {{percent .share}} of the runs.`)

func TestANewKindReachesEveryOutput(t *testing.T) {
	columns := []analysis.Column{{Name: "x", Values: []float64{1, 2, 3, 4}}, {Name: "y", Values: []float64{2, 4, 7, 8}}}
	a, err := analysis.OfTable(t.Context(), columns, analysis.Options{Formula: "y ~ x"})
	if err != nil {
		t.Fatal(err)
	}
	a.FindingDetails.Add(lucky, finding.Figures{"share": 0.25}, "x")
	a.Findings = a.FindingDetails.Sentences()

	var terminal, document, page strings.Builder
	err = errors.Join(report.WriteAnalysis(&terminal, a, false), json.NewEncoder(&document).Encode(a),
		report.OfTable("runs.csv", "", a).WritePage(&page))
	if err != nil {
		t.Fatal(err)
	}
	for name, output := range map[string]string{"terminal": terminal.String(), "JSON": document.String(), "HTML": page.String()} {
		if !strings.Contains(output, "x brought luck in 25.0% of the runs.") {
			t.Errorf("the %s output lacks the sentence", name)
		}
	}
	if want := `{"kind":"lucky","factors":["x"],"figures":{"share":0.25}}`; !strings.Contains(document.String(), want) {
		t.Errorf("the JSON lacks %s", want)
	}
}
