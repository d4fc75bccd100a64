package results

import (
	"maps"
	"slices"
	"strconv"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/text/prose"
)

// A Percentile is exact for the replications. Its limits are order statistics,
// and undefined where there are too few.
type Percentile struct {
	Percent float64 `json:"percent"`
	Value   Number  `json:"value"`
	Lower95 Number  `json:"lower95"`
	Upper95 Number  `json:"upper95"`
}

// PercentileTables has a table for each response with percentiles, and a row for each point.
func (r *Results) PercentileTables() (tables []analysis.Table) {
	byName := map[string]*analysis.Table{}
	for i, p := range r.Points {
		for name, s := range p.Responses {
			if len(s.Percentiles) == 0 {
				continue
			}
			header, row := []string{"point"}, []string{strconv.Itoa(i)}
			for _, at := range s.Percentiles {
				header, row = append(header, prose.Digits(at.Percent, 8)+"%"), append(row, prose.Digits(float64(at.Value), 5))
			}
			if byName[name] == nil {
				byName[name] = &analysis.Table{Title: "Percentiles of " + name, Header: header}
			}
			byName[name].Cells = append(byName[name].Cells, row)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		tables = append(tables, *byName[name])
	}
	return tables
}
