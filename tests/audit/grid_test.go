package audit

import (
	"context"
	"encoding/json"
	"fmt"
	"sync"
	"testing"

	"github.com/expgrid/expgrid/coordinator"
	"github.com/expgrid/expgrid/internal/wire/rpc"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/worker"
)

// A grid is a coordinator and a worker in this process.
type grid struct{ studies pb.StudyServiceClient }

func startGrid(t *testing.T) grid {
	t.Helper()
	conn, err := coordinator.Open(t.Context(), coordinator.Config{Dir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	var working sync.WaitGroup
	working.Go(func() {
		if err := worker.Run(t.Context(), conn, worker.Config{}); err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(func() {
		working.Wait()
		conn.Close()
	})
	return grid{pb.NewStudyServiceClient(conn)}
}

// run runs a study file to its end, and reads the JSON that "results --json" would print.
func (g grid) run(ctx context.Context, text string, into any) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	submitted, err := g.studies.SubmitStudy(ctx, &pb.SubmitStudyRequest{Source: &pb.Source{Name: "audit.yaml", Text: []byte(text)}})
	if err != nil {
		return err
	}
	study := submitted.GetStudy()
	watch, err := g.studies.WatchStudy(ctx, &pb.WatchStudyRequest{StudyId: study.GetId()})
	for err == nil && study.GetState() == pb.State_STATE_RUNNING {
		var news *pb.WatchStudyResponse
		news, err = watch.Recv()
		study = news.GetStudy()
	}
	if err != nil {
		return err
	}
	if study.GetState() != pb.State_STATE_DONE {
		return fmt.Errorf("the study ended as %s: %s", study.GetState(), study.GetReason())
	}
	document, err := rpc.Content(g.studies.GetResults(ctx, &pb.GetResultsRequest{StudyId: study.GetId()}))
	if err != nil {
		return err
	}
	if err := json.NewDecoder(document).Decode(into); err != nil {
		return err
	}
	_, err = g.studies.DeleteStudy(ctx, &pb.DeleteStudyRequest{StudyId: study.GetId()})
	return err
}
