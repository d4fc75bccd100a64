package service

import (
	"log/slog"
	"math"
	"testing"
	"time"

	"github.com/expgrid/expgrid/coordinator/internal/dispatch"
	"github.com/expgrid/expgrid/coordinator/internal/stage"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A retry chooses the points of later stages anew, under the same numbers.
func TestAReportFromBeforeARetryIsKeptOnlyForTheDesign(t *testing.T) {
	for number := range int32(2) {
		s := newScheduler(nil, 1, slog.New(slog.DiscardHandler))
		s.state = dispatch.New(dispatch.Options{FirstTaskID: math.MaxUint64 - 1})
		j := &job{Job: dispatch.Job{ID: dispatch.JobID{Study: "study", Stage: number}, Needs: "model"}, points: &stage.Points{}}
		s.jobs[j.ID] = j
		s.state.Join(dispatch.Worker{ID: 1, Pool: dispatch.Pool{Capabilities: []string{j.Needs}}, Slots: 1}, time.Now())
		cut := func() dispatch.TaskID {
			s.state.AddJob(j.Job, dispatch.NewBacklog([]int64{1}), time.Now())
			task, _ := s.state.Next(time.Now())
			return task.ID
		}
		before := cut()
		s.outdate(j.ID.Study)
		const ofAnotherCoordinator = 12345
		for task, want := range map[dispatch.TaskID]bool{before: number == 0, ofAnotherCoordinator: number == 0, cut(): true} {
			report := &pb.TaskReport{TaskId: uint64(task), StudyId: j.ID.Study, Stage: number, Blocks: []*pb.Block{{Count: 1}}}
			if kept := s.accept(&session{id: 1}, report, 0, time.Now()) != nil; kept != want {
				t.Errorf("stage %d, task %d: kept is %v", number, task, kept)
			}
		}
	}
}
