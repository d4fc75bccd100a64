// Package inquiry is what a study does, written as a plain procedure: simulate,
// look at the results, simulate more if they call for it, and conclude.
//
// The procedure keeps no state of its own. After a restart it runs again from the
// top, and whatever it asks for that is already stored comes back at once, points
// that it chose included. Its choices must follow from the study file and the results alone.
package inquiry

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strconv"
	"sync"

	"github.com/expgrid/expgrid/coordinator/internal/search"
	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/internal/replicate/params"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
)

// ErrBudget is what a [Lab] returns when the study's time or replications are
// used up. What is stored stands, and the study concludes from it.
var ErrBudget = search.ErrBudget

// A Lab simulates on behalf of one study.
type Lab interface {
	// Recall returns the settings that are stored under a label, or nil, and how many were refused beside them.
	Recall(label *stage.Label) (settings [][]float64, refused int64, err error)
	// Claim returns a stage with these settings, of which there must be some, stored under the label.
	Claim(label *stage.Label, streams params.Streams, settings [][]float64, refused int64) (*stage.Points, error)
	// Simulate returns once the first targets[p] replications of each point p are
	// stored. The targets must not change during the call. It returns [ErrBudget]
	// if they cannot all be had.
	Simulate(ctx context.Context, points *stage.Points, targets []int64) error
	// WritePoints replaces the study's list of points, which has a line of JSON for each.
	WritePoints(write func(io.Writer) error) error
}

// A PointWriter is like [Lab.WritePoints].
type PointWriter func(write func(io.Writer) error) error

// An Inquiry is a study with its stored points.
type Inquiry struct {
	Study *study.Study
	// Data is the design, followed by the stages that steps have added to it.
	Data stage.Set
	// BlockNames label the blocks of the design, if it has any.
	BlockNames []string
	// ReadFile returns a file that travelled with the model.
	ReadFile func(path string) ([]byte, error)
}

// A Conclusion is the outcome of an inquiry.
type Conclusion struct {
	results.Outcome
	Digest string
}

// Family is equal for studies of one model that may use each other's results.
func Family(s *study.Study) string { return strconv.FormatUint(s.Seed, 10) }

// Conduct carries out the study: its design, and then each step.
func (q Inquiry) Conduct(ctx context.Context, lab Lab) (*Conclusion, error) {
	targets, err := q.simulateDesign(ctx, lab)
	if err != nil && !errors.Is(err, ErrBudget) {
		return nil, err
	}
	return q.takeSteps(ctx, lab, targets)
}

// takeSteps concludes from so many replications of the design's points, and goes on from there.
func (q Inquiry) takeSteps(ctx context.Context, lab Lab, targets []int64) (_ *Conclusion, err error) {
	w := &workbench{Inquiry: q, lab: lab, data: q.reader(q.Data[:1], targets)}
	if w.Conclusion, err = q.conclude(ctx, *w.data, lab.WritePoints); err != nil {
		return nil, err
	}
	for _, w.step = range steps {
		if err := w.step.run(ctx, w); err != nil && !errors.Is(err, ErrBudget) {
			return nil, err
		}
	}
	w.Notes = append(w.Notes, w.notes...)
	return w.Conclusion, w.Link()
}

// Interim concludes from whatever is stored, and simulates nothing.
func (q Inquiry) Interim(ctx context.Context, writePoints PointWriter) (*Conclusion, error) {
	return q.conclude(ctx, *q.reader(q.Data, nil), writePoints)
}

func (q Inquiry) conclude(ctx context.Context, r reader, writePoints PointWriter) (*Conclusion, error) {
	r.withCurves, r.withDigests = true, true
	tally, err := q.newTally(&r, q.firstBatch(r.points.Len()))
	if err != nil {
		return nil, err
	}
	precision, habits := newPrecision(q.Study), sync.OnceValues(r.probeHabits)
	var repeated repeats
	err = writePoints(func(points io.Writer) error {
		lines := json.NewEncoder(points)
		lines.SetEscapeHTML(false)
		return r.survey(ctx, tally.extras(), func(p *pointSummary) error {
			tally.add(p)
			repeated.add(q.Study, p)
			point, err := q.describe(p, tally, habits)
			if err != nil {
				return err
			}
			q.flag(&point, p, precision)
			return lines.Encode(point)
		})
	})
	if err != nil {
		return nil, err
	}
	conclusion := &Conclusion{Digest: hex.EncodeToString(tally.digest.Sum(nil)), Outcome: results.Outcome{
		Seed: q.Study.Seed, Streams: "independent", Design: q.Study.DesignType.Name, Factors: []string{},
		Shown: tally.shown(), Failures: tally.failures.Groups(), Precision: precision, Notes: q.Study.Remarks().Sentences(),
	}}
	conclusion.Notes = append(conclusion.Notes, tally.rareEvents().Sentences()...)
	remarks, err := q.programRemarks(&r, repeated)
	if err != nil {
		return nil, err
	}
	conclusion.Notes = slices.Insert(conclusion.Notes, 0, remarks.Sentences()...)
	if q.Study.Common {
		conclusion.Streams = "common"
	}
	for _, factor := range q.Study.Factors {
		conclusion.Factors = append(conclusion.Factors, factor.Name)
	}
	if err := errors.Join(tally.concludeSeries(&conclusion.Outcome), q.rankFactors(ctx, &r, tally, &conclusion.Outcome)); err != nil {
		return nil, err
	}
	return conclusion, q.analyseInBatches(ctx, r, tally, &conclusion.Outcome)
}

func (q Inquiry) describe(p *pointSummary, t *tally, habits func() (map[string]habit, error)) (results.Point, error) {
	point := results.Point{
		Factors: q.Study.Named(p.Setting), Replications: p.done, Failed: p.failed,
		Responses: make(map[string]results.Summary, len(p.responses)), Texts: p.texts,
	}
	if q.BlockNames != nil {
		point.Block = q.BlockNames[p.Block]
	}
	for i := range p.responses {
		response := &p.responses[i]
		summary := p.summary(response.name)
		if response.unvaried() {
			known, err := habits()
			if err != nil {
				return point, err
			}
			summary = known[response.name].ofUnvaried(summary, response.count)
		}
		point.Responses[response.name] = summary
		t.noteRarity(p.Index, response, summary)
	}
	return point, nil
}
