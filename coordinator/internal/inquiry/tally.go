package inquiry

import (
	"crypto/sha256"
	"fmt"
	"hash"
	"maps"
	"slices"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/text/prose"
	"github.com/expgrid/expgrid/sim"
)

// mostShown bounds the default choice among responses that no one has ranked.
const mostShown = 8

const mostRemarks = 10

// A measure holds the moments of one quantity at every point.
type measure struct{ count, mean, ss []float64 }

func newMeasure(points int64) *measure {
	return &measure{make([]float64, points), make([]float64, points), make([]float64, points)}
}

func (m *measure) set(point int64, at moments) {
	m.count[point], m.mean[point], m.ss[point] = at.n, at.mean, at.ss
}

// A tally keeps what the analyses need from the survey of the design.
type tally struct {
	study    *study.Study
	points   int64
	digest   hash.Hash
	failures results.FailureTally
	done     int64
	longest  int64   // the end of the last replication of any point
	random   bool    // some point is not deterministic
	exact    []int64 // the points that are

	declared []string // the responses to show, as far as the model tells
	found    []string // those that it gave without declaring them
	byName   map[string]*measure
	valued   map[string]int64 // how many replications gave each response, shown or not
	planned  []study.Analysis
	sides    []*measure // of the planned analyses
	figures  map[int64]pointFigures

	notNumbers map[string]bool // series and texts
	series     []results.Series
	pools      pools
	remarks    []remark
	recorded   map[string]bool // every series
	rarities   map[string]rarity
}

// A remark is made of some points.
type remark struct {
	text         string
	first, count int64
}

func (q Inquiry) newTally(r *reader, planned []study.Analysis) (*tally, error) {
	first, err := r.points.At(0)
	if err != nil {
		return nil, err
	}
	t := &tally{
		study: q.Study, planned: planned, points: r.points.Len(), digest: sha256.New(),
		declared: q.Study.Shown(r.responses(first.Setting)),
		byName:   map[string]*measure{}, figures: map[int64]pointFigures{}, notNumbers: map[string]bool{},
		recorded: map[string]bool{}, rarities: map[string]rarity{}, valued: map[string]int64{},
	}
	for _, response := range r.responses(first.Setting) {
		t.notNumbers[response.Name] = response.Kind == sim.Series || response.Kind == sim.Text
	}
	for _, series := range q.Study.Series {
		t.notNumbers[series.Of] = true
	}
	for range planned {
		t.sides = append(t.sides, newMeasure(t.points))
	}
	return t, nil
}

// extras returns the left sides of the planned formulas.
func (t *tally) extras() (sides []quantity) {
	for _, a := range t.planned {
		sides = append(sides, func(p *pointResults, f *frame) ([]float64, bool) {
			return f.side(a.Response), p.perPoint(a.Response)
		})
	}
	return sides
}

func (t *tally) add(p *pointSummary) {
	t.digest.Write(p.digest[:])
	t.done, t.longest = t.done+p.done, max(t.longest, p.end)
	if t.random = t.random || !p.Deterministic; p.Deterministic && t.study.Common {
		t.exact = append(t.exact, p.Index)
	}
	t.addSeries(p)
	t.failures.Merge(p.failures)
	if p.figures != nil && (!t.study.NoAnalysis || t.planned != nil) {
		t.figures[p.Index] = p.pointFigures
	}
	for i, side := range t.sides {
		side.set(p.Index, p.extras[i])
	}
	for _, response := range p.responses {
		t.valued[response.name] += int64(response.n)
		if !t.shows(response.name) || (len(t.sides) > 0 || t.study.NoAnalysis) && !t.study.RanksFactors() {
			continue
		}
		if t.byName[response.name] == nil {
			t.byName[response.name] = newMeasure(t.points)
		}
		t.byName[response.name].set(p.Index, response.moments)
	}
}

func (t *tally) addSeries(p *pointSummary) {
	t.series = append(t.series, p.series...)
	t.pools.merge(p.pools)
	for _, name := range p.seriesNames {
		t.notNumbers[name], t.recorded[name] = true, true
	}
	for name := range p.texts {
		t.notNumbers[name] = true
	}
	for _, text := range p.remarks {
		if i := slices.IndexFunc(t.remarks, func(r remark) bool { return r.text == text }); i >= 0 {
			t.remarks[i].count++
		} else if len(t.remarks) < mostRemarks {
			t.remarks = append(t.remarks, remark{text, p.Index, 1})
		}
	}
}

// concludeSeries adds the curves to the findings, with what there is to say of them.
func (t *tally) concludeSeries(outcome *results.Outcome) error {
	note := func(format string, args ...any) {
		outcome.Notes = append(outcome.Notes, fmt.Sprintf(format, args...))
	}
	if outcome.Series = t.series; t.series != nil && t.points > curvePoints {
		note(`Series are given for the first %d points; "expgrid export --series" has them all.`, curvePoints)
	}
	for i := range t.study.Series {
		spec := &t.study.Series[i]
		pool := t.pools[spec.Name]
		switch c, err := pool.curve(t.study, spec); {
		case err != nil:
			return err
		case c != nil:
			outcome.Series = append(outcome.Series, c.thinned())
		case pool != nil && pool.mixed:
			note("The series %s cannot be pooled, as its times differ between points.", spec.Name)
		case !slices.ContainsFunc(t.series, func(s results.Series) bool { return s.Response == spec.Name }):
			note("The series %s has no values.", spec.Name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(t.recorded)) {
		if !slices.ContainsFunc(t.study.Series, func(s study.Series) bool { return s.Of == name }) &&
			!slices.ContainsFunc(t.series, func(s results.Series) bool { return s.Response == name }) {
			outcome.OtherSeries = append(outcome.OtherSeries, name)
		}
	}
	for _, r := range t.remarks {
		if r.count == 1 {
			note("At point %d, %s.", r.first, r.text)
		} else {
			note("At %s, from point %d on, %s.", prose.Counted(r.count, "point"), r.first, r.text)
		}
	}
	return nil
}

// shows reports whether a response is to be shown, and adopts it if the model
// leaves that open.
func (t *tally) shows(name string) bool {
	if slices.Contains(t.declared, name) || slices.Contains(t.found, name) {
		return true
	}
	open := t.study.Descriptor.AnyResponses && t.study.Show == nil && !t.study.IsUncertain(name) && !t.study.IsFigure(name) &&
		!slices.ContainsFunc(t.study.Descriptor.Responses, func(r sim.Response) bool { return r.Main || r.Name == name })
	if open && len(t.found) < mostShown {
		t.found = append(t.found, name)
		return true
	}
	return false
}

func (t *tally) shown() []string {
	names := append(append([]string{}, slices.Sorted(slices.Values(t.found))...), t.declared...)
	return slices.DeleteFunc(names, func(name string) bool { return t.notNumbers[name] })
}
