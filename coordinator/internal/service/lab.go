package service

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/expgrid/expgrid/coordinator/internal/dispatch"
	"github.com/expgrid/expgrid/coordinator/internal/inquiry"
	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	"github.com/expgrid/expgrid/internal/replicate/params"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/wire/queue"
)

const (
	mostPieces = 2048
	// pieceBytes is the most that a piece takes in a task besides its parameters.
	pieceBytes = 80
)

// A lab is the inquiry.Lab of one run.
type lab struct {
	*stage.Ledger
	c         *Coordinator
	run       *run
	desk      *desk
	study     *study.Study
	needs     string
	fresh     bool
	documents *store.Batch // committed with the end of the study
	// totals holds the replications asked for so far, by stage.
	totals map[int32]int64
	// unclaimed holds the replications of the stored stages that have not been asked for.
	unclaimed map[int32]int64
	// design holds the last targets of the design, if there is a budget of
	// replications, and forecast what they are likely to add up to in the end.
	design   []int64
	forecast int64

	evidence dispatch.Evidence // as it was last stored
	swept    []dispatch.Bar    // the bars under which no result is left
	redo     bool              // results have been taken back
	// donors holds the checked nodes of each study whose results of a program this run has reused.
	donors map[*entry][]dispatch.NodeID

	spent    time.Duration   // running time before this run
	inTime   context.Context // ends when the budget of time does
	cutShort string          // why a budget has ended the study, if one has
}

func (c *Coordinator) newLab(r *run, q inquiry.Inquiry, definition *storepb.Definition) (*lab, error) {
	record, err := c.store.Record(r.serial)
	if err != nil {
		return nil, err
	}
	ledger, err := stage.OpenLedger(c.store, r.serial, q.Study)
	unclaimed := map[int32]int64{}
	for _, points := range ledger.Unclaimed() {
		err = errors.Join(err, c.store.Extents(points.ID, func(e store.Extent) { unclaimed[points.ID.Stage] += e.Count }))
	}
	return &lab{
		Ledger: ledger, unclaimed: unclaimed, donors: map[*entry][]dispatch.NodeID{},
		c: c, run: r, study: q.Study, needs: capabilityFor(definition), fresh: record.Fresh,
		documents: c.store.NewBatch(), totals: map[int32]int64{}, spent: time.Duration(record.RunningNanos),
	}, err
}

// Claim implements inquiry.Lab.
func (l *lab) Claim(label *stage.Label, streams params.Streams, settings [][]float64, refused int64) (*stage.Points, error) {
	if l.cutShort != "" {
		return nil, inquiry.ErrBudget
	}
	points, err := l.Ledger.Claim(label, streams, settings, refused)
	if err == nil {
		delete(l.unclaimed, points.ID.Stage)
	}
	return points, err
}

// Simulate implements inquiry.Lab.
func (l *lab) Simulate(ctx context.Context, points *stage.Points, targets []int64) error {
	if l.cutShort != "" {
		return inquiry.ErrBudget
	}
	total, err := l.addToTotal(points.ID.Stage, dispatch.NewBacklog(targets).Size())
	if err != nil {
		return err
	}
	budget := l.study.Budget.Replications
	over := budget > 0 && total > budget
	switch {
	case over && points.ID.Stage > 0: // part of a later stage would answer nothing
		return l.outOfReplications()
	case over:
		targets, total = withinBudget(targets, l.design, budget), budget
	case budget > 0 && points.ID.Stage == 0:
		l.design = slices.Clone(targets)
	}
	if err = l.fill(ctx, points, targets, total); err == nil && over {
		err = l.outOfReplications()
	}
	if err != nil && !errors.Is(err, inquiry.ErrBudget) {
		return err
	}
	if err := l.conform(ctx, points, targets); err != nil {
		return err
	}
	return err
}

// WritePoints implements inquiry.Lab.
func (l *lab) WritePoints(write func(io.Writer) error) error {
	return l.documents.WriteDocument(l.run.serial, pointsDocument, write)
}

// Forecast implements inquiry.Forecaster.
func (l *lab) Forecast(replications int64) { l.forecast = replications }

func (l *lab) fill(ctx context.Context, points *stage.Points, targets []int64, total int64) error {
	missing, err := l.missing(points, targets)
	if err == nil && missing.Size() > 0 {
		err = l.reuse(ctx, points, missing)
	}
	if err != nil || missing.Size() == 0 {
		return err
	}
	if l.inTime.Err() != nil {
		return l.outOfTime()
	}
	job := l.newJob(points, newFailureLimit(l.study, points.Len(), total))
	timed, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(l.inTime, cancel)()
	switch err = l.simulate(timed, job, missing); {
	case errors.Is(err, errTooManyFailures):
		return fmt.Errorf("%w%s", err, firstFailure(points))
	case errors.Is(err, context.Canceled) && ctx.Err() == nil:
		return l.outOfTime()
	}
	return err
}

// missing returns what is not stored. It drops a block that crosses its target,
// as one from before a retry may: the sums of its series could not be divided.
func (l *lab) missing(points *stage.Points, targets []int64) (*dispatch.Backlog, error) {
	missing := dispatch.NewBacklog(targets)
	var crossing []store.Replacement
	err := l.c.store.Extents(points.ID, func(e store.Extent) {
		switch {
		case e.Point >= points.Len():
		case e.First < targets[e.Point] && targets[e.Point] < e.End():
			crossing = append(crossing, store.Replacement{Old: e})
		default:
			missing.Remove(pieceOf(e))
		}
	})
	if err != nil {
		return nil, err
	}
	return missing, l.c.store.ReplaceBlocks(points.ID, crossing)
}

func (l *lab) newJob(points *stage.Points, limit failureLimit) *job {
	j := &job{
		Job: dispatch.Job{
			ID: dispatch.JobID{Study: l.run.id, Stage: points.ID.Stage}, User: l.run.owner,
			Priority: int64(l.study.Priority), Needs: l.needs,
			MaxPieces: min(mostPieces, queue.MaxTaskBytes/(points.ParameterBytes()+pieceBytes)),
		},
		run: l.run, study: l.study, points: points, limit: limit,
	}
	j.readDemands()
	return j
}

// addToTotal keeps the study's total in step with what it has asked for, and
// is likely to. It returns the first of those.
func (l *lab) addToTotal(stage int32, replications int64) (total int64, err error) {
	l.totals[stage] = replications
	if total = l.asked(); total > study.MaxReplications {
		return 0, fmt.Errorf("the study needs more than the limit of %d replications", int64(study.MaxReplications))
	}
	expected := total + max(0, l.forecast-l.totals[0])
	for _, n := range l.unclaimed { // they count as done until the study ends
		expected += n
	}
	if budget := l.study.Budget.Replications; budget > 0 {
		expected = min(expected, budget)
	}
	record, err := l.c.store.Record(l.run.serial)
	if counts := record.GetStudy().GetReplications(); err != nil || counts.Total == max(expected, counts.Done) {
		return total, err
	}
	return total, l.c.store.UpdateRecord(l.run.serial, func(record *storepb.StudyRecord) {
		// While a study is replayed, more is done than it has asked for again.
		record.Study.Replications.Total = max(expected, record.Study.Replications.Done)
	})
}

func (l *lab) asked() (total int64) {
	for _, n := range l.totals {
		total += n
	}
	return total
}

func pieceOf(e store.Extent) dispatch.Piece {
	return dispatch.Piece{Point: e.Point, First: e.First, Count: e.Count}
}
