package service

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/expgrid/expgrid/coordinator/internal/dispatch"
	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// An idle coordinator has no workers, so that its studies stay as a test leaves them.
type idle struct {
	*Coordinator
	t *testing.T
}

func newIdle(t *testing.T, config Config) idle {
	config.Dir, config.Log = t.TempDir(), slog.New(slog.DiscardHandler)
	c, err := Open(config)
	i := idle{c, t}
	i.must(err)
	t.Cleanup(func() { i.must(c.Close()) })
	return i
}

func (c idle) must(err error) {
	c.t.Helper()
	if err != nil {
		c.t.Fatal(err)
	}
}

// paused returns a study of one point as a restart leaves it: paused, and with no run.
func (c idle) paused(fresh bool) *entry {
	source := &pb.Source{Name: "s.yaml", Text: []byte("model: {expressions: {y: 'normal(0, 1)'}}\nreplications: 10")}
	e, err := c.submit(c.t.Context(), &pb.SubmitStudyRequest{Source: source, Fresh: fresh}, "user")
	c.must(err)
	c.must(c.pause(e))
	c.halt(e)
	return e
}

func TestAFreshSubmissionTakesUpAnEarlierOneOnlyWithoutAServer(t *testing.T) {
	for _, serves := range []bool{false, true} {
		c := newIdle(t, Config{Resume: serves})
		if first, second := c.paused(true), c.paused(true); (first != second) != serves {
			t.Errorf("serving %v, the studies are %s and %s", serves, first.id, second.id)
		}
	}
}

func TestResumingAStudyAsItEndsDoesNotRunItAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newIdle(t, Config{})
		e := c.paused(false)
		commit, outcomes := make(chan struct{}), make(chan error, 2)
		go func() {
			outcomes <- c.store.UpdateRecord(e.serial, func(record *storepb.StudyRecord) {
				<-commit
				record.Study.State = pb.State_STATE_DONE
			})
		}()
		synctest.Wait()
		go func() { outcomes <- c.carryOn(e) }()
		synctest.Wait() // it has seen the study paused
		close(commit)
		c.must(<-outcomes)
		c.must(<-outcomes)
		if e.run.Load() != nil {
			t.Error("the study runs again")
		}
	})
}

// After a retry, a study asks for its replications in other steps than it did before.
func TestABlockThatCrossesItsTargetIsRunAgain(t *testing.T) {
	c := newIdle(t, Config{})
	e := c.paused(false)
	points, err := stage.Open(c.store, store.StageID{Serial: e.serial})
	c.must(err)
	stored := make(chan error)
	blocks := []*pb.Block{{First: 0, Count: 3}, {First: 3, Count: 4}, {First: 7, Count: 3}}
	c.store.PutResults(store.Results{Stage: points.ID, Blocks: blocks}, func(_ store.Receipt, err error) { stored <- err })
	c.must(<-stored)

	l, all := &lab{c: c.Coordinator}, dispatch.Piece{Count: 10}
	for _, step := range []struct {
		target int64
		want   []dispatch.Piece
	}{{3, nil}, {5, []dispatch.Piece{{First: 3, Count: 2}}}, {10, []dispatch.Piece{{First: 3, Count: 4}}}} {
		missing, err := l.missing(points, []int64{step.target})
		if c.must(err); !slices.Equal(missing.Within(all), step.want) {
			t.Errorf("up to %d, %v are missing; want %v", step.target, missing.Within(all), step.want)
		}
	}
}

func TestTheListOfUnfinishedStudiesFollowsEachChange(t *testing.T) {
	c := newIdle(t, Config{})
	e, service := c.paused(false), &studyService{Coordinator: c.Coordinator}
	for i, change := range []func(*entry) error{c.cancelStudy, c.carryOn, c.cancelStudy, c.retry} {
		c.must(change(e))
		listed, err := service.ListStudies(t.Context(), &pb.ListStudiesRequest{Unfinished: true})
		c.must(err)
		if want := i % 2; len(listed.Studies) != want || e.over.Load() != (want == 0) {
			t.Errorf("after change %d, %d studies are unfinished", i, len(listed.Studies))
		}
	}
}

// A study that runs out of time concludes from what is stored, and nothing may arrive after that.
func TestAJobOutlastsTheReportsThatItAccepted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newIdle(t, Config{})
		e := c.paused(false)
		points, err := stage.Open(c.store, store.StageID{Serial: e.serial})
		c.must(err)
		j := &job{Job: dispatch.Job{ID: dispatch.JobID{Study: e.id}}, run: &run{entry: e, setUnderway: func() {}}, points: points}
		ctx, cancel := context.WithCancel(t.Context())
		ended := make(chan error, 1)
		go func() { ended <- c.scheduler.simulate(ctx, j, dispatch.NewBacklog([]int64{10})) }()
		synctest.Wait()
		var accepted *commit
		c.scheduler.change(func() {
			accepted = c.scheduler.accept(&session{}, &pb.TaskReport{StudyId: e.id, Blocks: []*pb.Block{{Count: 3}}}, 0, time.Now())
		})
		cancel()
		if synctest.Wait(); len(ended) > 0 {
			t.Error("the job has ended with a report on its way")
		}
		c.scheduler.commit(accepted)
		if err := <-ended; !errors.Is(err, context.Canceled) {
			t.Errorf("the job ended with %v", err)
		}
	})
}

func TestACopyThatCannotBeWrittenStaysAFault(t *testing.T) {
	c := newIdle(t, Config{})
	copying := copier{store: c.store, to: store.StageID{Serial: 99}, blocks: []*pb.Block{{Count: 1}}}
	c.must(copying.flush())
	if first, second := copying.flush(), copying.wait(); !errors.Is(first, store.ErrNotFound) || !errors.Is(second, store.ErrNotFound) {
		t.Errorf("the flushes gave %v and %v", first, second)
	}
}
