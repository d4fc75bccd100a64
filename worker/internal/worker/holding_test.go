package worker

import (
	"testing"
	"time"

	"google.golang.org/protobuf/types/known/durationpb"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func TestANewStudysTaskWaitsBehindShortTasksButNotBehindLongOnes(t *testing.T) {
	for running, kept := range map[time.Duration]bool{100 * time.Millisecond: true, time.Minute: false} {
		h := newHolding(1)
		h.take(&pb.Task{Id: 1, ExpectedTime: durationpb.New(running)})
		h.take(&pb.Task{Id: 2})
		if got := h.tasks[2] != nil; got != kept {
			t.Errorf("behind a task of %v: kept = %t", running, got)
		}
	}
}
