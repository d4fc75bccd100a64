package report

import (
	"fmt"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/text/prose"
)

func (s *Study) validationSections() (sections []Section) {
	for i, v := range s.Validation {
		section := Section{Title: fmt.Sprintf("Validation of %s on %s", v.Formula, prose.Counted(int64(len(v.Points)), "fresh random point")),
			Subject: v.Response, Findings: finding.Stored(v.Findings, v.FindingDetails),
			Plots: plotIfEarly(i, func() []*figure { return []*figure{validationFigure(&v)} })}
		if len(v.Points) > 0 {
			t := NewTable("Misses of the metamodel", "miss", "absolute", "relative")
			t.Add("mean", Digits(v.MeanMiss, 3), relative(v.MeanRelativeMiss))
			t.Add("worst", Digits(v.MaxMiss, 3), relative(v.MaxRelativeMiss))
			t.Add("root mean square", Digits(v.RMSMiss, 3))
			if v.Noise.Defined() {
				t.Add("simulation noise", Digits(v.Noise, 3))
			}
			section.Tables = []Table{t}
		}
		sections = append(sections, section)
	}
	return sections
}
