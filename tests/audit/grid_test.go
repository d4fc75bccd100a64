package audit

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"google.golang.org/grpc"

	"github.com/expgrid/expgrid/coordinator"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/results"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/worker"
)

// A grid is a coordinator in this process.
type grid struct {
	conn    grpc.ClientConnInterface
	studies pb.StudyServiceClient
}

// openGrid returns a grid that accepts studies, but has no worker to run them.
func openGrid(t *testing.T) grid {
	t.Helper()
	conn, err := coordinator.Open(t.Context(), coordinator.Config{Dir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return grid{conn, pb.NewStudyServiceClient(conn)}
}

func startGrid(t *testing.T) grid {
	t.Helper()
	g := openGrid(t)
	var working sync.WaitGroup
	working.Go(func() {
		if err := worker.Run(t.Context(), g.conn, worker.Config{}); err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(working.Wait)
	return g
}

func (g grid) submit(ctx context.Context, text string) (*pb.Study, error) {
	submitted, err := g.studies.SubmitStudy(ctx, &pb.SubmitStudyRequest{Source: &pb.Source{Name: "audit.yaml", Text: []byte(text)}})
	return submitted.GetStudy(), err
}

// run runs a study file to its end, and reads the JSON that "results --json" would print.
func (g grid) run(ctx context.Context, text string) (*results.Results, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	study, err := g.submit(ctx, text)
	if err != nil {
		return nil, err
	}
	watch, err := g.studies.WatchStudy(ctx, &pb.WatchStudyRequest{StudyId: study.GetId()})
	for err == nil && study.GetState() == pb.State_STATE_RUNNING {
		var news *pb.WatchStudyResponse
		news, err = watch.Recv()
		study = news.GetStudy()
	}
	if err != nil {
		return nil, err
	}
	if study.GetState() != pb.State_STATE_DONE {
		return nil, fmt.Errorf("the study ended as %s: %s", study.GetState(), study.GetReason())
	}
	fetched, err := results.Fetch(ctx, g.studies, &pb.GetResultsRequest{StudyId: study.GetId()})
	if err != nil {
		return nil, err
	}
	_, err = g.studies.DeleteStudy(ctx, &pb.DeleteStudyRequest{StudyId: study.GetId()})
	return fetched, err
}

// tryPasting submits the study once more for each line that a finding offers, and returns the refusals.
func (g grid) tryPasting(ctx context.Context, t *trial) map[finding.Kind]error {
	refused := map[finding.Kind]error{}
	for _, s := range t.said {
		line, _ := s.Figures["paste"].(string)
		if line == "" || t.rows != nil {
			continue
		}
		key, _, _ := strings.Cut(line, " ")
		others := slices.DeleteFunc(strings.Split(t.text, "\n"), func(old string) bool { return strings.HasPrefix(old, key) })
		study, err := g.submit(ctx, strings.Join(append(others, line), "\n"))
		if err == nil {
			_, err = g.studies.CancelStudy(ctx, &pb.CancelStudyRequest{StudyId: study.GetId()})
		}
		if err != nil {
			refused[s.Kind] = fmt.Errorf("%s: %w", line, err)
		}
	}
	return refused
}
