package service

import (
	"log/slog"
	"slices"
	"testing"
	"time"

	"github.com/expgrid/expgrid/coordinator/internal/dispatch"
	"github.com/expgrid/expgrid/internal/wire/auth"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// The earlier coordinator may have dropped a later stage, and chosen other points for it.
func TestAfterARestartAWorkerKeepsOnlyItsTasksOfTheDesign(t *testing.T) {
	s := newScheduler(nil, 1, slog.New(slog.DiscardHandler))
	hello := &pb.Hello{Slots: 2}
	for number := range int32(2) {
		s.state.AddJob(dispatch.Job{ID: dispatch.JobID{Study: "study", Stage: number}, Needs: "model"}, dispatch.NewBacklog([]int64{1}), time.Now())
		hello.Tasks = append(hello.Tasks, &pb.Task{Id: uint64(number), StudyId: "study", Stage: number, Pieces: []*pb.Piece{{Count: 1}}})
	}
	worker := &session{hello: hello}
	s.join(worker, dispatch.Pool{Capabilities: []string{"model"}}, auth.Local)
	if revoked := worker.collect().GetRevoked(); !slices.Equal(revoked, []uint64{1}) {
		t.Errorf("the tasks %v are revoked", revoked)
	}
}
