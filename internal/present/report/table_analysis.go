package report

import (
	"fmt"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/text/prose"
)

// OfTable builds the report of a table's analysis, which the given command made.
func OfTable(file, command string, a *analysis.Analysis) *Report {
	r := newReport("Analysis of " + file)
	r.Summary = fmt.Sprintf("%s at %s", prose.Counted(a.Data.Values, "row"), prose.Counted(int64(a.Data.Points), "distinct setting"))
	m := newModel(a, tableDesign(a))
	section := analysisSection(a, webPage)
	section.Plots = func() []*figure { return m.figures(nil) }
	r.arrange([]Section{section})
	r.Profiler = newProfiler([]*model{m}, nil)
	r.Origin.add("Table", file)
	r.Origin.add("Formula", a.Formula)
	r.Origin.Command = command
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
