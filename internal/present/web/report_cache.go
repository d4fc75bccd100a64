package web

import (
	"context"
	"fmt"
	"html/template"
	"net/http"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/expgrid/expgrid/internal/present/report"
	"github.com/expgrid/expgrid/internal/results"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

const (
	reportsKept = 16
	// An interim report stands for restFactor times as long as it took to make, so
	// that watching a study takes little from running it.
	restFactor = 10
	leastRest  = 3 * time.Second
	// reportsAtOnce bounds the memory and the cores that viewers can take.
	reportsAtOnce = 2
)

// An edition is a study's report at one revision, or why there is none.
type edition struct {
	Revision string
	Interim  bool
	Body     template.HTML
	report   *report.Report
	err      error

	state  pb.State
	stands time.Time // until then it is shown, although more results have come
}

// revisionOf changes whenever a study's report may.
func revisionOf(study *pb.Study) string {
	counts := study.Replications
	return fmt.Sprintf("%d.%d.%d.%d.%d", study.State, counts.GetDone(), counts.GetFailed(),
		study.Submitted.AsTime().UnixNano(), study.Finished.AsTime().UnixNano())
}

func (e *edition) serves(study *pb.Study, now time.Time) bool {
	if e == nil || e.state != study.State {
		return false
	}
	resting := now.Before(e.stands)
	if e.err != nil {
		return resting
	}
	return e.Revision == revisionOf(study) || resting && !results.Ended(study.State)
}

// A reportCache shares reports between viewers. It takes a study's status as proof
// that the viewer may read it.
type reportCache struct {
	making  *semaphore.Weighted
	mu      sync.Mutex
	shelves []*shelf // the last used is last
}

type shelf struct {
	id      string
	turn    *semaphore.Weighted
	edition *edition
}

func newReportCache() *reportCache {
	return &reportCache{making: semaphore.NewWeighted(reportsAtOnce)}
}

func (c *reportCache) shelfOf(id string) *shelf {
	c.mu.Lock()
	defer c.mu.Unlock()
	found := &shelf{id: id, turn: semaphore.NewWeighted(1)}
	if i := slices.IndexFunc(c.shelves, func(s *shelf) bool { return s.id == id }); i >= 0 {
		found = c.shelves[i]
		c.shelves = slices.Delete(c.shelves, i, i+1)
	} else if len(c.shelves) == reportsKept {
		c.shelves = slices.Delete(c.shelves, 0, 1)
	}
	c.shelves = append(c.shelves, found)
	return found
}

// get returns a recent enough edition, which it makes if need be.
func (c *reportCache) get(ctx context.Context, client pb.StudyServiceClient, study *pb.Study) (*edition, error) {
	asked, s := time.Now(), c.shelfOf(study.Id)
	if err := s.turn.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer s.turn.Release(1)
	if !s.edition.serves(study, asked) {
		if err := c.making.Acquire(ctx, 1); err != nil {
			return nil, err
		}
		defer c.making.Release(1)
		made := makeEdition(ctx, client, study)
		if made.err != nil && (ctx.Err() != nil || refusalOf(made.err).code != http.StatusInternalServerError) {
			return nil, made.err // the next viewer may fare better
		}
		s.edition = made
	}
	return s.edition, s.edition.err
}

func makeEdition(ctx context.Context, client pb.StudyServiceClient, study *pb.Study) *edition {
	begun := time.Now()
	e := &edition{Revision: revisionOf(study), Interim: study.State != pb.State_STATE_DONE, state: study.State}
	if e.report, e.err = report.Fetch(ctx, client, study.Id, nil); e.err == nil {
		e.Body, e.err = e.report.Body(func(file string) string { return "/studies/" + study.Id + "/files/" + file })
	}
	e.stands = time.Now().Add(max(leastRest, restFactor*time.Since(begun)))
	return e
}
