package report

import (
	"maps"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/analysis/finding"
)

// otherResponses names the responses that the study does not show, and tabulates them where there is room.
func (s *Study) otherResponses() Section {
	section, others := Section{Title: "Other responses", Group: "Points", Layout: captioned}, *s
	if others.Shown = s.unshown(); len(others.Shown) > 0 {
		section.Findings.Add(finding.OtherResponses, finding.Figures{"responses": others.Shown, "brief": s.form == briefText})
	}
	if len(s.OtherSeries) > 0 {
		section.Findings.Add(finding.OtherSeries, finding.Figures{"responses": s.OtherSeries})
	}
	if s.form != briefText {
		section.Tables = others.meansTables("Other responses", "Other means")
	}
	return section
}

// unshown leaves out percentiles, which have tables of their own, and responses without values.
func (s *Study) unshown() []string {
	names, prefixes := map[string]bool{}, map[string]bool{}
	for _, p := range s.Points {
		for name, summary := range p.Responses {
			if summary.N > 0 {
				names[name] = true
			}
			if summary.Percentiles != nil {
				prefixes[name+"_p"] = true
			}
		}
	}
	return slices.DeleteFunc(slices.Sorted(maps.Keys(names)), func(name string) bool {
		return slices.Contains(s.Shown, name) || prefixes[strings.TrimRight(name, "0123456789_")]
	})
}
