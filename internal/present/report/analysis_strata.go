package report

import "github.com/expgrid/expgrid/internal/analysis"

func strataTables(a *analysis.Analysis) (tables []Table) {
	for _, s := range a.ANOVA.Strata {
		t := NewTable("Error stratum "+s.Name+", each term after those before it", "term", "df", "SS", "MS", "F", "p")
		for _, row := range s.Rows {
			t.Add(row.Term, whole(row.DF), sumOfSquares(a, row.SS), sumOfSquares(a, row.MS), statistic(row.F), pValue(row.P))
		}
		tables = append(tables, t)
	}
	return tables
}
