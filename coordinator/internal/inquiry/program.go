package inquiry

import (
	"errors"
	"maps"
	"slices"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/model/external"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/sim"
)

// formattedPoints is how many points are searched for values that a format merges.
const formattedPoints = 4096

// repeats watches for a program that gives the same values in every replication.
type repeats struct {
	varied    bool
	responses map[string]bool // that were given more than once at some point
	nonBinary bool
}

func (r *repeats) add(s *study.Study, p *pointSummary) {
	for i := 0; !r.varied && i < len(p.responses); i++ {
		m := &p.responses[i]
		computed := slices.ContainsFunc(s.Responses, func(c study.Response) bool { return c.Name == m.name })
		if _, isFigure := p.figures[m.name]; m.n < 2 || computed || isFigure {
			continue
		}
		if r.responses == nil {
			r.responses = map[string]bool{}
		}
		r.varied, r.responses[m.name], r.nonBinary = m.ss > 0, true, r.nonBinary || m.mean != 0 && m.mean != 1
	}
}

// programRemarks says what is amiss with a study's program, if its model is one.
func (q Inquiry) programRemarks(r *reader, seen repeats) (remarks finding.List, err error) {
	program, ok := q.Study.Model.(*external.Model)
	if !ok {
		return nil, nil
	}
	remarks, readErr := program.Collisions(q.ReadFile, func(yield func(sim.Params) bool) {
		for i := range min(r.points.Len(), formattedPoints) {
			// Every other point is spread over the design, whose slowest factor changes only far into it.
			if i%2 == 1 && r.points.Len() > formattedPoints {
				i = i * r.points.Len() / formattedPoints
			}
			point, atErr := r.points.At(i)
			var params sim.Params
			if err = atErr; err == nil {
				params, err = q.Study.Resolve(point.Setting)
			}
			if err != nil || !yield(params) {
				return
			}
		}
	})
	if !seen.varied && seen.responses != nil {
		remarks.Add(finding.ValuesRepeat, finding.Figures{"responses": slices.Sorted(maps.Keys(seen.responses)), "binary": !seen.nonBinary})
	}
	return remarks, errors.Join(err, readErr)
}
