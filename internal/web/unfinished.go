package web

import (
	"context"
	"slices"
	"sync"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/expgrid/expgrid/internal/results"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

const (
	queueLength = 100
	// rescanAfter is how long an old study that was resumed elsewhere may be missing from the queue.
	rescanAfter = 15 * time.Second
)

// An unfinishedIndex spares each poll of the queue a search of the whole store.
// It remembers ids alone, so every status is fresh, and is read as the viewer.
type unfinishedIndex struct {
	mu      sync.Mutex
	ids     []string
	newest  string // the latest study that has been seen
	scanned time.Time
}

// forget makes the next poll search the store.
func (x *unfinishedIndex) forget() {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.scanned = time.Time{}
}

// list returns the first page of unfinished studies, given the latest studies of any state.
func (x *unfinishedIndex) list(ctx context.Context, client pb.StudyServiceClient, latest []*pb.Study, now time.Time) (page *pb.ListStudiesResponse, err error) {
	if len(latest) == 0 {
		return &pb.ListStudiesResponse{}, nil
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	if now.Sub(x.scanned) < rescanAfter && slices.ContainsFunc(latest, hasID(x.newest)) && len(x.ids) < queueLength {
		page, err = x.refresh(ctx, client, latest)
	} else if page, err = scanUnfinished(ctx, client, ""); err == nil {
		x.scanned = now
	}
	if err != nil {
		return nil, err
	}
	x.newest, x.ids = latest[0].Id, x.ids[:0]
	for _, study := range page.Studies {
		x.ids = append(x.ids, study.Id)
	}
	return page, nil
}

func (x *unfinishedIndex) refresh(ctx context.Context, client pb.StudyServiceClient, latest []*pb.Study) (*pb.ListStudiesResponse, error) {
	studies := slices.Clone(latest)
	for _, id := range x.ids {
		if slices.ContainsFunc(latest, hasID(id)) {
			continue
		}
		response, err := client.GetStudy(ctx, &pb.GetStudyRequest{StudyId: id})
		if err == nil {
			studies = append(studies, response.Study)
		} else if status.Code(err) != codes.NotFound {
			return nil, err
		}
	}
	return &pb.ListStudiesResponse{Studies: slices.DeleteFunc(studies, hasEnded)}, nil
}

func scanUnfinished(ctx context.Context, client pb.StudyServiceClient, token string) (*pb.ListStudiesResponse, error) {
	return client.ListStudies(ctx, &pb.ListStudiesRequest{Unfinished: true, PageSize: queueLength, PageToken: token})
}

func hasID(id string) func(*pb.Study) bool {
	return func(study *pb.Study) bool { return study.Id == id }
}

func hasEnded(study *pb.Study) bool { return results.Ended(study.State) }
