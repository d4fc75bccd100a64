package report

import (
	"fmt"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/text/prose"
)

// OfTable builds the report of a table's analysis, which the given command made.
func OfTable(file, command string, a *analysis.Analysis) *Report {
	r := newReport("Analysis of " + file)
	r.summary = fmt.Sprintf("%s at %s", prose.Counted(a.Data.Values, "row"), prose.Counted(int64(a.Data.Points), "distinct setting"))
	m := newModel(a, tableDesign(a))
	r.addFindings(a.Formula, a.Findings, a.Notes)
	r.profiler = newProfiler([]*model{m}, nil)
	r.addPlots(a.Formula, m.figures(nil)...)
	r.addTables(r.analysisTables(a, true))
	r.origin.add("Table", file)
	r.origin.add("Formula", a.Formula)
	r.origin.Command = command
	return r
}

func tableDesign(a *analysis.Analysis) (design []map[string]any) {
	if a.Sample == nil {
		return nil
	}
	for _, setting := range a.Sample.Settings {
		factors := map[string]any{}
		for i, in := range a.Metamodel.Inputs {
			if factors[in.Name] = setting[i]; in.Levels != nil {
				factors[in.Name] = in.Levels[int(setting[i])]
			}
		}
		design = append(design, factors)
	}
	return design
}
